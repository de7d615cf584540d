"""Builds the tables of the fitted models, their parameters and their curves."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from srgm import Fit
from srgm_core.cost import Release
from srgm_core.data import FailureData, Floats
from srgm_core.fitting import Intervals
from srgm_core.fitting.ranking import GAP_MODEL_NOTE
from srgm_core.formulas.parser import parse_formula
from srgm_core.models.custom import CustomModel
from srgm_core.models.registry import MODELS
from srgm_ui.formatting.fit_results import UNBOUNDED_RATIO
from srgm_ui.formatting.model_names import format_fit_title, get_parameter_symbol
from srgm_ui.formatting.text import MISSING_TEXT, format_list, format_number
from srgm_ui.formatting.timeline import Timeline, compute_time_axis_max
from srgm_ui.presentation.content import Cell, Table, build_interval_cell
from srgm_ui.presentation.palette import assign_line_styles, get_model_style
from srgm_ui.presentation.table_cells import (
    BLANK_CELL,
    INTERVAL_COLUMN_TITLE,
    build_confidence_cell,
    build_decimal_cell,
    build_fit_name_cell,
    build_fit_p_value_cell,
    build_release_cost_cell,
    build_release_time_cell,
    build_remaining_faults_cell,
)
from srgm_ui.project.analysis_cache import AnalysisCache

_NO_INTERVAL_CELL = Cell(MISSING_TEXT, bounds=(None, None))


def _get_parameter_symbol(fit: Fit, name: str) -> str:
    """Return the symbol of the parameter `name` in the model of `fit`, or in its limiting model."""
    return get_parameter_symbol(fit.became or fit.model, name)


def _build_estimate_cell(fit: Fit, name: str) -> Cell:
    """Return a cell with the estimate of the parameter `name`, or a note if it is unbounded."""
    value, is_total = fit.params[name], name == "theta" and fit.remaining_faults is not None
    if math.isinf(value) or (is_total and value > (UNBOUNDED_RATIO + 1) * fit.data.total):
        return Cell("too large to tell", value)
    return Cell(format_number(value, 4), value)


def format_estimates(fit: Fit) -> str:
    """Return the parameter estimates of `fit` as "symbol = value" pairs."""
    text = ", ".join(
        f"{_get_parameter_symbol(fit, name)} = {_build_estimate_cell(fit, name).text}"
        for name in fit.params
    )
    if fit.subtracted_offset and fit.total_faults is not None:
        return (
            f"{text}{format_offset(fit.subtracted_offset)}, total "
            f"{format_number(fit.total_faults, 4)}"
        )
    return text + format_offset(fit.subtracted_offset)


def format_offset(offset: float) -> str:
    """Return the clause that follows a formula's estimates if `offset` is subtracted from it."""
    return f"; fitted as m(t) − m(0), with m(0) = {format_number(offset, 4)}" if offset else ""


def build_fit_status_cell(fit: Fit) -> Cell:
    """Return a cell with the status of `fit`, including any limit or bound that it reached."""
    if fit.status == "failed":
        return Cell("failed", tone="warn")
    if fit.status == "limit":
        if not fit.became:
            return Cell("at the edge of its range", tone="quiet")
        return Cell(f"no finite estimate; tends to {MODELS[fit.became].title}", tone="quiet")
    if fit.parameters_at_bound:
        return Cell(f"ok; at the bound of {format_list(fit.parameters_at_bound)}")
    return Cell("ok")


def _build_merged_status_cell(fit: Fit, equivalent_fits: Sequence[Fit]) -> Cell:
    """Return the status cell of `fit`, naming the `equivalent_fits` that share its curve
    and row.
    """
    status = build_fit_status_cell(fit)
    equivalent_names = [
        format_fit_title(equivalent) for equivalent in equivalent_fits if equivalent.status == "ok"
    ]
    limiting_names = [
        format_fit_title(equivalent) for equivalent in equivalent_fits if equivalent.status != "ok"
    ]
    parts = [status.text]
    if equivalent_names:
        parts.append(f"same curve as {format_list(equivalent_names)}")
    if limiting_names:
        parts.append(f"the limit of {format_list(limiting_names)}")
    return status._replace(text="; ".join(parts))


def _build_score_cells(fit: Fit) -> list[Cell]:
    """Return the cells of `fit` for `_SCORE_COLUMNS`."""
    return [
        *map(build_decimal_cell, (fit.log_likelihood, fit.aic, fit.bic, fit.mse)),
        build_decimal_cell(fit.r_squared, 4),
    ]


LSE_STANDARD_ERROR_NOTE = (
    "These standard errors are larger than a paper's, because the textbook formula takes running "
    "totals for independent, which they are not."
)
_SCORE_COLUMNS = ("Log-likelihood", "AIC", "BIC", "MSE", "R²")


