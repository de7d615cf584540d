"""Tests that a tab's work survives a reload, stays in that tab, and is freed after the timeout."""

import time

import pytest
from playwright.sync_api import expect

from srgm_ui.project.samples import read_sample_bytes
from tests.support.browser import DASHBOARD_COMMAND, run_server
from tests.support.browser_actions import UPLOAD_HEADING, open_with_upload

FINALIZER_APP_SOURCE = """
import weakref
from srgm_ui.shell.page_frame import run_app
from srgm_ui.web.session.state import get_session

run_app()
if get_session().latest_user_project:
    weakref.finalize(get_session().project.data, print, "freed", flush=True)
"""


def test_user_work_survives_aborted_upload_and_reload_and_stays_in_its_tab(open_dashboard, server):
    driver, pending_routes = open_with_upload(open_dashboard), []
    assert "was not loaded" not in driver.main.inner_text()
    driver.page.route("**/upload_file/**", lambda route: pending_routes.append(route))
    driver.upload_file("slow.csv", read_sample_bytes("data-a"))
    driver.navigate_to("Shape sweep")
    driver.wait_for_text("slow.csv was not loaded")
    pending_routes.pop().abort()
    driver.page.unroute_all()
    driver.choose_option("Model", "Weibull")
    driver.page.reload()
    driver.wait_for_text(UPLOAD_HEADING)
    driver.wait_for_text("Weibull, ")
    assert not driver.page.evaluate("window.sawSample")
    assert driver.page.url == f"{server.url}/sweep"

    tab = driver.page.context.new_page()
    tab.goto(driver.page.url)
    expect(tab.get_by_test_id("stMain")).to_contain_text("(invented)")
    tab.close()

    # A tab opened from this one starts with a copy of its session, as a duplicated tab does.
    with driver.page.expect_popup() as popup_info:
        driver.page.evaluate("void open(location.href)")
    duplicate_tab = popup_info.value
    expect(duplicate_tab.get_by_test_id("stMain")).to_contain_text(UPLOAD_HEADING)
    driver.choose_option("Model", "Gamma")
    duplicate_tab.reload()
    expect(duplicate_tab.get_by_test_id("stMain")).to_contain_text("Weibull, ")


def test_back_button_takes_one_press_per_page_and_url_keeps_settings(open_dashboard):
    driver = open_dashboard("/trend?sample=data-b")
    driver.navigate_to("Cost")
    for _ in range(3):
        driver.advance_slider("Cost to fix a field failure", 1)
    assert "per_field_fix=20" in driver.page.url
    driver.page.go_back()
    expect(driver.page.locator("h1")).to_have_text("Trend")
    driver.wait_until_idle()
    driver.page.go_forward()
    expect(driver.page.locator("h1")).to_have_text("Cost")
    driver.wait_until_idle()
    assert "per_field_fix=20" in driver.page.url


@pytest.fixture
def short_ttl_server(browser, tmp_path, monkeypatch):
    """Yield a server that keeps a closed tab's data for 4 seconds and logs when it is freed."""
    monkeypatch.setenv("SRGM_BROWSER_STORAGE", "off")
    app = tmp_path / "app.py"
    app.write_text(FINALIZER_APP_SOURCE)
    flags = ["--server.disconnectedSessionTTL=4", *DASHBOARD_COMMAND[5:]]
    with run_server([*DASHBOARD_COMMAND[:4], str(app), *flags]) as running:
        yield running
        assert "Traceback" not in running.log.read_text()


def test_idle_server_frees_expired_data_and_reports_it_on_return(open_dashboard, short_ttl_server):
    driver = open_with_upload(open_dashboard, target_server=short_ttl_server)
    driver.navigate_to("Shape sweep")
    assert "freed" not in short_ttl_server.log.read_text()
    driver.page.goto("about:blank")
    deadline = time.monotonic() + 60
    while "freed" not in short_ttl_server.log.read_text():
        assert time.monotonic() < deadline
        time.sleep(0.2)
    driver.page.goto(f"{short_ttl_server.url}/trend")
    driver.wait_for_text("This tab was showing mine.csv")
    assert not driver.page.evaluate("window.sawSample")
    assert driver.page.evaluate("indexedDB.databases()") == []
    file = {"name": "mine.csv", "mimeType": "text/csv", "buffer": read_sample_bytes("data-b")}
    driver.page.locator("input[type=file]").set_input_files(file)
    driver.wait_for_text(UPLOAD_HEADING)
    expect(driver.page.locator("h1")).to_have_text("Trend")


def test_slider_updates_chart_in_place_and_update_survives_resize(open_dashboard):
    driver = open_dashboard("/sweep?sample=data-b")
    plot, trace_name_script = (
        driver.page.locator(".js-plotly-plot").first,
        "plot => plot.data.at(-1).name",
    )
    plot.evaluate("plot => plot.dataset.original = 'yes'")
    before = plot.evaluate(trace_name_script)
    driver.advance_slider("Move the shape", 3)
    shape = driver.page.get_by_role("slider").get_attribute("aria-valuetext")
    is_drawn_script = (
        f"name => ({trace_name_script})(document.querySelector('.js-plotly-plot')) === name"
    )
    driver.page.wait_for_function(is_drawn_script, arg=f"a = {shape} (slider)")
    assert before != plot.evaluate(trace_name_script)
    expect(plot).to_have_attribute("data-original", "yes")
    driver.page.set_viewport_size({"width": 1200, "height": 900})
    driver.wait_until_idle()
    assert plot.evaluate(trace_name_script) == f"a = {shape} (slider)"
