"""Tests of editing, downloading and updating a progress sheet."""

import pandas as pd
import pytest

from srgm import DataError, read
from srgm_ui.features.data.corrections import apply_corrections
from srgm_ui.features.data.tables import FIXES_HEADER, build_data_table
from srgm_ui.project import Project, Source
from srgm_ui.project.samples import CSV_TEMPLATES, read_sample_bytes
from srgm_ui.project.updates.carry_over import open_source
from tests.support.app_testing import get_app_text, open_page

SHEET = read_sample_bytes("progress-sheet")
NEXT_SHEET = SHEET.replace(b"2026-06-01,45,,,", b"2026-06-01,45,40,2,3")
WEEKLY_SHEET = b"Week,Planned,Cumulative executed,Found,Fixed\n1,9,8,5,1\n2,9,15,3,4\n3,12,,,"


def build_frame(project):
    table = build_data_table(project.unfiltered_data)
    return pd.DataFrame(table.rows, columns=list(table.columns))


def summarize_sheet(data):
    plan = data.plan
    return (
        (data.calendar, data.ends.tolist(), data.counts.tolist(), data.open_counts.tolist()),
        data.effort[plan.effort_name].tolist(),
        (plan.total, plan.ends[-1], plan.planned_by(data.ends).tolist()),
    )


@pytest.mark.parametrize(
    "source",
    [
        Source("sheet", SHEET),
        Source("sheet", SHEET, {"period": "day"}),
        Source("sheet", SHEET, {"period": "week"}),
        Source("sheet", SHEET, {"start": "2026-04-22"}),
        Source("weekly", WEEKLY_SHEET),
        Source("template", CSV_TEMPLATES["Progress sheet"].encode()),
    ],
)
def test_editor_round_trip_keeps_every_column(source):
    project = Project(source)
    edited = apply_corrections(project, build_frame(project)).project
    assert summarize_sheet(edited.data) == summarize_sheet(project.data)


def test_editor_rejects_more_fixes_than_bugs():
    project = Project(Source("sheet", SHEET))
    frame = build_frame(project)
    frame.loc[1, FIXES_HEADER] = 500
    with pytest.raises(DataError, match=r"line 3.*more bugs fixed"):
        apply_corrections(project, frame)


def test_downloaded_table_reads_as_same_sheet():
    data = read(SHEET)
    assert summarize_sheet(read(build_data_table(data).to_csv())) == summarize_sheet(data)


@pytest.mark.parametrize("saved_options", [{}, {"period": "day"}])
def test_next_sheet_keeps_settings(saved_options):
    settings = {"release_date": "2026-06-26"}
    old = Project(Source("week-8.csv", SHEET), settings, read(SHEET, **saved_options))
    new, notice = open_source(Source("week-9.csv", NEXT_SHEET), [old])
    assert "settings are kept" in notice
    assert (new.get_setting("release_date"), new.data.end) == ("2026-06-26", 39)


def test_data_page_shows_fixes_and_plan():
    app = open_page("data", Project(Source("sheet", SHEET)))
    assert "Open: 15. Executed: 1,390 of 2,385 planned by 26 Jun 2026" in get_app_text(app)
    assert app.dataframe[0].value.shape == (58, 5)
