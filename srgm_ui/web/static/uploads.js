// Tells the server of a file whose upload box went away before the server had counted the file.
const LOOK_EVERY = 200; // ms
const tab = (window.srgmUploads ??= { listening: false });

/** @param {Event & {target: HTMLInputElement, dataTransfer?: DataTransfer}} event */
function follow(event) {
  const box = event.target.closest?.('[data-testid="stFileUploader"]');
  const file = (event.dataTransfer ?? event.target).files?.[0];
  if (!box || !file) return;
  const count = tab.count;
  clearInterval(tab.timer);
  tab.timer = setInterval(() => {
    if (tab.count === count && box.isConnected) return;
    clearInterval(tab.timer);
    if (tab.count === count) tab.tell("left", { name: file.name, count });
  }, LOOK_EVERY);
}

/** @param {Mounting} mounting */
export default function ({ data, setTriggerValue }) {
  if (!tab.listening) {
    for (const kind of ["change", "drop"]) document.addEventListener(kind, follow, true);
  }
  Object.assign(tab, { listening: true, count: data.count, tell: setTriggerValue });
}
