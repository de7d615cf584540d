"""Measures the server's memory while one session uploads many files and opens each Overview."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from tests.support.browser import launch_chromium, run_server, wait_for_data, wait_until_idle

UPLOAD_COUNT, FAILURE_COUNT = 60, 20_000


def main() -> None:
    with run_server() as server, sync_playwright() as playwright, TemporaryDirectory() as directory:
        page, process = launch_chromium(playwright).new_page(), psutil.Process(server.pid)
        page.set_default_timeout(120_000)
        page.goto(f"{server.url}/data")
        for upload_number in range(1, UPLOAD_COUNT + 1):
            times = np.sort(np.random.default_rng(upload_number).exponential(100, FAILURE_COUNT))
            rows = "".join(f"{time:.6f},{'invented ' * 10}\n" for time in times)
            content = f"time (hours),note\n{rows}".encode()
            file = Path(directory, f"log-{upload_number}.csv")
            file.write_bytes(content)
            page.locator("input[type=file]").first.set_input_files(file)
            wait_for_data(page, f"log-{upload_number}.csv")
            for name in ("Overview", "Data"):
                page.get_by_test_id("stSidebarNav").get_by_role("link", name=name).click()
                wait_until_idle(page)
            if upload_number % 10 == 0:
                megabytes = process.memory_info().rss / 2**20
                print(
                    f"after {upload_number} uploads of {len(content) / 2**20:.1f} MB: "
                    f"{megabytes:.0f} MB",
                    flush=True,
                )


if __name__ == "__main__":
    main()
