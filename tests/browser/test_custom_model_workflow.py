"""Tests of entering two papers' formulas, and of taking a custom model through fit, sweep
and cost.
"""

from playwright.sync_api import expect

from tests.support.browser_actions import enter_formula


def test_custom_formula_is_fitted_saved_and_used_in_cost_and_sweep(open_dashboard):
    driver = open_dashboard("/your-model?sample=data-a")
    enter_formula(driver, "m(t) = k ln(1 + λt)")
    driver.wait_for_text("It gives the same curve as Lomax")
    enter_formula(driver, "m(t) = θ e^(−bt^(−a))")
    driver.wait_for_text("It ties with Type-2 Gumbel")
    enter_formula(driver, "r t + a(1 − e^(−bt))^c")
    expect(driver.page.locator(".katex-error")).to_have_count(0)
    driver.advance_slider("r", 8)
    expect(driver.page.locator(".srgm-legend")).to_contain_text("(slider)")
    driver.page.get_by_role("button", name="Fit", exact=True).click()
    expect(driver.page.locator(".srgm-legend")).not_to_contain_text("(slider)")

    driver.page.get_by_role("textbox", name="Name it").fill("Mine")
    driver.click_button("Keep this model")
    driver.click_button("Find its cheapest release")
    driver.wait_for_text("By Mine, ")
    driver.navigate_to("Shape sweep")
    driver.choose_option("Parameter", "b")
    driver.wait_for_text("Of these shapes, b = ")
