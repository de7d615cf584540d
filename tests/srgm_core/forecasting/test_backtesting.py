import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from srgm_core.data import FailureTimes
from srgm_core.fitting import compare, fit
from srgm_core.forecasting import backtest, find_hindcast_cutoffs, forecast, run_hindcast
from srgm_core.forecasting.backtesting import compute_poisson_interval, score_intervals
from tests.support.forecast_data import (
    DATA_A,
    EDGE_CASE_DATA,
    build_failure_counts,
    fast_settings,
    forecast_data_strategy,
)


def test_score_matches_definition():
    result = score_intervals("name", "title", [[0, 1, 3], [1, 3, 7]], [1, 15])
    assert (result.cases, result.coverage) == (2, 0.5)
    assert result.error == pytest.approx(math.log(4) / 2)
    assert result.interval_score == pytest.approx(math.log(4) + 20 * math.log(2) / 2)


@pytest.mark.parametrize("mean", [0, 1e-9, 0.05, 0.7, 3, 41.5, 1e6])
def test_poisson_band_matches_scipy_quantiles(mean):
    assert (
        compute_poisson_interval(mean).tolist()
        == stats.poisson.ppf([0.05, 0.5, 0.95], mean).tolist()
    )


def test_backtest_scores_every_model_and_forecast():
    progress_values = []
    result = backtest(DATA_A, progress_values.append)
    assert progress_values == pytest.approx(np.arange(1, 7) / 6)
    assert len(result.scores) == 2 + len(compare(DATA_A))
    assert {row.cases for row in result.scores} == {len(result.cuts)}
    interval_scores = [row.interval_score for row in result.scores]
    assert interval_scores == sorted(interval_scores)


def test_backtest_scores_use_only_data_before_each_cutoff():
    result = backtest(DATA_A)
    rows = {row.name: row for row in result.scores}
    truncated_sets = [
        FailureTimes(DATA_A.times[DATA_A.times <= cutoff], end=cutoff) for cutoff in result.cuts
    ]
    later_counts = [DATA_A.total - truncated.total for truncated in truncated_sets]
    bands = {
        "forecast": [forecast(truncated).new_failures(DATA_A.end) for truncated in truncated_sets],
        "goel-okumoto": [
            compute_poisson_interval(
                np.ptp(fit(truncated, "goel-okumoto").mean([truncated.end, DATA_A.end]))
            )
            for truncated in truncated_sets
        ],
    }
    for name, intervals in bands.items():
        assert rows[name] == score_intervals(name, rows[name].title, intervals, later_counts)


@fast_settings
@given(st.lists(st.floats(4.001, 50), max_size=40))
def test_rewind_forecast_ignores_data_after_cutoff(later_times):
    hindcast = run_hindcast(
        FailureTimes([*DATA_A.times[DATA_A.times <= 4], *later_times], end=50), 4
    )
    assert hindcast.later_failures == len(later_times)
    assert (
        hindcast.forecast.sample_paths.rates == run_hindcast(DATA_A, 4).forecast.sample_paths.rates
    ).all()


def test_rewind_on_counts_rounds_cutoff_down_to_period_end():
    hindcast = run_hindcast(build_failure_counts([5, 4, 3, 2, 1]), 3.7)
    assert (hindcast.cutoff, hindcast.forecast.data.total, hindcast.later_failures) == (3, 12, 3)


def test_rewind_on_fleet_scores_longest_running_system():
    fleet = FailureTimes.from_systems([[1, 6, 7], [2, 3, 8, 9, 11]], ends=[8, 12])
    assert run_hindcast(fleet, 5).later_failures == 3


@fast_settings
@given(forecast_data_strategy)
def test_rewind_accepts_every_suggested_cutoff(data):
    cutoffs = find_hindcast_cutoffs(data)
    assert list(cutoffs) == sorted(set(cutoffs))
    for cutoff in cutoffs[:1] + cutoffs[-1:]:
        hindcast = run_hindcast(data, cutoff)
        assert hindcast.cutoff == cutoff < data.end
        assert hindcast.forecast.data.total >= 5


@pytest.mark.parametrize("cutoff", [-1, 0, 0.1, 8, math.nan])
def test_rewind_with_cutoff_outside_data_raises(cutoff):
    with pytest.raises(ValueError, match=r"cut must|no failures"):
        run_hindcast(DATA_A, cutoff)


@pytest.mark.parametrize("name", ["one failure", "two failures", "one period", "zeros first"])
def test_backtest_with_too_little_data_is_empty(name):
    result = backtest(EDGE_CASE_DATA[name])
    assert (result.cuts, result.scores) == ((), ())


@pytest.mark.parametrize("name", ["all at time 0", "a rising rate", "zeros last", "millions"])
def test_backtest_on_edge_cases_has_finite_scores(name):
    scores = backtest(EDGE_CASE_DATA[name]).scores
    assert "forecast" in [row.name for row in scores]
    assert np.isfinite([(row.error, row.interval_score) for row in scores]).all()


def test_backtest_sorts_cutoffs_and_deduplicates_by_period():
    result = backtest(build_failure_counts([9, 7, 6, 3, 2, 1]), cuts=[4.5, 2, 4])
    assert result.cuts == (2, 4)
    assert result.scores[0].cases == 2


@pytest.mark.parametrize("cutoff", [0, DATA_A.end, 99, math.nan])
def test_backtest_with_cutoff_not_inside_data_raises(cutoff):
    with pytest.raises(ValueError, match="cut must"):
        backtest(DATA_A, cuts=[cutoff])


def test_rewind_on_fleet_rejects_cutoff_before_last_system_start():
    fleet = FailureTimes.from_systems([np.arange(1, 9), [11, 14]], [12, 20], starts=[0, 10])
    assert min(find_hindcast_cutoffs(fleet)) > 10
    assert run_hindcast(fleet, 12).later_failures == 1
    with pytest.raises(ValueError, match="after 10"):
        run_hindcast(fleet, 8)
