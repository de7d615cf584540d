"""The Cost page: the best release time for the prices on the sliders."""

import streamlit as st

from srgm_ui.features.cost.analysis import analyze_costs, compute_release_times, summarize_cost
from srgm_ui.features.cost.charts import build_cost_breakdown_chart, build_tornado_chart
from srgm_ui.features.cost.controls import (
    build_cost_sliders,
    render_cost_chart_footer,
    render_cost_controls,
)
from srgm_ui.features.cost.live_chart import build_live_cost_chart
from srgm_ui.features.cost.notes import (
    describe_prices,
    describe_unpriced_risks,
    list_cost_caveats,
    list_data_age_cautions,
)
from srgm_ui.features.cost.scenarios import compute_current_advice
from srgm_ui.features.cost.sensitivity import compute_sensitivities
from srgm_ui.features.cost.tables import build_release_table
from srgm_ui.features.cost.what_if import build_cost_what_if, get_cost_chart_title
from srgm_ui.features.scope.as_of_controls import render_as_of_prompt
from srgm_ui.formatting.model_names import format_fit_title
from srgm_ui.presentation.content import Summary
from srgm_ui.project import Project
from srgm_ui.project.custom_models import get_extended_analysis
from srgm_ui.project.resolved_settings import (
    collect_selectable_fits,
    get_fit_method,
    list_default_model_keys,
)
from srgm_ui.shell.page_frame import start_page
from srgm_ui.web import inputs
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.output import (
    CHART_SUBTITLE_KEY,
    create_what_if_columns,
    render_caption,
    render_chart,
    render_live_chart,
    render_live_summary,
    render_method_expander,
    render_summary,
    render_table,
    track_progress,
)

BASIS_OPTIONS = {"forecast": "The forecast", "models": "Single models"}
VIEWS = {"curves": "Cost curve", "parts": "Its parts", "sensitivity": "What matters most"}
CHART_HEIGHT = 340

project = start_page("cost")
with track_progress("Fitting the models") as progress:
    get_extended_analysis(project).get_ranking(get_fit_method(project), progress)
    model_titles = {
        key: format_fit_title(fit) for key, fit in collect_selectable_fits(project).items()
    }
    compute_current_advice(project)


def render_view_controls() -> str:
    """Render the cost basis selector and the view or model selector, and return the view."""
    with st.container(horizontal=True, horizontal_alignment="distribute", gap="xsmall"):
        hidden_label = {"label_visibility": "collapsed"}
        basis = inputs.render_segmented_control(
            "cost_basis", "Judge by", BASIS_OPTIONS, **hidden_label
        )
        if basis == "forecast":
            return inputs.render_view_selector("cost_view", VIEWS)
        default_keys, placeholder = (
            list_default_model_keys(project),
            "Choose a model. Until then, this is the forecast.",
        )
        inputs.render_multiselect(
            "cost_models",
            "Models",
            model_titles,
            default_keys,
            placeholder=placeholder,
            wrap=False,
            **hidden_label,
        )
        return "curves"


def build_image_subtitle(project: Project, summary: Summary) -> str:
    """Return the subtitle of a saved chart, with the prices and warnings needed to read it
    alone.
    """
    warning = summary.detail if summary.is_uncertain else ""
    notes = [summary.headline, warning, *list_data_age_cautions(project), describe_prices(project)]
    return "\n".join([st.session_state[CHART_SUBTITLE_KEY], *notes])


@inputs.what_if_fragment
def render_cost_what_if(project: Project) -> None:
    """Render the cost chart, its summary and sliders, and the table of release times."""
    sliders, summary = build_cost_sliders(project), summarize_cost(project)
    analysis, summary_slot = analyze_costs(project), st.container(key="cost-answer")
    controls_column, chart_column = create_what_if_columns()
    with chart_column:
        with st.container(key="what-if-options"):
            view = render_view_controls()
        if view == "curves":
            what_if = build_cost_what_if(project, summary, sliders)
            chart = build_live_cost_chart(what_if, CHART_HEIGHT, get_session().widget_generation)
            render_live_chart(chart, "cost", get_cost_chart_title(project))
        elif view == "parts":
            subtitle = build_image_subtitle(project, summary)
            render_live_chart(
                build_cost_breakdown_chart(analysis, CHART_HEIGHT),
                "cost-parts",
                subtitle=subtitle,
            )
        else:
            chart_title = "How far halving and doubling each input moves the answer"
            subtitle = build_image_subtitle(project, summary)
            figure = build_tornado_chart(
                compute_sensitivities(project), analysis, CHART_HEIGHT + 20
            )
            render_chart(figure, "cost-moves", chart_title, subtitle)
        render_cost_chart_footer(project, is_live=view == "curves")
    with summary_slot:
        (render_live_summary if view == "curves" else render_summary)(summary)
    with controls_column, st.container(border=True, gap="xsmall"):
        render_cost_controls(project, sliders)
    with st.container(key="settled-details"):
        if note := " ".join(
            [describe_unpriced_risks(project, analysis.advice), *list_cost_caveats(project)]
        ).strip():
            render_caption(note)
        if not project.data.continued:
            render_as_of_prompt(project)
        render_table(build_release_table(compute_release_times(project)))


render_cost_what_if()
render_method_expander(r"""
$$E(t) = E_1 + C_2\,u + C_3\,m(u) + C_4\,[m(u + t') - m(u)] + P\,\max(0, t - D)$$

Releasing at $t$ costs the initial outlay, the testing, the fixes in test, the fixes in the field
over a life $t'$ (Yang 2018, 2019), and a penalty $P$ for the time after the deadline $D$. At pace
$p$ the test's own clock is $u = \text{now} + p\,(t - \text{now})$. With $p = 1$ and $P = 0$, this
is the papers' formula. The curve can have several valleys, so the whole range is searched.

The forecast gives $m(t)$ from now on, and allows for a wrong model, bursts and a changing rate.
Its curve is the mean of what is still to spend, and the bands hold 50% and 90% of its futures.
They run off the top where a few futures are very dear. Above the bar on the time axis, the cost
is within 2% of its least. “Pin” keeps a curve, to compare other prices with it.

Single models are the papers' view. Each takes its own curve as certain, and its minimum may lie
in the past. They are fitted by the method chosen on the Models page.
""")
