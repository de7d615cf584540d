"""Release cycles, and selecting bugs by label."""

from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import srgm
from srgm import Bugs, Calendar, DataError
from srgm.tracker.bugs.export_end import find_last_activity_day, measure_implausible_gap
from srgm.tracker.groups import group_bugs
from srgm.tracker.readiness.closure_hazard import estimate_days_to_fix

START_DATE = date(2026, 1, 1)
# Day found, day fixed, severity, affected release, target release.
BUG_ROWS = {
    **{f"done-{day}": (day, day + 10, "Minor", "2.2", "2.3") for day in range(1, 41)},
    "forgotten": (5, None, "Blocker", "", ""),
    "old minor": (6, None, "Minor", "2.3", ""),
    "old affected": (7, None, "Major", "2.4.0-rc1", ""),
    "old planned": (8, None, "Critical", "2.2", "v2.4"),
    "unversioned": (70, None, "Blocker", "", ""),
    "against the last": (75, None, "Major", "2.3", ""),
    "fixed for it": (76, 95, "Major", "", "2.4.0"),
    "later": (80, None, "Critical", "2.4.0-rc1", "2.10"),
    "both": (81, None, "Major", "", ["2.4.0", "2.5"]),
    "patch": (82, None, "Major", "", "2.3.1"),
    "deferred": (90, None, "Minor", "", ""),
}


def build_bugs(**overrides):
    found_days, fixed_days, severity, release, target = zip(*BUG_ROWS.values(), strict=True)
    labels = {"severity": severity, "release": release, "target": target, "id": list(BUG_ROWS)}
    postponed = [name == "deferred" for name in BUG_ROWS]
    return Bugs(
        found_days,
        fixed_days,
        100,
        postponed=postponed,
        calendar=Calendar(START_DATE),
        **labels | overrides,
    )


def get_bug_ids(bugs, mask):
    return set(np.array(bugs.id)[mask])


@pytest.mark.parametrize("name", ["2.4", "2.4.0", "V2.4", 2.4])
def test_cycle_includes_every_bug_that_can_block_release(name):
    cycle = build_bugs().cycle(name)
    expected_open_ids = {
        "old affected",
        "old planned",
        "unversioned",
        "against the last",
        "both",
        "patch",
    }
    assert get_bug_ids(cycle, cycle.is_open) == expected_open_ids
    assert (cycle.total, cycle.open, cycle.open_at(cycle.end)) == (7, 6, 6)
    assert get_bug_ids(cycle.unfiltered, cycle.not_counted()) == {"forgotten", "later"}
    assert srgm.assess_readiness(cycle, cycle.end, srgm.MostOpen(6)).counts_now == (6,)


def test_with_serious_adds_uncounted_serious_bugs():
    for subset in (
        build_bugs().cycle("2.4"),
        build_bugs().select(releases="2.3", severities="Major"),
    ):
        widened = subset.with_serious()
        assert widened.open == subset.open + subset.not_counted().sum() > subset.open
        assert not widened.not_counted().any()
        assert (widened.calendar, widened.history) == (subset.calendar, subset.history)


def test_cycle_start_uses_release_date_or_falls_back_to_estimate():
    assert build_bugs().find_cycle_start("2.4") == (
        48,
        "2.3",
        True,
    )  # 95% of the fixes of days 11 to 50
    dated = build_bugs(release_dates={"2.3": "2026-03-01", "2.4.0": "2026-06-01"})
    assert dated.find_cycle_start("2.4") == (60, "2.3", False)
    assert dated.cycle("2.4").calendar.start == date(2026, 3, 1)
    assert dated.cycle("2.4", "2026-01-07").total == 43
    # On day 55 the release had not shipped, so its later release date is ignored.
    assert dated.until(55).find_cycle_start("2.4").previous == ""


@pytest.mark.parametrize("name", ["2.4", "3.0", "Zinnia"])
def test_cycle_of_unlisted_release_starts_at_previous_release(name):
    bugs = build_bugs(
        target=[row[4] if row[4] == "2.3" else "" for row in BUG_ROWS.values()], release=None
    )
    assert (bugs.cycle(name).calendar.start, bugs.cycle(name).total) == (
        START_DATE + timedelta(47),
        7,
    )


