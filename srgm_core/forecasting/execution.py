"""The rate at which a team executes its plan, and the effort that it will have spent by a time.

The future effort is the planned effort times a ratio, which is estimated from the recent periods.
After the plan's last period, testing continues at the mean planned rate of the plan's second half.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from srgm_core.data import ExecutionPlan, FailureCounts, FailureData, Floats
from srgm_core.forecasting.schedule import ActivitySchedule

_HALF_LIFE_FRACTION = 0.5  # of the test so far; the half-life of a period's weight
# The prior of one period's relative standard deviation, and its weight in periods.
_PRIOR_PERIOD_STD, _PRIOR_PERIOD_COUNT = 0.3, 2.0
_MAX_AUTOCORRELATION = 0.7
_MAX_LOG_RATIO = 3.0  # bounds the tails of Student's t


@dataclass(frozen=True, eq=False)
class ExecutionModel:
    """The distribution of the effort after the end of the data.

    Attributes:
        schedule: The planned effort, as time at `planned_rate`.
        planned_rate: The planned effort per unit of time in the plan's second half.
        ratio: The median ratio of executed to planned effort.
        log_std: The scale of the log of that ratio, averaged over the remaining effort.
        degrees_of_freedom: Those of the Student's t distribution of that log.
    """

    schedule: ActivitySchedule
    planned_rate: float
    ratio: float
    log_std: float
    degrees_of_freedom: float

    def compute_multipliers(self, probabilities: ArrayLike) -> Floats:
        """Return the quantiles at `probabilities` of the future ratio, divided by `ratio`."""
        logs = self.log_std * stdtrit(self.degrees_of_freedom, np.asarray(probabilities, float))
        return np.exp(np.clip(logs, -_MAX_LOG_RATIO, _MAX_LOG_RATIO))


def has_execution_plan(data: FailureData) -> bool:
    """Return whether `data` has a plan with any effort in it."""
    return isinstance(data, FailureCounts) and data.plan is not None and data.plan.total > 0


def accumulate_amounts(ends: Floats, amounts: Floats) -> tuple[Floats, Floats]:
    """Return the times and running totals of the periods' `amounts`, both starting at 0."""
    return np.append(0, ends), np.append(0, np.cumsum(amounts))


def estimate_execution(data: FailureCounts, effort_name: str) -> ExecutionModel:
    """Estimate the future amounts of the effort `effort_name` of `data`.

    If that effort has no plan, a constant rate for twice the test so far takes its place.
    """
    executed, plan = data.get_effort(effort_name), data.plan
    if plan is None or plan.effort_name != effort_name or not plan.total:
        plan = ExecutionPlan([2 * data.end], [2 * executed.sum()], effort_name)
    period_count = np.flatnonzero(plan.amounts)[-1] + 1
    times, totals = accumulate_amounts(plan.ends[:period_count], plan.amounts[:period_count])
    midpoint = times[-1] / 2
    planned_rate = float((totals[-1] - np.interp(midpoint, times, totals)) / midpoint)
    schedule = ActivitySchedule(times, totals / planned_rate)

    planned = planned_rate * np.diff(schedule.to_active_time(np.append(0, data.ends)))
    weights = 0.5 ** ((data.end - data.ends) / (_HALF_LIFE_FRACTION * data.end))
    if not (executed.any() and planned.any()):
        ratio = float(not planned.any())
        return ExecutionModel(schedule, planned_rate, ratio, _PRIOR_PERIOD_STD, _PRIOR_PERIOD_COUNT)

    ratio = float(weights @ executed / (weights @ planned))
    is_active = (planned > 0) | (executed > 0)
    weights, expected = weights[is_active], ratio * planned[is_active]
    typical_effort = np.average(expected, weights=weights)
    residuals = (executed[is_active] - expected) / typical_effort
    effective_count = weights.sum() ** 2 / (weights @ weights)
    degrees_of_freedom = float(effective_count - 1 + _PRIOR_PERIOD_COUNT)
    variance = (
        effective_count * np.average(residuals**2, weights=weights)
        + _PRIOR_PERIOD_COUNT * _PRIOR_PERIOD_STD**2
    ) / degrees_of_freedom
    # Slow periods come in runs, so they average out more slowly than independent ones.
    autocorrelation = np.clip(
        residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-12), 0, _MAX_AUTOCORRELATION
    )
    variance *= (1 + autocorrelation) / (1 - autocorrelation)
    remaining_count = max((totals[-1] - executed.sum()) / typical_effort, 1)
    log_std = float(np.sqrt(variance * (1 / effective_count + 1 / remaining_count)))
    return ExecutionModel(schedule, planned_rate, ratio, log_std, degrees_of_freedom)
