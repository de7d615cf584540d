"""Measures the coverage of confidence intervals on samples from a known process."""

from collections import defaultdict
from typing import Any

import numpy as np

from srgm import check_fit, confidence_intervals, fit
from tests.support.simulated_processes import END_TIME, PROCESSES, KnownProcess


def measure_coverage(
    process: KnownProcess, failures: int, periods: int, runs: int
) -> dict[str, float]:
    """Return the share of `runs` in which each interval covers the true value of `process`.

    The key "rejected" holds the share in which `check_fit` rejects the true model at 5%.
    """
    rng = np.random.default_rng([failures, periods, PROCESSES.index(process)])
    scale, shape = process.compute_multiplier(failures), process.shape
    mtbf = 2e-4 / (scale * (shape(END_TIME + 1e-4) - shape(END_TIME - 1e-4)))
    remaining = scale * (shape(np.inf) - shape(END_TIME))
    hits = defaultdict(list)
    for _ in range(runs):
        fitted = fit(process.draw_sample(failures, rng, periods), process.model)
        all_intervals = confidence_intervals(fitted)
        # A fit at its limit has no interval for the model's own parameters, which counts as a miss.
        param_intervals = {} if fitted.became else all_intervals.params
        truths: list[tuple[str, float, Any]] = [
            (name, value, param_intervals.get(name)) for name, value in process.params.items()
        ]
        truths += [
            ("MTBF", mtbf, all_intervals.mtbf),
            ("mean", scale * shape(50), all_intervals.mean(50)),
        ]
        if np.isfinite(remaining):
            truths += [("theta", scale, param_intervals.get("theta"))]
            truths += [("remaining", remaining, all_intervals.remaining_faults)]
        for name, truth, interval in truths:
            hits[name].append(interval is not None and interval[0] <= truth <= interval[1])
        hits["rejected"].append(check_fit(fitted).p_value < 0.05)
    return {name: float(np.mean(values)) for name, values in hits.items()}
