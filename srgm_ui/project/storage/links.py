"""Converts between a sample-based project and a URL query."""

import json
from collections.abc import Mapping, Set

from srgm_ui.project.model import Project
from srgm_ui.project.samples import DEFAULT_SAMPLE, SAMPLES
from srgm_ui.project.settings import (
    SETTINGS,
    SettingScope,
    decode_settings_query,
    encode_settings_query,
    list_setting_names,
)
from srgm_ui.project.source import Source


def build_project_query(project: Project) -> dict[str, str]:
    """Return the URL query that restores `project`; empty for a user's own data."""
    sample, options = project.source.sample, project.source.options
    if not sample or project.source.effort:
        return {}
    initial_settings = project.build_initial_settings()
    private_names = list_setting_names(SettingScope.INCREMENTS) if project.increments else []
    shared_settings = {
        name: value
        for name, value in project.settings.items()
        if SETTINGS[name].is_in_url
        and name not in private_names
        and value != initial_settings.get(name)
    }
    if sample == DEFAULT_SAMPLE and not options and not shared_settings:
        return {}
    return encode_settings_query(
        {"sample": sample, **({"read": options} if options else {}), **shared_settings}
    )


def load_project_from_query(query: Mapping[str, str]) -> tuple[Project, list[str]]:
    """Return the project in the URL `query`, and the names of the parameters that were rejected."""
    settings, rejected_names = decode_settings_query(query)
    sample = query.get("sample", _infer_default_sample(query.keys()))
    if sample not in SAMPLES:
        return Project.from_source(Source.from_sample(DEFAULT_SAMPLE)), ["sample"]
    try:
        options = dict(json.loads(query.get("read", "{}")))
        project = Project.from_source(Source.from_sample(sample, options))
    except ValueError, TypeError, RecursionError:
        project, rejected_names = (
            Project.from_source(Source.from_sample(sample)),
            [*rejected_names, "read"],
        )
    if settings.get("cycle"):
        # The sample's preset releases would override `cycle`.
        project = project.without_settings(["releases"])
    project, inapplicable_names = project.apply_valid_settings(settings)
    return project, rejected_names + inapplicable_names


def _infer_default_sample(names: Set[str]) -> str:
    """Return the sample for a link that has the parameters `names` but no `sample`.

    It is the sample that was the default when such links were created.
    """
    if names & {
        "read",
        *list_setting_names(SettingScope.DATASET, SettingScope.PRICES, SettingScope.SNAPSHOT),
    }:
        return "invented-tracker"
    scope_names = names & {*list_setting_names(SettingScope.SELECTION, SettingScope.RELEASE)}
    return "invented-releases" if scope_names and "cycle" not in scope_names else DEFAULT_SAMPLE