def describe_fit_failures(fits: Sequence[Fit]) -> str:
    """Return why any of `fits` failed, or ended at a boundary that is not a named model."""
    abnormal_fits = (fit for fit in fits if fit.status != "ok" and not fit.became)
    reasons = dict.fromkeys((fit.status == "failed", fit.message) for fit in abnormal_fits)
    return " ".join(
        f"{'Failed' if has_failed else 'At the edge'}: {reason}" for has_failed, reason in reasons
    )


def build_ranking_table(analysis: AnalysisCache, method: str) -> Table:
    """Return a table of the models ranked under `method`, with one row per distinct curve."""
    equivalent_fits, fits = analysis.get_equivalent_fits(method), analysis.get_ranking(method)
    ranks = {
        fit: Cell(str(rank), rank)
        for rank, fit in enumerate(analysis.list_distinct_fits(method), 1)
    }
    gap_fits = [
        f for f in fits if f.is_gap_model and f.status != "failed" and f not in equivalent_fits
    ]
    ranks |= dict.fromkeys(gap_fits, Cell("apart", math.nan, tone="quiet"))
    rows = [
        [
            ranks.get(fit, Cell("", math.nan)),
            build_fit_name_cell(fit, get_model_style(fit.model)),
            *_build_score_cells(fit),
            *(Cell(format_number(value), value) for value in (fit.prr, fit.pp)),
            build_fit_p_value_cell(analysis, fit),
            build_remaining_faults_cell(fit),
            _build_merged_status_cell(
                fit,
                [
                    equivalent
                    for equivalent, representative in equivalent_fits.items()
                    if representative is fit
                ],
            ),
        ]
        for fit in fits
        if fit not in equivalent_fits
    ]
    note = (
        f"Ranked by {'AIC' if method == 'mle' else 'MSE'}, lowest first; each curve has one row. "
        "A model with no finite estimate keeps improving until it becomes a simpler one, its "
        f"limit. A fit check p below 0.05 means a poor fit. The faults remaining are by each "
        "curve alone."
    )
    note = " ".join(
        filter(None, [note, GAP_MODEL_NOTE if gap_fits else "", describe_fit_failures(fits)])
    )
    columns = ["Rank", "Model", *_SCORE_COLUMNS, "PRR", "PP"]
    columns += ["Fit check p", "Faults remaining", "Status"]
    return Table("Model ranking", columns, rows, note)


def build_parameter_table(analysis: AnalysisCache, fits: Sequence[Fit]) -> Table:
    """Return a table of the estimates, intervals and standard errors of `fits`."""
    rows: list[list[object]] = []
    for fit, line_style in zip(fits, assign_line_styles(fits), strict=True):
        intervals = analysis.get_intervals(fit)
        label = build_fit_name_cell(fit, line_style)
        if fit.became:
            label = label._replace(text=f"{fit.title}, as {MODELS[fit.became].title}")
        for name, value in fit.params.items():
            bounds = intervals.params.get(name) if intervals else None
            max_bound = 1e4 * max(abs(value), 1e-100) if name != "location" else math.inf
            if bounds:
                interval_cell = build_confidence_cell(*bounds, max_bound)
            elif name in fit.parameters_at_bound:
                interval_cell = Cell("at its bound", bounds=(None, None))
            else:
                interval_cell = Cell("fixed" if intervals else MISSING_TEXT, bounds=(None, None))
            error = fit.standard_errors[name]
            error_cell = Cell(format_number(error), error)
            rows.append(
                [
                    label,
                    _get_parameter_symbol(fit, name),
                    _build_estimate_cell(fit, name),
                    interval_cell,
                    error_cell,
                ]
            )
        rows += [[label, *row, _NO_INTERVAL_CELL, BLANK_CELL] for row in _list_offset_rows(fit)]
    note = (
        f"Times and rates are in {analysis.data.unit}. The intervals are by profile "
        f"likelihood. Each "
        "assumes that its model is true, so it is no range for what will happen."
    )
    if analysis.timeline.origin:
        note += (
            f" The models' t counts from {analysis.timeline.format_time(0)}, where the "
            f"range begins."
        )
    notes = [note, *([LSE_STANDARD_ERROR_NOTE] if any(fit.method == "lse" for fit in fits) else [])]
    notes += [f"{fit.title}: {reason}" for fit in fits if (reason := fit.standard_error_note)]
    notes += [_describe_fitted_formula(fit) for fit in fits if fit.subtracted_offset]
    columns = ["Model", "Parameter", "Estimate", INTERVAL_COLUMN_TITLE, "Standard error"]
    return Table("Parameters", columns, rows, " ".join(notes))


