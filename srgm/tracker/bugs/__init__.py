"""Bug records from a tracker, their labels, and the selection of subsets."""

from srgm.tracker.bugs.choosing import FILTER_FIELDS, MIN_BUGS, PREFERRED_MIN_BUGS, Bugs
from srgm.tracker.bugs.records import MAX_DAY, Day, Field
from srgm.tracker.bugs.track_record import PastRelease, TrackRecord

__all__ = [
    "FILTER_FIELDS",
    "MAX_DAY",
    "MIN_BUGS",
    "PREFERRED_MIN_BUGS",
    "Bugs",
    "Day",
    "Field",
    "PastRelease",
    "TrackRecord",
]
