"""Formats the results of a fit that several pages show."""

import math

from srgm import Fit
from srgm_core.cost import Release
from srgm_core.forecasting import Advice
from srgm_ui.formatting.text import format_number
from srgm_ui.formatting.timeline import Timeline

POOR_FIT_P_VALUE = 0.05
# A total above this multiple of the observed failures is an artifact of a flat likelihood.
UNBOUNDED_RATIO = 100


def format_remaining_faults(fit: Fit) -> str:
    """Return the remaining faults of `fit` as text, or the reason why there is no estimate."""
    if fit.status == "failed":
        return format_number(None)
    if fit.remaining_faults is None:
        return "no finite total"
    if fit.remaining_faults > UNBOUNDED_RATIO * fit.data.total:
        return "too many to tell"
    return "under 0.1" if fit.remaining_faults < 0.1 else format_number(fit.remaining_faults)


def format_confidence_interval(low: float, high: float, max_bound: float = math.inf) -> str:
    """Return the interval from `low` to `high`.

    A bound of `max_bound` or more counts as unbounded.
    """
    if high >= max_bound:
        return (
            "not bounded by the data"
            if not 0 < abs(low) < max_bound
            else f"{format_number(low)} or more"
        )
    return (
        f"up to {format_number(high)}"
        if math.isinf(low)
        else f"{format_number(low)} to {format_number(high)}"
    )


NO_OPTIMUM_TEXT, TARGET_UNMET_TEXT = "not in sight", "target not in sight"


def is_optimum_within_horizon(timeline: Timeline, optimum: Release | Advice) -> bool:
    """Return whether `optimum` has a finite time within the horizon of `timeline`."""
    return optimum.status not in ("open-ended", "infinite") and timeline.is_within_horizon(
        optimum.time
    )


def format_release_time(
    timeline: Timeline, optimum: Release | Advice, from_now: bool = True
) -> str:
    """Return the time of `optimum` as text, or the reason why it has none."""
    if not is_optimum_within_horizon(timeline, optimum):
        return NO_OPTIMUM_TEXT
    if optimum.status == "target-unmet":
        return TARGET_UNMET_TEXT
    return (
        timeline.format_future_time(optimum.time)
        if from_now
        else timeline.format_time(optimum.time)
    )
