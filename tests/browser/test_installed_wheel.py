"""The wheel, installed outside the checkout. `.ci/run` builds it and sets SRGM_INSTALLED."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.browser import run_server
from tests.support.browser_driver import PAGE_PATHS

INSTALL_DIRECTORY = os.environ.get("SRGM_INSTALLED")
pytestmark = pytest.mark.skipif(
    not INSTALL_DIRECTORY and not os.environ.get("CI"), reason="SRGM_INSTALLED is not set"
)


def test_type_checker_resolves_installed_names(tmp_path):
    program = ["import srgm", "bugs: srgm.Bugs = srgm.read_bugs('bugs.csv')"]
    # The ignore is unused, and so fails, if the type is Any.
    program += ["total: str = bugs.total  # type: ignore[assignment]"]
    (tmp_path / "program.py").write_text("\n".join(program))
    command = [sys.executable, "-I", "-m", "mypy", "--warn-unused-ignores", "program.py"]
    command += ["--python-executable", f"{INSTALL_DIRECTORY}/bin/python"]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


def test_installed_command_serves_every_page_with_samples_and_theme(open_dashboard, tmp_path):
    packages = next(Path(INSTALL_DIRECTORY).glob("lib/python*/site-packages"))
    assert not {"app.py", "pages", "sample_data", "tests"} & {p.name for p in packages.iterdir()}
    with run_server(
        [f"{INSTALL_DIRECTORY}/bin/srgm", "--no-browser", "--port"], tmp_path
    ) as installed:
        driver = open_dashboard("/papers?sample=musa-system-1", target_server=installed)
        for title in PAGE_PATHS:
            driver.navigate_to(title)
            expect(driver.headline).to_be_visible()
        picker = driver.page.get_by_role("combobox", name="Data in use")
        expect(picker).to_have_value("Musa System 1, failure times")
        expect(driver.page.get_by_test_id("stSidebar")).to_have_css(
            "background-color", "rgb(246, 247, 251)"
        )
        assert all(
            url.split("/")[2].startswith("localhost")
            for url in driver.requested_urls
            if "//" in url[:8]
        )
        assert "Network URL" not in installed.log.read_text()
