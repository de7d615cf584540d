"""Browser storage under restarts, size limits and deletion. All data are invented."""

import base64
import json
import random
from pathlib import Path
from urllib.parse import urlparse

import pytest
from playwright.sync_api import expect

from srgm_ui.project.samples import read_sample_bytes
from srgm_ui.project.storage import project_file
from tests.support.browser import run_server, wait_for_data
from tests.support.browser_actions import (
    TIMES_CSV,
    UPLOAD_HEADING,
    increase_field_fix_price,
    open_with_upload,
)
from tests.support.projects import PRICES, RELEASE_SETTINGS, make_log, make_project

# The contents of IndexedDB, as the release with project file version 5 wrote them.
VERSION_5_STORE = Path(__file__).parents[1] / "fixtures" / "browser-store-version-5.json"
STORE_ACCESS_SCRIPT = """
window.getResult = (request) => new Promise((resolve) => {
    request.addEventListener("success", () => resolve(request.result));
});
window.readStore = async (name) => {
    const database = await getResult(indexedDB.open("srgm-workbench"));
    const values = await getResult(database.transaction(name).objectStore(name).getAll());
    database.close();
    return values;
};
window.writeStore = async ({ records, bodies }) => {
    const database = await getResult(indexedDB.open("srgm-workbench"));
    const transaction = database.transaction(["records", "bodies"], "readwrite");
    for (const record of records) transaction.objectStore("records").put(record);
    for (const name in bodies) transaction.objectStore("bodies").put(bodies[name], name);
    await new Promise((resolve) => (transaction.oncomplete = resolve));
    database.close();
};
"""
# Holds back every connection to IndexedDB from `blockStorage()` until `unblockStorage()`.
STORAGE_BLOCKING_SCRIPT = """
window.blockStorage = () => {
    window.gate = new Promise((open) => (window.unblockStorage = open));
};
const { set } = Object.getOwnPropertyDescriptor(IDBRequest.prototype, "onsuccess");
Object.defineProperty(IDBOpenDBRequest.prototype, "onsuccess", {
    set(handler) { set.call(this, async (event) => { await window.gate; handler(event); }); },
});
"""


@pytest.fixture
def browser_context(browser):
    """Override the shared context with one per test, since these tests change its storage quota."""
    context = browser.new_context(viewport={"width": 1366, "height": 800})
    context.add_init_script(f"{{{STORE_ACCESS_SCRIPT}{STORAGE_BLOCKING_SCRIPT}}}")
    yield context
    context.close()


def wait_until_stored(driver, title, text=""):
    """Wait until a visible record has `title`, and `text` in its settings."""
    driver.page.evaluate(
        """async ([title, text]) => {
            const matches = (record) =>
                !record.hidden && record.title === title && record.head.includes(text);
            const deadline = Date.now() + 120000;
            while (!(await readStore("records")).some(matches)) {
                if (Date.now() > deadline) throw new Error(`${title} was not stored`);
                await new Promise((resolve) => setTimeout(resolve, 100));
            }
        }""",
        [title, text],
    )


def list_stored_titles(driver):
    return {record["title"] for record in driver.page.evaluate("readStore('records')")}


def download_settings(driver):
    return json.loads(driver.download_file("Save project"))["settings"]


def press_undo_keys(driver, redo_flags):
    """Press Ctrl+Z once for each of `redo_flags`, with Shift if it is true, without a pause."""
    driver.page.evaluate(
        """(flags) => flags.forEach((shiftKey) => document.body.dispatchEvent(
            new KeyboardEvent("keydown", { key: "z", ctrlKey: true, shiftKey, bubbles: true })
        ))""",
        redo_flags,
    )


