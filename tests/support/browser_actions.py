"""Actions on specific dashboard pages that several browser test modules share."""

from srgm_ui.project.samples import read_sample_bytes

FIELD_FIX_LABEL = "Cost to fix a field failure"
TIMES_CSV = b"time (hours)\n3\n8\n20\n41\n90\n"
PLOT_EXPRESSION = "document.querySelector('.srgm-plot')"
UPLOAD_HEADING = "mine.csv: 30 failures in 405 hours"
# Records whether the default sample's name ever appears on the page, however briefly.
DETECT_SAMPLE_SCRIPT = """new MutationObserver(() => {
    window.sawSample ||= document.body?.textContent.includes("(invented)");
}).observe(document, {subtree: true, childList: true, characterData: true})"""


def get_field_fix_slider(driver):
    """Return the locator of the Cost page's slider for the cost of a field fix."""
    return driver.page.get_by_role("slider", name=FIELD_FIX_LABEL)


def get_axis_ranges(page):
    """Return the x and y ranges of the first live chart on `page`."""
    return page.evaluate(
        f"[{PLOT_EXPRESSION}.layout.xaxis.range, {PLOT_EXPRESSION}.layout.yaxis.range]"
    )


def enter_formula(driver, text):
    """Submit `text` as the custom model's m(t), and wait until the app is idle."""
    box = driver.page.get_by_role("textbox", name="m(t)")
    box.fill(text)
    box.press("Enter")
    driver.wait_until_idle()


def open_with_upload(open_dashboard, **options):
    """Open the Data page with `options`, upload data B as mine.csv, and return the driver."""
    driver = open_dashboard("/data", **options)
    driver.upload_file("mine.csv", read_sample_bytes("data-b"))
    driver.wait_for_text(UPLOAD_HEADING)
    driver.page.add_init_script(DETECT_SAMPLE_SCRIPT)
    return driver


def increase_field_fix_price(driver, steps):
    """Raise the cost of a field fix by `steps` slider steps, and return the displayed value."""
    driver.navigate_to("Cost")
    driver.advance_slider(FIELD_FIX_LABEL, steps)
    return get_field_fix_slider(driver).get_attribute("aria-valuetext")
