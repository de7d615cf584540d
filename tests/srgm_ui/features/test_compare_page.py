"""Tests of the Compare page and of its link to the Increments page."""

import io
import json

import pandas as pd
import pytest

from srgm.tracker.groups import group_bugs
from srgm_ui.features.compare.summary import build_group_table
from srgm_ui.project import Project, Source
from srgm_ui.project.samples import read_sample_bytes
from tests.support.app_testing import UNREADABLE_PATTERN, get_app_project, get_app_text, open_page

SAMPLE_SOURCE = Source.from_sample("invented-releases")


def build_export_source(*rows):
    lines = ["Issue key,Created,Affects Version/s,Component/s,Priority"]
    lines += [f"X-{key},2026-03-{day:02},{fields}" for key, (day, fields) in enumerate(rows)]
    return Source("mine.csv", "\n".join(lines).encode())


TINY_SOURCE = build_export_source(
    (1, "1.0,<b>api</b>,Major"), (2, "1.0,ui,Minor"), (20, "1.1,ui,Major")
)
CONSTANT_RATE_SOURCE = build_export_source(
    *((day, f"1.{n},part {n},Major") for day in range(1, 29) for n in (0, 1))
)


@pytest.mark.parametrize(
    ("source", "settings", "expected_text"),
    [
        (SAMPLE_SOURCE, {}, "Release 2.4 looks better than 2.3: 21% fewer bugs"),
        (SAMPLE_SOURCE, {"since": "2025-11-15"}, "better than 2.3: 21% fewer bugs"),
        (SAMPLE_SOURCE, {"releases": ["2.2"], "compare_axis": "date"}, "2.2 looks worse than 2.1"),
        (SAMPLE_SOURCE, {"releases": ["2.0"]}, "no earlier release to compare 2.0 with"),
        (SAMPLE_SOURCE, {"releases": ["2.4"], "compare_by": "component"}, "Test Payments first."),
        (SAMPLE_SOURCE, {"releases": ["2.4"], "compare_by": "severity"}, "Blocker: 1 open of 13"),
        (CONSTANT_RATE_SOURCE, {}, "not clearly better or worse than 1.0"),
        (
            CONSTANT_RATE_SOURCE,
            {"compare_by": "component", "compare_axis": "age"},
            "No component stands out",
        ),
        (
            CONSTANT_RATE_SOURCE,
            {"compare_by": "component", "releases": ["1.0"]},
            "fewer than two components",
        ),
        (TINY_SOURCE, {"compare_by": "component"}, "too few bugs to say where to test"),
        (Source.from_sample("data-a"), {}, "nothing to compare"),
    ],
)
def test_compare_page_shows_expected_summary(source, settings, expected_text):
    app = open_page("compare", Project(source), **settings)
    assert expected_text in get_app_text(app)
    assert not UNREADABLE_PATTERN.search(get_app_text(app))
    assert not any("<b>api" in element.proto.body for element in app.main.get("html"))


def test_compare_page_warns_when_few_bugs_of_cycle_name_the_release():
    shipped_rows = [(day, "1.0,ui,Major") for day in range(1, 11) for _ in range(4)]
    cycle_rows = [
        (day, f"{name},ui,Major") for day in range(11, 21) for name in ("1.1", "", "", "")
    ]
    app = open_page(
        "compare",
        Project(build_export_source(*shipped_rows, *cycle_rows)),
        cycle="1.1",
        since="2026-03-11",
    )
    assert "Only 10 of the 40 bugs found in this cycle name 1.1" in get_app_text(app)
    assert "in this cycle name" not in get_app_text(open_page("compare", Project(SAMPLE_SOURCE)))


def test_compare_page_draws_four_of_many_releases_without_doubled_prefix():
    rows = [(n + day, f"Release {n}.0.0,ui,Major") for n in range(1, 15) for day in range(14)]
    app = open_page("compare", Project(build_export_source(*rows)), releases=["Release 5.0.0"])
    lines = [trace["line"] for trace in json.loads(app.get("plotly_chart")[0].proto.spec)["data"]]
    assert [line["dash"] for line in lines] == ["solid"] * 4
    assert len({line["color"] for line in lines}) == 4
    assert "release release" not in get_app_text(app).lower()
    next(button for button in app.button if "Increments" in button.label).click().run()
    assert "Release 5.0.0" in get_app_text(app)
    assert "Increment Release" not in get_app_text(app).replace("  ", "|")


def test_increments_button_predicts_release_without_metrics():
    project = Project(SAMPLE_SOURCE)
    app = open_page("compare", project)
    next(button for button in app.button if "Increments" in button.label).click().run()
    assert "Increment 2.4 is expected to hold" in get_app_text(app)
    project = get_app_project(app)
    assert [sum(increment.faults) for increment in project.increments.increments] == [
        290,
        265,
        400,
        328,
        236,
    ]
    next_app = open_page("increments", project, increment="The next one")
    assert "The next one is expected to hold" in get_app_text(next_app)


@pytest.mark.parametrize("field", ["component", "severity", "release"])
@pytest.mark.parametrize("settings", [{}, {"count_serious": True}, {"severities": ["Critical"]}])
def test_table_rows_add_up_to_open_bugs_of_readiness(field, settings):
    frame = pd.read_csv(io.BytesIO(read_sample_bytes("invented-cycle")), dtype=str)
    frame.loc[frame.index[frame["Resolved"].isna()][::3], "Component/s"] = ""
    source = Source("mine.csv", frame.to_csv(index=False).encode())
    project = Project(source, {"cycle": "2.4", **settings})
    table = build_group_table(
        group_bugs(project.select_bugs_ignoring(field), field), [], in_scope=project.bugs
    )
    rows = pd.read_csv(io.BytesIO(table.to_csv())).set_index(field.capitalize())
    counts = rows["Open in scope" if "Open in scope" in rows else "Open"]
    assert counts.get("All, each bug once", counts.sum()) == project.bugs.open


@pytest.mark.parametrize(("field", "names_cycle"), [("release", False), ("severity", True)])
def test_subtitle_names_cycle_only_when_table_covers_it(field, names_cycle):
    project = Project(Source.from_sample("invented-cycle"))
    app = open_page("compare", project, cycle="2.4", compare_by=field)
    assert ("the cycle of 2.4:" in get_app_text(app)) == names_cycle
