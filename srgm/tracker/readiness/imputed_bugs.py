"""Imputes individual bugs from the counts found and fixed per period.

The model of closures counts whole days. For counts, one such day is `get_day_length` time units.
"""

import math

import numpy as np
from numpy.typing import NDArray

from srgm.tracker.bugs import MAX_DAY, Bugs
from srgm_core.data import FailureCounts, FailureData
from srgm_core.errors import DataError

MAX_IMPUTED_BUGS = 1_000_000
_DAY_LENGTH_BY_UNIT = {"days": 1.0, "working days": 1.0, "weeks": 1 / 7}
# In other units, a period is split into equal parts until the test has this many.
_MIN_DAY_COUNT = 28


def has_fixes(source: Bugs | FailureData) -> bool:
    """Return whether `source` records when bugs were fixed, by bug or by period."""
    if isinstance(source, Bugs):
        return source.has_fixes
    return isinstance(source, FailureCounts) and source.fix_counts is not None


def get_day_length(source: Bugs | FailureData) -> float | None:
    """Return the time step of the model of closures on the axis of `source`.

    The result is None for failure data without fix counts, whose time is continuous.
    """
    if isinstance(source, Bugs):
        return 1.0
    if not isinstance(source, FailureCounts) or source.fix_counts is None:
        return None
    period = float(np.median(source.ends - source.starts))
    default_length = period / math.ceil(_MIN_DAY_COUNT / len(source.ends))
    length = min(_DAY_LENGTH_BY_UNIT.get(source.unit, default_length), period)
    return max(length, source.end / MAX_DAY)


def impute_bugs(data: FailureCounts) -> Bugs:
    """Return bugs with the counts of `data`, on day numbers of `get_day_length(data)`.

    Each fix closes a randomly drawn open bug, with a fixed seed. The bugs that were open at the
    start count as found on day 1.
    """
    day_length = get_day_length(data)
    assert data.fix_counts is not None and day_length is not None
    bug_count = data.open_at_start + data.total
    if bug_count > MAX_IMPUTED_BUGS:
        raise DataError(f"Open bugs can be forecast for at most {MAX_IMPUTED_BUGS:,} bugs.")
    rng = np.random.default_rng(0)
    last_days = np.maximum(np.rint(data.ends / day_length), 1).astype(np.int64)
    first_days = np.minimum(np.append(0, last_days[:-1]) + 1, last_days)

    def draw_days(counts: NDArray[np.int64]) -> NDArray[np.int64]:
        return np.sort(rng.integers(first_days.repeat(counts), last_days.repeat(counts) + 1))

    found_days = np.append(np.ones(data.open_at_start, np.int64), draw_days(data.counts))
    fix_days = draw_days(data.fix_counts)
    # The n-th fix cannot precede the n-th bug.
    fix_days = np.maximum(fix_days, found_days[: len(fix_days)])
    found_counts = np.searchsorted(found_days, fix_days, side="right")
    # A partial Fisher-Yates shuffle: the open bugs at fix n are order[n : found_counts[n]].
    order = list(range(bug_count))
    for index, drawn in enumerate(rng.integers(np.arange(len(fix_days)), found_counts).tolist()):
        order[index], order[drawn] = order[drawn], order[index]
    fixed = np.full(bug_count, np.nan)
    fixed[order[: len(fix_days)]] = fix_days
    return Bugs(found_days, fixed, end=int(last_days[-1]))
