"""Custom models, which are defined only by a mean value function of time and named parameters."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from srgm_core.data import Floats
from srgm_core.models.curves import FloatOrArray
from srgm_core.models.parameter_spaces import FailureMoments, ParameterSpace
from srgm_core.models.registry import Model, ShapeParameter

Bounds = tuple[float, float]
POSITIVE_BOUNDS: Bounds = (0.0, math.inf)
_MAX_RELATIVE_ERROR = 1e-7  # With a larger relative error, a likelihood might be rounding noise.
_MIN_ACCURATE_FLOAT = 1e-290  # below this, floats lose precision


class MeanFunction(Protocol):
    """A mean value function m(t).

    Each method returns a result and a bound on its rounding error.
    """

    @property
    def text(self) -> str:
        """The formula as it was entered."""

    @property
    def bounds(self) -> Mapping[str, Bounds]:
        """The bounds of each parameter, in order."""

    @property
    def notes(self) -> Sequence[str]:
        """Messages on how ambiguous parts of the formula were parsed."""

    @property
    def bases(self) -> frozenset[str]:
        """The parameters that are raised to a power of time, and so may be very close to 1."""

    def find_scaling_params(self, among: Sequence[str]) -> tuple[str, ...]:
        """Return a subset of the given parameters that doubles m when all are doubled; it may be
        empty.
        """

    def mean(
        self, values: Mapping[str, FloatOrArray], t: FloatOrArray
    ) -> tuple[FloatOrArray, FloatOrArray]:
        """Return m(t) for the parameter `values`."""
        ...

    def compute_increase(
        self, values: Mapping[str, FloatOrArray], low: FloatOrArray, high: FloatOrArray
    ) -> tuple[FloatOrArray, FloatOrArray]:
        """Return m(high) − m(low) for the parameter `values`."""

    def rate(
        self, values: Mapping[str, FloatOrArray], t: FloatOrArray
    ) -> tuple[FloatOrArray, FloatOrArray]:
        """Return the derivative m′(t) for the parameter `values`."""
        ...


class CustomCurve(NamedTuple):
    """The `RateCurve` of a custom model. If `strict`, it is NaN where the rounding error is large.

    If `includes_intercept`, m(0) is counted among the failures from time 0, as in least squares.
    """

    function: MeanFunction
    values: Mapping[str, FloatOrArray]
    end: float
    includes_intercept: bool = False
    strict: bool = False

    def _checked_log(self, value: FloatOrArray, error: FloatOrArray) -> FloatOrArray:
        """Return the log of `value`.

        If `strict`, return NaN where `value` is tiny or `error` too large.
        """
        if not self.strict:
            return np.log(np.maximum(value, 0))
        is_accurate = (value > _MIN_ACCURATE_FLOAT) & ~(error > _MAX_RELATIVE_ERROR * value)
        return np.log(np.where(is_accurate, value, np.nan))

    def log_rate(self, u: FloatOrArray) -> FloatOrArray:
        return self._checked_log(*self.function.rate(self.values, u * self.end)) + math.log(
            self.end
        )

    def compute_increase(
        self, low: FloatOrArray, high: FloatOrArray
    ) -> tuple[FloatOrArray, FloatOrArray]:
        """Return the expected failures from `low` to `high`, and a bound on the rounding error."""
        if self.includes_intercept and not np.any(low):
            return self.function.mean(self.values, (high + low) * self.end)
        increase, error = self.function.compute_increase(
            self.values, low * self.end, high * self.end
        )
        if self.includes_intercept:
            increase = increase + np.where(low == 0, self.function.mean(self.values, 0.0)[0], 0)
        return increase, error

    def log_mass(self, low: FloatOrArray, high: FloatOrArray) -> FloatOrArray:
        return self._checked_log(*self.compute_increase(low, high))


@dataclass(frozen=True, eq=False, kw_only=True)
class CustomModel(Model):
    """A `Model` defined by `function`, with the values of any `fixed_params` held constant."""

    function: MeanFunction
    fixed_params: tuple[tuple[str, float], ...] = ()
    source: str = ""

    @classmethod
    def from_function(
        cls, function: MeanFunction, name: str, title: str, latex: str, **extra_fields: Any
    ) -> CustomModel:
        """Return an unranked model for `function`. `extra_fields` sets its other fields."""
        unused: Any = None  # The optimizer builds its own parameter space from the data.
        return cls(
            name, title, latex, unused, unused, ranked=False, function=function, **extra_fields
        )

    @property
    def free_params(self) -> list[str]:
        """The names of the parameters that are estimated."""
        return [name for name in self.function.bounds if name not in dict(self.fixed_params)]

    def with_fixed_params(self, fixed: Mapping[str, float]) -> CustomModel:
        """Return a copy with the parameters in `fixed` also held constant.

        Each may lie on its bounds.
        """
        for name, value in fixed.items():
            low, high = self._get_bounds(name)
            if isinstance(value, str) or not (low <= value <= high and math.isfinite(value)):
                raise ValueError(f"{name} must be from {low:g} to {high:g}, not {value!r}.")
        fixed_params = dict(self.fixed_params) | {
            name: float(value) for name, value in fixed.items()
        }
        return replace(self, fixed_params=tuple(fixed_params.items()))

    def with_shape_parameter(self, parameter: str) -> CustomModel:
        """Return a copy with `parameter` as its shape, so that `fit(shape=...)` fixes it."""
        low, high = self._get_bounds(parameter)
        unused: Any = None
        limits = (max(low, _MIN_ACCURATE_FLOAT), min(high, 1 / _MIN_ACCURATE_FLOAT))
        fixed_params = tuple(pair for pair in self.fixed_params if pair[0] != parameter)
        shape = ShapeParameter(parameter, unused, parameter=parameter, limits=limits)
        return replace(self, shape=shape, fixed_params=fixed_params)

    def _get_bounds(self, name: str) -> Bounds:
        """Return the bounds of the parameter `name`, or raise ValueError if there is no such
        parameter.
        """
        if name not in self.function.bounds:
            known_names = ", ".join(self.function.bounds)
            raise ValueError(f"{self.title} has no parameter {name!r}. It has {known_names}.")
        return self.function.bounds[name]

    def format_title(self, shape: float | None) -> str:
        fixed_suffix = "".join(f", {name} = {value:g}" for name, value in self.fixed_params)
        return super().format_title(shape).replace(self.title, self.title + fixed_suffix, 1)


class ParameterTransform(NamedTuple):
    """Maps optimizer coordinates, roughly logarithms, to the free parameters except the multiplier.

    The `scaling_params` are relative to the first of them, which is the multiplier.
    """

    model: CustomModel
    scaling_params: tuple[str, ...]
    end: float
    includes_intercept: bool

    @classmethod
    def from_model(
        cls, model: CustomModel, end: float, includes_intercept: bool
    ) -> ParameterTransform:
        """Return the transform of the free parameters of `model`, for data that end at `end`."""
        positive_params = [
            name for name in model.free_params if model.function.bounds[name] == POSITIVE_BOUNDS
        ]
        return cls(
            model, model.function.find_scaling_params(positive_params), end, includes_intercept
        )

    @property
    def names(self) -> list[str]:
        """The name of the parameter of each coordinate."""
        return [name for name in self.model.free_params if name not in self.scaling_params[:1]]

    @property
    def log_multiplier(self) -> float | None:
        return None if self.scaling_params else 0.0

    @property
    def _zero_scale(self) -> float:
        """The magnitude well below which a parameter of either sign is treated as 0."""
        return 0.01 * min(self.end**-2, self.end, 1)

    def _is_signed(self, name: str) -> bool:
        """Return whether the parameter `name`, or its log if it is a base, may have either sign."""
        bounds, is_base = self.model.function.bounds[name], name in self.model.function.bases
        return bounds == (-math.inf, math.inf) or (is_base and bounds == POSITIVE_BOUNDS)

    def _to_parameter_value(self, name: str, x: FloatOrArray) -> FloatOrArray:
        """Map the coordinate `x` to a value within the bounds of the parameter `name`."""
        low, high = self.model.function.bounds[name]
        if self._is_signed(name):
            signed = self._zero_scale * np.sinh(x)
            return np.exp(signed) if low == 0 else signed
        if math.isinf(high):
            return low + np.exp(x)
        return high - np.exp(x) if math.isinf(low) else low + (high - low) / (1 + np.exp(-x))

    def build_curve(
        self, points: Sequence[FloatOrArray] | Floats, strict: bool = False
    ) -> CustomCurve:
        """Return the curve at `points`, which has one entry per coordinate."""
        values = {
            name: self._to_parameter_value(name, x)
            for name, x in zip(self.names, points, strict=True)
        }
        values |= dict(self.model.fixed_params) | dict.fromkeys(self.scaling_params[:1], 1.0)
        return CustomCurve(self.model.function, values, self.end, self.includes_intercept, strict)

    def compute_params(
        self, curve: CustomCurve, log_scale: FloatOrArray
    ) -> dict[str, FloatOrArray]:
        """Return the public parameters of `curve` with the log multiplier `log_scale`."""
        scaled = {name: curve.values[name] * np.exp(log_scale) for name in self.scaling_params}
        return {name: scaled.get(name, curve.values[name]) for name in curve.function.bounds}

    def sample_start_points(self, count: int, total: float) -> Floats:
        """Return `count` random start points as columns, for data with `total` failures.

        The magnitudes are drawn near powers of the test length, where a parameter is likely to be.
        """
        rng, shape = np.random.default_rng(0), (len(self.names), count)
        powers = rng.choice([-2, -1, -1, -0.5, 0, 0, 0, 1], shape)
        points = powers * math.log(self.end) + rng.normal(0, 1, shape) * rng.choice([1, 3], shape)
        # Without a multiplier, some parameter must scale the curve to the failure total.
        if not self.scaling_params:
            points += math.log(total) * rng.choice([0, 0, 1, 1, -1], shape)
        for row, name in enumerate(self.names):
            if self._is_signed(name):
                points[row] = np.arcsinh(np.exp(points[row]) / self._zero_scale)
            if self._is_signed(name) or np.isfinite(self.model.function.bounds[name]).all():
                points[row] *= rng.choice([-1, 1], count)
        return points


class LocalSubspace(NamedTuple):
    """The curves around a fit, along the directions that the data determine.

    `unidentified_params` names the parameters that the data do not determine.
    """

    transform: ParameterTransform
    center: Floats
    basis: Floats
    unidentified_params: tuple[str, ...] = ()

    def __call__(self, moments: FailureMoments | None, *steps: FloatOrArray) -> CustomCurve:
        points = [
            start + sum(component * step for component, step in zip(row, steps, strict=True))
            for start, row in zip(self.center, self.basis, strict=True)
        ]
        return self.transform.build_curve(points)

    @property
    def space(self) -> ParameterSpace:
        axes = ((0.0,),) * self.basis.shape[1]
        build_curve: Any = self
        return ParameterSpace(
            build_curve, axes, multiplier=None if self.transform.scaling_params else 1.0
        )
