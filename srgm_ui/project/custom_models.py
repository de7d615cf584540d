"""The user's custom models, the added published models, and the draft formula."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from srgm import Fit, formula
from srgm_core.formulas.catalog import PUBLISHED_FORMULAS, PUBLISHED_TITLES, build_published_model
from srgm_core.formulas.errors import FormulaError
from srgm_core.models.custom import CustomModel
from srgm_core.models.registry import MODELS
from srgm_ui.project.analysis_cache import AnalysisCache
from srgm_ui.project.model import Project
from srgm_ui.project.settings import MAX_CUSTOM_MODELS, is_valid_setting

DRAFT_MODEL_NAME = "Your model"
_RESERVED_NAMES = {
    name.casefold()
    for name in (
        *MODELS,
        *PUBLISHED_FORMULAS,
        *(model.title for model in MODELS.values()),
        *PUBLISHED_TITLES.values(),
    )
}


def _get_or_build_model(
    project: Project, formula_text: str, name: str, fixed_params: Mapping[str, float]
) -> CustomModel:
    """Return the cached custom model `name` for `formula_text` with `fixed_params`.

    The instance is reused because it is the cache key of its fits.
    """

    def build_model() -> CustomModel:
        model = formula(formula_text, name)
        return model.with_fixed_params(
            {key: v for key, v in fixed_params.items() if key in model.function.bounds}
        )

    return project.analysis.get_or_build_model(
        (formula_text, name, *fixed_params.items()), build_model
    )


def build_draft_model(project: Project) -> CustomModel:
    """Return the model of the `formula` setting.

    Raises ValueError for an invalid formula, which only a link or a project file can hold.
    """
    return _get_or_build_model(
        project,
        project.get_setting("formula"),
        DRAFT_MODEL_NAME,
        project.get_setting("formula_held"),
    )


def apply_slider_params(project: Project, fitted: Fit) -> Fit:
    """Return the draft's fit with every parameter fixed at its slider value; `fitted` if none
    moved.
    """
    model, slider_params = build_draft_model(project), project.get_setting("formula_moved")
    bounds = model.function.bounds
    slider_params = {
        n: v
        for n, v in slider_params.items()
        if n in model.free_params and bounds[n][0] <= v <= bounds[n][1]
    }
    if not (slider_params and fitted.params):
        return fitted
    fixed_model = _get_or_build_model(
        project, project.get_setting("formula"), DRAFT_MODEL_NAME, fitted.params | slider_params
    )
    return project.analysis.get_fit(fixed_model, method=fitted.method)


def list_custom_models(project: Project) -> list[CustomModel]:
    """Return the saved custom models, omitting those that `describe_invalid_models` reports."""
    models = []
    for entry in project.get_setting("own_models"):
        with suppress(ValueError):
            models.append(_parse_model_entry(project, entry))
    return models


def describe_invalid_models(project: Project) -> list[str]:
    """Return a message on why each invalid saved custom model of `project` is not fitted."""
    messages = []
    for entry in project.get_setting("own_models"):
        try:
            _parse_model_entry(project, entry)
        except ValueError as error:
            reason = error.summary if isinstance(error, FormulaError) else str(error)
            messages.append(f"Your model “{entry['name']}” is not fitted. {reason}")
    return messages


def _parse_model_entry(project: Project, entry: Mapping[str, Any]) -> CustomModel:
    """Return the model in `entry`. Raises ValueError if its name or its formula is invalid."""
    if entry["name"].casefold() in _RESERVED_NAMES:
        raise ValueError("It has the name of a built-in model.")
    return _get_or_build_model(project, entry["formula"], entry["name"], entry.get("held", {}))


def add_custom_model(
    project: Project, name: str, formula_text: str, fixed_params: Mapping[str, float]
) -> Project:
    """Return `project` with the custom model `name`, replacing any of the same name.

    Raises ValueError with a message for the user.
    """
    entries = [entry for entry in project.get_setting("own_models") if entry["name"] != name]
    if not name:
        raise ValueError("Give the model a name.")
    if name.casefold() in _RESERVED_NAMES:
        raise ValueError(f"“{name}” is the name of a built-in model. Choose another.")
    if len(entries) >= MAX_CUSTOM_MODELS:
        raise ValueError(f"A project has at most {MAX_CUSTOM_MODELS} models of your own.")
    _get_or_build_model(project, formula_text, name, fixed_params)
    entries.append(
        {
            "name": name,
            "formula": formula_text,
            **({"held": dict(fixed_params)} if fixed_params else {}),
        }
    )
    if not is_valid_setting("own_models", entries):
        raise ValueError("That name is too long.")
    project = project.with_settings(own_models=entries)
    # Add it to the displayed models.
    for key in project.settings.keys() & {"models", "cost_models"}:
        selected_names = dict.fromkeys([*project.settings[key], name])
        project = project.with_settings(**{key: list(selected_names)})
    return project


def remove_custom_model(project: Project, name: str) -> Project:
    """Return `project` without the custom model `name`, also as the contract's model."""
    others = [entry for entry in project.get_setting("own_models") if entry["name"] != name]
    if project.get_setting("contract_model") == name:
        project = project.without_settings(["contract_model"])
    return project.with_settings(own_models=others)


def list_added_models(project: Project) -> list[CustomModel]:
    """Return the custom models, then the published ones that are requested or in the contract."""
    requested = [*project.get_setting("more_models"), project.get_setting("contract_model")]
    published_names = [name for name in PUBLISHED_FORMULAS if name in requested]
    return [*list_custom_models(project), *map(build_published_model, published_names)]


def get_extended_analysis(project: Project) -> AnalysisCache:
    """Return the analysis of `project`, with `list_added_models` included in its ranking."""
    return project.analysis.with_added_models(list_added_models(project))
