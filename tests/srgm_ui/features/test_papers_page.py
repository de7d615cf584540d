"""Tests of the Papers page and of each figure's link to its analysis page, without a browser."""

import csv
import io
import re

import numpy as np
import pytest

import srgm
from srgm_ui.features.cost.prices import resolve_costs
from srgm_ui.features.papers import PAPERS
from srgm_ui.project import Project, Source, load_sample_increments
from srgm_ui.project.resolved_settings import list_selected_fits
from srgm_ui.project.samples import read_sample_bytes
from srgm_ui.project.settings import is_valid_setting
from srgm_ui.web.navigation import PAGES
from tests.support.app_testing import (
    PRICES,
    UNREADABLE_PATTERN,
    get_app_project,
    get_app_text,
    get_headlines,
    open_page,
)

FIGURE_NUMBERS = {
    "min-2019": ["1", "2", "3", "4", "5", "6"],
    "yang-2018": ["1", "2", "3"],
    "yang-2019": ["1", "2", "3", "4", "5"],
    "shiina-2014": ["2", "3"],
    "guo-pan-2008": ["1a", "1b", "1c", "1d", "2a", "2b", "2c", "2d", "3", "3", "3"],
}
LAST_TABLE_NUMBER = {
    "min-2019": 2,
    "yang-2018": 2,
    "yang-2019": 2,
    "shiina-2014": 10,
    "guo-pan-2008": 1,
}
# The optimal release time of each model in hours, solved with SciPy from the papers' equations.
OPTIMAL_RELEASE_TIMES = {
    ("yang-2018", "Figure 2"): [618, 541, 301],
    ("yang-2018", "Figure 3"): [1060, 753, 476],
    ("yang-2018", "Added"): [909, 682, 408],
    ("yang-2019", "Figure 4"): [569, 247, 130],
    ("yang-2019", "Figure 5"): [823, 320, 158],
}
# For Guo and Pan, z²/((R/2)²·θT^β) systems in Figure 1, and r²(1 + β² ln²T)/(θT^β) in Figure 2.
EXPECTED_TEXTS = {
    ("min-2019", "Figure 2"): "−3.71",
    ("min-2019", "Figure 5"): "k = 30 fits best",
    ("yang-2018", "Figure 1"): "−3.71",
    ("yang-2019", "Figure 1"): "a = 1 fits best",
    ("yang-2019", "Figure 3"): "−3.60",
    ("shiina-2014", "Figure 2"): "expected to hold 9 faults",
    ("shiina-2014", "Added"): "expected to hold 2.4 faults",
    ("guo-pan-2008", "Figure 1a"): "Test 11 systems for 400",
    ("guo-pan-2008", "Figure 1b"): "Test 22 systems for 40,000",
    ("guo-pan-2008", "Figure 2d"): "Test 29 systems for 400",
    ("guo-pan-2008", "Figure 3"): "5,000 simulated tests",
    ("guo-pan-2008", "Added"): "Test 47 systems for 400",
}
LINKED_FIGURES = [
    pytest.param(key, paper_figure, id=f"{key} {paper_figure.title}")
    for key, paper in PAPERS.items()
    for paper_figure in paper.reproduce().figures
    if paper_figure.page
]
# Each of these settings would change the results of a paper's case if it were carried over.
USER_SETTINGS = PRICES | {
    "since": 50.0,
    "method": "lse",
    "use_target": True,
    "cost_view": "parts",
    "trend_view": "duane",
    "plan_source": "fit",
    "plan_solve": "duration",
    "plan_view": "simulation",
    "beta": 0.7,
    "runs": 200,
    "increment": "5",
    "increment_model": "goel-okumoto",
    "most_metrics": 1,
}


def click_and_get_session(app, key):
    app.button(key=key).click().run()
    assert not app.exception
    return app.session_state["session"]


def get_table_rows(key, name):
    table = next(table for table in PAPERS[key].reproduce().tables if table.name.startswith(name))
    return list(csv.reader(io.StringIO(table.to_csv().decode("utf-8-sig"))))[1:]


@pytest.mark.parametrize("key", PAPERS)
def test_paper_shows_finding_then_all_figures_and_tables_in_order(key):
    app = open_page("papers", Project(Source.from_sample("data-a")), paper=key)
    assert get_headlines(app) == [f"{PAPERS[key].name} finds that {PAPERS[key].finding}."]
    titles = " ".join(heading.value for heading in app.main.subheader)
    assert re.findall(r"Figure (\w+)", titles) == FIGURE_NUMBERS[key]
    tables = [int(number) for number in re.findall(r"Table (\d+):", titles)]
    assert list(dict.fromkeys(tables)) == list(range(1, LAST_TABLE_NUMBER[key] + 1))
    assert titles.startswith("Figure")
    assert not UNREADABLE_PATTERN.search(get_app_text(app))


def test_all_papers_view_shows_each_finding_once():
    app = open_page("papers", Project(Source.from_sample("data-a")), paper="all")
    assert [line.split(" finds ")[0] for line in get_headlines(app)] == [
        paper.name for paper in PAPERS.values()
    ]
    assert click_and_get_session(app, "case-Yang 2019").project.source.sample == "data-b"


@pytest.mark.parametrize(
    ("key", "first", "last"),
    [("min-2019", 30.02, 738.68), ("yang-2018", 30.02, 738.68), ("yang-2019", 9, 405)],
)
def test_table_1_lists_failure_times(key, first, last):
    rows = np.array(get_table_rows(key, "Table 1:"), dtype=float)
    assert rows[[0, -1]] == pytest.approx(
        np.array([[1, first, first / 100], [30, last, last / 100]])
    )


