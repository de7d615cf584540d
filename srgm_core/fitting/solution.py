"""A fitted curve on the time axis of the data, with its location in the model's parameter space."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from srgm_core.data import FailureData, Floats
from srgm_core.fitting.covariate_scale import CovariateScale
from srgm_core.fitting.objectives import InterfailureLikelihood, PoissonLikelihood
from srgm_core.fitting.optimizers.newton import LocalOptimum
from srgm_core.models.curves import FloatOrArray, RateCurve, StepRate
from srgm_core.models.custom import LocalSubspace
from srgm_core.models.parameter_spaces import ParameterSpace
from srgm_core.models.registry import Model

INFINITE_TOTAL = 1e150  # A total this large is an infinite one that rounding kept finite.


class ScaledCurve(NamedTuple):
    """A curve with its multiplier, on the time axis of data that end at `end`."""

    curve: RateCurve
    log_scale: FloatOrArray
    end: float

    def between(self, start: ArrayLike, stop: ArrayLike) -> Floats:
        """Return the expected failures from `start` to `stop`."""
        low, high = np.maximum(start, 0) / self.end, np.maximum(stop, 0) / self.end
        with np.errstate(all="ignore"):
            expected = np.exp(self.log_scale + self.curve.log_mass(low, high))
        return np.where(high <= low, 0.0, expected)[()]

    def intensity(self, t: ArrayLike) -> Floats:
        """Return the failure rate at `t`."""
        with np.errstate(all="ignore"):
            log_rate = self.curve.log_rate(np.maximum(np.divide(t, self.end), 1e-300))
            return np.exp(self.log_scale + log_rate) / self.end

    def reliability(self, start: ArrayLike, mission: ArrayLike) -> Floats:
        """Return the probability of no failure in a `mission` from `start`."""
        return np.exp(-self.between(start, np.add(start, mission)))


class ScaledStepCurve(NamedTuple):
    """A rate that decreases at each failure, with its multiplier, as a smooth curve.

    Up to `end` it is the mean path from zero failures. After that it continues from the observed
    failure count, on which the rate depends.
    """

    curve: StepRate
    log_scale: FloatOrArray
    end: float

    def _predict_failures(self, failure_count: float, duration: FloatOrArray) -> FloatOrArray:
        """Return the expected failures in `duration` after the first `failure_count`."""
        return self.curve.predict_failures(
            failure_count, np.exp(self.log_scale) * np.maximum(duration, 0) / self.end
        )

    def between(self, start: ArrayLike, stop: ArrayLike) -> Floats:
        """Return the expected failures from `start` to `stop`."""

        def mean_before_end(t: ArrayLike) -> FloatOrArray:
            return self._predict_failures(0, np.minimum(t, self.end))

        def mean_after_end(t: ArrayLike) -> FloatOrArray:
            return self._predict_failures(self.curve.total, np.asarray(t) - self.end)

        with np.errstate(all="ignore"):
            return np.maximum(
                (mean_before_end(stop) - mean_before_end(start))
                + (mean_after_end(stop) - mean_after_end(start)),
                0,
            )

    def intensity(self, t: ArrayLike) -> Floats:
        """Return the failure rate at `t`."""
        count_after_end = self.curve.total + self.between(self.end, t)
        failure_count = np.where(np.asarray(t) < self.end, self.between(0.0, t), count_after_end)
        return (
            np.exp(self.log_scale) * np.maximum(self.curve.rate_after(failure_count), 0) / self.end
        )

    def reliability(self, start: ArrayLike, mission: ArrayLike) -> Floats:
        """Return the probability of no failure in a `mission` from `start`."""
        # Without a failure, the rate stays constant.
        return np.exp(-self.intensity(start) * np.maximum(mission, 0))


class Solution(NamedTuple):
    """The result of an optimization: the model in which it ended, the optimum and the curve."""

    model: Model
    shape: float | None
    covariate_scale: CovariateScale | None
    optimum: LocalOptimum
    scaled_curve: ScaledCurve | ScaledStepCurve
    subspace: LocalSubspace | None = None  # set for a custom model
    parameters_at_bound: tuple[str, ...] = ()  # these are held in `subspace`

    @property
    def fixed_params(self) -> list[str]:
        """The parameters that were fixed or restricted to integers."""
        if self.subspace:
            return list(dict(self.subspace.transform.model.fixed_params))
        return [self.model.shape.parameter] if self.model.shape and self.shape is not None else []

    @property
    def unidentified_params(self) -> tuple[str, ...]:
        """The parameters that the data do not determine."""
        return self.subspace.unidentified_params if self.subspace else ()

    @property
    def space(self) -> ParameterSpace:
        return (
            self.subspace.space
            if self.subspace
            else build_parameter_space(self.model, self.shape, self.covariate_scale)
        )

    @property
    def base_curve(self) -> Any:
        """The model's own curve, without the covariate time scale."""
        curve: Any = self.scaled_curve.curve
        return curve.base_curve if self.covariate_scale else curve

    def build_likelihood(self, data: FailureData) -> PoissonLikelihood | InterfailureLikelihood:
        """Return the likelihood of `data` that applies to the model."""
        return (InterfailureLikelihood if self.model.gaps else PoissonLikelihood).from_data(data)

    def compute_params(
        self, scaled_curve: ScaledCurve | ScaledStepCurve
    ) -> dict[str, FloatOrArray]:
        """Return the public parameters of `scaled_curve`, which holds curves from this solution's
        space.
        """
        curve: Any = scaled_curve.curve
        if self.subspace:
            return self.subspace.transform.compute_params(curve, scaled_curve.log_scale)
        if not self.covariate_scale:
            return self.model.params(*scaled_curve)
        base_params = self.model.params(
            curve.base_curve, scaled_curve.log_scale, scaled_curve.end * curve.time_scale_factor
        )
        return base_params | {
            format_coefficient_key(name): beta for name, beta in curve.coefficients.items()
        }


def format_coefficient_key(covariate: str) -> str:
    """Return the key in `params` of the coefficient of `covariate`."""
    return f"beta[{covariate}]"


def build_parameter_space(
    model: Model, shape: float | None, covariate_scale: CovariateScale | None
) -> ParameterSpace:
    """Return the space of `model`, with `shape` fixed and the covariate effects added if given."""
    space = model.shape.space(shape) if model.shape and shape is not None else model.space
    return covariate_scale.extend_space(space) if covariate_scale else space


def build_scaled_curve(
    model: Model, curve: Any, log_scale: FloatOrArray, end: float
) -> ScaledCurve | ScaledStepCurve:
    """Return `curve` with its multiplier, in the class that applies to `model`."""
    return (ScaledStepCurve if model.gaps else ScaledCurve)(curve, log_scale, end)
