"""Prequential analysis: scores a model by how well it would have predicted each next failure.

It follows Abdel-Ghaly, Chan and Littlewood (1986).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.special import gammaln, smirnov, xlogy
lazy import pandas as pd

from srgm_core.data import (
    FailureCounts,
    FailureData,
    FailureTimes,
    Floats,
    Observations,
    to_failure_data,
)
from srgm_core.data.exposure import sum_over_systems
from srgm_core.fitting.fitter import Fitter, ShapeChoice
from srgm_core.fitting.result import Fit
from srgm_core.model_lookup import get_model
from srgm_core.models.registry import Model
from srgm_core.results import Frozen, Tabular

# The default minimum of failures or periods before the first prediction.
_MIN_TRAINING_COUNT = 5


@dataclass(frozen=True, eq=False)
class Prequential(Frozen, Tabular):
    """A model's past predictions, one for each failure, or each period, after the first `after`.

    A fit with no finite estimate predicts with the curve at its limit. Where a fit failed, a
    constant rate predicts in its place, so that all models are scored on the same failures. If
    every fit failed, or there is nothing to predict, the totals are NaN.

    Attributes:
        times: The time of each predicted failure, or the end of each predicted period.
        scores: The log-likelihood of each; −inf where the model gave the outcome probability 0.
        u: The model's probability that each failure occurs sooner than it did. These are
            uniform if it predicts well. Counts have none.
        fits: How many times the model was fitted.
        failed_fits: How many of those fits failed.
    """

    model: str
    after: int
    times: Floats = field(repr=False)
    scores: Floats = field(repr=False)
    u: Floats = field(repr=False)
    fits: int = field(repr=False)
    failed_fits: int = field(repr=False)

    @property
    def log_likelihood(self) -> float:
        """The sum of the scores. Higher is better, between records with the same `after`."""
        return float(self.scores.sum()) if len(self.scores) else math.nan

    @property
    def zero_probability_count(self) -> int:
        """The number of outcomes to which the model gave probability 0."""
        return int(np.isneginf(self.scores).sum())

    @property
    def bias(self) -> float:
        """The u-plot's largest signed deviation from the diagonal; positive if the model is
        optimistic.
        """
        if not len(self.u):
            return math.nan
        sorted_u, fractions = np.sort(self.u), np.linspace(0, 1, len(self.u) + 1)
        above, below = np.max(fractions[1:] - sorted_u), np.max(sorted_u - fractions[:-1])
        return float(above if above >= below else -below)

    @property
    def distance(self) -> float:
        """Kolmogorov's distance of the u-plot from the diagonal. It is NaN for counts."""
        return abs(self.bias)

    @property
    def is_significantly_biased(self) -> bool:
        """Whether the distance is significant at 5%, by Kolmogorov's test."""
        return bool(2 * smirnov(len(self.u), self.distance) < 0.05)

    def to_frame(self) -> pd.DataFrame:
        """Return a row per predicted failure or period, indexed by number: `time`, `score`, any
        `u`.
        """
        columns = {"time": self.times, "score": self.scores}
        if len(self.u):
            columns["u"] = self.u
        return pd.DataFrame(columns, self.after + 1 + np.arange(len(self.times)))

    def _format_caption(self) -> str:
        if math.isnan(self.log_likelihood):
            return f"{self.model} made no predictions."
        return f"The predictions of {self.model}. Log-likelihood {self.log_likelihood:.2f}."


