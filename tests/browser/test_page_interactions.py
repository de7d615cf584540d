"""Tests of scrolling, chart downloads and date entry, which need a real browser."""

import pytest
from playwright.sync_api import expect

from srgm_ui.project.samples import read_sample_bytes
from tests.support.browser_driver import LAPTOP_VIEWPORT


def test_figure_link_low_on_papers_page_opens_target_scrolled_to_top(open_dashboard):
    driver = open_dashboard("/papers?paper=yang-2019")
    driver.page.set_viewport_size(LAPTOP_VIEWPORT)
    button = driver.page.get_by_role("button", name="Open in").last
    button.scroll_into_view_if_needed()
    assert driver.main.evaluate("main => main.scrollTop") > 400
    button.click()
    expect(driver.page.locator("h1")).not_to_have_text("Papers")
    driver.wait_until_idle()
    expect(driver.headline).to_be_in_viewport(ratio=0.999, timeout=20_000)


@pytest.mark.parametrize(
    ("path", "button_index", "expected_texts"),
    [
        (
            "/demonstration?sample=data-a&demo_mtbf=20&demo_alpha=0.05",
            0,
            ["Target MTBF 20 hours", "supplier's risk 5%", "Reject: the build fails"],
        ),
        ("/sweep?sample=data-b", -1, ["Type-2 Gumbel: the best log-likelihood"]),
        ("/planning?plan_view=contours", 0, ["The number on a line is the systems needed"]),
    ],
)
def test_downloaded_chart_includes_its_context(open_dashboard, path, button_index, expected_texts):
    svg = open_dashboard(path).download_file("SVG", button_index).decode()
    assert [text for text in expected_texts if text not in svg] == []


def test_overview_assesses_only_the_displayed_release_date(open_dashboard):
    driver = open_dashboard("/data")
    driver.upload_file("mine.csv", read_sample_bytes("invented-cycle"))
    driver.wait_for_text("mine.csv")
    driver.navigate_to("Overview")
    page = driver.page
    button = page.get_by_role("button", name="Will we be ready?")

    def type_month_and_click(*keys):
        page.get_by_role("spinbutton", name="month, Release date").click()
        for key in keys:
            page.keyboard.press(key)
        button.click(force=True)
        driver.wait_until_idle()

    type_month_and_click("Backspace", "Backspace")
    expect(button).to_be_visible(timeout=5_000)
    type_month_and_click("0", "1")
    driver.wait_for_text("Give a date on or after 13 Feb 2026")
    expect(button).to_be_disabled()
    page.get_by_role("spinbutton", name="month, Release date").click()
    page.keyboard.type("04")
    page.get_by_role("heading", name="What are you shipping").click()
    driver.click_button("Will we be ready?")
    driver.wait_for_text("on 13 Apr 2026")
