"""Resolves the model that the Shape sweep page varies, and fits it at each value of its shape."""

from dataclasses import dataclass

import numpy as np

from srgm import Fit
from srgm_core.fitting.fitter import Fitter
from srgm_core.fitting.inference.shape_profile import ShapeProfile
from srgm_core.formulas.catalog import PUBLISHED_TITLES, build_published_model
from srgm_core.models.custom import CustomModel
from srgm_core.models.registry import MODELS, Model
from srgm_ui.formatting.model_names import format_model_title
from srgm_ui.presentation.live_chart import Slider
from srgm_ui.project.analysis_cache import ProgressCallback
from srgm_ui.project.custom_models import list_custom_models
from srgm_ui.project.model import Project
from srgm_ui.project.resolved_settings import get_fit_method

_STOP_COUNT = 40


@dataclass(frozen=True)
class ShapeSweep:
    """The model of `profile`, fitted by `method` at each stop of `slider`."""

    profile: ShapeProfile
    method: str
    slider: Slider
    fits_by_stop: dict[float, Fit]


def list_sweep_models(project: Project) -> dict[str, str]:
    """Return the title of each model that can be swept, by its name in the settings."""
    titles = {
        model.name: model.title
        for model in list_custom_models(project)
        if list_sweep_parameters(model)
    }
    titles |= {name: format_model_title(name) for name, model in MODELS.items() if model.shape}
    return titles | PUBLISHED_TITLES


def list_sweep_parameters(model: CustomModel) -> list[str]:
    """Return the parameters of `model` that can be swept: those that allow positive values."""
    return [name for name, (_, high) in model.function.bounds.items() if high > 0]


def resolve_sweep_model(project: Project) -> Model:
    """Return the model to sweep.

    A formula's shape is the selected parameter, by default its last.
    """
    name = project.get_setting("sweep_model")
    name = name if name in list_sweep_models(project) else project.get_default("sweep_model")
    if name in MODELS:
        return MODELS[name]
    custom_models = {model.name: model for model in list_custom_models(project)}
    custom_model, selected = (
        custom_models.get(name) or build_published_model(name),
        project.settings.get("sweep_parameter", ""),
    )
    parameter = (
        selected
        if selected in list_sweep_parameters(custom_model)
        else list_sweep_parameters(custom_model)[-1]
    )
    return project.analysis.get_or_build_model(
        (custom_model, parameter), lambda: custom_model.with_shape_parameter(parameter)
    )


def build_shape_setting_name(kind: str, swept_model: Model) -> str:
    """Return the setting name for `swept_model`. `kind` is "shapes" (list) or "shape" (slider)."""
    return f"{kind}_{'typed' if isinstance(swept_model, CustomModel) else swept_model.name}"


def resolve_sweep_shapes(project: Project, swept_model: Model) -> list[float]:
    """Return the sorted shape values to compare for `swept_model`, clipped to its limits."""
    shape = swept_model.shape
    assert shape
    values = project.settings.get(build_shape_setting_name("shapes", swept_model))
    if values is None:
        values = shape.examples
        if isinstance(swept_model, CustomModel):
            estimate = project.analysis.get_fit(swept_model).params.get(shape.parameter, 0)
            values = (
                [float(f"{estimate * factor:.2g}") for factor in (0.5, 1, 2)]
                if estimate > 0
                else values
            )
    low, high = shape.limits
    allowed_values = (
        value for value in values if value == round(value) or not shape.integer_default
    )
    return sorted({float(min(max(value, low), high)) for value in allowed_values})


def build_shape_slider(project: Project, profile: ShapeProfile) -> Slider:
    """Return a slider over the shapes of `profile`, which defaults to the best shape."""
    model = profile.best.definition
    assert model and model.shape
    low, high = profile.shapes[[0, -1]]
    default_shape = profile.best_shape or (low * high) ** 0.5
    shapes = [
        float(f"{shape:.2g}") for shape in (default_shape, *np.geomspace(low, high, _STOP_COUNT))
    ]
    stops = np.clip(shapes, *model.shape.limits).tolist()
    setting_name = build_shape_setting_name("shape", model)
    value = float(np.clip(project.settings.get(setting_name, stops[0]), *model.shape.limits))
    if model.shape.integer_default:
        value, *stops = (float(max(round(shape), 1)) for shape in (value, *stops, *range(1, 9)))
    return Slider.from_stops(
        setting_name, f"Move the shape {model.shape.symbol}", stops, value, "{:g}".format
    )


def fit_slider_stops(
    project: Project, profile: ShapeProfile, slider: Slider, progress: ProgressCallback = None
) -> ShapeSweep:
    """Return the cached fit of the model of `profile` at each stop of `slider`."""
    analysis, model, method = project.analysis, profile.best.definition, get_fit_method(project)
    assert model

    def fit_each_stop() -> list[Fit]:
        fitter, fits = Fitter(analysis.data, method), []
        for shape in slider.stops:
            fits.append(fitter.fit(model, shape))
            if progress:
                progress(len(fits) / len(slider.stops))
        return fits

    fits = analysis.get_or_compute(("at stops", model, method, *slider.stops), fit_each_stop)
    return ShapeSweep(profile, method, slider, dict(zip(slider.stops, fits, strict=True)))
