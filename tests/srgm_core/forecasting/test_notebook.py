import pickle
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from srgm_core.cost import Costs, expected_cost, optimal_release
from srgm_core.data.dates import Calendar
from srgm_core.errors import DataError
from srgm_core.fitting import fit
from srgm_core.forecasting import advise, backtest, forecast, run_hindcast
from tests.support.forecast_data import DATA_A, EDGE_CASE_DATA, build_goel_okumoto_counts

DATED_COUNTS = build_goel_okumoto_counts(200, 0.05, 31, calendar=Calendar(date(2026, 3, 1)))
FORECAST, COSTS = forecast(DATED_COUNTS), Costs(0, 5, 1, 10, 100)


@pytest.mark.parametrize("day", [date(2026, 4, 9), "2026-04-09", pd.Timestamp("2026-04-09")])
@pytest.mark.parametrize(
    "query",
    [
        FORECAST.new_failures,
        FORECAST.mean,
        lambda t: FORECAST.quantiles([t], [0.5]),
        lambda t: FORECAST.simulate([t]),
        lambda t: FORECAST.chance_at_most(9, t),
        lambda t: FORECAST.reliability_over(1, start=t),
        lambda t: FORECAST.to_frame([t]),
        lambda t: expected_cost(FORECAST, COSTS, t),
        lambda t: optimal_release(FORECAST, COSTS, earliest=t),
    ],
)
def test_forecast_queries_accept_date_for_time(query, day):
    assert np.array_equal(query(day), query(40))


def test_hindcast_backtest_and_optimal_release_accept_dates():
    assert run_hindcast(DATED_COUNTS, "2026-03-20").cutoff == 20
    assert backtest(DATED_COUNTS, cuts=[date(2026, 3, 25), date(2026, 3, 20)]).cuts == (20, 25)
    curve = fit(DATED_COUNTS, "goel-okumoto")
    assert optimal_release(curve, COSTS, "2026-12-31").time == 306


def test_forecast_query_with_invalid_date_raises_with_reason():
    with pytest.raises(ValueError, match="2026-03-31"):
        FORECAST.new_failures("2026-03-15")
    with pytest.raises(DataError, match="no dates"):
        forecast(DATA_A).new_failures("2026-04-09")
    with pytest.raises(DataError, match="not a date"):
        FORECAST.reliability_over(date(2026, 4, 9))


def test_reliability_mission_starts_at_data_end_by_default():
    assert FORECAST.reliability_over(timedelta(hours=12)) == FORECAST.reliability_over(
        0.5, start=31
    )


def test_reliability_over_later_mission_matches_simulated_failure_free_share():
    _, mission_counts = FORECAST.simulate([60, 60.5])
    reliability = FORECAST.reliability_over(0.5, start=60)
    assert reliability == pytest.approx(np.mean(mission_counts == 0), abs=0.03)
    assert reliability > FORECAST.reliability_over(0.5) + 0.1


def test_forecast_to_frame_lists_future_weeks():
    last = FORECAST.to_frame().iloc[-1]
    assert (last["date"], last["until"]) == (pd.Timestamp("2026-04-28"), 59)
    assert tuple(last[["low", "median", "high"]]) == FORECAST.new_failures(59)
    assert last["expected"] == pytest.approx(FORECAST.mean(59) - DATED_COUNTS.total)
    assert "2026-04-28" in FORECAST._repr_html_()
    assert forecast(DATA_A).to_frame()["until"].iloc[-1] == 2 * DATA_A.end


def test_backtest_to_frame_lists_scores():
    result = backtest(DATED_COUNTS, cuts=20)
    assert result.to_frame()["error"].tolist() == [row.error for row in result.scores]
    assert "Combined forecast" in result._repr_html_()
    assert "too few" in backtest(EDGE_CASE_DATA["one failure"])._repr_html_()
    assert pickle.loads(pickle.dumps(result)) == result


def test_forecast_stays_immutable_after_pickling():
    restored = pickle.loads(pickle.dumps(FORECAST))
    assert advise(restored, COSTS) == pickle.loads(pickle.dumps(advise(FORECAST, COSTS)))
    for array in (
        restored.observed_totals,
        restored.sample_paths.rates,
        restored.expected_path.totals,
    ):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
