"""Measures the coverage of 95% intervals, and how often `check_fit` rejects a true model."""

import argparse

import numpy as np

from tests.support.coverage_simulation import measure_coverage
from tests.support.simulated_processes import PROCESSES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--failures", type=int, nargs="+", default=[30, 100, 300])
    arguments = parser.parse_args()
    for failures in arguments.failures:
        covered: list[float] = []
        rejected = []
        for periods in (0, 40):
            for process in PROCESSES:
                shares = measure_coverage(process, failures, periods, arguments.runs)
                kind = "counts" if periods else "times"
                shares_text = "  ".join(f"{name} {share:.1%}" for name, share in shares.items())
                print(f"{failures:4} {kind:6} {process.model:13} {shares_text}", flush=True)
                rejected.append(shares.pop("rejected"))
                covered.extend(shares.values())
        print(
            f"== {failures} failures: coverage {min(covered):.1%} to {max(covered):.1%}, mean "
            f"{np.mean(covered):.1%}; true model rejected {min(rejected):.1%} to "
            f"{max(rejected):.1%}"
        )


if __name__ == "__main__":
    main()
