"""The Trend page: tests of whether reliability is growing."""

import streamlit as st

from srgm_core.trend.growth import duane, mean_cumulative
from srgm_ui.features.scope.range_controls import set_range_start
from srgm_ui.features.scope.summary import add_range_end_prefix
from srgm_ui.features.trend.charts import (
    build_change_point_chart,
    build_duane_chart,
    build_laplace_chart,
    build_mean_cumulative_chart,
    build_running_mtbf_chart,
    build_systems_at_risk_chart,
)
from srgm_ui.features.trend.summary import (
    build_trend_test_table,
    describe_change_point,
    get_change_point,
    summarize_duane_fit,
    summarize_trend,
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
    track_progress,
)

VIEWS = {"laplace": "Rate and Laplace test", "mtbf": "Running MTBF", "duane": "Duane plot"}

project = start_page("trend")
analysis, data = project.analysis, project.data
with track_progress("Testing for a trend"):
    summary, change_point = summarize_trend(analysis), get_change_point(analysis)
summary_slot = st.container()
if change_point.found:
    text_column, button_column = st.columns([4, 1], vertical_alignment="center")
    with text_column:
        render_warning(describe_change_point(analysis))
    button_column.button(
        "Analyse from there on",
        on_click=set_range_start,
        args=(change_point.time,),
        width="stretch",
    )

fleet_views = {"fleet": "Mean cumulative function"} if len(data.system_ends) > 1 else {}
view = inputs.render_view_selector("trend_view", VIEWS | fleet_views)
if view == "laplace":
    left, right = st.columns(2, gap="medium")
    with left:
        render_chart(build_change_point_chart(data, change_point), "rate")
        render_caption("Where reliability grows, the bars get lower.")
    with right:
        render_chart(
            build_laplace_chart(data, analysis.trend, change=change_point),
            "laplace",
            "Laplace trend test",
        )
        render_caption(
            "A line that heads down shows growth at that time, even before it leaves the band."
        )
elif view == "mtbf":
    render_chart(build_running_mtbf_chart(data, change=change_point), "running-mtbf")
    render_caption(
        "Where reliability grows, both lines rise. The recent one reacts sooner, and is noisier."
    )
elif view == "duane":
    duane_fit = analysis.get_or_compute("duane", lambda: duane(data))
    summary = summarize_duane_fit(analysis, duane_fit)
    render_chart(build_duane_chart(data, duane_fit), "duane", VIEWS[view])
else:
    left, right = st.columns([5, 3], gap="medium")
    with left:
        mean_curve = analysis.get_or_compute("mean cumulative", lambda: mean_cumulative(data))
        render_chart(build_mean_cumulative_chart(data, mean_curve), "fleet")
    with right:
        render_chart(build_systems_at_risk_chart(data), "at-risk")
    render_caption(
        "The failures that an average system has had by each time, without any model. The curve "
        "flattens if reliability grows, and is less certain where few systems are observed."
    )
with summary_slot:
    render_summary(add_range_end_prefix(project, summary))
render_table(build_trend_test_table(analysis))

render_method_expander(r"""
**The verdict** comes from the latest stretch of the test in which the failure rate clearly rose or
fell, by more than the bursts in these data could explain.

**Laplace.** If the failure rate were constant, failures would be spread evenly over the test. The
Laplace factor is how far their mean time lies from the middle, in standard errors. For $k$ failure
times $x_i$ up to $T$:

$$u = \frac{\bar x - T/2}{T\sqrt{1/(12k)}}$$

If observation stops at a failure, that failure is $T$ and is not one of the $k$. Counts use each
period's midpoint, and in a fleet each failure is set against its own system's span. Below −1.96 is
growth, above +1.96 is decay.

**MIL-HDBK-189** tests a constant rate against a power law. With a constant rate,
$2\sum \ln(T/x_i)$ is χ² on $2k$ degrees of freedom, and a larger value means growth.

**The change point** is the time at which a jump in the rate best explains the data. Its p-value
allows for the search over all times, for a smooth trend and for bursts.

**The Duane plot** shows the test time per failure so far, on logarithmic axes. Under the power law
$m(t) = \theta t^\beta$ (Crow-AMSAA) that is a straight line whose slope, $1 - \beta$, is the growth
rate. The MTBF at a given time is the cumulative one divided by $\beta$. With few
failures the estimate of $\beta$ runs high. For $n$ failure times, the corrected one is $(n-1)/n$ of
it, or $(n-2)/n$ if the test stopped at a failure.
""")
