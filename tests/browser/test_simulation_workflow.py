"""Tests of a simulation with 100 faults that is redrawn, saved and reopened."""

from playwright.sync_api import expect

from tests.support.browser import wait_for_data


def test_simulated_project_survives_redraw_undo_and_reopening(open_dashboard):
    driver = open_dashboard("/models?sample=data-a&models=%5B%22goel-okumoto%22%5D")
    page = driver.page
    driver.click_button("Simulate from this curve")
    page.get_by_label("Number of faults").fill("100")
    page.get_by_role("button", name="Simulate", exact=True).click()
    wait_for_data(page, "Simulated from Goel-Okumoto, seed 1")
    driver.wait_for_text("The true total is 100 faults")
    expect(page.locator(".legendtext", has_text="True curve")).to_be_visible()

    driver.click_button("Draw again")
    wait_for_data(page, "Simulated from Goel-Okumoto, seed 2")
    saved = driver.download_file("Save project")
    assert b"These data are simulated" in driver.download_file("Download report")
    with page.expect_download() as download_info:
        page.get_by_role("button", name="The curves as CSV").click()
    assert download_info.value.suggested_filename == "simulated-fitted-curves.csv"
    driver.click_button("Undo")
    wait_for_data(page, "Simulated from Goel-Okumoto, seed 1")

    reopened = open_dashboard("/data")
    reopened.upload_file("demo.srgm.json", saved)
    wait_for_data(reopened.page, "Simulated from Goel-Okumoto, seed 2")
    reopened.navigate_to("Models")
    reopened.click_button("Draw again")
    reopened.wait_for_text("seed 3")
    reopened.wait_for_text("The true total is 100 faults")
