import numpy as np
import pytest

from srgm import Bugs
from srgm.tracker.groups import MAX_GROUPS, compare_at_same_age, group_bugs
from srgm.tracker.increments import convert_to_increments


def generate_bugs(rng, rate, day_count=60, burst_size=1):
    return Bugs(
        np.repeat(
            np.arange(1, day_count + 1), burst_size * rng.poisson(rate / burst_size, day_count)
        ),
        end=day_count,
    )


def test_release_comparison_uses_age_of_younger_release():
    old = Bugs(np.repeat(np.arange(1, 101), 4), np.repeat(np.arange(4, 104), 4), 100)
    comparison = compare_at_same_age(Bugs(np.repeat(np.arange(1, 31), 2)), old)
    assert (comparison.age, comparison.found, comparison.open, comparison.verdict) == (
        30,
        (60, 120),
        (None, 12),
        "fewer",
    )
    assert comparison.ratio == pytest.approx([0.385, 0.5, 0.648], rel=0.05)  # the Poisson range
    assert compare_at_same_age(Bugs([1, 2]), Bugs([1] * 9, end=5)).verdict == "too few"


def test_release_comparison_with_bursts_rarely_reports_difference():
    rng = np.random.default_rng(0)
    comparisons = [
        compare_at_same_age(
            generate_bugs(rng, 4, burst_size=6), generate_bugs(rng, 4, burst_size=6)
        )
        for _ in range(30)
    ]
    assert sum(comparison.verdict != "alike" for comparison in comparisons) <= 7


def test_component_split_ranks_component_with_recent_bugs_worst():
    early, steady = np.repeat(np.arange(1, 21), 6), np.arange(1, 81)
    bugs = Bugs([*early, *steady, 5], component=["old"] * 120 + ["late"] * 80 + [""])
    grouping = group_bugs(bugs, "component")
    late, old = grouping.worst_first
    assert (late.name, late.recent_count, old.recent_count, grouping.unlabelled_count) == (
        "late",
        28,
        0,
        1,
    )
    assert late.new_bug_range[0] < 28 < late.new_bug_range[2]
    assert (
        late.top_probability == pytest.approx(1 - old.top_probability) and old.top_probability < 0.1
    )


def test_release_split_merges_patches_and_ignores_early_outlier():
    found_days = [*range(1, 13), 2, *range(200, 212)]
    bugs = Bugs(found_days, release=["1.0"] * 12 + ["1.1.0"] * 7 + ["1.1.1"] * 6)
    grouping = group_bugs(bugs, "release")
    first, second = grouping.groups
    assert (second.name, second.start, second.bugs.total) == ("1.1.x", 200, 12)
    assert (grouping.find_earlier_releases(second), grouping.find_earlier_releases(first)) == (
        [first],
        [],
    )
    assert [
        (increment.name, sum(increment.faults))
        for increment in convert_to_increments(grouping.groups)
    ] == [
        ("1.0", 12),
        ("1.1", 12),
    ]


def test_component_split_over_group_limit_keeps_largest_components():
    names = [f"part {index}" for index in range(MAX_GROUPS + 2)] + ["part 41"]
    grouping = group_bugs(Bugs(range(1, len(names) + 1), component=names), "component")
    assert (grouping.omitted_count, grouping.groups[-1].name) == (2, "part 41")
