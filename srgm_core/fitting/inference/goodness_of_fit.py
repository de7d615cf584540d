"""Goodness-of-fit tests that account for the estimated parameters."""

import math
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from scipy.special import chdtrc, xlogy

from srgm_core.data import FailureCounts, FailureTimes, Floats
from srgm_core.data.exposure import sum_over_systems
from srgm_core.fitting.objectives import PoissonLikelihood
from srgm_core.fitting.result import Fit
from srgm_core.results import Frozen

MIN_FAILURE_TIMES = 5
MIN_EXPECTED_COUNT = 5.0  # Periods are merged until each group expects this many failures.
_CELL_COUNT, _EIGENVALUE_COUNT = 80, 25


@dataclass(frozen=True, eq=False)
class FitCheck(Frozen):
    """The result of a goodness-of-fit test.

    A small `p_value` means a poor fit; it is NaN if the data are too few to test. `expected` and
    `observed` are the u-plot: the expected and observed fractions of all failures by each point.
    """

    test: str
    statistic: float
    p_value: float
    expected: Floats = field(repr=False)
    observed: Floats = field(repr=False)


def check_fit(fit: Fit) -> FitCheck:
    """Test the goodness of `fit`: by Cramér-von Mises for failure times, by deviance for counts.

    Args:
        fit: A maximum likelihood fit that did not fail.

    Returns:
        The test's name, statistic and `p_value`. Below 0.05 the model fits poorly.
    """
    fit._require_mle_solution()
    with np.errstate(all="ignore"):
        if isinstance(fit.data, FailureCounts):
            return _run_deviance_test(fit, fit.data)
        return _run_cramer_von_mises_test(fit, fit.data)


def _run_deviance_test(fit: Fit, data: FailureCounts) -> FitCheck:
    """Return the deviance test of `fit`, on periods merged into groups with enough expected
    failures.
    """
    expected_totals, observed_totals = (
        np.cumsum(fit.between(data.starts, data.ends)),
        data.cumulative()[1],
    )
    # A curve that is held far below the data must still leave enough groups for a test.
    min_group_count = max(
        MIN_EXPECTED_COUNT * min(2 * expected_totals[-1] / observed_totals[-1], 1),
        expected_totals[-1] / 20_000,
    )
    group_ends, covered_total = [], 0.0
    while (index := int(np.searchsorted(expected_totals, covered_total + min_group_count))) < len(
        expected_totals
    ):
        group_ends.append(index)
        covered_total = expected_totals[index]
    group_ends[-1:] = [len(expected_totals) - 1]  # the remainder joins the last group
    expected, observed = (
        np.diff(expected_totals[group_ends], prepend=0),
        np.diff(observed_totals[group_ends], prepend=0),
    )
    statistic = 2 * float(np.sum(xlogy(observed, observed / expected) - observed + expected))
    degrees_of_freedom = len(group_ends) - fit._require_mle_solution().space.parameter_count
    # Bartlett's correction: at small means, the Poisson deviance is slightly above 1 per group.
    bartlett_factor = np.mean(1 + (1 + 1 / expected) / (6 * expected))
    p_value = (
        float(chdtrc(degrees_of_freedom, statistic / bartlett_factor))
        if degrees_of_freedom > 0
        else math.nan
    )
    return FitCheck(
        "deviance",
        statistic,
        p_value,
        expected_totals / expected_totals[-1],
        observed_totals / observed_totals[-1],
    )


def _compute_expected_fractions(curve: Any, data: FailureTimes, u: Floats) -> Floats:
    """Return the fraction of all systems' expected failures that occurs by each scaled time `u`."""
    if hasattr(curve, "rate_after"):  # A `StepRate` is constant between failures.
        edges = np.concatenate([[0], data.times / data.end, [1]])
        expected_totals = np.append(
            0, np.cumsum(np.diff(edges) * curve.rate_after(np.arange(data.total + 1)))
        )
        return np.interp(u, edges, expected_totals / expected_totals[-1])
    starts, ends = data.system_starts / data.end, data.system_ends / data.end
    first_start = starts.min()
    log_total = curve.log_mass(first_start, np.ones(1))

    def mean(times: Floats) -> Floats:
        return np.where(
            times > first_start, np.exp(curve.log_mass(first_start, times) - log_total), 0.0
        )

    expected_totals = sum_over_systems(mean, starts, ends, np.append(u, 1.0))
    return expected_totals[:-1] / expected_totals[-1]


