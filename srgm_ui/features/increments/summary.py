"""The summary and tables of an increment's prediction."""

import math
from collections.abc import Callable, Sequence

from srgm import DataError, Increment
from srgm_core.increments import IncrementPrediction
from srgm_core.increments.prediction import GAMMA_SHAPE_BY_MODEL
from srgm_core.increments.regression import MetricRegression
from srgm_core.models.registry import MODELS
from srgm_ui.formatting.text import FIT_METHOD_LABELS, format_list, format_number, format_quantity
from srgm_ui.presentation.content import Cell, Metric, Summary, Table
from srgm_ui.presentation.table_cells import build_decimal_cell

WIDE_DISAGREEMENT_RATIO = 2.0


def _format_fault_range(low: float, high: float) -> str:
    """Return the range from `low` to `high`, open-ended if `high` is a million or more."""
    return (
        f"{format_number(low)} to {format_number(high)}"
        if high < 1e6
        else f"{format_number(low)} or more"
    )


def summarize_increment(prediction: IncrementPrediction, is_conservative: bool) -> Summary:
    """Return the faults that `prediction` expects, with their interval and any warnings.

    `is_conservative` is true if the subset selection preferred fewer metrics.
    """
    increment, (low, high) = prediction.increment, prediction.disagreement
    basis = format_list(prediction.for_a.metrics) or "the earlier increments' average alone"
    detail = f"That is predicted from {basis}, without its own test results."
    if is_conservative and prediction.ranked_a[0] != prediction.for_a:
        detail += " A larger subset scores better, but with these few increments that may be luck."
    day_count, detected_count = len(increment.faults), sum(increment.faults)
    total_range, current_range = prediction.faults_range([math.inf, day_count]).T
    # Rate uncertainty can push the early interval above the total's, which must contain it.
    total_range[1] = max(total_range[1], current_range[1])
    metrics = [
        Metric("90% prediction interval", _format_fault_range(*total_range), "faults in all")
    ]
    if day_count:
        expected_text = f"{_format_fault_range(*current_range)} predicted by then"
        metrics.append(
            Metric(
                f"Found in {format_quantity(day_count, 'days')}",
                format_number(detected_count),
                expected_text,
            )
        )
    else:
        metrics.append(Metric("Detection rate b", format_number(prediction.b), "per day"))
    usable_count = sum(not estimate.problem for estimate in prediction.estimates)
    warnings = list(prediction.notes[:2])
    if extra_note_count := len(prediction.notes[2:]):
        warnings[-1] += (
            f" The table of earlier increments has "
            f"{format_quantity(extra_note_count, 'more notes')}."
        )
    if day_count and not current_range[0] <= detected_count <= current_range[1]:
        warnings.append("What was found lies outside the interval: this one is unlike the others.")
    if usable_count < 2 * (max(len(prediction.for_a.metrics), len(prediction.for_b.metrics)) + 1):
        warnings.append(
            f"So many coefficients from {usable_count} increments can fit almost anything."
        )
    elif usable_count < 4:
        warnings.append(
            f"Only {usable_count} earlier increments have an estimate, so the interval is wide."
        )
    if high > WIDE_DISAGREEMENT_RATIO * low:
        warnings.append(
            f"The best subsets of metrics say {format_number(low, 2)} to {format_number(high, 2)} "
            f"faults, so "
            "take the interval and not the one figure."
        )
    name = increment.name if not increment.name[:1].isdigit() else f"Increment {increment.name}"
    return Summary(
        f"{name} is expected to hold {format_number(prediction.a, 2)} faults.",
        detail,
        metrics,
        warnings,
    )


INCREMENT_MODEL_TITLES = {"delayed-s": MODELS["delayed-s"].title, "goel-okumoto": "Exponential"}


INCREMENT_METHOD_TITLES = {
    name: FIT_METHOD_LABELS[name] for name in ("lse", "mle")
}  # In the paper's order.


MAX_LISTED_SUBSETS, MAX_LISTED_DAYS = 8, 20


def _format_metric_names(regression: MetricRegression) -> str:
    """Return the metric names of `regression` as a comma-separated list."""
    return ", ".join(regression.metrics) or "no metrics (the baseline)"


