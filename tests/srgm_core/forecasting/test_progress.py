"""Tests the comparison of executed effort with the plan."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srgm_core import DataError, FailureCounts
from srgm_core.data import ExecutionPlan
from srgm_core.forecasting import assess_progress


def build_sheet(planned, executed):
    return FailureCounts(
        np.arange(1, len(executed) + 1),
        np.ones(len(executed)),
        effort={"cases": executed},
        plan=ExecutionPlan(np.arange(1, len(planned) + 1), planned, "cases"),
    )


def test_assess_progress_at_constant_shortfall_matches_closed_form():
    progress = assess_progress(build_sheet([50] * 20, [40] * 10))
    assert (progress.planned_to_date, progress.executed_to_date) == (500, 400)
    assert (progress.planned_total, progress.planned_finish) == (1000, 20)
    assert (progress.effort_behind, progress.time_behind) == (100, 2)
    early, median, late = progress.finish_time
    assert early < median < late
    assert median == pytest.approx(25)
    assert progress.predict_remaining_effort([10, 20, 30], [0.5])[0] == pytest.approx([600, 200, 0])


def test_assess_progress_ahead_of_plan_has_negative_delay():
    progress = assess_progress(build_sheet([50] * 20, [60] * 10))
    assert (progress.effort_behind, progress.time_behind) == (-100, -2)


def test_finish_time_skips_periods_without_planned_effort():
    progress = assess_progress(build_sheet([10] * 4 + [0] * 3 + [10, 0], [10] * 4 + [0]))
    assert (progress.time_behind, progress.planned_finish) == (0, 8)
    assert progress.finish_time[1] == pytest.approx(8)


def test_finish_time_of_completed_plan_is_in_the_past():
    assert assess_progress(build_sheet([10] * 4, [20, 20, 0])).finish_time == (2, 2, 2)


def test_finish_time_without_executed_effort_is_none():
    assert assess_progress(build_sheet([10] * 4, [0, 0])).finish_time is None


def test_assess_progress_without_plan_raises():
    with pytest.raises(DataError, match="planned effort"):
        assess_progress(FailureCounts([1, 2], [3, 1]))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(st.integers(0, 99), min_size=1, max_size=12).filter(any),
    st.lists(st.integers(0, 99), min_size=1, max_size=12).filter(any),
)
def test_assess_progress_on_any_sheet_is_finite_and_ordered(planned, executed):
    progress = assess_progress(build_sheet(planned, executed))
    early, median, late = progress.finish_time
    assert 0 <= early <= median <= late < np.inf
    assert (early > len(executed)) == (sum(executed) < sum(planned))
    assert progress.time_behind * progress.effort_behind >= 0
