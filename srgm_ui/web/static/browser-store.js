// The visitor's recent projects, in this browser's IndexedDB.
//
// A project file is kept in two parts. Its `head` has the settings, and changes at every step. Its
// `body` has the data, and is written once. A page writes only records of its own, so no tab
// overwrites another. The record that it went on from is then hidden, but stays for its own tab.
//
// "Forget my data" starts a new epoch, which all tabs share through localStorage. Work from an
// earlier epoch is never written or listed.

/** @typedef {{key: string, title: string, head: string, body: string, from?: string,
 *             fingerprint: object, isConfigured: boolean}} Work */
/** @typedef {{id: string, title: string, head: string, body: string, saved: number,
 *             hidden?: boolean, epoch?: number, fingerprint?: object,
 *             isConfigured?: boolean}} Kept `body` names the body. */

const DATABASE = "srgm-workbench";
const OF_THIS_TAB = "srgm-records"; // in sessionStorage: the latest record of each project
const EPOCH_KEY = "srgm-epoch"; // in localStorage
const MOST_LISTED = 20;
const MOST_HIDDEN = 10;
const OPEN_TIMEOUT_MS = 20000;
// A browser frees the space of a large value some seconds after its deletion.
const QUOTA_RETRY_DELAYS_MS = [0, 500, 3000, 6000];
const MIN_LARGE_BODY_LENGTH = 64_000;
const PROBE_KEY = "probe"; // an empty body, which tests whether the store accepts writes

const thisPage = (window.srgmPage ??= { id: Math.random().toString(36).slice(2), fetched: {} });

