"""Tests that a command-line error neither looks like a verdict nor destroys an earlier output."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from srgm import DataError
from srgm_ui.cli.output_file import write_output
from tests.support.cli import RELEASES_PATH, run_cli

CRITERIA_FLAGS = ("--within", "7", "--max-failures", "999")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_check_exits_with_2_when_output_device_is_full():
    command = [sys.executable, "-m", "srgm_ui", "check", RELEASES_PATH, *CRITERIA_FLAGS]
    with Path("/dev/full").open("w") as full_device:
        result = subprocess.run(
            command, stdout=full_device, stderr=subprocess.PIPE, text=True, check=False
        )
    assert result.returncode == 2
    assert os.strerror(errno.ENOSPC) in result.stderr and len(result.stderr.splitlines()) == 1


def test_check_exits_with_2_when_standard_input_is_closed(monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", None)
    exit_code, output, error = run_cli(capsys, "check", "-", *CRITERIA_FLAGS)
    assert (exit_code, output) == (2, "") and "Standard input is closed" in error


def test_check_exits_with_2_on_unexpected_error(monkeypatch, capsys):
    monkeypatch.setattr("srgm_ui.cli.gate.assess_readiness", lambda *_, **__: 1 / 0)
    exit_code, output, error = run_cli(capsys, "check", RELEASES_PATH, *CRITERIA_FLAGS)
    assert (exit_code, output) == (2, "") and "ZeroDivisionError" in error


def test_report_keeps_previous_file_when_write_fails(tmp_path, monkeypatch, capsys):
    def write_partially(path, content):
        with path.open("wb") as file:
            file.write(content[:10])
        raise OSError(errno.ENOSPC, "No space left on device")

    (path := tmp_path / "report.html").write_text("previous")
    monkeypatch.setattr(Path, "write_bytes", write_partially)
    exit_code, _, error = run_cli(capsys, "report", RELEASES_PATH, "-o", path)
    assert exit_code == 2 and "No space left" in error
    assert (path.read_text(), list(tmp_path.iterdir())) == ("previous", [path])


def test_write_output_follows_link_and_keeps_permissions(tmp_path):
    (target := tmp_path / "report.html").touch(0o600)
    (link := tmp_path / "latest.html").symlink_to(target)
    write_output(link, b"new", [])
    assert link.is_symlink()
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == (b"new", 0o600)
    with pytest.raises(DataError, match="overwrite its own data"):
        write_output(link, b"newer", [str(target)])
