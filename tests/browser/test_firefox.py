"""Tests of the cost sliders and of session recovery in Firefox.

Playwright drives only its own build of Firefox, so these tests use WebDriver BiDi with the
installed one.
"""

import json
import re
import shutil
import subprocess
import time
from contextlib import contextmanager

import pytest
from websockets.sync.client import connect

from tests.support.prerequisites import skip_or_fail_in_ci

HEADLINE_SCRIPT = "document.querySelector('.srgm-headline')?.textContent"
IS_IDLE_SCRIPT = """document.querySelector('[data-test-script-state="notRunning"]')"""
UPLOAD_SCRIPT = r"""(() => {
    const input = document.querySelector("input[type=file]"), files = new DataTransfer();
    if (!input) return false;
    files.items.add(new File(["time (hours)\n3\n8\n20\n41\n90"], "mine.csv"));
    input.files = files.files;
    return input.dispatchEvent(new Event("change", { bubbles: true })) || true;
})()"""


class FirefoxDriver:
    def __init__(self, socket):
        self.socket, self.last_command_id = socket, 0
        self.send_command("session.new", capabilities={})

    def send_command(self, method, **params):
        self.last_command_id += 1
        self.socket.send(
            json.dumps({"id": self.last_command_id, "method": method, "params": params})
        )
        while (reply := json.loads(self.socket.recv(120))).get("id") != self.last_command_id:
            pass
        assert reply["type"] == "success", reply
        return reply["result"]

    def open_tab(self, url):
        self.tab = self.send_command("browsingContext.create", type="tab")["context"]
        self.send_command("browsingContext.navigate", context=self.tab, url=url, wait="complete")

    def wait_until(self, script):
        """Poll `script` until its value is truthy, and return that value."""
        for _ in range(600):
            target = {"context": self.tab}
            response = self.send_command(
                "script.evaluate", expression=script, target=target, awaitPromise=True
            )
            if value := response.get("result", {}).get("value"):
                return value
            time.sleep(0.2)
        pytest.fail(f"Timed out waiting for script: {script}")

    def wait_for_text(self, expected_text):
        self.wait_until(
            f"Boolean({IS_IDLE_SCRIPT}) && "
            f"document.body.innerText.includes({json.dumps(expected_text)})"
        )


@contextmanager
def launch_firefox(profile_directory):
    if not (executable := shutil.which("firefox-esr") or shutil.which("firefox")):
        skip_or_fail_in_ci("Firefox was not found.")
    command = [
        executable,
        "--headless",
        "--profile",
        profile_directory,
        "--remote-debugging-port",
        "0",
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            url_match = next(
                filter(None, (re.search(r"ws://\S+", line) for line in process.stderr))
            )
            with connect(f"{url_match[0]}/session", proxy=None) as socket:
                yield FirefoxDriver(socket)
        finally:
            process.kill()


def test_firefox_slider_updates_headline_and_new_tab_restores_work(server, tmp_path):
    with launch_firefox(tmp_path) as driver:
        driver.open_tab(f"{server.url}/cost?sample=invented-cycle")
        driver.wait_for_text("Release on 8 Apr 2026")
        driver.wait_until("document.querySelectorAll('path.js-line').length")
        driver.wait_until("""(() => {
            const slider = document.querySelector("[data-setting=per_field_fix]");
            slider.stepUp(4);
            return slider.dispatchEvent(new Event("input"));
        })()""")
        assert "8 Apr" not in driver.wait_until(HEADLINE_SCRIPT)

        driver.open_tab(f"{server.url}/data")
        driver.wait_for_text("Upload")
        driver.wait_until(UPLOAD_SCRIPT)
        driver.wait_for_text("mine.csv: 5 failures")
        driver.wait_until("""new Promise((done) => {
            indexedDB.open("srgm-workbench").onsuccess = ({ target }) => {
                const count = target.result.transaction("records").objectStore("records").count();
                count.onsuccess = () => done(count.result);
            };
        })""")
        driver.send_command("browsingContext.close", context=driver.tab)
        driver.open_tab(f"{server.url}/trend")
        driver.wait_for_text("Continue with mine.csv")
        driver.wait_until("!document.querySelector('.st-key-continue-offer button').click()")
        driver.wait_for_text("mine.csv: 5 failures")
