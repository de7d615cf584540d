"""Worked example: a new kind of exit criterion is one class, with its setting and its input."""

from dataclasses import dataclass, replace

import pytest

from srgm import MostNew, MostOpen, assess_readiness
from srgm.tracker.readiness import Criterion
from srgm_ui.features.readiness.analysis import forecast_release_backlog
from srgm_ui.features.readiness.charts import build_backlog_chart
from srgm_ui.features.readiness.coverage_gaps import list_coverage_gaps
from srgm_ui.features.readiness.summary import compute_weekly_fix_rate, summarize_readiness
from srgm_ui.project import Project, Source, exit_criteria, settings
from srgm_ui.project.storage import project_file
from srgm_ui.report import build_report
from tests.support.app_testing import get_app_text, open_page
from tests.support.cli import run_cli


@dataclass(frozen=True)
class MaxIncrease(Criterion):
    """A limit of `count` on the increase in new bugs from one `stretch` to the next, the latest."""

    count: int
    stretch: float
    severities: tuple = ()

    kind = "rise"
    topic = "a rise in new bugs"

    def compute_counts(self, simulated, pace):
        last = simulated.count_new_failures(self.stretch, self.severities)
        before = simulated.count_new_failures(2 * self.stretch, self.severities) - last
        return (last - before).clip(0)

    def describe(self, bugs, span):
        return f"{self.limit_text} more {bugs} than {span(self.stretch)} before"

    def format_label(self, span):
        return f"Rise in {span(self.stretch)}"


RULE = {"most": 0, "stretch": 7, "severities": ["Major"]}
EXPECTED_DESCRIPTION = "no more Major bugs than 7 days before"
SETTINGS = {"cycle": "2.4", "release_date": "2026-03-20", "criteria": [RULE]}


@pytest.fixture
def project(monkeypatch):
    lengths = {"stretch": "from the last"}
    kind = exit_criteria.CriterionKind(
        MaxIncrease, "Rise", "Rise, at most", lengths, lambda _: RULE
    )
    monkeypatch.setattr(exit_criteria, "CRITERION_KINDS", [*exit_criteria.CRITERION_KINDS, kind])
    permissive_setting = replace(
        settings.SETTINGS["criteria"], validator=lambda rules: isinstance(rules, list)
    )
    monkeypatch.setitem(settings.SETTINGS, "criteria", permissive_setting)
    return Project(Source.from_sample("invented-cycle"), dict(SETTINGS))


def test_custom_criterion_is_evaluated_on_shared_sample_paths(project):
    bugs = project.bugs
    assessment = assess_readiness(bugs, "2026-03-20", [MaxIncrease(0, 3, "major"), MostNew(5, 7)])
    ages = bugs.end - bugs.found[bugs.mask_matching("severity", "Major")]
    rise = (ages < 3).sum() - ((ages >= 3) & (ages < 6)).sum()
    assert assessment.counts_now[0] == max(rise, 0)
    assert 0 < assessment.chance < min(assessment.chances) < 1
    assert assessment.criteria[0].severities == ("Major",)


def test_custom_criterion_is_not_treated_as_open_bug_limit(project):
    assessment = exit_criteria.assess_project_readiness(project)
    summary = summarize_readiness(project, assessment)
    assert summary.metrics[0].label == "Rise in 7 days"
    assert EXPECTED_DESCRIPTION in summary.detail
    assert "because of the limit on a rise in new bugs" in summary.detail
    assert (
        assessment.open_bug_criteria,
        list_coverage_gaps(assessment),
        compute_weekly_fix_rate(assessment),
    ) == ((), [], 0)
    assert exit_criteria.suggest_open_bugs_rule(project) == {"most": 0, "severities": ["Blocker"]}

    def get_trace_names(assessment):
        return [
            line.name
            for line in build_backlog_chart(
                forecast_release_backlog(project, assessment, ["Major"])
            ).data
        ]

    assert "Your limit" not in get_trace_names(assessment)
    assert "Your limit" in get_trace_names(
        assess_readiness(project.bugs, assessment.at, MostOpen(0, "Major"))
    )


def test_custom_criterion_appears_in_page_report_and_check(project, tmp_path, capsys):
    assert EXPECTED_DESCRIPTION in build_report(project).decode()
    (project_path := tmp_path / "ours.srgm.json").write_bytes(
        project_file.serialize_project(project)
    )
    exit_code, output, _ = run_cli(capsys, "check", project_path)
    assert (exit_code, EXPECTED_DESCRIPTION in output) == (1, True)

    app = open_page("readiness", project, **SETTINGS)
    assert EXPECTED_DESCRIPTION in get_app_text(app)
    assert "Rise" in [button.label for button in app.button]
    limit_input, interval_input = app.main.number_input
    assert limit_input.label == "Rise, at most"
    assert "than 10 days before" in get_app_text(interval_input.set_value(10.0).run())
