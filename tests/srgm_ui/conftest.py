from datetime import date

import pytest

from srgm_ui.project import Project
from srgm_ui.project.storage import project_file


@pytest.fixture(autouse=True)
def disabled_component_scan(monkeypatch):
    """Disable the component scan, in which every `AppTest` reads the metadata of all installed
    packages.

    The scan takes most of an `AppTest`'s run time.
    """
    scanner = "streamlit.components.v2.manifest_scanner.scan_component_manifests"
    monkeypatch.setattr(scanner, lambda *_, **__: [])


@pytest.fixture(autouse=True)
def set_today(monkeypatch):
    """Fix today's date long after every export, and return a function that sets another date."""

    def set_date(day):
        monkeypatch.setattr(
            "srgm_ui.project.as_of_date.get_today", lambda: date.fromisoformat(str(day))
        )

    set_date("2100-01-01")
    return set_date


@pytest.fixture
def write_file(tmp_path):
    def write_content(name, content):
        if isinstance(content, Project):
            content = project_file.serialize_project(content)
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return write_content
