"""The planned test effort per period."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from srgm_core.data.validation import ROUNDING_FACTOR, Floats, to_nonnegative_floats
from srgm_core.errors import DataError
from srgm_core.results import Frozen


@dataclass(frozen=True, init=False, eq=False)
class ExecutionPlan(Frozen):
    """The effort planned for each period, past and future. The first period starts at 0.

    Args:
        ends: When each period ends, as numbers on the time axis of the data.
        amounts: The effort planned for each period, such as a number of test cases.
        effort_name: The key of the data's `effort` that holds what was executed.

    >>> plan = ExecutionPlan([1, 2, 3], [20, 40, 40], "test cases")
    >>> plan.total, float(plan.planned_by(2))
    (100.0, 60.0)
    """

    ends: Floats
    amounts: Floats
    effort_name: str

    def __init__(self, ends: ArrayLike, amounts: ArrayLike, effort_name: str) -> None:
        end_times = to_nonnegative_floats(ends, "period end of the plan")
        values = to_nonnegative_floats(amounts, "planned amount")
        if len(end_times) != len(values):
            raise DataError(f"The plan has {len(end_times)} period ends but {len(values)} amounts.")
        if not len(values):
            raise DataError("The plan has no periods.")
        if (is_empty := np.diff(end_times, prepend=0) <= 0).any():
            raise DataError(
                f"Period {is_empty.argmax() + 1} of the plan does not end after its start. "
                "Period ends must rise from 0."
            )
        self.__setstate__({"ends": end_times, "amounts": values, "effort_name": str(effort_name)})

    @property
    def total(self) -> float:
        """The effort planned for all periods."""
        return float(self.amounts.sum())

    def planned_by(self, times: ArrayLike) -> Floats:
        """Return the cumulative planned effort by each of `times`, linear within a period."""
        cumulative = np.append(0, np.cumsum(self.amounts))
        return np.interp(np.asarray(times, float), np.append(0, self.ends), cumulative)

    def shift_origin(self, origin: float, executed: float) -> ExecutionPlan | None:
        """Return the plan after `origin`, with that as time 0, or None if it has ended by then.

        `executed` is the effort spent by `origin`. A shortfall is added to the first period and a
        surplus is deducted from the first periods, so the remaining effort does not change.
        """
        is_later = self.ends > origin * ROUNDING_FACTOR
        if not is_later.any():
            return None
        cumulative = np.maximum(np.cumsum(self.amounts)[is_later] - executed, 0)
        return ExecutionPlan(
            self.ends[is_later] - origin, np.diff(cumulative, prepend=0), self.effort_name
        )

    def to_effort_axis(
        self, data_ends: Floats, effort: Mapping[str, Floats], axis_name: str
    ) -> ExecutionPlan | None:
        """Return this plan with the cumulative `effort[axis_name]` as its time axis.

        `data_ends` are the ends of the observed periods. A future period is as long as its planned
        amount, at the observed ratio of the two efforts. Return None if no period has a length.
        """
        cumulative = np.append(0, np.cumsum(effort[axis_name]))
        executed = effort[self.effort_name].sum()
        future_amounts = np.maximum(self.planned_by(self.ends) - self.planned_by(data_ends[-1]), 0)
        ends = np.interp(self.ends, np.append(0, data_ends), cumulative)
        ends += future_amounts * (cumulative[-1] / executed if executed else 1.0)
        has_length = np.diff(ends, prepend=0) > 0
        if not has_length.any():
            return None
        groups = np.maximum(np.cumsum(has_length) - 1, 0)
        return ExecutionPlan(ends[has_length], np.bincount(groups, self.amounts), self.effort_name)
