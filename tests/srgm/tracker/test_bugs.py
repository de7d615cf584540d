import pickle
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import srgm
from srgm import Calendar, DataError
from srgm.tracker.bugs import Bugs

MONDAY = date(2026, 3, 2)
CONSTRUCTOR_ARGUMENTS = (
    "found",
    "fixed",
    "end",
    "closed",
    "severity",
    "release",
    "component",
    "calendar",
)


@pytest.fixture
def bugs():
    return Bugs(
        found=[1, 2, 6, 8, 9],
        fixed=[3, None, 9, None, 10],
        end=10,
        closed=[False, False, False, True, False],
        severity=["Minor", "Blocker", "", "Major", "Minor"],
        release=["2.9", ["2.9", "2.10"], "2.10", None, "2.10"],
        calendar=Calendar(MONDAY),
        warnings=["Capped."],
    )


def build_bugs_with_releases(*names):
    return Bugs(range(1, len(names) + 1), release=names)


def test_bugs_round_trip_through_constructor_and_pickle(bugs):
    rebuilt = Bugs(**{name: getattr(bugs, name) for name in CONSTRUCTOR_ARGUMENTS})
    for clone in (rebuilt, pickle.loads(pickle.dumps(bugs))):
        pd.testing.assert_frame_equal(clone.to_frame(), bugs.to_frame())
        assert not clone.found.flags.writeable
    assert bugs.release[1] == ("2.9", "2.10")
    assert bugs.to_frame().fixed[0] == pd.Timestamp("2026-03-04")


@pytest.mark.parametrize("to_date", [date.fromisoformat, str, np.datetime64, pd.Timestamp])
def test_bugs_convert_dates_to_day_numbers(to_date):
    first, second, third = map(to_date, ["2026-03-02", "2026-03-05", "2026-03-09"])
    bugs = Bugs([second, first], [third, None], end=date(2026, 3, 11))
    assert (bugs.found.tolist(), bugs.fixed[0], bugs.end) == ([4, 1], 8, 10)
    assert bugs.calendar == Calendar(MONDAY)
    assert bugs.open_at(second) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"found": []}, "no bugs"),
        ({"found": [1, None]}, "position 2 has no day found"),
        ({"found": [1, 0]}, "position 2 was found before day 1"),
        ({"found": ["soon"]}, "a day number or a date"),
        ({"found": [1, 5], "fixed": [2, 4]}, "position 2 was fixed before"),
        ({"found": [1, 5], "fixed": [2]}, "2 bugs, but fixed has 1"),
        ({"found": [1, 5], "end": 4}, "position 2 was found after the end"),
        ({"found": [1], "fixed": [MONDAY]}, "no calendar"),
        ({"found": [1, np.inf]}, "limit"),
        ({"found": [1], "severity": [("a", "b")]}, "only one severity"),
    ],
)
def test_bugs_with_invalid_argument_raise_descriptive_error(arguments, message):
    with pytest.raises(DataError, match=message):
        Bugs(**arguments)


def test_open_at_never_counts_bug_closed_without_date(bugs):
    assert bugs.open_at([0, 2, 3, 8, 10]).tolist() == [0, 2, 1, 2, 1]
    assert bugs.open == 1


def test_open_count_without_fix_dates_uses_closed_flag():
    assert Bugs([1, 2]).open is None
    bugs = Bugs([1, 2], closed=[True, False])
    assert (bugs.open, bugs.has_fixes) == (1, False)
    with pytest.raises(DataError, match="no fix dates"):
        bugs.open_at(2)


def test_select_filters_by_label_and_rejects_unknown_value(bugs):
    assert bugs.select(releases="2.10", start=1).found.tolist() == [2, 6, 9]
    assert bugs.select(releases=["2.10"], severities=["Minor", ""]).found.tolist() == [5, 8]
    with pytest.raises(DataError, match="No bug has the component “api”"):
        bugs.select(components="api")


def test_select_with_later_start_keeps_open_bugs_but_not_their_failures(bugs):
    later = bugs.select(start=date(2026, 3, 6))
    assert (later.calendar.start, later.end, later.total) == (date(2026, 3, 6), 6, 3)
    assert later.failures().counts.tolist() == [0, 1, 0, 1, 1, 0]
    assert later.open_at(range(1, 7)).tolist() == bugs.open_at(range(5, 11)).tolist()


