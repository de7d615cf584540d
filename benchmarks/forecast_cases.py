"""The cases on which forecasts are scored: the data known at a cutoff, and the actual outcome."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from benchmarks.corpus import BugHistory, load_histories, load_test_phases
from benchmarks.release_snapshots import iter_snapshots
from tests.support.forecast_scoring import (
    CUTOFF_FRACTIONS,
    MIN_FAILURES,
    ForecastCase,
    build_case,
    build_cases,
)
from tests.support.pysrat_data import load_musa_sets


def build_musa_cases() -> list[ForecastCase]:
    """Return the cases of Musa's data. A project's times and counts (suffix g) form one group."""
    return [
        replace(case, group=name.removesuffix("g"))
        for name, data in load_musa_sets().items()
        for case in build_cases([data])
    ]


def build_version_cases(bug_histories: Iterable[BugHistory]) -> list[ForecastCase]:
    """Return cases of weekly counts, with horizons of 15% and 100% of the weeks so far."""
    cases = []
    for history in bug_histories:
        data = history.to_failure_counts().with_metadata(history="version")
        for week in history.list_cutoff_weeks():
            known = data.until(week)
            for horizon in (max(round(0.15 * week), 1), week):
                cases.append(
                    build_case(data, known, min(week + horizon, history.weeks), history.family)
                )
    return cases


def build_cycle_cases(directory: Path) -> list[ForecastCase]:
    """Return cases of all of a product's new bugs up to the day of a real release."""
    return [
        ForecastCase(
            snapshot.known_cycle.failures(),
            snapshot.final_cycle.end,
            snapshot.final_cycle.total - snapshot.known_cycle.total,
            snapshot.family,
        )
        for snapshot in iter_snapshots(directory)
    ]


def build_phase_cases(
    directory: Path, cutoff_fractions: Iterable[float] = CUTOFF_FRACTIONS
) -> list[ForecastCase]:
    """Return cases of industrial tests, with a horizon of 15% of the periods so far, and to the
    end.
    """
    cases = []
    for name, data in load_test_phases(directory).items():
        for period in (int(fraction * data.end + 1e-9) for fraction in cutoff_fractions):
            if data.counts[:period].sum() >= MIN_FAILURES:
                known, near_period = data.until(period), period + max(round(0.15 * period), 1)
                cases += [build_case(data, known, until, name) for until in (near_period, data.end)]
    return cases


def strip_history_kind(cases: list[ForecastCase]) -> list[ForecastCase]:
    """Return `cases` with the default kind of history, and without earlier failures."""
    stripped = {case.known: case.known.with_metadata(history="test", earlier=()) for case in cases}
    return [replace(case, known=stripped[case.known]) for case in cases]


def build_real_cases(directory: Path) -> dict[str, list[ForecastCase]]:
    cycles, versions = build_cycle_cases(directory), build_version_cases(load_histories(directory))
    return {
        "before a release": cycles,
        "industrial tests": build_phase_cases(directory),
        "Musa's tests": build_musa_cases(),
        "one version": versions,
        "one version, as plain counts": strip_history_kind(versions),
        "before a release, as plain counts": strip_history_kind(cycles),
    }
