"""Detects fits of different models that have the same curve."""

from collections.abc import Iterable

import numpy as np

from srgm_core.fitting.result import Fit
from srgm_core.models.curves import StandardDistribution


def find_equivalent_fits(fits: Iterable[Fit]) -> dict[Fit, Fit]:
    """Each fit that has the same curve as an earlier one, with the first fit of that curve.

    Curves are the same when they are of one family and expect the same failures. That holds for
    models that reach the same limit, for a falling log-linear rate and Goel-Okumoto, and for a
    formula and the built-in model that it restates, such as Gompertz and Gumbel max.

    Args:
        fits: Fits to one data set, usually the result of `compare`. Failed ones are passed over.
    """
    equivalents: dict[Fit, Fit] = {}
    fits_by_family: list[Fit] = []
    for fit in fits:
        if not fit._solution:
            continue
        observed_times = fit.data.cumulative()[0]
        times = np.append(observed_times[:: 1 + len(observed_times) // 20], 2 * fit.data.end)
        for earlier_fit in fits_by_family:
            if _can_share_curve(earlier_fit, fit) and np.allclose(
                earlier_fit.mean(times), fit.mean(times), 1e-4, 1e-4 * fit.data.total
            ):
                equivalents[fit] = earlier_fit
                break
        else:
            fits_by_family.append(fit)
    return equivalents


def _can_share_curve(first: Fit, second: Fit) -> bool:
    """Return whether two fits are of one family. A formula can be of any but a gap model's."""
    assert first._solution and second._solution
    if first.covariates != second.covariates:
        return False
    solutions = (first._solution, second._solution)
    if any(solution.subspace for solution in solutions):
        return not any(solution.model.gaps for solution in solutions)
    return _get_family(first._solution.base_curve) == _get_family(second._solution.base_curve)


def _get_family(curve: tuple) -> tuple:
    return type(curve), *(part for part in curve if isinstance(part, StandardDistribution))
