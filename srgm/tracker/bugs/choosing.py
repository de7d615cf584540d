"""Selects a subset of a tracker's bugs: by label, by date, or as the cycle of a release."""

from collections.abc import Iterable
from itertools import filterfalse

import numpy as np
from numpy.typing import NDArray

from srgm.tracker.bugs import versions
from srgm.tracker.bugs.labels import UNKNOWN, Labels, Mask, normalize_name, normalize_names
from srgm.tracker.bugs.postponement import Postponable
from srgm.tracker.bugs.records import MAX_DAY, Day, Field, Names
from srgm.tracker.bugs.release_cycles import CycleStart, ReleaseIndex
from srgm.tracker.bugs.track_record import NEW_BUG_WINDOW_DAYS, TrackRecord, build_past_release
from srgm_core.errors import DataError

FILTER_FIELDS: tuple[Field, ...] = ("release", "severity", "component")
PREFERRED_MIN_BUGS, MIN_BUGS = 30, 10
# Work on a release has started once this many bugs are found within this many days.
_START_BUG_COUNT, _START_WINDOW_DAYS = 5, 56
# A release is active if, in this many days, it got this share of the busiest release's bugs.
_RECENT_DAYS, _MIN_ACTIVE_SHARE = 91, 0.1


class Bugs(Postponable):
    """One record per bug, as known on the evening of day `end`.

    Days are numbers, counted from 1, or dates. Every argument is an attribute too: days as arrays
    of numbers, with NaN where `fixed` has no day.

    Args:
        found: The day on which each bug was reported.
        fixed: The day on which each was closed. With None, or a day after `end`, it is still
            open. Leave the argument out if the tracker has no such dates.
        end: The last day that the records cover; by default the last one named.
        closed: True for a bug that is closed even if `fixed` has no day for it. Such a bug never
            counts as open.
        postponed: True for a bug that has been put off. It does not hold up a `cycle`.
        severity: A name for each bug; a blank one is unknown.
        release: The release that each bug affects, or several.
        target: The release that each is planned for or was fixed in, or several.
        component: A name for each bug, or several.
        id, title, address: Text for each bug. The address is its page in the tracker.
        scale: The order of the severities, and which are serious; by default from their names.
        release_dates: The date on which each release shipped or, if after `end`, is due.
        calendar: Gives the date of day 1. For dates, that is by default the first bug's.
        notes: Sentences on how the records were read.
        warnings: Sentences on what may make every result wrong.

    >>> bugs = Bugs(found=[1, 1, 4], fixed=[3, None, 9], end=10)
    >>> bugs, bugs.open_at([2, 3, 10]).tolist()
    (<Bugs: 3 found in 10 days, 1 open>, [2, 1, 1])
    """

    _whole: Bugs | None = None
    _filters: tuple[tuple[Field, tuple[str, ...]], ...] = ()
    # whether `with_serious` added the serious bugs outside the selection
    _all_serious = False
    # the `rows` that are included in every cycle
    _carried: NDArray[np.intp] = np.zeros(0, np.intp)

    @property
    def unfiltered(self) -> Bugs:
        """All the bugs that these were selected from. They end on the same day."""
        return self if self._whole is None else self._whole

    @property
    def _day_offset(self) -> int:
        """The number of days by which day 1 of these bugs follows day 1 of `unfiltered`."""
        return self.unfiltered.end - self.end

    def resolve_names(self, field: Field, names: Names) -> tuple[str, ...]:
        """Return the labels of `field` that match `names`, ignoring case and expanding "2.1.x".

        Raises DataError if no bug has one of the names.
        """
        if not (requested := normalize_names(names)):
            return ()
        groups = self.unfiltered.groups(field)
        members_by_name: dict[str, tuple[str, ...]] = {
            name: (name,) for members in groups.values() for name in members
        }
        members_by_name |= groups | {UNKNOWN: (UNKNOWN,)}
        members_by_key: dict[str, tuple[str, ...]] = {}
        for name, members in members_by_name.items():
            for key in {name.casefold(), versions.get_release_line(name).casefold()}:
                members_by_key[key] = members_by_key.get(key, ()) + members
        for name in requested:
            if name.casefold() not in members_by_key:
                available_text = (
                    f"There are: {', '.join(list(groups)[-40:])}" if groups else "None has any"
                )
                raise DataError(f"No bug has the {field} “{name}”. {available_text}.")
        return tuple(
            dict.fromkeys(
                member for name in requested for member in members_by_key[name.casefold()]
            )
        )

    def select(
        self,
        *,
        releases: Names = None,
        severities: Names = None,
        components: Names = None,
        start: Day | None = None,
    ) -> Bugs:
        """Return the bugs with any of `releases`, `severities` and `components`. None means all.

        `start`, a day or date, becomes day 1; for named releases it defaults to their `real_start`.
        Earlier bugs are dropped, except those that were still open: they still count as open, with
        a `found` below 1, but not as failures. If only such bugs are selected, the first of them
        defines day 1.

        Raises DataError if no bug has one of the names, or if no bug is left.
        """
        kept_mask, filters = np.ones(len(self), bool), {}
        for field, requested in zip(FILTER_FIELDS, (releases, severities, components), strict=True):
            names = self.resolve_names(field, requested)
            # A filter that excludes no bug must have no effect.
            if not self.unfiltered.mask_matching(field, names).all():
                filters[field] = names
            if not (kept_mask := kept_mask & self.mask_matching(field, names)).any():
                raise DataError(f"No bug is left with the chosen {field}.")
        release_names = [name for name in filters.get("release", ()) if name]
        if start is None and release_names:
            start = self.real_start(release_names)
        elif (
            start is None and (self.found[kept_mask] < 1).all() and (kept_mask & self.is_open).any()
        ):
            start = int(self.found[kept_mask].min())
        return self._select_from_day(start, kept_mask)._copy_with(
            _filters=(*self._filters, *filters.items()),
            history="version" if release_names and self.shipping is None else self.history,
        )

    def _select_from_day(
        self, start: Day | None, kept_mask: Mask, carried_mask: Mask | bool = True
    ) -> Bugs:
        """Return the bugs in `kept_mask` from `start` on, and those in `carried_mask` still open
        then.
        """
        first_day = 1 if start is None else self.to_day_number(start)
        if first_day < 1 - MAX_DAY:
            raise DataError(f"The start is more than {MAX_DAY:,} days before the first bug.")
        open_at_start = ~self.closed & (self.open is not None)
        if self.fixed is not None:
            open_at_start |= self.fixed >= first_day
        kept_mask = kept_mask & ((self.found >= first_day) | (open_at_start & carried_mask))
        return self._take_subset(kept_mask, self.end, first_day - 1)._copy_with(
            _whole=self.unfiltered
        )

    def until(self, day: Day) -> Bugs:
        """Return the bugs as known at the end of `day`, without later bugs and later fixes."""
        end = min(self.to_day_number(day), self.end)
        source = self if end == self.end else self._undo_postponement(self._what_if_mask)
        subset = source._take_subset(self.found <= end, end)
        return subset._copy_with(_whole=self._whole and self._whole.until(end + self._day_offset))

    def cycle(self, name: str, start: Day | None = None) -> Bugs:
        """Return the bugs that could block the release `name`, which no bug needs to name yet.

        These are all bugs found since `start`, and the older open ones that name the release as
        affected or as target. A bug that is postponed, or targeted only at later releases, counts
        as found but not as open. `start` defaults to the day on which the previous release shipped.

        >>> bugs = Bugs([1, 2, 8, 9], [None] * 4, target=["", "2.4.0", "", "2.5"])
        >>> bugs.cycle("2.4", start=5)
        <Bugs: 2 found in 5 days, 2 open>
        """
        if not (name := normalize_name(name)):
            raise DataError("Give the name of the release that is being shipped.")
        later_target_mask = self._build_release_index("target").labels.mask_bugs_with_only(
            self.unfiltered._build_release_index("target").find_later_releases(name)
        )
        marked = self._undo_postponement(later_target_mask)._copy_with(
            postponed=self.postponed | later_target_mask, shipping=name, history="cycle"
        )
        first_day = self.find_cycle_start(name).day if start is None else start
        carried_mask = self._mask_release_bugs(name) | np.isin(self.rows, self._carried)
        cycle = marked._select_from_day(first_day, np.ones(len(self), bool), carried_mask)
        return cycle._copy_with(_whole=self.unfiltered)

    def _mask_release_bugs(self, name: str) -> Mask:
        """Return a mask of the bugs that name the release `name` as affected or as target."""
        affected, targets = (
            self.unfiltered._build_release_index("release"),
            self.unfiltered._build_release_index("target"),
        )
        names = affected.find_same_number(name) | targets.find_same_number(name)
        affected_mask = self._build_release_index("release").labels.mask_any(names)
        return affected_mask | self._build_release_index("target").labels.mask_any(
            names - targets.find_later_releases(name)
        )

    def find_cycle_start(self, name: str) -> CycleStart:
        """Return when the release before `name` shipped: its known date, or one estimated from
        fixes.

        Without an earlier release, the cycle starts with the data.
        """
        start = self.unfiltered._find_previous_release(name) or CycleStart(1)
        return start._replace(day=start.day - self._day_offset)

    def _find_previous_release(self, name: str, before: float = np.inf) -> CycleStart | None:
        """Return the release that precedes `name` and shipped before day `before`, or None."""
        targets = self._build_release_index("target")
        start = targets.find_cycle_start(name, before) if targets.labels.names else None
        if start is None and not targets.find_aliases(name) & set(targets.labels.names):
            # Bugs are still reported against a release after it ships, so the estimate can be too
            # late.
            affected = self._build_release_index("release")
            start = affected.find_cycle_start(name, before)
            aliases = affected.find_aliases(name) & set(affected.labels.names)
            if start and start.estimated and aliases:
                start = start._replace(day=min(start.day, self.real_start(aliases)))
        return start if start and start.day >= 1 else None

    def track_record(self, name: str) -> TrackRecord:
        """Return the releases before `name`, each in its state on the day on which it shipped.

        Each release starts the cycle of the next. They are counted with the filters of these bugs:
        the same severities and components and, if releases are selected, only the bugs reported
        against each. A release in the first 14 days of the data is omitted.

        >>> found, fixed = [1, 5, 9, 12, 60], [10, 20, 20, 70, None]
        >>> bugs = Bugs(found, fixed, target=["1.0", "1.0", "1.0", "1.1", "1.1"])
        >>> bugs.track_record("1.1").criteria()
        [MostOpen(count=1, severities=()), MostNew(count=2, days=14, severities=())]
        """
        if not (name := normalize_name(name)):
            raise DataError("Give the name of the release that is being shipped.")
        unfiltered, serious, releases = self.unfiltered, self._get_selected_serious(), []
        added_serious_mask = unfiltered.mask_matching("severity", serious) & bool(
            serious and self._all_serious
        )
        shipped = unfiltered._find_previous_release(name)
        while shipped and shipped.day >= NEW_BUG_WINDOW_DAYS:
            previous = unfiltered._find_previous_release(shipped.previous, before=shipped.day)
            release = build_past_release(
                unfiltered,
                shipped,
                previous.day if previous else 1,
                in_scope=self._mask_filter_matches(release=shipped.previous) | added_serious_mask,
                carried=unfiltered._mask_release_bugs(shipped.previous) | added_serious_mask,
                serious=serious,
                day_offset=self._day_offset,
            )
            releases.append(release)
            shipped = previous
        return TrackRecord(tuple(reversed(releases)), serious)

    def _get_selected_serious(self) -> tuple[str, ...]:
        """Return the serious severities that the severity filters do not exclude."""
        severity_filters = [names for field, names in self._filters if field == "severity"]
        if self._all_serious:
            return self.serious
        return tuple(
            name for name in self.serious if all(name in names for names in severity_filters)
        )

    def postpone(self, ids: str | Iterable[str | int]) -> Bugs:
        """Return a what-if copy in which the bugs `ids` are postponed on day `end`, and so not
        open.

        They still count towards the closure rate, since the team has not fixed them so far. A bug
        that is closed, or outside this selection, has no effect.

        Raises DataError if no bug of the export has one of the `ids`.

        >>> Bugs([1, 2, 3], [None] * 3, id=["A-1", "A-2", "A-3"]).cycle("1.0").postpone(["A-2"])
        <Bugs: 3 found in 3 days, 2 open>
        """
        if not (requested_ids := normalize_names(ids)):
            return self
        if self.id is None:
            raise DataError("The bugs have no ids, so none can be named as postponed.")
        known_ids = set(self.unfiltered.texts["id"]) - {""}
        if unknown_ids := [f"“{name}”" for name in requested_ids if name not in known_ids]:
            overflow_text = (
                f", or {len(unknown_ids) - 5:,} more of those given" if unknown_ids[5:] else ""
            )
            raise DataError(f"No bug has the id {' or '.join(unknown_ids[:5])}{overflow_text}.")
        id_set = set(requested_ids)
        return self.postpone_where(np.array([name in id_set for name in self.id]))

    def get_release_aliases(self, name: str) -> set[str]:
        """Return the names under which bugs are filed for the release `name`, as affected or
        target.
        """
        fields: tuple[Field, ...] = ("release", "target")
        return {
            alias
            for field in fields
            for alias in self.unfiltered._build_release_index(field).find_aliases(name)
        }

    def _build_release_index(self, field: Field) -> ReleaseIndex:
        """Return an index of the releases that the bugs name in `field`."""
        labels = self.labels.get(field) or Labels(((),), np.zeros(len(self), np.intp))
        fixed = np.full(len(self), np.nan) if self.fixed is None else self.fixed
        dates = self.release_dates if self.calendar else {}
        release_days = {name: self.to_day_number(day) for name, day in dates.items()}
        return ReleaseIndex(labels, self.found, fixed, self.end, release_days)

    def next_release(self) -> str:
        """Infer the release that ships next from recent bugs and fixes. The result may be blank.

        It is never a placeholder such as "1.next", nor a release without a new bug for a year. It
        is a sprint only if no numbered release is active.
        """
        targets = self._build_release_index("target").rank_active_releases(~self.postponed)
        # Bugs are reported against a beta after it ships, so the final release is still to come.
        reported = self._build_release_index("release").rank_active_releases(~self.postponed)
        affected = list(map(versions.strip_prerelease, reported))
        candidates = targets or affected
        if candidates and versions.is_sprint(candidates[0]):
            numbered = filter(versions.parse_version, targets + affected)
            return next(filterfalse(versions.is_sprint, numbered), candidates[0])
        return candidates[0] if candidates else ""

    def latest_release(self) -> tuple[str, ...]:
        """Return the latest active release and its patches, or an empty tuple if none has 10 bugs.

        A release with 30 bugs is preferred to one with 10, and that to a smaller one.
        """
        release_lines = list(self.groups("release").values())
        found_by_line = [
            self.found[self.mask_matching("release", names)] for names in release_lines
        ]
        if max(map(len, found_by_line), default=0) < MIN_BUGS:
            return ()
        recent_cutoff = max(found.max() for found in found_by_line) - _RECENT_DAYS
        recent_counts = np.array([(found > recent_cutoff).sum() for found in found_by_line])
        active_indices = np.flatnonzero(recent_counts >= _MIN_ACTIVE_SHARE * recent_counts.max())
        size_classes = [
            np.digitize(len(found), [MIN_BUGS, PREFERRED_MIN_BUGS]) for found in found_by_line
        ]
        return release_lines[max(active_indices, key=lambda index: (size_classes[index], index))]

    def real_start(self, releases: Names = None) -> int:
        """Return the day on which bugs began to arrive regularly, ignoring isolated early ones.

        That is the first day of the first five bugs that fall within eight weeks, or else the day
        of the first bug. `releases` restricts the search to their bugs.
        """
        release_mask = self.mask_matching("release", self.resolve_names("release", releases))
        days = np.sort(self.found[(self.found >= 1) & release_mask])
        if not len(days):
            raise DataError("No bug was found in the chosen release.")
        window_ends = days[_START_BUG_COUNT - 1 :]
        dense_indices = np.flatnonzero(window_ends - days[: len(window_ends)] <= _START_WINDOW_DAYS)
        return int(days[dense_indices[0] if len(dense_indices) else 0])

    def _mask_filter_matches(self, release: str = "") -> Mask:
        """Return a mask of the `unfiltered` bugs that pass the label filters of this selection.

        If given, `release` replaces the names in each release filter.
        """
        mask = np.ones(len(self.unfiltered), bool)
        for field, names in self._filters:
            if release and field == "release":
                mask &= self.unfiltered._build_release_index(field).labels.mask_any(
                    self.get_release_aliases(release)
                )
            else:
                mask &= self.unfiltered.mask_matching(field, names)
        return mask

    def get_days_before_start(self, severities: Names = None) -> NDArray[np.int64]:
        unfiltered = self.unfiltered
        days = (
            unfiltered.found[
                self._mask_filter_matches() & unfiltered.mask_matching("severity", severities)
            ]
            - self._day_offset
        )
        return days[days <= 0]

    def without_start(self) -> Bugs:
        """Return the bugs that pass the same label filters, without a start day or a cycle."""
        return self.unfiltered._select_from_day(None, self._mask_filter_matches())._copy_with(
            _filters=self._filters
        )

    def not_counted(self, severities: Names = None) -> Mask:
        """Return a mask of the open bugs of the whole export that do not count as open here.

        Only bugs of `severities` are considered; by default, the serious ones.
        """
        unfiltered, names = self.unfiltered, self.serious if severities is None else severities
        severity_mask = unfiltered.mask_matching("severity", names) & bool(names)
        return (
            unfiltered.is_open & severity_mask & ~np.isin(unfiltered.rows, self.rows[self.is_open])
        )

    def with_serious(self) -> Bugs:
        """Return these bugs together with the serious open ones that are `not_counted`."""
        unfiltered, added_mask = self.unfiltered, self.not_counted()
        waived = np.isin(unfiltered.rows, self.rows[self.postponed]) & ~added_mask
        kept_mask = np.isin(unfiltered.rows, self.rows) | added_mask
        subset = unfiltered._copy_with(postponed=waived)._take_subset(
            kept_mask, unfiltered.end, self._day_offset
        )
        return subset._copy_with(
            _whole=unfiltered,
            _filters=self._filters,
            _all_serious=True,
            _put_off=tuple(
                np.setdiff1d(self._put_off, unfiltered.rows[added_mask]).astype(int).tolist()
            ),
            history=self.history,
            shipping=self.shipping,
        )
