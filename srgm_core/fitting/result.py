"""The `Fit` result, with its scores and predictions."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
lazy import pandas as pd

from srgm_core.cost import ReliabilityTarget
from srgm_core.data import FailureData, Floats
from srgm_core.data.dates import TimeLike
from srgm_core.fitting.optimizers.bisection import (
    find_crossing_times,
    find_crossing_times_before,
    find_last_exceedance,
)
from srgm_core.fitting.solution import INFINITE_TOTAL, Solution, format_coefficient_key
from srgm_core.fitting.uncertainty import ConfidenceRegion, compute_standard_errors
from srgm_core.model_lookup import get_model
from srgm_core.models.registry import Model
from srgm_core.results import Frozen, Tabular, freeze_value

FitStatus = Literal["ok", "limit", "failed"]
_DIVERGENT_TOTAL_RATIO = 100


@dataclass(frozen=True, eq=False)
class Fit(Frozen, Tabular):
    """One model fitted to one data set. On dated data, every method accepts dates for times.

    With `status` "limit" the best curve lies on the boundary of the model. If it reduces to a
    simpler model there, `became` names that model, and `params` are its parameters. With "failed"
    all numbers are NaN. `message` explains either status.
    """

    model: str
    status: FitStatus
    params: dict[str, float]
    log_likelihood: float
    method: str = field(repr=False)
    data: FailureData = field(repr=False)
    parameter_count: int = field(repr=False)
    fixed_shape: float | None = field(repr=False)
    message: str = field(default="", repr=False)
    became: str | None = field(default=None, repr=False)
    _solution: Solution | None = field(default=None, repr=False)
    covariates: tuple[str, ...] = field(default=(), repr=False)
    definition: Model | None = field(default=None, repr=False)

    @property
    def title(self) -> str:
        """The model's display name, with its shape if that was fixed, and its covariates."""
        title = (self.definition or get_model(self.model)).format_title(self.fixed_shape)
        return f"{title} with {', '.join(self.covariates)}" if self.covariates else title

    @property
    def is_gap_model(self) -> bool:
        """Whether the rate depends on the failures so far. Its AIC is then on its own scale."""
        return (self.definition or get_model(self.model)).gaps

    @property
    def assumption(self) -> str:
        """One sentence on what the model assumes. It is empty for a custom formula."""
        return (self.definition or get_model(self.model)).assumption

    @cached_property
    def subtracted_offset(self) -> float:
        """A formula's value at time 0, which maximum likelihood subtracts from it; otherwise 0."""
        if not (self._solution and self._solution.subspace and self.method == "mle"):
            return 0.0
        with np.errstate(all="ignore"):
            value, _ = self._solution.base_curve.function.mean(self.params, np.zeros(1))
        offset = float(np.ravel(value)[0])
        return offset if abs(offset) > 1e-9 * self.data.total else 0.0

    @property
    def formula(self) -> str:
        """The fitted curve in LaTeX, which gives `mean` with `params`."""
        formula = get_model(self.became or self.definition or self.model).formula
        return f"{formula} - m(0)" if self.subtracted_offset else formula

    @property
    def parameters_at_bound(self) -> tuple[str, ...]:
        """The parameters of a formula whose estimates lie on the bounds that it gives them."""
        return self._solution.parameters_at_bound if self._solution else ()

    @property
    def coefficients(self) -> dict[str, float]:
        """β for each covariate: one more unit of it makes a period count exp(β) times as much."""
        return {
            name: self.params.get(format_coefficient_key(name), math.nan)
            for name in self.covariates
        }

    @property
    def aic(self) -> float:
        return 2 * self.parameter_count - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        point_count = len(self.squared_errors)
        return self.parameter_count * math.log(point_count) - 2 * self.log_likelihood

    def _compute_fitted_totals(self) -> Floats:
        """Return the fitted cumulative failures at each time of `data.cumulative()`."""
        return self.between(self.data.system_starts.min(), self.data.cumulative()[0])

    @cached_property
    def squared_errors(self) -> Floats:
        """The squared residual at each point of `data.cumulative()`."""
        return freeze_value((self.data.cumulative()[1] - self._compute_fitted_totals()) ** 2)

    @property
    def mse(self) -> float:
        degrees_of_freedom = len(self.squared_errors) - self.parameter_count
        return (
            float(self.squared_errors.sum() / degrees_of_freedom)
            if degrees_of_freedom > 0
            else math.nan
        )

    @property
    def r_squared(self) -> float:
        variance = self.data.cumulative()[1].var()
        return float(1 - self.squared_errors.mean() / variance) if variance > 0 else math.nan

    @property
    def prr(self) -> float:
        """The predictive ratio risk, Σ((m(tᵢ) − yᵢ)/m(tᵢ))² over the totals yᵢ. Lower is better."""
        return self._sum_relative_squared_errors(self._compute_fitted_totals())

    @property
    def pp(self) -> float:
        """The predictive power, Σ((m(tᵢ) − yᵢ)/yᵢ)² over the totals yᵢ. Lower is better."""
        return self._sum_relative_squared_errors(self.data.cumulative()[1])

    def _sum_relative_squared_errors(self, totals: Floats) -> float:
        """Return the sum of the squared ratios of the residuals to the nonzero `totals`."""
        is_nonzero = totals != 0
        with np.errstate(over="ignore"):
            return float(
                np.sum((np.sqrt(self.squared_errors[is_nonzero]) / totals[is_nonzero]) ** 2)
            )

    @cached_property
    def standard_errors(self) -> dict[str, float]:
        """The standard error of each of `params`, or NaN where it has none.

        `standard_error_note` says why one is missing.
        """
        solution, errors = self._solution, {}
        if solution and self.status == "ok" and solution.space.parameter_count:
            errors = compute_standard_errors(solution, self.data, self.method)
            errors |= dict.fromkeys(
                [*solution.fixed_params, *solution.unidentified_params], math.nan
            )
        return freeze_value({name: errors.get(name, math.nan) for name in self.params})

    @property
    def standard_error_note(self) -> str:
        """The reason why some standard errors are missing, or an empty string if none is."""
        if self.status == "failed":
            return "No standard errors: the fit failed."
        if self.status == "limit":
            return "No standard errors: the fit is at a limit of the model."
        notes = []
        for name, error in self.standard_errors.items():
            if name in self.parameters_at_bound:
                notes.append(f"No standard error for {name}: it is at its bound.")
            elif self._solution and name in self._solution.fixed_params:
                is_fixed = self.fixed_shape is not None or self._solution.subspace
                reason = "it is fixed" if is_fixed else "it is a whole number"
                notes.append(f"No standard error for {name}: {reason}.")
            elif math.isnan(error):
                notes.append(f"No standard error for {name}: the data do not determine it.")
        return " ".join(notes)

    @cached_property
    def remaining_faults(self) -> float | None:
        """The expected failures after the end of the data, or None if their total is infinite."""
        if not self._solution:
            return None
        remaining = float(self._solution.scaled_curve.between(self.data.end, np.inf))
        # At a formula's limit, the search stops at a large number that stands for infinity.
        is_divergent = self.status == "limit" and self._solution.subspace is not None
        max_remaining = _DIVERGENT_TOTAL_RATIO * self.data.total if is_divergent else INFINITE_TOTAL
        return remaining if remaining < max_remaining else None

    @cached_property
    def total_faults(self) -> float | None:
        """m(∞), the faults per system by this curve, or None if it has no finite total."""
        if self.remaining_faults is None:
            return None
        if self._solution and self._solution.model.gaps:
            return self.data.total + self.remaining_faults
        total = float(self.mean(np.inf))
        # A formula that decreases after the data's end has no total.
        return total if total >= self.mean(self.data.end) * (1 - 1e-9) else None

    @property
    def fraction_found(self) -> float | None:
        """The failures found, divided by `total_faults`, or None without a finite total.

        It exceeds 1 if the curve levels off below the data, as a least-squares fit can.
        """
        if self.total_faults is None:
            return None
        before_observation = self.mean(self.data.system_starts.min())
        return float(before_observation + self.data.cumulative()[1][-1]) / self.total_faults

    def predict_time_to_fraction(self, fraction: float) -> float | None:
        """Return the time at which m(t) reaches `fraction` of `total_faults`.

        The time may precede the data's end. It is None without a finite total, and inf if the
        curve approaches its total too slowly.
        """
        if not 0 < fraction < 1:
            raise ValueError(f"fraction must lie between 0 and 1, not {fraction}.")
        if self.total_faults is None or self.remaining_faults is None:
            return None
        end = self.data.end
        shortfall = self.remaining_faults - (1 - fraction) * self.total_faults
        if shortfall > 0:
            return float(
                find_crossing_times(lambda t: self.between(end, t), np.array([shortfall]), end)[0]
            )
        threshold = np.array([fraction * self.total_faults])
        return float(find_crossing_times_before(self.mean, threshold, end)[0])

    def _require_mle_solution(self) -> Solution:
        """Return the solution, or raise ValueError unless this is a successful maximum likelihood
        fit.
        """
        if not self._solution or self.method != "mle":
            raise ValueError(
                "The fit must be a maximum likelihood fit that did not fail, but has "
                f"method={self.method!r} and status={self.status!r}."
            )
        return self._solution

    def between(self, start: TimeLike, stop: TimeLike) -> Floats:
        """Return the expected failures per system from `start` to `stop`."""
        start, stop = self.data.time_of(start), self.data.time_of(stop)
        if not self._solution:
            return np.add(start, stop) * np.nan
        return self._solution.scaled_curve.between(start, stop)

    def mean(self, t: TimeLike) -> Floats:
        """Return m(t), the expected failures per system by `t`."""
        return self.between(0.0, t)

    def intensity(self, t: TimeLike) -> Floats:
        """Return λ(t), the failure rate at `t`."""
        t = self.data.time_of(t)
        return (
            self._solution.scaled_curve.intensity(t) if self._solution else np.multiply(t, np.nan)
        )

    def mtbf(self, t: TimeLike) -> Floats:
        """Return 1/λ(t), the instantaneous mean time between failures at `t`."""
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / self.intensity(t)

    def reliability_over(self, mission: TimeLike, *, start: TimeLike = None) -> Floats:
        """Return the probability that one system runs for a mission without a failure.

        Args:
            mission: Its length, in the data's unit or as a duration. It may be an array.
            start: When it begins, by default at the end of the data.
        """
        start = self.data.end if start is None else self.data.time_of(start)
        mission = self.data.to_duration(mission)
        if not self._solution:
            return np.add(start, mission) * np.nan
        return self._solution.scaled_curve.reliability(start, mission)

    def next_failures(self, count: int) -> Floats:
        """Return the expected time of each of the next `count` failures of one system.

        The j-th is where the curve has increased by j since the end of the data. It is inf if the
        model has fewer than j remaining faults.
        """
        if not (0 <= count < math.inf and count == int(count)):
            raise ValueError(f"count must be a whole number, 0 or more, not {count}.")
        end, failure_numbers = self.data.end, np.arange(1.0, count + 1)
        if not self._solution:
            return failure_numbers * np.nan
        return find_crossing_times(lambda t: self.between(end, t), failure_numbers, end)

    def time_to_rate(self, rate: float) -> float:
        """Return the first time, from the end of the data, after which the failure rate is at most
        `rate`.

        It is inf if the rate never reaches that value, or does not stay there. For a target MTBF,
        pass 1 / MTBF.
        """
        if not rate >= 0:
            raise ValueError(f"rate must be 0 or more, not {rate}.")
        if not self._solution:
            return math.nan
        # A rate reaches 0 only by rounding.
        return find_last_exceedance(self.intensity, rate, self.data.end) if rate else math.inf

    def time_to_reliability(self, target: ReliabilityTarget) -> float:
        """Return the first time, from the end of the data, after which every mission meets
        `target`.

        It is inf if there is none.
        """
        if not self._solution:
            return math.nan

        def compute_mission_hazard(t: Floats) -> Floats:
            with np.errstate(all="ignore"):
                exact = -np.log(self.reliability_over(target.mission, start=t))
                # For a large `t`, adding the mission length to it would be lost to rounding.
                midpoint_estimate = self.intensity(t + target.mission / 2) * target.mission
            return np.where(target.mission < 1e-7 * t, midpoint_estimate, exact)

        return find_last_exceedance(
            compute_mission_hazard, -math.log(target.reliability), self.data.end
        )

    def to_frame(self) -> pd.DataFrame:
        """A row per parameter: its `estimate`, and the `low` and `high` of its 95% interval.

        The intervals assume that the model is true.
        """
        intervals = {}
        if self._solution and self.method == "mle":
            with np.errstate(all="ignore"):
                intervals = ConfidenceRegion(
                    self._solution, self.data, 0.95
                ).compute_param_intervals()
        rows = [
            (value, *intervals.get(name, [math.nan] * 2)) for name, value in self.params.items()
        ]
        frame = pd.DataFrame(rows, list(self.params), ["estimate", "low", "high"], float)
        return frame.rename_axis("parameter")

    def _format_caption(self) -> str:
        description = (
            f"{self.title}, fitted to {self.data._format_caption()} {self.message}".strip()
        )
        if self.status == "failed":
            return description
        if self.method == "lse":
            return f"{description} Least squares: MSE {self.mse:.6g}."
        if self.subtracted_offset:
            description += (
                f" The curve is the formula − m(0), with m(0) = {self.subtracted_offset:.4g}."
            )
        scores = f"Log-likelihood {self.log_likelihood:.2f}, AIC {self.aic:.2f}."
        return f"{description} {scores} The 95% intervals assume the model."
