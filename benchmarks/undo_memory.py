"""Measures the server's memory after one undo step on a large export, and after a hundred."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import sync_playwright

from tests.support.browser import launch_chromium, run_server, wait_for_data, wait_until_idle

ROW_COUNT, STEP_COUNT = 100_000, 100


def build_synthetic_export() -> pd.DataFrame:
    rng = np.random.default_rng(1)
    days = np.sort(rng.beta(1.2, 2.5, ROW_COUNT) * 900)
    found = pd.Timestamp("2023-01-02") + pd.to_timedelta(days, "D")
    fixed = pd.Series(found + pd.to_timedelta(rng.exponential(20, ROW_COUNT), "D"))
    fixed = fixed.where(fixed < found[-1])
    return pd.DataFrame(
        {
            "Issue key": [f"BUG-{row}" for row in range(ROW_COUNT)],
            "Summary": [f"Invented fault number {row}" for row in range(ROW_COUNT)],
            "Priority": rng.choice(["Blocker", "Major", "Minor"], ROW_COUNT),
            "Status": np.where(fixed.isna(), "Open", "Closed"),
            "Created": found.floor("s"),
            "Resolved": fixed.dt.floor("s"),
        }
    )


def main() -> None:
    with run_server() as server, sync_playwright() as playwright, TemporaryDirectory() as directory:
        file = Path(directory, "export.csv")
        build_synthetic_export().to_csv(file, index=False)
        page, process = launch_chromium(playwright).new_page(), psutil.Process(server.pid)
        page.set_default_timeout(120_000)
        page.goto(f"{server.url}/forecast")
        wait_until_idle(page)
        initial_mb = process.memory_info().rss / 2**20
        links = page.get_by_test_id("stSidebarNav").get_by_role("link")
        links.filter(has_text="Data").click()
        wait_until_idle(page)
        page.locator("input[type=file]").first.set_input_files(file)
        wait_for_data(page, file.name)
        links.filter(has_text="Forecast").click()
        wait_until_idle(page)
        slider = page.get_by_role("slider").first
        for step in range(1, STEP_COUNT + 1):
            slider.press("ArrowRight" if step // 10 % 2 == 0 else "ArrowLeft")
            # otherwise successive key presses are merged into one undo step
            page.wait_for_timeout(1100)
            wait_until_idle(page)
            if step in (1, STEP_COUNT):
                current_mb = process.memory_info().rss / 2**20
                print(
                    f"after step {step}: {current_mb:.0f} MB, {current_mb - initial_mb:.0f} MB "
                    f"since the upload"
                )
        undo, undo_count = page.get_by_role("button", name="Undo", exact=True), 0
        while file.name not in (undo.get_attribute("title") or ""):
            undo.click()
            wait_until_idle(page)
            undo_count += 1
        print(f"{undo_count} steps were there to undo")


if __name__ == "__main__":
    main()
