"""Projects and settings that several test modules share."""

import numpy as np

from srgm_ui.project import Project, Source
from srgm_ui.project.storage import project_file
from srgm_ui.project.updates.carry_over import replace_source
from tests.support.paths import FIXTURE_DIRECTORY

RELEASE_SETTINGS = {"release_date": "2027-02-26", "criteria": [{"most": 3, "days": 5}]}
PRICES = {"initial": 1, "per_time": 9, "per_test_fix": 2, "per_field_fix": 50, "field_life": 90}


def load_project_fixture(name):
    """Return the project in the fixture file `project-version-{name}.srgm.json`."""
    return project_file.deserialize_project(
        (FIXTURE_DIRECTORY / f"project-version-{name}.srgm.json").read_bytes()
    )


def make_log(week_count, seed=0, first_day="2026-11-16"):
    """Return a log of bugs per working day. Logs with one `seed` share their first weeks."""
    days = np.busday_offset(first_day, np.arange(5 * week_count))
    counts = np.random.default_rng(seed).integers(1, 40, 100)
    rows = [f"{day},{count}" for day, count in zip(days, counts, strict=False)]
    return Source(f"week-{week_count}.csv", "\n".join(["Date,Bugs found", *rows]).encode())


def make_project(source, period="working-day"):
    """Return a project with `RELEASE_SETTINGS` that groups `source` by `period`."""
    project = Project.from_source(source)
    return replace_source(project, source.with_options(period=period)).project.with_settings(
        **RELEASE_SETTINGS
    )
