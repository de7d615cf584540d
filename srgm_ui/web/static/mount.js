// Stands in for a slider's or a chart's script, which Streamlit would send again at every move.
// The real ones come once, with mounts.js, and may arrive after this.

/** @param {Mounting} mounting @returns {() => void} called when the element leaves the page */
export default function (mounting) {
  const mount = () => window.srgmMounts[mounting.name](mounting);
  if (window.srgmMounts) mount();
  else document.addEventListener("srgm-mounts", mount, { once: true });
  return () => document.removeEventListener("srgm-mounts", mount);
}
