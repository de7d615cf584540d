from datetime import date

import numpy as np
import pytest

from srgm_core.cost import Costs
from srgm_core.data.dates import Calendar
from srgm_core.forecasting import advise, compare_clocks, forecast
from tests.support.forecast_data import build_failure_counts

RNG = np.random.default_rng(3)
HOURS = np.append(RNG.uniform(300, 500, 14), RNG.uniform(20, 60, 6))
CALENDAR_DATA = build_failure_counts(
    RNG.poisson(HOURS / 20),
    effort={"hours": HOURS, "meetings": np.arange(20.0) ** 2, "late": np.arange(20) > 14},
    calendar=Calendar(date(2026, 3, 2), "week"),
)
HOURS_FORECAST = forecast(CALENDAR_DATA.by_effort("hours"))


def test_compare_clocks_ranks_causal_effort_first():
    result = compare_clocks(CALENDAR_DATA)
    assert [row.name for row in result.scores][::3] == ["hours", "late"]
    assert result.scores[-1].cases < len(result.cuts)


def test_compare_clocks_scores_from_past_data_and_future_effort():
    median = forecast(CALENDAR_DATA.until(12).by_effort("hours")).new_failures(HOURS.sum())[1]
    error = abs(np.log1p(median) - np.log1p(CALENDAR_DATA.counts[12:].sum()))
    assert compare_clocks(CALENDAR_DATA, cuts=[12]).scores[0].error == pytest.approx(error)


@pytest.mark.parametrize("effort_rate", [3, 400, 50_000])
def test_at_pace_only_rescales_time_axis(effort_rate):
    calendar_forecast, total_effort = (
        HOURS_FORECAST.at_pace(effort_rate, CALENDAR_DATA),
        HOURS.sum() + 4 * effort_rate,
    )
    assert calendar_forecast.new_failures(date(2026, 8, 16)) == HOURS_FORECAST.new_failures(
        total_effort
    )
    assert calendar_forecast.mean(24) == pytest.approx(HOURS_FORECAST.mean(total_effort))
    assert calendar_forecast.mean(3) == CALENDAR_DATA.counts[:3].sum()
    assert calendar_forecast.reliability_over(1) == pytest.approx(
        HOURS_FORECAST.reliability_over(effort_rate)
    )
    assert calendar_forecast.simulate([24]).mean() == pytest.approx(
        HOURS_FORECAST.simulate([total_effort]).mean()
    )


def test_advice_and_time_to_rate_scale_with_effort_rate():
    calendar_forecast, end = HOURS_FORECAST.at_pace(400, CALENDAR_DATA), HOURS.sum()
    in_hours = advise(HOURS_FORECAST, Costs(0, 0.2, 1, 10, 4000))
    in_weeks = advise(calendar_forecast, Costs(0, 80, 1, 10, 10))
    assert 400 * (in_weeks.time - 20) == pytest.approx(in_hours.time - end, rel=0.01, abs=1)
    early = HOURS_FORECAST.time_to_rate(0.035)[0]
    assert 400 * (calendar_forecast.time_to_rate(14)[0] - 20) == pytest.approx(early - end)


def test_at_pace_zero_forecasts_no_failures():
    calendar_forecast = HOURS_FORECAST.at_pace(0, CALENDAR_DATA)
    assert calendar_forecast.new_failures(100) == (0, 0, 0)
    assert not calendar_forecast.simulate([100]).any()


def test_at_pace_with_negative_rate_or_calendar_forecast_raises():
    with pytest.raises(ValueError, match="pace must"):
        HOURS_FORECAST.at_pace(-1, CALENDAR_DATA)
    with pytest.raises(ValueError, match="by_effort"):
        forecast(CALENDAR_DATA).at_pace(400, CALENDAR_DATA)