def test_cycle_without_version_fields_covers_all_bugs():
    bugs = build_bugs(release=None, target=None)
    assert (bugs.cycle("1.0").total, bugs.cycle("1.0").open) == (bugs.total, bugs.open - 1)
    assert bugs.next_release() == ""


@pytest.mark.parametrize(
    ("release", "later", "not_later"),
    [
        ("2.9", ["2.10", "2.9.1", "3"], ["2.8.7", "2.9.0-rc2", "Gadget 3.0", "trunk"]),
        ("2.9.x", ["2.10"], ["2.9.1"]),
        ("Sprint 9", ["sprint 10"], ["Sprint 8", "Hardening"]),
        ("November 2025", ["January 2026 Release", "2025-12"], ["October 2025", "Nov 2025 fix 1"]),
    ],
)
def test_cycle_waives_bug_only_if_target_is_known_to_be_later(release, later, not_later):
    targets = [*later, *not_later]
    cycle = Bugs([1] * len(targets), [None] * len(targets), target=targets).cycle(release)
    assert cycle.is_open.tolist() == [name in not_later for name in targets]


def test_next_release_is_inferred_from_recent_bugs_and_fixes():
    assert build_bugs(release_dates={"2.3": "2026-03-01"}).next_release() == "2.4.0"
    found_days = [*range(1, 61), *range(61, 81), 3]
    fixes = Bugs(
        found_days, [day + 2 for day in found_days], target=["1.1"] * 60 + ["1.2"] * 20 + ["2.0"]
    )
    assert fixes.next_release() == "1.2"
    old, new = ["Widget 1.8"] * 60, ["October 2025 Release"] * 12 + ["November 2025 Release"] * 12
    bugs = Bugs([*range(1, 61), *range(2000, 2024)], release=old + new)
    assert bugs.latest_release() == (bugs.next_release(),) == ("November 2025 Release",)


def test_cycle_keeps_earlier_failures_of_selected_severities():
    cycle = build_bugs().cycle("2.4", 51)
    assert (cycle.failures().history, len(cycle.failures().earlier)) == ("cycle", 44)
    for serious in (
        cycle.select(severities=cycle.serious),
        build_bugs().select(severities=cycle.serious).cycle("2.4", 51),
    ):
        assert serious.failures("week").earlier == pytest.approx([-45 / 7, -42 / 7])


def test_label_names_are_case_insensitive_and_unknown_name_raises():
    bugs = build_bugs()
    assert len(bugs.select(severities=["Blocker", "critical"])) == 4
    assert bugs.select(releases="2.4.X", start=1).total == 2
    with pytest.raises(DataError, match=r"“Fatal”\. There are: Blocker, Critical"):
        bugs.select(severities=["Blocker", "Fatal"])
    assert Bugs([1, 2], severity=["High", "high"]).values("severity") == ("High",)
    fix_rates = [{"Major": 3}, {"major": 3}, 1]
    upper, lower, baseline = (srgm.forecast_open(bugs, pace=p).open_bugs(130) for p in fix_rates)
    assert upper == lower != baseline
    with pytest.raises(DataError, match="'Major' meant"):
        srgm.forecast_open(bugs, pace={"Majr": 3})


@given(st.integers(-20, 90), st.integers(90, 100))
def test_select_with_any_start_keeps_all_open_bugs(start, day):
    bugs = build_bugs().until(day)
    assert bugs.select(start=start).open == bugs.open


def test_release_groups_keep_own_start_after_selection():
    bugs = Bugs([*range(1, 101), *range(81, 121)], release=["1.0"] * 100 + ["2.0"] * 40)
    groups = group_bugs(bugs.select(start=90), "release").groups
    assert [(group.start, group.bugs.total) for group in groups] == [(1, 100), (81, 40)]


