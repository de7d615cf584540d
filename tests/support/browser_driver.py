"""A Playwright driver for user actions on the dashboard."""

from playwright.sync_api import expect

from srgm_ui.web.navigation import PAGES
from tests.support.browser import wait_until_idle

LAPTOP_VIEWPORT = {"width": 1366, "height": 800}
PAGE_PATHS = {page.title: "" if name == "overview" else name for name, page in PAGES.items()}


class BrowserDriver:
    """One browser tab on the dashboard, which records the URLs that it requests."""

    def __init__(self, browser_context, url, wait=True):
        self.page = browser_context.new_page()
        self.page.set_default_timeout(120_000)
        self.requested_urls = []
        self.page.on("request", lambda request: self.requested_urls.append(request.url))
        self.page.on("websocket", lambda socket: self.requested_urls.append(socket.url))
        self.main = self.page.get_by_test_id("stMain")
        self.headline = self.page.locator(".srgm-headline").first
        self.page.goto(url)
        if wait:
            self.wait_until_idle()

    def wait_until_idle(self):
        """Wait until the app is idle, and assert that it shows no exception."""
        wait_until_idle(self.page)
        assert self.page.get_by_test_id("stException").count() == 0

    def wait_for_text(self, expected_text):
        """Wait until the main area contains `expected_text` and the app is idle."""
        expect(self.main).to_contain_text(expected_text)
        self.wait_until_idle()

    def get_nav_link(self, title):
        """Return the locator of the sidebar link to the page `title`."""
        return self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title)

    def navigate_to(self, title):
        """Open the page `title` through the sidebar, and wait until the app is idle."""
        self.get_nav_link(title).click()
        expect(self.page.locator("h1")).to_have_text(
            "SRGM Workbench" if title == "Overview" else title
        )
        self.wait_until_idle()

    def upload_file(self, name, content, index=0):
        """Upload `content` as the file `name` through the file input at `index`."""
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        inputs = self.page.locator("input[type=file]")
        # Both pages have two file inputs, which can appear in either order.
        expect(inputs).to_have_count(2)
        inputs.nth(index).set_input_files(file)

    def click_button(self, name):
        """Click the first button that matches `name`, and wait until the app is idle."""
        self.page.get_by_role("button", name=name).first.click()
        self.wait_until_idle()

    def choose_option(self, label, option):
        """Select `option` in the combo box `label`, and close its list."""
        box = self.page.get_by_role("combobox", name=label)
        box.focus()
        self.wait_until_idle()  # A scroll in progress would close the list.
        box.press("ArrowDown")
        self.page.get_by_role("option", name=option, exact=True).click()
        self.wait_until_idle()
        self.page.keyboard.press("Escape")
        expect(self.page.get_by_role("listbox")).to_have_count(0)

    def advance_slider(self, label, step_count):
        """Move the slider `label` to the right by `step_count` steps."""
        for _ in range(step_count):
            self.page.get_by_role("slider", name=label).press("ArrowRight")
        self.wait_until_idle()

    def download_file(self, name, index=0):
        """Click the button at `index` among those that match `name`, and return the file's
        bytes.
        """
        with self.page.expect_download() as download_info:
            self.page.get_by_role("button", name=name).nth(index).click()
        return download_info.value.path().read_bytes()
