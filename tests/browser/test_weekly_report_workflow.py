"""Tests of two successive weekly reports, from the upload of each sheet to its saved slide."""

import re
import struct
from xml.etree import ElementTree

from playwright.sync_api import expect

from tests.support.browser_driver import LAPTOP_VIEWPORT
from tests.support.paths import INPUT_DIRECTORY

TITLE = "Billing 2.0: system test"
MARKUP_TITLE = "<b>R&D</b> &amp; 受入試験: $5 or $6"


def upload_sheet(driver, name):
    driver.upload_file(name, (INPUT_DIRECTORY / "progress" / name).read_bytes())
    driver.wait_for_text(f"{name}: ")
    driver.navigate_to("Overview")


def enter_title(driver, title):
    title_input = driver.page.get_by_role("textbox", name="Title of the slide")
    title_input.fill(title)
    title_input.press("Enter")
    expect(driver.main.get_by_role("img", name=title)).to_be_attached()


def save_slide_text(driver):
    """Save the slide as SVG, and return its lines of text, each followed by a bar."""
    root = ElementTree.fromstring(driver.download_file("Save slide as SVG"))
    assert (root.get("width"), root.get("height")) == ("1280", "720")
    return "".join(f"{text}|" for text in root.itertext())


def save_slide_png(driver, path):
    path.write_bytes(content := driver.download_file("Save slide as PNG"))
    assert struct.unpack(">II", content[16:24]) == (1920, 1080)


def test_successive_sheets_give_consistent_slides_and_report(open_dashboard, tmp_path):
    driver = open_dashboard("/data")
    driver.page.set_viewport_size(LAPTOP_VIEWPORT)
    upload_sheet(driver, "week-8.csv")
    driver.click_button("Use the plan's end, 5 Feb 2027")

    cards = driver.main.locator(".srgm-card")
    expect(cards).to_contain_text(["open on 5 Feb 2027", "185 test cases behind", "17 found"])
    expect(driver.main.locator(".st-key-plot-overview")).to_be_in_viewport(ratio=0.999)
    total_summary = driver.main.locator(".srgm-answer").first.inner_text()
    total = re.search(r"The total is then (\d+)", total_summary)[1]
    open_median, open_range = re.search(
        r"Expect (\d+) bugs open.*?90%: (\d+ to \d+)", cards.first.inner_text(), re.DOTALL
    ).groups()

    enter_title(driver, MARKUP_TITLE)
    assert f"|{MARKUP_TITLE}|" in save_slide_text(driver)
    enter_title(driver, TITLE)
    first_slide = save_slide_text(driver)
    for expected in (
        f"|{TITLE}|",
        "|Acceptance|5 Feb 2027|",
        "|1,670 of 2,955|",
        "|Bugs found|253|",
        "|Bugs open now|27|",
        f"|Estimated total|{total}|",
        f"5 Feb 2027, forecast|{open_median}|90% range: {open_range}|",
    ):
        assert expected in first_slide
    assert "week-8" not in first_slide
    save_slide_png(driver, tmp_path / "week-8.png")
    driver.navigate_to("Models")
    assert driver.main.locator(".srgm-answer").first.inner_text() == total_summary

    driver.navigate_to("Data")
    upload_sheet(driver, "week-9.csv")
    second_slide = save_slide_text(driver)
    for expected in (
        f"|{TITLE}|",
        "|Acceptance|5 Feb 2027|",
        "|1,880 of 2,955|",
        "|Bugs found|263|+10 since last week|",
        "|Bugs open now|26|−1 since last week|",
        f"|Last week's forecast: {open_median} ({open_range})|",
    ):
        assert expected in second_slide
    save_slide_png(driver, tmp_path / "week-9.png")

    report_path = tmp_path / "report.html"
    report_path.write_bytes(driver.download_file("Download rep"))
    driver.page.goto(report_path.as_uri())
    expect(driver.page.locator(".srgm-slide img[src]")).to_be_in_viewport(ratio=0.999)
    expect(driver.page.get_by_role("heading", name="Changes since last week")).to_be_visible()
    assert save_slide_text(driver) == second_slide
