"""Tests of undo and redo, and of recovery from common user mistakes."""

from playwright.sync_api import expect

from srgm_ui.project.samples import read_sample_bytes
from tests.support.browser import wait_for_data
from tests.support.browser_actions import FIELD_FIX_LABEL, TIMES_CSV, get_field_fix_slider


def get_history_button(driver, action="Undo"):
    return driver.page.get_by_role("button", name=action, exact=True)


def drag_slider(driver, slider, fraction):
    box = slider.bounding_box()
    middle = box["y"] + box["height"] / 2
    driver.page.mouse.move(box["x"] + box["width"] / 2, middle)
    driver.page.mouse.down()
    driver.page.mouse.move(box["x"] + fraction * box["width"], middle, steps=12)
    driver.page.mouse.up()
    driver.wait_until_idle()


def test_drag_is_one_step_and_keyboard_undoes_it_from_another_page(open_dashboard):
    driver = open_dashboard("/cost?sample=data-a")
    expect(get_history_button(driver)).to_be_disabled()
    drag_slider(driver, get_field_fix_slider(driver), 0.8)
    dragged = get_field_fix_slider(driver).get_attribute("aria-valuetext")
    expect(get_history_button(driver)).to_have_attribute("title", f"Undo: C₄ 10 → {dragged}")
    driver.navigate_to("Forecast")
    # This slider sends many values during the drag.
    drag_slider(driver, driver.page.get_by_role("slider").first, 0.95)
    for _ in range(2):
        driver.page.keyboard.press("Control+z")
    expect(driver.page.locator(".srgm-undo-said")).to_have_text(f"Undone: C₄ 10 → {dragged}")
    expect(get_history_button(driver)).to_be_disabled()
    driver.navigate_to("Cost")
    expect(get_field_fix_slider(driver)).to_have_attribute("aria-valuetext", "10")
    get_history_button(driver, "Redo").click()
    expect(get_field_fix_slider(driver)).to_have_attribute("aria-valuetext", dragged)


def test_pins_survive_two_paper_cases_and_double_click_removes_only_one(open_dashboard):
    driver = open_dashboard("/cost?sample=data-a")
    for _ in range(2):
        driver.advance_slider(FIELD_FIX_LABEL, 2)
        driver.click_button("Pin")
    for paper in ("Yang 2018", "Yang 2019"):
        driver.navigate_to("Papers")
        driver.page.get_by_role("radio", name=paper).click()
        driver.wait_until_idle()
        driver.click_button("Open this case")
        wait_for_data(driver.page, f"The case of {paper}")
        driver.advance_slider(FIELD_FIX_LABEL, 1)
    driver.choose_option("Data in use", "Data A (Min 2019, Yang 2018)")
    remove_buttons = driver.page.get_by_role("button", name="Remove pin")
    expect(remove_buttons).to_have_count(2)
    box = remove_buttons.first.bounding_box()
    driver.page.mouse.move(box["x"] + 20, box["y"] + 8)
    for count in (1, 2):  # A slow double-click: the page rerenders between the clicks.
        driver.page.mouse.down(click_count=count)
        driver.page.mouse.up(click_count=count)
        driver.wait_until_idle()
    expect(remove_buttons).to_have_count(1)


def test_increments_carry_over_to_user_data_and_survive_rejected_table(open_dashboard):
    driver = open_dashboard("/data")
    driver.upload_file("times.csv", TIMES_CSV)
    driver.wait_for_text("times.csv: 5 failures")
    driver.choose_option("Data in use", "Data B (Yang 2019)")
    driver.navigate_to("Increments")
    driver.upload_file("faults.csv", read_sample_bytes("shiina-faults"))
    driver.wait_for_text("Received: faults.csv")
    driver.choose_option("Data in use", "times.csv")
    driver.upload_file("bad.csv", b"increment,day,faults\nA,1,x\n")
    driver.wait_for_text("Received: faults.csv · Not in use: bad.csv")
    expect(get_history_button(driver)).to_have_attribute("title", "Undo: Open times.csv")


def type_in_grid(driver, row, value):
    grid = driver.page.get_by_test_id("stDataFrame").first
    box = grid.bounding_box()
    cell = box["x"] + box["width"] - 120, box["y"] + 35 * row + 17
    driver.page.mouse.move(*cell, steps=5)
    driver.page.mouse.click(*cell, delay=200)
    # Otherwise the next click would count as a double-click.
    driver.page.wait_for_timeout(600)
    driver.page.keyboard.press("Enter")
    driver.page.locator("#portal input").fill(value)
    driver.page.wait_for_timeout(200)
    driver.page.keyboard.press("Enter")
    driver.wait_until_idle()


def test_invalid_cell_is_reported_by_row_and_other_corrections_are_kept(open_dashboard):
    driver = open_dashboard("/data")
    driver.upload_file("weeks.csv", b"week,failures\n1,9\n2,7\n3,4\n4,2\n")
    driver.wait_for_text("weeks.csv: 22 failures")
    driver.page.get_by_role("tab", name="Edit").click()
    driver.wait_until_idle()
    type_in_grid(driver, 1, "19")
    type_in_grid(driver, 3, "-4")
    driver.click_button("Use the edited table")
    driver.wait_for_text("On row 3")
    type_in_grid(driver, 3, "5")
    driver.click_button("Use the edited table")
    driver.wait_for_text("weeks.csv (edited): 33 failures")
    driver.click_button("Undo")
    driver.wait_for_text("weeks.csv: 22 failures")
