"""The input card of the Test planning page."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from srgm_core.planning import compute_log_ratio, solve_power_law
from srgm_ui.features.scope.summary import format_range_label
from srgm_ui.formatting.text import format_number
from srgm_ui.project import Project
from srgm_ui.web import inputs
from srgm_ui.web.widgets.output import render_caption

_SOURCE_OPTIONS = {
    "typed": "Typed in",
    "points": "From past failures per system, at two times",
    "fit": "A fit to the data in use",
}
_SOLVE_FOR_OPTIONS = {"units": "Systems", "duration": "Duration", "precision": "Precision"}
_TARGET_OPTIONS = {"failures": "Failures by time t", "beta": "Shape β", "theta": "Scale θ"}
_PRECISION_OPTIONS = {
    "percent": "Within ± percent",
    "factor": "Within a factor",
    "ratio": "Log ratio",
    "signal": "Signal to noise",
}


@dataclass(frozen=True)
class PlanRequest:
    """The inputs of a test plan, and the quantity to solve for."""

    solve_for: str
    criterion: str
    unit: str
    values: dict[str, Any]
    points: tuple[tuple[float, float], tuple[float, float]] | None = None

    def build_solver_arguments(self) -> dict[str, Any]:
        """Return the solver's keyword arguments.

        Invalid `points` raise only here, so that all inputs are rendered first.
        """
        if not self.points:
            return self.values
        return {
            **self.values,
            **dict(zip(("beta", "theta"), solve_power_law(*self.points), strict=True)),
        }


def render_plan_inputs(project: Project) -> PlanRequest:
    """Render the inputs of the test plan, and return their values."""
    values: dict[str, Any] = {}
    points, unit = None, "time units"
    solve_for = inputs.render_segmented_control(
        "plan_solve", "Solve for", _SOLVE_FOR_OPTIONS, width="stretch"
    )
    source = inputs.render_selectbox("plan_source", "The power law's β and θ", _SOURCE_OPTIONS)
    if source == "fit":
        values |= _render_fitted_power_law(project)
        unit = project.data.unit
    elif source == "points":
        with _create_input_row():
            points = _render_point_inputs(1), _render_point_inputs(2)
    else:
        values |= _render_power_law_inputs()

    with _create_input_row():
        if solve_for != "duration":
            values["duration"] = inputs.render_number_input("duration", "Test duration (T)")
        if solve_for != "units":
            values["units"] = inputs.render_integer_input("units", "Systems (m)", 1, 10**9)
        values["confidence"] = inputs.render_number_input(
            "confidence", "Confidence", 0.5, 0.999, step=0.01
        )
    with _create_input_row():
        values["target"] = inputs.render_selectbox("plan_target", "To estimate", _TARGET_OPTIONS)
        if values["target"] == "failures":
            values["at"] = inputs.render_number_input("at", "Time (t)")
    with _create_input_row():
        label = "Precision as" if solve_for == "precision" else "Precision wanted"
        criterion = inputs.render_selectbox("plan_criterion", label, _PRECISION_OPTIONS)
        if solve_for != "precision":
            values |= _render_precision_input(criterion)
    return PlanRequest(solve_for, criterion, unit, values, points)


def _create_input_row() -> DeltaGenerator:
    """Return a row whose inputs shrink instead of wrapping, so that the card keeps its height."""
    return st.container(horizontal=True, gap="xsmall", wrap=False)


def _render_fitted_power_law(project: Project) -> Mapping[str, float]:
    """Render and return the power-law parameters of `project`.

    Raise ValueError if the fit fails.
    """
    fit, name = project.analysis.get_fit("power-law"), project.source.name
    if project.calendar_time_data.end < project.unfiltered_data.end:
        name = f"{name}, {format_range_label(project)}"
    if fit.status != "ok":
        raise ValueError(f"The power law cannot be fitted to {name}. {fit.message}")
    beta, theta = format_number(fit.params["beta"], 4), format_number(fit.params["theta"])
    render_caption(f"Fitted to {name}: β = {beta}, θ = {theta}.")
    return fit.params


def _render_power_law_inputs() -> dict[str, float]:
    """Render the inputs for the power law's `beta` and `theta`, and return their values."""
    beta_help = "Below 1, failures thin out. The growth rate is 1 − β."
    theta_help = "Failures per system by time 1."
    with _create_input_row():
        return {
            "beta": inputs.render_number_input("beta", "Shape (β)", help=beta_help),
            "theta": inputs.render_number_input("theta", "Scale (θ)", help=theta_help),
        }


def _render_precision_input(criterion: str) -> dict[str, float]:
    """Render the input for the required precision by `criterion`, and return the solver's
    argument.
    """
    if criterion == "signal":
        help_text = "The estimate over its standard error."
        return {
            "signal_to_noise": inputs.render_number_input(
                "signal_to_noise", "At least (r)", help=help_text
            )
        }
    if criterion == "percent":
        help_text = "Neither confidence bound is further than this from the estimate."
        percent = inputs.render_number_input(
            "within_percent", "Within ± (%)", step=5, help=help_text
        )
        return {"log_ratio": compute_log_ratio(within=percent / 100)}
    if criterion == "factor":
        help_text = "The confidence bounds are the estimate times this and divided by this."
        factor = inputs.render_number_input(
            "within_factor", "A factor of", 1.001, step=0.1, help=help_text, format="%.4g"
        )
        return {"log_ratio": compute_log_ratio(factor=factor)}
    help_text = "The log of the upper confidence bound over the lower."
    return {"log_ratio": inputs.render_number_input("log_ratio", "At most (R)", help=help_text)}


def _render_point_inputs(point_number: int) -> tuple[float, float]:
    """Render the inputs of point `point_number`, and return its time and failure count."""
    return (
        inputs.render_number_input(f"time_{point_number}", f"Time {point_number}"),
        inputs.render_number_input(f"failures_{point_number}", f"Failures {point_number}"),
    )
