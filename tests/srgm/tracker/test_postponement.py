"""The effect of postponing bugs on readiness."""

import numpy as np
import pytest

from srgm import Bugs, DataError, MostNew, MostOpen, assess_readiness
from srgm.tracker.readiness.closure_hazard import estimate_days_to_fix

SERIOUS_SEVERITIES = ("Blocker", "Critical")


def generate_bugs(seed=0):
    rng = np.random.default_rng(seed)
    found_days = rng.integers(1, 61, 150)
    fixed_days = found_days + np.floor(rng.lognormal(4, 1.5, 150))
    severity = rng.choice([*SERIOUS_SEVERITIES, "Major", "Minor"], 150)
    return Bugs(found_days, fixed_days, 100, severity=severity, id=[f"B-{n}" for n in range(150)])


def get_open_ids(bugs):
    return np.array(bugs.id)[bugs.is_open]


@pytest.mark.parametrize("bugs", [generate_bugs(), generate_bugs().cycle("1.0", 20)])
def test_postpone_reduces_open_count_and_keeps_other_fix_probabilities(bugs):
    reduced = bugs.postpone(get_open_ids(bugs)[:30])
    assert (reduced.total, reduced.open) == (bugs.total, bugs.open - 30)
    assert reduced.postponed.sum() == 30
    before, after = (
        assess_readiness(subset, subset.end + 20, MostOpen(30)) for subset in (bugs, reduced)
    )
    open_mask = reduced.is_open
    assert after.compute_closure_probabilities()[open_mask] == pytest.approx(
        before.compute_closure_probabilities()[open_mask]
    )
    assert after.chance > before.chance
    assert estimate_days_to_fix(reduced, [0.2, 0.4]) == estimate_days_to_fix(bugs, [0.2, 0.4])
    assert reduced.until(70).open == bugs.until(70).open


def test_postpone_commutes_with_selection():
    bugs = generate_bugs()
    ids = get_open_ids(bugs)[:30]
    first = bugs.postpone(ids).cycle("1.0", 20).select(severities=SERIOUS_SEVERITIES)
    last = bugs.cycle("1.0", 20).select(severities=SERIOUS_SEVERITIES).postpone(ids)
    assert (first.is_open == last.is_open).all()
    assert (first.closure_sample_mask == last.closure_sample_mask).all()


def test_postpone_rejects_unknown_id_and_ignores_closed_bug():
    bugs = generate_bugs().cycle("1.0")
    with pytest.raises(DataError, match="No bug has the id “B-999”"):
        bugs.postpone(["B-1", "B-999"])
    with pytest.raises(DataError, match="no ids"):
        Bugs([1], [None]).postpone("B-1")
    assert not bugs.postpone(np.array(bugs.id)[bugs.closed]).postponed.any()
    assert Bugs([1, 2], [None, None], id=[7, 8]).postpone(7).open == 1


@pytest.mark.parametrize("seed", range(3))
def test_required_postponements_match_actual_postponing(seed):
    bugs, criterion = generate_bugs(seed).cycle("1.0"), MostOpen(8, SERIOUS_SEVERITIES)
    assessment = assess_readiness(bugs, 130, criterion)
    min_count, max_count = assessment.postponements_for(0.8)
    counted_indices = np.flatnonzero(
        bugs.is_open & bugs.mask_matching("severity", SERIOUS_SEVERITIES)
    )
    slowest_first = np.array(bugs.id)[
        counted_indices[np.argsort(assessment.compute_closure_probabilities()[counted_indices])]
    ]

    def compute_probability(ids):
        return assess_readiness(bugs.postpone(ids), 130, criterion).chance

    assert 0 < min_count <= max_count
    assert (
        compute_probability(slowest_first[: min_count - 1])
        < 0.8
        <= compute_probability(slowest_first[:min_count])
    )
    assert (
        compute_probability(slowest_first[::-1][: max_count - 1])
        < 0.8
        <= compute_probability(slowest_first[::-1][:max_count])
    )


def test_required_postponements_sum_over_disjoint_criteria():
    bugs = generate_bugs()
    criteria = [MostOpen(2, "Blocker"), MostOpen(5, "Minor")]
    excess = sum(bugs.open_at(100, c.severities) - c.count for c in criteria)
    assert assess_readiness(bugs, 100, criteria).postponements_for() == (excess, excess)


def test_required_postponements_are_zero_if_met_and_none_if_unreachable():
    bugs = generate_bugs()
    assert assess_readiness(bugs, 110, MostOpen(150)).postponements_for() == (0, 0)
    assert assess_readiness(bugs, 110, [MostOpen(9), MostNew(0, 90)]).postponements_for() is None
    assert assess_readiness(bugs.failures(), 110, MostNew(0, 90)).postponements_for() is None
