"""Measures the latency from a slider's move to the redrawn chart, against a minimal
Streamlit page.
"""

import argparse
import statistics
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from playwright.sync_api import Browser, Page, sync_playwright
from scipy.stats import bootstrap

from tests.support.browser import (
    DASHBOARD_COMMAND,
    RunningServer,
    launch_chromium,
    run_server,
    wait_until_idle,
)

BASELINE_PAGE = """
import numpy as np
import plotly.graph_objects as go
import streamlit as st

scale = st.slider("Scale", 1, 30, 10)
x = np.linspace(0, 10, 200)
st.plotly_chart(go.Figure(go.Scatter(x=x, y=np.exp(-x * scale / 10) + x / scale)), key="chart-1")
"""


class SliderCase(NamedTuple):
    url: str
    label: str  # or a part of it
    chart_key: str  # the key of the chart that it moves


_PLAN_URL = "/cost?sample=invented-cycle&cost_inputs=plan&per_time_late=1&cost_budget=200"
SLIDERS = {
    "cost, default sample": SliderCase("/cost", "Cost to fix a field failure", "cost"),
    "cost, Musa System 1": SliderCase("/cost?sample=musa-system-1", "Cost to fix a field", "cost"),
    "cost, deadline": SliderCase(f"{_PLAN_URL}&deadline=2026-03-01", "Deadline", "cost"),
    "cost, penalty": SliderCase(_PLAN_URL, "Penalty", "cost"),
    "cost, pace": SliderCase(_PLAN_URL, "Pace of testing", "cost"),
    "cost, budget": SliderCase(_PLAN_URL, "Budget", "cost"),
    "cost, release line": SliderCase(f"{_PLAN_URL}&ship_at=2026-04-01", "if we ship", "cost"),
    "shape": SliderCase("/sweep", "Move the shape", "sweep"),
    "pace of fixing": SliderCase("/readiness", "pace of fixing", "readiness"),
    "look ahead": SliderCase("/forecast", "Look ahead", "fan"),
    "effort to come": SliderCase("/forecast?sample=dmetrics-1", "Effort to come", "pace"),
    "demonstration target": SliderCase("/demonstration", "Target MTBF", "demonstration"),
    "demonstration ratio, plans": SliderCase(
        "/demonstration?demo_view=plan", "Discrimination ratio", "prospect-pass"
    ),
}
# The timer runs from the key press to the frame after the chart's curves have changed.
REDRAW_TIMER_SCRIPT = """chart => {
    const drawn = ':is(path.js-line, .shapelayer path)';
    const lines = () => document.querySelectorAll(`[class*="st-key-chart-${chart}"] ${drawn}`);
    const curves = () => Array.from(lines(), line => line.getAttribute('d')).join();
    const before = curves();
    window.redrawn = new Promise((done, fail) => document.addEventListener('keydown', () => {
        const began = performance.now();
        const look = () => curves() && curves() !== before
            ? done(performance.now() - began) : requestAnimationFrame(look);
        look();
        setTimeout(fail, 30000, `The chart "${chart}" did not move.`);
    }, {once: true, capture: true}));
}"""
WARM_UP_MOVES = 4


