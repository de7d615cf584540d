"""Builds the tables of release times and their costs."""

from srgm_core.cost import MeanValueModel, Release, compute_sunk_cost
from srgm_core.forecasting import Advice
from srgm_ui.features.cost.analysis import (
    CostAnalysis,
    ModelRelease,
    ReleaseTimes,
    ScenarioComparison,
    ScenarioResult,
)
from srgm_ui.features.cost.model_summary import POOR_DELTA_AIC, format_model_name
from srgm_ui.features.cost.notes import format_pin_name, format_scenario_value
from srgm_ui.features.cost.summary import format_expected_cost, format_rounded_money
from srgm_ui.formatting.fit_results import NO_OPTIMUM_TEXT, TARGET_UNMET_TEXT, format_release_time
from srgm_ui.formatting.text import MISSING_TEXT, format_money, format_number, format_probability
from srgm_ui.presentation.content import Cell, Table
from srgm_ui.presentation.palette import ACCENT_COLOR, LineStyle, assign_line_styles
from srgm_ui.presentation.table_cells import (
    BLANK_CELL,
    build_decimal_cell,
    build_fit_check_cell,
    build_fit_name_cell,
    build_release_cost_cell,
    build_release_time_cell,
)


def build_scenario_table(comparison: ScenarioComparison) -> Table:
    """Return a table of the inputs and results in `comparison`, with a column for each scenario."""
    analysis, results = comparison.analysis, comparison.results
    set_names = {name for result in results for name in result.scenario.setting_values}
    input_labels = {
        **comparison.input_labels,
        "reliability": "Target reliability",
        "mission": "Over a mission of",
    }
    rows: list[list[object]] = [
        [
            label,
            *(
                format_scenario_value(analysis.timeline, result.input_values, name)
                for result in results
            ),
        ]
        for name, label in input_labels.items()
        if name in set_names
    ]
    columns = [
        _format_model_optima(analysis, result) | _format_forecast_optimum(analysis, result)
        for result in results
    ]
    for label in dict.fromkeys(label for column in columns for label in column):
        rows.append([label, *(Cell(column.get(label, MISSING_TEXT)) for column in columns)])
    names = map(format_pin_name, range(len(results) - 1))
    return Table("Prices and results", ["", "Present", *names], rows)


def _format_model_optima(analysis: CostAnalysis, result: ScenarioResult) -> dict[str, str]:
    """Return each model's optimal time and total cost in `result` as text, keyed by row label."""
    texts = {}
    for fit, optimum in result.model_optima.items():
        text = format_release_time(analysis.timeline, optimum, from_now=False)
        if text not in (NO_OPTIMUM_TEXT, TARGET_UNMET_TEXT):
            past = " (past)" if optimum.time < fit.data.end else ""
            text = f"{text}{past}: {format_money(optimum.cost, analysis.currency)}"
        texts[f"Release and total cost by {format_model_name(fit)}"] = text
    return texts


def _format_forecast_optimum(analysis: CostAnalysis, result: ScenarioResult) -> dict[str, str]:
    """Return the forecast's optimal time, cost and risk in `result` as text, keyed by row label."""
    if result.forecast_optimum is None:
        return {}
    (advice, risk), currency = result.forecast_optimum, analysis.currency
    texts = {"Cheapest release": format_release_time(analysis.timeline, advice)}
    if texts["Cheapest release"] in (NO_OPTIMUM_TEXT, TARGET_UNMET_TEXT):
        return texts
    low, median, high = (format_rounded_money(cost, currency) for cost in risk.cost())
    min_failures, failures, max_failures = map(format_number, risk.field_failures())
    texts |= {
        "Still to spend, on average": format_expected_cost(
            risk.expected, analysis.cost_digits, currency
        ),
        "Median (90% range)": f"{median} ({low} to {high})",
        "Field failures (90% range)": f"{failures} ({min_failures} to {max_failures})",
    }
    if budget := result.scenario.budget:
        texts["Chance of keeping the budget"] = format_probability(risk.chance_within(budget))
    return texts


def _build_remaining_cost_cell(
    analysis: CostAnalysis, model: MeanValueModel, optimum: Release | Advice
) -> Cell:
    """Return a cell with the cost of `optimum`, minus the cost already spent under `model`."""
    if optimum.status != "ok":
        return BLANK_CELL
    remaining_cost = max(optimum.cost - compute_sunk_cost(model, analysis.costs), 0)
    return Cell(format_expected_cost(remaining_cost, analysis.cost_digits, ""), remaining_cost)


def _build_forecast_row(release_times: ReleaseTimes) -> list[object]:
    """Return the release table's row for the forecast in `release_times`."""
    analysis = release_times.analysis
    role = "the advice" if analysis.is_advised else "no advice"
    if not release_times.has_usable_prices:
        role = "at example prices"
    return [
        Cell(f"Forecast ({role})", swatch=LineStyle(ACCENT_COLOR).swatch),
        BLANK_CELL,
        BLANK_CELL,
        build_release_time_cell(analysis.timeline, analysis.advice),
        _build_remaining_cost_cell(analysis, analysis.forecast, analysis.advice),
        MISSING_TEXT,
        BLANK_CELL,
    ]


def _build_model_row(
    analysis: CostAnalysis, release: ModelRelease, line_style: LineStyle
) -> list[object]:
    """Return the release table's row for `release`, with a swatch of `line_style`."""
    fit, global_optimum = release.fit, release.global_optimum
    global_time_cell = build_release_time_cell(analysis.timeline, global_optimum, from_now=False)
    if global_optimum.time < fit.data.end and global_optimum.status == "ok":
        global_time_cell = global_time_cell._replace(text=f"{global_time_cell.text} (past)")
    aic_tone = "warn" if release.delta_aic > POOR_DELTA_AIC else ""
    return [
        build_fit_name_cell(fit, line_style),
        build_decimal_cell(release.delta_aic, 1)._replace(tone=aic_tone),
        build_fit_check_cell(release.fit_check),
        build_release_time_cell(analysis.timeline, release.future_optimum),
        _build_remaining_cost_cell(analysis, fit, release.future_optimum),
        global_time_cell,
        build_release_cost_cell(global_optimum),
    ]


def build_release_table(release_times: ReleaseTimes) -> Table:
    """Return a table of `release_times`, with a row for the forecast and for each model."""
    analysis, releases = release_times.analysis, release_times.model_releases
    line_styles = assign_line_styles([release.fit for release in releases])
    rows = [_build_forecast_row(release_times)]
    for release, line_style in zip(releases, line_styles, strict=True):
        rows.append(_build_model_row(analysis, release, line_style))
    columns = ["Model", "AIC behind the best", "Fit check p", "Release, from now", "Still to spend"]
    note = (
        "The cheapest model is only the most optimistic one, so read its fit first: more than 10 "
        "behind in AIC is far worse. The global minimum is the papers' answer, which may lie in "
        "the past."
    )
    if analysis.currency:
        note += f" Costs are in {analysis.currency}."
    note = f"{release_times.advice_details} {note}".lstrip()
    return Table("Release times", [*columns, "Global minimum", "Total cost there"], rows, note)
