"""The state of earlier releases on their release days, and the criteria derived from it."""

import pickle
from datetime import date, timedelta

import numpy as np
import pytest

from srgm import Bugs, Calendar, DataError, MostNew, MostOpen

START_DATE = date(2026, 1, 1)
RELEASE_DAYS = {"1.0": 50, "1.1": 100, "1.2": 150, "1.3": 200}
RELEASE_DATES = {name: START_DATE + timedelta(day - 1) for name, day in RELEASE_DAYS.items()}


def generate_bugs(seed=0, **overrides):
    """Return random bugs, each of which targets the first release after its fix."""
    rng = np.random.default_rng(seed)
    found_days = rng.integers(1, 231, 400)
    fixed_days = found_days + np.floor(rng.exponential(25, 400))
    names = np.array([*RELEASE_DAYS, "1.4"])
    columns = {
        "fixed": fixed_days,
        "severity": rng.choice(["Blocker", "Critical", "Major", "Minor"], 400),
        "component": rng.choice(["Cart", "Search"], 400),
        "target": names[np.searchsorted(list(RELEASE_DAYS.values()), fixed_days)],
        "release_dates": RELEASE_DATES,
    }
    return Bugs(found_days, end=230, calendar=Calendar(START_DATE), **columns | overrides)


def count_open_bugs(bugs, name, day, predicate=lambda index: True):
    start = max([1, *(other for other in RELEASE_DAYS.values() if other < RELEASE_DAYS[name])])
    return sum(
        (bugs.found[index] >= start or name in bugs.target[index])
        and bugs.found[index] <= day
        and not bugs.fixed[index] <= day
        and predicate(index)
        for index in range(len(bugs))
    )


@pytest.mark.parametrize("seed", range(3))
def test_track_record_counts_bug_fixed_for_later_release_as_open(seed):
    bugs = generate_bugs(seed)
    record, severity = bugs.track_record("1.4"), bugs.severity

    def is_serious(index):
        return severity[index] in ("Blocker", "Critical")

    assert [(past.name, past.day) for past in record.releases] == list(RELEASE_DAYS.items())
    for past in record.releases:
        assert (past.date, past.estimated) == (RELEASE_DATES[past.name], False)
        assert past.open == count_open_bugs(bugs, past.name, past.day) > 0
        assert (
            past.serious == past.curve[0] == count_open_bugs(bugs, past.name, past.day, is_serious)
        )
        assert past.curve[20] == count_open_bugs(bugs, past.name, past.day - 20, is_serious)
        assert past.found == sum(past.day - 14 < day <= past.day for day in bugs.found)


def test_suggested_criteria_use_worst_of_last_three_releases():
    record = pickle.loads(pickle.dumps(generate_bugs().track_record("1.4")))
    last = record.to_frame().tail(3)
    assert [past.name for past in record.recent] == list(last["release"]) == ["1.1", "1.2", "1.3"]
    assert record.criteria() == [
        MostOpen(last["serious"].max(), ("Blocker", "Critical")),
        MostNew(last["found"].max(), 14),
        MostOpen(max(past.worst_open for past in record.releases), ("Blocker",)),
    ]
    assert [past.name for past in generate_bugs().track_record("1.2").releases] == ["1.0", "1.1"]


def test_cycle_has_same_track_record_as_full_export():
    bugs = generate_bugs()
    cycle = bugs.cycle("1.4")
    assert cycle.track_record("1.4").to_frame().equals(bugs.track_record("1.4").to_frame())
    assert cycle.track_record("1.4").releases[-1].day == 1


def test_track_record_of_selection_applies_same_filters():
    bugs = generate_bugs()
    severity, component = bugs.severity, bugs.component
    selected = bugs.cycle("1.4").select(components="Cart", severities=["Critical", "Minor"])

    def matches_selection(index):
        return component[index] == ("Cart",) and severity[index] in ("Critical", "Minor")

    record = selected.track_record("1.4")
    assert record.releases[-1].open == count_open_bugs(bugs, "1.3", 200, matches_selection)
    assert record.criteria()[0].severities == ("Critical",)
    assert bugs.select(severities="Minor").track_record("1.4").criteria()[0].severities == ()
    widened = selected.with_serious().track_record("1.4").releases[-1]
    assert widened.serious == bugs.open_at(200, bugs.serious)


def test_track_record_of_affected_release_uses_earlier_affected_releases():
    found_days = generate_bugs().found
    affected = np.where(found_days % 2, np.where(found_days > 200, "1.4", "1.3"), "")
    record = generate_bugs(release=affected).select(releases="1.4").track_record("1.4")
    assert record.releases[-1].found == sum(186 < day <= 200 and day % 2 for day in found_days)


def test_track_record_without_release_dates_estimates_them():
    record = generate_bugs(release_dates=None).track_record("1.4")
    assert [past.name for past in record.releases] == list(RELEASE_DAYS)
    assert all(
        past.estimated and 0 <= RELEASE_DAYS[past.name] - past.day < 8 for past in record.recent
    )


def test_suggested_criteria_without_fix_dates_limit_only_new_bugs():
    record = generate_bugs(fixed=None).track_record("1.4")
    assert [type(criterion) for criterion in record.criteria()] == [MostNew]
    assert (record.releases[0].open, record.releases[0].serious) == (None, None)


def test_track_record_without_earlier_releases_has_no_criteria():
    for bugs, name in (
        (generate_bugs(), "1.0"),
        (generate_bugs(target=None, release_dates=None), "1.4"),
    ):
        record = bugs.track_record(name)
        assert (record.criteria(), len(record), len(record.to_frame())) == ([], 0, 0)
    with pytest.raises(DataError, match="name of the release"):
        generate_bugs().track_record(" ")


def test_track_record_skips_release_shipped_after_its_successor():
    dates = RELEASE_DATES | {"1.2": START_DATE + timedelta(210)}
    record = generate_bugs(release_dates=dates).track_record("1.4")
    assert [past.name for past in record.releases] == ["1.0", "1.1", "1.3"]
