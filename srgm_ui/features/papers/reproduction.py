"""Compares a paper's published values with those recomputed from its data.

Also builds the failure time table and the Laplace test that the Min and Yang papers share.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from srgm import FailureTimes, laplace
from srgm_core.data import FailureData, Floats
from srgm_ui.features.data.charts import add_observed_failures, get_cumulative_axis_title
from srgm_ui.features.papers.paper import PaperFigure
from srgm_ui.features.trend.charts import build_laplace_chart
from srgm_ui.formatting.text import MISSING_TEXT, format_fixed, format_number
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.chart_builder import ChartBuilder, LazyFigure
from srgm_ui.presentation.content import Cell, Table
from srgm_ui.presentation.palette import SERIES_COLORS, LineStyle
from srgm_ui.presentation.table_cells import build_decimal_cell
from srgm_ui.project.samples import SAMPLES

AGREEMENT_RULE = (
    "A value agrees if it is within one unit of the last printed digit, or within 0.1%."
)
_VERDICT_CELLS = {
    True: Cell("agrees", tone="good"),
    False: Cell("differs", tone="warn"),
    None: Cell(""),
}


class PaperComparison(NamedTuple):
    """A published value or claim, with its recomputed counterpart."""

    item: str
    published: Cell
    recomputed: Cell
    agrees: bool | None  # None if there is nothing to compare.
    reason: str = ""


def compare_published_value(
    item: str, published: str, value: float, tolerance: float = 0
) -> PaperComparison:
    """Compare `value` with `published`, which is a string so that its precision is known."""
    decimal_parts = Decimal(published).as_tuple()
    last_digit_unit = 10.0 ** int(decimal_parts.exponent)
    agrees = abs(value - float(published)) <= max(last_digit_unit, 1e-3 * abs(value), tolerance)
    recomputed = Cell(format_number(value, max(len(decimal_parts.digits), 3) + 1), value)
    return PaperComparison(
        item, Cell(published.replace("-", "−"), float(published)), recomputed, agrees
    )


def build_unpublished_entry(item: str, value: float) -> PaperComparison:
    """Return an entry for a recomputed `value` that the paper does not give."""
    return PaperComparison(item, Cell(MISSING_TEXT), Cell(format_number(value, 6), value), None)


def build_claim_comparison(
    item: str, published: str, recomputed: str, agrees: bool | None, reason: str
) -> PaperComparison:
    """Return an entry that compares a claim of the paper with the recomputed finding."""
    return PaperComparison(item, Cell(published), Cell(recomputed), agrees, reason)


def build_value_table(name: str, comparisons: Sequence[PaperComparison], note: str = "") -> Table:
    """Return a table of the published and recomputed values in `comparisons`."""
    rows = [
        [
            comparison.item,
            comparison.published,
            comparison.recomputed,
            _VERDICT_CELLS[comparison.agrees],
        ]
        for comparison in comparisons
    ]
    return Table(name, ["Item", "Printed", "Recomputed", "Verdict"], rows, note)


def build_claim_table(comparisons: Sequence[PaperComparison]) -> Table:
    """Return a table of the paper's claims in `comparisons`, each with its verdict and remark."""
    rows = [
        [
            comparison.item,
            comparison.published,
            comparison.recomputed,
            _VERDICT_CELLS[comparison.agrees],
            comparison.reason,
        ]
        for comparison in comparisons
    ]
    return Table("The paper's claims", ["Item", "The paper", "We find", "Verdict", "Remark"], rows)


def build_published_curve_chart(
    data: FailureData, published: Callable[[Floats], Floats], recomputed: Callable[[Floats], Floats]
) -> LazyFigure:
    """Return a chart of the `published` and `recomputed` mean value functions over `data`."""
    chart, times = (
        ChartBuilder(Timeline(data), get_cumulative_axis_title(data)),
        np.linspace(0, data.end, 101),
    )
    add_observed_failures(chart, data)
    chart.add_line(times, published(times), "As printed", LineStyle(SERIES_COLORS[3], "dash"))
    chart.add_line(times, recomputed(times), "Recomputed", LineStyle(SERIES_COLORS[0]))
    return chart.build_figure()


SCALED_TIME_NOTE = (
    "The paper divides the hours by 100, and so does this page. The others work in hours."
)


def build_failure_time_table(data: FailureTimes, sample: str) -> Table:
    """Return the paper's Table 1: the failure times of `data`, in hours and in 100-hour units."""
    rows = [
        [failure_number, build_decimal_cell(round(100 * time, 2)), build_decimal_cell(time, 4)]
        for failure_number, time in enumerate(data.cumulative()[0].round(4).tolist(), 1)
    ]
    columns = ["Failure", "Hours", "Hours ÷ 100"]
    return Table("Table 1: failure times", columns, rows, SAMPLES[sample].origin)


def build_laplace_figure(data: FailureTimes, figure_number: int) -> PaperFigure:
    """Return the paper's figure `figure_number`, the Laplace trend test of `data`."""
    trend = laplace(data)
    return PaperFigure(
        f"Figure {figure_number}: Laplace trend test",
        build_laplace_chart(data, trend),
        f"The paper has it within ±2. It ends at {format_fixed(trend.statistic)}, which "
        f"shows growth.",
        "trend",
        {"trend_view": "laplace"},
    )


def compare_laplace_claim(data: FailureTimes) -> PaperComparison:
    """Check the paper's claim that the Laplace factor of `data` stays within ±2."""
    trend = laplace(data)
    return build_claim_comparison(
        "Laplace factor",
        "within ±2",
        f"ends at {format_fixed(trend.statistic, 4)}",
        bool(abs(trend.running).max() <= 2),
        "Below the band means significant growth, which is what a growth model needs.",
    )