def _run_cramer_von_mises_test(fit: Fit, data: FailureTimes) -> FitCheck:
    """Return the Cramér-von Mises test of `fit`, with a simulated p-value."""
    solution, likelihood = fit._require_mle_solution(), PoissonLikelihood.from_data(data)
    curve: Any = solution.scaled_curve.curve
    # A failure that ends the observation is at fraction 1 by definition, so it is excluded.
    times = data.times[:-1] if data.end == data.times[-1] else data.times
    expected, count = _compute_expected_fractions(curve, data, times / data.end), len(times)
    observed = (np.arange(count) + 0.5) / max(count, 1)
    # With a free multiplier, the curve expects exactly the failures that came. A held or bounded
    # parameter can prevent that, and the statistic then includes the error of the total.
    has_multiplier = solution.space.multiplier is None
    if not has_multiplier:
        expected = (
            expected
            * np.exp(solution.scaled_curve.log_scale + likelihood.log_exposure(curve))
            / data.total
        )
    statistic = float(np.sum((expected - observed) ** 2) + 1 / (12 * max(count, 1)))
    if count < MIN_FAILURE_TIMES:
        return FitCheck("Cramér-von Mises", statistic, math.nan, expected, observed)

    # The statistic is a weighted sum of chi-square variables. The weights are the eigenvalues of a
    # Brownian bridge with the directions of the estimated parameters projected out (Durbin 1973).
    first_start = data.system_starts.min() / data.end
    fine_grid = np.union1d(
        first_start + (1 - first_start) * np.geomspace(1e-30, 1, 600),
        likelihood.downsample(200).high,
    )
    edges = np.interp(
        np.arange(1, _CELL_COUNT) / _CELL_COUNT,
        _compute_expected_fractions(curve, data, fine_grid),
        fine_grid,
    )
    moments = likelihood.compute_moments()

    def compute_cell_roots(point: Floats) -> Floats:
        """Return the root of each cell's expected failures at `point`, over the fit's total."""
        moved: Any = solution.space.build_curve(moments, *point)
        fractions = np.maximum(
            np.diff(_compute_expected_fractions(moved, data, edges), prepend=0, append=1), 0
        )
        if not has_multiplier:
            fractions *= np.exp(likelihood.log_exposure(moved) - likelihood.log_exposure(curve))
        return np.sqrt(fractions)

    point = np.array(solution.optimum.point)
    sqrt_probabilities = compute_cell_roots(point)
    directions = [sqrt_probabilities] if has_multiplier else []
    for step in 1e-3 * np.eye(len(point)):
        directions.append(compute_cell_roots(point + step) - compute_cell_roots(point - step))
    fitted_basis = np.linalg.qr(np.reshape(directions, (-1, _CELL_COUNT)).T)[0]
    bridge = np.cumsum(
        sqrt_probabilities[:, None] * (np.eye(_CELL_COUNT) - fitted_basis @ fitted_basis.T), axis=0
    )
    weights = np.linalg.svd(sqrt_probabilities[:, None] * bridge, compute_uv=False) ** 2
    draws = _sample_chi_squares() @ weights[:_EIGENVALUE_COUNT] + weights[_EIGENVALUE_COUNT:].sum()
    p_value = (1 + np.count_nonzero(draws >= statistic)) / (1 + len(draws))
    return FitCheck("Cramér-von Mises", statistic, float(p_value), expected, observed)


@cache
def _sample_chi_squares() -> Floats:
    """Return a fixed matrix of chi-square draws with one degree of freedom."""
    return np.random.default_rng(0).standard_normal((20_000, _EIGENVALUE_COUNT)) ** 2
