"""Score the forecasts on the replayed trackers. Only the constants of deferral were chosen on them.

Usage: python -m benchmarks.held_out_tracker_accuracy DIRECTORY, where DIRECTORY holds the directory
    `replays`.
"""

from dataclasses import replace

import numpy as np

from benchmarks.forecast_accuracy import (
    HEADER,
    build_baseline_intervals,
    predict_baseline,
    print_scores,
)
from benchmarks.forecast_cases import build_cycle_cases
from benchmarks.readiness_accuracy import (
    build_release_cases,
    count_actual,
    parse_directory_argument,
    predict_open_intervals,
    report_open_bug_scores,
)
from benchmarks.readiness_accuracy import get_actual_open_counts as open_then
from benchmarks.release_snapshots import iter_snapshots
from srgm import MostOpen, assess_readiness
from srgm.tracker.readiness.tuning import TUNING
from tests.support.forecast_scoring import get_actual_counts, predict_intervals


def main() -> None:
    directory = parse_directory_argument() / "replays"
    cases = build_cycle_cases(directory)
    actual, products = get_actual_counts(cases), [case.group for case in cases]
    print(HEADER)
    print_scores("new bugs", predict_intervals(cases), actual)
    print_scores(
        "  fair rival", build_baseline_intervals(predict_baseline(cases), actual, products), actual
    )
    backlog_cases = build_release_cases(directory)
    report_open_bug_scores("open bugs", backlog_cases)
    fixing_alone = replace(TUNING, deferral_probability=0)
    print_scores(
        "  by fixing alone",
        predict_open_intervals(backlog_cases, fixing_alone),
        open_then(backlog_cases),
    )
    for product in dict.fromkeys(products):
        product_cases = [
            backlog_case for backlog_case in backlog_cases if backlog_case.group == product
        ]
        print_scores(
            f"  ours, for {product}",
            predict_open_intervals(product_cases),
            open_then(product_cases),
        )

    predicted, outcomes_met = [], []
    for snapshot in iter_snapshots(directory):
        criterion = MostOpen(0, snapshot.known_cycle.serious)
        predicted.append(
            assess_readiness(snapshot.known_cycle, snapshot.released, criterion).chance
        )
        outcomes_met.append(
            count_actual(snapshot.final_cycle, snapshot.final_cycle.end, criterion) == 0
        )
    print(
        f"\nNo serious bug open was given {np.mean(predicted):.0%}, and came in "
        f"{np.mean(outcomes_met):.0%}"
    )


if __name__ == "__main__":
    main()
