"""Profile-likelihood confidence intervals."""

from dataclasses import dataclass, field

import numpy as np

from srgm_core.data import Floats
from srgm_core.data.dates import TimeLike
from srgm_core.fitting.result import Fit
from srgm_core.fitting.solution import ScaledCurve, ScaledStepCurve, format_coefficient_key
from srgm_core.fitting.uncertainty import ConfidenceRegion, Interval
from srgm_core.results import Frozen


@dataclass(frozen=True, eq=False)
class Intervals(Frozen):
    """Confidence intervals as (low, high). An end that the data do not bound is infinite.

    They assume that the model is true, and so are no range for what will happen: on real tests,
    more failures often come. `estimate_convergence` gives such a range.

    `remaining_faults` is None for a model whose failures never stop; `mtbf` is at the data's end.
    """

    level: float
    params: dict[str, Interval]
    remaining_faults: Interval | None
    mtbf: Interval
    _region_curves: ScaledCurve | ScaledStepCurve = field(repr=False)
    _fit: Fit = field(repr=False)

    @property
    def coefficients(self) -> dict[str, Interval]:
        """The interval of each covariate's β."""
        return {name: self.params[format_coefficient_key(name)] for name in self._fit.covariates}

    def mean(self, t: TimeLike) -> tuple[Floats, Floats]:
        """Return the lower and the upper bound of the mean value curve at each of `t`."""
        times = self._fit.data.time_of(t)
        means = np.atleast_2d(self._region_curves.between(0.0, times.ravel()))
        low, high = np.fmin.reduce(means), np.fmax.reduce(means)
        return low.reshape(times.shape)[()], high.reshape(times.shape)[()]


def confidence_intervals(fit: Fit, level: float = 0.95) -> Intervals:
    """Compute confidence intervals for a fit's parameters, remaining faults, MTBF and curve, if its
    model is true.

    Args:
        fit: A maximum likelihood fit. At a limit, the intervals are those of the model it became.
        level: The two-sided confidence level.

    >>> from srgm_core import FailureCounts, fit
    >>> steady = fit(FailureCounts([1, 2], [55, 45]), "constant-rate")
    >>> [round(end, 1) for end in confidence_intervals(steady).params["rate"]]
    [40.8, 60.5]
    """
    validate_level(level)
    solution, end, total = fit._require_mle_solution(), fit.data.end, fit.data.total
    with np.errstate(all="ignore"):
        region, remaining = ConfidenceRegion(solution, fit.data, level), None
        if fit.remaining_faults is not None:
            remaining = region.compute_interval(
                lambda curves: curves.between(end, np.inf), scale=total
            )
        min_rate, max_rate = region.compute_interval(
            lambda curves: curves.intensity(end), scale=np.inf
        )
        mtbf = float(np.divide(1, max_rate)), float(np.divide(1, min_rate))
        return Intervals(
            level, region.compute_param_intervals(), remaining, mtbf, region.curves, fit
        )


def validate_level(level: float) -> None:
    """Raise ValueError unless the confidence `level` is strictly between 0 and 1."""
    if not 0 < level < 1:
        raise ValueError(f"level must lie between 0 and 1, not {level}.")
