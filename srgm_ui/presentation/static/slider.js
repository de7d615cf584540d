// A native range input over a list of stops. It tells the page of every move, with the event
// "srgm-slide", and Python through `send`.

/** @typedef {{name: string, label: string, stops: number[], texts: string[], value: number}} Slider */

const ANSWERS = ".stElementContainer:has(.srgm-answer), section > .srgm-answer";
// One drag is one step to undo, and so is a run of keys with no longer pause than this.
const PAUSE_MS = 1000;

/** @param {HTMLElement} parent @returns {Box} */
function buildSlider(parent) {
  /** @type {Box} */
  const box = document.createElement("div");
  box.className = "srgm-slider";
  // The input has its own name and value for screen readers, so they skip the line above it.
  box.innerHTML = `<p aria-hidden="true"><span></span><span></span></p><input type="range" min="0">`;
  parent.append(box);
  const input = box.querySelector("input");

  input.addEventListener("pointerdown", () => grab(box));
  input.addEventListener("keydown", ({ timeStamp }) => {
    if (!(timeStamp - box.lastKey < PAUSE_MS)) box.gesture = Math.random();
    box.lastKey = timeStamp;
  });
  input.addEventListener("input", () => {
    showStop(box);
    input.dataset.moved = box.slider.stops[input.value];
    // A chart that follows this slider by itself cancels the event. Python then hears on release.
    const event = new CustomEvent("srgm-slide", { cancelable: true, detail: box.slider.name });
    box.followed = !document.dispatchEvent(event);
    tellPython(box);
  });
  input.addEventListener("change", () => tellPython(box, true));
  return box;
}

/**
 * An answer that grew a line would push the slider from under the pointer, so it keeps its height.
 * @param {Box} box
 */
function grab(box) {
  /** @type {NodeListOf<HTMLElement>} */
  const answers = document.querySelectorAll(ANSWERS);
  for (const answer of answers) {
    const { height } = answer.getBoundingClientRect();
    answer.style.cssText = `flex: none; box-sizing: border-box; height: ${height}px; overflow: hidden`;
  }
  box.held = true;
  box.gesture = Math.random();
  const released = new AbortController();
  const release = () => {
    released.abort();
    for (const answer of answers) answer.style.cssText = "";
    box.held = false;
    tellPython(box, true);
  };
  for (const type of ["pointerup", "pointercancel"]) {
    window.addEventListener(type, release, { signal: released.signal });
  }
}

/**
 * During a drag one value travels at a time, so a slow page skips stops and does not fall behind.
 * @param {Box} box
 */
function tellPython(box, final = false) {
  const { moved } = box.querySelector("input").dataset;
  const value = Number(moved);
  if (moved === undefined || value === box.sent?.value) return;
  if (!final && (box.followed || awaitsPython(box))) return;
  box.sent = { value, stamp: Math.random(), gesture: box.gesture };
  box.send(box.sent);
}

/** @param {Box} box @returns {boolean} */
function awaitsPython(box) {
  return Boolean(box.sent) && box.sent.stamp !== box.heard;
}

/** @param {Box} box */
function showStop(box) {
  const input = box.querySelector("input");
  const text = box.slider.texts[input.value];
  box.querySelector("span + span").textContent = text;
  input.setAttribute("aria-valuetext", text);
  input.style.setProperty("--share", String(+input.value / +input.max));
}

/** @param {Box} box @param {Slider} slider */
function setSlider(box, slider) {
  const input = box.querySelector("input");
  box.slider = slider;
  box.sent = null;
  delete input.dataset.moved;
  input.dataset.setting = slider.name;
  input.max = String(slider.stops.length - 1);
  input.value = String(slider.stops.indexOf(slider.value));
  input.setAttribute("aria-label", slider.label);
  box.querySelector("span").textContent = slider.label;
  showStop(box);
}

/**
 * `heard` is the stamp of the last value that Python has taken in.
 * @param {HTMLElement} parent
 * @param {{slider: Slider, heard?: number}} data
 * @param {(sent: object) => void} send
 */
function mountSlider(parent, { slider, heard }, send) {
  /** @type {Box} */
  const box = parent.querySelector(".srgm-slider") ?? buildSlider(parent);
  Object.assign(box, { send, heard });
  tellPython(box);
  if (!box.held && !awaitsPython(box)) setSlider(box, slider);
}
