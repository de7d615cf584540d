"""Failure times and counts, with their dates and effort."""

from srgm_core.data.execution_plan import ExecutionPlan
from srgm_core.data.failures import (
    FailureCounts,
    FailureData,
    FailureTimes,
    Floats,
    HistoryKind,
    Observations,
    to_failure_data,
)

__all__ = [
    "ExecutionPlan",
    "FailureCounts",
    "FailureData",
    "FailureTimes",
    "Floats",
    "HistoryKind",
    "Observations",
    "to_failure_data",
]
