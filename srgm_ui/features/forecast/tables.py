"""Builds the tables of the forecast and its backtest."""

import math

from srgm_core.forecasting import Backtest, Forecast
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.content import Cell, Table
from srgm_ui.presentation.palette import ACCENT_COLOR, OBSERVED_COLOR, LineStyle, get_model_style
from srgm_ui.presentation.table_cells import build_decimal_cell

_METHOD_STYLES = {
    "forecast": LineStyle(ACCENT_COLOR),
    "recent-rate": LineStyle(OBSERVED_COLOR, "dot"),
}


def build_forecast_table(
    forecast: Forecast, horizon: float, name: str = "Forecast of new failures"
) -> Table:
    """Return a table of the quantiles of new failures, at several multiples of `horizon`."""
    timeline, end = Timeline(forecast.data), forecast.data.end
    scaled_horizons = {horizon * multiplier for multiplier in (0.25, 0.5, 2)}
    lengths = sorted(
        {horizon, *(map(math.ceil, scaled_horizons) if forecast.data.calendar else scaled_horizons)}
    )
    counts = forecast.quantiles(
        [end + length for length in lengths], [0.05, 0.25, 0.5, 0.75, 0.95]
    ).T.tolist()
    rows = [
        [timeline.format_duration_in_weeks(length), timeline.format_time(end + length), *quantiles]
        for length, quantiles in zip(lengths, counts, strict=True)
    ]
    columns = ["In the next", "Up to", "Low (5%)", "25%", "Median", "75%", "High (95%)"]
    return Table(name, columns, rows)


def build_backtest_table(result: Backtest) -> Table:
    """Return a table of each method's coverage, error and interval score in `result`."""
    rows = [
        [
            Cell(
                score.title,
                swatch=(_METHOD_STYLES.get(score.name) or get_model_style(score.name)).swatch,
            ),
            score.cases,
            Cell(f"{score.coverage:.0%}", score.coverage),
            build_decimal_cell(score.error),
            build_decimal_cell(score.interval_score),
        ]
        for score in result.scores
    ]
    note = (
        "From each cut, the failures up to the end are forecast from the data before the cut "
        "alone. Error is the mean miss of the median in ln(1 + failures). The score adds the "
        "range's width and a penalty for each miss; lower is better. The recent rate is the "
        "simple rival to beat: its range is that of its own errors on real histories of this kind. "
        "Single models carry a Poisson band. A few overlapping cuts are a check, not proof."
    )
    return Table("Backtest", ["Method", "Cuts", "90% range held", "Error", "Score"], rows, note)
