"""Tests with random action sequences that undo is exact and that no step loses the user's data."""

import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as some
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from srgm_ui.features.cost import scenarios
from srgm_ui.features.data import corrections
from srgm_ui.features.increments.controls import read_increment_tables, replace_increments
from srgm_ui.features.papers import PAPERS
from srgm_ui.features.papers.view import build_project_from_paper
from srgm_ui.project import Project, Source, undo_history
from srgm_ui.project.samples import read_sample_bytes
from srgm_ui.project.settings import SETTINGS, filter_view_settings, is_valid_setting
from srgm_ui.project.storage import project_file
from srgm_ui.web.session.state import create_session

WEEKLY_CSV = "week,failures\n1,40\n2,33\n3,25\n4,20\n5,14\n6,11\n"
FILES = {
    "times.csv": b"time\n3\n8\n20\n41\n90\n",
    "other times.csv": b"time\n1\n2\n7\n30\n31\n77\n",
    "weeks.csv": WEEKLY_CSV.encode(),
    "next week.csv": f"{WEEKLY_CSV}7,6\n".encode(),
    "broken.csv": b"time\n1\nx\n3\n",
    "saved.json": project_file.serialize_project(
        Project(Source("saved.csv", b"time\n5\n9\n40"), {"seed": 4})
    ),
}
FAULT_SOURCES = {"fault": Source("faults.csv", read_sample_bytes("shiina-faults"))}


def strip_view_settings(project):
    return project.without_settings(filter_view_settings(project.settings))


class SessionStateMachine(RuleBasedStateMachine):
    """A model of the undo and redo stacks, which is compared with the session's history."""

    def __init__(self):
        super().__init__()
        self.session = create_session({"sample": "data-a"})
        self.undo_stack, self.redo_stack, self.user_projects = [], [], {}

    def run_step(self, action):
        before = self.session.project
        action()
        if strip_view_settings(self.session.project) != strip_view_settings(before):
            self.undo_stack.append(before)
            self.redo_stack.clear()

    @rule(name=some.sampled_from(list(FILES)))
    def upload_file(self, name):
        self.run_step(lambda: self.session.open_uploaded_file(name, FILES[name]))

    @rule(name=some.sampled_from(["data-a", "data-b", "musa-system-1-daily"]))
    def load_sample(self, name):
        self.run_step(lambda: self.session.load_source(Source.from_sample(name)))

    @rule(key=some.sampled_from(list(PAPERS)))
    def open_paper_case(self, key):
        self.run_step(
            lambda: self.session.open_project(
                build_project_from_paper(PAPERS[key], None, self.session.project)
            )
        )

    @rule(index=some.integers(0, 30))
    def select_recent_project(self, index):
        recent = self.session.history.recent
        previous = recent[index % len(recent)]
        self.run_step(lambda: self.session.reopen_recent_project(previous.key))
        assert self.session.project.dataset is previous.dataset
        assert self.session.project.settings.get("pins") == previous.settings.get("pins")

    @precondition(lambda self: hasattr(self.session.project.unfiltered_data, "times"))
    @rule(first_time=some.sampled_from([0.25, 0.5, 0.75]))
    def edit_first_time(self, first_time):
        before = self.session.project
        if corrections.has_gaps_layout(before):
            return
        table = pd.DataFrame({"time": [first_time, *before.unfiltered_data.times[1:]]})
        self.run_step(
            lambda: self.session.open_project(*corrections.apply_corrections(before, table))
        )
        assert self.session.project.settings == before.settings

    @rule(name=some.sampled_from(["per_field_fix", "horizon", "beta"]), value=some.integers(1, 4))
    def change_setting(self, name, value):
        self.run_step(lambda: self.session.commit_setting(name, value))

    @rule(values=some.lists(some.integers(1, 9), min_size=1, max_size=4), name=some.uuids())
    def drag_slider(self, values, name):
        def send_values():
            for value in values:
                self.session.commit_setting(
                    "per_test_fix", value, coalesce_key=f"{name}{self.session.widget_generation}"
                )

        self.run_step(send_values)
        self.session.reset_widgets()

    @rule(view=some.sampled_from(["curves", "parts"]))
    def change_view(self, view):
        self.session.commit_setting("cost_view", view)

    @rule()
    def pin_scenario(self):
        self.run_step(
            lambda: self.session.commit("Pin", scenarios.pin_current_scenario(self.session.project))
        )

    @rule()
    def load_increments(self):
        tables = read_increment_tables(FAULT_SOURCES, None)
        self.run_step(
            lambda: self.session.commit("Faults", replace_increments(self.session.project, tables))
        )

    @precondition(lambda self: self.undo_stack)
    @rule()
    def undo(self):
        self.redo_stack.append(self.session.project)
        self.session.undo()
        assert strip_view_settings(self.session.project) == strip_view_settings(
            self.undo_stack.pop()
        )

    @precondition(lambda self: self.redo_stack)
    @rule()
    def redo(self):
        self.undo_stack.append(self.session.project)
        self.session.redo()
        assert strip_view_settings(self.session.project) == strip_view_settings(
            self.redo_stack.pop()
        )

    @invariant()
    def check_user_projects_unchanged(self):
        project = self.session.project
        if not project.source.sample:
            self.user_projects[project.key] = project
        for key, previous in self.user_projects.items():
            stored = self.session.history.find_project(key)
            assert stored.dataset is previous.dataset
            assert stored.settings.get("pins") == previous.settings.get("pins")

    @invariant()
    def check_step_count_and_settings(self):
        assert len(self.session.history.undo_stack) == len(self.undo_stack)
        assert all(is_valid_setting(*item) for item in self.session.project.settings.items())


