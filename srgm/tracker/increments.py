"""Converts a tracker's releases to increments."""

from collections.abc import Iterable

from srgm.tracker.groups import BugGroup
from srgm_core.increments.prediction import Increment

MAX_TEST_DAYS = 730  # later reports come from the field, not from testing


def convert_to_increments(releases: Iterable[BugGroup]) -> tuple[Increment, ...]:
    """Return an increment with daily bug counts for each of `releases`; "2.1.x" is named "2.1"."""
    return tuple(
        Increment(
            release.name if release.name in release.values else release.name.removesuffix(".x"),
            tuple(release.bugs.failures().counts[:MAX_TEST_DAYS].tolist()),
            {},
        )
        for release in releases
    )