def make_padded_log(byte_count, seed=0):
    """Return a log of 1,000 failure times whose incompressible notes total about `byte_count`."""
    generator = random.Random(seed)
    rows = [
        b"%d,%s" % (index**2 + seed, base64.b64encode(generator.randbytes(byte_count * 3 // 4000)))
        for index in range(1, 1001)
    ]
    return b"\n".join([b"time (hours),note", *rows])


def test_server_restart_restores_last_redone_project_when_storage_is_slow(open_dashboard):
    with run_server() as first:
        driver = open_with_upload(open_dashboard, target_server=first)
        price = increase_field_fix_price(driver, 1)
        driver.navigate_to("Data")
        driver.upload_file("times.csv", TIMES_CSV)
        driver.wait_for_text("times.csv: 5 failures")
        press_undo_keys(driver, [False] * 2)
        driver.wait_for_text(UPLOAD_HEADING)
        wait_until_stored(driver, "mine.csv", '"settings":{}')
        press_undo_keys(driver, [False, True] * 100 + [True] * 2)
        driver.wait_for_text("times.csv: 5 failures")
        wait_until_stored(driver, "mine.csv", "per_field_fix")
        driver.page.evaluate("void blockStorage()")
    with run_server(port=urlparse(first.url).port) as second:
        driver.wait_for_text("Opening times.csv from this browser")
        expect(driver.page.get_by_role("button", name="Stop waiting")).to_be_visible()
        driver.page.evaluate("unblockStorage()")
        driver.wait_for_text("times.csv: 5 failures")
        other_tab = open_dashboard("/data", target_server=second)
        other_tab.upload_file("mine.csv", read_sample_bytes("data-b"))
        other_tab.wait_for_text("This browser had kept your settings for mine.csv")
        assert download_settings(other_tab) == {"per_field_fix": float(price)}
        assert "Traceback" not in second.log.read_text()


def test_project_above_socket_limit_is_restored_after_a_cancelled_attempt(open_dashboard):
    content = make_padded_log(26_000_000)
    first = open_dashboard("/data")
    first.upload_file("large.csv", content)
    first.wait_for_text("large.csv: 1,000 failures")
    wait_until_stored(first, "large.csv")
    assert first.page.evaluate("async () => (await readStore('bodies'))[0].length") > 25e6
    first.page.close()

    second = open_dashboard("/data")
    second.page.evaluate("void blockStorage()")
    second.click_button("Continue with large.csv")
    second.click_button("Stop waiting")
    second.page.evaluate("unblockStorage()")
    second.click_button("Continue with large.csv")
    second.wait_for_text("large.csv: 1,000 failures")
    assert (
        project_file.deserialize_project(second.download_file("Save project")).source.content
        == content
    )


def test_forget_button_clears_every_tab_and_confirms_after_deletion(open_dashboard, server):
    first, suspended = open_with_upload(open_dashboard), open_dashboard("/data")
    suspended.upload_file("times.csv", TIMES_CSV)
    wait_until_stored(suspended, "times.csv")
    suspended.page.goto(f"{server.url}/_stcore/health")  # same origin, but without the app
    suspended.page.evaluate(
        "async () => { window.unclosed = await getResult(indexedDB.open('srgm-workbench')) }"
    )
    deleting = open_dashboard("/data")
    deleting.page.evaluate("void blockStorage()")
    deleting.click_button("Forget my data")
    deleting.click_button("Forget it all")
    deleting.wait_for_text("Deleting your projects")
    deleting.page.evaluate("unblockStorage()")
    deleting.wait_for_text("Your data are forgotten")
    assert deleting.page.evaluate("readStore('bodies')") == []

    first.wait_for_text("Your data are forgotten")
    suspended.page.goto(f"{server.url}/data")
    wait_for_data(suspended.page, "Web shop (invented)")
    suspended.wait_until_idle()
    assert list_stored_titles(suspended) == set()
    first.upload_file("later.csv", TIMES_CSV)
    wait_until_stored(first, "later.csv")
    assert list_stored_titles(first) == {"later.csv"}


def test_count_limit_and_quota_evict_oldest_projects_with_a_notice(
    open_dashboard, browser_context, server
):
    browser_context.add_init_script(
        "navigator.storage.persist = async () => (window.isPersisted = true)"
    )
    driver = open_dashboard("/data")
    quota = {"origin": server.url, "quotaSize": 3_000_000}
    browser_context.new_cdp_session(driver.page).send("Storage.overrideQuotaForOrigin", quota)
    records = [
        {"id": f"old-{index}", "title": f"old-{index}.csv", "head": "{}", "body": f"body-{index}"}
        | {"saved": index, "isConfigured": False}
        for index in range(20)
    ]
    bodies = {record["body"]: "{}" for record in records}
    bodies["body-1"] = make_padded_log(2_000_000).decode()
    driver.page.evaluate("store => writeStore(store)", {"records": records, "bodies": bodies})
    sidebar = driver.page.get_by_test_id("stSidebar")

    driver.upload_file("times.csv", TIMES_CSV)
    expect(sidebar).to_contain_text("no longer keeps old-0.csv")
    assert driver.page.evaluate("window.isPersisted")
    driver.wait_until_idle()
    driver.upload_file("fits.csv", make_padded_log(1_500_000, seed=1))
    expect(sidebar).to_contain_text("no longer keeps old-1.csv")
    titles = list_stored_titles(driver)
    assert {"fits.csv", "times.csv", "old-19.csv"} <= titles

    driver.wait_until_idle()
    driver.upload_file("too-large.csv", make_padded_log(4_000_000, seed=2))
    expect(driver.page.get_by_text("This browser cannot keep your work")).to_have_count(1)
    assert list_stored_titles(driver) == titles


def test_next_export_inherits_settings_from_version_5_store_and_from_later_opened_project(
    open_dashboard,
):
    driver = open_dashboard("/data")
    driver.page.evaluate("store => writeStore(store)", json.loads(VERSION_5_STORE.read_text()))
    driver.page.reload()
    driver.wait_for_text("Continue with week-8.csv")
    driver.upload_file("week-9.csv", make_log(9).content)
    driver.wait_for_text("This file continues week-8.csv")
    driver.wait_for_text("45 working days")
    deadline_settings = {"deadline": "2027-03-01", "per_time_late": 500}
    assert download_settings(driver) == RELEASE_SETTINGS | PRICES | deadline_settings

    driver.upload_file("other-9.csv", make_log(9, seed=1).content)
    driver.wait_for_text("Left with week-9.csv: deadline and penalty.")
    assert download_settings(driver).keys() == PRICES.keys()
    saved = project_file.serialize_project(make_project(make_log(8, seed=1)))
    driver.upload_file("saved.srgm.json", saved)
    driver.click_button("Use these settings for other-9.csv")
    wait_for_data(driver.page, "other-9.csv")
    assert download_settings(driver) == RELEASE_SETTINGS

    other_tab = open_dashboard("/data")
    other_tab.page.get_by_role("combobox", name="Data in use").press("ArrowDown")
    other_tab.page.get_by_role("option").filter(has_text="week-8.csv").last.click()
    other_tab.wait_for_text("40 working days")
    assert download_settings(other_tab) == RELEASE_SETTINGS | PRICES | deadline_settings
