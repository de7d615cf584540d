"""Presents the result of `compare_sets` as a summary and two tables."""

import math
from typing import Any

import pandas as pd

from srgm_core.fitting.ranking import GAP_MODEL_NOTE
from srgm_core.models.registry import MODELS
from srgm_ui.features.models.tables import LSE_STANDARD_ERROR_NOTE, format_offset
from srgm_ui.formatting.model_names import get_parameter_symbol
from srgm_ui.formatting.text import MISSING_TEXT, format_list, format_number, format_quantity
from srgm_ui.presentation.content import Cell, Summary, Table
from srgm_ui.presentation.table_cells import build_decimal_cell

_CRITERION_TITLES = {
    "aic": "AIC",
    "mse": "MSE",
    "prr": "PRR",
    "pp": "PP",
    "held_out_rmse": "Held-out error",
}
_HELD_OUT_NOTE = (
    "The held-out error is the root mean square error of the running total over the last fifth of "
    "each set, by a fit to the rest."
)
RANK_TITLES = {"rank": "Fit", "held_out_rank": "Held-out error"}


def sort_models_by_mean_rank(table: pd.DataFrame) -> pd.DataFrame:
    """Return one row of `table` per model, sorted by mean rank."""
    return table.drop_duplicates("model").sort_values("mean_rank", kind="stable")


def _find_best_models(table: pd.DataFrame, column: str) -> list[str]:
    """Return the titles of the models with the lowest value in `column`."""
    models = sort_models_by_mean_rank(table)
    return list(models["title"][models[column] == models[column].min()])


def summarize_dataset_comparison(table: pd.DataFrame) -> Summary:
    """Return which models in `table` fit best and predict best across the data sets."""
    dataset_count_text = format_quantity(table["data"].nunique(), "data sets")
    best_fitting, best_predicting = (
        _find_best_models(table, f"mean_{rank}") for rank in RANK_TITLES
    )
    if not best_fitting:
        return Summary("No model could be fitted to all of these data sets.", is_uncertain=True)
    headline = (
        f"{format_list(best_fitting)} {'have' if best_fitting[1:] else 'has'} the best mean rank"
    )
    detail = "A set is too short to hold a part of it out."
    if best_predicting:
        subject = (
            f"{format_list(best_predicting)} {'predict' if best_predicting[1:] else 'predicts'}"
        )
        subject = (
            "It also predicts" if best_predicting == best_fitting == best_fitting[:1] else subject
        )
        detail = (
            f"{subject} the held-out last fifth best. With other sets, the order may well change."
        )
    return Summary(f"{headline}, over {dataset_count_text}.", detail)


def _build_estimates_cell(row: Any) -> Cell:
    """Return a cell with the parameter estimates and standard errors of `row`."""
    if row.status == "failed":
        return Cell("no fit")
    model = row.became if row.became in MODELS else row.model
    parts = []
    fields: dict[str, float] = {}
    for name, value in row.params.items():
        symbol, error = get_parameter_symbol(model, name), row.standard_errors[name]
        fields |= {f"{symbol}, estimate": float(value), f"{symbol}, standard error": float(error)}
        error_text = "" if math.isnan(error) else f" ({format_number(error)})"
        parts.append(f"{symbol} = {format_number(value, 4)}{error_text}")
    limit_prefix = f"as {MODELS[model].title}: " if row.became in MODELS else "at a limit: "
    text = (
        limit_prefix * (row.status == "limit")
        + ", ".join(parts)
        + format_offset(row.subtracted_offset)
    )
    return Cell(text, fields=fields)


def _build_criterion_cell(name: str, value: float, best: float) -> Cell:
    """Return a cell for the criterion `name`, highlighted if `value` is about equal to `best`."""
    cell = build_decimal_cell(value) if name == "aic" else Cell(format_number(value), value)
    is_best = abs(value - best) < 1e-3 * (1 if name == "aic" else abs(best)) or value == best
    return cell._replace(tone="good") if is_best else cell


def build_dataset_fit_table(table: pd.DataFrame, method: str) -> Table:
    """Return a table of each model's estimates, criteria and rank on each data set."""
    criteria = [name for name in _CRITERION_TITLES if name != "aic" or method == "mle"]
    rows = []
    for name, dataset_rows in table.groupby("data", sort=False):
        best_scores = dataset_rows[criteria].min().to_dict() | {
            "aic": dataset_rows["aic"][dataset_rows["rank"] > 0].min()
        }
        row: Any
        for row in dataset_rows.sort_values("rank", kind="stable").itertuples():
            scores = [
                _build_criterion_cell(criterion, getattr(row, criterion), best_scores[criterion])
                for criterion in criteria
            ]
            rows.append(
                [
                    str(name),
                    row.title,
                    _build_estimates_cell(row),
                    *scores,
                    build_rank_cell(row.rank),
                ]
            )
    columns = [
        "Data",
        "Model",
        "Estimates (standard errors)",
        *map(_CRITERION_TITLES.get, criteria),
        "Rank",
    ]
    notes = [
        f"The best of each set is marked. The rank is by {'AIC' if method == 'mle' else 'MSE'}.",
        _HELD_OUT_NOTE,
        "A fit at a limit has no standard errors.",
        *([GAP_MODEL_NOTE] if _has_unranked_fit(table) else []),
        *([LSE_STANDARD_ERROR_NOTE] if method == "lse" else []),
    ]
    return Table("Fits to each data set", list(map(str, columns)), rows, " ".join(notes))


def _has_unranked_fit(table: pd.DataFrame) -> bool:
    """Return whether `table` has a gap model's AIC, which is excluded from the ranks."""
    is_gap_model = table["model"].isin([name for name, model in MODELS.items() if model.gaps])
    return bool((is_gap_model & table["aic"].notna() & table["rank"].isna()).any())


def build_rank_cell(rank: float) -> Cell:
    """Return a cell that shows `rank`, or a dash if it is NaN."""
    return Cell(MISSING_TEXT if math.isnan(rank) else format_number(rank), rank)


def build_mean_rank_table(table: pd.DataFrame) -> Table:
    """Return a table of each model's mean rank by fit and by held-out error."""
    models = sort_models_by_mean_rank(table)
    columns = [models[f"mean_{rank}"] for rank in RANK_TITLES]
    cells = [
        [_build_criterion_cell("rank", rank, column.min()) for rank in column] for column in columns
    ]
    rows = list(zip(models["title"], *cells, strict=True))
    note = (
        "Criteria of different data sets cannot be added up, so only the ranks are averaged. A "
        "model that could not be fitted to every set has no mean."
    )
    if _has_unranked_fit(table):
        note = f"{note} {GAP_MODEL_NOTE}"
    return Table("Mean ranks", ["Model", "By fit", "By held-out error"], rows, note)
