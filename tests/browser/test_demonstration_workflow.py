from playwright.sync_api import expect

CURVE_SELECTOR = "[class*='st-key-chart-demonstration'] path.js-line"


def test_higher_target_changes_verdict_from_accept_to_reject(open_dashboard):
    driver = open_dashboard("/demonstration?sample=musa-system-1&demo_start=60000&demo_mtbf=2000")
    expect(driver.headline).to_contain_text("Accept")
    path = driver.page.locator(CURVE_SELECTOR).last
    before = path.get_attribute("d")
    driver.advance_slider("Target MTBF", 3)
    expect(driver.headline).to_contain_text("Reject: the build fails for a target MTBF of 4,000")
    expect(path).not_to_have_attribute("d", before)
    assert b"Reject: the build fails" in driver.download_file("Download report")


def test_failure_free_test_accepts_valid_target_and_rejects_negative_one(open_dashboard):
    driver = open_dashboard("/demonstration")
    driver.page.get_by_text("A test with no failure").click()
    driver.wait_for_text("Enter how long")
    driver.page.get_by_role("spinbutton", name="It has run for").fill("1700")
    driver.page.keyboard.press("Enter")
    driver.wait_for_text("up to 773 hours")
    for target, expected_text in (
        ("-1", "Nothing was changed"),
        ("750", "passes for a target MTBF of 750"),
    ):
        driver.click_button("Type in")
        driver.page.get_by_role("spinbutton", name="Target MTBF").fill(target)
        driver.click_button("Use these")
        driver.wait_for_text(expected_text)
