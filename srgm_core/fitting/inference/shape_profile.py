"""The effect of a model's shape on its lifetime distribution and its profile likelihood."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from srgm_core.data import Floats, Observations
from srgm_core.fitting.fitter import Fitter
from srgm_core.fitting.result import Fit
from srgm_core.fitting.solution import INFINITE_TOTAL, ScaledCurve
from srgm_core.model_lookup import get_model
from srgm_core.models.registry import Model
from srgm_core.results import Frozen


def compute_lifetime_distribution(curve: Fit | ScaledCurve, t: Floats) -> tuple[Floats, Floats]:
    """Return the density and the CDF at `t` of the lifetime distribution of `curve`.

    With a finite total θ, that is the detection time of one fault, m(t)/θ. Otherwise it is the time
    to the first failure, 1 − exp(−m(t)).
    """
    mean, total = curve.between(0.0, t), curve.between(0.0, np.inf)
    with np.errstate(all="ignore"):
        if total < INFINITE_TOTAL:
            return curve.intensity(t) / total, mean / total
        return curve.intensity(t) * np.exp(-mean), -np.expm1(-mean)


@dataclass(frozen=True, eq=False)
class ShapeProfile(Frozen):
    """The maximum log-likelihood at each shape. `best_shape` is None if no finite shape is best."""

    shapes: Floats
    log_likelihoods: Floats
    best: Fit
    best_shape: float | None


def compute_shape_profile(
    data: Observations,
    model: str | Model,
    included_shapes: Sequence[float],
    progress: Callable[[float], object] | None = None,
) -> ShapeProfile:
    """Profile the likelihood over a range that includes `included_shapes` and the best shape."""
    shape = get_model(model).shape
    if shape is None:
        raise ValueError(f"model must have a shape, but {get_model(model).title} has no shape.")
    fitter = Fitter(data)
    best_fit = fitter.fit(model, "estimate")
    best_shape = best_fit.params[shape.parameter] if best_fit.status == "ok" else None
    anchors = [*included_shapes, *([best_shape] if best_shape else [])] or list(shape.examples)
    low, high = np.clip([min(anchors) / 2.5, max(anchors) * 1.6], *shape.limits)
    shapes = np.unique(np.concatenate([np.geomspace(low, high, 41), np.clip(anchors, low, high)]))
    log_likelihoods = []
    for value in shapes.tolist():
        log_likelihoods.append(fitter.compute_profile_value(model, value))
        if progress:
            progress(len(log_likelihoods) / len(shapes))
    return ShapeProfile(shapes, np.array(log_likelihoods), best_fit, best_shape)
