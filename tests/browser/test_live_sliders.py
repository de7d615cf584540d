"""Tests of the sliders and their charts during a drag."""

import json
import struct
from contextlib import contextmanager
from urllib.parse import urlencode

from playwright.sync_api import expect

from srgm_ui.project import Project, Source
from srgm_ui.report import build_report
from tests.support.browser_actions import FIELD_FIX_LABEL, PLOT_EXPRESSION, get_axis_ranges
from tests.support.browser_driver import LAPTOP_VIEWPORT


@contextmanager
def hold_slider(page, label):
    """Press the slider named `label`, and yield a function that drags it to a fraction of its
    length.
    """
    slider = page.get_by_role("slider", name=label)
    slider.scroll_into_view_if_needed()
    box, fraction = slider.bounding_box(), slider.evaluate("input => input.value / input.max")

    def move_pointer(fraction):
        page.mouse.move(box["x"] + 9 + fraction * (box["width"] - 18), box["y"] + box["height"] / 2)

    move_pointer(fraction)
    page.mouse.down()
    yield move_pointer
    page.mouse.up()


def get_optimum_point(page):
    return page.evaluate(
        f"[{PLOT_EXPRESSION}.data.at(-1).x.at(-1), {PLOT_EXPRESSION}.data.at(-1).y.at(-1)]"
    )


def get_layout_boxes(page):
    """Return the bounding boxes of the elements that must not move during a drag."""
    elements = page.locator(".srgm-slider input, .srgm-plot, .srgm-answer")
    return [element.bounding_box() for element in elements.all()]


def test_optimum_follows_drag_on_fixed_axes_and_matches_server(open_dashboard):
    driver = open_dashboard("/cost")
    page = driver.page
    page.set_viewport_size(LAPTOP_VIEWPORT)
    driver.click_button("Pin")
    initial_headline, initial_ranges, layout = (
        driver.headline.inner_text(),
        get_axis_ranges(page),
        get_layout_boxes(page),
    )
    assert all(box["y"] + box["height"] <= LAPTOP_VIEWPORT["height"] for box in layout)
    with hold_slider(page, FIELD_FIX_LABEL) as move:
        before = get_optimum_point(page)
        move(0.6)
        expect(driver.headline).not_to_have_text(initial_headline)
        assert "per_field_fix=" not in page.url  # No request has reached the server.
        assert get_axis_ranges(page) == initial_ranges and get_optimum_point(page) > before
        # The optimum is "now", and then beyond the validated horizon.
        for fraction in (0, 1, 0.85):
            move(fraction)
            assert get_layout_boxes(page) == layout
        (start, end), (low, high) = get_axis_ranges(page)
        time, cost = get_optimum_point(page)
        assert start < time < end and low < cost < high
        pin_line = page.get_by_text("Pin 1. C₄ 10 → 80: ").inner_text()
        dragged = driver.headline.inner_text()
        date = dragged.removeprefix("Release on ").split(".")[0]
        expect(page.locator(".srgm-plot .annotation-text").filter(has_text=date)).to_be_visible()
    page.wait_for_url("**per_field_fix=80*")
    driver.wait_for_text(pin_line)
    assert driver.headline.inner_text() == dragged and get_layout_boxes(page) == layout
    driver.click_button("Remove pin 1")
    with hold_slider(page, FIELD_FIX_LABEL) as move:
        move(0.52)  # back to 10
    driver.wait_until_idle()
    assert get_axis_ranges(page) != initial_ranges
    driver.click_button("Fit axes")
    page.wait_for_function(
        f"high => {PLOT_EXPRESSION}.layout.yaxis.range[1] === high", arg=initial_ranges[1][1]
    )


def test_shape_curve_follows_drag_and_slider_name_has_no_latex(open_dashboard):
    driver = open_dashboard("/sweep?sample=data-a&sweep_model=power-law&sweep_view=error")
    page, initial_ranges = driver.page, get_axis_ranges(driver.page)
    expect(page.get_by_role("slider")).to_have_accessible_name("Move the shape β")
    with hold_slider(page, "Move the shape") as move:
        move(1)
        shape = page.get_by_role("slider").get_attribute("aria-valuetext")
        expect(page.locator(".srgm-legend")).to_contain_text(f"{shape} (slider)")
        expect(driver.main).to_contain_text("clearly worse")
        assert get_axis_ranges(page) == initial_ranges and "shape_power-law" not in page.url
    page.wait_for_url(f"**shape_power-law={shape}*")


