"""Records the README's animation, docs/cost.gif: a click on Pin, then a drag of one price
slider.
"""

import io

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from tests.support.browser import ROOT, launch_chromium, run_server, wait_until_idle

CLIP_REGION = {
    "x": 270,
    "y": 96,
    "width": 1076,
    "height": 622,
}  # the answer, the sliders and the chart
STEPS, STEP_MS, PAUSE_MS = 5, 220, 1800


def capture_frame(page: Page) -> Image.Image:
    return Image.open(io.BytesIO(page.screenshot(clip=CLIP_REGION))).convert("RGB")  # type: ignore[arg-type]


def record_frames(page: Page) -> list[tuple[Image.Image, int]]:
    """Return each frame of the animation, with its duration in milliseconds."""
    page.get_by_role("button", name="Pin", exact=True).click()
    wait_until_idle(page)
    slider = page.get_by_role("slider", name="Cost to fix a field failure")
    box, slider_max = slider.bounding_box(), int(slider.get_attribute("max") or 0)
    assert box
    slider.hover()
    frames = [(capture_frame(page), PAUSE_MS // 2)]
    center_x, center_y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    for steps in (range(1, STEPS + 1), range(STEPS - 1, -STEPS, -1)):
        page.mouse.down()
        for step in steps:
            page.mouse.move(center_x + step * (box["width"] - 18) / slider_max, center_y)
            frames.append((capture_frame(page), STEP_MS))
        page.mouse.up()
        wait_until_idle(page)
        frames.append((capture_frame(page), PAUSE_MS))
    return frames


def main() -> None:
    with run_server() as server, sync_playwright() as playwright:
        page = launch_chromium(playwright).new_page(viewport={"width": 1366, "height": 800})
        page.goto(f"{server.url}/cost")
        wait_until_idle(page)
        frames, durations = zip(*record_frames(page), strict=True)
    palette = frames[0].quantize(96)
    first, *others = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    path = ROOT / "docs" / "cost.gif"
    first.save(path, save_all=True, append_images=others, duration=list(durations), loop=0)
    print(f"{path.name}: {len(frames)} frames, {path.stat().st_size / 1000:,.0f} kB")


if __name__ == "__main__":
    main()
