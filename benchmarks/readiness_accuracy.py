"""Scores the forecast of open bugs, and the probabilities of exit criteria, on real histories.

Usage: python -m benchmarks.readiness_accuracy DIRECTORY, as for `benchmarks.corpus`.
"""

import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.corpus import MIN_BUGS, load_histories, load_nasa_projects
from benchmarks.forecast_accuracy import HEADER, build_baseline_intervals, print_scores
from benchmarks.release_snapshots import iter_snapshots
from srgm.tracker.bugs import Bugs
from srgm.tracker.readiness import Criterion, MostNew, MostOpen, assess_readiness, forecast_open
from srgm.tracker.readiness.assessment import CriteriaEvaluator, SamplePaths
from srgm.tracker.readiness.tuning import TUNING, Tuning
from srgm_core.data import Floats
from srgm_core.forecasting.backtesting import BACKTEST_LEVEL
from srgm_core.forecasting.predictive import compute_interval_probabilities

HORIZONS = (28, 84)
SERIOUS = ("Blocker", "Critical")
PROBABILITY_BIN_EDGES = (0.05, 0.2, 0.4, 0.6, 0.8, 0.95)


@dataclass(frozen=True, eq=False)
class BacklogCase:
    """The bugs as `known` on some day, the later `days` to forecast, and the `complete` history."""

    group: str
    known: Bugs
    complete: Bugs
    days: list[int]


def build_version_cases(directory: Path, *, plain: bool = False) -> list[BacklogCase]:
    """Return cases of single versions; if `plain`, without severities and kind of history."""
    cases = []
    for history in load_histories(directory):
        if history.complete and history.version:
            priority = None if plain else history.priority
            complete = Bugs(history.found, history.fixed, 7 * history.weeks, severity=priority)
            complete = complete if plain else complete.with_metadata(history="version")
            for week in history.list_cutoff_weeks():
                days = [
                    7 * week + horizon for horizon in HORIZONS if 7 * week + horizon <= complete.end
                ]
                cases.append(BacklogCase(history.family, complete.until(7 * week), complete, days))
    return cases


def build_nasa_cases(directory: Path) -> list[BacklogCase]:
    return [
        BacklogCase(name, bugs.until(day), bugs, [day + horizon for horizon in HORIZONS])
        for name, bugs in load_nasa_projects(directory).items()
        for day in (int(tenths / 10 * bugs.found.max()) for tenths in range(3, 9))
        if bugs.found_by(day) >= MIN_BUGS and bugs.fixed_by(day)
    ]


def simulate_steady_cases() -> list[BacklogCase]:
    """Return synthetic cases with a constant arrival rate and a constant closure probability."""
    rng, cases = np.random.default_rng(0), []
    for rate, mean_fix_days in [(3, 10), (3, 30), (10, 10), (10, 30)] * 10:
        found = np.repeat(np.arange(1, 285), rng.poisson(rate, 284))
        bugs = Bugs(found, found + rng.geometric(1 / mean_fix_days, len(found)) - 1, 284)
        cases.append(
            BacklogCase(
                str(mean_fix_days), bugs.until(200), bugs, [200 + horizon for horizon in HORIZONS]
            )
        )
    return cases


def build_release_cases(directory: Path) -> list[BacklogCase]:
    return [
        BacklogCase(
            snapshot.family, snapshot.known_cycle, snapshot.final_cycle, [snapshot.final_cycle.end]
        )
        for snapshot in iter_snapshots(directory)
    ]


def build_cases_by_kind(directory: Path) -> dict[str, list[BacklogCase]]:
    return {
        "before a release": build_release_cases(directory),
        "NASA projects": build_nasa_cases(directory),
        "one version": build_version_cases(directory),
        "one version, as plain bugs": build_version_cases(directory, plain=True),
        "invented steady teams": simulate_steady_cases(),
    }


def get_actual_open_counts(cases: Sequence[BacklogCase]) -> Floats:
    return np.concatenate([case.complete.open_at(case.days) for case in cases])


def get_case_groups(cases: Sequence[BacklogCase]) -> Floats:
    return np.array([case.group for case in cases for _ in case.days])


def predict_open_intervals(cases: Sequence[BacklogCase], tuning: Tuning = TUNING) -> Floats:
    forecasts = ((forecast_open(case.known, tuning=tuning), case.days) for case in cases)
    return np.vstack(
        [
            result.quantiles(days, compute_interval_probabilities(BACKTEST_LEVEL)).T
            for result, days in forecasts
        ]
    )


def report_open_bug_scores(title: str, cases: Sequence[BacklogCase]) -> None:
    actual, current = (
        get_actual_open_counts(cases),
        np.array([case.known.open for case in cases for _ in case.days]),
    )
    print_scores(title, predict_open_intervals(cases), actual)
    print_scores(
        "  fair rival: no change",
        build_baseline_intervals(current, actual, get_case_groups(cases)),
        actual,
    )


def count_actual(bugs: Bugs, day: int, criterion: Criterion) -> int:
    """Return the actual value, on `day`, of the quantity that `criterion` limits."""
    assert bugs.fixed is not None
    found_mask = bugs.mask_matching("severity", criterion.severities) & (bugs.found <= day)
    if isinstance(criterion, MostNew):
        return int(np.sum(found_mask & (bugs.found > day - criterion.days)))
    return int(np.sum(found_mask & ~bugs.waived & ~(bugs.fixed <= day)))


