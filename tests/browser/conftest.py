from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.browser import find_chromium, launch_chromium, run_server
from tests.support.browser_driver import BrowserDriver
from tests.support.prerequisites import skip_or_fail_in_ci

expect.set_options(timeout=120_000)
# GPU emulation and Chromium's own interface for each new tab only slow the tests down.
_CHROMIUM_FLAGS = (
    "--disable-gpu",
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)
            # Two concurrent browsers compete for the CPU on two cores.
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        if not find_chromium(playwright):
            skip_or_fail_in_ci("Chromium was not found: install it, or set CHROMIUM to its path.")
        yield launch_chromium(playwright, *_CHROMIUM_FLAGS)


@pytest.fixture(scope="package")
def server(browser):
    with run_server() as running:
        yield running
        assert "Traceback" not in running.log.read_text()


@pytest.fixture(scope="package")
def browser_context(browser):
    """Return the context that all tests share, so that scripts compile once.

    The app must isolate its tabs regardless.
    """
    return browser.new_context(viewport={"width": 1440, "height": 1100})


@pytest.fixture
def open_dashboard(browser_context, server):
    """Yield a function that opens a path in a new tab and returns its `BrowserDriver`."""

    def open_tab(path="/", target_server=server, wait=True):
        return BrowserDriver(browser_context, target_server.url + path, wait)

    yield open_tab
    for page in browser_context.pages:
        page.close()
    browser_context.set_offline(False)
    blank_page = browser_context.new_page()
    clear_request = {"origin": server.url, "storageTypes": "indexeddb"}
    browser_context.new_cdp_session(blank_page).send("Storage.clearDataForOrigin", clear_request)
    blank_page.close()
