"""A saved project whose custom model has a formula that the parser refuses."""

import pytest

from srgm_ui.project import Project, Source
from srgm_ui.project.custom_models import describe_invalid_models, list_custom_models
from srgm_ui.project.storage.project_file import deserialize_project, serialize_project
from tests.support.app_testing import get_app_text, open_page

REFUSED_FORMULA = "a(1 - e^(-b·W(t)))"
SETTINGS = {
    "formula": REFUSED_FORMULA,
    "own_models": [
        {"name": "Effort", "formula": REFUSED_FORMULA, "held": {"W": 1}},
        {"name": "Power", "formula": "a t^b"},
    ],
    "models": ["Effort", "Power"],
    "contract_model": "Effort",
}
EXPECTED_MESSAGE = "“Effort” is not fitted. At character 13: there is no function “W”."


@pytest.fixture(scope="module")
def project():
    saved = Project.from_source(Source.from_sample("data-a")).with_settings(**SETTINGS)
    return deserialize_project(serialize_project(saved))


def test_project_with_refused_formula_keeps_its_settings_and_other_models(project):
    assert {key: project.settings[key] for key in SETTINGS} == SETTINGS
    assert [model.name for model in list_custom_models(project)] == ["Power"]
    [message] = describe_invalid_models(project)
    assert EXPECTED_MESSAGE in message


def test_page_explains_refused_saved_model_when_draft_is_refused_too(project):
    assert EXPECTED_MESSAGE in get_app_text(open_page("your-model", project, **SETTINGS))
