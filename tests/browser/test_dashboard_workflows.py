import re
import sys

from playwright.sync_api import expect

from srgm_ui.project.samples import SAMPLE_DIRECTORY, read_sample_bytes
from tests.support.browser import run_server, wait_for_data
from tests.support.browser_actions import FIELD_FIX_LABEL
from tests.support.browser_driver import PAGE_PATHS
from tests.support.paths import INPUT_DIRECTORY


def test_uploaded_log_renders_on_every_page_without_external_requests(open_dashboard, server):
    driver = open_dashboard("/data")
    driver.upload_file("my-log.csv", read_sample_bytes("musa-system-1"))
    driver.wait_for_text("my-log.csv: 136 failures in 91,208 seconds")
    for title, path in PAGE_PATHS.items():
        driver.navigate_to(title)
        assert driver.page.url == f"{server.url}/{path}"
        expect(driver.headline).to_be_visible()
        expect(driver.page.locator(".katex-error")).to_have_count(0)
        if title == "Compare":  # A plain failure log has no field to group by.
            expect(driver.main).to_contain_text("tracker")
        else:
            expect(driver.page.locator(".js-plotly-plot .main-svg").first).to_be_visible()
        wait_for_data(driver.page, "my-log.csv")
    local_prefixes = (f"{server.url}/", server.url.replace("http", "ws") + "/", "data:", "blob:")
    assert len(driver.requested_urls) > 10
    assert [url for url in driver.requested_urls if not url.startswith(local_prefixes)] == []


def test_cost_slider_changes_advice_which_persists_across_pages_and_link(open_dashboard, server):
    driver = open_dashboard("/cost?sample=invented-tracker")
    before = driver.headline.inner_text()
    driver.advance_slider(FIELD_FIX_LABEL, 4)
    expect(driver.headline).not_to_have_text(before)
    advice, link = driver.headline.inner_text(), driver.page.url
    assert re.fullmatch(r"Release on .* 2026\. With [\d,]+ spent, about .* to spend .*\.", advice)
    for title in ("Overview", "Cost"):
        driver.navigate_to(title)
        driver.wait_for_text(advice)
    expect(open_dashboard(link.removeprefix(server.url)).headline).to_have_text(advice)


def test_deep_link_on_new_server_has_full_layout_and_state(open_dashboard):
    with run_server() as fresh:
        driver = open_dashboard("/cost?sample=data-b&per_field_fix=25", target_server=fresh)
        driver.wait_for_text("Data B (Yang 2019): 30 failures in 405 hours")
        expect(driver.get_nav_link("Shape sweep")).to_be_visible()
        expect(driver.page.get_by_role("button", name="Save project")).to_be_visible()
        slider = driver.page.get_by_role("slider", name=FIELD_FIX_LABEL)
        expect(slider).to_have_attribute("aria-valuetext", "25")


def test_dashboard_command_opens_given_file(open_dashboard):
    file_arguments = [str(INPUT_DIRECTORY / "ambiguous-dates.csv"), "--date-order", "day-first"]
    with run_server(
        [sys.executable, "-m", "srgm_ui", "dashboard", *file_arguments, "--no-browser", "--port"]
    ) as started:
        open_dashboard("/trend", target_server=started).wait_for_text(
            "5 failures in 64 days, 1 Feb 2026 to 5 Apr 2026"
        )


def test_failed_upload_keeps_data_and_date_prompt_takes_one_click(open_dashboard):
    driver = open_dashboard("/data?sample=data-a")
    driver.upload_file("typo.csv", (INPUT_DIRECTORY / "typo.csv").read_bytes())
    driver.wait_for_text('On line 4, "1O"')
    driver.wait_for_text("Data A (Min 2019, Yang 2018): 30 failures")
    driver.upload_file("dates.csv", (INPUT_DIRECTORY / "ambiguous-dates.csv").read_bytes())
    driver.click_button("Day first")
    driver.wait_for_text("dates.csv: 5 failures in 64 days")


def test_tracker_export_can_be_filtered_regrouped_and_reset(open_dashboard):
    driver = open_dashboard("/data")
    driver.upload_file("jira.csv", (INPUT_DIRECTORY / "jira.csv").read_bytes())
    driver.wait_for_text("Left out 3 rows")
    driver.choose_option("Count by", "Week")
    driver.wait_for_text("28 failures in 2 weeks")
    driver.choose_option("Filter on", "Priority")
    driver.choose_option("Keep where Priority is", "High")
    driver.wait_for_text("jira.csv: 14 failures")
    driver.page.get_by_text("Read it differently").click()
    driver.wait_until_idle()  # A click would miss a button that is still animating.
    driver.click_button("Reset all to automatic")
    driver.wait_for_text("jira.csv: 28 failures in 14 days")


