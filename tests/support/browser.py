"""Starts a dashboard on loopback and a Chromium to drive it, for benchmarks and browser tests."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import Browser, Page, Playwright, expect

from tests.support.paths import ROOT

DASHBOARD_COMMAND = (
    sys.executable,
    "-m",
    "streamlit",
    "run",
    str(ROOT / "app.py"),
    "--server.headless=true",
    "--server.port",
)
_OFFLINE_FLAGS = ("--disable-background-networking", "--disable-component-update", "--disable-sync")


class RunningServer(NamedTuple):
    """The URL, process id and log file of a started server."""

    url: str
    pid: int
    log: Path


def find_chromium(playwright: Playwright) -> str | None:
    """Return the path of a Chromium executable, preferring $CHROMIUM, or None."""
    names = (os.environ.get("CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    paths = (shutil.which(name) for name in (*names, playwright.chromium.executable_path) if name)
    return next(filter(None, paths), None)


def launch_chromium(playwright: Playwright, *flags: str) -> Browser:
    """Launch Chromium with `flags`, and without background network traffic."""
    return playwright.chromium.launch(
        executable_path=find_chromium(playwright), args=[*_OFFLINE_FLAGS, *flags]
    )


@contextmanager
def run_server(
    command: Sequence[str] = DASHBOARD_COMMAND, directory: Path = ROOT, port: int = 0
) -> Iterator[RunningServer]:
    """Run `command` in `directory`, with `port` as its last argument, until the block ends.

    A `port` of 0 selects a free one.
    """
    if not port:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
    with tempfile.NamedTemporaryFile("w") as log:
        process = subprocess.Popen([*command, str(port)], cwd=directory, stdout=log, stderr=log)
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if process.poll() is not None or not probe.connect_ex(("127.0.0.1", port)):
                        break
                time.sleep(0.1)
            if process.poll() is not None:
                raise RuntimeError(f"The server stopped: {Path(log.name).read_text()}")
            yield RunningServer(f"http://localhost:{port}", process.pid, Path(log.name))
        finally:
            process.kill()
            process.wait()


def wait_for_data(page: Page, name: str) -> None:
    """Wait until the sidebar's data selector shows `name`."""
    expect(page.get_by_role("combobox", name="Data in use")).to_have_value(name, timeout=120_000)


def wait_until_idle(page: Page) -> None:
    """Wait until `page` has been idle for 400 ms."""
    page.wait_for_function(
        """() => {
            const idle = document.querySelector('[data-test-script-state="notRunning"]')
                && document.querySelector('[data-testid="stElementContainer"]')
                && !document.querySelector('[data-testid="stSkeleton"], [data-stale="true"]')
                && !document.querySelector('.srgm-live[aria-busy]');
            window.idleSince = idle ? window.idleSince ?? performance.now() : null;
            const settled = idle && performance.now() - window.idleSince > 400;
            if (settled) window.idleSince = null;
            return settled;
        }""",
        polling=25,
        timeout=120_000,
    )
