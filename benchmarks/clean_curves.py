"""Score the forecast on seeded Poisson counts that follow one curve exactly.

Each sample has 300 faults, of which 60 to 90% are expected within the 30 periods that are known.
The failures of the next 15 periods are forecast.
"""

import argparse
from dataclasses import replace

import numpy as np
from scipy import stats

from benchmarks.forecast_accuracy import HEADER, print_scores
from srgm_core.data import FailureCounts
from srgm_core.forecasting.candidates import TUNING_BY_HISTORY
from tests.support.forecast_scoring import (
    ForecastCase,
    build_case,
    get_actual_counts,
    predict_intervals,
)

FAULT_COUNT, KNOWN_PERIODS, FORECAST_PERIODS = 300, 30, 15
# The distribution of the time at which a fault is found, up to its scale.
CURVES = {
    "exponential": stats.expon(),
    "delayed S": stats.gamma(2),
    "bell (Weibull, shape 2.5)": stats.weibull_min(2.5),
}


def simulate_cases(
    curve: str, sample_count: int, seed: int, fault_count: int = FAULT_COUNT
) -> list[ForecastCase]:
    """Return `sample_count` cases from the entry of `CURVES` that is named `curve`."""
    random, distribution = np.random.default_rng(seed), CURVES[curve]
    edges, cases = np.arange(KNOWN_PERIODS + FORECAST_PERIODS + 1), []
    for fraction_found in random.uniform(0.6, 0.9, sample_count):
        mean = fault_count * distribution.cdf(
            edges / KNOWN_PERIODS * distribution.ppf(fraction_found)
        )
        data = FailureCounts(edges[1:], random.poisson(np.diff(mean)))
        cases.append(build_case(data, data.until(KNOWN_PERIODS), data.end))
    return cases


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=200, help="samples per curve")
    parser.add_argument("--seed", type=int, default=2, help="the constants were chosen on 0 and 1")
    parser.add_argument("--faults", type=int, default=FAULT_COUNT)
    arguments = parser.parse_args()
    print(HEADER)
    for curve in CURVES:
        cases = simulate_cases(curve, arguments.samples, arguments.seed, arguments.faults)
        print_scores(curve, predict_intervals(cases), get_actual_counts(cases))
        without = replace(TUNING_BY_HISTORY["test"], clean_share=0)
        print_scores(
            "  without the clean curves",
            predict_intervals(cases, without),
            get_actual_counts(cases),
        )


if __name__ == "__main__":
    main()
