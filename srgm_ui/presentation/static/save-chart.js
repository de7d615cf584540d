// "Save chart": a picture for a slide, on white, with its title, its legend and the data's name.

const PICTURE = { width: 1000, height: 600, scale: 2 };
const TOP_AXIS_HEIGHT = 36; // in pixels, for the title of an axis above the plot

/**
 * Plotly reads some HTML in a title, and breaks no line by itself.
 * @param {string} text @param {number} width @returns {string[]}
 */
function titleText(text, width) {
  const lines = text.match(new RegExp(`\\S.{0,${width}}(?=\\s|$)|\\S+`, "g")) ?? [];
  const plain = (/** @type {string} */ line) => line.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return lines.map(plain);
}

/** @param {any} layout @param {string} title @param {string[]} notes @returns {any} */
function pictureLayout(layout, title, notes) {
  const lines = notes.flatMap((note) => titleText(note, 140));
  const font = { family: "Arial, Helvetica, sans-serif", size: 15, color: "#2a3042" };
  const grid = { gridcolor: "#e6e8ef", title: { standoff: 12 } };
  const legend = { orientation: "h", traceorder: "normal", x: 0, yanchor: "top" };
  const axes = Object.keys(layout).filter((name) => /^[xy]axis/.test(name));
  const topAxisHeight = axes.some((name) => layout[name].side === "top") ? TOP_AXIS_HEIGHT : 0;
  return {
    ...layout,
    ...Object.fromEntries(axes.map((name) => [name, { ...layout[name], automargin: true }])),
    template: { layout: { xaxis: grid, yaxis: grid } },
    font,
    annotations: layout.annotations?.map((/** @type {object} */ note) => ({ bgcolor: "rgba(255,255,255,0.75)", ...note })),
    paper_bgcolor: "#fff",
    plot_bgcolor: "#fff",
    title: {
      text: `<b>${titleText(title, 500).join(" ")}</b>`,
      subtitle: { text: lines.join("<br>"), font: { size: 14, color: "#5b6277" } },
      font: { size: title.length > 75 ? 16 : 21 },
      x: 0.025,
      y: 0.965,
      yanchor: "top",
    },
    showlegend: true,
    legend: { ...legend, y: -0.17 },
    legend2: { ...legend, y: -0.26 }, // for long entries, which would widen all the others
    margin: { l: 80, r: 30, t: 78 + 18 * lines.length + topAxisHeight, b: 70, pad: 4 },
  };
}

/** @param {HTMLElement} button */
function saveChart(button) {
  const { title, source, file } = button.parentElement.dataset;
  const chart = button.closest('.srgm-chart, [class*="st-key-chart-"]');
  /** @type {Box} */
  const plot = chart.querySelector(".js-plotly-plot");
  if (!plot?.data) return;
  const { data, layout } = JSON.parse(JSON.stringify({ data: plot.data, layout: plot.layout }));
  for (const trace of data) Object.assign(trace, trace.meta?.inPicture);
  /** @type {Box} */
  const liveChart = chart.querySelector(".srgm-live");
  const notes = [...source.split("\n"), ...(liveChart?.notes ?? [])];
  const picture = { data, layout: pictureLayout(layout, title, notes) };
  const height = PICTURE.height + Math.max(picture.layout.margin.t - 130, 0); // room for long notes
  window.Plotly.downloadImage(picture, { ...PICTURE, height, format: button.dataset.format, filename: file });
}

function offerSaving() {
  window.srgmSaving ??= (/** @type {Event} */ event) => {
    const button = /** @type {Element} */ (event.target).closest?.(".srgm-save button");
    if (button instanceof HTMLElement) saveChart(button);
  };
  document.addEventListener("click", window.srgmSaving); // adding it again changes nothing
}

/** @param {() => void} act */
function whenPlotlyIsThere(act) {
  if (window.Plotly?.react) act();
  else setTimeout(whenPlotlyIsThere, 100, act);
}
