"""Scores the forecasts from a progress sheet: new bugs, open bugs, finish date and date of 95%."""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.corpus import load_nasa_projects
from benchmarks.effort_forecast_accuracy import CUTOFF_FRACTIONS, load_tandem_sets
from srgm.tracker.bugs import Bugs
from srgm.tracker.readiness import forecast_open
from srgm_core.data import ExecutionPlan, FailureCounts
from srgm_core.forecasting import Convergence, assess_progress, forecast
from srgm_core.forecasting.backtesting import score_intervals
from tests.support.progress_sheets import EXAMPLE_PLAN, FAULT_COUNT, simulate_sheet
from tests.support.pysrat_data import load_dmetrics_sets

# The interval and the outcome of each case, by title.
Results = dict[str, list[tuple[ArrayLike, float]]]
SEED_COUNT = 200
PLANS = {
    "as in the example": EXAMPLE_PLAN,
    "doubling after day 38": np.append(EXAMPLE_PLAN[:38], 2 * EXAMPLE_PLAN[38:]),
}


def print_results(heading: str, results: Results) -> None:
    print(f"\n{heading}\n{'':44}cases coverage  error  score")
    for title, cases in results.items():
        intervals, outcomes = zip(*cases, strict=True)
        score = score_intervals("", title, intervals, outcomes)
        figures = f"{score.coverage:9.0%}{score.error:7.3f}{score.interval_score:7.2f}"
        print(f"{title:44}{score.cases:5}{figures}")


def predict_finish_days(data: FailureCounts) -> np.ndarray:
    """Return the early, median and late day on which the plan of `data` is executed."""
    return np.ceil(np.asarray(assess_progress(data).finish_time, dtype=float))


def reduce_to_counts(bugs: Bugs, period_days: int) -> FailureCounts:
    """Return the bugs found and fixed per `period_days`, with the last period ending now."""
    ends = np.arange(bugs.end, 0, -period_days)[::-1]
    counts, fix_counts = (np.diff(by(ends), prepend=0) for by in (bugs.found_by, bugs.fixed_by))
    return FailureCounts(ends, counts, fix_counts=fix_counts, unit="days")


def score_open_bugs(directory: Path) -> Results:
    """Return the forecasts of the NASA projects' open bugs, from dates and from counts."""
    results: Results = defaultdict(list)
    for bugs in load_nasa_projects(directory).values():
        last_day = int(bugs.found.max())
        for tenths in range(3, 9):
            known = bugs.until(last_day * tenths // 10)
            if known.total < 40 or not known.closed.any():
                continue
            sources: dict[str, Bugs | FailureCounts] = {
                "the bugs' own dates": known,
                "daily counts": reduce_to_counts(known, 1),
                "weekly counts": reduce_to_counts(known, 7),
            }
            for title, source in sources.items():
                prediction = forecast_open(source)
                for day in (known.end + 28, known.end + 84):
                    results[title].append((prediction.open_bugs(day), float(bugs.open_at(day))))
    return results


def score_simulated_sheets(plan: np.ndarray, cutoff: int) -> Results:
    """Return the forecasts from day `cutoff` of seeded sheets with `plan`. Times are from then."""
    results: Results = defaultdict(list)
    for seed in range(SEED_COUNT):
        sheet = simulate_sheet(seed, plan)
        known, last_day = sheet.until(cutoff), len(plan)
        prediction, found = forecast(known), np.cumsum(sheet.counts)
        new_count = int(found[last_day - 1]) - known.total
        results["new bugs"].append((prediction.new_failures(last_day), new_count))
        by_time = forecast(known, clock="").new_failures(last_day)
        results["new bugs, by time alone"].append((by_time, new_count))
        open_range = forecast_open(known).open_bugs(last_day)
        results["open bugs"].append((open_range, sheet.until(last_day).open_count or 0))
        finish_range = predict_finish_days(known) - cutoff
        finish_day = predict_finish_days(sheet)[1]
        results["finish date"].append((finish_range, finish_day - cutoff))
        if times := Convergence.from_forecast(prediction).predict_time_to_fraction(0.95):
            totals = {"the horizon's total": int(found[2 * cutoff - 1]), "all faults": FAULT_COUNT}
            for title, total in totals.items():
                day = int(np.searchsorted(found, 0.95 * total)) + 1
                results[f"date of 95% of {title}"].append((np.ceil(times), day))
    return results


def score_real_histories(sets: dict[str, FailureCounts]) -> Results:
    """Return the forecasts to the end of `sets`, which record effort but no plan.

    The plan is either the effort that was spent, or its total at a constant rate.
    """
    results: Results = defaultdict(list)
    for data in sets.values():
        name, spent = next(iter(data.effort.items()))
        plans = {"exact": spent, "constant": spent.sum() * (data.ends - data.starts) / data.end}
        for fraction in CUTOFF_FRACTIONS:
            known = data.until(fraction * data.end)
            new_count = data.total - known.total
            results["new bugs, by time"].append((forecast(known).new_failures(data.end), new_count))
            for title, amounts in plans.items():
                plan = ExecutionPlan(data.ends, amounts, name)
                planned = FailureCounts(known.ends, known.counts, effort=known.effort, plan=plan)
                interval = forecast(planned).new_failures(data.end)
                results[f"new bugs, {title} plan"].append((interval, new_count))
            finish_range = predict_finish_days(planned) - known.end
            results["finish date, constant plan"].append((finish_range, data.end - known.end))
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the directory of tandem.csv and phase-fixes.csv")
    directory = parser.parse_args().corpus
    print_results("Open bugs of the NASA projects", score_open_bugs(directory))
    print_results("Tandem", score_real_histories(load_tandem_sets(directory)))
    print_results("dmetrics", score_real_histories(load_dmetrics_sets()))
    for title, plan in PLANS.items():
        print_results(f"Simulated, day 38, plan {title}", score_simulated_sheets(plan, 38))
    print_results("Simulated, day 24", score_simulated_sheets(EXAMPLE_PLAN, 24))


if __name__ == "__main__":
    main()