def measure_move(page: Page, slider: SliderCase, move_index: int) -> float:
    """Move `slider` by one step, and return the milliseconds until its chart is redrawn."""
    page.bring_to_front()
    page.get_by_role("slider", name=slider.label).focus()
    page.evaluate(REDRAW_TIMER_SCRIPT, slider.chart_key)
    page.keyboard.press("ArrowRight" if move_index // 4 % 2 == 0 else "ArrowLeft")
    milliseconds = page.evaluate("window.redrawn")
    wait_until_idle(page)
    return milliseconds


def measure_sliders(
    browser: Browser, sliders: list[SliderCase], move_count: int
) -> list[list[float]]:
    """Return the latency of each move of each of `sliders`.

    They alternate, so load affects all equally.
    """
    pages = [browser.new_page(viewport={"width": 1440, "height": 900}) for _ in sliders]
    for page, slider in zip(pages, sliders, strict=True):
        page.goto(slider.url, timeout=120_000)
        page.wait_for_selector("path.js-line", state="attached", timeout=120_000)
        wait_until_idle(page)
    rounds = [
        [
            measure_move(page, slider, move_index)
            for page, slider in zip(pages, sliders, strict=True)
        ]
        for move_index in range(WARM_UP_MOVES + move_count)
    ]
    for page in pages:
        page.close()
    return [list(times) for times in zip(*rounds[WARM_UP_MOVES:], strict=True)]


def with_server_url(slider: SliderCase, server: RunningServer) -> SliderCase:
    return slider._replace(url=server.url + slider.url)


def compare_with_baseline_page(
    browser: Browser, selected_sliders: dict[str, SliderCase], run_count: int, move_count: int
) -> None:
    with tempfile.TemporaryDirectory() as directory:
        script = Path(directory, "bare.py")
        script.write_text(BASELINE_PAGE)
        command = [*DASHBOARD_COMMAND[:4], str(script), "--browser.gatherUsageStats=false"]
        command += ["--server.address=localhost", *DASHBOARD_COMMAND[5:]]
        with run_server(command, Path(directory)) as baseline_server, run_server() as our_server:
            sliders = [SliderCase(baseline_server.url, "Scale", "1")]
            sliders += [with_server_url(slider, our_server) for slider in selected_sliders.values()]
            run_results = [measure_sliders(browser, sliders, move_count) for _ in range(run_count)]
    by_run = [[statistics.median(times) for times in run_result] for run_result in run_results]
    for index, name in enumerate(["bare page", *selected_sliders]):
        times = " ".join(f"{medians[index]:4.0f}" for medians in by_run)
        ratios = " ".join(f"{medians[index] / medians[0]:.2f}" for medians in by_run)
        print(f"{name:28} median ms by run: {times}   times the bare page: {ratios}")


def compare_with_checkout(
    browser: Browser,
    selected_sliders: dict[str, SliderCase],
    run_count: int,
    move_count: int,
    checkout: Path,
) -> None:
    """Compare each slider's latency with that in `checkout`, by paired moves."""
    command = [*DASHBOARD_COMMAND[:4], str(checkout / "app.py"), *DASHBOARD_COMMAND[5:]]
    with run_server(command, checkout) as other_server, run_server() as our_server:
        for name, slider in selected_sliders.items():
            pair = [with_server_url(slider, our_server), with_server_url(slider, other_server)]
            our_times: list[float] = []
            other_times: list[float] = []
            for run_index in range(run_count):
                if run_index % 2:  # the tab that is opened first may be faster
                    other_run, our_run = measure_sliders(browser, pair[::-1], move_count)
                else:
                    our_run, other_run = measure_sliders(browser, pair, move_count)
                our_times += our_run
                other_times += other_run
            ratios = np.divide(our_times, other_times)
            low, high = bootstrap([ratios], np.median, method="percentile").confidence_interval
            print(
                f"{name:28} median ms here: {np.median(our_times):4.0f}, there: "
                f"{np.median(other_times):4.0f}"
                f"   ratio: {np.median(ratios):.2f} (95%: {low:.2f} to {high:.2f})",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "words", nargs="*", help="time only sliders with one of these in their name"
    )
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--moves", type=int, default=20)
    parser.add_argument(
        "--against", type=Path, help="compare with the checkout in this directory, not a bare page"
    )
    arguments = parser.parse_args()
    selected_sliders = {
        name: slider
        for name, slider in SLIDERS.items()
        if not arguments.words or any(word in name for word in arguments.words)
    }
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        if arguments.against:
            compare_with_checkout(
                browser,
                selected_sliders,
                arguments.runs,
                arguments.moves,
                arguments.against.resolve(),
            )
        else:
            compare_with_baseline_page(browser, selected_sliders, arguments.runs, arguments.moves)


if __name__ == "__main__":
    main()
