"""The Demonstration page: whether a test has demonstrated the target MTBF."""

from functools import cache

import streamlit as st

from srgm_ui.features.demonstration.analysis import build_demonstration_setup, is_failure_free_test
from srgm_ui.features.demonstration.charts import (
    build_demonstration_chart,
    build_test_comparison_charts,
)
from srgm_ui.features.demonstration.controls import (
    render_demonstration_sliders,
    render_test_source_controls,
)
from srgm_ui.features.demonstration.summary import (
    build_fixed_tests,
    build_test_comparison_table,
    describe_test_parameters,
    summarize_demonstration,
    summarize_demonstration_plan,
)
from srgm_ui.presentation.content import Summary
from srgm_ui.project import Project
from srgm_ui.shell.page_frame import start_page
from srgm_ui.web import inputs
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.output import (
    CHART_SUBTITLE_KEY,
    render_live_chart,
    render_method_expander,
    render_session_notice,
    render_summary,
    render_table,
)

VIEWS = {"chart": "Demonstration chart", "plan": "Before the test"}
CHART_HEIGHT = 330  # leaves room for two warnings above the chart on a laptop
FAILURE_FREE_SUBTITLE = (
    "Has a frozen build shown its target MTBF? This test is typed in, and uses no data set."
)

# The session is not available until the page frame has set up the navigation.
is_failure_free = "navigated" in st.session_state and is_failure_free_test(get_session().project)
project = start_page("demonstration", FAILURE_FREE_SUBTITLE if is_failure_free else "")
render_test_source_controls(project)


@inputs.what_if_fragment
def render_demonstration_what_if(project: Project) -> None:
    """Render the selected view with its summary and sliders."""
    setup, allowed_failures = (
        build_demonstration_setup(project),
        project.get_setting("demo_failures"),
    )
    summary_slot = st.container()
    controls_column, chart_column = st.columns([2, 5], gap="medium")
    with chart_column:
        is_plan_view = inputs.render_view_selector("demo_view", VIEWS) == "plan"

        @cache
        def get_summary() -> Summary:
            if is_plan_view:
                return summarize_demonstration_plan(setup, allowed_failures)
            return summarize_demonstration(project, setup)

        def build_image_subtitle() -> str:
            """Return the subtitle of a saved chart, with the context needed to read it alone."""
            notes = [describe_test_parameters(setup), get_summary().headline, get_summary().detail]
            return "\n".join([st.session_state[CHART_SUBTITLE_KEY], *notes])

        if is_plan_view:
            figures = build_test_comparison_charts(
                setup.result.test, build_fixed_tests(setup, allowed_failures), setup.unit
            )
            for column, figure, key in zip(st.columns(2), figures, ("pass", "length"), strict=True):
                with column:
                    render_live_chart(figure, f"prospect-{key}", subtitle=build_image_subtitle)
        else:
            figure = build_demonstration_chart(setup.result, setup.unit, CHART_HEIGHT)
            render_live_chart(figure, "demonstration", VIEWS["chart"], build_image_subtitle)
    with summary_slot:
        render_summary(get_summary())
        render_session_notice()
    with controls_column, st.container(border=True, gap="xsmall"):
        render_demonstration_sliders(project, setup)
        if is_plan_view:
            inputs.render_integer_input(
                "demo_failures", "Failures that a fixed test allows", 0, 1000
            )
    if is_plan_view:
        render_table(build_test_comparison_table(setup, allowed_failures))


render_demonstration_what_if()
render_method_expander(r"""
**The chart** is Wald's sequential test, as Musa drew it. It weighs the target MTBF against one that
is $\gamma$ times shorter. After $n$ failures, and a time on test of $\tau$ times the target:

$$
\text{accept if } \tau \ge \frac{n \ln\gamma + \ln\frac{1-\alpha}{\beta}}{\gamma - 1}, \qquad
\text{reject if } \tau \le \frac{n \ln\gamma - \ln\frac{1-\beta}{\alpha}}{\gamma - 1}
$$

The first crossing decides. Counts are judged at the end of each period, and a fleet by the total
time of its systems. The risks are Wald's: the true ones are at most $\alpha/(1-\beta)$ and
$\beta/(1-\alpha)$. They hold for a target and a start that were agreed before the test.

**A fixed test** that allows $r$ failures shows an MTBF of $M$ at confidence $C = 1 - \beta$ if it
runs for $M\,\chi^2(C,\,2r+2)/2$. To show the target itself, a build must be well above it.
""")
