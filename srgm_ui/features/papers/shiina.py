"""Reproduces Shiina 2014: predicting an increment's reliability from its metrics."""

from collections.abc import Mapping, Sequence
from functools import cache

from scipy.special import gammainc

from srgm import DataError, FailureCounts, Increment, predict_increment
from srgm_core.increments import IncrementPrediction
from srgm_core.increments.prediction import predict_by_r_squared
from srgm_core.increments.regression import MetricRegression
from srgm_ui.features.increments.charts import (
    build_increment_faults_chart,
    build_increment_mtbf_chart,
)
from srgm_ui.features.increments.summary import INCREMENT_METHOD_TITLES, INCREMENT_MODEL_TITLES
from srgm_ui.features.papers.paper import Paper, PaperFigure, PaperReproduction
from srgm_ui.features.papers.reproduction import (
    PaperComparison,
    build_claim_comparison,
    build_claim_table,
    build_published_curve_chart,
    build_value_table,
    compare_published_value,
)
from srgm_ui.formatting.text import capitalize_first, format_number
from srgm_ui.presentation.content import Cell, Table
from srgm_ui.project import load_sample_increments

_METRICS = ("modules", "unit-test faults", "reviews", "test cases", "KLOC", "effort")
_DAYS_IN_TABLE_1 = (5, 7, 4, 4, 3, 5)
_FIRST_DAYS = ("27 Oct", "24 Nov", "22 Dec", "28 Jan", "26 Feb", "22 Mar")
_TABLE_5 = "8.589 0.474 15.019 0.527 5.995 0.351 4.421 1.322 3.288 0.763"
_TABLE_6 = {(1, 2, 5): "0.992", (2, 5, 6): "0.978", (2, 4, 6): "0.961", (1, 3, 6): "0.967"}
_TABLE_7 = {(1, 4, 5): "0.996", (1, 3, 4): "0.958", (1, 2, 5): "0.955", (1, 4, 6): "0.953"}
_TABLE_8 = "0.373 0.308 -0.048 0.037 1.485 -0.315 0.016 -0.032 8.962 0.587"
_TABLE_9 = "6.853 0.723 17.050 0.522 4.674 0.685 4.289 0.674 2.488 1.007"
_TABLE_10 = {
    ("lse", "delayed-s"): "0.044",
    ("lse", "goel-okumoto"): "0.665",
    ("mle", "delayed-s"): "0.311",
    ("mle", "goel-okumoto"): "0.524",
}


def _get_metric_names(metric_numbers: Sequence[int]) -> list[str]:
    """Return the names of the metrics with the paper's 1-based `metric_numbers`."""
    return [_METRICS[metric_number - 1] for metric_number in metric_numbers]


_METRICS_FOR_A, _METRICS_FOR_B = _get_metric_names((1, 3, 6)), _get_metric_names((1, 2, 5))


def _predict_last_increment(method: str, model: str = "delayed-s") -> IncrementPrediction:
    """Predict the sample's last increment with `method` and `model`, from the paper's metrics."""
    increments = load_sample_increments().increments
    return predict_increment(
        increments, model, method, metrics_for_a=_METRICS_FOR_A, metrics_for_b=_METRICS_FOR_B
    )


def _build_metric_tables(increments: Sequence[Increment]) -> list[Table]:
    """Return Tables 1 and 2: the faults and metrics of `increments`."""
    headers = [
        f"{capitalize_first(name)} ({metric_number})"
        for metric_number, name in enumerate(_METRICS, 1)
    ]
    first_rows, second_rows = [], []
    for increment, days in zip(increments, _DAYS_IN_TABLE_1, strict=True):
        values = [increment.metrics[name] for name in _METRICS]
        first_rows.append([increment.name, days, sum(increment.faults), *values[:3]])
        second_rows.append([increment.name, *values[3:]])
    return [
        Table(
            "Table 1: faults and metrics 1 to 3",
            ["Increment", "Days", "Faults", *headers[:3]],
            first_rows,
            "The data are from Fujii, Dohi and Fujiwara (2011). Increments 3 and 6 have one day "
            "more in Tables 3 and 4, and the paper's results need those days.",
        ),
        Table("Table 2: metrics 4 to 6", ["Increment", *headers[3:]], second_rows),
    ]


