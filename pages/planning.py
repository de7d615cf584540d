"""The Test planning page: how many systems to test, and for how long."""

from typing import Any

import streamlit as st

from srgm import plan_duration, plan_precision, plan_units, simulate_plan
from srgm_core.planning import Plan
from srgm_ui.features.planning.charts import build_plan_contour_chart, build_probability_plot
from srgm_ui.features.planning.controls import render_plan_inputs
from srgm_ui.features.planning.summary import (
    build_plan_simulation_table,
    build_plan_table,
    describe_plan_inputs,
    summarize_test_plan,
)
from srgm_ui.shell.page_frame import start_page
from srgm_ui.web import inputs
from srgm_ui.web.widgets.output import (
    render_caption,
    render_chart,
    render_method_expander,
    render_summary,
    render_table,
    render_warning,
)

SOLVERS: dict[str, Any] = {
    "units": plan_units,
    "duration": plan_duration,
    "precision": plan_precision,
}
VIEWS = {"contours": "Systems needed", "simulation": "Monte Carlo check"}

project = start_page(
    "planning",
    "How large must the next test be? The inputs start as the case study of Guo and Pan (2008).",
)


def render_simulation_view(plan: Plan) -> None:
    """Render a Monte Carlo check of `plan`: its inputs, probability plot and table."""
    chart_slot = st.container(gap="xsmall")
    with st.container(horizontal=True):
        run_count = inputs.render_integer_input("runs", "Simulated tests", 100, 100_000, step=1000)
        seed = inputs.render_integer_input("seed", "Seed", 0, 10**9)
    simulation = simulate_plan(plan, run_count, seed)
    with chart_slot:
        figure = build_probability_plot(simulation, plan.target)
        render_chart(figure, "probability", "Simulated estimates", describe_plan_inputs(plan))
        render_caption("The theory takes the estimate as log-normal, which is the straight line.")
    with tables_slot:
        render_table(build_plan_simulation_table(simulation))


summary_slot = st.container()
controls_column, result_column = st.columns([2, 3], gap="medium")
tables_slot = st.container()
try:
    with controls_column, st.container(border=True, gap="xsmall"):
        request = render_plan_inputs(project)
    plan = SOLVERS[request.solve_for](**request.build_solver_arguments())
    with summary_slot:
        render_summary(
            summarize_test_plan(plan, request.solve_for, request.unit, request.criterion)
        )
    with result_column, st.container(gap="xsmall"):
        if inputs.render_view_selector("plan_view", VIEWS) == "contours":
            figure = build_plan_contour_chart(plan, request.criterion, request.unit)
            render_chart(figure, "contours", "Systems needed", describe_plan_inputs(plan))
        else:
            render_simulation_view(plan)
    with tables_slot:
        render_table(build_plan_table(plan))
except ValueError as error:
    with summary_slot:
        render_warning(str(error))

render_method_expander(r"""
Each of $m$ systems follows the power law $\theta t^\beta$ and runs to $T$, so the test expects
$N = m\theta T^\beta$ failures. The relative standard error $s$ of an estimate is:

| Target | $s$ |
| --- | --- |
| $\beta$ | $1/\sqrt N$ |
| $\theta$ | $\sqrt{(1 + \beta^2 \ln^2 T)/N}$ |
| Failures by $t$ | $\sqrt{(1 + \beta^2 \ln^2 (T/t))/N}$ |

The confidence bounds are the estimate times and divided by a factor $e^{zs}$. The upper bound is
further away, so "within ±30%" means a factor of 1.3: from 23% below to 30% above. The paper states
the same as the log ratio of the two bounds, $2zs$, or as the signal-to-noise ratio, $1/s$.

$\beta$ is the shape. The growth rate is $1 - \beta$, which is positive when failures thin out.
""")