def build_method_comparison_table(predict: Callable[[str, str], IncrementPrediction]) -> Table:
    """Return a table of the result of `predict` for each model and estimation method."""
    rows: list[list[object]] = []
    for method, method_title in INCREMENT_METHOD_TITLES.items():
        for model in sorted(GAMMA_SHAPE_BY_MODEL):
            try:
                prediction = predict(model, method)
            except DataError as error:
                rows.append(
                    [
                        method_title,
                        INCREMENT_MODEL_TITLES[model],
                        None,
                        None,
                        None,
                        str(error).split(". ")[0],
                    ]
                )
                continue
            usable_count = sum(not estimate.problem for estimate in prediction.estimates)
            basis = (
                f"{usable_count} of {len(prediction.estimates)} earlier increments have an estimate"
            )
            rows.append(
                [
                    method_title,
                    INCREMENT_MODEL_TITLES[model],
                    build_decimal_cell(prediction.a),
                    Cell(format_number(prediction.b), prediction.b),
                    Cell(format_number(prediction.mtbf_error), prediction.mtbf_error),
                    basis,
                ]
            )
    columns = ["Method", "Model", "Faults a", "Rate b", "MTBF error", "Basis"]
    note = (
        "MTBF error is the residual sum of squares against the observed cumulative MTBF, as in "
        "the paper's Table 10."
    )
    return Table("Both models by both methods", columns, rows, note)


def build_metric_subset_table(
    prediction: IncrementPrediction, symbol: str, by_r_squared: bool
) -> Table:
    """Return a table of the best subsets of metrics for the parameter `symbol`, "a" or "b"."""
    ranked = prediction.ranked_a if symbol == "a" else prediction.ranked_b
    selected = prediction.for_a if symbol == "a" else prediction.for_b
    sorted_regressions = sorted(
        {selected, *ranked},
        key=lambda regression: (
            -regression.r_squared if by_r_squared else regression.loo_error,
            regression.metrics,
        ),
    )
    rows = [
        [
            rank,
            Cell(_format_metric_names(regression), tone="good" if regression == selected else ""),
            build_decimal_cell(regression.loo_error, 3),
            build_decimal_cell(regression.r_squared, 3),
            Cell(format_number(regression.prediction), regression.prediction),
        ]
        for rank, regression in enumerate(sorted_regressions, 1)
        if rank <= MAX_LISTED_SUBSETS or regression == selected or not regression.metrics
    ]
    name = "Subsets for the faults a" if symbol == "a" else "Subsets for the rate b"
    note = (
        f"The best of {len(sorted_regressions):,} subsets, the baseline, and the one in use "
        f"(highlighted)."
    )
    return Table(name, ["Rank", "Metrics", "Leave-one-out error", "R²", "Predicts"], rows, note)


def build_increment_estimate_table(prediction: IncrementPrediction) -> Table:
    """Return a table of the estimates a and b of each earlier increment in `prediction`."""
    rows = [
        [
            estimate.name,
            estimate.a,
            Cell(format_number(estimate.b), estimate.b),
            estimate.problem.capitalize() or "Used",
        ]
        for estimate in prediction.estimates
    ]
    return Table(
        "Earlier increments",
        ["Increment", "Faults a", "Rate b", "Status"],
        rows,
        " ".join(prediction.notes),
    )


def _build_daily_faults_cell(faults: Sequence[int]) -> Cell:
    """Return a cell that shows the first daily counts of `faults`, and exports all of them."""
    daily_texts = list(map(str, faults)) or ["not tested yet"]
    overflow = (
        [f"… ({sum(faults):,} in {len(daily_texts):,} days)"]
        if daily_texts[MAX_LISTED_DAYS:]
        else []
    )
    return Cell(", ".join(daily_texts[:MAX_LISTED_DAYS] + overflow), ", ".join(daily_texts))


def build_increment_input_table(increments: Sequence[Increment]) -> Table:
    """Return a table of the daily faults and the metrics of `increments`."""
    metrics = list(dict.fromkeys(name for increment in increments for name in increment.metrics))
    rows = [
        [
            increment.name,
            _build_daily_faults_cell(increment.faults),
            *(increment.metrics.get(metric, math.nan) for metric in metrics),
        ]
        for increment in increments
    ]
    return Table("Increments as read", ["Increment", "Faults per test day", *metrics], rows)
