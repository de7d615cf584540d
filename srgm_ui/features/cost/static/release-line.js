// A drag on the cost chart moves the release line. It does so through the line's own slider, so that
// the steps to undo and the messages to Python are the same as for that.

/** @returns {HTMLInputElement | null} */
function releaseSlider() {
  return document.querySelector('.srgm-slider input[data-setting="ship_at"]');
}

/** @param {Box} box @param {PointerEvent} event @returns {number} the time under the pointer */
function timeUnder(box, { clientX }) {
  const { left, width } = box.querySelector(".nsewdrag").getBoundingClientRect();
  const { start } = box.chart.preview.limits;
  const share = Math.min(Math.max((clientX - left) / width, 0), 1);
  return start + share * (box.held.frame.reach - start);
}

/** @param {Box} box @param {PointerEvent} down */
function dragReleaseLine(box, down) {
  const input = releaseSlider();
  const isOnAxes = /** @type {Element} */ (down.target).matches(".nsewdrag");
  if (!(input && isOnAxes && "ship_at" in box.chart.values) || down.button !== 0) return;
  down.preventDefault(); // or Plotly would start a drag of its own
  const move = (/** @type {PointerEvent} */ event) => {
    const time = timeUnder(box, event);
    const { stops } = /** @type {Box} */ (input.parentElement).slider;
    const gaps = stops.map((/** @type {number} */ stop) => Math.abs(stop - time));
    const nearest = String(gaps.indexOf(Math.min(...gaps)));
    if (nearest === input.value) return;
    input.value = nearest;
    input.dispatchEvent(new Event("input"));
  };
  input.dispatchEvent(new Event("pointerdown"));
  input.focus({ preventScroll: true }); // the arrow keys then go on from here
  move(down);
  const released = new AbortController();
  window.addEventListener("pointermove", move, { signal: released.signal });
  for (const type of ["pointerup", "pointercancel"]) {
    window.addEventListener(type, () => released.abort(), { signal: released.signal });
  }
}
