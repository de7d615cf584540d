"""Determines which release ships next, which follow it, and when the previous one shipped.

The estimated ship day of a release ignores the fixes made after its first patch was half done. A
release that still receives fixes may be a parallel branch, so its predecessor is tried instead.

Numbered alphas, betas and candidates are ordered, so beta 3 can ship while beta 4 is pending. If a
team files its work under 2.4 itself, that work also blocks 2.4-rc1.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from srgm.tracker.bugs.labels import Labels, Mask
from srgm.tracker.bugs.versions import FINAL_STAGE, Version, is_placeholder, parse_version
from srgm_core.data import Floats

_FIX_SHARE_AT_RELEASE = 0.95  # the share of a release's fixes that are done when it ships
_MIN_FIXES = 3
# A release counts as shipped after this many days, and this share of its duration, have passed.
_MIN_IDLE_DAYS, _MIN_IDLE_SHARE = 14, 0.2
# days after which a bug or a fix has half the weight in inferring the next release
_ACTIVITY_HALF_LIFE = 14
_INACTIVE_AFTER_DAYS = 365  # days without a new bug


class CycleStart(NamedTuple):
    """The `day` on which a cycle started: when the `previous` release shipped, if there is one."""

    day: int
    previous: str = ""
    estimated: bool = True


@dataclass(frozen=True, eq=False)
class ReleaseIndex:
    """The releases that bugs are filed under in `labels`, with any known `release_days`."""

    labels: Labels
    found: NDArray[np.int64]
    fixed: Floats
    end: int
    release_days: Mapping[str, int]

    @cached_property
    def _versions(self) -> dict[str, Version | None]:
        """The parsed version of each release name, or None if it has none."""
        return {name: parse_version(name) for name in (*self.labels.names, *self.release_days)}

    def _get_series_versions(self, name: str) -> tuple[Version | None, dict[str, Version]]:
        """Return the version of `name` and those of the releases in its series, at equal
        precision.
        """
        if not (version := parse_version(name)):
            return None, {}
        versions = {
            other: other_version for other, other_version in self._versions.items() if other_version
        }
        series = version.series
        if not series and all(other_version.series for other_version in versions.values()):
            # "2.4" may be short for "Shop 2.4", but not for a release in the series of "Sprint 12".
            similar_series = {
                other_version.series
                for other, other_version in versions.items()
                if ("." in other) == ("." in name)
            }
            series = similar_series.pop() if len(similar_series) == 1 else ""
        # Compared with "2.4", a fourth component is a build number.
        component_count = 2 if name.casefold().endswith(".x") else 4 if version.number[3] else 3
        return Version(series, version.number[:component_count], version.stage), {
            other: other_version._replace(number=other_version.number[:component_count])
            for other, other_version in versions.items()
            if other_version.series == series
        }

    def find_same_number(self, name: str) -> set[str]:
        """Return all names of the release `name`, including its alphas, betas and candidates."""
        version, series_versions = self._get_series_versions(name)
        case_variants = {other for other in self._versions if other.casefold() == name.casefold()}
        if not version:
            return case_variants
        return case_variants | {
            other
            for other, other_version in series_versions.items()
            if other_version.number == version.number
        }

    def find_aliases(self, name: str) -> set[str]:
        """Return all names of the release `name`. Those of a final one include its pre-releases."""
        version, series_versions = self._get_series_versions(name)
        if version and version.stage.number:
            return {
                other
                for other, other_version in series_versions.items()
                if other_version == version
            }
        return self.find_same_number(name)

    def find_later_releases(self, name: str) -> set[str]:
        """Return the releases known to follow `name`, by version number or else by date."""
        (version, series_versions), day = (
            self._get_series_versions(name),
            self.get_release_day(name),
        )
        later = {other for other, other_day in self.release_days.items() if day and other_day > day}
        if version:
            later -= series_versions.keys()
            later |= {
                other
                for other, other_version in series_versions.items()
                if other_version.number > version.number
            }
            later |= self._find_later_stages(version, series_versions)
        if self.find_same_number(name):
            return later
        # A name that no bug uses may be a typo for a release that is in progress.
        fix_counts = self.labels.sum_by_name(~np.isnan(self.fixed))
        return {other for other in later if fix_counts.get(other, 0) < _MIN_FIXES}

    def _find_later_stages(
        self, version: Version, series_versions: Mapping[str, Version]
    ) -> set[str]:
        """Return the stages that follow the numbered pre-release `version`: beta 4 and final, for
        beta 3.
        """
        if not version.stage.number:
            return set()
        stages = {
            name: other_version.stage
            for name, other_version in series_versions.items()
            if other_version.number == version.number
        }
        finals = {name for name, stage in stages.items() if stage == FINAL_STAGE}
        later = {name for name, stage in stages.items() if stage > version.stage}
        # Many teams file all work under "2.4", and that work then blocks "2.4-rc1".
        planned_by_stage = self._count_filed_work(stages.keys() - finals) >= self._count_filed_work(
            finals
        )
        return later if planned_by_stage and version.stage in stages.values() else later - finals

    def _count_filed_work(self, names: set[str]) -> tuple[int, int]:
        """Return the number of fixes and, as a tie-breaker, of bugs filed under `names`."""
        filed_mask = self.labels.mask_any(names)
        return len(self._get_fix_days(filed_mask)), int(filed_mask.sum())

    def get_release_day(self, name: str) -> int | None:
        """Return the known day of the release `name`, or None."""
        return max(
            (
                self.release_days[alias]
                for alias in self.find_aliases(name)
                if alias in self.release_days
            ),
            default=None,
        )

    def find_cycle_start(self, name: str, before: float = np.inf) -> CycleStart | None:
        """Return the release that precedes `name`, among those that shipped before day `before`."""
        version, series_versions = self._get_series_versions(name)
        if not version:
            return self._find_last_shipped(
                name, min(self.get_release_day(name) or self.end, self.end, before)
            )
        series_versions = {
            other: other_version
            for other, other_version in series_versions.items()
            if not is_placeholder(other)
        }
        for names in _iter_predecessors(version, series_versions):
            shipped = self._find_ship_day(names)
            if shipped and shipped.day < before:
                return shipped
        return None

    def _find_last_shipped(self, name: str, before: float) -> CycleStart | None:
        """Return the last release that shipped before day `before`, for an unnumbered `name`."""
        others = self._versions.keys() - self.find_aliases(name) - self.find_later_releases(name)
        starts = (self._find_ship_day([other]) for other in others if not is_placeholder(other))
        return max((start for start in starts if start and start.day < before), default=None)

    def _find_ship_day(self, names: Sequence[str]) -> CycleStart | None:
        """Return when the release with the aliases `names` shipped, or None if it has not.

        The first of `names` is the one to display.
        """
        if known_days := [self.release_days[name] for name in names if name in self.release_days]:
            return (
                CycleStart(max(known_days), names[0], False)
                if max(known_days) <= self.end
                else None
            )
        fix_days = self._get_fix_days(self.labels.mask_any(names))
        # Old bugs are still closed under a release years later, which would shift the estimate.
        fix_days = fix_days[fix_days <= self._find_patch_day(names)]
        if len(fix_days) < _MIN_FIXES:
            return None
        first_day, day = np.quantile(
            fix_days, [1 - _FIX_SHARE_AT_RELEASE, _FIX_SHARE_AT_RELEASE], method="lower"
        )
        is_idle = self.end - day >= max(_MIN_IDLE_DAYS, _MIN_IDLE_SHARE * (day - first_day))
        return CycleStart(int(day), names[0]) if is_idle else None

    def _find_patch_day(self, names: Sequence[str]) -> float:
        """Return an upper bound on the ship day of `names`: the median fix day of its next
        patch.
        """
        version, series_versions = self._get_series_versions(names[0])
        patches: dict[tuple[int, ...], list[str]] = {}
        for name, other_version in series_versions.items():
            if (
                version
                and other_version.number[:2] == version.number[:2]
                and other_version.number > version.number
            ):
                patches.setdefault(other_version.number, []).append(name)
        for _, patch in sorted(patches.items()):
            fix_days = self._get_fix_days(
                self.labels.mask_any(patch) & ~self.labels.mask_any(names)
            )
            if len(fix_days) >= _MIN_FIXES:
                return float(np.median(fix_days))
        return np.inf

    def _get_fix_days(self, mask: Mask) -> Floats:
        """Return the known fix days of the bugs in `mask`."""
        return self.fixed[mask & ~np.isnan(self.fixed)]

    def rank_active_releases(self, counted_mask: Mask) -> list[str]:
        """Return the releases that may ship next, ordered by their recent bugs and fixes.

        Old bugs are often closed in bulk under an inactive release, so only new bugs keep one
        active.
        """
        ages = self.end - np.fmax(self.fixed, self.found)
        activity = self.labels.sum_by_name(counted_mask * 0.5 ** (ages / _ACTIVITY_HALF_LIFE))
        new_bug_counts = self.labels.sum_by_name(
            self.found > self.found.max() - _INACTIVE_AFTER_DAYS
        )
        upcoming = [
            name
            for name in activity
            if (
                self.release_days[name] > self.end
                if name in self.release_days
                else new_bug_counts[name]
            )
        ]
        candidates = [name for name in upcoming if activity[name] and not is_placeholder(name)]
        return sorted(candidates, key=activity.__getitem__, reverse=True)


def _iter_predecessors(
    version: Version, series_versions: Mapping[str, Version]
) -> Iterator[list[str]]:
    """Yield the aliases of each release that may precede `version`, the nearest first."""
    by_number: dict[tuple[int, ...], list[str]] = {}
    # Among the aliases of a release, "1.0" is preferred to "1.0.0", and that to "1-win".
    simplest_first = sorted(series_versions, key=lambda name: (not name[-1].isdigit(), len(name)))
    for name in sorted(simplest_first, key=series_versions.__getitem__, reverse=True):
        by_number.setdefault(series_versions[name].number, []).append(name)
    if version.stage.number:
        earlier = [
            name for name in by_number.get(version.number, []) if series_versions[name] < version
        ]
        for _, names in groupby(earlier, series_versions.__getitem__):
            yield list(names)
    lower_numbers = [number for number in by_number if number < version.number]
    # The first release of a line, which may be "0.98.1", follows the first of the previous line,
    # regardless of the patches in between.
    first_by_line = {number[:2]: number for number in lower_numbers}
    if version.number[:2] not in first_by_line:
        lower_numbers = list(first_by_line.values())
    yield from (by_number[number] for number in lower_numbers)
