"""Tests of what each page shows at laptop size without scrolling."""

from playwright.sync_api import expect

from tests.support.browser_driver import LAPTOP_VIEWPORT, PAGE_PATHS

MAIN_CONTROLS = {
    "Overview": ("link", "Try the cost sliders"),
    "Data": ("button", "Upload"),
    "Trend": ("radio", "Duane plot"),
    "Models": ("combobox", "Models to show"),
    "Shape sweep": ("slider", "Move the shape"),
    "Cost": ("slider", "Life in the field"),
    "Test planning": ("combobox", "Precision wanted"),
    "Papers": ("button", "Open this case"),
    "Forecast": ("slider", "Look ahead"),
    "Readiness": ("slider", "pace of fixing"),
    "Compare": ("radio", "Component"),
    "Demonstration": ("slider", "Target MTBF"),
    "Increments": ("combobox", "Choose the metrics by"),
    "Your model": ("button", "Fit"),
}


def test_pages_fit_laptop_viewport_with_save_buttons_and_plain_labels(open_dashboard):
    driver = open_dashboard("/")
    page = driver.page
    page.set_viewport_size(LAPTOP_VIEWPORT)
    downloads = [page.get_by_role("button", name=name) for name in ("Save project", "Download rep")]
    for title in PAGE_PATHS:
        driver.navigate_to(title)
        controls = []
        if title in MAIN_CONTROLS:
            role, label = MAIN_CONTROLS[title]
            controls.append(driver.main.get_by_role(role, name=label).first)
        charts = driver.main.locator(".js-plotly-plot")
        for element in (driver.headline, *controls, charts.first, *downloads):
            expect(element, title).to_be_in_viewport(ratio=0.999, timeout=20_000)
        expect(page.get_by_role("button", name="Save chart")).to_have_count(charts.count())
        assert page.locator(r'[aria-label*="\\"]').count() == 0, title
