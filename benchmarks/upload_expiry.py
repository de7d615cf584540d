"""Measures how long the server keeps an upload after its tab closes, without other sessions."""

import tempfile
import time
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

from tests.support.browser import launch_chromium, run_server, wait_until_idle

ROW_COUNT, NOTE = 20_000, "invented " * 220  # large enough to show in the process's memory
TIMEOUT_SECONDS = 420


def main() -> None:
    rows = "".join(f"{row**1.5:.3f},{NOTE}\n" for row in range(1, ROW_COUNT + 1))
    content = f"time (hours),note\n{rows}".encode()
    with run_server() as server, tempfile.TemporaryDirectory() as directory:
        file = Path(directory, "log.csv")
        file.write_bytes(content)
        with sync_playwright() as playwright:
            page = launch_chromium(playwright).new_page()
            page.set_default_timeout(120_000)
            page.goto(f"{server.url}/data")
            page.locator("input[type=file]").first.set_input_files(file)
            page.get_by_text("log.csv: 20,000 failures").wait_for()
            page.reload()
            page.get_by_text("log.csv: 20,000 failures").wait_for()
            wait_until_idle(page)
            page.close()
            close_time = time.monotonic()
        process = psutil.Process(server.pid)
        rss_at_close = process.memory_info().rss
        while (rss := process.memory_info().rss) > rss_at_close - 0.9 * len(content):
            if time.monotonic() - close_time > TIMEOUT_SECONDS:
                break
            time.sleep(0.5)
        print(
            f"upload of {len(content) / 2**20:.0f} MB; the server held {rss_at_close / 2**20:.0f} "
            f"MB when "
            f"the tab closed, and {rss / 2**20:.0f} MB {time.monotonic() - close_time:.0f} s later"
        )


if __name__ == "__main__":
    main()
