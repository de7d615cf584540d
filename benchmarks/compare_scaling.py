"""Measures the time and peak memory of `compare` as the number of failures grows."""

import time
import tracemalloc

import numpy as np

from srgm import compare
from tests.support.simulated_processes import PROCESSES


def main() -> None:
    weibull = next(process for process in PROCESSES if process.model == "weibull")
    for method in ("mle", "lse"):
        for failures in (1_000, 10_000, 100_000):
            data = weibull.draw_sample(failures, np.random.default_rng(failures))
            start_time = time.perf_counter()
            compare(data, method)
            seconds = time.perf_counter() - start_time
            tracemalloc.start()
            compare(data, method)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(
                f"{method} {failures:>8,} failures: {seconds:6.3f} s, {peak / 2**20:5.1f} MB at "
                "the peak"
            )


if __name__ == "__main__":
    main()
