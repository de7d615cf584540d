"""Tests of restoring the user's work after a closed tab or a server restart."""

import json
from urllib.parse import urlparse

import pytest
from playwright.sync_api import expect

from srgm_ui.project.samples import read_sample_bytes
from tests.support.browser import run_server, wait_for_data
from tests.support.browser_actions import (
    UPLOAD_HEADING,
    get_field_fix_slider,
    increase_field_fix_price,
    open_with_upload,
)
from tests.support.browser_driver import BrowserDriver

CONTINUE_LABEL = "Continue with mine.csv"
EXPOSE_SOCKET_SCRIPT = """window.WebSocket = class extends WebSocket {
    constructor(...parts) { super(...parts); window.socket = this; }
}"""


def test_open_tab_resumes_after_offline_period_and_server_restart(open_dashboard, browser_context):
    with run_server() as first_server:
        driver = open_with_upload(open_dashboard, target_server=first_server)
        driver.page.add_init_script(EXPOSE_SOCKET_SCRIPT)
        driver.page.reload()
        selected_price = increase_field_fix_price(driver, 2)
        browser_context.set_offline(True)
        # Offline mode blocks only new connections.
        driver.page.evaluate("window.socket.close()")
        expect(driver.page.locator('[data-test-connection-state="CONNECTED"]')).to_have_count(0)
        browser_context.set_offline(False)
        expect(driver.page.locator('[data-test-connection-state="CONNECTED"]')).to_have_count(1)
        driver.wait_until_idle()
    with run_server(port=urlparse(first_server.url).port) as second_server:
        expect(driver.page.get_by_role("button", name="Undo", exact=True)).to_be_disabled()
        driver.wait_for_text(UPLOAD_HEADING)
        saved = json.loads(driver.download_file("Save project"))
        assert saved["settings"]["per_field_fix"] == float(selected_price)
        assert not driver.page.evaluate("window.sawSample")
        assert "Traceback" not in second_server.log.read_text()


def test_new_tab_offers_saved_work_and_two_tabs_stay_independent(open_dashboard, browser, server):
    first = open_with_upload(open_dashboard)
    increase_field_fix_price(first, 1)
    other_context = browser.new_context()
    assert "mine.csv" not in BrowserDriver(other_context, server.url).page.inner_text("body")
    other_context.close()

    second = open_dashboard()
    second.click_button(CONTINUE_LABEL)
    second.wait_for_text(UPLOAD_HEADING)
    prices = {increase_field_fix_price(second, 3), increase_field_fix_price(first, 1)}
    first.page.close()
    second.page.close()

    third, restored_prices = open_dashboard("/cost"), set()
    for _ in prices:
        third.page.get_by_role("combobox", name="Data in use").press("ArrowDown")
        # The label of saved work includes a time of day.
        third.page.get_by_role("option").filter(has_text=":").first.click()
        third.wait_for_text(UPLOAD_HEADING)
        restored_prices.add(get_field_fix_slider(third).get_attribute("aria-valuetext"))
    assert restored_prices == prices and len(prices) == 2

    third.click_button("Forget my data")
    third.click_button("Forget it all")
    third.wait_for_text("Your data are forgotten")
    assert "mine.csv" not in open_dashboard().page.inner_text("body")


def test_data_is_sent_to_browser_only_once(browser_context, server, open_dashboard):
    driver, frames = open_dashboard("/data", wait=False), []
    driver.page.on(
        "websocket", lambda socket: socket.on("framereceived", lambda f: frames.append(f))
    )
    driver.page.reload()
    driver.wait_until_idle()
    driver.upload_file("mine.csv", read_sample_bytes("data-b"))
    driver.wait_for_text(UPLOAD_HEADING)
    increase_field_fix_price(driver, 3)
    assert sum(b"passed_end" in frame for frame in frames) == 1


@pytest.mark.parametrize(
    "fault_script",
    [
        "IDBFactory.prototype.open = () => { throw new DOMException('', 'SecurityError') }",
        "IDBFactory.prototype.open = () => ({})",
        "IDBObjectStore.prototype.put = () => { throw new DOMException('', 'QuotaExceededError') }",
    ],
    ids=["blocked", "silent", "full"],
)
def test_storage_failure_shows_single_notice(open_dashboard, fault_script):
    driver = open_dashboard("/data", wait=False)
    driver.page.add_init_script(fault_script)
    driver.page.reload()
    driver.upload_file("mine.csv", read_sample_bytes("data-b"))
    driver.wait_for_text(UPLOAD_HEADING)
    increase_field_fix_price(driver, 1)
    expect(driver.page.get_by_text("This browser cannot keep your work")).to_have_count(1)


def test_damaged_stored_record_is_reported_and_sample_kept(open_dashboard):
    open_with_upload(open_dashboard).page.evaluate(
        """async () => {
            const opening = indexedDB.open("srgm-workbench");
            await new Promise((done) => (opening.onsuccess = done));
            const bodies = opening.result.transaction("bodies", "readwrite").objectStore("bodies");
            const names = bodies.getAllKeys();
            await new Promise((done) => (names.onsuccess = done));
            await new Promise((done) => (bodies.put("{cut", names.result[0]).onsuccess = done));
            opening.result.close();
        }"""
    )
    driver = open_dashboard()
    driver.click_button(CONTINUE_LABEL)
    driver.wait_for_text("no longer in this browser, or is damaged")
    wait_for_data(driver.page, "Web shop (invented)")


SLOW_STORAGE_SCRIPT = """() => {
    const open = indexedDB.open.bind(indexedDB);
    indexedDB.open = (...parts) => {
        const request = open(...parts), late = { get result() { return request.result; } };
        request.onsuccess = () => setTimeout(() => late.onsuccess(), 1500);
        return late;
    };
}"""
DROP_FIRST_REPLY_SCRIPT = """() => {
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (message) {
        if (window.lost || !new TextDecoder().decode(message).includes("srgm-workbench-project")) {
            return send.call(this, message);
        }
        window.lost = true;
    };
}"""


@pytest.mark.parametrize(
    "fault_script", [SLOW_STORAGE_SCRIPT, DROP_FIRST_REPLY_SCRIPT], ids=["slow", "lost"]
)
def test_restore_succeeds_with_slow_storage_or_dropped_reply(open_dashboard, fault_script):
    first = open_with_upload(open_dashboard)
    increase_field_fix_price(first, 1)
    first.page.close()
    second = open_dashboard()
    second.page.evaluate(fault_script)
    second.page.get_by_role("button", name=CONTINUE_LABEL).click()
    expect(second.main).to_contain_text(UPLOAD_HEADING, timeout=40_000)
    assert second.page.evaluate("Boolean(window.lost)") == (fault_script is DROP_FIRST_REPLY_SCRIPT)
