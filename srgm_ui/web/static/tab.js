// Runs in each browser tab. sessionStorage outlives a reload, and no other tab can read it.
// It follows browser-store.js.
const KEY = "srgm-tab";
const LIST_TIMEOUT_MS = 1000; // after this the page starts, and keeper.js sends the list later

// Streamlit adds a history entry for each change of the query. Only a new page deserves one.
function keepOneEntryPerPage() {
  history.pushState = (state, title, url) => {
    const samePage = new URL(url, location.href).pathname === location.pathname;
    History.prototype[samePage ? "replaceState" : "pushState"].call(history, state, title, url);
  };
}

/**
 * Streamlit does not always run the page when it reconnects, though the server may be a new one.
 * @param {() => void} rerun
 */
function whenReconnected(rerun) {
  const app = document.querySelector('[data-testid="stApp"]');
  window.srgmConnection?.disconnect();
  window.srgmConnection = new MutationObserver(() => {
    if (app.getAttribute("data-test-connection-state") === "CONNECTED") rerun();
  });
  if (app) window.srgmConnection.observe(app, { attributeFilter: ["data-test-connection-state"] });
}

/** @param {boolean} withKept @returns {Promise<object>} the ticket, and what the browser keeps */
async function ticketOfThisTab(withKept) {
  const currentEpoch = getEpoch();
  /** @type {{key?: string, epoch?: number, record?: string}} */
  let ticket = {};
  try {
    ticket = JSON.parse(sessionStorage.getItem(KEY)) ?? {};
    // The ticket would lead back to data that were forgotten while this tab was not running.
    if ((ticket.epoch ?? 0) < currentEpoch) ticket = {};
    if (!withKept) return { ...ticket, currentEpoch };
    ticket.record = recordsOfThisTab()[ticket.key]?.id;
    const kept = await Promise.race([listKept(), sleep(LIST_TIMEOUT_MS)]);
    return { ...ticket, currentEpoch, kept };
  } catch {
    return { ...ticket, currentEpoch }; // storage is switched off or damaged
  }
}

// Given a ticket, the tab stores it. Given none, it hands back the one that it has.
/** @param {Mounting} mounting */
export default function ({ data, setStateValue, setTriggerValue }) {
  keepOneEntryPerPage();
  if (!data.ticket) {
    ticketOfThisTab(data.withKept).then((ticket) => setStateValue("ticket", ticket));
    return;
  }
  whenReconnected(() => setTriggerValue("reconnected", true));
  try {
    sessionStorage.setItem(KEY, JSON.stringify(data.ticket));
  } catch {
    // Each load is then a first visit.
  }
}
