"""Tests of the classic data sets and of the model comparison across several data sets."""

import json

import numpy as np
import pytest
from pytest import approx

import srgm
from srgm_ui.features.models.dataset_comparison import build_dataset_fit_table
from srgm_ui.presentation.latex import format_latex_table
from srgm_ui.project import Project, Source
from srgm_ui.project.samples import SAMPLE_DIRECTORY
from tests.support.app_testing import get_app_project, get_app_text, get_headlines, open_page
from tests.support.cli import run_cli
from tests.support.reader_helpers import MULTI_SET_TEXTS

CLASSIC_DATASETS = {
    name: Source.from_sample(name).reading.data for name in ("ntds", "tandem-1", "tohma")
}


def test_classic_datasets_match_published_fits():
    ntds, tandem, tohma = CLASSIC_DATASETS.values()
    assert srgm.fit(ntds, "GO").params == approx({"theta": 33.99, "b": 0.00579}, rel=5e-4)
    assert srgm.fit(ntds, "JM").params == approx({"N": 31.2, "phi": 0.00685}, rel=1e-3)
    least_squares_fit = srgm.fit(tandem, "GO", method="lse")
    assert least_squares_fit.params == approx({"theta": 130.2015, "b": 0.083166}, rel=1e-5)
    assert tandem.effort["test hours"].sum() == 10_000
    fits = [srgm.fit(tohma, model).log_likelihood for model in ("GO", "gamma", "weibull")]
    assert fits == approx([-359.8777, -319.5695, -316.2599], abs=1e-3)


def test_custom_goel_okumoto_formula_matches_published_standard_errors():
    result = srgm.fit(CLASSIC_DATASETS["ntds"], srgm.formula("a(1 - e^(-bt))"))
    assert result.standard_errors == approx({"a": 10.01, "b": 0.002859}, rel=1e-3)


def test_compare_sets_ranks_within_each_set_and_holds_out_last_fifth():
    equivalent_model = srgm.formula("a(1 - e^(-bt))", "Twin")
    table = srgm.compare_sets(CLASSIC_DATASETS, models=["GO", equivalent_model, "weibull", "JM"])
    rows, tandem = table.set_index(["data", "model"]), CLASSIC_DATASETS["tandem-1"]
    assert rows.loc["tohma", "rank"].tolist() == approx([2.5, 2.5, 1, np.nan], nan_ok=True)
    assert np.isnan(rows.loc[("ntds", "jelinski-moranda"), "mean_rank"])
    assert rows.loc[("ntds", "weibull"), "mean_rank"] == rows.xs("weibull", level=1)["rank"].mean()
    errors = srgm.fit(tandem.until(16), "GO").mean([17, 18, 19, 20]) - [99, 100, 100, 100]
    assert rows.loc[("tandem-1", "goel-okumoto"), "held_out_rmse"] == approx(
        np.mean(errors**2) ** 0.5
    )


def test_dataset_names_are_escaped_in_latex_and_csv():
    table = build_dataset_fit_table(
        srgm.compare_sets({r"=R&D_1 \input{x} 50%": CLASSIC_DATASETS["ntds"]}), "mle"
    )
    latex = format_latex_table(table)
    assert r"=R\&D\_1 \textbackslash{}input\{x\} 50\%" in latex and latex.isascii()
    assert latex.count(r"\textbf") >= 5 and b"'=R&D" in table.to_csv()


@pytest.mark.parametrize("method", ["mle", "lse"])
def test_comparison_view_defaults_to_classic_datasets(method):
    project = Project.from_source(Source.from_sample("data-a"))
    app = open_page("models", project, models_view="sets", method=method)
    assert "over 3 data sets" in get_headlines(app)[0] and "Tandem 1" in get_app_text(app)


def test_all_datasets_in_one_paste_are_selectable():
    project = Project(Source("pasted", MULTI_SET_TEXTS["stacked"].encode(), {"data_set": "Pump"}))
    assert open_page("models", project, models_view="sets").multiselect[0].value == [
        "set:Pump",
        "set:Valve",
    ]
    app = open_page("data", project)
    next(box for box in app.selectbox if box.label == "Data set").select("Valve").run()
    assert get_app_project(app).data.total == 17


def test_fit_command_accepts_several_files(capsys):
    files = [SAMPLE_DIRECTORY / f"{name}.csv" for name in CLASSIC_DATASETS]
    assert len(json.loads(run_cli(capsys, "fit", *files, "--json")[1])["fits"]) == 3 * 18
    assert "best mean rank, over 3 data sets" in run_cli(capsys, "fit", *files)[1]
    exit_code, _, error = run_cli(capsys, "fit", files[0], SAMPLE_DIRECTORY / "README.md")
    assert exit_code == 2 and "README.md" in error
