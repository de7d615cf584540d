"""Scores the forecast by time and by effort, with the future effort known."""

import argparse
from collections import defaultdict
from pathlib import Path

from benchmarks.corpus import read_csv_rows
from benchmarks.forecast_accuracy import HEADER, print_scores
from srgm_core.data import FailureCounts
from srgm_core.forecasting import compare_clocks
from tests.support.forecast_scoring import (
    ForecastCase,
    build_cases,
    get_actual_counts,
    predict_intervals,
)
from tests.support.pysrat_data import load_dmetrics_sets

CUTOFF_FRACTIONS = (0.4, 0.5, 0.6, 0.7, 0.8)


def load_tandem_sets(directory: Path) -> dict[str, FailureCounts]:
    releases = defaultdict(list)
    for row in read_csv_rows(directory / "tandem.csv"):
        releases[row["release"]].append([float(row[k]) for k in ("week", "defects", "test hours")])
    sets = {}
    for release, rows in releases.items():
        weeks, defects, hours = zip(*rows, strict=True)
        sets[f"Tandem {release}"] = FailureCounts(weeks, defects, effort={"test hours": hours})
    return sets


def convert_to_effort_scale(case: ForecastCase, data: FailureCounts, name: str) -> ForecastCase:
    """Return `case` on the axis of the effort `name`, or unchanged if `name` is blank."""
    if not name:
        return case
    known = case.known.by_effort(name)
    return ForecastCase(known, max(data.effort[name].sum(), known.end), case.actual_count)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the directory that holds tandem.csv")
    sources = {
        "Tandem": load_tandem_sets(parser.parse_args().corpus),
        "dmetrics": load_dmetrics_sets(),
    }
    for source, sets in sources.items():
        print(f"\n{source}\n{HEADER}")
        cases_by_scale = defaultdict(list)
        for data in sets.values():
            for case in build_cases([data], CUTOFF_FRACTIONS):
                for name in ("", *data.effort):
                    cases_by_scale[f"by {name or 'time'}"].append(
                        convert_to_effort_scale(case, data, name)
                    )
                scores = compare_clocks(case.known).scores
                best_scale_case = convert_to_effort_scale(
                    case, data, scores[0].name if scores else ""
                )
                cases_by_scale["by the clock that had predicted best so far"].append(
                    best_scale_case
                )
        for title, cases in cases_by_scale.items():
            print_scores(title, predict_intervals(cases), get_actual_counts(cases))
        for name, data in sets.items():
            ranked = (
                f"{s.name or 'time'} {s.interval_score:.2f}" for s in compare_clocks(data).scores
            )
            print(f"compare_clocks, {name}: {', '.join(ranked)}")


if __name__ == "__main__":
    main()
