"""Builds the cells that several tables share."""

import math

from srgm import Fit
from srgm_core.cost import Release
from srgm_core.fitting import FitCheck
from srgm_core.forecasting import Advice
from srgm_ui.formatting.fit_results import (
    POOR_FIT_P_VALUE,
    UNBOUNDED_RATIO,
    format_confidence_interval,
    format_release_time,
    format_remaining_faults,
    is_optimum_within_horizon,
)
from srgm_ui.formatting.model_names import format_fit_title
from srgm_ui.formatting.text import MISSING_TEXT, format_fixed, format_number, format_p_value
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.content import Cell, build_interval_cell
from srgm_ui.presentation.palette import LineStyle
from srgm_ui.project.analysis_cache import AnalysisCache

BLANK_CELL = Cell(MISSING_TEXT, math.nan)


def build_decimal_cell(value: float, decimal_places: int = 2) -> Cell:
    """Return a cell that shows `value` with `decimal_places` digits after the point."""
    return Cell(format_fixed(value, decimal_places), value)


def build_confidence_cell(low: float, high: float, max_bound: float = math.inf) -> Cell:
    """Return a cell for a confidence interval.

    A bound of `max_bound` or more counts as unbounded.
    """
    bounds = [bound if abs(bound) < max_bound else math.nan for bound in (low, high)]
    return build_interval_cell(
        bounds[0], bounds[1], format_confidence_interval(low, high, max_bound)
    )


def build_fit_name_cell(fit: Fit, line_style: LineStyle) -> Cell:
    """Return a cell with the name of `fit` and a swatch of `line_style`."""
    return Cell(format_fit_title(fit), swatch=line_style.swatch)


def build_fit_p_value_cell(analysis: AnalysisCache, fit: Fit) -> Cell:
    """Return a cell with the goodness-of-fit p-value of `fit`, or a blank cell if it has none."""
    return build_fit_check_cell(analysis.get_fit_check(fit))


def build_fit_check_cell(check: FitCheck | None) -> Cell:
    """Return a cell with the p-value of `check`, or a blank cell if there is none."""
    if check is None or math.isnan(check.p_value):
        return BLANK_CELL
    tone = "warn" if check.p_value < POOR_FIT_P_VALUE else "good"
    return Cell(format_p_value(check.p_value), check.p_value, tone=tone)


def build_release_time_cell(
    timeline: Timeline, optimum: Release | Advice, from_now: bool = True
) -> Cell:
    """Return a cell with the release time of `optimum`."""
    is_numeric = (
        optimum.status == "ok"
        and is_optimum_within_horizon(timeline, optimum)
        and not timeline.data.calendar
    )
    return Cell(
        format_release_time(timeline, optimum, from_now),
        timeline.to_log_time(optimum.time) if is_numeric else None,
    )


def build_release_cost_cell(optimum: Release | Advice) -> Cell:
    """Return a cell with the cost of `optimum`, or a blank cell unless its status is "ok"."""
    return (
        Cell(format_number(optimum.cost, 4), optimum.cost) if optimum.status == "ok" else BLANK_CELL
    )


INTERVAL_COLUMN_TITLE = "95% interval, assuming the model"


def build_remaining_faults_cell(fit: Fit) -> Cell:
    """Return a cell with the remaining faults of `fit`, exported as a blank if they are
    unbounded.
    """
    remaining = fit.remaining_faults
    is_bounded = remaining is not None and remaining <= UNBOUNDED_RATIO * fit.data.total
    return Cell(format_remaining_faults(fit), remaining if is_bounded else math.nan)
