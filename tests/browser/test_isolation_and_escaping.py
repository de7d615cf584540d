"""Tests that sessions are isolated and that user text is never rendered as markup."""

from playwright.sync_api import expect

from tests.support.browser import wait_for_data

MARKUP = "<b>b</b> **x** :smile: $y$ www.a.example"
RENDERED_MARKUP_SELECTOR = "b, strong, [data-testid=stWidgetLabel] .katex, a[href*='example']"


def test_ten_concurrent_sessions_see_only_their_own_data(open_dashboard):
    drivers = [open_dashboard("/data", wait=False) for _ in range(10)]
    for index, driver in enumerate(drivers):
        times = "\n".join(str(round(1.2**i, 2)) for i in range(20 + index))
        driver.upload_file(f"team-{index}.csv", f"time (hours)\n{times}".encode())
    for index, driver in enumerate(drivers):
        driver.wait_for_text(f"team-{index}.csv: {20 + index} failures")
    for title in ("Models", "Cost"):
        for driver in drivers:
            driver.get_nav_link(title).click()
        for index, driver in enumerate(drivers):
            expect(driver.page.locator("h1")).to_have_text(title)
            driver.wait_for_text(f"team-{index}.csv: {20 + index} failures")
            text = driver.page.locator("body").inner_text()
            assert [other for other in range(10) if f"team-{other}" in text] == [index]


def test_markup_is_escaped_on_pages_and_in_offline_report(open_dashboard, tmp_path):
    driver = open_dashboard("/data")
    rows = "".join(f"{i},{1.3**i:.1f},{MARKUP}</script>\n" for i in range(1, 21))
    driver.upload_file("**x** <b>.csv", f"failure,time,{MARKUP}\n{rows}".encode())
    driver.wait_for_text("**x** <b>.csv: 20 failures")
    driver.page.get_by_text("The file's first rows").click()
    driver.page.get_by_label("Unit of time").fill(MARKUP)
    driver.page.keyboard.press("Enter")
    driver.wait_for_text(f"in 190 {MARKUP}")
    for title in ("Data", "Forecast", "Cost"):
        driver.navigate_to(title)
        assert driver.page.locator(RENDERED_MARKUP_SELECTOR).count() == 0
        expect(driver.page.locator(".xtitle").first).to_have_text(f"Test time ({MARKUP})")
    expect(driver.page.locator(".srgm-slider").last).to_contain_text(f"field, in {MARKUP}")
    wait_for_data(driver.page, "**x** <b>.csv")
    driver.click_button("Type in")
    label = driver.page.get_by_test_id("stWidgetLabel").filter(has_text="Life in the field")
    assert MARKUP in label.last.inner_text().replace("\u2060", "")
    driver.page.keyboard.press("Escape")

    report = tmp_path / "report.html"
    report.write_bytes(driver.download_file("Download report"))
    driver.page.context.set_offline(True)
    driver.requested_urls.clear()
    driver.page.goto(report.as_uri())
    # There is no cost chart without prices.
    expect(driver.page.locator(".js-plotly-plot")).to_have_count(5)
    expect(driver.page.locator(".xtitle").first).to_have_text(f"Test time ({MARKUP})")
    assert driver.page.locator(RENDERED_MARKUP_SELECTOR).count() == 0
    assert driver.requested_urls == [report.as_uri()]
