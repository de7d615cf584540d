"""Selects the fits, the confidence band and the overlay that the Models page displays."""

from dataclasses import dataclass

from srgm import Fit
from srgm_core.fitting import Intervals
from srgm_core.forecasting.predictive import FORECAST_HORIZON
from srgm_ui.features.convergence.charts import ConvergenceOverlay
from srgm_ui.features.simulation.analysis import TrueCurve, find_true_curve
from srgm_ui.formatting.timeline import compute_time_axis_max
from srgm_ui.project import Project, contract
from srgm_ui.project.resolved_settings import collect_selectable_fits, get_fit_method


@dataclass(frozen=True)
class ModelSelection:
    """The contents of the mean value chart, whose time axis ends at `until`."""

    fits: list[Fit]
    band: tuple[Fit, Intervals] | None
    overlay: ConvergenceOverlay
    until: float
    true_curve: TrueCurve | None  # The curve from which the data were simulated.


def resolve_model_selection(project: Project) -> ModelSelection:
    """Return the fits, band, overlay and time extent that the settings of `project` select."""
    data = project.data
    axis_limits = {
        "horizon": project.analysis.convergence.until,
        "far": FORECAST_HORIZON * data.end,
    }
    until = max(
        axis_limits.get(project.get_setting("chart_extent"), 0), compute_time_axis_max(data)
    )
    fits, band = get_displayed_curves(project)
    overlay = build_convergence_overlay(project)
    return ModelSelection(fits, band, overlay, until, find_true_curve(project))


def get_displayed_curves(project: Project) -> tuple[list[Fit], tuple[Fit, Intervals] | None]:
    """Return the fits on the Models page, and the fit that has a confidence band with its
    intervals.
    """
    analysis = project.analysis
    fits = (
        contract.list_displayed_fits(project)
        or analysis.list_distinct_fits(get_fit_method(project))[:1]
    )
    selected_fit = collect_selectable_fits(project).get(project.settings.get("band_model", ""))
    band_fit = selected_fit if selected_fit and selected_fit in fits else fits[0]
    intervals = analysis.get_intervals(band_fit)
    return fits, (band_fit, intervals) if intervals else None


def build_convergence_overlay(project: Project) -> ConvergenceOverlay:
    """Return the overlay of the calibrated total and the contract's total for `project`."""
    return ConvergenceOverlay(
        project.analysis.convergence,
        contract.get_target_fraction(project),
        contract.find_contract_fit(project),
    )
