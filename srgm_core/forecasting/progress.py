"""Compares the executed effort with the plan, and predicts when the plan will be complete."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
lazy import pandas as pd

from srgm_core.data import FailureCounts, Floats, Observations, to_failure_data
from srgm_core.data.dates import TimeLike
from srgm_core.errors import DataError
from srgm_core.forecasting.execution import (
    ExecutionModel,
    accumulate_amounts,
    estimate_execution,
    has_execution_plan,
)
from srgm_core.forecasting.predictive import compute_interval_probabilities
from srgm_core.forecasting.schedule import find_first_crossing
from srgm_core.results import Frozen, Tabular


@dataclass(frozen=True, eq=False)
class Progress(Frozen, Tabular):
    """The executed effort against the plan, at the end of the data. Times are on the data's axis.

    Attributes:
        effort_name: The name of the effort, such as "Test cases executed".
        planned_to_date: The effort that was due by now.
        executed_to_date: The effort that has been executed.
        planned_total: The effort of the whole plan.
        effort_behind: `planned_to_date` less `executed_to_date`; negative if ahead.
        time_behind: How long ago `executed_to_date` was due; negative if ahead.
        planned_finish: The end of the last period with planned effort.
        finish_time: The early, median and late time at which `planned_total` is executed. They are
            equal if it has been, and the result is None if nothing due has been executed.
        execution_ratio: The executed effort over the planned, with most weight on recent periods.
        level: The probability that the range of `finish_time` holds.
    """

    effort_name: str
    planned_to_date: float
    executed_to_date: float
    planned_total: float
    effort_behind: float
    time_behind: float
    planned_finish: float
    finish_time: tuple[float, float, float] | None
    execution_ratio: float
    level: float
    data: FailureCounts = field(repr=False)
    execution: ExecutionModel = field(repr=False)

    def predict_remaining_effort(
        self, times: TimeLike, probabilities: ArrayLike = (0.05, 0.5, 0.95)
    ) -> Floats:
        """Return quantiles of the effort left: a row per probability, a column per time.

        Args:
            times: Times or dates, now or later.
            probabilities: Each between 0 and 1.
        """
        execution, to_active_time = self.execution, self.execution.schedule.to_active_time
        durations = to_active_time(np.ravel(self.data.time_of(times)))
        durations = np.maximum(durations - to_active_time(self.data.end), 0)
        multipliers = execution.compute_multipliers(1 - np.ravel(probabilities))
        executed = np.outer(multipliers * execution.ratio * execution.planned_rate, durations)
        return np.maximum(self.planned_total - self.executed_to_date - executed, 0)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each figure, with its `value`."""
        names = ["planned_to_date", "executed_to_date", "planned_total", "effort_behind"]
        values = {name: getattr(self, name) for name in (*names, "time_behind", "planned_finish")}
        finish_names = "early_finish", "median_finish", "late_finish"
        values |= dict(zip(finish_names, self.finish_time or (np.nan,) * 3, strict=True))
        return pd.DataFrame({"value": values})

    def _format_caption(self) -> str:
        return f"{self.effort_name} against the plan. Times are in {self.data.unit}."


def assess_progress(data: Observations, level: float = 0.9) -> Progress:
    """Compare the executed effort with the plan, and predict when all of it will be executed.

    Args:
        data: Counts with a `plan`, and with the effort that the plan names.
        level: The probability that the range of the finish time holds.

    Returns:
        The effort and time behind the plan, and the finish time at the rate achieved so far.

    Raises:
        DataError: If `data` has no planned effort, or no executed effort.
    """
    data, probabilities = to_failure_data(data), compute_interval_probabilities(level)
    if not has_execution_plan(data):
        raise DataError("Progress needs a column of planned effort and one of executed effort.")
    assert isinstance(data, FailureCounts) and data.plan is not None
    effort_name = data.plan.effort_name
    execution = estimate_execution(data, effort_name)
    plan_times, plan_totals = accumulate_amounts(data.plan.ends, data.plan.amounts)
    times, totals = accumulate_amounts(data.ends, data.effort[effort_name])
    planned_to_date = float(np.interp(data.end, plan_times, plan_totals))
    executed, planned_total = float(totals[-1]), float(plan_totals[-1])

    finish_times = None
    if executed >= planned_total * (1 - 1e-12):
        finish_times = find_first_crossing([planned_total] * 3, totals, times)
    elif execution.ratio:
        rates = execution.planned_rate * execution.ratio
        durations = (
            (planned_total - executed) / rates / execution.compute_multipliers(probabilities)
        )
        schedule = execution.schedule
        finish_times = schedule.to_elapsed_time(schedule.to_active_time(data.end) + durations[::-1])

    # Where the plan is flat at `executed`, the time nearest to now counts.
    due_level = min(executed, planned_total)
    first_due = find_first_crossing(due_level, plan_totals, plan_times)
    last_due = np.interp(due_level, plan_totals, plan_times) if executed < planned_total else np.inf
    return Progress(
        effort_name=effort_name,
        planned_to_date=planned_to_date,
        executed_to_date=executed,
        planned_total=planned_total,
        effort_behind=planned_to_date - executed,
        time_behind=float(data.end - np.clip(data.end, first_due, last_due)),
        planned_finish=float(execution.schedule.times[-1]),
        finish_time=None if finish_times is None else tuple(finish_times.tolist()),
        execution_ratio=execution.ratio,
        level=level,
        data=data,
        execution=execution,
    )