def _build_fault_tables(increments: Sequence[Increment]) -> list[Table]:
    """Return Tables 3 and 4: the daily faults of `increments`."""
    rows = [
        [increment.name, first_day, ", ".join(map(str, increment.faults))]
        for increment, first_day in zip(increments, _FIRST_DAYS, strict=True)
    ]
    columns = ["Increment", "First day", "Faults on each day"]
    return [
        Table("Table 3: faults in increments 1 to 3", columns, rows[:3]),
        Table("Table 4: faults in increments 4 to 6", columns, rows[3:]),
    ]


def _compare_estimates(prediction: IncrementPrediction, published: str) -> list[PaperComparison]:
    """Compare each increment's a and b with the space-separated values in `published`."""
    values = []
    for estimate in prediction.estimates:
        values.append((f"a of increment {estimate.name}", estimate.a))
        values.append((f"b of increment {estimate.name}", estimate.b))
    return [
        compare_published_value(item, published_value, value)
        for (item, value), published_value in zip(values, published.split(), strict=True)
    ]


def _build_r_squared_table(
    name: str,
    regressions: Sequence[MetricRegression],
    published: Mapping[tuple[int, int, int], str],
) -> Table:
    """Compare the `published` R² of subsets of three metrics with those in `regressions`."""
    sorted_regressions = sorted(
        (r for r in regressions if len(r.metrics) == 3), key=lambda r: -r.r_squared
    )
    ranks = {r.metrics: (rank, r.r_squared) for rank, r in enumerate(sorted_regressions, 1)}
    comparisons = []
    for metric_numbers, published_value in published.items():
        rank, value = ranks[tuple(_get_metric_names(metric_numbers))]
        item = f"{', '.join(map(str, metric_numbers))} (recomputed rank {rank})"
        comparisons.append(compare_published_value(item, published_value, value))
    note = (
        f"Each is one of the {len(sorted_regressions)} subsets of three metrics. We do not know "
        f"why some differ."
    )
    return build_value_table(name, comparisons, note)


def _build_coefficient_table(prediction: IncrementPrediction) -> Table:
    """Compare the coefficients and predictions of Table 8 with those of `prediction`."""
    items = [f"{letter}{index}" for letter in "αβ" for index in "₀₁₂₃"] + ["a₆", "b₆"]
    values = (
        prediction.for_a.factor,
        *prediction.for_a.slopes,
        prediction.for_b.factor,
        *prediction.for_b.slopes,
        prediction.a,
        prediction.b,
    )
    comparisons = [
        compare_published_value(*row) for row in zip(items, _TABLE_8.split(), values, strict=True)
    ]
    note = "These follow from metrics 1, 3 and 6 for a, and 1, 2 and 5 for b."
    return build_value_table("Table 8: coefficients and prediction", comparisons, note)


def _build_mtbf_error_table() -> Table:
    """Compare the MTBF errors of Table 10 with the recomputed ones."""
    comparisons = []
    for (method, model), published in _TABLE_10.items():
        item = f"{INCREMENT_METHOD_TITLES[method]}, {INCREMENT_MODEL_TITLES[model]}"
        try:
            comparisons.append(
                compare_published_value(
                    item, published, _predict_last_increment(method, model).mtbf_error
                )
            )
        except DataError:
            comparisons.append(
                PaperComparison(item, Cell(published, float(published)), Cell("no estimate"), False)
            )
    note = (
        "Residual sums of squares. The paper does not name the metrics behind them, so we reuse "
        "those of Table 8. The exponential model has no finite estimate for increments 1, 3 and 5."
    )
    return build_value_table("Table 10: error of the MTBF", comparisons, note)


def _build_mtbf_figure(title: str, prediction: IncrementPrediction, method: str) -> PaperFigure:
    """Return a figure of the cumulative MTBF of `prediction`, with the paper's lower bound."""
    return PaperFigure(
        title,
        build_increment_mtbf_chart(prediction, as_in_paper=True),
        f"Increment 6, predicted before its test. The error is "
        f"{format_number(prediction.mtbf_error, 2)}.",
        "increments",
        {"increment_method": method},
    )


