"""Scores the forecast and a calibrated baseline on each kind of real history."""

import argparse
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.forecast_cases import build_musa_cases, build_real_cases
from srgm_core.data import Floats
from srgm_core.forecasting.backtesting import BACKTEST_LEVEL, score_intervals
from srgm_core.forecasting.baseline import (
    BASELINE_ERROR_QUANTILES,
    compute_baseline_interval,
    predict_baseline_count,
)
from srgm_core.forecasting.predictive import compute_interval_probabilities
from tests.support.forecast_scoring import ForecastCase, get_actual_counts, predict_intervals

HEADER = f"{'':46}{'cases':>6}{'holds':>7}{'bias':>7}{'error':>7}{'score':>7}{'width':>7}"


def predict_baseline(cases: Iterable[ForecastCase]) -> Floats:
    return np.array([predict_baseline_count(case.known, case.until) for case in cases])


def build_baseline_intervals(baseline: Floats, actual: Floats, groups: ArrayLike) -> Floats:
    """Return an interval around each `baseline` prediction, from the errors in the other
    `groups`.
    """
    errors, group_array = np.log1p(actual) - np.log1p(baseline), np.asarray(groups)
    error_quantiles = {
        group: np.quantile(
            errors[group_array != group], compute_interval_probabilities(BACKTEST_LEVEL)
        )
        for group in set(group_array)
    }
    return np.array(
        [
            compute_baseline_interval(prediction, error_quantiles[g])
            for prediction, g in zip(baseline, group_array, strict=True)
        ]
    )


def print_scores(title: str, intervals: Floats, actual: Floats) -> None:
    """Print a row of scores for `intervals`. The width is the median of (high + 1) / (low + 1)."""
    result, (low, median, high) = score_intervals(title, title, intervals, actual), intervals.T + 1
    print(
        f"{title:46}{result.cases:6}{result.coverage:7.1%}"
        f"{np.mean(np.log(median / (actual + 1))):+7.2f}{result.error:7.3f}"
        f"{result.interval_score:7.2f}{np.median(high / low):7.1f}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, nargs="?", help="the directory of real histories")
    directory = parser.parse_args().corpus
    sets = build_real_cases(directory) if directory else {"Musa's tests": build_musa_cases()}
    print(HEADER)
    errors: dict[str, list[float]] = {kind: [] for kind in BASELINE_ERROR_QUANTILES}
    for title, cases in sets.items():
        actual = get_actual_counts(cases)
        print_scores(title, predict_intervals(cases), actual)
        if "plain" not in title:
            baseline = predict_baseline(cases)
            print_scores(
                "  fair rival",
                build_baseline_intervals(baseline, actual, [c.group for c in cases]),
                actual,
            )
            errors[cases[0].known.history] += [*np.log1p(actual) - np.log1p(baseline)]
    print("\nThe rival's errors, which `backtest` uses for its range")
    for kind, log_errors in errors.items():
        if log_errors:
            print(
                kind,
                np.quantile(log_errors, compute_interval_probabilities(BACKTEST_LEVEL)).round(2),
            )


if __name__ == "__main__":
    main()
