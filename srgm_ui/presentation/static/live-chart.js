// A Plotly chart that is redrawn in place. With a preview, it follows its sliders by itself.
// A preview turns the sliders' values into a scene: `data` and `layout` for Plotly, and the `words`
// for the elements that are marked with data-live.

const LIVE_GRID = { gridcolor: "rgba(128,135,155,0.2)", title: { standoff: 12 } };
const NARROW_PX = 500; // below this, the labels of the time axis may have to tilt
const PATIENCE_MS = 8000;
const NO_CHART =
  "This chart's library has not loaded. The figures on the page still hold. If a reload does not " +
  "help, install the tested version of Streamlit.";
const LIVE_CONFIG = { displayModeBar: false, doubleClick: false, showTips: false };
/** @type {Object<string, string>} */
const CSS_DASHES = { solid: "solid", dot: "dotted" };

/** @param {string} selector @returns {NodeListOf<HTMLElement>} */
function htmlElements(selector) {
  return document.querySelectorAll(selector);
}

/**
 * Scenes that Python has computed ahead, one for each stop. Equal parts are stored once.
 * @param {any} chart @param {Prices} values @param {{axes?: any}} held @returns {Scene}
 */
function framesScene({ preview }, values, held) {
  const frame = preview.frames[preview.stops.indexOf(Object.values(values)[0])];
  const whole = (/** @type {Object<string, number>} */ places) =>
    Object.fromEntries(Object.entries(places).map(([key, place]) => [key, preview.parts[place]]));
  const layout = structuredClone(whole(frame.layout));
  held.axes ??= { xaxis: layout.xaxis, yaxis: layout.yaxis, margin: layout.margin };
  // Plotly writes the ranges that it finds into these objects, and from then on they stay.
  for (const axis of [held.axes.xaxis, held.axes.yaxis]) if (axis.range) axis.autorange = false;
  return { data: frame.data.map(whole), layout: { ...layout, ...held.axes }, words: frame.words };
}

/** @param {Box} box @returns {Scene} */
function sceneOf(box) {
  const { chart, held } = box;
  if (!chart.preview) return { ...chart.figure, layout: structuredClone(chart.figure.layout) };
  const values = { ...chart.values };
  for (const input of htmlElements(".srgm-slider input[data-moved]")) {
    if (input.dataset.setting in values) values[input.dataset.setting] = +input.dataset.moved;
  }
  const moved = Object.keys(values).some((name) => values[name] !== chart.values[name]);
  document.body.classList.toggle("srgm-moved", moved);
  const scene = chart.preview.frames ? framesScene : costScene;
  return scene(chart, values, held, moved, box.size?.width ?? 600);
}

/** @param {Words} [words] */
function writeWords(words = {}) {
  for (const slot of htmlElements("[data-live]")) {
    if (!(slot.dataset.live in words)) continue;
    if (slot.textContent !== words[slot.dataset.live]) slot.textContent = words[slot.dataset.live];
    slot.closest(".srgm-answer")?.classList.toggle("srgm-doubtful", words.doubtful);
  }
}

/**
 * Python escapes the names for Plotly, which reads some HTML.
 * @param {string} name @returns {string}
 */
function unescaped(name) {
  return name.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
}

/** @param {any} trace @returns {string} */
function swatchOf({ mode, line, marker, fill, fillcolor }) {
  if (fill === "tonexty" || fill === "toself") return `border-top: 10px solid ${fillcolor}`;
  if (mode === "lines") return `border-top: 3px ${CSS_DASHES[line.dash] ?? "dashed"} ${line.color}`;
  const inside = String(marker.symbol).endsWith("open") ? "none" : marker.color;
  const rim = `border: 1px solid ${marker.color}; border-radius: 50%`;
  return `width: .45rem; height: .45rem; ${rim}; background: ${inside}`;
}

/**
 * The legend is ours, so that Plotly has no margins to measure and the axes never shift.
 * @param {Element & {looks?: string}} legend @param {any[]} traces
 */
function writeLegend(legend, traces) {
  const entries = traces.filter((trace) => trace.showlegend);
  const looks = JSON.stringify(entries.map((trace) => [trace.name, swatchOf(trace)]));
  if (looks === legend.looks) return;
  legend.looks = looks;
  legend.replaceChildren(
    ...entries.map((trace) => {
      const entry = document.createElement("span");
      const swatch = document.createElement("span");
      swatch.className = "srgm-swatch";
      swatch.style.cssText = swatchOf(trace);
      entry.append(swatch, unescaped(trace.name));
      return entry;
    }),
  );
}