def _build_published_curve_figure(mle_prediction: IncrementPrediction, index: int) -> PaperFigure:
    """Return a figure of Table 9's curve for the increment at `index`, beside the
    recomputed one.
    """
    faults, estimate = (
        load_sample_increments().increments[index].faults,
        mle_prediction.estimates[index],
    )
    a, b = map(float, _TABLE_9.split()[2 * index : 2 * index + 2])
    figure = build_published_curve_chart(
        FailureCounts(range(1, len(faults) + 1), faults, unit="days"),
        lambda t: a * gammainc(2, b * t),
        lambda t: estimate.a * gammainc(2, estimate.b * t),
    )
    note = f"Increment {estimate.name}, where the printed estimates differ most from ours."
    return PaperFigure("Added: a curve of Table 9", figure, note)


def _compare_claims(
    lse_prediction: IncrementPrediction, mle_prediction: IncrementPrediction
) -> Table:
    """Return the table that checks the paper's claims."""
    better_method = "lse" if lse_prediction.mtbf_error < mle_prediction.mtbf_error else "mle"
    return build_claim_table(
        [
            build_claim_comparison(
                "Faults in increment 6",
                "8.96",
                format_number(lse_prediction.a),
                compare_published_value("a₆", "8.96", lse_prediction.a).agrees,
                "Four coefficients from five increments fit almost anything, so this good result "
                "needs the paper's own choice of metrics.",
            ),
            build_claim_comparison(
                "Better method",
                INCREMENT_METHOD_TITLES["lse"],
                INCREMENT_METHOD_TITLES[better_method],
                better_method == "lse",
                "Judged by the error of the delayed S model's MTBF, on this one increment.",
            ),
        ]
    )


@cache
def _reproduce_paper() -> PaperReproduction:
    """Recompute the paper's figures and tables."""
    increments = load_sample_increments().increments
    lse_prediction, mle_prediction = _predict_last_increment("lse"), _predict_last_increment("mle")
    by_r_squared = predict_by_r_squared(increments, "delayed-s", "lse", 3)
    figures = [
        _build_mtbf_figure("Figure 2: MTBF by least squares", lse_prediction, "lse"),
        _build_mtbf_figure("Figure 3: MTBF by likelihood", mle_prediction, "mle"),
        PaperFigure(
            "Added: metrics of the highest R²",
            build_increment_faults_chart(by_r_squared),
            f"These predict {format_number(by_r_squared.a, 2)} faults in all, where "
            f"{sum(increments[-1].faults)} were found.",
            "increments",
            {"increment_choice": "r2"},
        ),
        _build_published_curve_figure(mle_prediction, 3),
    ]
    tables = [
        *_build_metric_tables(increments),
        *_build_fault_tables(increments),
        build_value_table(
            "Table 5: delayed S by least squares", _compare_estimates(lse_prediction, _TABLE_5)
        ),
        _build_r_squared_table("Table 6: R² of ln a", lse_prediction.ranked_a, _TABLE_6),
        _build_r_squared_table("Table 7: R² of ln b", lse_prediction.ranked_b, _TABLE_7),
        _build_coefficient_table(lse_prediction),
        build_value_table(
            "Table 9: delayed S by likelihood",
            _compare_estimates(mle_prediction, _TABLE_9),
            "The printed pairs are not its maxima. The fourth is the exponential model's.",
        ),
        _build_mtbf_error_table(),
    ]
    return PaperReproduction(figures, _compare_claims(lse_prediction, mle_prediction), tables)


PAPER = Paper(
    name="Shiina 2014",
    citation=(
        "Hironobu Shiina (2014). A Study on Software Reliability Assessment Models for Incremental "
        "Development Environment. Hosei University graduate school bulletin (science and "
        "engineering), 55, 1–6. doi:10.15002/00010355."
    ),
    finding="an increment's reliability can be predicted before its test",
    idea=(
        "A few test days are too few to fit. So the paper relates the earlier increments' curves "
        "to metrics such as size and effort."
    ),
    reproduced="the least-squares prediction",
    not_reproduced="the likelihood estimates, five R² and three errors",
    reproduce=_reproduce_paper,
    call_to_action="choose other metrics",
    page="increments",
    settings={
        "increment_source": "sample",
        "increment": "6",
        "increment_model": "delayed-s",
        "increment_method": "lse",
        "increment_choice": "own",
        "metrics_for_a": _METRICS_FOR_A,
        "metrics_for_b": _METRICS_FOR_B,
        "most_metrics": 3,
    },
    note=(
        "Figure 1 is a diagram of incremental development, and is left out. The Increments page "
        "draws a wider bound than the paper's, as it allows for the prediction's own error."
    ),
)
