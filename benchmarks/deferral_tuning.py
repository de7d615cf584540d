"""Choose the constants of deferral on the replays, and score each tracker on a choice without it.

Usage: python -m benchmarks.deferral_tuning CORPUS
"""

import numpy as np

from benchmarks.forecast_tuning import build_grid, report_best_tuning
from benchmarks.readiness_accuracy import (
    build_release_cases,
    get_actual_open_counts,
    get_case_groups,
    parse_directory_argument,
    predict_open_intervals,
)
from srgm.tracker.readiness.tuning import TUNING

# Above a probability of 0.5, the median itself would count on deferrals.
GRID = {"deferral_probability": (0.25, 0.4, 0.5), "deferral_days": (4.0, 14.0)}


def main() -> None:
    cuts, grid = (
        build_release_cases(parse_directory_argument() / "replays"),
        build_grid(TUNING, GRID),
    )
    bands = np.array([predict_open_intervals(cuts, tuning) for tuning in grid])
    report_best_tuning(
        grid, {"replays": (bands, get_actual_open_counts(cuts), get_case_groups(cuts))}
    )


if __name__ == "__main__":
    main()
