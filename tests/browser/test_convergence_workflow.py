"""Tests of a simulation with 100 faults, from the replay to every page that shows remaining
failures.
"""

import re

from playwright.sync_api import expect
from pytest import approx

from tests.support.browser_driver import LAPTOP_VIEWPORT

READ_PLOT_SCRIPT = """plot => ({
    ranges: [plot._fullLayout.xaxis.range, plot._fullLayout.yaxis.range],
    lines: Object.fromEntries(plot._fullData.map(trace => [trace.name, Array.from(trace.y)])),
})"""
CALIBRATED_TOTAL = "Calibrated total, with its 90% range"


def simulate_100_faults(driver):
    driver.click_button("Simulate from this curve")
    dialog = driver.page.get_by_role("dialog")
    for label, value in (("Number of faults", "100"), ("Length of the test", "1500")):
        dialog.get_by_label(label).fill(value)
        dialog.get_by_label(label).press("Enter")
        driver.wait_until_idle()
    dialog.get_by_role("button", name="Simulate", exact=True).click()
    driver.wait_for_text("Simulated from Goel-Okumoto")


def select_view(driver, name):
    driver.main.get_by_role("radio", name=name).click()
    driver.wait_until_idle()


def test_simulated_estimates_converge_to_true_total_and_pages_agree(open_dashboard):
    driver = open_dashboard("/models?sample=data-a&contract_model=goel-okumoto")
    driver.page.set_viewport_size(LAPTOP_VIEWPORT)
    simulate_100_faults(driver)

    select_view(driver, "Replay")
    plot, slider = driver.main.locator(".srgm-plot"), driver.main.get_by_role("slider")
    expect(plot).to_be_in_viewport(ratio=0.999)
    last_frame = plot.evaluate(READ_PLOT_SCRIPT)
    assert last_frame["lines"]["True total: 100"] == [100, 100]
    for name in (CALIBRATED_TOTAL, "Goel-Okumoto"):
        totals = last_frame["lines"][name]
        assert totals[-3:] == approx([100] * 3, abs=8)
        assert any(total != approx(100, abs=8) for total in totals[:5])

    slider.press("Home")
    driver.wait_until_idle()
    first_frame = plot.evaluate(READ_PLOT_SCRIPT)
    assert first_frame["ranges"] == last_frame["ranges"]
    assert first_frame["lines"]["Found"][-1] < last_frame["lines"]["Found"][-1] / 2
    slider.press("End")
    driver.wait_until_idle()

    headline = driver.headline.inner_text()
    remaining, horizon, low, high = re.fullmatch(
        r"Expect (\d+) more failures? by (.+) \(90%: (\d+) to (\d+)\)\.", headline
    ).groups()
    found_count = round(last_frame["lines"]["Found"][-1])
    total_range = f"{found_count + int(low)} to {found_count + int(high)}"
    assert found_count + int(low) <= 100 <= found_count + int(high)
    driver.wait_for_text(
        f"the calibrated total was {found_count + int(remaining)} (90%: {total_range})"
    )
    summary = driver.main.locator(".srgm-answer").first.inner_text()
    assert "Goel-Okumoto, by this curve" in summary

    driver.navigate_to("Overview")
    assert driver.main.locator(".srgm-answer").first.inner_text() == summary

    driver.navigate_to("Your model")
    expect(driver.main.locator(".srgm-answer").first).to_contain_text("by this curve")
    cells = driver.main.get_by_role("row", name=f"Calibrated, to {horizon}").get_by_role("cell")
    assert cells.all_inner_texts()[4:6] == [remaining, f"{low} to {high}"]

    driver.navigate_to("Shape sweep")
    driver.wait_for_text("Faults remaining by this curve")

    driver.navigate_to("Forecast")
    slider = driver.main.get_by_role("slider", name="Look ahead")
    slider.press("End")
    driver.wait_until_idle()
    for _ in range(int(slider.get_attribute("max"))):
        if slider.get_attribute("aria-valuetext") == "1,500 hours":
            break
        slider.press("ArrowLeft")
        driver.wait_until_idle()
    driver.wait_for_text(f"That is up to {horizon}.")
    assert re.search(
        rf"expect {remaining} more .*: {low} to {high}\)", driver.headline.inner_text()
    )

    assert headline in driver.download_file("Download rep").decode()
