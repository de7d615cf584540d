"""Parameter spaces: the coordinates in which each family of curves is easy to fit.

Coordinates are standardized by the mean and standard deviation of the failure times, so the optimum
lies within a few units of 0 for any data. A quantity that reduces a model to a simpler one as it
tends to 0 is sinh² of its coordinate. That limit is then an ordinary point, 0, and not a plateau at
infinity.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from srgm_core.models.curves import (
    ExponentialCurve,
    FloatOrArray,
    GammaCurve,
    GeometricRate,
    JelinskiMorandaRate,
    LogTimeCurve,
    ParetoCurve,
    PowerCurve,
    RateCurve,
    StandardDistribution,
    StepRate,
    TruncatedCurve,
)

GridAxis = tuple[float, ...]
# The name of a simpler model, and its fixed shape if it has one.
LimitModel = tuple[str, float | None]


class FailureMoments(NamedTuple):
    """The mean and standard deviation of the scaled failure times and of their logs, and
    the count.
    """

    mean: float
    std: float
    log_mean: float
    log_std: float
    total: float


class ParameterSpace(NamedTuple):
    """A family of curves, each given by `build_curve(moments, *coordinates)`.

    `axes` holds the initial grid of each coordinate, and `limits` the models at the boundary.
    """

    build_curve: Callable[..., RateCurve | StepRate]
    axes: tuple[GridAxis, ...] = ()
    limits: tuple[LimitModel, ...] = ()
    multiplier: float | None = None  # set if it is fixed and not estimated

    @property
    def parameter_count(self) -> int:
        return len(self.axes) + (self.multiplier is None)

    @property
    def log_multiplier(self) -> float | None:
        return None if self.multiplier is None else float(np.log(self.multiplier))

    @property
    def limit_axis_indices(self) -> list[int]:
        """The indices of the coordinates that reach a limit at 0.

        Their axes are symmetric about 0, so their grids start above it.
        """
        return [index for index, axis in enumerate(self.axes) if axis[0] > 0]


SLOPE_AXIS: GridAxis = (-2.5, -1.5, -0.9, -0.45, 0, 0.45, 0.9, 1.5, 2.5)
CURVATURE_AXIS: GridAxis = (0.08, 0.3, 0.6, 1, 1.6, 2.5)
PARETO_RATE_AXIS: GridAxis = (0.1, 0.4, 0.8, 1.3, 1.8, 2.4, 3, 3.7, 4.5, 6)
POSITIVE_AXIS: GridAxis = tuple(np.linspace(0.03, 1.5, 16)) + tuple(np.linspace(1.8, 9, 25))
SIGNED_AXIS: GridAxis = tuple(np.linspace(-6, 6, 81))

CONSTANT_RATE_LIMIT: LimitModel = ("constant-rate", None)
POWER_LAW_LIMIT: LimitModel = ("power-law", None)
GOEL_OKUMOTO_LIMIT: LimitModel = ("goel-okumoto", None)


def _to_positive(x: FloatOrArray, floor: FloatOrArray = 1e-8) -> FloatOrArray:
    """Map the coordinate `x` to sinh²(x) + `floor`, a quantity that reaches its limit at x = 0."""
    # `floor` keeps the formulas accurate. The limit itself is fitted as a separate model.
    return np.sinh(x) ** 2 + floor


def _compute_kernel_params(
    kernel: StandardDistribution, mean: float, std: float, x: FloatOrArray, y: FloatOrArray
) -> tuple:
    """Return `kernel` with the steepness and offset for slope `x` and curvature `y` at `mean`."""
    slope = np.sinh(x)
    steepness, z = kernel.match_derivatives(slope, _to_positive(y, 1e-5 * (1 + slope * slope)))
    return kernel, steepness / std, z - steepness * (mean / std)


def _build_truncated_curve(
    kernel: StandardDistribution, moments: FailureMoments, x: FloatOrArray, y: FloatOrArray
) -> TruncatedCurve:
    """Return the truncated curve of `kernel` at the coordinates `x` and `y`."""
    return TruncatedCurve(*_compute_kernel_params(kernel, moments.mean, moments.std, x, y))


def build_truncated_space(kernel: StandardDistribution) -> ParameterSpace:
    """Return the parameter space of `kernel` truncated at time 0."""
    return ParameterSpace(
        partial(_build_truncated_curve, kernel),
        (SLOPE_AXIS, CURVATURE_AXIS),
        (GOEL_OKUMOTO_LIMIT, ("log-linear", None)),
    )


def _build_log_time_curve(
    kernel: StandardDistribution, moments: FailureMoments, x: FloatOrArray, y: FloatOrArray
) -> LogTimeCurve:
    """Return the log-time curve of `kernel` at the coordinates `x` and `y`."""
    return LogTimeCurve(*_compute_kernel_params(kernel, moments.log_mean, moments.log_std, x, y))


def build_log_time_space(kernel: StandardDistribution) -> ParameterSpace:
    """Return the parameter space of `kernel` on log time."""
    return ParameterSpace(
        partial(_build_log_time_curve, kernel), (SLOPE_AXIS, CURVATURE_AXIS), (POWER_LAW_LIMIT,)
    )


def _build_fixed_steepness_curve(
    kernel: StandardDistribution, steepness: float, moments: FailureMoments, x: FloatOrArray
) -> LogTimeCurve:
    """Return the log-time curve of `kernel` with the given `steepness` at the coordinate `x`."""
    return LogTimeCurve(kernel, steepness, np.sinh(x) - steepness * moments.log_mean)


def build_fixed_steepness_space(
    kernel: StandardDistribution, steepness: float, has_power_tail: bool
) -> ParameterSpace:
    """Return the parameter space of `kernel` on log time, with `steepness` fixed.

    If `has_power_tail`, its limit is the power law with that exponent.
    """
    return ParameterSpace(
        partial(_build_fixed_steepness_curve, kernel, steepness),
        (SIGNED_AXIS,),
        (("power-law", steepness),) if has_power_tail else (),
    )


def _build_gamma_curve(moments: FailureMoments, x: FloatOrArray, y: FloatOrArray) -> GammaCurve:
    """Return the gamma curve at the coordinates `x` and `y`."""
    # The exponent near time 0 is the rate's contribution to the shape plus a signed remainder.
    scale = 1 / moments.log_std
    decay = _to_positive(y) * scale * max(scale, 1)
    slope = np.sinh(x) * scale + decay
    return GammaCurve(decay / moments.mean, (slope + np.sqrt(slope * slope + scale * scale)) / 2)


def _build_fixed_gamma_curve(shape: float, moments: FailureMoments, x: FloatOrArray) -> GammaCurve:
    """Return the gamma curve with the given `shape` at the coordinate `x`."""
    return GammaCurve(_to_positive(x) * shape / moments.mean, shape)


def build_fixed_gamma_space(shape: float) -> ParameterSpace:
    """Return the parameter space of the gamma curves with `shape` fixed."""
    return ParameterSpace(
        partial(_build_fixed_gamma_curve, shape), (POSITIVE_AXIS,), (("power-law", shape),)
    )


def _to_log_lambda(x: FloatOrArray) -> FloatOrArray:
    """Map the coordinate `x` to ln λ of a Pareto curve, with the mean failure time as the time
    unit.
    """
    # This grows faster than the other transforms, because a first period with most of the failures
    # can put ln λ in the thousands.
    y = np.abs(2 * np.sinh(x / 2))
    return np.logaddexp(2 * (y + np.log(np.expm1(-2 * y) / -2)), np.log(1e-8))


def _build_pareto_curve(moments: FailureMoments, x: FloatOrArray, y: FloatOrArray) -> ParetoCurve:
    """Return the Pareto curve at the coordinates `x` and `y`."""
    log_lambda = _to_log_lambda(x)
    return ParetoCurve(
        log_lambda - np.log(moments.mean), _to_positive(y) * (1 + np.exp(-log_lambda))
    )


def build_fixed_pareto_space(shape: float) -> ParameterSpace:
    """Return the parameter space of the Pareto curves with `shape` fixed."""
    return ParameterSpace(
        lambda moments, x: ParetoCurve(
            np.log(_to_positive(x) / (moments.mean * (1 + shape))), shape
        ),
        (POSITIVE_AXIS,),
        (CONSTANT_RATE_LIMIT,),
    )


def build_fixed_lomax_space(shape: float) -> ParameterSpace:
    """Return the parameter space of the Lomax curves with `shape`, their multiplier, fixed."""
    return ParameterSpace(
        lambda moments, x: ParetoCurve(np.sinh(x), 0.0), (SIGNED_AXIS,), multiplier=shape
    )


def build_fixed_power_space(shape: float) -> ParameterSpace:
    """Return the parameter space of the power law with its exponent fixed at `shape`."""
    return ParameterSpace(lambda moments: PowerCurve(shape))


CONSTANT_RATE_SPACE = ParameterSpace(lambda moments: ExponentialCurve(0.0))
GOEL_OKUMOTO_SPACE = ParameterSpace(
    lambda moments, x: ExponentialCurve(-_to_positive(x) / moments.mean),
    (POSITIVE_AXIS,),
    (CONSTANT_RATE_LIMIT,),
)
LOG_LINEAR_SPACE = ParameterSpace(
    lambda moments, x: ExponentialCurve(np.sinh(x) / moments.std), (SIGNED_AXIS,)
)
POWER_LAW_SPACE = ParameterSpace(
    lambda moments, x: PowerCurve(np.exp(x) / moments.log_std), (SIGNED_AXIS,)
)
LOMAX_SPACE = ParameterSpace(
    lambda moments, x: ParetoCurve(_to_log_lambda(x) - np.log(moments.mean), 0.0),
    (POSITIVE_AXIS,),
    (CONSTANT_RATE_LIMIT,),
)
GAMMA_SPACE = ParameterSpace(
    _build_gamma_curve, (SLOPE_AXIS[1:-1], CURVATURE_AXIS[:-1]), (POWER_LAW_LIMIT,)
)
PARETO_SPACE = ParameterSpace(
    _build_pareto_curve,
    (PARETO_RATE_AXIS, CURVATURE_AXIS[:-1]),
    (("lomax", None), GOEL_OKUMOTO_LIMIT),
)
JELINSKI_MORANDA_SPACE = ParameterSpace(
    lambda moments, x: JelinskiMorandaRate(_to_positive(x), moments.total),
    (POSITIVE_AXIS,),
    (CONSTANT_RATE_LIMIT,),
)
GEOMETRIC_SPACE = ParameterSpace(
    lambda moments, x: GeometricRate(_to_positive(x), moments.total),
    (POSITIVE_AXIS,),
    (CONSTANT_RATE_LIMIT,),
)
