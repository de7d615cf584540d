// Stores each changed project in the browser, and serves the requests of browser_store.py.
// It follows browser-store.js, and hears of each step from progress.js.

const RESEND_DELAY_MS = 5000;
const LIST_DEBOUNCE_MS = 500;
// Streamlit closes the socket on a message over 25 MB, and JSON escaping can double a chunk.
const CHUNK_LENGTH = 4_000_000;

const keeper = (window.srgmKeeper ??= {
  outbox: {}, // the latest unacknowledged message of each type
  storedWork: new Map(), // by project key: the version that was last written
  bodies: new Map(), // by name: received from Python, and not yet written
  rejectedBodies: new Set(), // the names of those that could not be written
  queue: Promise.resolve(),
  channel: new BroadcastChannel(DATABASE),
});

/** Sends a message until Python acknowledges it. @param {string} type @param {unknown} payload */
function postToPython(type, payload) {
  keeper.outbox[type] = { id: Math.random(), type, payload };
  flushOutbox();
}

/** A message is lost if its run is interrupted, so this repeats. @param {number} delayMs */
function flushOutbox(delayMs = RESEND_DELAY_MS) {
  clearTimeout(keeper.resendTimer);
  const messages = Object.values(keeper.outbox);
  if (!messages.length) return;
  keeper.setTriggerValue("messages", messages);
  keeper.resendTimer = setTimeout(flushOutbox, delayMs, 2 * delayMs);
}

/** Runs `task` after all earlier tasks. @param {() => Promise<unknown>} task */
function enqueueTask(task) {
  keeper.queue = keeper.queue.then(task).catch(() => reportFailure(true));
}

/** @param {boolean} hasFailed */
function reportFailure(hasFailed) {
  if (hasFailed !== keeper.hasFailed) postToPython("failure", hasFailed);
  keeper.hasFailed = hasFailed;
}

/** @param {string[]} titles */
function reportEvicted(titles) {
  if (!titles.length) return;
  postToPython("evicted", [...(keeper.outbox.evicted?.payload ?? []), ...titles]);
  scheduleListing();
}

/** Sends the list of stored projects, once the writes have paused. */
function scheduleListing() {
  clearTimeout(keeper.listTimer);
  keeper.listTimer = setTimeout(
    () => enqueueTask(async () => postToPython("records", await listKept())),
    LIST_DEBOUNCE_MS,
  );
}

/** Queues one pass over the projects, however often it is called before that pass starts. */
function scheduleSave() {
  if (keeper.isSaveQueued) return;
  keeper.isSaveQueued = true;
  enqueueTask(saveChangedProjects);
}

/** Writes each project that differs from its stored copy, and requests the first missing body. */
async function saveChangedProjects() {
  keeper.isSaveQueued = false;
  /** @type {{projects: Work[], epoch: number}} */
  const { projects, epoch } = window.srgmProgress?.autosave ?? { projects: [], epoch: 0 };
  if (epoch < getEpoch()) return;
  let hasFailed = false;
  for (const work of projects.toReversed()) {
    const stored = keeper.storedWork.get(work.key);
    if (stored && isSameWork(stored, work)) continue;
    const body = keeper.bodies.get(work.body);
    keeper.bodies.delete(work.body);
    try {
      if (await keepWithinQuota(work, epoch, body, reportEvicted)) markStored(work);
      else if (body === "" || keeper.rejectedBodies.has(work.body)) rejectBody(work.body);
      else if (!keeper.bodies.has(work.body)) requestBody(work.body);
    } catch (error) {
      hasFailed = true;
      if (body && error?.name !== "TimeoutError") rejectBody(work.body);
    }
    hasFailed ||= keeper.rejectedBodies.has(work.body);
  }
  const names = new Set(projects.map((work) => work.body));
  for (const name of keeper.bodies.keys()) if (!names.has(name)) keeper.bodies.delete(name);
  if (projects.length) reportFailure(hasFailed);
}

/** @param {Work} work */
function markStored(work) {
  keeper.storedWork.set(work.key, work);
  keeper.rejectedBodies.delete(work.body);
  keeper.channel.postMessage("changed");
  keeper.persistence ??= navigator.storage?.persist(); // undefined over plain HTTP
}

/** Keeps a body that does not fit from being sent again at every step. @param {string} name */
function rejectBody(name) {
  keeper.rejectedBodies.add(name);
}

/** Requests one body at a time, which bounds the size of the response. @param {string} name */
function requestBody(name) {
  if (keeper.canSendBodies && !keeper.outbox.body) postToPython("body", name);
}

/**
 * Returns the stored file `id`, or "" if it is unreadable. A timeout is retried.
 * @param {string} id @returns {Promise<string>}
 */
async function readProjectFile(id) {
  try {
    return await fetchKept(id);
  } catch (error) {
    return error?.name === "TimeoutError" ? readProjectFile(id) : "";
  }
}

/**
 * Sends the chunk that `request` names, or drops the transfer if there is no request.
 * @param {{id: string, record: string, offset: number}} [request]
 */
async function sendChunk(request) {
  if (keeper.transfer?.id !== request?.id) {
    delete keeper.outbox.chunk;
    keeper.transfer = request && { id: request.id, file: readProjectFile(request.record) };
  }
  const { transfer } = keeper;
  if (!request || transfer.offset === request.offset) return;
  const offset = (transfer.offset = request.offset);
  const file = await transfer.file;
  if (keeper.transfer !== transfer) return;
  const text = file.slice(offset, offset + CHUNK_LENGTH);
  postToPython("chunk", { transfer: transfer.id, offset, text, length: file.length });
}

/** Deletes the data of earlier epochs, and then tells Python. @param {boolean} startsEpoch */
async function forgetData(startsEpoch) {
  keeper.outbox = {};
  for (const cache of [keeper.storedWork, keeper.bodies, keeper.rejectedBodies]) cache.clear();
  let isDeleted = true;
  try {
    if (startsEpoch) startEpoch();
    keeper.epoch = getEpoch();
    await deleteForgotten();
  } catch {
    isDeleted = false;
  }
  postToPython("forgotten", { epoch: getEpoch(), isDeleted });
}

/** Follows a "Forget my data" in another tab. */
function checkEpoch() {
  if (keeper.epoch < getEpoch()) forgetData(false);
}

/** @param {Mounting} mounting */
export default function ({ data, setTriggerValue }) {
  if (!keeper.setTriggerValue) {
    document.addEventListener("srgm-progress", scheduleSave);
    for (const type of ["storage", "pageshow"]) window.addEventListener(type, checkEpoch);
    keeper.channel.onmessage = scheduleListing;
    // Completes a deletion whose tab was closed before it ended.
    if (getEpoch()) enqueueTask(() => transact("readwrite", dropOldest));
  }
  Object.assign(keeper, { setTriggerValue, canSendBodies: data.canSendBodies });
  if (keeper.session !== data.session) {
    // This is a new page, or the server has restarted.
    Object.assign(keeper, { session: data.session, epoch: data.epoch, hasFailed: false });
    keeper.outbox = {};
    if (!data.hasRecords) scheduleListing();
  }
  for (const [type, id] of Object.entries(data.acknowledged)) {
    if (keeper.outbox[type]?.id === id) delete keeper.outbox[type];
  }
  if (data.body) keeper.bodies.set(data.body.name, data.body.text);
  if (data.deletion && data.deletion !== keeper.deletion) forgetData(true);
  keeper.deletion = data.deletion;
  checkEpoch();
  sendChunk(data.transfer ?? undefined);
  scheduleSave();
}
