"""The summaries and tables of a model with test effort as covariates."""

import math
from collections.abc import Sequence

from srgm import Fit
from srgm_core.fitting import Intervals
from srgm_core.fitting.covariates import EffortSplit
from srgm_ui.features.models.summary import CLOSE_DELTA_AIC
from srgm_ui.features.models.tables import build_fit_status_cell, describe_fit_failures
from srgm_ui.formatting.fit_results import POOR_FIT_P_VALUE
from srgm_ui.formatting.text import (
    MISSING_TEXT,
    format_fixed,
    format_list,
    format_number,
    format_quantity,
)
from srgm_ui.presentation.content import Cell, Metric, Summary, Table
from srgm_ui.presentation.table_cells import (
    BLANK_CELL,
    build_confidence_cell,
    build_decimal_cell,
    build_remaining_faults_cell,
)


def summarize_covariates(subsets: Sequence[Fit], p_value: float | None) -> Summary:
    """Return which kinds of effort explain the failures best.

    `subsets` holds the fits from best to worst, and `p_value` is the goodness of fit of the first.
    """
    best, baseline = subsets[0], next(fit for fit in subsets if not fit.covariates)
    if best.status == "failed":
        return Summary(
            f"{baseline.title} cannot be fitted to these data.", best.message, is_uncertain=True
        )
    aic_gain = baseline.aic - best.aic
    if not best.covariates or aic_gain < CLOSE_DELTA_AIC:
        return Summary(
            "Effort does not explain these failures.",
            f"No set of the recorded efforts clearly improves {baseline.title}, going by AIC.",
            is_uncertain=True,
        )
    close_count = sum(fit.aic - best.aic < CLOSE_DELTA_AIC for fit in subsets[1:])
    detail = (
        f"With that effort taken into account, {baseline.title} follows the failures more closely "
        "than by time alone."
    )
    if close_count:
        detail += (
            f" {format_quantity(close_count, 'other sets')} {'do' if close_count > 1 else 'does'} "
            f"about as well."
        )
    warnings = [best.message] if best.message else []
    if p_value is not None and p_value < POOR_FIT_P_VALUE:
        warnings.append("Even so, the fit is poor, so the intervals below are too narrow.")
    metrics = [
        Metric("AIC with effort", format_fixed(best.aic), f"without: {format_fixed(baseline.aic)}")
    ]
    return Summary(
        f"The failures are best explained by {format_list(best.covariates)}.",
        detail,
        metrics,
        warnings,
    )


def summarize_effort_allocation(allocation: EffortSplit) -> Summary:
    """Return the amount of each effort in `allocation`, and the failures that it should detect."""
    amounts_text = format_list(
        [f"{name} at {format_number(amount)}" for name, amount in allocation.amounts.items()]
    )
    detail = f"That should find {format_quantity(allocation.failures, 'failures')}."
    if allocation.unspent > 1e-9 * sum(allocation.amounts.values()):
        detail += (
            f" Of the budget, {format_number(allocation.unspent)} stays unspent: whatever helps "
            f"is at the "
            "highest level seen so far."
        )
    return Summary(f"Plan for {amounts_text}.", detail)


def build_coefficient_table(fit: Fit, intervals: Intervals | None) -> Table:
    """Return a table of each effort's coefficient in `fit`, with its interval and its effect."""
    rows: list[list[object]] = []
    for name, value in fit.coefficients.items():
        low, high = intervals.coefficients[name] if intervals else (math.nan, math.nan)
        effort_std = float(fit.data.effort[name].std())
        percent_change = 100 * math.expm1(min(value * effort_std, 200))
        effect = Cell("no clear effect", tone="quiet")
        if low > 0 or high < 0:
            effect = Cell(
                f"with {format_number(effort_std, 2)} more, a period finds about "
                f"{format_number(abs(percent_change), 2)}% "
                f"{'more' if percent_change > 0 else 'fewer'} failures"
            )
        rows.append(
            [name, value, build_confidence_cell(low, high) if intervals else MISSING_TEXT, effect]
        )
    columns = ["Effort", "Coefficient", "95% interval", "In practice"]
    note = "The amount in the last column is that effort's standard deviation between periods."
    return Table("Effect of each effort", columns, rows, note)


def build_covariate_subset_table(subsets: Sequence[Fit]) -> Table:
    """Return a table of `subsets`, the fits of each set of efforts in order of AIC."""
    rows = [
        [
            ", ".join(fit.covariates) or "time alone",
            build_decimal_cell(fit.log_likelihood),
            build_decimal_cell(fit.aic),
            build_decimal_cell(fit.aic - subsets[0].aic) if index else BLANK_CELL,
            build_remaining_faults_cell(fit),
            build_fit_status_cell(fit),
        ]
        for index, fit in enumerate(subsets)
    ]
    columns = ["Efforts", "Log-likelihood", "AIC", "Above the best", "Faults remaining", "Status"]
    note = (
        "Lowest AIC first; a difference under 2 means little. The faults remaining are by each "
        f"curve alone. {describe_fit_failures(subsets)}"
    )
    return Table("Sets of efforts", columns, rows, note.strip())
