import re

from playwright.sync_api import expect

from srgm_ui.project.samples import read_sample_bytes
from tests.support.tracker_exports import build_release_export

PROBABILITY_PATTERN = re.compile(r"(\d+)% chance of meeting all criteria")


def read_probability_percent(driver):
    expect(driver.headline).to_contain_text(PROBABILITY_PATTERN)
    return int(PROBABILITY_PATTERN.search(driver.headline.inner_text())[1])


def test_readiness_workflow_keeps_settings_from_upload_to_updated_export(open_dashboard):
    driver = open_dashboard("/data")
    driver.upload_file("week-6.csv", build_release_export(until="2026-02-06"))
    driver.wait_for_text("week-6.csv: ")
    driver.navigate_to("Overview")
    driver.wait_for_text("week-6.csv, the cycle of 2.4")
    driver.wait_for_text("What are you shipping, and when?")
    expect(driver.main).not_to_contain_text("Release on")
    expect(driver.main).not_to_contain_text("Release between")

    driver.wait_for_text("Suggested: at most")
    driver.click_button("Will we be ready?")
    driver.wait_for_text("no worse than 2.1 to 2.3 on 6 Mar 2026")
    driver.navigate_to("Readiness")
    assert b"SHOP-" in driver.download_file("CSV", index=2)
    driver.page.get_by_role("spinbutton", name="New, at most").fill("25")
    driver.page.keyboard.press("Enter")
    driver.wait_for_text("At most 25 new bugs in the last 14 days")
    driver.page.get_by_role("spinbutton", name="Open bugs, at most").fill("1")
    driver.page.keyboard.press("Enter")
    driver.wait_for_text("At most 1 Blocker or Critical bug open")
    driver.wait_for_text("Each point uses only what was known on its day")
    baseline = read_probability_percent(driver)
    driver.advance_slider("pace of fixing", 5)
    driver.wait_for_text("fixing at 2 times its pace")
    assert read_probability_percent(driver) > baseline
    driver.main.get_by_text("Postpone bugs").click()
    driver.wait_for_text("Tick the bugs")
    table = driver.page.get_by_test_id("stDataFrame").first.bounding_box()
    # The first row's checkbox, which is drawn on a canvas.
    driver.page.mouse.click(table["x"] + 16, table["y"] + 52)
    driver.wait_for_text("with 1 bug postponed and fixing at 2 times its pace")
    headline = driver.headline.inner_text()
    driver.navigate_to("Overview")
    expect(driver.headline).to_have_text(headline)

    driver.navigate_to("Data")
    driver.upload_file("week-7.csv", read_sample_bytes("invented-releases"))
    driver.wait_for_text("your settings are kept")
    driver.navigate_to("Readiness")
    driver.wait_for_text("on 6 Mar 2026")
    driver.wait_for_text("At most 25 new bugs in the last 14 days")


def test_scope_persists_across_pages(open_dashboard):
    driver = open_dashboard("/trend")
    driver.click_button("All bugs")
    driver.choose_option("Components", "Payments")
    driver.wait_for_text("the cycle of 2.4, component Payments")
    if not driver.page.get_by_role("button", name="Only the bugs").is_visible():
        driver.click_button("Payments")  # Escape closed the popover as well as the option list.
    driver.click_button("Only the bugs reported against 2.4")
    driver.navigate_to("Forecast")
    driver.wait_for_text("release 2.4, component Payments")
    assert "components=" in driver.page.url
