"""The summary, table and charts of each model's prequential (one-step-ahead) predictions."""

from collections.abc import Mapping

import numpy as np

from srgm import FailureCounts, Fit, Prequential
from srgm_core.data import FailureData
from srgm_ui.features.models.charts import MODEL_CHART_HEIGHT, create_diagonal_axes
from srgm_ui.features.models.summary import is_fit_rejected
from srgm_ui.formatting.text import format_fixed, format_list, format_quantity
from srgm_ui.formatting.timeline import Timeline
from srgm_ui.presentation.chart_builder import ChartBuilder, LazyFigure
from srgm_ui.presentation.content import Cell, Metric, Summary, Table
from srgm_ui.presentation.palette import assign_line_styles, build_legend_entries
from srgm_ui.presentation.table_cells import build_decimal_cell, build_fit_name_cell
from srgm_ui.project.analysis_cache import AnalysisCache

PrequentialRecords = Mapping[Fit, Prequential]
_CLOSE_LOG_LIKELIHOOD = 2.0  # A likelihood ratio of about 7 to 1.


def get_prediction_step_noun(data: FailureData) -> str:
    """Return what is predicted one step at a time in `data`: "periods" or "failures"."""
    return "periods" if isinstance(data, FailureCounts) else "failures"


def rank_by_prediction_score(records: PrequentialRecords) -> list[Fit]:
    """Return the fits in `records` that made predictions, best first.

    A fit that gave zero probability to an observation ranks after the others.
    """

    def get_sort_key(fit: Fit) -> tuple[int, float]:
        scores = records[fit].scores
        return records[fit].zero_probability_count, -scores[np.isfinite(scores)].sum()

    return sorted(
        (fit for fit in records if not np.isnan(records[fit].log_likelihood)), key=get_sort_key
    )


def describe_prediction_bias(record: Prequential) -> str:
    """Return whether the predictions of `record` are optimistic, pessimistic or not
    clearly biased.
    """
    if not record.is_significantly_biased:
        return "no clear bias"
    return "too hopeful" if record.bias > 0 else "too gloomy"


def summarize_past_predictions(analysis: AnalysisCache, records: PrequentialRecords) -> Summary:
    """Return which model in `records` has predicted best."""
    ranked = rank_by_prediction_score(records)
    if not ranked:
        reason = (
            "Each prediction needs a fit to what came before it, and one more failure or period."
        )
        return Summary("There is too little data to score predictions.", reason, is_uncertain=True)
    best, *others = ranked
    record, step_noun = records[best], get_prediction_step_noun(best.data)
    if record.zero_probability_count:
        reason = "Show a model whose failures never stop, or start the predictions later."
        return Summary(
            "Each of these models gave what happened no chance.", reason, is_uncertain=True
        )
    min_close_score = record.log_likelihood - _CLOSE_LOG_LIKELIHOOD
    close_titles = [fit.title for fit in others if records[fit].log_likelihood > min_close_score]
    detail = (
        f"Each of the last {format_quantity(len(record.times), step_noun)} was predicted from "
        f"those before it."
        if len(record.times) > 1
        else "Only one prediction is scored, which says little."
    )
    if len(close_titles) > 3:
        detail += f" {len(close_titles)} other models did about as well."
    elif close_titles:
        detail += f" {format_list(close_titles)} did about as well."
    metrics = [Metric("Log-likelihood", format_fixed(record.log_likelihood), "of its predictions")]
    if len(record.u):
        metrics.append(
            Metric(
                "u-plot distance",
                format_fixed(record.distance, 3),
                describe_prediction_bias(record),
            )
        )
    warnings = []
    if is_fit_rejected(analysis, best):
        warnings.append(
            "It fails the fit check. Where failures come in bursts, these scores overstate the "
            "differences between models."
        )
    return Summary(f"Of these models, {best.title} has predicted best.", detail, metrics, warnings)


def _format_remarks(record: Prequential, step_noun: str) -> str:
    """Return remarks on the zero-probability observations and failed fits in `record`."""
    remarks = []
    if record.zero_probability_count:
        remarks.append(
            f"gave no chance to {format_quantity(record.zero_probability_count, step_noun)}"
        )
    if record.failed_fits:
        remarks.append(f"{record.failed_fits:,} of {format_quantity(record.fits, 'fits')} failed")
    return "; ".join(remarks)


def build_prequential_table(records: PrequentialRecords) -> Table:
    """Return a table of the scores in `records`. At least one model must have made predictions."""
    ranked, line_styles = (
        rank_by_prediction_score(records),
        dict(zip(records, assign_line_styles(list(records)), strict=True)),
    )
    best, step_noun = records[ranked[0]], get_prediction_step_noun(ranked[0].data)
    rows = []
    for fit in ranked:
        record = records[fit]
        row: dict[str, object] = {
            "Model": build_fit_name_cell(fit, line_styles[fit]),
            "Log-likelihood": build_decimal_cell(record.log_likelihood),
            "Behind the best": build_decimal_cell(best.log_likelihood - record.log_likelihood),
        }
        if len(record.u):
            row["u-plot distance"] = build_decimal_cell(record.distance, 4)
            row["Bias"] = Cell(
                describe_prediction_bias(record),
                tone="warn" if record.is_significantly_biased else "",
            )
        if any(_format_remarks(records[other], step_noun) for other in ranked):
            row["Remarks"] = _format_remarks(record, step_noun)
        rows.append(row)
    note = (
        "A higher log-likelihood is better. An early fit with no finite estimate predicts with the "
        "curve at its limit; where a fit fails, a constant rate predicts in its place. A model "
        "that gave what happened no chance has no score, and its line ends there."
    )
    if not len(best.u):
        note += " Counts have no u-plot, which needs the time of each failure."
    if best.fits < len(best.times):
        note += f" To save time, each model was fitted only {best.fits} times, at even steps."
    return Table("Past predictions", list(rows[0]), [list(row.values()) for row in rows], note)


def build_likelihood_ratio_chart(records: PrequentialRecords) -> LazyFigure:
    """Return a chart of each model's running prequential log-likelihood ratio to the best."""
    best = rank_by_prediction_score(records)[0]
    chart = ChartBuilder(
        Timeline(best.data), "Log-likelihood ratio to the best model", MODEL_CHART_HEIGHT
    )
    for fit, name, line_style in build_legend_entries(list(records)):
        with np.errstate(invalid="ignore"):  # Both scores may be -inf.
            log_ratios = np.cumsum(records[fit].scores - records[best].scores)
        chart.add_line(records[fit].times, log_ratios, name, line_style, 1.8)
    return chart.build_figure()


def build_u_plot(records: PrequentialRecords) -> LazyFigure:
    """Return the u-plot of `records`, which shows the bias of each model's predictions."""
    chart = create_diagonal_axes(
        "u: the chance given to a sooner failure", "Share of the predictions"
    )
    for fit, name, line_style in build_legend_entries(list(records)):
        sorted_u = np.sort(records[fit].u)
        fractions = np.append(np.linspace(0, 1, len(sorted_u) + 1), 1)
        chart.add_line([0, *sorted_u, 1], fractions, name, line_style, 1.8, line={"shape": "hv"})
    return chart.build_figure()
