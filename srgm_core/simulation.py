"""Draw failure data from a model with known parameters."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from srgm_core.data import FailureCounts, FailureData, FailureTimes, Floats
from srgm_core.errors import DataError
from srgm_core.fitting.optimizers.bisection import find_crossing_times_before
from srgm_core.fitting.solution import INFINITE_TOTAL, ScaledCurve
from srgm_core.model_lookup import get_model
from srgm_core.models.custom import CustomCurve, CustomModel
from srgm_core.models.registry import Model

MAX_FAILURE_COUNT = 5_000_000
MAX_PERIOD_COUNT = 1_000_000
_SIGNED_PARAMETERS = {"alpha", "location", "mu"}
_VALIDATION_POINT_COUNT = 400


@dataclass(frozen=True)
class ModelCurve:
    """The mean value function of a model at given parameters. `build_model_curve` makes one."""

    model: Model
    curve: Any
    log_scale: float

    def mean(self, t: ArrayLike) -> Floats:
        """Return the number of failures expected from time 0 to `t`."""
        if self.model.gaps:
            return self.curve.predict_failures(0, math.exp(self.log_scale) * np.asarray(t, float))
        return ScaledCurve(self.curve, self.log_scale, 1.0).between(0.0, t)

    @property
    def total_faults(self) -> float | None:
        """m(∞), or None if it is not finite."""
        total = float(self.mean(np.inf))
        return total if 0 < total < INFINITE_TOTAL else None


def build_model_curve(model: str | Model, params: Mapping[str, float]) -> ModelCurve:
    """Return the curve of `model` at `params`, which are named as in `Fit.params`."""
    model = get_model(model)
    for name, value in params.items():
        if not isinstance(value, Real) or not math.isfinite(value):
            raise ValueError(f"params[{name!r}] must be a finite number, not {value!r}.")
    if isinstance(model, CustomModel):
        values = dict(model.with_fixed_params(params).fixed_params)
        _validate_parameter_names(model, values, list(model.function.bounds))
        return ModelCurve(model, CustomCurve(model.function, values, 1.0), 0.0)
    if model.build_curve is None:
        raise ValueError(f"{model.title} cannot be simulated, since it has no build_curve.")
    if model.shape and model.shape.integer_default:
        params = {model.shape.parameter: model.shape.integer_default, **params}
    _validate_parameter_names(model, params, model.parameter_names)
    for name, value in params.items():
        is_signed = name in _SIGNED_PARAMETERS or model.name == "log-linear"
        if value <= 0 and not is_signed:
            raise ValueError(f"params[{name!r}] must be above 0, not {value}.")
    if model.name == "geometric" and params["k"] >= 1:
        raise ValueError(f"params['k'] must be below 1, not {params['k']}.")
    with np.errstate(all="ignore"):
        curve, log_scale = model.build_curve(params)
    return ModelCurve(model, curve, float(log_scale))


def _validate_parameter_names(
    model: Model, params: Mapping[str, float], expected_names: list[str]
) -> None:
    if params.keys() != set(expected_names):
        raise ValueError(
            f"params of {model.title} must be {', '.join(expected_names)}, "
            f"not {', '.join(params) or 'empty'}."
        )


def simulate_failures(
    model: str | Model,
    params: Mapping[str, float],
    end: float,
    *,
    seed: int | None = None,
    period: float | None = None,
    fault_count: int | None = None,
    unit: str | None = None,
) -> FailureData:
    """Draw the failures of one test from `model`.

    Args:
        model: A built-in or named model's name, or the result of `formula`.
        params: The model's parameters, named as in `Fit.params`.
        end: The length of the test.
        seed: The same seed gives the same failures, as times or as counts.
        period: The length of a period, to get counts. The last period stops at `end`.
        fault_count: The exact number of faults in the product, of which the test finds some. The
            curve then gives only their times. For a curve without a finite total, it is the
            number of failures by `end`. By default the number is random, as the model says.
        unit: The name of the unit of time.

    Returns:
        `FailureTimes`, or `FailureCounts` if `period` is given.

    Raises:
        DataError: If no failure occurs by `end`.

    >>> simulate_failures("goel-okumoto", {"theta": 1, "b": 0.1}, 500, seed=1, fault_count=100)
    <FailureTimes: 100 failures in 500 time units>
    """
    if not 0 < end < math.inf:
        raise ValueError(f"end must be a finite time above 0, not {end}.")
    if period is not None and not end / MAX_PERIOD_COUNT <= period < math.inf:
        raise ValueError(f"period must be at least {end / MAX_PERIOD_COUNT:g}, not {period}.")
    curve = build_model_curve(model, params)
    _validate_mean(curve, end)
    generator = np.random.default_rng(seed)
    # Each failure occurs when `clock` reaches its threshold.
    clock: Callable[[Any], Floats] = curve.mean
    if fault_count is not None:
        thresholds = _draw_fixed_count(curve, end, fault_count, generator)
    elif curve.model.gaps:
        clock, thresholds = np.asarray, _draw_gap_model_times(curve, end, generator)
    else:
        thresholds = np.cumsum(_draw_unit_gaps(curve, end, generator))
    thresholds = thresholds[thresholds <= clock(end)]
    if not len(thresholds):
        raise DataError(f"No failure occurred by end={end:g}. Use a later end or another seed.")
    if period is None:
        return FailureTimes(find_crossing_times_before(clock, thresholds, end), end, unit=unit)
    ends = np.append(period * np.arange(1, math.ceil(end / period * (1 - 1e-12))), end)
    totals = np.searchsorted(thresholds, np.maximum.accumulate(clock(ends)), "right")
    return FailureCounts(ends, np.diff(totals, prepend=0), unit=unit)


def _validate_mean(curve: ModelCurve, end: float) -> None:
    """Raise ValueError unless the mean of `curve` is finite and does not decrease up to `end`."""
    means = curve.mean(np.linspace(0, end, _VALIDATION_POINT_COUNT))
    if not np.isfinite(means).all() or (np.diff(means) < -1e-6 * means.max()).any():
        raise ValueError(
            f"With these params, m(t) of {curve.model.title} decreases or is not finite "
            f"before end={end:g}."
        )


def _draw_fixed_count(
    curve: ModelCurve, end: float, fault_count: int, generator: np.random.Generator
) -> Floats:
    """Return the value of m(t) at which each of `fault_count` faults is found, in order."""
    if not (1 <= fault_count <= MAX_FAILURE_COUNT and fault_count == int(fault_count)):
        raise ValueError(
            f"fault_count must be an integer from 1 to {MAX_FAILURE_COUNT:,}, not {fault_count}."
        )
    total = curve.total_faults or curve.mean(end)
    return np.sort(generator.random(int(fault_count))) * total


def _draw_unit_gaps(curve: ModelCurve, end: float, generator: np.random.Generator) -> Floats:
    """Return standard exponential draws: ten standard deviations more than occur by `end`."""
    expected_count = float(curve.mean(end))
    if expected_count > MAX_FAILURE_COUNT:
        raise ValueError(
            f"The model expects {expected_count:.3g} failures by end={end:g}. "
            f"The maximum is {MAX_FAILURE_COUNT:,}."
        )
    return generator.exponential(size=int(expected_count + 10 * math.sqrt(expected_count) + 50))


def _draw_gap_model_times(curve: ModelCurve, end: float, generator: np.random.Generator) -> Floats:
    """Return failure times at a rate that depends on the number of earlier failures."""
    gaps = _draw_unit_gaps(curve, end, generator)
    rates = math.exp(curve.log_scale) * curve.curve.rate_after(np.arange(len(gaps)))
    with np.errstate(divide="ignore", over="ignore"):
        return np.cumsum(gaps / np.maximum(rates, 0))
