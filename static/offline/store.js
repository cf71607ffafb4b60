// This browser's own database. Each row says whose it is, and nothing is read of another person's.
// What an earlier release stored must stay readable, and a kept page may still run that release's scripts.

export const USER = Number(document.body.dataset.user);
const TABLES = ["edits", "photos", "images", "sheets", "packs", "notes"];

let opening;

function database() {
  return (opening ??= new Promise((resolve, reject) => {
    const request = indexedDB.open("hengjian", 1);
    request.onupgradeneeded = () => TABLES.forEach((name) => request.result.createObjectStore(name, { keyPath: ["user", "key"] }));
    request.onsuccess = () => {
      request.result.onclose = () => (opening = null); // a phone may close it behind a sleeping tab
      resolve(request.result);
    };
    request.onerror = () => {
      opening = null;
      reject(request.error);
    };
  }));
}

/** Resolves once it is on the disk. `work` returns the request whose result is wanted. */
async function transact(table, mode, work) {
  const transaction = (await database()).transaction(table, mode, { durability: "strict" });
  const request = work(transaction.objectStore(table));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request?.result);
    transaction.onabort = () => reject(transaction.error);
  });
}

export const all = (table) => transact(table, "readonly", (rows) => rows.getAll(IDBKeyRange.bound([USER], [USER, []])));
export const get = (table, key) => transact(table, "readonly", (rows) => rows.get([USER, key]));
export const put = (table, row) => transact(table, "readwrite", (rows) => rows.put({ ...row, user: USER }));
export const remove = (table, key) => transact(table, "readwrite", (rows) => rows.delete([USER, key]));
export const keys = async (table) => (await transact(table, "readonly", (rows) => rows.getAllKeys(IDBKeyRange.bound([USER], [USER, []])))).map(([, key]) => key);

/** In one transaction, so that no other tab comes between. `how` returns the new row, or nothing to remove it. */
export function change(table, key, how) {
  return transact(table, "readwrite", (rows) => {
    rows.get([USER, key]).onsuccess = ({ target }) => {
      const row = how(target.result);
      if (row) rows.put({ ...row, key, user: USER });
      else rows.delete([USER, key]);
    };
  });
}

/** crypto.randomUUID is not there on plain HTTP. */
export function uuid() {
  const hex = [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
  return hex.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

let device;

/** This browser, as the office's list knows it. */
export async function deviceId() {
  if (!device) await change("notes", "device", (note) => ({ id: (device = note?.id ?? uuid()) })).catch(() => (device = uuid()));
  return device;
}
