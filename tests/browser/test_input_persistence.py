"""Tests that navigation and reloaded data neither lose nor alter what the user has entered."""

import csv
import io
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

import srgm
from srgm_ui.project.samples import read_sample_bytes
from tests.support.browser_actions import enter_formula


def build_daily_counts(day_count):
    days = (date(2026, 1, 1) + timedelta(index) for index in range(day_count))
    rows = (f"{day},{40 // (index + 2)}" for index, day in enumerate(days))
    return "\n".join(["date,failures", *rows]).encode()


def enter_date(driver, label, day):
    """Type `day` into the date input named `label`, and press Enter."""
    field = driver.page.get_by_test_id("stDateInput").filter(has_text=label)
    field.get_by_role("spinbutton").first.click()
    driver.page.keyboard.type(day.replace("-", ""))
    driver.page.keyboard.press("Enter")


def edit_cell(driver, row_number, value):
    """Replace the value in the grid's last column, and wait until the grid holds it."""
    page = driver.page
    grid = page.get_by_test_id("stDataFrame").first
    grid.locator("canvas").first.focus()
    cell = grid.locator(f"tr[aria-rowindex='{row_number + 1}'] td").last
    box = grid.bounding_box()
    grid.hover(position={"x": box["width"] - 120, "y": 35 * row_number + 17})
    page.mouse.down()
    page.mouse.up()
    expect(cell).to_have_attribute("aria-selected", "true")
    page.keyboard.press("Enter")
    page.locator("#portal input").fill(value)
    driver.wait_until_idle()
    page.keyboard.press("Enter")
    expect(cell).to_have_text(value)
    driver.wait_until_idle()


def test_typed_date_applies_on_enter_and_survives_the_next_export(open_dashboard):
    driver = open_dashboard("/data")
    driver.upload_file("first.csv", build_daily_counts(20))
    driver.wait_for_text("first.csv:")
    driver.navigate_to("Forecast")
    enter_date(driver, "Up to", "2026-02-10")
    driver.wait_for_text("In the next 3 weeks")
    driver.navigate_to("Data")
    driver.upload_file("second.csv", build_daily_counts(27))
    driver.wait_for_text("second.csv:")
    driver.navigate_to("Forecast")
    driver.wait_for_text("In the next 2 weeks")

    driver.navigate_to("Cost")
    driver.click_button("Type in")
    driver.page.get_by_role("spinbutton", name="Penalty").fill("7")
    enter_date(driver, "Deadline", "2026-02-03")
    expect(driver.page.get_by_role("dialog")).to_have_count(0)
    driver.wait_until_idle()
    driver.page.get_by_text("Deadline, budget").click()
    deadline = driver.page.get_by_role("slider", name="Deadline")
    expect(deadline).to_have_attribute("aria-valuetext", "3 Feb 2026")

    driver.navigate_to("Data")
    enter_date(driver, "As of", "2026-02-12")
    driver.wait_for_text("to 12 Feb 2026")
    driver.navigate_to("Forecast")
    driver.wait_for_text("The data have reached 10 Feb 2026")


def test_grid_corrections_survive_reading_options_and_a_page_change(open_dashboard):
    driver = open_dashboard("/data")
    page = driver.page
    driver.upload_file("times.csv", b"time\n3\n8\n20\n55\n")
    driver.wait_for_text("times.csv: 4 failures")
    page.get_by_role("tab", name="Edit").click()
    driver.wait_until_idle()
    edit_cell(driver, 2, "9")
    for label, value, expected in (
        ("End of observation", "90", "in 90"),
        ("Unit of time", "cycles", "in 90 cycles"),
    ):
        page.get_by_label(label, exact=True).fill(value)
        page.keyboard.press("Enter")
        driver.wait_for_text(expected)
    driver.navigate_to("Trend")
    driver.navigate_to("Data")
    page.get_by_role("tab", name="Edit").click()
    driver.wait_until_idle()
    edit_cell(driver, 3, "21")
    driver.click_button("Use the edited table")
    driver.wait_for_text("times.csv (edited): 4 failures in 90 cycles")
    rows = csv.reader(io.StringIO(driver.download_file("Data as read").decode("utf-8-sig")))
    assert [row[1] for row in rows][1:] == ["3.0", "9.0", "21.0", "55.0"]


def test_papers_page_keeps_pinned_curves_and_prices_when_figure_changes(open_dashboard):
    driver = open_dashboard("/papers?paper=yang-2018")
    page = driver.page
    testing_cost = page.get_by_role("slider", name="Testing cost")
    driver.click_button("Open in Cost")
    testing_cost.press("ArrowRight")
    page.wait_for_url("**per_time=0.06*")
    driver.wait_until_idle()
    driver.click_button("Pin")
    driver.navigate_to("Papers")
    page.get_by_role("button", name="Open in Cost").nth(1).click()
    driver.wait_for_text("Pin 1. C₄ 5 → 15")
    expect(testing_cost).to_have_attribute("aria-valuetext", "0.06")
    driver.navigate_to("Papers")
    driver.click_button("Reset the case")
    expect(testing_cost).to_have_attribute("aria-valuetext", "0.05")
    expect(driver.main).not_to_contain_text("Pin 1.")


def test_keep_model_button_rejects_invalid_formula_and_confirms_replacement(open_dashboard):
    driver = open_dashboard("/your-model?sample=data-a")

    def keep_model():
        driver.page.get_by_role("textbox", name="Name it").fill("Mine")
        driver.click_button("Keep this model")

    enter_formula(driver, "a ln(1 + b t")
    keep_model()
    driver.wait_for_text("Not kept")
    expect(driver.main).not_to_contain_text("Mine:")
    enter_formula(driver, "a ln(1 + b t)")
    keep_model()
    driver.wait_for_text("Mine: a ln(1 + b t)")
    enter_formula(driver, "a t^b")
    keep_model()
    driver.wait_for_text("You have a model named “Mine”")
    driver.wait_for_text("Mine: a ln(1 + b t)")
    driver.click_button("Replace Mine")
    driver.wait_for_text("Mine: a t^b")


def test_dataset_comparison_uses_both_range_ends_and_exports_each_estimate(open_dashboard):
    driver = open_dashboard("/models?sample=ntds&since=20&until=150&models_view=sets")
    driver.wait_for_text("over 3 data sets")
    rows = csv.DictReader(io.StringIO(driver.download_file("CSV").decode("utf-8-sig")))
    row = next(r for r in rows if (r["Data"], r["Model"]) == ("NTDS", "Delayed S"))
    data = srgm.read(read_sample_bytes("ntds")).since(20).until(130)
    expected = srgm.fit(data, "delayed-s")
    assert float(row["θ, estimate"]) == pytest.approx(expected.params["theta"])
    assert float(row["b, standard error"]) == pytest.approx(expected.standard_errors["b"])
