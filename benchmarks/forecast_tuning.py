"""Selects the forecast's constants from a grid, and scores them with each product held out.

The loss is the interval score plus three times the error, plus 0.1 for each percentage point of
coverage below the nominal level. Each set of histories has equal weight.
"""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.forecast_accuracy import HEADER, print_scores
from benchmarks.forecast_cases import build_real_cases
from srgm_core.data import Floats, HistoryKind
from srgm_core.forecasting.backtesting import BACKTEST_LEVEL, score_intervals
from srgm_core.forecasting.candidates import TUNING_BY_HISTORY
from tests.support.forecast_scoring import get_actual_counts, predict_intervals

GRIDS: dict[HistoryKind, dict[str, tuple[float, ...]]] = {
    "cycle": {"trust": (0.4, 0.55, 0.74), "drift": (0.44, 0.9), "lift": (1, 1.05)},
    "test": {
        "trust": (0.55, 0.74),
        "drift": (0.44, 0.9),
        "constant_odds": (1.3, 4),
        "fade": (0, 2.2),
        "lift": (1, 1.05),
        "clean_share": (0,),  # the other constants apply only to the remaining futures
    },
    "version": {"constant_odds": (1.3, 4), "fade": (0, 2.2), "lift": (1, 1.05)},
}
# For each set: its intervals by tuning and case, the outcomes, and the groups.
ResultsBySet = dict[str, tuple[Floats, Floats, Floats]]


def build_grid(default: Any, values: dict[str, tuple[float, ...]]) -> list[Any]:
    rows = product(*values.values())
    return [replace(default, **dict(zip(values, row, strict=True))) for row in rows]


def select_held_out_results(
    results: Floats, groups: Floats, find_best: Callable[[str], int]
) -> Floats:
    """Return each case's entry in `results` under the tuning selected without its group."""
    index_by_group = {group: find_best(group) for group in set(groups)}
    return results[[index_by_group[group] for group in groups], np.arange(len(groups))]


def report_best_tuning(grid: Sequence[Any], results_by_set: ResultsBySet) -> None:
    """Print the best tuning in `grid`, and the scores with each group held out of the selection."""

    def compute_loss(index: int, held_out_group: str) -> float:
        scores = (
            score_intervals(
                "", "", intervals[index, groups != held_out_group], actual[groups != held_out_group]
            )
            for intervals, actual, groups in results_by_set.values()
        )
        return sum(
            s.interval_score + 3 * s.error + 10 * max(BACKTEST_LEVEL - s.coverage, 0)
            for s in scores
        )

    def find_best_index(held_out_group: str = "") -> int:
        return int(np.argmin([compute_loss(index, held_out_group) for index in range(len(grid))]))

    print(f"\nBest on all: {grid[find_best_index()]}\n{HEADER}")
    for title, (intervals, actual, groups) in results_by_set.items():
        print_scores(
            f"{title}, left out",
            select_held_out_results(intervals, groups, find_best_index),
            actual,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the directory of real histories")
    sets = build_real_cases(parser.parse_args().corpus)
    for kind, values in GRIDS.items():
        grid, results_by_set = build_grid(TUNING_BY_HISTORY[kind], values), {}
        for title, cases in sets.items():
            if cases[0].known.history == kind and "plain" not in title:
                intervals = np.array([predict_intervals(cases, tuning) for tuning in grid])
                results_by_set[title] = (
                    intervals,
                    get_actual_counts(cases),
                    np.array([case.group for case in cases]),
                )
        report_best_tuning(grid, results_by_set)


if __name__ == "__main__":
    main()
