"""Scores the forecast on data, cutoffs and queries for which it was not tuned."""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.corpus import load_histories
from benchmarks.forecast_accuracy import HEADER, print_scores
from benchmarks.forecast_cases import build_cycle_cases, build_phase_cases, build_version_cases
from srgm_core.data import FailureData
from srgm_core.forecasting import forecast
from srgm_core.forecasting.baseline import predict_baseline_count
from tests.support.forecast_scoring import (
    RATE_PROCESSES,
    ForecastCase,
    build_cases,
    cached_forecast,
    get_actual_counts,
    predict_intervals,
    simulate_counts,
)
from tests.support.pysrat_data import (
    get_pysrat_directory,
    load_dmetrics_sets,
    load_musa_sets,
    load_pysrat_csv,
)

UNTUNED_CUTOFFS = (0.3, 0.4, 0.9)
RUN_COUNT, SIZES = 20, (40, 150, 1000)
PROBABILITY_BIN_EDGES = (0.1, 0.3, 0.5, 0.7, 0.9)


def load_tomcat_sets() -> list[FailureData]:
    """Return the monthly bug reports of six components of Tomcat 5."""
    paths = sorted(get_pysrat_directory("smetrics").glob("tomcat5_*.csv"))
    return [load_pysrat_csv(path) for path in paths if path.stem != "tomcat5_smetrics"]


def report_calibration(title: str, cases: list[ForecastCase]) -> None:
    """Print how often a limit was met, by predicted probability. Limits follow the recent rate."""
    rows = defaultdict(list)
    for case in cases:
        predicted, baseline = (
            cached_forecast(case.known),
            predict_baseline_count(case.known, case.until),
        )
        for limit in {int(share * baseline) for share in (0, 0.25, 0.5, 0.75, 1, 1.25, 2)}:
            probability = predicted.chance_at_most(limit, case.until)
            rows[np.searchsorted(PROBABILITY_BIN_EDGES, probability)].append(
                (probability, case.actual_count <= limit)
            )
    means = (np.mean(rows[bin_index], axis=0) for bin_index in sorted(rows))
    print(f"{title:20}", *(f"{stated:5.0%} → {observed:3.0%}" for stated, observed in means))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, nargs="?", help="the directory of real histories")
    sets = {
        "Tomcat 5": build_cases(
            [data.with_metadata(history="version") for data in load_tomcat_sets()]
        ),
        "dmetrics": build_cases(load_dmetrics_sets().values()),
        f"Musa, cut at {UNTUNED_CUTOFFS}": build_cases(load_musa_sets().values(), UNTUNED_CUTOFFS),
    }
    if directory := parser.parse_args().corpus:
        sets[f"industrial, cut at {UNTUNED_CUTOFFS}"] = build_phase_cases(
            directory, UNTUNED_CUTOFFS
        )
        print("The chance stated for a limit → how often it was kept")
        report_calibration("before a release", build_cycle_cases(directory))
        report_calibration("industrial tests", build_phase_cases(directory))
        report_calibration("one version", build_version_cases(load_histories(directory)))
    for seed, name in enumerate(RATE_PROCESSES):
        rng = np.random.default_rng(seed)
        samples = [simulate_counts(name, size, rng) for size in SIZES for _ in range(RUN_COUNT)]
        no_caution_share = np.mean([forecast(data).caution is None for data in samples])
        sets[f"{name} (no caution: {no_caution_share:.0%})"] = build_cases(samples)
    print(f"\n{HEADER}")
    for title, cases in sets.items():
        print_scores(title, predict_intervals(cases), get_actual_counts(cases))


if __name__ == "__main__":
    main()
