"""The target fraction of faults to find, and the model that a contract specifies."""

from srgm import Fit
from srgm_core.formulas.catalog import PUBLISHED_TITLES
from srgm_core.models.registry import MODELS
from srgm_ui.formatting.model_names import format_model_title
from srgm_ui.project.custom_models import get_extended_analysis, list_custom_models
from srgm_ui.project.model import Project
from srgm_ui.project.resolved_settings import get_fit_method, list_selected_fits


def get_target_fraction(project: Project) -> float:
    """Return the target fraction of faults to find in `project`, between 0 and 1."""
    return round(project.get_setting("target_percent") / 100, 12)


def list_contract_models(project: Project) -> dict[str, str]:
    """Return the title of each model that `project` can report with, by its name in settings."""
    custom = {model.name: model.title for model in list_custom_models(project)}
    built_in = {name: format_model_title(name) for name in MODELS}
    return custom | built_in | PUBLISHED_TITLES


def find_contract_fit(project: Project) -> Fit | None:
    """Return the fit of the contract's model, which may have failed; None if there is no model."""
    name = project.get_setting("contract_model")
    if name not in list_contract_models(project):
        return None
    analysis, method = get_extended_analysis(project), get_fit_method(project)
    ranked_fit = next((fit for fit in analysis.get_ranking(method) if fit.model == name), None)
    return ranked_fit or analysis.get_fit(name, method=method)


def list_displayed_fits(project: Project) -> list[Fit]:
    """Return the fits chosen on the Models page, after the contract's if that is not among them."""
    fits, contract_fit = list_selected_fits(project, "models"), find_contract_fit(project)
    if contract_fit is None or contract_fit.status == "failed" or contract_fit in fits:
        return fits
    return [contract_fit, *fits]
