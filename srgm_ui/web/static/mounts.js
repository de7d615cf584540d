// Offers the slider, the live chart and the slide to mount.js. It follows the scripts that it calls.

const MOUNTS = {
  slider: (/** @type {Mounting} */ { parentElement, data, setStateValue }) =>
    mountSlider(parentElement, data, (sent) => setStateValue("sent", sent)),
  "live-chart": (/** @type {Mounting} */ { parentElement, data }) =>
    mountChart(parentElement, JSON.parse(data.chart)),
  slide: (/** @type {Mounting} */ { parentElement, data }) => mountSlide(parentElement, data),
};

/** @param {Mounting} mounting */
export default function ({ data, setStateValue }) {
  window.srgmMounts = MOUNTS;
  document.dispatchEvent(new Event("srgm-mounts"));
  offerSaving();
  enableDateEntry();
  if (data.waitsForPlotly) whenPlotlyIsThere(() => setStateValue("there", true));
}
