"""The optimal release time under a forecast, and the distribution of the cost of a release."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from srgm_core.cost import (
    Costs,
    ReliabilityTarget,
    compute_sunk_cost,
    compute_test_time,
    expected_cost,
    find_cost_breakpoints,
    minimize_cost,
    price_cost_terms,
)
from srgm_core.data import Floats
from srgm_core.data.dates import TimeLike
from srgm_core.forecasting.count_paths import get_count_paths
from srgm_core.forecasting.growth_check import Caution
from srgm_core.forecasting.predictive import (
    FORECAST_HORIZON,
    Forecast,
    compute_interval_probabilities,
    holds_from_then_on,
)
from srgm_core.forecasting.sample_paths import KNOTS
from srgm_core.results import Frozen

BoolArray = NDArray[np.bool_]
ADVICE_LEVEL = 0.8
# A cost is near-optimal if it exceeds the minimum by at most this fraction of the remaining cost.
NEAR_OPTIMAL_FRACTION = 0.02
_MAX_REVIEW_HORIZON = (
    0.25  # In test lengths. By then there is enough new data to repeat the advice.
)
_CROSSING_TOLERANCE = 1e-7
_CANDIDATE_HORIZONS = KNOTS[: np.searchsorted(KNOTS, FORECAST_HORIZON, side="right") + 1]
# In test lengths. A target counts as met later only if it is met by then.
TARGET_HORIZON = float(_CANDIDATE_HORIZONS[-1])


@dataclass(frozen=True)
class Advice:
    """The release with the lowest expected cost from now on; `status` is as in `Release`.

    A fraction `level` of the sample paths have their own optimal time between `earliest` and
    `latest`, which is None if beyond the forecast horizon. `cost_if_late` is the extra cost of
    releasing `slip` later, and `cost_if_early` of releasing `early_by` sooner: `slip`, or less if
    that would be in the past. It is negative where only the reliability target delays the release.

    Any release from `flat_from` to `flat_until` (None if beyond the horizon) meets the target and
    adds at most 2% to the remaining cost. `review_at` is when to repeat the advice, unless
    `release_now`.

    With a `caution` the data cannot support the advice, and `reason` says why.
    """

    time: float
    cost: float
    status: str
    release_now: bool
    cost_now: float
    level: float
    earliest: float
    latest: float | None
    slip: float
    early_by: float
    cost_if_early: float | None
    cost_if_late: float
    caution: Caution | None
    reason: str | None
    flat_from: float
    flat_until: float | None
    review_at: float | None


def advise(forecast: Forecast, costs: Costs, target: ReliabilityTarget | None = None) -> Advice:
    """Recommend the release time with the lowest expected cost under `forecast`.

    Args:
        forecast: The result of `forecast(data)`.
        costs: The prices.
        target: A reliability that the release must have.

    Returns:
        The best time from now on, its range, and the extra cost of releasing earlier or later.
    """
    forecast = forecast.weekly_average
    data, now = forecast.data, forecast.data.end
    cost = partial(expected_cost, forecast, costs)
    is_allowed, is_unmet = (
        _build_target_constraint(forecast, costs, target) if target else (None, None)
    )
    best = minimize_cost(cost, now, now, is_allowed, find_cost_breakpoints(costs, data))
    slip = data.calendar.week if data.calendar else now / 10
    early_time = max(best.time - slip, now)
    cost_now, cost_early, cost_late = cost([now, early_time, best.time + slip]).tolist()
    best_times = _find_best_horizon_per_path(
        forecast, costs, None if best.status == "target-unmet" else is_unmet
    )
    earliest, _, latest = forecast.compute_time_range(best_times, ADVICE_LEVEL)
    earliest = best.time if earliest is None else min(earliest, best.time)
    cost_limit = (
        best.cost
        + NEAR_OPTIMAL_FRACTION * max(best.cost - compute_sunk_cost(forecast, costs), 0)
        + 1e-12 * best.cost
    )

    def is_near_optimal(t: Floats) -> BoolArray:
        is_within_limit = cost(t) <= cost_limit
        return (
            is_within_limit & is_allowed(t)
            if is_allowed and best.status != "target-unmet"
            else is_within_limit
        )

    horizon_end = now * (1 + FORECAST_HORIZON)
    flat_from, flat_until = _find_enclosing_interval(
        best.time, is_near_optimal, now, max(horizon_end, best.time)
    )
    review_at = max(
        min(earliest, flat_from, now * (1 + _MAX_REVIEW_HORIZON)), min(now + slip, best.time)
    )
    caution, reason = forecast.caution, forecast.nonconvergence_reason
    # Without this caution, a constant rate would always give "release now".
    if forecast.is_stationary and not caution:
        caution = "no growth"
    return Advice(
        time=best.time,
        cost=best.cost,
        status=best.status,
        release_now=best.time == now,
        cost_now=cost_now,
        level=ADVICE_LEVEL,
        earliest=earliest,
        latest=None if latest is None else max(latest, best.time),
        slip=slip,
        early_by=best.time - early_time,
        cost_if_early=None if best.time == now else cost_early - best.cost,
        cost_if_late=cost_late - best.cost,
        caution=caution,
        reason=reason,
        flat_from=flat_from,
        flat_until=None if flat_until >= horizon_end else flat_until,
        review_at=None if best.time == now else review_at,
    )


def _find_enclosing_interval(
    time: float, predicate: Callable[[Floats], BoolArray], low: float, high: float
) -> list[float]:
    """Return the widest interval around `time`, within `low` and `high`, on which `predicate`
    holds.
    """
    inner, outer, sides = np.full(2, time), np.array([low, high]), np.arange(2)
    for _ in range(2):
        times = np.linspace(inner, outer, 101)
        steps = np.cumprod(predicate(times[1:]), axis=0).sum(axis=0)
        inner, outer = times[steps, sides], times[np.minimum(steps + 1, 100), sides]
    return inner.tolist()


def _build_target_constraint(
    forecast: Forecast, costs: Costs, target: ReliabilityTarget
) -> tuple[Callable[[Floats], Any], BoolArray]:
    """Return a predicate for the times that meet `target`, and a mask of where each path misses it.

    The mask has a row for each of `_CANDIDATE_HORIZONS`.
    """
    test_length = forecast.data.end

    def compute_margin(hazards: Floats) -> Floats:
        return np.exp(-hazards).mean(axis=-1) - target.reliability

    def compute_margin_at(horizon: float) -> Floats:
        return compute_margin(
            forecast.compute_hazards(np.array(horizon), target.mission / test_length)
        )

    # A reliability is dear, so the time from which it meets the target is found once.
    hazards = forecast.compute_hazards(_CANDIDATE_HORIZONS, target.mission / test_length)
    is_met = holds_from_then_on(compute_margin(hazards) >= 0)
    crossings = [
        # Each crossing is shifted by the tolerance to the side that meets the target.
        brentq(
            compute_margin_at,
            _CANDIDATE_HORIZONS[i],
            _CANDIDATE_HORIZONS[i + 1],
            xtol=_CROSSING_TOLERANCE,
        )
        + (-_CROSSING_TOLERANCE if is_met[i] else _CROSSING_TOLERANCE)
        for i in np.flatnonzero(is_met[1:] != is_met[:-1])
    ]

    def is_allowed(t: Floats) -> BoolArray:
        horizon = compute_test_time(costs, test_length, t) / test_length - 1
        return (np.searchsorted(crossings, horizon) % 2 == 0) == is_met[0]

    return is_allowed, ~holds_from_then_on(hazards <= -np.log(target.reliability))


def _find_best_horizon_per_path(
    forecast: Forecast, costs: Costs, is_unmet: BoolArray | None
) -> Floats:
    """Return the optimal release time of each sample path, in test lengths from now.

    The last of `_CANDIDATE_HORIZONS` is beyond the forecast horizon, and represents all later
    times.
    """
    paths, test_length = forecast.sample_paths, forecast.data.end
    horizons = (
        _CANDIDATE_HORIZONS / costs.pace
    )  # The candidate horizons are in effective test time.
    test_failures = (
        paths.totals[: len(_CANDIDATE_HORIZONS)]
        if paths.speed == 1 and forecast.schedule.is_uniform
        else paths.integrate_to(forecast.to_active_horizon(_CANDIDATE_HORIZONS))
    )
    life_ends = forecast.to_active_horizon(_CANDIDATE_HORIZONS + costs.field_life / test_length)
    field_failures = paths.integrate_to(life_ends) - test_failures
    term_costs = price_cost_terms(
        costs, forecast.data, test_length * (1 + horizons[:, None]), test_failures, field_failures
    )
    total_costs = np.sum(np.broadcast_arrays(*term_costs.values()), axis=0)
    if is_unmet is not None:
        total_costs[:-1][is_unmet[:-1]] = np.inf
    return np.append(horizons[:-1], max(horizons[-1], _CANDIDATE_HORIZONS[-1]))[
        total_costs.argmin(axis=0)
    ]


@dataclass(frozen=True, eq=False)
class ReleaseRisk(Frozen):
    """The distribution of the remaining cost of a release at `at`, excluding what is already
    `spent`.

    It uses simulated counts in place of m(t). `expected` is its mean, which is well above the
    median because a few sample paths are very expensive.
    """

    at: float
    spent: float
    expected: float
    _cost_samples: Floats = field(repr=False)
    _field_failure_samples: Floats = field(repr=False)

    def cost(self, level: float = 0.9) -> tuple[float, float, float]:
        """Return the low end, median and high end of the remaining cost, with coverage `level`."""
        low, median, high = np.quantile(
            self._cost_samples, compute_interval_probabilities(level), method="inverted_cdf"
        ).tolist()
        return low, median, high

    def field_failures(self, level: float = 0.9) -> tuple[int, int, int]:
        """Return the low end, median and high end of the field failures, with coverage `level`."""
        probabilities = compute_interval_probabilities(level)
        low, median, high = np.quantile(
            self._field_failure_samples, probabilities, method="inverted_cdf"
        ).tolist()
        return int(low), int(median), int(high)

    def chance_within(self, budget: float) -> float:
        """Return the probability that the remaining cost is at most `budget`."""
        if math.isnan(budget):
            raise ValueError(f"budget must be a number, not {budget}.")
        return float(np.mean(self._cost_samples <= budget + 1e-12 * (abs(budget) + self.spent)))


def release_risk(forecast: Forecast, costs: Costs, at: TimeLike) -> ReleaseRisk:
    """Simulate the remaining cost of a release at `at` over the forecast's sample paths.

    Args:
        forecast: The result of `forecast(data)`.
        costs: The prices. The whole penalty counts as remaining, even if the deadline has passed.
        at: The time of the release, now or later; on dated data it may be a date.

    Returns:
        The mean, the range, the field failures, and the probability of staying within a budget.
    """
    data = forecast.data
    time = float(data.time_of(at))
    if not data.end * (1 - 1e-12) <= time < math.inf:
        raise ValueError(f"at must be a finite time, {data.end:g} or later, not {at}.")
    time = max(time, data.end)
    test_time = float(compute_test_time(costs, data.end, time))
    paths = get_count_paths(forecast)
    new_test_failures = paths.count_failures(test_time)
    field_failures = paths.count_failures(test_time + costs.field_life) - new_test_failures
    test_failures = forecast.mean(data.end) + new_test_failures
    total_costs = sum(
        price_cost_terms(costs, data, np.array(time), test_failures, field_failures).values()
    )
    sunk_cost = compute_sunk_cost(forecast, costs)
    expected = float(expected_cost(forecast, costs, time)) - sunk_cost
    remaining_costs = np.maximum(np.broadcast_to(total_costs, field_failures.shape) - sunk_cost, 0)
    return ReleaseRisk(time, sunk_cost, max(expected, 0), remaining_costs, field_failures)
