"""Tests of custom models on every page that uses them."""

import json

import pytest

from srgm_ui.project import Project, Source
from srgm_ui.project.custom_models import add_custom_model, build_draft_model
from srgm_ui.project.samples import SAMPLE_DIRECTORY
from srgm_ui.project.storage import project_file
from srgm_ui.project.storage.links import build_project_query, load_project_from_query
from srgm_ui.project.updates.carry_over import resume_project
from srgm_ui.report import build_report
from tests.support.app_testing import get_app_project, get_app_text, get_headlines, open_page
from tests.support.cli import run_cli

HILL_FORMULA = "a t^n/(k^n + t^n) + c t"
CUSTOM_MODELS = [{"name": "<b>Mine</b>", "formula": HILL_FORMULA, "held": {"n": 1}}]


def open_data_a_project(**settings):
    return Project.from_source(Source.from_sample("data-a")).with_settings(**settings)


def test_formula_typo_shows_position_and_keeps_last_curve():
    app = open_page("your-model", open_data_a_project())
    app.text_input[0].set_value("k ln(1 + λt)").run()
    assert "same curve as Lomax" in get_app_text(app)
    app.text_input[0].set_value("k ln(1 + λt").run()
    assert "At character 5" in app.error[0].value and "same curve as Lomax" in get_app_text(app)
    assert get_app_project(app).get_setting("formula") == "k ln(1 + λt)"


def test_slider_moves_curve_and_fit_respects_fixed_parameter():
    app = open_page(
        "your-model", open_data_a_project(), formula="θ exp(-b t^-a)", formula_moved={"a": 2}
    )
    assert "below the fit's" in get_app_text(app).replace("&#39;", "'")
    app.checkbox[2].check().run()
    project = get_app_project(app)
    constrained_fit = project.analysis.get_fit(build_draft_model(project))
    assert constrained_fit.aic == pytest.approx(project.analysis.get_fit("type2-gumbel", 2).aic)
    assert "formula_moved" not in project.settings


@pytest.mark.parametrize("text", ["a*(", "a*exp(-b*t)", "__import__('os')"])
def test_invalid_formula_in_link_shows_error(text):
    invalid_models = [{"name": "Bad", "formula": text}]
    app = open_page("your-model", open_data_a_project(), formula=text, own_models=invalid_models)
    assert "At character" in app.error[0].value
    assert get_headlines(open_page("models", open_data_a_project(), own_models=invalid_models))


@pytest.mark.parametrize(
    ("page", "settings"),
    [
        *(("models", {"models_view": view}) for view in ("mean", "check", "predictions", "past")),
        ("models", {"method": "lse"}),
        (
            "sweep",
            {"sweep_model": CUSTOM_MODELS[0]["name"], "sweep_parameter": "k", "sweep_view": "cost"},
        ),
        ("cost", {"cost_basis": "models"}),
    ],
)
def test_custom_model_name_is_escaped(page, settings):
    app = open_page(page, open_data_a_project(), own_models=CUSTOM_MODELS, **settings)
    assert "&lt;b&gt;Mine&lt;/b&gt;" in get_app_text(app)


def test_custom_model_is_preserved_in_link_project_file_and_report():
    project = open_data_a_project(
        own_models=CUSTOM_MODELS, more_models=["gompertz"], sweep_model="gompertz"
    )
    for restored in (
        load_project_from_query(build_project_query(project))[0],
        project_file.deserialize_project(project_file.serialize_project(project)),
    ):
        assert restored.settings == project.settings
    report = build_report(project).decode()
    assert (
        HILL_FORMULA in report and "Shape sweep of Gompertz" in report and "<b>Mine" not in report
    )


def test_custom_models_carry_over_to_resumed_project():
    earlier = Project.from_source(Source.from_sample("data-b"))
    assert (
        resume_project(earlier, open_data_a_project(own_models=CUSTOM_MODELS)).get_setting(
            "own_models"
        )
        == CUSTOM_MODELS
    )


def test_custom_model_rejects_built_in_name():
    with pytest.raises(ValueError, match="built-in"):
        add_custom_model(open_data_a_project(), "weibull", HILL_FORMULA, {})


def test_fit_command_accepts_formulas_and_named_models(capsys):
    arguments = ("fit", SAMPLE_DIRECTORY / "data-a.csv", "--model", "Gompertz", "--formula")
    models = json.loads(run_cli(capsys, *arguments, "a(1-e^(-bt))", "--json")[1])["models"]
    aic = {model["model"]: model["aic"] for model in models}
    assert len(aic) == 20 and aic["Formula"] == pytest.approx(aic["goel-okumoto"])
    assert "“bt” is read as b · t" in run_cli(capsys, *arguments, "a(1-e^(-bt))")[1]
    exit_code, _, error = run_cli(capsys, *arguments, "a(1-t")
    assert exit_code == 2 and "never closed" in error


@pytest.mark.parametrize("page", ["your-model", "models"])
def test_ranking_notes_when_parameter_is_fixed(page):
    text = "θ exp(-b t^-a)"
    fitted = open_data_a_project().analysis.get_fit("type2-gumbel").params["shape"]
    for fixed_params in ({"a": fitted}, {}):
        custom_models = [{"name": "Mine", "formula": text, "held": fixed_params}]
        app = open_page(
            page,
            open_data_a_project(),
            formula=text,
            formula_held=fixed_params,
            own_models=custom_models,
        )
        assert ("A held parameter counts as known" in get_app_text(app)) == bool(fixed_params)
