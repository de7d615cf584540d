"""Reconstructs a tracker's export as of days before its real releases, and as of their dates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np

from benchmarks.corpus import get_product_family, read_csv_rows, read_grouped_rows
from srgm.tracker.bugs import Bugs

DAYS_BEFORE, MIN_CYCLE_BUGS, MIN_CYCLE_DAYS = (14, 28, 56), 30, 28
Row = dict[str, str]


@dataclass(frozen=True, eq=False)
class TrackerHistory:
    """A product's `issues` in their final state, and the `events` that changed each, if known."""

    issues: Sequence[Row]
    events: dict[str, list[Row]] | None

    def build_export(self, day: date) -> Bugs:
        """Return the bugs as they were filed at the end of `day`."""
        iso_date = day.isoformat()
        known = [
            self._rewind_issue(iso_date, row) for row in self.issues if row["created"] <= iso_date
        ]
        return Bugs(
            np.array([row["created"] for row in known], "M8[D]"),
            np.array([row["resolved"] for row in known], "M8[D]"),
            day,
            severity=[row["priority"] for row in known],
            release=[tuple(row["affects"].split("|")) for row in known],
            target=[tuple(row["fixed_in"].split("|")) for row in known],
            component=[tuple(row["components"].split("|")) for row in known],
            id=[row["key"] for row in known],
        )

    def _rewind_issue(self, iso_date: str, issue: Row) -> Row:
        """Return `issue` as it was filed at the end of `iso_date`."""
        if self.events is None:
            # The final fix version of a bug that was still open would leak the outcome.
            return issue if "" < issue["resolved"] <= iso_date else issue | {"fixed_in": ""}
        bug = dict(issue)
        events = self.events.get(issue["key"], [])
        for event in reversed(events):
            if event["field"] in ("priority", "target") and event["date"] > iso_date:
                bug["fixed_in" if event["field"] == "target" else "priority"] = event["old"]
        if statuses := [event for event in events if event["field"] == "status"]:
            past_statuses = [event for event in statuses if event["date"] <= iso_date]
            closed = past_statuses and past_statuses[-1]["new"] == "closed"
            bug["resolved"] = past_statuses[-1]["date"] if closed else ""
        return bug


@dataclass(frozen=True, eq=False)
class ReleaseSnapshot:
    """The state on day `now`, before the release `name`, whose cycle actually began on `start`."""

    product: str
    tracker: TrackerHistory
    name: str
    start: date
    now: date
    released: date

    @property
    def family(self) -> str:
        return get_product_family(self.product)

    @cached_property
    def export(self) -> Bugs:
        return self.tracker.build_export(self.now)

    @cached_property
    def final_export(self) -> Bugs:
        """The export on the day of the release."""
        return self.tracker.build_export(self.released)

    @cached_property
    def known_cycle(self) -> Bugs:
        """The cycle as known on day `now`, from its actual start."""
        return self.export.cycle(self.name, self.start)

    @cached_property
    def final_cycle(self) -> Bugs:
        """The same cycle on the day of the release."""
        return self.final_export.cycle(self.name, self.start)


def load_trackers(directory: Path) -> dict[str, TrackerHistory]:
    events: dict[str, list[Row]] | None = None
    if (directory / "events.csv").is_file():
        events = read_grouped_rows(directory / "events.csv", "key")
    products = read_grouped_rows(directory / "issues.csv", "product")
    return {product: TrackerHistory(issues, events) for product, issues in products.items()}


def iter_snapshots(
    directory: Path, days_before: Sequence[int] = DAYS_BEFORE
) -> Iterator[ReleaseSnapshot]:
    """Yield the snapshots, `days_before` each release, whose cycle is old and large enough."""
    products = load_trackers(directory)
    for row in read_csv_rows(directory / "cycles.csv"):
        tracker = products[row["product"]]
        start, released = date.fromisoformat(row["start"]), date.fromisoformat(row["released"])
        for days in days_before:
            now = released - timedelta(days)
            bug_count = sum(row["start"] <= bug["created"] <= str(now) for bug in tracker.issues)
            if (now - start).days >= MIN_CYCLE_DAYS and bug_count >= MIN_CYCLE_BUGS:
                yield ReleaseSnapshot(row["product"], tracker, row["version"], start, now, released)
