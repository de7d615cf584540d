"""Predicts an increment's fault curve from its metrics, before it is tested (Shiina 2014)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, pdtr, pdtrik, stdtrit

from srgm_core.data import FailureCounts, Floats
from srgm_core.errors import DataError
from srgm_core.fitting import fit
from srgm_core.forecasting.predictive import compute_interval_probabilities
from srgm_core.increments.regression import (
    MetricRegression,
    fit_regression,
    rank_subsets,
    select_parsimonious_subset,
)

# Each model's curve is a gamma distribution of this shape.
GAMMA_SHAPE_BY_MODEL = {"goel-okumoto": 1, "delayed-s": 2}
TOP_SUBSET_COUNT = 5
# The factor by which a prediction may lie outside the range of the earlier increments.
MAX_EXTRAPOLATION_FACTOR = 5.0
_PROBABILITY_GRID = (np.arange(100) + 0.5) / 100


@dataclass(frozen=True)
class Increment:
    """An increment's `faults` on each test day (empty if untested) and `metrics` (NaN if
    missing).
    """

    name: str
    faults: Sequence[int]
    metrics: Mapping[str, float]


@dataclass(frozen=True)
class IncrementEstimate:
    """A finished increment's total faults `a` and detection rate `b`, or the `problem`
    with them.
    """

    name: str
    a: float = math.nan
    b: float = math.nan
    problem: str = ""


def estimate_increment(increment: Increment, model: str, method: str) -> IncrementEstimate:
    """Fit `model` to the faults of `increment` by `method`, and return its `a` and `b`."""
    if not any(increment.faults):
        problem = "it found no faults" if len(increment.faults) else "it has no test days"
        return IncrementEstimate(increment.name, problem=problem)
    if sum(increment.faults) == 1:
        return IncrementEstimate(increment.name, problem="it found only one fault")
    days = np.arange(1, len(increment.faults) + 1)
    increment_fit = fit(FailureCounts(days, increment.faults), model, method=method)
    if increment_fit.status == "ok":
        return IncrementEstimate(
            increment.name, increment_fit.params["theta"], increment_fit.params["b"]
        )
    if increment_fit.status == "failed":
        return IncrementEstimate(increment.name, problem="it has too few test days")
    cause = "its faults do not slow down" if increment_fit.became else "its faults all came at once"
    return IncrementEstimate(increment.name, problem=f"{cause}, so it has no finite estimate")


@dataclass(frozen=True)
class IncrementPrediction:
    """The predicted curve, with the selected regressions and those of every subset, best first."""

    increment: Increment
    model: str
    for_a: MetricRegression
    for_b: MetricRegression
    estimates: tuple[IncrementEstimate, ...] = field(repr=False)
    ranked_a: tuple[MetricRegression, ...] = field(repr=False)
    ranked_b: tuple[MetricRegression, ...] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)

    @property
    def a(self) -> float:
        """The expected total faults of the increment."""
        return self.for_a.prediction

    @property
    def b(self) -> float:
        """The predicted fault detection rate."""
        return self.for_b.prediction

    @property
    def disagreement(self) -> tuple[float, float]:
        """The minimum and maximum faults predicted by the top subsets and the selected one."""
        totals = [r.prediction for r in (*self.ranked_a[:TOP_SUBSET_COUNT], self.for_a)]
        return min(totals), max(totals)

    def mean(self, t: ArrayLike) -> Floats:
        """Return the expected cumulative faults by each test day `t`."""
        times: Any = t  # Not converted, so that a pandas Series keeps its index.
        return self.a * gammainc(GAMMA_SHAPE_BY_MODEL[self.model], np.multiply(self.b, times))

    def faults_range(self, t: ArrayLike, level: float = 0.9) -> Floats:
        """Return a prediction interval for the faults found by each `t`, as rows of low and high
        ends.

        It includes the uncertainty of a and b, and the Poisson variation of the count. An infinite
        `t` gives the total.
        """
        days, gamma_shape = (
            np.array(t, dtype=float, ndmin=1)[:, None],
            GAMMA_SHAPE_BY_MODEL[self.model],
        )
        if not (is_valid := days >= 0).all():
            raise ValueError(f"t must be a test day, 0 or later, not {days[~is_valid][0]:g}.")
        a_residuals, b_residuals = np.array(
            [self.for_a.scaled_residuals, self.for_b.scaled_residuals]
        ).clip(-50, 50)
        # Each earlier increment's two residuals stay paired, since a high a comes with a low b.
        fractions = np.maximum(
            gammainc(gamma_shape, self.b * np.exp([0, *b_residuals]) * days), 1e-300
        )
        residuals = a_residuals + np.log(fractions[:, 1:] / fractions[:, :1])
        # Selecting among metrics overfits, so one more degree of freedom is subtracted.
        metric_count = max(len(self.for_a.metrics), len(self.for_b.metrics))
        degrees_of_freedom = max(len(a_residuals) - 1 - metric_count - bool(metric_count), 1)
        log_std = np.sqrt(np.mean(residuals**2, axis=1, keepdims=True))
        log_means = np.log(self.a * fractions[:, :1]) + log_std * stdtrit(
            degrees_of_freedom, _PROBABILITY_GRID
        )
        return _find_poisson_mixture_quantiles(
            np.exp(np.minimum(log_means, 27)), compute_interval_probabilities(level)[::2]
        )

    def cumulative_mtbf(self, t: ArrayLike) -> Floats:
        """Return the predicted test days per fault by each `t`."""
        return np.divide(t, self.mean(t))

    def mtbf_lower_bound(self, t: ArrayLike, level: float = 0.95) -> Floats:
        """Return `t` over the Poisson quantile at `level` of the faults by `t`; NaN while that is
        0.
        """
        max_faults = np.ceil(pdtrik(level, self.mean(t)))
        return np.divide(t, np.where(max_faults > 0, max_faults, np.nan))

    def compute_observed_mtbf(self) -> tuple[Floats, Floats]:
        """Return the test days from the first fault on, and the days per fault by each."""
        totals = np.cumsum(self.increment.faults)
        days = np.flatnonzero(totals).astype(float) + 1
        return days, days / totals[totals > 0]

    @property
    def mtbf_error(self) -> float:
        """The residual sum of squares of the cumulative MTBF; NaN if nothing was observed."""
        days, observed = self.compute_observed_mtbf()
        return (
            float(np.sum((self.cumulative_mtbf(days) - observed) ** 2)) if len(days) else math.nan
        )


def _find_poisson_mixture_quantiles(means: Floats, probabilities: Floats) -> Floats:
    """Return the quantiles of an equal Poisson mixture over each row of `means`.

    The result has a row for each of `probabilities`.
    """
    low = np.zeros((len(probabilities), len(means)))
    high = low + np.ceil(2 * means.max(axis=1) + 50)
    while (low < high).any():
        middle = np.floor(np.sqrt((low + 1) * high).clip(low, np.maximum(high - 1, low)))
        is_reached = pdtr(middle[..., None], means).mean(axis=-1) >= probabilities[:, None]
        low, high = np.where(is_reached, low, middle + 1), np.where(is_reached, middle, high)
    return high


def predict_increment(
    increments: Sequence[Increment],
    model: str = "delayed-s",
    method: str = "lse",
    *,
    most_metrics: int = 3,
    metrics_for_a: Sequence[str] | None = None,
    metrics_for_b: Sequence[str] | None = None,
) -> IncrementPrediction:
    """Predict the last increment from those before it. Its own faults are not used.

    Args:
        increments: In order. Those without metrics are predicted from the earlier ones' average.
        model: "delayed-s" or "goel-okumoto".
        method: "lse" (least squares) or "mle" (maximum likelihood), for the earlier increments.
        most_metrics: The largest subset of metrics to try.
        metrics_for_a: The metrics that predict the faults; by default, leave-one-out error chooses.
        metrics_for_b: The same for the detection rate.

    Returns:
        The predicted curve, with its prediction interval and the regressions behind it.
    """
    if model not in GAMMA_SHAPE_BY_MODEL:
        raise ValueError(f"model must be one of {', '.join(GAMMA_SHAPE_BY_MODEL)}, not {model!r}.")
    estimates = [estimate_increment(past, model, method) for past in increments[:-1]]
    notes = [
        f"Increment {estimate.name} is left out: {estimate.problem}."
        for estimate in estimates
        if estimate.problem
    ]
    usable = [
        past for past, estimate in zip(increments, estimates, strict=False) if not estimate.problem
    ]
    max_metric_count = max(len(metrics_for_a or ()), len(metrics_for_b or ()))
    if len(usable) < max_metric_count + 2:
        task = (
            f"A regression on {max_metric_count} metrics"
            if max_metric_count > 1
            else "This prediction"
        )
        raise DataError(
            f"{task} needs at least {max_metric_count + 2} earlier increments with an "
            f"estimate, and "
            f"{len(usable)} {'has' if len(usable) == 1 else 'have'} one. {' '.join(notes)}".strip()
        )
    metrics, unusable = _partition_metrics([*usable, increments[-1]])
    notes += [f"The metric {name} is left out: {reason}." for name, reason in unusable.items()]

    def select_regression(
        symbol: str, subset: Sequence[str] | None
    ) -> tuple[MetricRegression, tuple]:
        values = np.array(
            [getattr(estimate, symbol) for estimate in estimates if not estimate.problem]
        )
        ranked = rank_subsets(values, metrics, most_metrics)
        for name in subset or ():
            if name not in metrics:
                reason = unusable.get(name, "there is no such metric")
                raise DataError(f"The metric {name} cannot be used: {reason}.")
        selected = (
            select_parsimonious_subset(ranked, len(values))
            if subset is None
            else fit_regression(values, metrics, subset)
        )
        if selected is None:
            raise DataError(f"The metrics chosen for {symbol} move together exactly. Drop one.")
        if (
            not values.min() / MAX_EXTRAPOLATION_FACTOR
            <= selected.prediction
            <= values.max() * MAX_EXTRAPOLATION_FACTOR
        ):
            raise DataError(
                f"From {', '.join(selected.metrics)}, the predicted {symbol} is more than "
                f"{MAX_EXTRAPOLATION_FACTOR:g} "
                "times outside every earlier increment's, which is too far to trust. Choose other "
                "metrics, or none."
            )
        return selected, tuple(ranked)

    (for_a, ranked_a), (for_b, ranked_b) = (
        select_regression("a", metrics_for_a),
        select_regression("b", metrics_for_b),
    )
    return IncrementPrediction(
        increments[-1], model, for_a, for_b, tuple(estimates), ranked_a, ranked_b, tuple(notes)
    )


def predict_by_r_squared(
    increments: Sequence[Increment], model: str, method: str, max_metrics: int
) -> IncrementPrediction:
    """Predict with the paper's ranking: for each parameter, use the subset with the highest R²."""
    baseline = predict_increment(
        increments, model, method, most_metrics=max_metrics, metrics_for_a=(), metrics_for_b=()
    )
    for_a, for_b = (
        max(ranked, key=lambda r: r.r_squared).metrics
        for ranked in (baseline.ranked_a, baseline.ranked_b)
    )
    return predict_increment(
        increments,
        model,
        method,
        most_metrics=max_metrics,
        metrics_for_a=for_a,
        metrics_for_b=for_b,
    )


def _partition_metrics(increments: Sequence[Increment]) -> tuple[dict[str, Floats], dict[str, str]]:
    """Return the values of each usable metric, and the reason why each other metric is unusable."""
    usable, unusable = {}, {}
    for name in dict.fromkeys(name for increment in increments for name in increment.metrics):
        values = np.array(
            [increment.metrics.get(name, math.nan) for increment in increments], float
        )
        if (is_missing := ~np.isfinite(values)).any():
            unusable[name] = f"increment {increments[int(is_missing.argmax())].name} has no value"
        elif np.ptp(values[:-1]) == 0:
            unusable[name] = "it is the same in every earlier increment"
        else:
            usable[name] = values
    return usable, unusable
