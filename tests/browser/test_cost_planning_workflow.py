"""Tests of cost planning at laptop size, from entering prices to printing the brief."""

import re

from playwright.sync_api import expect

from tests.support.browser_actions import get_axis_ranges
from tests.support.browser_driver import LAPTOP_VIEWPORT


def submit_cost_inputs(driver, values):
    for label, value in values.items():
        driver.page.get_by_role("spinbutton", name=label).fill(str(value))
    driver.click_button("Use these")


def test_cost_workflow_from_custom_prices_ends_in_one_page_brief(open_dashboard, tmp_path):
    driver = open_dashboard("/cost?sample=data-a")
    page = driver.page
    page.set_viewport_size(LAPTOP_VIEWPORT)
    driver.click_button("Type in")
    submit_cost_inputs(
        driver, {"(C₂)": 100, "(C₃)": 1500, "(C₄)": -1, "Deadline": 800, "Budget": 200_000}
    )
    expect(page.get_by_text("must be 0 or more")).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("button", name="Use these")).to_be_in_viewport(ratio=1)
    submit_cost_inputs(driver, {"(C₄)": 60_000, "Penalty": 500})
    driver.wait_for_text("Release at 800 hours.")
    expect(driver.headline).to_contain_text("The chance of staying within 200,000 is")

    driver.click_button("And if we ship on another day?")
    line, plot_box = page.locator("[data-live=shipping]"), page.locator(".nsewdrag").bounding_box()
    expect(line).to_contain_text("If we ship at 800 hours")
    page.mouse.move(plot_box["x"] + 200, plot_box["y"] + 100)
    page.mouse.down()
    page.mouse.move(plot_box["x"] + 400, plot_box["y"] + 100, steps=5)
    expect(line).to_contain_text("more than at the best time")
    dragged = line.inner_text().split(", about")[0]
    page.mouse.up()
    page.wait_for_url(re.compile(r"ship_at=1\d\d\d"))
    driver.wait_for_text(dragged)
    page.keyboard.press("ArrowLeft")
    expect(line).not_to_contain_text(dragged)

    for _ in range(3):
        driver.advance_slider("Cost to fix a field failure", 1)
        driver.click_button("Pin")
    driver.wait_for_text("3 pins are the most")
    (brief := tmp_path / "brief.html").write_bytes(driver.download_file("Download brief"))
    brief_page = page.context.new_page()
    brief_page.goto(brief.as_uri())
    expect(brief_page.locator("path.js-line")).to_have_count(4)
    for paper_format in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", brief_page.pdf(format=paper_format))) == 1


def test_cost_axes_shrink_after_preset_and_grow_after_undo(open_dashboard):
    driver = open_dashboard("/cost?sample=data-a&per_field_fix=1e7&per_time=1e4")
    ticks = driver.page.locator(".srgm-plot .ytick")
    expect(ticks.last).to_have_text(re.compile(r"^\d+,000,000$"))
    wide_range = get_axis_ranges(driver.page)[1]
    driver.click_button("Presets")
    driver.click_button("Yang 2018, supposition 2")
    assert get_axis_ranges(driver.page)[1][1] < 1000
    driver.click_button("Undo")
    assert get_axis_ranges(driver.page)[1] == wide_range
