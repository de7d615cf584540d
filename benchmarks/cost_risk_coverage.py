"""Measures the coverage of the cost interval, and of an 80% budget, on real test histories."""

import math

import numpy as np

from benchmarks.corpus import load_test_phases
from benchmarks.readiness_accuracy import parse_directory_argument
from srgm import Costs, FailureCounts, forecast, release_risk
from tests.support.forecast_scoring import CUTOFF_FRACTIONS, MIN_FAILURES

FIELD_FIX_COST = 10  # a multiple of the cost of a fix in test


def check_cost_coverage(data: FailureCounts, cutoff: int) -> tuple[bool, bool]:
    """Return whether the actual cost was within the 90% interval, and within the 80% budget.

    The release is a third of the way from `cutoff` to the end. The rest counts as the field.
    """
    release = cutoff + math.ceil((data.end - cutoff) / 3)
    costs = Costs(0, 0, 1, FIELD_FIX_COST, data.end - release)
    risk = release_risk(forecast(data.until(cutoff)), costs, release)
    actual_cost = data.counts[cutoff:release].sum() + FIELD_FIX_COST * data.counts[release:].sum()
    low, _, high = risk.cost(0.9)
    return bool(low <= actual_cost <= high), bool(actual_cost <= risk.cost(0.6)[2])


def main() -> None:
    trials = [
        check_cost_coverage(data, cutoff)
        for data in load_test_phases(parse_directory_argument()).values()
        for cutoff in (int(share * data.end + 1e-9) for share in CUTOFF_FRACTIONS)
        if data.counts[:cutoff].sum() >= MIN_FAILURES and data.end - cutoff >= 2
    ]
    in_range, in_budget = np.mean(trials, axis=0)
    print(f"{len(trials)} cuts: the 90% range held in {in_range:.0%} of them")
    print(f"and a budget with a chance of 80% in {in_budget:.0%}")


if __name__ == "__main__":
    main()