def test_failures_are_counted_by_week_or_working_day(bugs):
    weekly, working = bugs.failures("week"), bugs.failures("working-day")
    assert (weekly.counts.tolist(), weekly.end, weekly.unit) == ([3, 2], 10 / 7, "weeks")
    assert working.counts.tolist() == [1, 1, 0, 0, 1, 1, 1, 0]
    assert weekly.warnings == ("Capped.",)


@pytest.mark.parametrize(
    "ordered",
    [
        ["trunk", "HDFS-1623", "2.9", "2.10.0", "2.10.1", "3"],
        ["Sprint 9", "Sprint 10"],
        ["v1.9", "v1.10"],
    ],
)
def test_release_values_are_in_natural_version_order(ordered):
    shuffled = ordered[:2] + ordered[:1:-1] if "trunk" in ordered else ordered[::-1]
    assert list(build_bugs_with_releases(*shuffled).values("release")) == ordered


def test_release_values_without_version_are_ordered_by_bug_dates():
    for names in [("Zinnia", "Aster"), ("Q4 2025", "Q1 2026"), ("Spring 2026", "Fall 2026")]:
        assert build_bugs_with_releases(*names).values("release") == names


@pytest.mark.parametrize(
    "ordered",
    [
        ("Blocker", "Critical", "Major", "Minor", "Trivial", "Other"),
        ("Highest", "High", "Medium", "Low", "Lowest"),
        ("Very high", "High", "Low", "Very low"),
        ("P0", "P1", "P2", "None"),
        ("1 - High", "2 - Critical"),
    ],
)
def test_severity_values_are_ordered_most_severe_first(ordered):
    assert Bugs([1] * len(ordered), severity=ordered[::-1]).values("severity") == ordered


def test_latest_release_requires_enough_bugs_and_includes_patches():
    names = ["2.9"] * 40 + ["2.10.0"] * 25 + ["2.10.1"] * 9 + ["3.0"] * 12 + ["trunk"] * 50
    assert build_bugs_with_releases(*names).latest_release() == ("2.10.0", "2.10.1")
    assert list(build_bugs_with_releases(*names).groups("release")) == [
        "trunk",
        "2.9",
        "2.10.x",
        "3.0",
    ]
    assert build_bugs_with_releases(*["1.0.1"] * 30, *["1.0.2"] * 30).latest_release() == ("1.0.2",)
    assert build_bugs_with_releases(*["1.0"] * 12, "1.1").latest_release() == ("1.0",)
    assert Bugs([1] * 50).latest_release() == ()


def test_real_start_ignores_isolated_early_bugs():
    assert Bugs([1, 200, 400, 410, 411, 430, 440, 441]).real_start() == 400
    release = Bugs([1, 2, 400, 410, 411, 430, 440], [None] * 7, release=list("abbbbbb"))
    selected = release.select(releases="b")
    assert (selected.end, selected.total, selected.open) == (41, 5, 6)
    assert Bugs([3, 400]).real_start() == 3


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(1, 30), st.none() | st.integers(0, 30))), st.integers(1, 40))
def test_until_ignores_events_after_cutoff(records, day):
    found_days = [1] + [found_day for found_day, _ in records]
    fixed_days = [None] + [
        None if fix_delay is None else found_day + fix_delay for found_day, fix_delay in records
    ]
    truncated = Bugs(found_days, fixed_days, end=60).until(day)
    pairs = list(zip(found_days, fixed_days, strict=True))
    expected_open = sum(
        found_day <= day and (fixed_day is None or fixed_day > day)
        for found_day, fixed_day in pairs
    )
    assert truncated.open == truncated.open_at(day) == truncated.open_at(60) == expected_open


@pytest.mark.parametrize(
    "analyze",
    [
        lambda data: srgm.forecast(data).new_failures(90),
        lambda data: srgm.laplace(data).statistic,
        lambda data: srgm.mil_hdbk_189(data),
        lambda data: srgm.fit(data, "goel-okumoto").params,
        lambda data: [fit.aic for fit in srgm.compare(data)][:3],
        lambda data: srgm.change_point(data),
        lambda data: srgm.duane(data).beta,
        lambda data: srgm.mean_cumulative(data).to_frame().to_dict(),
        lambda data: srgm.backtest(data, cuts=[40]).to_frame().to_dict(),
        lambda data: srgm.compare_clocks(data, cuts=[40]).to_frame().to_dict(),
    ],
)
def test_analyses_of_bugs_equal_analyses_of_their_failure_counts(analyze):
    bugs = Bugs(np.random.default_rng(0).geometric(0.06, 80).clip(1, 60), end=60)
    assert analyze(bugs) == analyze(bugs.failures())
