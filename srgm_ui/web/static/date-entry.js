// Makes Enter apply a typed date. Streamlit's date input commits only when the focus leaves it.

const DATE_SEGMENT = '[data-testid="stDateInputField"] [role="spinbutton"]';

/**
 * Commit the date input in which Enter was pressed, and submit its form if it has one.
 * @param {KeyboardEvent} event
 */
function commitDateOnEnter({ key, target }) {
  if (key !== "Enter" || !(target instanceof Element) || !target.matches(DATE_SEGMENT)) return;
  const form = target.closest('[data-testid="stForm"]');
  // `blur()` has no `relatedTarget`, and Streamlit ignores that while the calendar is open.
  target.dispatchEvent(new FocusEvent("focusout", { bubbles: true, relatedTarget: document.body }));
  /** @type {HTMLElement} */
  const submitButton = form?.querySelector('[data-testid="stFormSubmitButton"] button');
  submitButton?.click();
}

/** Register `commitDateOnEnter` once per document, however often this script is evaluated. */
function enableDateEntry() {
  window.srgmCommitDate ??= commitDateOnEnter;
  document.addEventListener("keydown", window.srgmCommitDate, { capture: true });
}
