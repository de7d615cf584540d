"""Scores the exit criteria that a team's track record suggests, before real releases.

Usage: python -m benchmarks.suggested_criteria_accuracy DIRECTORY
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.readiness_accuracy import count_actual, parse_directory_argument
from benchmarks.release_snapshots import ReleaseSnapshot, iter_snapshots
from srgm import Bugs, MostOpen, TrackRecord, assess_readiness
from srgm.tracker.readiness import Criterion

DAYS_BEFORE, LOW_PROBABILITY, HIGH_PROBABILITY = 28, 0.01, 0.8
CRITERIA_RULES: dict[str, Callable[[TrackRecord], list[Criterion]]] = {
    "the worst of the last three": TrackRecord.criteria,
    "the last release": lambda record: replace(record, releases=record.releases[-1:]).criteria(),
    "no serious bug open": lambda record: [MostOpen(0, record.serious)],
}
HEADER = (
    f"{'':30}{'cases':>6}{'under 1%':>10}{'said':>6}{'met':>6}{'Brier':>7}"
    f"{'of the share':>14}{'as today':>10}  high chances that came true"
)


class CriteriaOutcome(NamedTuple):
    probability: float
    met: bool
    met_today: bool


def are_criteria_met(cycle: Bugs, criteria: Sequence[Criterion]) -> bool:
    return all(
        count_actual(cycle, cycle.end, criterion) <= criterion.count for criterion in criteria
    )


def evaluate_rules(snapshot: ReleaseSnapshot) -> dict[str, CriteriaOutcome]:
    """Return each rule's outcome for a user who gives only the release's name and date.

    The result is empty if there is no earlier release.
    """
    cycle = snapshot.export.cycle(snapshot.name)
    if not (record := cycle.track_record(snapshot.name)):
        return {}
    assert cycle.calendar
    shipped = snapshot.final_export.cycle(snapshot.name, cycle.calendar.start)
    outcomes = {}
    for title, rule in CRITERIA_RULES.items():
        criteria = rule(record)
        probability = assess_readiness(cycle, snapshot.released, criteria).chance
        outcomes[title] = CriteriaOutcome(
            probability, are_criteria_met(shipped, criteria), are_criteria_met(cycle, criteria)
        )
    return outcomes


def print_scores(title: str, outcomes: Sequence[CriteriaOutcome]) -> None:
    predicted, actual, met_today = np.array(outcomes, float).T
    brier, base_rate_brier, no_change_brier = (
        np.mean((prediction - actual) ** 2) for prediction in (predicted, actual.mean(), met_today)
    )
    print(
        f"{title:30}{len(predicted):6}{np.mean(predicted < LOW_PROBABILITY):10.0%}"
        f"{predicted.mean():6.0%}"
        f"{actual.mean():6.0%}{brier:7.3f}{base_rate_brier:14.3f}{no_change_brier:10.3f}"
        f"  {actual[predicted >= HIGH_PROBABILITY].sum():.0f} of "
        f"{np.sum(predicted >= HIGH_PROBABILITY)}",
        flush=True,
    )


def report_rules(heading: str, snapshots: Sequence[ReleaseSnapshot]) -> None:
    evaluated = [
        (snapshot.family, outcomes)
        for snapshot in snapshots
        if (outcomes := evaluate_rules(snapshot))
    ]
    print(f"\n{heading}: {len(evaluated)} of {len(snapshots)} have a past\n{HEADER}")
    for title in CRITERIA_RULES:
        print_scores(title, [outcomes[title] for _, outcomes in evaluated])
    suggested = next(iter(CRITERIA_RULES))
    for family in sorted({family for family, _ in evaluated}):
        family_outcomes = [
            outcomes[suggested] for product, outcomes in evaluated if product == family
        ]
        print_scores(f"  suggested, for {family}", family_outcomes)


def main() -> None:
    directory = parse_directory_argument()
    report_rules("Apache, four weeks before", list(iter_snapshots(directory, [DAYS_BEFORE])))
    report_rules("Apache, two and eight weeks before", list(iter_snapshots(directory, [14, 56])))
    report_rules(
        "Replays, two, four and eight weeks before", list(iter_snapshots(directory / "replays"))
    )


if __name__ == "__main__":
    main()
