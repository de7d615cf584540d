"""Runs the command line in the test's process."""

from srgm_ui.cli import main
from srgm_ui.project.samples import SAMPLE_DIRECTORY
from tests.support.paths import FIXTURE_DIRECTORY

RELEASES_PATH = str(SAMPLE_DIRECTORY / "invented-releases.csv")
VERSION_2_PATH = FIXTURE_DIRECTORY / "project-version-2.srgm.json"


def run_cli(capsys, *arguments):
    """Run `srgm` with `arguments`, and return its exit code, stdout and stderr."""
    try:
        exit_code = main(list(map(str, arguments)))
    except SystemExit as exit_error:
        exit_code = exit_error.code
    return exit_code, *capsys.readouterr()
