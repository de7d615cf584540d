"""Measures how many passes depend on an inference, given only a release's name and date."""

from collections.abc import Sequence
from statistics import median

from benchmarks.readiness_accuracy import parse_directory_argument
from benchmarks.release_snapshots import ReleaseSnapshot, iter_snapshots
from srgm_ui.project import Project, Source, exit_criteria
from srgm_ui.project.unresolved_bugs import assess_with_unresolved_bugs

CONFIDENCE = 0.9  # the gate's default


def check_pass(snapshot: ReleaseSnapshot, rule_name: str) -> tuple[bool, int] | None:
    """Return whether a pass becomes UNSURE, and the number of uncertain bugs; None without
    a pass.
    """
    settings = {"cycle": snapshot.name, "release_date": snapshot.released.isoformat()}
    project = Project(
        Source(snapshot.product, b""), settings, snapshot.export.failures(), None, snapshot.export
    )
    if not (criteria := getattr(exit_criteria, rule_name)(project)):
        return None
    project = project.with_settings(**criteria.settings)
    assessment = exit_criteria.assess_project_readiness(project)
    if assessment is None or assessment.chance < CONFIDENCE:
        return None
    if not (reassessment := assess_with_unresolved_bugs(project, assessment)):
        return False, 0
    # so one answer resolves them all
    assert all(bug.is_before_estimated_start for bug in reassessment.bugs)
    return reassessment.readiness.chance < CONFIDENCE, len(reassessment.bugs)


def report_passes(heading: str, snapshots: Sequence[ReleaseSnapshot]) -> None:
    for rule_name in ("suggest_criteria", "build_strict_criteria"):
        passes = [result for snapshot in snapshots if (result := check_pass(snapshot, rule_name))]
        uncertain_counts = sorted(count for is_unsure, count in passes if is_unsure)
        print(
            f"{heading} ({len(snapshots)}), {rule_name}: {len(passes)} passes, "
            f"{len(uncertain_counts)} become "
            f"UNSURE, with a median of {median(uncertain_counts or [0]):g} bugs in doubt"
        )


def main() -> None:
    directory = parse_directory_argument()
    report_passes("Apache", list(iter_snapshots(directory, [1, 14, 28])))
    report_passes("Replays", list(iter_snapshots(directory / "replays", [1, 14, 28])))


if __name__ == "__main__":
    main()
