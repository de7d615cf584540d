"""Prompts that ask whether to count the open bugs that were excluded only by inference."""

from collections.abc import Sequence

import streamlit as st

from srgm_ui.features.scope.range_controls import update_scope_setting
from srgm_ui.features.scope.unresolved_summary import (
    describe_cycle_start_conflict,
    describe_exclusion_reason,
    describe_inferred_exclusions,
    describe_waivers,
)
from srgm_ui.formatting.text import format_number, format_quantity
from srgm_ui.formatting.timeline import format_date
from srgm_ui.project import Project
from srgm_ui.project.unresolved_bugs import (
    ANSWER_SETTINGS,
    AlternativeAssessment,
    UnresolvedBug,
    find_conflicting_start,
    include_unresolved_bugs,
    record_bug_decision,
    resolve_cycle_start_date,
)
from srgm_ui.web.session.state import get_session
from srgm_ui.web.widgets.output import render_caption, render_text_line, render_warning

_MAX_LISTED_BUGS = 12
_DECISION_LABELS = {"counted": "Count", "left_out": "Leave out"}


def _commit_bug_decision(decision: str, bugs: Sequence[UnresolvedBug]) -> None:
    """Commit `decision`, "counted" or "left_out", for `bugs`."""
    session, names = get_session(), [bug.name for bug in bugs]
    bugs_text = format_quantity(len(names), "bugs") if names[1:] else names[0]
    if decision == "counted":
        project = include_unresolved_bugs(session.project, bugs)
    else:
        project = record_bug_decision(session.project, decision, names)
    session.commit_and_reset_widgets(f"{_DECISION_LABELS[decision]} {bugs_text}", project)


def render_unresolved_bugs_prompt(project: Project, alternative: AlternativeAssessment) -> None:
    """Ask whether to count the bugs of `alternative`, all together or individually."""
    bugs = alternative.bugs
    pronoun = "them" if bugs[1:] else "it"
    with st.container(horizontal=True, vertical_alignment="center", key="in-doubt"):
        render_warning(describe_inferred_exclusions(alternative))
        st.button(
            f"Count {pronoun}", "count-all", on_click=_commit_bug_decision, args=("counted", bugs)
        )
        st.button(
            f"Leave {pronoun} out",
            "leave-all",
            on_click=_commit_bug_decision,
            args=("left_out", bugs),
        )
        with st.popover("Details", type="tertiary"), st.container(width=620):
            _render_start_confirmation(project, alternative.bugs)
            _render_bug_decision_rows(alternative.bugs)


def _render_start_confirmation(project: Project, bugs: Sequence[UnresolvedBug]) -> None:
    """Offer to confirm the estimated cycle start, if one of `bugs` precedes it."""
    start = resolve_cycle_start_date(project)
    if not (start and any(bug.is_before_estimated_start for bug in bugs)):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        render_caption("Once you confirm the start, we ask about no older bug again.")
        label = f"The cycle began on {format_date(start)}"
        st.button(
            label, "confirm-start", on_click=update_scope_setting, args=("since", start.isoformat())
        )


def _render_bug_decision_rows(bugs: Sequence[UnresolvedBug]) -> None:
    """Render the first `_MAX_LISTED_BUGS` of `bugs`, each with its decision buttons."""
    for bug in list({bug.name: bug for bug in bugs}.values())[:_MAX_LISTED_BUGS]:
        with st.container(horizontal=True, vertical_alignment="center"):
            with st.container(gap=None):
                render_text_line(f"{bug.name} {bug.title}")
                render_caption(
                    ": ".join(filter(None, (bug.severity, describe_exclusion_reason(bug))))
                )
            for decision, label in _DECISION_LABELS.items():
                st.button(
                    label,
                    f"{decision}-{bug.name}",
                    on_click=_commit_bug_decision,
                    args=(decision, [bug]),
                )
    if unlisted_bugs := bugs[_MAX_LISTED_BUGS:]:
        render_caption(f"And {format_number(len(unlisted_bugs))} more, which are no more serious.")
    if any(bug.is_taken_for_closed or not bug.is_counted_as_found for bug in bugs):
        render_caption("To settle a type or status for good, say what it means on the Data page.")


def render_bug_decisions(project: Project) -> None:
    """Summarize the user's decisions about unresolved bugs, with a button that clears them."""
    count = len(project.get_setting("counted"))
    parts = [f"You count {format_quantity(count, 'bugs')} that we had left out."] if count else []
    if not (text := " ".join([*parts, describe_waivers(project)]).strip()):
        return

    def clear_decisions() -> None:
        get_session().commit_and_reset_widgets(
            "Ask again", get_session().project.without_settings(ANSWER_SETTINGS)
        )

    with st.container(horizontal=True, vertical_alignment="center"):
        render_caption(text)
        st.button("Ask again", on_click=clear_decisions, type="tertiary")


def render_cycle_start_prompt(project: Project) -> None:
    """Offer a choice between the stored cycle start and a different one that the data suggest."""
    if not (suggested_start := find_conflicting_start(project)):
        return
    stored_start = project.scope.kept_start
    with st.container(horizontal=True, vertical_alignment="center", key="other-start"):
        render_caption(describe_cycle_start_conflict(project))
        label = f"Use {format_date(suggested_start)}"
        st.button(
            label,
            "use-start",
            on_click=update_scope_setting,
            args=("kept_start", suggested_start.isoformat()),
        )
        st.button(
            "Confirm the kept day",
            "keep-start",
            on_click=update_scope_setting,
            args=("since", stored_start),
        )