def test_shiina_data_tables_match_paper():
    third_rows = [get_table_rows("shiina-2014", f"Table {number}:")[2] for number in (1, 2, 3, 4)]
    assert np.array(third_rows[0] + third_rows[1], dtype=float).tolist() == [
        3,
        4,
        3,
        4,
        6,
        7,
        3,
        664,
        8.6,
        53,
    ]
    assert third_rows[2:] == [["3", "22 Dec", "1, 0, 0, 2, 0"], ["6", "22 Mar", "1, 3, 1, 1, 2, 0"]]
    assert "Figure 1 is a diagram" in PAPERS["shiina-2014"].note


def test_min_figure_shows_printed_and_recomputed_curves():
    traces = PAPERS["min-2019"].reproduce().figures[6].figure.spec["data"]
    ends = {trace["name"]: trace["y"][-1] for trace in traces}
    assert ends["As printed"] == pytest.approx(30 * np.log1p(0.8214 * 7.3868), rel=1e-3)
    assert ends["Recomputed"] == pytest.approx(30 * np.log1p(0.2714 * 7.3868), rel=1e-3)


@pytest.mark.parametrize(("key", "paper_figure"), LINKED_FIGURES)
def test_figure_link_opens_paper_case_and_undo_restores_user_project(key, paper_figure):
    user_project = Project(Source("mine.csv", read_sample_bytes("musa-system-1")))
    app = open_page("papers", user_project, paper=key, **USER_SETTINGS)
    before = get_app_project(app)
    session = click_and_get_session(app, f"open-{paper_figure.title}")
    project, figure = session.project, (key, paper_figure.title.split(":")[0])

    assert app.title[0].value == PAGES[paper_figure.page].title
    assert all(is_valid_setting(name, value) for name, value in project.settings.items())
    assert EXPECTED_TEXTS.get(figure, "") in get_app_text(app)
    if sample := PAPERS[key].sample:
        assert (project.source.sample, project.data.total) == (sample, 30)
    if paper_figure.page == "cost":
        fits, costs = list_selected_fits(project, "cost_models"), resolve_costs(project)
        assert [
            round(srgm.optimal_release(fit, costs).time) for fit in fits
        ] == OPTIMAL_RELEASE_TIMES[figure]
        assert all(f"{hours:,}" in get_headlines(app)[0] for hours in OPTIMAL_RELEASE_TIMES[figure])

    session.undo()
    assert session.project == before


def test_paper_case_uses_all_failures_when_sample_has_range():
    app = open_page("papers", Project(Source.from_sample("data-a")), since=200.0)
    assert app.session_state["session"].project.data.total == 10
    assert click_and_get_session(app, "open-Figure 2: Laplace trend test").project.data.total == 30


def test_paper_case_without_failure_data_leaves_sample_unchanged():
    app = open_page(
        "papers", Project(Source.from_sample("data-a")), paper="all", since=200.0, **PRICES
    )
    project = click_and_get_session(app, "case-Guo and Pan 2008").history.find_project(
        "sample:data-a"
    )
    assert (project.source.sample, project.data.total) == ("data-a", 10)
    assert project.settings.items() >= PRICES.items()


def test_user_increments_and_metrics_survive_two_paper_cases():
    user_project = Project(Source.from_sample("data-b"), increments=load_sample_increments())
    app = open_page("papers", user_project, paper="all", metrics_for_a=["KLOC"])
    click_and_get_session(app, "case-Shiina 2014")
    app.switch_page("pages/papers.py").run()
    session = click_and_get_session(app, "case-Min 2019")
    session.load_source(Source.from_sample("data-b"))
    assert session.project.increments is load_sample_increments()
    assert session.project.settings["metrics_for_a"] == ["KLOC"]


def test_undo_restores_custom_plan_after_opening_another_figure():
    app = open_page("papers", Project(Source.from_sample("data-b")), paper="guo-pan-2008")
    for title in ("Figure 1a: β = 1, θ = 0.01", "Figure 1b: β = 0.5, θ = 0.01"):
        session = click_and_get_session(app, f"open-{title}")
        app.switch_page("pages/papers.py").run()
    session.update_settings(beta=0.8)
    click_and_get_session(app, "open-Figure 1c: β = 1.5, θ = 0.01")
    assert session.project.settings["beta"] == 1.5
    session.undo()
    assert session.project.settings["beta"] == 0.8


def test_total_fault_upper_bound_is_at_least_bound_for_days_tested():
    app = open_page(
        "increments", Project(Source.from_sample("data-a")), **PAPERS["shiina-2014"].settings
    )
    total_upper, to_date_upper = re.findall(
        r"\d+ to (\d+)\s+(?:faults in all|predicted by then)", get_app_text(app)
    )
    assert int(total_upper) >= int(to_date_upper)


def test_undo_restores_release_date_after_opening_paper_case():
    sample_project = Project.from_source(Source.from_sample("invented-cycle"))
    initial_settings = dict(sample_project.settings)
    app = open_page(
        "papers", sample_project, paper="all", **initial_settings | {"release_date": "2026-04-01"}
    )
    session = click_and_get_session(app, "case-Min 2019")
    session.undo()
    assert session.project.settings["release_date"] == "2026-04-01"
