"""Measures how often a decline in a cycle's bug rate continues.

Usage: python -m benchmarks.decline_persistence DIRECTORY
"""

from collections.abc import Iterable
from datetime import timedelta

import numpy as np

from benchmarks.readiness_accuracy import parse_directory_argument
from benchmarks.release_snapshots import ReleaseSnapshot, iter_snapshots
from srgm import forecast

WINDOW_DAYS = 28


def is_declining(snapshot: ReleaseSnapshot) -> bool:
    """Return whether the latest significant trend is a decrease, which in a test would be
    growth.
    """
    result = forecast(snapshot.export.cycle(snapshot.name).failures())
    return (
        result.caution != "too few"
        and result.recent_trend is not None
        and result.recent_trend[1] < 0
    )


def has_fewer_bugs_next(snapshot: ReleaseSnapshot) -> bool:
    """Return whether the next four weeks have fewer bugs than the last four."""
    later_export = snapshot.tracker.build_export(snapshot.now + timedelta(WINDOW_DAYS))
    past_count, next_count = np.diff(
        later_export.found_by(
            [later_export.end - 2 * WINDOW_DAYS, later_export.end - WINDOW_DAYS, later_export.end]
        )
    )
    return bool(next_count < past_count)


def report_persistence(title: str, snapshots: Iterable[ReleaseSnapshot]) -> None:
    declining, decreased = np.array(
        [(is_declining(snapshot), has_fewer_bugs_next(snapshot)) for snapshot in snapshots]
    ).T
    for kind, mask in (("in a lull", declining), ("otherwise", ~declining)):
        print(
            f"{title}, {kind}: the next four weeks were quieter in {decreased[mask].sum()} of "
            f"{mask.sum()} cases ({decreased[mask].mean():.0%})"
        )


if __name__ == "__main__":
    report_persistence("Apache", iter_snapshots(parse_directory_argument()))
    report_persistence("Replays", iter_snapshots(parse_directory_argument() / "replays"))