/**
 * Plotly measures every label on every move, unless it is told that they cannot collide or overflow.
 * @param {Box} box @returns {any}
 */
function templateOf({ font, size }) {
  const xaxis = { ...LIVE_GRID, tickangle: size.width < NARROW_PX ? "auto" : 0 };
  const yaxis = { ...LIVE_GRID, tickangle: 0, ticklabeloverflow: "allow" };
  const clear = { paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)" };
  return { layout: { font, ...clear, xaxis, yaxis } };
}

/** @param {Box} box */
function drawChart(box) {
  const [legend, plot] = [box.querySelector(".srgm-legend"), box.querySelector(".srgm-plot")];
  const { data, layout, words, notes } = sceneOf(box);
  Object.assign(box, { words, notes });
  writeWords(words);
  writeLegend(legend, data);
  if (!box.size?.width) return; // it is drawn once it has been measured
  if (!window.Plotly?.react) {
    box.waitsSince ??= performance.now();
    if (performance.now() - box.waitsSince > PATIENCE_MS) plot.textContent = NO_CHART;
    clearTimeout(box.waiting);
    box.waiting = setTimeout(() => box.isConnected && drawChart(box), 30);
    return;
  }
  if (!plot.classList.contains("js-plotly-plot")) plot.textContent = "";
  window.Plotly.react(plot, data, { ...layout, ...box.size, template: templateOf(box) }, LIVE_CONFIG);
  box.removeAttribute("aria-busy");
}

/** @param {HTMLElement} parent @returns {Box} */
function buildChart(parent) {
  /** @type {Box} */
  const box = document.createElement("div");
  box.className = "srgm-live";
  box.setAttribute("aria-busy", "true");
  box.innerHTML = `<p class="srgm-legend"></p><button class="srgm-fit" type="button">Fit axes</button><div class="srgm-plot"></div>`;
  parent.append(box);
  box.font = { family: getComputedStyle(document.body).fontFamily, size: 13, color: "#7c8497" };

  const follow = (/** @type {CustomEvent} */ event) => {
    if (!(event.detail in box.chart.values)) return;
    event.preventDefault();
    drawChart(box);
  };
  document.addEventListener("srgm-slide", follow);
  const fitAxes = () => {
    box.held = {};
    drawChart(box);
  };
  box.querySelector("button").addEventListener("click", fitAxes);
  box.addEventListener("pointerdown", (event) => dragReleaseLine(box, event), true);
  // Plotly swallows the browser's own double-click, but passes each click on.
  let lastClick = -Infinity;
  box.addEventListener("click", () => {
    const double = performance.now() - lastClick < 500;
    lastClick = performance.now();
    if (double) fitAxes();
  });
  // Streamlit may draw the places for the words after the chart.
  const redrawn = new MutationObserver(() => box.isConnected && writeWords(box.words));
  redrawn.observe(document.body, { childList: true, subtree: true });
  // This also reports that the chart has left the page, as its size is then 0.
  const resized = new ResizeObserver(([{ contentRect }]) => {
    box.size = { width: contentRect.width, height: contentRect.height };
    if (box.isConnected) return drawChart(box);
    resized.disconnect();
    redrawn.disconnect();
    document.removeEventListener("srgm-slide", follow);
    document.body.classList.remove("srgm-moved");
    window.Plotly?.purge(box.lastChild);
  });
  resized.observe(box.lastElementChild);
  return box;
}

/**
 * The axes are held until a chart with another `subject` comes.
 * @param {HTMLElement} parent @param {any} chart
 */
function mountChart(parent, chart) {
  /** @type {Box} */
  const box = parent.querySelector(".srgm-live") ?? buildChart(parent);
  if (!box.held || chart.subject !== box.chart.subject) box.held = {};
  box.chart = chart;
  box.querySelector("button").hidden = !chart.preview;
  box.classList.toggle("srgm-draggable", "ship_at" in chart.values);
  box.style.setProperty("--height", `${chart.figure.layout.height}px`);
  drawChart(box);
}
