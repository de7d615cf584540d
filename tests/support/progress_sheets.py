"""Simulates progress sheets: cases planned and executed, and bugs found and fixed, per day."""

import numpy as np

from srgm_core.data import ExecutionPlan, FailureCounts, Floats

EXAMPLE_PLAN = np.repeat([20.0, 40.0, 55.0], [5, 4, 49])
FAULT_COUNT = 300
DETECTION_RATE = 1 / 950  # per fault and executed case
FIX_PROBABILITY = 0.15  # per open bug and day


def simulate_sheet(seed: int, plan: Floats = EXAMPLE_PLAN, day_count: int = 150) -> FailureCounts:
    """Return `day_count` days of a test that executes about 90% of `plan`, and then goes on."""
    rng = np.random.default_rng(seed)
    planned = np.append(plan, np.full(day_count - len(plan), plan[-1]))
    executed = np.rint(planned * rng.normal(0.9, 0.16, day_count).clip(0))
    detection_efforts = np.sort(rng.exponential(1 / DETECTION_RATE, FAULT_COUNT))
    counts = np.diff(np.searchsorted(detection_efforts, np.cumsum(executed)), prepend=0)
    fix_counts: list[int] = []
    open_count = 0
    for count in counts:
        fix_counts.append(rng.binomial(open_count, FIX_PROBABILITY))
        open_count += count - fix_counts[-1]
    return FailureCounts(
        np.arange(1, day_count + 1),
        counts,
        effort={"cases": executed},
        fix_counts=fix_counts,
        plan=ExecutionPlan(np.arange(1, len(plan) + 1), plan, "cases"),
        unit="working days",
    )
