"""Measures the false alarm rate, power and location accuracy of `change_point`."""

import argparse
import itertools
import time
from pathlib import Path

import numpy as np
import pandas as pd

from srgm import FailureCounts
from srgm_core.trend.change_detection import ChangePoint, change_point
from tests.support.pysrat_data import load_musa_sets
from tests.support.simulated_trends import OVERDISPERSIONS, TRENDS, simulate_counts_with_jump


def report_simulated(runs: int) -> None:
    for noise_name, ratio in itertools.product(OVERDISPERSIONS, (1, 4, 0.25)):
        rng, detected, located = np.random.default_rng(1), {}, {}
        for case in itertools.product(TRENDS, (30, 60), (5, 20)):
            # A decrease mirrors an increase: it ends at the level at which the increase starts.
            level = case[2] / min(ratio, 1)
            samples = [
                simulate_counts_with_jump(case[0], noise_name, case[1], level, ratio, rng)
                for _ in range(runs)
            ]
            changes = [(change_point(data), change_period) for data, change_period in samples]
            detected[case] = np.mean([change.found for change, _ in changes])
            located[case] = np.mean(
                [abs(change.time - change_period) <= 2 for change, change_period in changes]
            )
        shares = (
            {"false alarms": detected}
            if ratio == 1
            else {"significant": detected, "placed": located}
        )
        for name, by_case in shares.items():
            by_trend = [np.mean([v for k, v in by_case.items() if k[0] == t]) for t in TRENDS]
            by_level = [np.mean([v for k, v in by_case.items() if k[2] == n]) for n in (5, 20)]
            print(
                f"bursts: {noise_name:30} ×{ratio:<4} {name:12} {np.mean(by_trend):6.1%}   "
                f"by trend",
                *(f"{share:4.0%}" for share in by_trend),
                "  at 5 and 20 a period",
                *(f"{share:4.0%}" for share in by_level),
                flush=True,
            )


def load_weekly_series(corpus: Path) -> dict[str, list[FailureCounts]]:
    bugs = pd.read_csv(corpus / "bugs.csv", dtype={"version": str}, parse_dates=["created"])
    series = pd.read_csv(corpus / "series.csv", dtype={"version": str}, parse_dates=["start"])
    series_by_kind: dict[str, list[FailureCounts]] = {"releases": [], "whole products": []}
    for row in series.to_dict("records"):
        reports, is_whole_product = bugs[bugs["product"] == row["product"]], pd.isna(row["version"])
        reports = reports if is_whole_product else reports[reports["version"] == row["version"]]
        weeks = (reports["created"] - row["start"]).dt.days.to_numpy() // 7
        counts = np.bincount(weeks[(weeks >= 0) & (weeks < row["weeks"])], minlength=row["weeks"])
        data = FailureCounts(np.arange(len(counts)) + 1, counts)
        series_by_kind["whole products" if is_whole_product else "releases"].append(data)
    return series_by_kind


def report_real(label: str, histories: list) -> None:
    start_time = time.process_time()
    changes: list[ChangePoint] = [change_point(data) for data in histories]
    seconds_each = (time.process_time() - start_time) / len(changes)
    verdicts = [change.verdict for change in changes]
    verdict_text = ", ".join(
        f"{verdict} {verdicts.count(verdict)}" for verdict in sorted(set(verdicts))
    )
    share = np.mean([change.found for change in changes])
    print(
        f"{label}: fires on {share:.0%} of {len(changes)} ({verdict_text}); "
        f"{seconds_each * 1000:.0f} ms each"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "corpus", nargs="?", type=Path, help="a directory with bugs.csv and series.csv"
    )
    parser.add_argument("--runs", type=int, default=25, help="per trend, length and level")
    arguments = parser.parse_args()
    if arguments.runs:
        report_simulated(arguments.runs)
    report_real("Musa's data", list(load_musa_sets().values()))
    for label, histories in (
        load_weekly_series(arguments.corpus) if arguments.corpus else {}
    ).items():
        report_real(label, histories)


if __name__ == "__main__":
    main()
