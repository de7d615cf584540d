"""What is inferred from release names: their order, the next release and the cycle start."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from srgm import Bugs
from srgm.tracker.bugs.versions import is_placeholder, parse_version

ORDERED_VERSIONS = [
    "2.0-alpha5",
    "2.0.0.M1",
    "2.0b2",
    "2.0.0-beta-3",
    "v2.0-BETA10",
    "2.0 RC 1",
    "2.0",
]


def build_bugs_for_releases(spans, end=None, field="target"):
    """Return one bug, found and fixed on the same day, for each day of each release in `spans`."""
    rows = [(day, name) for name, days in spans for day in days]
    found_days, names = zip(*rows, strict=True)
    return Bugs(found_days, found_days, end, **{field: names})


@given(st.permutations(ORDERED_VERSIONS))
def test_numbered_pre_releases_sort_in_version_order(names):
    bugs = Bugs(range(1, 8), [None] * 7, target=names)
    assert list(bugs.values("target")) == ORDERED_VERSIONS
    for index, name in enumerate(ORDERED_VERSIONS):
        assert set(np.array(names)[bugs.cycle(name).is_open]) == set(ORDERED_VERSIONS[: index + 1])


def test_final_release_cycle_includes_old_bugs_of_all_pre_releases():
    bugs = Bugs([1, 1, 1, 9], [None] * 4, target=["2.0-beta2", "2.0-beta3", "2.0-beta4", ""])
    assert [bugs.cycle(name, 5).open for name in ("2.0-beta3", "2.0")] == [3, 4]


def test_release_candidate_cycle_includes_bugs_targeting_final_release():
    for other_target in ("", "2.4-rc1"):
        bugs = Bugs([1] * 5, [2, 3, 4, None, None], target=["2.4"] * 4 + [other_target])
        assert bugs.cycle("2.4-rc1").open == 2
        unfixed = Bugs([1] * 5, [None] * 5, target=bugs.target)
        assert unfixed.cycle("2.4-rc1").open == 5


def test_beta_follows_previous_beta_and_final_follows_previous_final():
    names = ["1.9", "2.0-beta1", "2.0-beta2", "2.0-beta3"]
    bugs = build_bugs_for_releases(
        [(name, range(1 + 40 * n, 41 + 40 * n)) for n, name in enumerate(names)]
    )
    assert [past.name for past in bugs.track_record("2.0-beta3").releases] == names[:3]
    assert bugs.find_cycle_start("2.0").previous == "1.9"
    assert bugs.next_release() == "2.0-beta3"


def test_next_release_for_reports_against_pre_release_is_its_final():
    assert (
        build_bugs_for_releases([("2.4.0-rc1", range(1, 9))], field="release").next_release()
        == "2.4.0"
    )


@pytest.mark.parametrize("name", ["1.next", "v1.xx", "2.0.0-TODO", "Next release", "vNext"])
def test_placeholder_is_not_next_release_and_starts_no_cycle(name):
    bugs = build_bugs_for_releases(
        [("2.6", range(100, 105)), (name, [*range(1, 20), *range(90, 110)])]
    )
    assert bugs.next_release() == "2.6"
    assert (
        build_bugs_for_releases([(name, range(1, 20))], end=100).find_cycle_start("2.6").previous
        == ""
    )


@pytest.mark.parametrize("name", ["Next Gen 2.0", "2.4 (next)", "2.4.x", "Nextcloud 30"])
def test_real_release_name_is_not_placeholder(name):
    assert not is_placeholder(name)


def test_next_release_is_sprint_only_without_recent_numbered_release():
    sprint = ("biweekly-2011: May-09 to May-20", range(500, 514))
    assert build_bugs_for_releases([("2.0-alpha3", [480]), sprint]).next_release() == "2.0-alpha3"
    assert build_bugs_for_releases([("1.0", [10]), sprint]).next_release() == sprint[0]
    planned = Bugs([1, 2], target=["Sprint 24.3"] * 2, release=["", "2.4"])
    assert planned.next_release() == "2.4"


def test_next_release_ignores_bulk_closure_of_old_bugs():
    found_days, fixed_days = [*range(1, 31), 900, 905], [910] * 30 + [None] * 2
    assert Bugs(found_days, fixed_days, target=["1.2"] * 30 + ["1.6"] * 2).next_release() == "1.6"
    assert Bugs(found_days, fixed_days, target=["1.2"] * 30 + [""] * 2).next_release() == ""


def test_release_day_estimate_ignores_fixes_long_after_its_patch():
    spans = [("1.3", range(1, 41)), ("1.4", range(41, 101)), ("1.4.1", range(101, 120))]
    late_fixes = ("1.4", range(380, 400))
    with_late_fixes, without_late_fixes = (
        build_bugs_for_releases(rows, 400) for rows in ([*spans, late_fixes], spans)
    )
    assert (
        with_late_fixes.find_cycle_start("1.5")
        == without_late_fixes.find_cycle_start("1.5")
        == (97, "1.4", True)
    )


def test_release_series_may_start_at_nonzero_patch():
    names = ["0.97.0", "0.97.1", "0.98.1", "0.98.2"]
    spans = [(name, range(1 + 40 * n, 41 + 40 * n)) for n, name in enumerate(names)]
    bugs = build_bugs_for_releases(spans, 200)
    previous = [bugs.find_cycle_start(name).previous for name in ("0.98.1", "0.98.2", "0.99.0")]
    assert previous == ["0.97.0", "0.98.1", "0.98.1"]


@given(st.lists(st.text("0129.-x bBetarcvm", min_size=1, max_size=8), min_size=1, max_size=6))
def test_track_record_is_chronological_for_arbitrary_names(names):
    spans = [(name, range(1 + 20 * n, 21 + 20 * n)) for n, name in enumerate(names)]
    bugs = build_bugs_for_releases(spans, 200)
    for name in filter(str.strip, [*names, bugs.next_release()]):
        days = [past.day for past in bugs.track_record(name).releases]
        assert days == sorted(set(days))
        assert parse_version(name) == parse_version(name.upper())
