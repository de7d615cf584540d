"""Inputs for the convergence estimate: the contract's model, target fraction and chart extent."""

import streamlit as st

from srgm_core.forecasting.predictive import FORECAST_HORIZON
from srgm_ui.project import Project, contract
from srgm_ui.web import inputs


def render_contract_inputs(project: Project) -> None:
    """Render the inputs for the model that `project` reports with, and the percentage to find."""
    model_column, percent_column = st.columns([5, 3], gap="xsmall")
    with model_column:
        options = {"": "None"} | contract.list_contract_models(project)
        inputs.render_selectbox("contract_model", "Contract's model", options)
    with percent_column:
        inputs.render_number_input("target_percent", "% to find", 1, 99.9, step=1.0)


def render_chart_extent_input() -> None:
    """Render the selector of how far the time axis of the mean value chart extends."""
    options = {"near": "Near", "horizon": "To the horizon", "far": f"× {FORECAST_HORIZON:g}"}
    inputs.render_segmented_control("chart_extent", "Extend the chart", options, width="stretch")