def _list_offset_rows(fit: Fit) -> list[tuple[str, float]]:
    """Return m(0) and the total for a `fit` whose parameters alone overstate its curve."""
    if not fit.subtracted_offset:
        return []
    total_rows = [] if fit.total_faults is None else [("Total faults", fit.total_faults)]
    return [("m(0), subtracted", fit.subtracted_offset), *total_rows]


def _describe_fitted_formula(fit: Fit) -> str:
    """Return a note that the custom formula of `fit` is fitted with m(0) subtracted."""
    assert isinstance(fit.definition, CustomModel)
    text = fit.definition.function.text
    formula = text[slice(*parse_formula(text).body)]
    return f"{fit.title} is fitted as {formula} − m(0), so that it starts from no failures."


def build_assumption_table(fits: Sequence[Fit]) -> Table:
    """Return what the model of each of `fits` assumes. A custom formula has no row."""
    rows = [
        [build_fit_name_cell(fit, line_style), fit.assumption]
        for fit, line_style in zip(fits, assign_line_styles(fits), strict=True)
        if fit.assumption
    ]
    return Table("Assumptions", ["Model", "What it assumes"], rows)


def build_sweep_table(
    analysis: AnalysisCache, fits: Sequence[Fit], minima: Mapping[Fit, Release]
) -> Table:
    """Return a table of the estimates, scores and optimal release of `fits`.

    `minima` is empty if no prices are set, which omits the release columns.
    """
    usable_fits = [fit for fit in fits if fit.status != "failed"]
    line_styles = dict(zip(usable_fits, assign_line_styles(usable_fits), strict=True))

    def build_optimum_cells(fit: Fit) -> list[Cell]:
        if fit not in minima:
            return [BLANK_CELL, BLANK_CELL] if minima else []
        return [
            build_release_time_cell(analysis.timeline, minima[fit], from_now=False),
            build_release_cost_cell(minima[fit]),
        ]

    rows = [
        [
            build_fit_name_cell(fit, line_styles[fit]) if fit in line_styles else fit.title,
            format_estimates(fit) or MISSING_TEXT,
            *_build_score_cells(fit),
            *build_optimum_cells(fit),
            build_fit_status_cell(fit),
        ]
        for fit in fits
    ]
    cost_columns = ["Cheapest release", "Cost"] if minima else []
    columns = ["Model", "Estimates", *_SCORE_COLUMNS, *cost_columns, "Status"]
    note = (
        f"{'The prices are those of the Cost page.' if minima else ''} "
        f"{describe_fit_failures(fits)}"
    )
    return Table("Shape sweep", columns, rows, note.strip())


_MAX_OBSERVED_ROWS, _FUTURE_ROW_COUNT = 2000, 30


def _build_export_times(data: FailureData) -> Floats:
    """Return the failure times or period ends of `data`, followed by evenly spaced future times."""
    observed_times = np.unique((data.continued or data).cumulative()[0])
    observed_times = observed_times[:: 1 + len(observed_times) // _MAX_OBSERVED_ROWS]
    future_times = np.linspace(data.end, compute_time_axis_max(data), _FUTURE_ROW_COUNT + 1)[1:]
    if data.calendar:
        future_times = np.ceil(future_times)
    return np.unique(np.concatenate([observed_times, [data.end], future_times]))


def build_curve_table(fits: Sequence[Fit], band: tuple[Fit, Intervals] | None = None) -> Table:
    """Return the mean value, intensity and MTBF of `fits` over time, for export.

    `band` is one of the fits with its intervals, which adds a confidence band.
    """
    data = fits[0].data
    times, all_data = _build_export_times(data), data.continued or data
    log_times = list(map(Timeline(data).to_log_time, times.tolist()))
    columns: dict[str, Sequence[object]] = {f"Time ({data.unit})": log_times}
    if Timeline(data).origin:  # The models' t counts from the start of the range.
        columns[f"Time since the range began ({data.unit})"] = times.tolist()
    if data.calendar:
        columns["Date"] = np.datetime_as_string(data.calendar.days_at(times)).tolist()
    columns["Observed failures"] = np.where(
        times <= all_data.end, all_data.found_by(times), np.nan
    ).tolist()
    if data.continued:
        columns["In the range"] = np.where(times <= data.end, "yes", "no").tolist()
    for fit in fits:
        columns[f"{fit.title}: mean value"] = fit.mean(times).tolist()
        if band and band[0] is fit:
            lows, highs = band[1].mean(times)
            title = f"{fit.title}: {band[1].level:.0%} band"
            columns[title] = list(map(build_interval_cell, lows, highs, strict=True))
        columns[f"{fit.title}: intensity"] = fit.intensity(times).tolist()
        columns[f"{fit.title}: MTBF"] = fit.mtbf(times).tolist()
    return Table("Fitted curves", list(columns), list(zip(*columns.values(), strict=True)))