def prequential(
    data: Observations,
    model: str | Model,
    after: int | None = None,
    *,
    shape: ShapeChoice = None,
    method: str = "mle",
    most_fits: int = 1000,
    progress: Callable[[float], object] | None = None,
) -> Prequential:
    """Predict each failure from those before it, or each period's count, and score the model.

    Args:
        data, model, shape, method: As for `fit`.
        after: How many failures, or periods, come before the first prediction: by default a
            quarter of them, and at least 5. It is raised until they hold a failure and some time.
        most_fits: With more predictions than this, each fit makes several in a row.
        progress: Called with the completed fraction after each fit.

    >>> record = prequential(FailureCounts([1, 2, 3], [4, 2, 1]), "goel-okumoto", after=2)
    >>> round(record.log_likelihood, 3)  # 1 failure was expected, and 1 came
    -1.0
    """
    data, definition = to_failure_data(data), get_model(model)
    points = data.cumulative()[0]
    if most_fits < 1:
        raise ValueError(f"most_fits must be 1 or more, not {most_fits}.")
    first_cutoff = _resolve_first_cutoff(data, after)
    cutoffs = np.linspace(
        first_cutoff, len(points), min(len(points) - first_cutoff, most_fits) + 1
    ).round()
    scores, u, failed_count = [np.zeros(0)], [np.zeros(0)], 0
    for completed_count, (training_count, stop_index) in enumerate(
        pairwise(cutoffs.astype(int).tolist()), 1
    ):
        fitter = Fitter(_take_training_data(data, training_count), method)
        fit = fitter.fit(definition, shape)
        if fit.status == "failed":
            fit, failed_count = fitter.fit("constant-rate"), failed_count + 1
        with np.errstate(all="ignore"):
            if isinstance(data, FailureCounts):
                scores.append(_score_periods(fit, data, training_count, stop_index))
            else:
                rates, expected = _predict_rates_and_counts(fit, data, training_count, stop_index)
                scores.append(np.log(rates) - expected)
                u.append(-np.expm1(-expected))
        if progress:
            progress(completed_count / (len(cutoffs) - 1))
    # A rate that overflows gives inf − inf, which also means that the outcome had probability 0.
    all_scores = np.nan_to_num(np.concatenate(scores), nan=-np.inf, neginf=-np.inf)
    all_u, fit_count = np.nan_to_num(np.concatenate(u), nan=1.0), len(cutoffs) - 1
    if failed_count == fit_count:
        all_scores, all_u = np.full_like(all_scores, np.nan), np.full_like(all_u, np.nan)
    return Prequential(
        definition.name,
        first_cutoff,
        points[first_cutoff:],
        all_scores,
        all_u,
        fit_count,
        failed_count,
    )


def get_default_cutoff(data: FailureData) -> int:
    """Return the default number of failures, or periods, before the first prediction."""
    return _resolve_first_cutoff(data, None)


def _resolve_first_cutoff(data: FailureData, after: int | None) -> int:
    """Validate `after`, and return the number of failures or periods before the first
    prediction.
    """
    points, totals = data.cumulative()
    if after is None:
        after = max(len(points) // 4, _MIN_TRAINING_COUNT)
    elif not (1 <= after < len(points) and after == int(after)):
        item_name = "periods" if isinstance(data, FailureCounts) else "failures"
        raise ValueError(
            f"after must be a whole number, at least 1 and below the {len(points)} {item_name}, "
            f"not {after}."
        )
    unusable_count = np.count_nonzero((totals == 0) | (points <= data.system_starts.min()))
    return min(max(int(after), int(unusable_count) + 1), len(points))


def _take_training_data(data: FailureData, training_count: int) -> FailureData:
    """Return the first `training_count` periods or failures, excluding any later tied failure."""
    if isinstance(data, FailureCounts):
        return FailureCounts(data.ends[:training_count], data.counts[:training_count])
    end = data.times[training_count - 1]
    starts, ends = np.minimum(data.system_starts, end), np.minimum(data.system_ends, end)
    return FailureTimes(
        data.times[:training_count], ends, systems=data.systems[:training_count], start=starts
    )


def _score_periods(fit: Fit, data: FailureCounts, training_count: int, stop_index: int) -> Floats:
    """Return the Poisson log-likelihood of each period from `training_count` to `stop_index`."""
    counts = data.counts[training_count:stop_index]
    expected = fit.between(
        data.ends[training_count - 1 : stop_index - 1], data.ends[training_count:stop_index]
    )
    return xlogy(counts, expected) - expected - gammaln(counts + 1)


def _predict_rates_and_counts(
    fit: Fit, data: FailureTimes, training_count: int, stop_index: int
) -> tuple[Floats, Floats]:
    """Return the rate at each failure, and all systems' expected failures since the
    previous one.
    """
    times, solution = data.times[training_count - 1 : stop_index], fit._solution
    assert solution
    if solution.model.gaps:
        relative_rates = solution.base_curve.rate_after(np.arange(training_count, stop_index))
        rates = (
            np.exp(solution.scaled_curve.log_scale) * np.maximum(relative_rates, 0) / fit.data.end
        )
        if fit.status == "limit":  # At its limit, the model has no remaining faults.
            rates = np.zeros_like(rates)
        return rates, rates * np.diff(times)
    expected_totals = sum_over_systems(
        lambda t: fit.between(times[0], np.minimum(t, times[-1])),
        data.system_starts,
        data.system_ends,
        times,
    )
    return fit.intensity(times[1:]), np.maximum(np.diff(expected_totals), 0)
