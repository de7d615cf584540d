"""Computes the results that the readiness charts draw."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from srgm import Bugs, Readiness, TrackRecord
from srgm.tracker.bugs.labels import Mask
from srgm.tracker.readiness.imputed_bugs import get_day_length
from srgm_core.data import FailureData, Floats
from srgm_ui.project import Project, exit_criteria

FAN_QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_FAN_POINT_COUNT = 15
_NEGLIGIBLE_PROBABILITY = 0.05  # A line below this is indistinguishable from the axis.


@dataclass(frozen=True)
class BacklogForecast:
    """The forecast of those open `bugs` that have one of `severities`; by default all of them."""

    bugs: Bugs | FailureData  # Failure data must be counts with fixes.
    times: Floats
    quantiles: NDArray[np.int64]  # A row for each of `FAN_QUANTILES`, a column for each time.
    severities: Sequence[str] = ()
    release_time: float | None = None
    limit: int | None = None  # The strictest exit criterion on these bugs.
    median_label: str = "Forecast (median)"
    baseline_max: float | None = None  # The highest quantile without any what-if.
    deferral_low: NDArray[np.int64] | None = None  # The low end of the 90% range with deferrals.


@dataclass(frozen=True)
class ReleaseComparison:
    """The serious open bugs of the release `release_name`, and those of earlier releases."""

    release_name: str
    backlog: BacklogForecast
    track_record: TrackRecord


@dataclass(frozen=True)
class ProbabilityHistory:
    """The probability of meeting the criteria, as assessed at each of the earlier `times`."""

    data: Bugs | FailureData
    times: Floats
    probabilities: Floats


def _compute_baseline_max(
    project: Project, assessment: Readiness, severities: Sequence[str], visible_mask: Mask
) -> int:
    """Return the highest quantile of open bugs with `severities`, without any what-if."""
    upper_quantiles = project.analysis.get_or_compute(
        ("fan top", assessment.at, assessment.criteria, tuple(severities)),
        lambda: exit_criteria.compute_baseline_readiness(project, assessment).open_quantiles(
            FAN_QUANTILES[-1:], severities
        )[0],
    )
    return int(upper_quantiles[visible_mask].max())


def _find_open_limit(assessment: Readiness, severities: Sequence[str]) -> int | None:
    """Return the strictest limit on the open bugs of exactly `severities`, or None."""
    matching_limits = [
        limit for limit in assessment.open_bug_criteria if set(limit.severities) == set(severities)
    ]
    return min((limit.count for limit in matching_limits), default=None)


def _forecast_backlog_until(
    project: Project, assessment: Readiness, severities: Sequence[str], end_time: float
) -> BacklogForecast:
    """Return the forecast of `assessment` for the open bugs with `severities`, up to `end_time`."""
    visible_mask = assessment.times <= end_time
    deferral_low = None
    if assessment.has_deferrals:
        low_quantiles = assessment.open_quantiles(FAN_QUANTILES[:1], severities, deferrals=True)
        deferral_low = low_quantiles[0, visible_mask]
    is_what_if = exit_criteria.is_what_if(project, assessment)
    return BacklogForecast(
        exit_criteria.get_readiness_data(project),
        assessment.times[visible_mask],
        assessment.open_quantiles(FAN_QUANTILES, severities)[:, visible_mask],
        severities=severities,
        release_time=assessment.at,
        limit=_find_open_limit(assessment, severities),
        median_label="What-if" if is_what_if else "By fixing alone",
        baseline_max=_compute_baseline_max(project, assessment, severities, visible_mask),
        deferral_low=deferral_low,
    )


def forecast_release_backlog(
    project: Project, assessment: Readiness, severities: Sequence[str] = ()
) -> BacklogForecast:
    """Return the forecast of the open bugs with `severities`, to past the date of `assessment`."""
    now = assessment.times[0]
    month = 28 * (get_day_length(assessment.data) or 1)
    end_time = min(assessment.dense_until, max(now + 1.4 * (assessment.at - now), now + month))
    return _forecast_backlog_until(project, assessment, severities, end_time)


def list_forecast_times(data: Bugs | FailureData, horizon: float) -> Floats:
    """Return the times at which to draw the open bugs of `data`, from now to `horizon` ahead."""
    day_length = get_day_length(data) or 1
    day_counts = np.linspace(0, max(horizon / day_length, 1), _FAN_POINT_COUNT)
    return data.end + day_length * np.unique(day_counts.round())


def forecast_backlog(project: Project, horizon: float) -> BacklogForecast:
    """Return the forecast of the open bugs of `project` up to `horizon` from now."""
    bugs = exit_criteria.get_readiness_data(project)
    times = list_forecast_times(bugs, horizon)
    quantiles = project.analysis.get_or_compute(
        ("open fan", horizon),
        lambda: exit_criteria.forecast_open_bugs(project).quantiles(times, FAN_QUANTILES),
    )
    return BacklogForecast(bugs, times, quantiles)


def compare_with_earlier_releases(project: Project, assessment: Readiness) -> ReleaseComparison:
    """Return the serious open bugs up to the date of `assessment`, with the track record."""
    record = exit_criteria.get_track_record(project)
    backlog = _forecast_backlog_until(project, assessment, record.serious, assessment.at)
    return ReleaseComparison(project.infer_cycle(), backlog, record)


def is_probability_negligible(probabilities: Floats) -> bool:
    """Return whether all `probabilities` are too small to show on a chart."""
    return bool(probabilities.max() < _NEGLIGIBLE_PROBABILITY)


def compute_probability_history(
    project: Project, assessment: Readiness
) -> ProbabilityHistory | None:
    """Return the probability of `assessment` as it stood in earlier weeks.

    The result is None if there is no earlier week, or the probability was always negligible.
    """
    key = ("chance history", assessment.at, assessment.criteria)
    times, probabilities = project.analysis.get_or_compute(key, assessment.history)
    if len(times) < 2 or is_probability_negligible(probabilities):
        return None
    return ProbabilityHistory(assessment.data, times, probabilities)