TestSessionStateMachine = SessionStateMachine.TestCase
TestSessionStateMachine.settings = settings(
    max_examples=60, stateful_step_count=30, derandomize=True, deadline=None
)


def start_session_with_file(name="times.csv"):
    session = create_session({})
    session.open_uploaded_file(name, FILES[name])
    return session


def test_drag_is_one_undo_step_labeled_with_first_and_last_value():
    session = start_session_with_file()
    for value in (15, 25, 40):
        session.commit_setting("per_field_fix", value, coalesce_key="one drag")
    assert [step.label for step in session.history.undo_stack] == ["Open times.csv", "C₄ 10 → 40"]


def test_undo_keeps_view_settings_and_cached_fits():
    session = start_session_with_file()
    analysis = session.project.analysis
    session.commit_setting("per_field_fix", 40)
    session.commit_setting("cost_view", "parts")
    session.undo()
    assert session.project.settings == {"cost_view": "parts"}
    assert session.project.analysis is analysis


def test_project_is_immutable():
    project = start_session_with_file().project
    with pytest.raises(TypeError):
        project.settings["seed"] = 1
    with pytest.raises(AttributeError):
        project.increments = None


def test_updated_export_inherits_settings_from_inactive_project():
    session = start_session_with_file("weeks.csv")
    session.update_settings(release_date=12, criteria=[{"most": 3, "days": 1}])
    session.open_uploaded_file("times.csv", FILES["times.csv"])
    session.load_source(Source.from_sample("data-a"))
    session.open_uploaded_file("next week.csv", FILES["next week.csv"])
    assert session.project.settings == {"release_date": 12, "criteria": [{"most": 3, "days": 1}]}
    assert "continues weeks.csv" in session.notice


def test_history_is_bounded_by_steps_and_bytes_and_reports_evictions(monkeypatch):
    session = start_session_with_file()
    for seed in range(undo_history.MAX_UNDO_STEPS + 5):
        session.commit_setting("seed", seed)
    assert len(session.history.undo_stack) == undo_history.MAX_UNDO_STEPS
    session = create_session({"sample": "data-a"})
    monkeypatch.setattr(undo_history, "MAX_HISTORY_MB", 60 / 2**20)
    for name in ("times.csv", "other times.csv", "weeks.csv"):
        session.open_uploaded_file(name, FILES[name])
    assert [project.title for project in session.history.recent] == ["weeks.csv"]
    assert "other times.csv and times.csv left your recent data" in session.notice


def test_each_setting_default_passes_its_validator():
    project = start_session_with_file().project
    for name, setting in SETTINGS.items():
        assert setting.default is None or is_valid_setting(name, project.get_default(name)), name


def test_data_edit_keeps_range_target_and_observation_end():
    source = Source("log.csv", FILES["times.csv"], {"end": 100})
    before = Project(source, {"since": 5.0, "until": 50.0, "demo_mtbf": 30, "at_most": 2})
    mistyped, notice = corrections.apply_corrections(
        before, pd.DataFrame({"time": [3, 8, 20, 41, 950]})
    )
    assert mistyped.unfiltered_data.end == 950 and "the end comes back" in notice
    reopened = project_file.deserialize_project(project_file.serialize_project(mistyped))
    corrected_project, notice = corrections.apply_corrections(
        reopened, pd.DataFrame({"time": [3, 8, 20, 41, 95]})
    )
    assert (corrected_project.unfiltered_data.end, corrected_project.settings, notice) == (
        100,
        before.settings,
        "",
    )


def test_data_edit_reports_setting_that_became_invalid():
    before = Project(Source("log.csv", FILES["times.csv"]), {"since": 50.0, "demo_mtbf": 30})
    after, notice = corrections.apply_corrections(before, pd.DataFrame({"time": [3, 8, 20, 41]}))
    assert after.settings == {"demo_mtbf": 30} and "choice of start does not fit" in notice