/** @param {IDBRequest} request @returns {Promise<any>} */
function resultOf(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/** @param {number} delayMs @returns {Promise<void>} */
function sleep(delayMs) {
  return new Promise((resolve) => setTimeout(resolve, delayMs));
}

/** Returns the current epoch: 0 until data are first forgotten. @returns {number} */
function getEpoch() {
  try {
    return Number(localStorage.getItem(EPOCH_KEY)) || 0;
  } catch {
    return 0; // storage is disabled
  }
}

/** Rejects with a TimeoutError after OPEN_TIMEOUT_MS. @returns {Promise<IDBDatabase>} */
async function openDatabase() {
  const request = indexedDB.open(DATABASE, 1);
  request.onupgradeneeded = () => {
    request.result.createObjectStore("records", { keyPath: "id" });
    request.result.createObjectStore("bodies");
  };
  const opening = resultOf(request);
  const database = await Promise.race([opening, sleep(OPEN_TIMEOUT_MS)]);
  if (database) return database;
  opening.then((late) => late.close());
  throw new DOMException("IndexedDB did not open.", "TimeoutError");
}

/**
 * @template T
 * @param {IDBTransactionMode} mode
 * @param {(records: IDBObjectStore, bodies: IDBObjectStore) => Promise<T>} act
 * @returns {Promise<T>}
 */
async function transact(mode, act) {
  const database = await openDatabase();
  try {
    const transaction = database.transaction(["records", "bodies"], mode);
    const ended = new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
    const acted = act(transaction.objectStore("records"), transaction.objectStore("bodies"));
    // A request of an aborted transaction reports only AbortError, so the cause comes first.
    const [end, result] = await Promise.allSettled([ended, acted]);
    if (end.status === "rejected") throw end.reason;
    if (result.status === "rejected") throw result.reason;
    return result.value;
  } finally {
    database.close();
  }
}

/** @returns {Object<string, {id: string, saved: number}>} by the project's key */
function recordsOfThisTab() {
  return JSON.parse(sessionStorage.getItem(OF_THIS_TAB)) ?? {};
}

/** Returns the current epoch's records. @param {IDBObjectStore} records @returns {Promise<Kept[]>} */
async function newestFirst(records) {
  /** @type {Kept[]} */
  const all = await resultOf(records.getAll());
  const epoch = getEpoch();
  return all
    .filter((record) => (record.epoch ?? 0) >= epoch)
    .sort((one, other) => other.saved - one.saved);
}

/** @param {Kept | Work} one @param {Kept | Work} other @returns {boolean} */
function isSameWork(one, other) {
  return one.body === other.body && one.head === other.head;
}

/** Returns the fields of Python's `StorageRecord` for each project on offer. @returns {Promise<object[]>} */
async function listKept() {
  const ours = Object.entries(recordsOfThisTab());
  const shown = (await transact("readonly", newestFirst)).filter((record) => !record.hidden);
  /** @type {Intl.DateTimeFormatOptions} */
  const format = { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" };
  return shown
    .filter((record) => shown.find((other) => isSameWork(record, other)) === record)
    .map(({ id, title, saved, fingerprint, isConfigured }) => ({
      id,
      title,
      when: new Date(saved).toLocaleString("en-GB", format),
      key: ours.find(([, record]) => record.id === id)?.[0],
      fingerprint,
      isConfigured,
    }));
}

/** @param {string} id @returns {Promise<string>} the project file, or "" if it is gone */
function fetchKept(id) {
  return transact("readonly", async (records, bodies) => {
    const record = (await newestFirst(records)).find((one) => one.id === id);
    const body = record && (await resultOf(bodies.get(record.body)));
    if (!body) return "";
    thisPage.fetched[id] = { id, saved: record.saved };
    return `${record.head.slice(0, -1)},${body.slice(1)}`; // two JSON objects as one
  });
}

/**
 * Writes `work`, unless `epoch` has ended.
 * @param {Work} work
 * @param {number} epoch
 * @param {string | undefined} body needed only if it is not kept yet
 * @param {(titles: string[]) => void} onEvicted called with the projects deleted to make room
 * @returns {Promise<boolean>} false if the body is needed
 */
async function keep(work, epoch, body, onEvicted) {
  const earlier = recordsOfThisTab()[work.key] ?? thisPage.fetched[work.from];
  /** @type {Kept[]} */
  let evicted = [];
  const kept = await transact("readwrite", async (records, bodies) => {
    const hasBody = await resultOf(bodies.count(work.body));
    const all = await newestFirst(records);
    if (epoch < getEpoch() || !(hasBody || body)) return null;
    if (!hasBody) bodies.put(body, work.body);
    const before = all.find((record) => record.id === earlier?.id);
    if (before && isSameWork(before, work)) return before;
    // If another tab has changed that record since, it is work of its own, and stays on offer.
    if (before && before.saved === earlier.saved) records.put({ ...before, hidden: true });
    const { title, head, fingerprint, isConfigured } = work;
    const id = `${thisPage.id}-${work.key}`;
    const saved = Math.max(Date.now(), (all[0]?.saved ?? 0) + 1);
    const record = { id, title, head, body: work.body, saved, epoch, fingerprint, isConfigured };
    records.put(record);
    evicted = await dropOldest(records, bodies);
    return record;
  });
  if (!kept) return epoch < getEpoch();
  const ours = { ...recordsOfThisTab(), [work.key]: { id: kept.id, saved: kept.saved } };
  sessionStorage.setItem(OF_THIS_TAB, JSON.stringify(ours));
  onEvicted(listVisibleTitles(evicted));
  return true;
}

/** @param {Kept[]} records @returns {string[]} */
function listVisibleTitles(records) {
  return records.filter((record) => !record.hidden).map((record) => record.title);
}

/**
 * Deletes the records beyond the limits or from an earlier epoch, and all unreferenced bodies.
 * @param {IDBObjectStore} records @param {IDBObjectStore} bodies
 * @returns {Promise<Kept[]>} the deleted records of the current epoch
 */
async function dropOldest(records, bodies) {
  const all = await newestFirst(records);
  const staying = [
    ...all.filter((record) => !record.hidden).slice(0, MOST_LISTED),
    ...all.filter((record) => record.hidden).slice(0, MOST_HIDDEN),
  ];
  for (const id of await resultOf(records.getAllKeys())) {
    if (!staying.some((record) => record.id === id)) records.delete(id);
  }
  for (const name of await resultOf(bodies.getAllKeys())) {
    if (!staying.some((record) => record.body === name)) bodies.delete(name);
  }
  return all.filter((record) => !staying.includes(record));
}

/**
 * Calls `write` until it no longer exceeds the quota, once for each of `delaysMs`.
 * @param {() => Promise<unknown>} write @param {number[]} delaysMs
 * @returns {Promise<boolean>} whether it succeeded
 */
async function tryWrite(write, delaysMs = QUOTA_RETRY_DELAYS_MS) {
  for (const delayMs of delaysMs) {
    if (delayMs) await sleep(delayMs);
    try {
      await write();
      return true;
    } catch (error) {
      if (error?.name !== "QuotaExceededError") throw error;
      // Chromium counts a rejected value against the quota until the next commit.
      await transact("readwrite", async (_, bodies) => bodies.delete(PROBE_KEY));
    }
  }
  return false;
}

/**
 * Deletes the oldest record that does not belong to `work`, hidden records first.
 * @param {Work} work @returns {Promise<{record: Kept, body: string} | undefined>} what was deleted
 */
function evictOldest(work) {
  const ownId = (recordsOfThisTab()[work.key] ?? thisPage.fetched[work.from])?.id;
  return transact("readwrite", async (records, bodies) => {
    const others = (await newestFirst(records)).filter((record) => record.id !== ownId);
    const record = others.findLast((one) => one.hidden) ?? others.at(-1);
    if (!record) return;
    const body = await resultOf(bodies.get(record.body));
    records.delete(record.id);
    await dropOldest(records, bodies);
    return { record, body };
  });
}

/**
 * Calls `keep`, and evicts the oldest projects while the quota is exceeded.
 * If `work` does not fit even then, writes them back and rejects.
 * @type {typeof keep}
 */
async function keepWithinQuota(work, epoch, body, onEvicted) {
  let isKept = false;
  const write = async () => (isKept = await keep(work, epoch, body, onEvicted));
  if (await tryWrite(write, [0])) return isKept;
  const error = new DOMException(`${work.title} exceeds the quota.`, "QuotaExceededError");
  if (body?.length > (await navigator.storage?.estimate())?.quota) throw error;
  // A store that rejects even an empty value could not take the evicted projects back.
  const probe = () => transact("readwrite", async (_, bodies) => bodies.put("", PROBE_KEY));
  if (!(await tryWrite(probe))) throw error;
  const evicted = [];
  try {
    for (let entry; (entry = await evictOldest(work)); ) {
      evicted.push(entry);
      const isLarge = entry.body?.length >= MIN_LARGE_BODY_LENGTH;
      if (await tryWrite(write, isLarge ? QUOTA_RETRY_DELAYS_MS : [0])) return isKept;
    }
    for (const { record, body: evictedBody } of evicted.toReversed()) {
      const restore = () =>
        transact("readwrite", async (records, bodies) => {
          if (epoch < getEpoch()) return;
          bodies.put(evictedBody, record.body);
          records.put(record);
        });
      if (!(await tryWrite(restore))) break;
      evicted.pop();
    }
    throw error;
  } finally {
    onEvicted(listVisibleTitles(evicted.map((entry) => entry.record)));
  }
}

/** Invalidates the work of every tab and every stored record. */
function startEpoch() {
  localStorage.setItem(EPOCH_KEY, String(Math.max(Date.now(), getEpoch() + 1)));
}

/** Deletes all data of earlier epochs. @returns {Promise<void>} */
async function deleteForgotten() {
  sessionStorage.removeItem(OF_THIS_TAB);
  thisPage.fetched = {};
  try {
    await transact("readwrite", dropOldest);
  } catch {
    // This also clears a damaged database, but any open connection blocks it.
    await resultOf(indexedDB.deleteDatabase(DATABASE));
  }
}