def test_server_side_slider_updates_headline_during_drag(open_dashboard):
    driver = open_dashboard("/forecast?sample=data-a")
    with hold_slider(driver.page, "Look ahead") as move:
        for fraction in (0.8, 0.9, 1):
            move(fraction)
        expect(driver.headline).to_contain_text("In the next 2,000 hours")


def test_sample_prices_are_restored_after_switching_back(open_dashboard):
    driver = open_dashboard("/cost?sample=data-b&per_field_fix=25")
    slider = driver.page.get_by_role("slider", name=FIELD_FIX_LABEL)
    driver.choose_option("Data in use", "Data A (Min 2019, Yang 2018)")
    expect(slider).to_have_attribute("aria-valuetext", "10")
    driver.choose_option("Data in use", "Data B (Yang 2019)")
    expect(slider).to_have_attribute("aria-valuetext", "25")


def test_chart_stays_visible_above_last_slider_at_phone_size(open_dashboard):
    driver = open_dashboard("/cost?sample=data-b&use_target=true")
    page = driver.page
    page.set_viewport_size({"width": 390, "height": 760})
    driver.wait_until_idle()
    slider = page.get_by_role("slider", name="Chance of no failure")
    slider.evaluate("input => input.scrollIntoView()")
    chart, slider_box = page.locator(".srgm-plot").bounding_box(), slider.bounding_box()
    assert 60 <= chart["y"] < chart["y"] + chart["height"] < slider_box["y"] < 730


def test_downloaded_chart_has_title_legend_and_data_name_and_escapes_markup(open_dashboard):
    currency = "<img src=x>{cost}"
    settings = {"sample": "data-a", "currency": currency, "cost_models": json.dumps(["weibull"])}
    driver = open_dashboard(f"/cost?{urlencode(settings)}")
    with hold_slider(driver.page, FIELD_FIX_LABEL) as move:
        move(0.6)
        expect(driver.headline).to_contain_text(f" {currency}.")
        expect(driver.page.locator(".srgm-plot .annotation-text").last).to_contain_text(currency)
    driver.wait_until_idle()
    assert driver.main.locator("img").count() == 0
    svg = driver.download_file("SVG").decode()
    for expected_text in (
        "by the time of release",
        "Data A (Min 2019",
        ">Weibull<",
        "Cheapest release",
    ):
        assert expected_text in svg
    assert "<img" not in svg
    driver.navigate_to("Trend")
    with driver.page.expect_download() as download_info:
        driver.page.get_by_role("button", name="Save chart").last.click()
    assert download_info.value.suggested_filename.endswith("-data-a-min-2019-yang-2018.png")
    width, _ = struct.unpack(">II", download_info.value.path().read_bytes()[16:24])
    assert width >= 1600


def test_report_sliders_work_without_server(browser_context, tmp_path):
    pin = {"initial": 5, "per_time": 0.05, "per_test_fix": 1.5, "per_field_fix": 20}
    pin["field_life"] = 1000
    project = Project(Source.from_sample("data-a"), pin | {"per_field_fix": 30, "pins": [pin]})
    (tmp_path / "report.html").write_bytes(build_report(project))
    page = browser_context.new_page()
    page.goto((tmp_path / "report.html").as_uri())
    headline = page.locator('[data-live="headline"]')
    saved = headline.inner_text()
    expect(page.get_by_text("Pin 1. C₄ 20 → 30: ")).to_be_visible()
    for _ in range(2):
        page.get_by_role("slider", name=FIELD_FIX_LABEL).press("ArrowLeft")
    expect(headline).to_contain_text("Release at 950 hours")  # as in docs/test-log.md
    page.get_by_role("button", name="Back to the report's prices").click()
    expect(headline).to_have_text(saved)
    buttons = page.get_by_role("button", name="Save chart")
    expect(buttons).to_have_count(page.locator(".js-plotly-plot").count())
    with page.expect_download() as download_info:
        buttons.first.click()
    assert download_info.value.path().read_bytes().startswith(b"\x89PNG")
    page.close()


def test_live_chart_reports_missing_plotly_and_headline_still_updates(open_dashboard):
    driver = open_dashboard("/cost", wait=False)
    driver.page.add_init_script("Object.defineProperty(window, 'Plotly', { set() {} })")
    driver.page.reload()
    expect(driver.page.locator(".srgm-plot")).to_contain_text("library has not loaded")
    before = driver.headline.inner_text()
    driver.page.get_by_role("slider", name=FIELD_FIX_LABEL).press("End")
    expect(driver.headline).not_to_have_text(before)
