"""Checks the price per field failure, `per_call`, that `test_cost_terms` adds to the core."""

from pathlib import Path

import pytest

from srgm_ui.features.cost import scenarios
from srgm_ui.features.cost.notes import build_pin_captions
from srgm_ui.features.cost.report_section import build_cost_section
from srgm_ui.features.cost.sensitivity import compute_sensitivities
from srgm_ui.project import Project, Source
from srgm_ui.project.storage import project_file
from srgm_ui.project.storage.links import build_project_query, load_project_from_query

FIXTURE_DIRECTORY = Path(__file__).parents[2] / "fixtures"
OLD_PIN = {"initial": 5, "per_time": 1, "per_test_fix": 2, "per_field_fix": 10, "field_life": 900}


def compute_advised_cost(project):
    scenario = scenarios.build_current_scenario(project)
    return scenarios.compute_scenario_advice(project, scenario).cost


def check_price_adds_to_cost(project):
    equivalent_project = project.with_settings(per_call=0, per_field_fix=17)
    assert compute_advised_cost(project) == pytest.approx(compute_advised_cost(equivalent_project))
    assert "per_call" in [sensitivity.name for sensitivity in compute_sensitivities(project)]


def check_link_and_file_keep_price_and_pins(project):
    pinned_project = scenarios.pin_current_scenario(project)
    for restored in (
        load_project_from_query(build_project_query(pinned_project))[0],
        project_file.deserialize_project(project_file.serialize_project(pinned_project)),
    ):
        assert restored.get_setting("per_call") == 7
        assert [pin.costs.per_call for pin in scenarios.list_pinned_scenarios(restored)] == [0, 7]
        assert "support 0 → 7" in build_pin_captions(restored)["Pin 1"]


def check_report_has_slider_note_and_browser_term(project):
    section = build_cost_section(project)
    sliders = {slider.name: slider for slider in section.what_if.sliders}
    assert (sliders["per_call"].label, sliders["per_call"].value) == ("Cost of a support call", 7)
    assert "Cost of a support call: 7." in " ".join(section.notes)
    chart = section.what_if.chart
    assert chart.values["per_call"] == 7
    assert "per_call" in [term["price"] for term in chart.preview["terms"]]


def check_old_project_files_open():
    paths = list(FIXTURE_DIRECTORY.glob("project-version-*.srgm.json"))
    assert paths
    for path in paths:
        project = project_file.deserialize_project(path.read_bytes())
        assert scenarios.build_current_scenario(project).costs.per_call == 0
        assert not any(pin.costs.per_call for pin in scenarios.list_pinned_scenarios(project))


def main():
    project = Project(Source.from_sample("data-a"), OLD_PIN | {"per_call": 7, "pins": [OLD_PIN]})
    check_price_adds_to_cost(project)
    check_link_and_file_keep_price_and_pins(project)
    check_report_has_slider_note_and_browser_term(project)
    check_old_project_files_open()


if __name__ == "__main__":
    main()
