"""Selects the main constants of the forecast of open bugs, and scores them on held-out products.

Usage: python -m benchmarks.readiness_tuning DIRECTORY
"""

import numpy as np

from benchmarks.forecast_tuning import build_grid, report_best_tuning, select_held_out_results
from benchmarks.readiness_accuracy import (
    BacklogCase,
    build_cases_by_kind,
    build_criteria,
    count_actual,
    get_actual_open_counts,
    get_case_groups,
    parse_directory_argument,
)
from srgm.tracker.readiness.arrivals import simulate_arrivals
from srgm.tracker.readiness.assessment import CriteriaEvaluator, SamplePaths
from srgm.tracker.readiness.backlog_forecast import (
    BacklogModel,
    OpenBugCounter,
    compute_path_quantiles,
)
from srgm.tracker.readiness.tuning import TUNING
from srgm_core.data import Floats
from srgm_core.forecasting.backtesting import BACKTEST_LEVEL
from srgm_core.forecasting.predictive import compute_interval_probabilities

DRAG_GRID = build_grid(TUNING, {"drag": (0, 0.15, 0.3, 0.45)})
MIX_GRID = build_grid(TUNING, {"mix_trust": (0.12, 0.25, 1), "usual_mix": (2, 10, 20)})


def predict_intervals_by_tuning(case: BacklogCase) -> Floats:
    """Return the lower bound, median and upper bound of the open bugs, by tuning and day."""
    horizons = np.array(case.days, float) - case.known.end
    arrivals = simulate_arrivals(case.known, (), TUNING, horizons.max())
    counters = (
        OpenBugCounter(BacklogModel.from_data(case.known, arrivals, tuning), horizons)
        for tuning in DRAG_GRID
    )
    return np.array(
        [
            compute_path_quantiles(
                counter.count_open_bugs((), 1.0), compute_interval_probabilities(BACKTEST_LEVEL)
            ).T
            for counter in counters
        ]
    )


def predict_criteria_by_tuning(case: BacklogCase) -> tuple[Floats, Floats]:
    """Return each tuning's probabilities and the outcomes, by day and criterion on serious bugs."""
    criteria = tuple(
        criterion for criterion in build_criteria(case.known).values() if criterion.severities
    )
    horizons = np.array(case.days, float) - case.known.end
    paths_by_tuning = (
        SamplePaths.from_data(case.known, criteria, tuning, horizons.max()) for tuning in MIX_GRID
    )
    met = [
        [count_actual(case.complete, day, criterion) <= criterion.count for criterion in criteria]
        for day in case.days
    ]
    probabilities = [
        CriteriaEvaluator(sample_paths, horizons).compute_probabilities(1.0)[1].T
        for sample_paths in paths_by_tuning
    ]
    return np.array(probabilities), np.array(met, float)


def report_best_mix_tuning(sets: dict[str, list[BacklogCase]]) -> None:
    """Print the tuning with the best Brier score, with equal weight for each set of histories."""
    results_by_set = {}
    for title, cases in sets.items():
        probabilities, results = zip(*map(predict_criteria_by_tuning, cases), strict=True)
        results_by_set[title] = np.hstack(probabilities), np.vstack(results), get_case_groups(cases)

    def find_best_index(held_out_group: str = "") -> int:
        errors = (
            (predicted - actual)[:, products != held_out_group]
            for predicted, actual, products in results_by_set.values()
        )
        return int(np.argmin(sum(np.mean(error**2, axis=(1, 2)) for error in errors)))

    print(
        f"\nBest on all: {MIX_GRID[find_best_index()]}\nChances on blockers and criticals, left out"
    )
    for title, (predicted, actual, products) in results_by_set.items():
        held_out = select_held_out_results(predicted, products, find_best_index)
        is_high = held_out >= 0.8
        print(
            f"{title:20} Brier {np.mean((held_out - actual) ** 2):.3f}; {is_high.sum()} of 80% "
            f"or more: "
            f"said {held_out[is_high].mean():.0%}, came {actual[is_high].mean():.0%}"
        )


def main() -> None:
    sets = build_cases_by_kind(parse_directory_argument())
    results_by_set = {
        title: (
            np.hstack([predict_intervals_by_tuning(case) for case in cases]),
            get_actual_open_counts(cases),
            get_case_groups(cases),
        )
        for title, cases in sets.items()
    }
    report_best_tuning(DRAG_GRID, results_by_set)
    report_best_mix_tuning({title: sets[title] for title in ("before a release", "one version")})


if __name__ == "__main__":
    main()
