"""Tests that the report, the brief and the downloaded charts match the Cost page."""

import json
import re
from datetime import date, timedelta
from urllib.parse import urlencode

from playwright.sync_api import expect

from tests.support.browser_actions import FIELD_FIX_LABEL, get_axis_ranges

PRICES = {
    "initial": 0,
    "per_time": 1000,
    "per_test_fix": 300,
    "per_field_fix": 3000,
    "field_life": 90,
}
COST_QUERY = PRICES | {
    "sample": "invented-cycle",
    "cycle": "2.4",
    "cost_budget": 200_000,
    "ship_at": "2026-02-13",
    "pins": json.dumps([PRICES | {"per_field_fix": 1000}, PRICES | {"pace": 2}]),
}
TEXT_BOXES_SCRIPT = """() => Object.fromEntries(
    [".gtitle-subtitle", ".g-xtitle", ".g-x2title", ".main-svg"].map((selector) => [
        selector, document.querySelector(selector)?.getBoundingClientRect().toJSON(),
    ]))"""


def open_download(driver, button_name, path):
    """Save the file behind `button_name` as `path`, and return a new page that shows it."""
    path.write_bytes(driver.download_file(button_name))
    page = driver.page.context.new_page()
    page.goto(path.as_uri())
    return page


def parse_amount(pattern, text):
    return float(re.search(pattern.replace("#", r"([\d,]+)"), text)[1].replace(",", ""))


def test_report_matches_page_and_costs_add_up_after_a_slider_moves(open_dashboard, tmp_path):
    driver = open_dashboard(f"/cost?{urlencode(COST_QUERY)}")
    report = open_download(driver, "Download report", tmp_path / "report.html")
    for price in (4000, 5000):
        for page in (report, driver.page):
            page.get_by_role("slider", name=FIELD_FIX_LABEL).press("ArrowRight")
        driver.page.wait_for_url(f"**per_field_fix={price}*")
        driver.wait_until_idle()
        lines = {}
        for name in ("headline", "detail", "shipping", "Pin 1"):
            lines[name] = report.locator(f'[data-live="{name}"]').inner_text()
            expect(driver.page.locator(f'[data-live="{name}"]')).to_have_text(lines[name])
        best, today = (parse_amount("about #", lines[name]) for name in ("headline", "shipping"))
        assert today - best == parse_amount("That is # more", lines["shipping"])


def test_chart_shows_any_budget_and_downloads_have_no_overlapping_text(open_dashboard, tmp_path):
    driver = open_dashboard(f"/cost?{urlencode(COST_QUERY)}")
    page = driver.page
    expect(page.locator(".srgm-legend")).to_contain_text("Within 2% of best")
    expect(page.locator(".srgm-plot")).to_contain_text("budget 200,000")
    assert get_axis_ranges(page)[1][1] > 200_000

    curve = open_download(driver, "SVG", tmp_path / "curve.svg")
    boxes = curve.evaluate(TEXT_BOXES_SCRIPT)
    assert boxes[".gtitle-subtitle"]["height"] < boxes[".main-svg"]["height"] / 6
    for text in ("Pin 1: C₄ 1,000", "Pin 2: pace 2", "3,000 per fix in the field"):
        expect(curve.locator(".main-svg")).to_contain_text(text)

    page.get_by_text("Deadline, budget").click()
    page.get_by_role("slider", name="Budget").press("End")
    expect(page.locator(".srgm-plot")).to_contain_text("budget 4,000,000 ▲ above the chart")
    driver.wait_until_idle()

    page.get_by_text("What matters most").click()
    driver.wait_for_text("Halved")
    boxes = open_download(driver, "SVG", tmp_path / "tornado.svg").evaluate(TEXT_BOXES_SCRIPT)
    for heading in (".g-xtitle", ".g-x2title"):
        assert boxes[heading]["top"] > boxes[".gtitle-subtitle"]["bottom"]


def test_brief_warns_of_old_data_and_follows_single_models(open_dashboard, tmp_path):
    last_day = date.today() - timedelta(14)
    rows = (f"{last_day - timedelta(age)},{round(1.12**age) - 1}" for age in range(29, -1, -1))
    driver = open_dashboard("/data")
    driver.upload_file("old.csv", "\n".join(["date,failures", *rows]).encode())
    driver.wait_for_text("old.csv:")
    driver.navigate_to("Cost")
    brief = open_download(driver, "Download brief", tmp_path / "forecast.html")
    expect(brief.get_by_role("note")).to_contain_text(re.compile(r"data end, 1[45] days ago"))
    expect(brief.get_by_role("note")).to_contain_text("The advised day has already passed")

    driver.page.get_by_text("Single models", exact=True).click()
    driver.wait_for_text("heapest release:")
    brief = open_download(driver, "Download brief", tmp_path / "models.html")
    expect(brief.locator(".srgm-headline")).to_have_text(driver.headline.inner_text())
    expect(brief.get_by_role("table")).to_contain_text("Release and total cost by")
    expect(brief.get_by_role("note")).to_contain_text("days ago")
