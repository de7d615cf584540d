// Tells the Undo buttons and the keeper where the work stands. A slider reruns only its own part
// of the page, which cannot redraw them, so each such part ends with this.
/** @param {Mounting} mounting */
export default function ({ data }) {
  // A button low on one page may open another, and Streamlit then keeps the place.
  if (window.srgmPath !== location.pathname) {
    document.querySelector('[data-testid="stMain"]')?.scrollTo(0, 0);
  }
  window.srgmPath = location.pathname;
  window.srgmProgress = data;
  document.dispatchEvent(new Event("srgm-progress"));
}
