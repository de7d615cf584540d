// Shows a slide as an image, which scales with the page, and saves it as PNG or SVG.

const SLIDE_PNG_SCALE = 1.5; // 1280 × 720 becomes 1920 × 1080
const SLIDE_BUTTON_LABELS = { png: "Save slide as PNG", svg: "Save slide as SVG" };

/** @typedef {{figure: string, description: string, fileStem: string}} SlidePayload */

/**
 * Return the figure of `payload` and the options that export it in `format`.
 * @param {SlidePayload} payload @param {string} format @returns {[any, any]}
 */
function buildSlideExport(payload, format) {
  const figure = JSON.parse(payload.figure);
  const { width, height } = figure.layout;
  const scale = format === "png" ? SLIDE_PNG_SCALE : 1;
  return [figure, { format, width, height, scale, filename: payload.fileStem }];
}

/**
 * Append the save buttons and the image to `parent`, and return their container.
 * @param {HTMLElement} parent @returns {Box}
 */
function createSlideBox(parent) {
  /** @type {Box} */
  const box = parent.appendChild(document.createElement("div"));
  box.className = "srgm-slide";
  const toolbar = box.appendChild(document.createElement("div"));
  for (const [format, label] of Object.entries(SLIDE_BUTTON_LABELS)) {
    const button = toolbar.appendChild(document.createElement("button"));
    Object.assign(button, { type: "button", textContent: label });
    button.addEventListener("click", () => window.Plotly.downloadImage(...buildSlideExport(box.payload, format)));
  }
  box.appendChild(document.createElement("img"));
  return box;
}

/**
 * Show the slide `payload` in `parent`, in place of any earlier slide.
 * @param {HTMLElement} parent @param {SlidePayload} payload
 */
function mountSlide(parent, payload) {
  /** @type {Box} */
  const box = parent.querySelector(".srgm-slide") ?? createSlideBox(parent);
  box.payload = payload;
  whenPlotlyIsThere(async () => {
    const src = await window.Plotly.toImage(...buildSlideExport(payload, "svg"));
    if (box.payload === payload) Object.assign(box.querySelector("img"), { src, alt: payload.description });
  });
}
