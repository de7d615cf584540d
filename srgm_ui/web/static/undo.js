// Undo and Redo, with their keys. progress.js says what each would do.

/** @type {Object<string, string>} */
const DONE = { undo: "Undone", redo: "Redone" };
const SAID_MS = 5000;
const PRESS_PAUSE_MS = 300; // presses that follow each other sooner are one burst
const ACKNOWLEDGEMENT_TIMEOUT_MS = 3000;
const FLUSH_INTERVAL_MS = 50;
const TYPED_IN = `textarea, [contenteditable="true"], [data-testid="stDataFrame"], #portal,
  input:not([type="range"], [type="checkbox"], [type="radio"], [type="file"])`;

/** @param {HTMLElement} parent @returns {HTMLElement} */
function buildBar(parent) {
  /** @type {Box} */
  const bar = document.createElement("div");
  bar.className = "srgm-undo";
  bar.innerHTML = `<span class="srgm-undo-next" aria-hidden="true"></span>
    <button data-act="undo" aria-label="Undo"><span aria-hidden="true">↶</span> Undo</button>
    <button data-act="redo" aria-label="Redo"><span aria-hidden="true">↷</span> Redo</button>
    <p class="srgm-undo-said" role="status"></p>`;
  parent.append(bar);
  for (const button of bar.querySelectorAll("button")) {
    button.addEventListener("click", () => bar.send(button.dataset.act));
    button.addEventListener("pointerenter", () => showSteps(bar, button.dataset.act));
    button.addEventListener("pointerleave", () => showSteps(bar));
  }
  return bar;
}

/** @param {Box} bar @param {string} [pointedAt] */
function showSteps(bar, pointedAt) {
  const steps = window.srgmProgress ?? {};
  for (const button of bar.querySelectorAll("button")) {
    const { act } = button.dataset;
    button.disabled = !steps[act];
    button.title = steps[act] ? `${button.getAttribute("aria-label")}: ${steps[act]}` : "";
  }
  const redo = (pointedAt === "redo" || !steps.undo) && steps.redo && `Redo: ${steps.redo}`;
  bar.querySelector(".srgm-undo-next").textContent = redo || steps.undo || "";
}

/** What changed may be on another page. @param {Box} bar @param {string} words */
function say(bar, words) {
  const line = bar.querySelector(".srgm-undo-said");
  line.textContent = words;
  clearTimeout(bar.timer);
  bar.timer = setTimeout(() => (line.textContent = ""), SAID_MS);
}

/** @param {KeyboardEvent} event @returns {string | undefined} */
function actOfKey(event) {
  if (!(event.ctrlKey || event.metaKey) || event.altKey) return;
  const field = /** @type {Element} */ (event.target).closest?.(TYPED_IN);
  // A closed list of choices keeps the focus after a choice, but has no typing to undo.
  if (field && field.getAttribute("aria-expanded") !== "false") return;
  const key = event.key.toLowerCase();
  if (key === "z") return event.shiftKey ? "redo" : "undo";
  if (key === "y" && event.ctrlKey) return "redo";
}

/** A click may put another button under the pointer. @param {MouseEvent} event */
function ignoreSecondClick(event) {
  const target = /** @type {Element} */ (event.target);
  if (event.detail > 1 && target.closest('[data-testid="stButton"] button')) {
    event.stopPropagation();
  }
}

/**
 * Sends the unacknowledged presses as one batch, once the page is idle or the burst has ended.
 * A run for each press of a held key would queue pages faster than the browser can draw them, and
 * Streamlit stops serving a tab whose send queue is full.
 * @param {Box} bar
 */
function flushPresses(bar) {
  clearTimeout(bar.flushTimer);
  const now = performance.now();
  const isInFlight =
    bar.presses.includes(bar.lastSent) && now - bar.sentAt < ACKNOWLEDGEMENT_TIMEOUT_MS;
  const isIdle = document.querySelector('[data-test-script-state="notRunning"]');
  const isInBurst = now - bar.pressedAt < PRESS_PAUSE_MS && !isIdle;
  if (isInFlight || (bar.lastSent && isInBurst)) {
    bar.flushTimer = setTimeout(flushPresses, FLUSH_INTERVAL_MS, bar);
    return;
  }
  Object.assign(bar, { lastSent: bar.presses.at(-1), sentAt: now });
  bar.setStateValue("presses", [...bar.presses]);
}

/** @param {Mounting} mounting */
export default function ({ parentElement, data, setStateValue }) {
  /** @type {Box} */
  const bar = parentElement.querySelector(".srgm-undo") ?? buildBar(parentElement);
  // A press stays queued until Python acknowledges it, so none is lost while the page is busy.
  /** @type {{act: string, stamp: number}[]} */
  const queued = bar.presses ?? [];
  bar.presses = queued.slice(queued.findIndex(({ stamp }) => stamp === data.acknowledged) + 1);
  bar.setStateValue = setStateValue;
  bar.send = (/** @type {string} */ act) => {
    bar.presses.push({ act, stamp: Math.random() });
    bar.pressedAt = performance.now();
    flushPresses(bar);
  };
  if (data.last && data.last.stamp !== window.srgmSaid) {
    window.srgmSaid = data.last.stamp;
    say(bar, `${DONE[data.last.act]}: ${data.last.label}`);
  }
  window.srgmUndoListeners?.abort();
  const { signal } = (window.srgmUndoListeners = new AbortController());
  const onKey = (/** @type {KeyboardEvent} */ event) => {
    const act = actOfKey(event);
    if (!act) return;
    event.preventDefault();
    bar.send(act);
  };
  document.addEventListener("keydown", onKey, { signal, capture: true });
  document.addEventListener("click", ignoreSecondClick, { signal, capture: true });
  document.addEventListener("srgm-progress", () => showSteps(bar), { signal });
  showSteps(bar);
}