def test_pasted_table_accepts_unit_and_observation_end(open_dashboard):
    driver = open_dashboard("/data")
    driver.page.get_by_role("tab", name="Paste").click()
    driver.page.get_by_role("textbox", name="Paste cells").fill("time\n3\n8\n20\n55")
    driver.click_button("Use this table")
    for label, value in (("Unit of time", "cycles"), ("End of observation", "90")):
        driver.page.get_by_label(label, exact=True).fill(value)
        driver.page.keyboard.press("Enter")
        driver.wait_until_idle()
    driver.wait_for_text("Pasted table: 4 failures in 90 cycles")
    driver.page.get_by_role("tab", name="Edit").click()
    # The table is unchanged, so this has no effect.
    driver.click_button("Use the edited table")
    driver.wait_for_text("Pasted table: 4 failures in 90 cycles")


def test_preset_and_custom_price_reproduce_paper_release_times(open_dashboard):
    driver = open_dashboard('/cost?sample=data-a&cost_models=["goel-okumoto"]')
    driver.click_button("Presets")
    driver.click_button("Yang 2018, supposition 2")
    driver.wait_for_text("1,060 hours")
    assert b"124.30" in driver.download_file("CSV")
    driver.click_button("Type in")
    driver.page.get_by_role("spinbutton", name=FIELD_FIX_LABEL).fill("5")
    driver.click_button("Use these")
    driver.wait_for_text("618 hours (past)")


def test_saved_project_restores_data_and_settings_in_another_session(open_dashboard):
    author = open_dashboard("/data")
    author.upload_file("ours.csv", read_sample_bytes("invented-tracker"))
    author.wait_for_text("ours.csv: 305 failures")
    author.navigate_to("Cost")
    author.wait_for_text("ours.csv: 305 failures")
    author.advance_slider(FIELD_FIX_LABEL, 5)
    expect(author.headline).to_contain_text("With example prices: ")
    author.click_button("Pin")
    author.click_button("Type in")
    author.page.get_by_role("textbox", name="Currency").fill("€")
    author.click_button("Use these")
    expect(author.headline).not_to_contain_text("example")
    author.wait_for_text("Cost still to spend (€)")
    advice, saved = author.headline.inner_text(), author.download_file("Save project")
    colleague = open_dashboard("/data?sample=data-a")
    colleague.upload_file("ours.srgm.json", saved)
    colleague.wait_for_text("ours.csv: 305 failures")
    colleague.navigate_to("Cost")
    expect(colleague.headline).to_have_text(advice)
    colleague.wait_for_text("Pin 1. These are the present prices")


def test_user_data_is_kept_after_switching_to_sample(open_dashboard):
    driver = open_dashboard("/data")
    driver.upload_file("mine.csv", (INPUT_DIRECTORY / "counts.csv").read_bytes())
    driver.wait_for_text("mine.csv: 28 failures")
    driver.choose_option("Data in use", "Data B (Yang 2019)")
    driver.wait_for_text("30 failures in 405 hours")
    driver.choose_option("Data in use", "mine.csv")
    driver.wait_for_text("mine.csv: 28 failures")


def test_navigation_right_after_paste_keeps_pasted_data(open_dashboard):
    driver = open_dashboard("/data")
    driver.page.get_by_role("tab", name="Paste").click()
    driver.page.get_by_role("textbox", name="Paste cells").fill("hours\n3\n8\n20\n55")
    driver.page.get_by_role("button", name="Use this table").click()
    driver.navigate_to("Trend")
    expect(driver.main).to_contain_text("Pasted table: 4 failures")


def test_uploaded_increment_tables_give_prediction(open_dashboard):
    driver = open_dashboard("/increments")
    driver.page.get_by_text("Use your own increments").click()
    driver.upload_file("faults.csv", read_sample_bytes("shiina-faults"))
    driver.wait_for_text("faults.csv: 6 increments")
    metrics = (SAMPLE_DIRECTORY / "shiina-metrics.csv").read_text() + "7,2,20,15,900,14.0,80\n"
    driver.upload_file("metrics.csv", metrics.replace(",", ";").encode("utf-16"), index=1)
    driver.wait_for_text("Increment 7 is expected to hold")


def test_project_uploader_distinguishes_log_from_damaged_project(open_dashboard):
    driver = open_dashboard("/data")
    driver.upload_file("cut.srgm.json", b'{"form', index=1)
    driver.wait_for_text("The project file is damaged")
    driver.upload_file("log.csv", read_sample_bytes("data-b"), index=1)
    driver.wait_for_text("log.csv: 30 failures")