def test_last_activity_ignores_outlier_dates():
    daily = np.arange(1, 61)
    assert [find_last_activity_day(np.append(daily, 60 + gap)) for gap in (4, 20, 365)] == [
        64,
        60,
        60,
    ]
    assert find_last_activity_day(np.append(daily, [400, 790])) == 60
    assert find_last_activity_day(np.append(daily, np.arange(400, 410))) == 409


def test_outlier_and_inactivity_checks_have_few_false_positives():
    rng, false_positives = np.random.default_rng(0), 0
    for _ in range(400):
        rates = rng.uniform(0.2, 4) * np.exp(-rng.uniform(0, 3) * np.linspace(0, 1, 120))
        days = np.repeat(np.arange(120), rng.poisson(rates))
        false_positives += (
            find_last_activity_day(days) != days.max() or measure_implausible_gap(days, 119) > 0
        )
    assert false_positives <= 12
    assert measure_implausible_gap(np.arange(1, 61), 90) == 30


def test_days_to_fix_accounts_for_censored_open_bugs():
    rng = np.random.default_rng(0)
    found_days = rng.integers(1, 61, 4000)
    bugs = Bugs(found_days, found_days + np.floor(rng.exponential(30, 4000)), end=60)
    closed_only = np.nanmedian(bugs.fixed - bugs.found)
    assert estimate_days_to_fix(bugs) == [pytest.approx(30 * np.log(2), abs=2), None]
    assert closed_only < 13


def test_closing_probabilities_and_required_pace_match_sample_paths():
    rng = np.random.default_rng(0)
    found_days = rng.integers(1, 41, 300)
    bugs = Bugs(found_days, found_days + np.floor(rng.exponential(60, 300)), end=140)
    assessment = srgm.assess_readiness(bugs, 170, srgm.MostOpen(bugs.open // 2))
    probabilities = assessment.compute_closure_probabilities()
    assert (np.isnan(probabilities) == bugs.closed).all()
    assert np.nansum(1 - probabilities) == pytest.approx(assessment.counts_then()[0, 1], rel=0.15)
    pace = assessment.pace_for(0.8)
    assert assessment.with_pace(pace / 1.03).chance < 0.8 <= assessment.with_pace(pace).chance
    assert srgm.assess_readiness(bugs, 170, srgm.MostNew(0, 200)).pace_for(0.8) is None


def test_new_bug_criterion_counts_bugs_found_before_selected_start():
    criterion = srgm.MostNew(3, 28, ["Major", "Critical"])
    for bugs in (build_bugs(), build_bugs().select(start=85)):
        assert srgm.assess_readiness(bugs, bugs.end, criterion).counts_now == (5,)


@pytest.mark.parametrize("series", ["Sprint {}", "Q{} 2026"])
def test_cycle_ignores_sprint_and_quarter_targets(series):
    found_days = np.arange(1, 101)
    fixed_days = [day + 3 if day % 5 else None for day in found_days]
    target = [series.format(1 + day // 26) for day in found_days]
    for name in ("2.0", "2.4"):
        cycle = Bugs(found_days, fixed_days, 100, target=target).cycle(name)
        assert (cycle.total, cycle.open) == (100, cycle.unfiltered.open)
    shop = Bugs(
        found_days, fixed_days, 100, target=[f"Shop 2.{2 + day // 26}" for day in found_days]
    )
    assert shop.find_cycle_start("2.4").previous == "Shop 2.3"
    assert shop.cycle("2.4").waived.sum() == 23


def test_cycle_does_not_waive_bugs_for_short_year_or_build_number():
    fixed_days, target = [2, 3, 4, None, None], ["2026.12"] * 4 + ["2027.1"]
    assert Bugs([1] * 5, fixed_days, target=target).cycle("26.12").is_open.tolist()[3:] == [
        True,
        False,
    ]
    assert Bugs([1], [None], target=["2.4.0.1207"]).cycle("2.4").open == 1


def test_last_activity_ignores_future_date():
    days = np.append(np.arange(1, 61), 63)
    assert [find_last_activity_day(days, latest) for latest in (61, 63, 20)] == [60, 63, 63]
