"""Whether a fresh export shares any bug with the export that a project was made from."""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from srgm import Bugs

_MIN_MATCHING_DAY_SHARE = 0.7


class ExportIdentity(NamedTuple):
    """The day on which each bug was reported, by id, and the number of reports on each day."""

    days_by_id: Mapping[str, date]
    counts_by_day: Mapping[date, int]

    @classmethod
    def from_bugs(cls, bugs: Bugs) -> ExportIdentity:
        """Return the identity of the whole export behind `bugs`, with the newest entries last."""
        whole = bugs.unfiltered
        assert whole.calendar
        days = whole.calendar.days_at(whole.found).tolist()
        reports = sorted(zip(days, whole.id or ("",) * len(whole), strict=True))
        return cls({name: day for day, name in reports if name}, Counter(sorted(days)))

    def shares_bugs_with(self, other: ExportIdentity) -> bool:
        """Return whether most ids that both have were reported on the same day.

        Two products can both count from 1, so that a few ids and days agree by chance. A time zone
        moves a day by one. Without ids, most daily counts must agree where the exports overlap.
        """
        ours, theirs = self.days_by_id, other.days_by_id
        if ours and theirs:
            offsets = [
                abs((ours[name] - theirs[name]).days) for name in ours.keys() & theirs.keys()
            ]
            return 2 * sum(offset <= 1 for offset in offsets) > len(offsets)
        earlier, later = Counter(self.counts_by_day), Counter(other.counts_by_day)
        first, last = max(min(earlier), min(later)), min(max(earlier), max(later))
        days = [day for day in earlier | later if first <= day <= last]
        # The last day may have been exported before it was over.
        matches = sum(earlier[day] == later[day] or day == last != first for day in days)
        return matches > _MIN_MATCHING_DAY_SHARE * len(days)
