"""Groups bugs by release, component or severity, and compares the groups."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.special import ndtri

from srgm.tracker.bugs import MIN_BUGS, Bugs, Field
from srgm_core.errors import DataError
from srgm_core.forecasting.predictive import Forecast, forecast

WINDOW_DAYS = 28  # the length of both the recent period and the forecast horizon
MAX_GROUPS = 40
_INTERVAL_LEVEL = 0.9


@dataclass(frozen=True, eq=False)
class BugGroup:
    """The bugs labelled with any of `values`. Their day 1 is day `start` of the ungrouped bugs.

    `new_bug_range` is the lower bound, median and upper bound of the new bugs in the next four
    weeks. `top_probability` is the probability that no other group gets more.
    """

    name: str
    values: tuple[str, ...]
    bugs: Bugs
    start: int
    forecast: Forecast = field(repr=False)
    new_bug_range: tuple[int, int, int]
    top_probability: float

    @property
    def recent_count(self) -> int:
        """The number of bugs found in the last four weeks."""
        return self.bugs.total - int(self.bugs.found_by(self.bugs.end - WINDOW_DAYS))


@dataclass(frozen=True, eq=False)
class BugGrouping:
    """The `groups` of `bugs` by `field`, in their natural order.

    `unlabelled_count` bugs are in no group. `omitted_count` groups, which are small components or
    old releases, exceeded the limit of 40.
    """

    bugs: Bugs
    field: Field
    groups: tuple[BugGroup, ...]
    unlabelled_count: int
    omitted_count: int

    @cached_property
    def worst_first(self) -> list[BugGroup]:
        """The groups by rank for severities; otherwise by expected new bugs, then by open bugs."""
        if self.field == "severity":
            return list(self.groups)
        return sorted(
            self.groups[::-1] if self.field == "release" else self.groups,
            key=lambda group: (-group.new_bug_range[1], -(group.bugs.open or 0), -group.bugs.total),
        )

    def find_earlier_releases(self, release: BugGroup) -> list[BugGroup]:
        """Return the releases to compare `release` with, latest first.

        They have a lower version, started no later, and have enough bugs.
        """
        lower_releases = self.groups[: self.groups.index(release)][::-1]
        return [
            group
            for group in lower_releases
            if group.start <= release.start and group.bugs.total >= MIN_BUGS
        ]


def group_bugs(bugs: Bugs, by: Field) -> BugGrouping:
    """Group `bugs` by the field `by`, and forecast each group separately.

    Each release is counted from its `real_start`, even if `bugs` start later.
    """
    bugs = bugs.without_start() if by == "release" else bugs
    found_mask = bugs.found >= 1
    values_by_name = bugs.groups(by)
    sizes = {
        name: (bugs.mask_matching(by, values) & found_mask).sum()
        for name, values in values_by_name.items()
    }
    has_open_bugs = {
        name
        for name in values_by_name
        if (bugs.mask_matching(by, values_by_name[name]) & bugs.is_open).any()
    }
    present = [
        name
        for name in values_by_name
        if sizes[name] or (name in has_open_bugs and by != "release")
    ]
    ranked = present[::-1] if by == "release" else sorted(present, key=lambda name: -sizes[name])
    kept_names = sorted(ranked, key=lambda name: sizes[name] < MIN_BUGS)[:MAX_GROUPS]
    subsets = {
        name: _select_group(bugs, by, values_by_name[name])
        for name in present
        if name in kept_names
    }

    forecasts = [forecast(subset) for subset in subsets.values()]
    groups = []
    for (name, subset), group_forecast, probability in zip(
        subsets.items(), forecasts, _compute_top_probabilities(forecasts), strict=True
    ):
        start, new_bug_range = (
            bugs.end - subset.end + 1,
            group_forecast.new_failures(subset.end + WINDOW_DAYS, _INTERVAL_LEVEL),
        )
        groups.append(
            BugGroup(
                name,
                values_by_name[name],
                subset,
                start,
                group_forecast,
                new_bug_range,
                probability,
            )
        )
    unlabelled_count = int((bugs.mask_matching(by, "") & found_mask).sum())
    return BugGrouping(bugs, by, tuple(groups), unlabelled_count, len(present) - len(groups))


def _select_group(bugs: Bugs, by: Field, values: tuple[str, ...]) -> Bugs:
    """Return the bugs that have any of `values` in the field `by`."""
    if by != "release":
        return (
            bugs.select(components=values) if by == "component" else bugs.select(severities=values)
        )
    try:  # The start of a release does not depend on which of its bugs are selected.
        return bugs.select(releases=values, start=bugs.unfiltered.real_start(values))
    except DataError:  # only bugs from before its start remain
        return bugs.select(releases=values, start=1)


def _compute_top_probabilities(forecasts: list[Forecast]) -> list[float]:
    """Return each group's probability of getting the most new bugs.

    The groups are assumed to be independent. A tie is split equally.
    """
    if not forecasts:
        return []
    rng = np.random.default_rng(0)
    draws = np.array(
        [rng.permutation(f.simulate([f.data.end + WINDOW_DAYS])[0]) for f in forecasts]
    )
    is_max = draws == draws.max(axis=0)
    return (is_max / is_max.sum(axis=0)).mean(axis=1).tolist()


@dataclass(frozen=True)
class SameAgeComparison:
    """Two releases after their first `age` days. Each pair is (this release, the other one).

    `ratio` is the lower bound, estimate and upper bound (90%) of this release's bug rate divided by
    the other's. The interval allows for overdispersion.
    """

    age: int
    found: tuple[int, int]
    open: tuple[int | None, int | None]
    ratio: tuple[float, float, float]

    @property
    def verdict(self) -> Literal["fewer", "more", "alike", "too few"]:
        low, _, high = self.ratio
        if sum(self.found) < 2 * MIN_BUGS:
            return "too few"
        return "fewer" if high < 1 else "more" if low > 1 else "alike"


def compare_at_same_age(this: Bugs, other: Bugs) -> SameAgeComparison:
    """Compare two releases, each counted from its own day 1, at the age of the younger."""
    age = min(this.end, other.end)
    pair = this, other
    found_counts = [int(bugs.found_by(age)) for bugs in pair]
    open_counts = [int(bugs.open_at(age)) if bugs.has_fixes else None for bugs in pair]
    variance = sum(
        _estimate_dispersion(bugs, age) / max(count, 0.5)
        for bugs, count in zip(pair, found_counts, strict=True)
    )
    ratio = max(found_counts[0], 0.5) / max(found_counts[1], 0.5)
    margin = math.exp(ndtri((1 + _INTERVAL_LEVEL) / 2) * math.sqrt(variance))
    return SameAgeComparison(
        age,
        (found_counts[0], found_counts[1]),
        (open_counts[0], open_counts[1]),
        (ratio / margin, ratio, ratio * margin),
    )


def _estimate_dispersion(bugs: Bugs, age: int) -> float:
    """Return the dispersion of the bug counts in the first `age` days, or 1 if there are none."""
    return forecast(bugs.until(age)).dispersion if bugs.found_by(age) else 1.0