def build_criteria(bugs: Bugs) -> dict[str, Criterion]:
    """Return fixed limits, and limits near the current counts, so that the outcome is uncertain."""

    def count_current(criterion: Criterion) -> int:
        return count_actual(bugs, bugs.end, criterion)

    return {
        "no blocker open": MostOpen(0, "Blocker"),
        "at most 2 blockers or criticals open": MostOpen(2, SERIOUS),
        "no new blocker or critical in 14 days": MostNew(0, 14, SERIOUS),
        "a tenth fewer open than today": MostOpen(int(0.9 * count_current(MostOpen(0)))),
        "no more blockers or criticals open": MostOpen(
            count_current(MostOpen(0, SERIOUS)), SERIOUS
        ),
        "no more open than today": MostOpen(count_current(MostOpen(0))),
        "no more new in 14 days than today": MostNew(count_current(MostNew(0, 14)), 14),
    }


def report_calibration(heading: str, cases: Sequence[BacklogCase]) -> None:
    probabilities, results, current_results, products = [], [], [], []
    for case in cases:
        criteria = list(build_criteria(case.known).values())
        # As in `assess_readiness`, but without the other days of its chart.
        horizons = np.array(case.days, float) - case.known.end
        evaluator = CriteriaEvaluator(
            SamplePaths.from_data(case.known, tuple(criteria), TUNING, horizons.max()), horizons
        )
        is_met = np.array(
            [
                evaluator.compute_counts(limit_criterion, 1.0) <= limit_criterion.count
                for limit_criterion in criteria
            ]
        )
        for row, day in enumerate(case.days):
            marginals = is_met[:, row].mean(axis=1)
            probabilities.append([*marginals, is_met[-3:, row].all(axis=0).mean()])
            products.append(np.prod(marginals[-3:]))
            met, met_now = (
                [
                    count_actual(bugs, when, limit_criterion) <= limit_criterion.count
                    for limit_criterion in criteria
                ]
                for bugs, when in ((case.complete, day), (case.known, case.known.end))
            )
            results.append([*met, all(met[-3:])])
            current_results.append([*met_now, all(met_now[-3:])])
    predicted, actual, no_change = (
        np.array(rows, float) for rows in (probabilities, results, current_results)
    )
    print(f"\n{heading:44} said  came  Brier  of the base rate  of 'as today'")
    for column, title in enumerate([*build_criteria(cases[0].known), "the last three together"]):
        probability, outcome = predicted[:, column], actual[:, column]
        briers = [
            np.mean((prediction - outcome) ** 2)
            for prediction in (probability, outcome.mean(), no_change[:, column])
        ]
        print(
            f"{title:44} {probability.mean():4.0%} {outcome.mean():5.0%}",
            *(f"{b:9.3f}" for b in briers),
        )
    product_brier = np.mean((np.array(products) - actual[:, -1]) ** 2)
    print(
        f"{'the same, as a product of chances':44} {np.mean(products):4.0%} {product_brier:15.3f}"
    )
    serious = [index for index, criterion in enumerate(criteria) if criterion.severities]
    for title, columns in (("no blocker open", [0]), ("blockers and criticals", serious)):
        print(f"\nChances on {title}: cases, said, came")
        probability, outcome = predicted[:, columns].ravel(), actual[:, columns].ravel()
        for bin_index in range(len(PROBABILITY_BIN_EDGES) + 1):
            if (in_bin := np.digitize(probability, PROBABILITY_BIN_EDGES) == bin_index).any():
                print(
                    f"{in_bin.sum():6} {probability[in_bin].mean():5.0%} "
                    f"{outcome[in_bin].mean():5.0%}"
                )


def measure_cpu_seconds(task: Callable[[], object]) -> float:
    """Return the minimum CPU time of five calls of `task`."""
    durations = []
    for _ in range(5):
        start = time.process_time()
        task()
        durations.append(time.process_time() - start)
    return min(durations)


def report_speed() -> None:
    rng = np.random.default_rng(0)
    found = rng.integers(1, 731, 10_000)
    fixed = found + np.floor(rng.lognormal(3, 2, len(found)))
    severity = rng.choice([*SERIOUS, "Major", "Minor", "Trivial"], len(found))
    bugs = Bugs(found, fixed, 730, severity=severity)
    criteria: list[Criterion] = [MostOpen(400, SERIOUS), MostOpen(1000), MostNew(90, 7)]
    assessment, paces = assess_readiness(bugs, 790, criteria), iter(np.linspace(0.5, 2, 5))
    tasks = {
        "forecast_open and one range": lambda: forecast_open(bugs).open_bugs(790),
        "assess_readiness": lambda: assess_readiness(bugs, 790, criteria),
        "another pace, with its fan": lambda: assessment.with_pace(next(paces)).open_quantiles(
            [0.5]
        ),
        "twelve weeks of history": assessment.history,
    }
    print("\nSeconds for 10,000 bugs of five severities")
    for title, task in tasks.items():
        print(f"{title:44} {measure_cpu_seconds(task):.3f}")


def parse_directory_argument() -> Path:
    if len(sys.argv) != 2:
        raise SystemExit("Give the directory that holds the bug histories.")
    return Path(sys.argv[1])


def main() -> None:
    sets = build_cases_by_kind(parse_directory_argument())
    print(f"Open bugs\n{HEADER}")
    for title, cases in sets.items():
        report_open_bug_scores(title, cases)
    for title in ("before a release", "one version"):
        report_calibration(title, sets[title])
    report_speed()


if __name__ == "__main__":
    main()
