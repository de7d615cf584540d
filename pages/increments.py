"""The Increments page: predict the next increment before its testing starts."""

import streamlit as st

from srgm import DataError, Increment, predict_increment
from srgm_core.increments import IncrementPrediction
from srgm_core.increments.prediction import predict_by_r_squared
from srgm_ui.features.increments.charts import (
    build_increment_faults_chart,
    build_increment_mtbf_chart,
)
from srgm_ui.features.increments.controls import get_active_increments, render_increment_uploaders
from srgm_ui.features.increments.summary import (
    INCREMENT_METHOD_TITLES,
    INCREMENT_MODEL_TITLES,
    build_increment_estimate_table,
    build_increment_input_table,
    build_method_comparison_table,
    build_metric_subset_table,
    summarize_increment,
)
from srgm_ui.formatting.text import format_quantity
from srgm_ui.presentation.content import Summary
from srgm_ui.shell.page_frame import start_page
from srgm_ui.web import inputs
from srgm_ui.web.widgets.output import (
    render_bullet_list,
    render_caption,
    render_chart,
    render_method_expander,
    render_summary,
    render_table,
)

SELECTION_RULES = {
    "cautious": "Leave-one-out error (advised)",
    "r2": "Highest R²",
    "own": "My own choice",
}
CHART_BUILDERS = {
    "Predicted faults": build_increment_faults_chart,
    "Predicted cumulative MTBF": build_increment_mtbf_chart,
}
NEXT_INCREMENT = Increment("The next one", (), {})

increment_set = get_active_increments()
names = [increment.name for increment in increment_set.increments]
metrics = {name: name for increment in increment_set.increments for name in increment.metrics}
project = start_page(
    "increments",
    f"{increment_set.name}: {format_quantity(len(names), 'increments')}, "
    f"{format_quantity(len(metrics), 'metrics')}. "
    "Each is predicted before its test, after Shiina (2014).",
)
with st.expander("Use your own increments", icon=":material/upload_file:"):
    render_increment_uploaders()
default_name = next((i.name for i in increment_set.increments[1:] if not i.faults), names[-1])
# Without metrics, a prediction needs no data of the increment, so a placeholder is offered.
selectable = [
    *increment_set.increments,
    *([] if metrics or NEXT_INCREMENT.name in names else [NEXT_INCREMENT]),
]
names = [increment.name for increment in selectable]

summary_slot = st.container()
controls_column, chart_column = st.columns([2, 5], gap="medium")
with controls_column, st.container(border=True, gap="xsmall"):
    if project.increments:
        inputs.render_segmented_control(
            "increment_source", "Data", {"own": "Yours", "sample": "The paper's"}
        )
    name = inputs.render_selectbox(
        "increment", "Increment to predict", {n: n for n in names}, default_name
    )
    selection_rule, max_metrics, metrics_for_a, metrics_for_b = "cautious", 0, None, None
    if metrics:
        selection_rule = inputs.render_selectbox(
            "increment_choice", "Choose the metrics by", SELECTION_RULES
        )
        if selection_rule == "own":
            metrics_for_a = inputs.render_multiselect(
                "metrics_for_a", "For the faults a", metrics, [], placeholder="No metrics"
            )
            metrics_for_b = inputs.render_multiselect(
                "metrics_for_b", "For the rate b", metrics, [], placeholder="No metrics"
            )
    model = inputs.render_selectbox("increment_model", "Model", INCREMENT_MODEL_TITLES)
    method = inputs.render_selectbox("increment_method", "Fit by", INCREMENT_METHOD_TITLES)
    if metrics:
        max_metrics = inputs.render_integer_input("most_metrics", "Most metrics in a subset", 0, 6)
    else:
        render_caption("Metrics such as size or effort can sharpen the prediction. Add them above.")
known_increments = selectable[: names.index(name) + 1]


def get_prediction(model: str, method: str) -> IncrementPrediction:
    """Return the cached prediction of the selected increment by `model` and `method`."""

    def compute_prediction() -> IncrementPrediction:
        if selection_rule == "r2":
            return predict_by_r_squared(known_increments, model, method, max_metrics)
        return predict_increment(
            known_increments,
            model,
            method,
            most_metrics=max_metrics,
            metrics_for_a=metrics_for_a,
            metrics_for_b=metrics_for_b,
        )

    key = repr(
        (known_increments, model, method, selection_rule, max_metrics, metrics_for_a, metrics_for_b)
    )
    return project.analysis.get_or_compute(("increment", key), compute_prediction)


try:
    prediction = get_prediction(model, method)
except DataError as error:
    with summary_slot:
        render_summary(Summary("No prediction can be made.", str(error), is_uncertain=True))
    with chart_column:
        render_table(build_method_comparison_table(get_prediction))
else:
    with summary_slot:
        render_summary(summarize_increment(prediction, selection_rule == "cautious"))
    with chart_column:
        subtitle = f"{increment_set.name}: increment {name}"
        for column, (title, build_chart) in zip(st.columns(2), CHART_BUILDERS.items(), strict=True):
            with column:
                render_chart(build_chart(prediction), build_chart.__name__, title, subtitle)
    render_table(build_method_comparison_table(get_prediction))
    if metrics:
        order_options = {"loo": "Leave-one-out error", "r2": "R²"}
        by_r_squared = (
            inputs.render_segmented_control("subset_order", "Rank the subsets by", order_options)
            == "r2"
        )
        for column, symbol in zip(st.columns(2), "ab", strict=True):
            with column:
                render_table(build_metric_subset_table(prediction, symbol, by_r_squared))
    render_table(build_increment_estimate_table(prediction))
render_table(build_increment_input_table(increment_set.increments))
if increment_set.notes:
    render_bullet_list(increment_set.notes)

render_method_expander(r"""
Each finished increment gets its own curve, $a(1 - e^{-bt})$ or the delayed S
$a(1 - (1 + bt)e^{-bt})$. Then $\ln a$ and $\ln b$ are each regressed on a few metrics, and the next
increment's metrics give its curve $H(t)$. Without metrics, the curve is the earlier increments'
average. The cumulative MTBF is $t/H(t)$.

The prediction interval allows for how far the regressions missed the earlier increments, for how
few those are, and for chance in the count. The MTBF's lower bound is $t$ over the interval's high
end. The paper's bound, on the Papers page, allows for chance in the count alone.

R² always rewards more metrics. Leave-one-out error predicts each earlier increment from the others,
so it shows when a subset only memorises. The advised rule considers subsets with at least two
increments per coefficient, and takes the smallest within one standard error of the best. It never
sees the faults of the increment that it predicts.
""")
