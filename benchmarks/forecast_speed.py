"""Measures the CPU time of the forecast and of its queries, on synthetic data."""

import time
import timeit
from collections.abc import Callable

import numpy as np

from srgm_core.cost import Costs, ReliabilityTarget
from srgm_core.data import FailureCounts, FailureData, FailureTimes
from srgm_core.forecasting import advise, backtest, forecast


def measure_calls(data: FailureData) -> None:
    predicted = forecast(data)
    costs = Costs(5, data.total / data.end, 1.5, 20, 2 * data.end)
    target = ReliabilityTarget(0.9, data.end / data.total)
    untils = np.linspace(1, 2, 60) * data.end
    calls: dict[str, Callable[[], object]] = {
        "forecast": lambda: forecast(data),
        "fan chart": lambda: predicted.quantiles(untils, [0.05, 0.25, 0.5, 0.75, 0.95]),
        "advise": lambda: advise(predicted, costs),
        "advise with a target": lambda: advise(predicted, costs, target),
    }
    if isinstance(data, FailureTimes):  # on a million periods it would only time the models' fits
        calls["backtest"] = lambda: backtest(data)
    print(data)
    for name, call in calls.items():
        seconds = np.median(timeit.repeat(call, timer=time.process_time, number=5, repeat=3)) / 5
        print(f"  {name:22}{1000 * seconds:9.1f} ms")


def main() -> None:
    rng = np.random.default_rng(0)
    for failures in (1_000, 100_000):
        measure_calls(FailureTimes(rng.exponential(size=failures)))
    measure_calls(
        FailureTimes(rng.uniform(0, 200, 1_000), unit="days").with_metadata(history="cycle")
    )
    ends = np.arange(1, 1_000_001)
    measure_calls(FailureCounts(ends, rng.poisson(10 * np.exp(-3 * ends / len(ends)))))


if __name__ == "__main__":
    main()
