"""The state of a team's earlier releases when they shipped, and exit criteria derived from it."""

import datetime
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
lazy import pandas as pd

from srgm.tracker.bugs.criteria import Criterion, MostNew, MostOpen
from srgm.tracker.bugs.labels import Mask
from srgm.tracker.bugs.records import Records
from srgm.tracker.bugs.release_cycles import CycleStart
from srgm_core.results import Frozen, Tabular

# Both were set by judgement.
NEW_BUG_WINDOW_DAYS = 14  # new bugs are counted in this many days up to a release
REFERENCE_RELEASE_COUNT = 3  # criteria are derived from this many of the latest releases


@dataclass(frozen=True, eq=False)
class PastRelease(Frozen):
    """A release on the evening of the `day` on which it shipped. A count is None if unknown.

    Attributes:
        name: As the bugs have it.
        day: On the axis of the bugs that were asked, so in a cycle it is 1 or less.
        date: The same day, if the bugs have a calendar.
        estimated: Whether the day comes from its fix dates, since the export has none for it.
        serious: The serious bugs of its cycle that were open.
        open: All bugs of its cycle that were open.
        found: The bugs found in its last 14 days.
        curve: `curve[d]` serious bugs were open `d` days before it shipped, back to the start
            of its cycle. If no severity is serious, it counts all bugs.
        worst_open: The open bugs of its cycle that had the worst serious severity.
    """

    name: str
    day: int
    date: datetime.date | None
    estimated: bool
    serious: int | None
    open: int | None
    found: int
    curve: NDArray[np.intp] = field(repr=False)
    worst_open: int | None = None


@dataclass(frozen=True, eq=False)
class TrackRecord(Tabular):
    """The `releases` before a given one, oldest first, and the severities counted as `serious`."""

    releases: tuple[PastRelease, ...]
    serious: tuple[str, ...]

    @property
    def recent(self) -> tuple[PastRelease, ...]:
        """The releases that `criteria` come from: the last three, oldest first."""
        return self.releases[-REFERENCE_RELEASE_COUNT:]

    def criteria(self) -> list[Criterion]:
        """Return limits equal to the worst of the `recent` releases; none if there are no releases.

        The first limits the serious open bugs, or all if no severity is serious, and needs fix
        dates. The second limits the new bugs of the last 14 days. A third limits the worst severity
        alone, if its record in all `releases` is stricter than the first. Meeting them matches the
        team's past performance, which may not be good enough.
        """
        if not self.recent:
            return []
        new_criterion = MostNew(max(release.found for release in self.recent), NEW_BUG_WINDOW_DAYS)
        if self.recent[-1].open is None:
            return [new_criterion]
        max_open = max(int(release.curve[0]) for release in self.recent)
        criteria: list[Criterion] = [MostOpen(max_open, self.serious), new_criterion]
        worst_open = [
            release.worst_open for release in self.releases if release.worst_open is not None
        ]
        if worst_open and max(worst_open) < max_open:
            criteria.append(MostOpen(max(worst_open), self.serious[:1]))
        return criteria

    def to_frame(self) -> pd.DataFrame:
        """Return a row per release, oldest first, with a date for `shipped` if there is a
        calendar.
        """
        rows = [
            (past.name, past.date or past.day, past.estimated, past.serious, past.open, past.found)
            for past in self.releases
        ]
        columns = ["release", "shipped", "estimated", "serious", "open", "found"]
        return pd.DataFrame(rows, columns=columns)

    def _format_caption(self) -> str:
        return f"Bugs open at each release, and found in its last {NEW_BUG_WINDOW_DAYS} days"

    def __len__(self) -> int:
        return len(self.releases)


def build_past_release(
    bugs: Records,
    shipped: CycleStart,
    start: int,
    *,
    in_scope: Mask,
    carried: Mask,
    serious: tuple[str, ...],
    day_offset: int,
) -> PastRelease:
    """Return the state of the bugs `in_scope` at a release whose cycle started on day `start`.

    Of the bugs from before `start`, only the `carried` ones belong to the cycle. An export does not
    record when a bug was postponed, so each counts as open until it was closed, regardless of the
    release that it is filed under now. `day_offset` is subtracted from the result's day.
    """
    day = shipped.day
    cycle_mask = in_scope & ((bugs.found >= start) | carried)
    new_mask = in_scope & (bugs.found > day - NEW_BUG_WINDOW_DAYS) & (bugs.found <= day)
    curve, open_count, worst_open = np.zeros(0, np.intp), None, None
    if bugs.has_fixes:
        days = np.arange(day, start - 1, -1)
        curve = _count_open_bugs(bugs, cycle_mask & bugs.mask_matching("severity", serious), days)
        open_count = int(_count_open_bugs(bugs, cycle_mask, days[:1])[0])
        if serious:
            worst_mask = cycle_mask & bugs.mask_matching("severity", serious[:1])
            worst_open = int(_count_open_bugs(bugs, worst_mask, days[:1])[0])
    return PastRelease(
        name=shipped.previous,
        day=day - day_offset,
        date=bugs.calendar.date_at(day) if bugs.calendar else None,
        estimated=shipped.estimated,
        serious=int(curve[0]) if serious and bugs.has_fixes else None,
        open=open_count,
        found=int(new_mask.sum()),
        curve=curve,
        worst_open=worst_open,
    )


def _count_open_bugs(bugs: Records, mask: Mask, days: NDArray[np.int64]) -> NDArray[np.intp]:
    """Return the number of bugs in `mask` that were open on each of `days`.

    As in `open_at`, a bug that was closed on an unknown day was never open.
    """
    assert bugs.fixed is not None
    found_days = np.sort(bugs.found[mask])
    closed_days = np.sort(np.fmax(bugs.fixed, bugs.found)[mask & bugs.closed])
    return np.searchsorted(found_days, days, "right") - np.searchsorted(closed_days, days, "right")
