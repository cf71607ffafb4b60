// Keeping sheets on this device: their packs in the database, and their pages where the service worker finds them.

import { unsentWork } from "./sending.js";
import { ask } from "./server.js";
import { USER, all, change, deviceId, get, keys, put, remove, uuid } from "./store.js";

const MOST_OPENED = 20; // sheets that were only opened, and not taken along
const PAGES = `hengjian-pages-${USER}`;

export const canKeepPages = isSecureContext && "serviceWorker" in navigator;
export const addressOf = (token) => `/offline/sheets/${token}/`;

/** Whose pages the service worker shows. After a logout it is nobody's, and then it has only `otherwise` to say. */
export async function setOwner(user, otherwise) {
  if (!canKeepPages) return;
  const cache = await caches.open("hengjian-device");
  await cache.put("/owner", new Response(user ?? ""));
  await cache.put("/otherwise", new Response(`<!doctype html>${otherwise}`, { headers: { "Content-Type": "text/html; charset=utf-8" } }));
}

async function keepFiles({ version, names }) {
  const cache = await caches.open(`hengjian-files-${version}`);
  const present = new Set((await cache.keys()).map(({ url }) => new URL(url).pathname));
  const fetched = names.filter((name) => !present.has(`/offline/kept/${version}/${name}`)).map(async (name) => {
    const response = await fetch(`/static/${name}`, { cache: "no-cache" });
    if (!response.ok || response.redirected) throw new Error(name);
    // A new response has no address of its own, so a script's imports stay within its version.
    await cache.put(`/offline/kept/${version}/${name}`, new Response(await response.blob(), { headers: { "Content-Type": response.headers.get("Content-Type") } }));
  });
  await Promise.all(fetched);
}

async function keepPage(addresses, { page, files }) {
  const headers = { "Content-Type": "text/html; charset=utf-8", "Content-Security-Policy": files.policy, "Cache-Control": "no-store", "X-Files": files.version };
  const cache = await caches.open(PAGES);
  for (const address of addresses) await cache.put(address, new Response(page, { headers }));
}

export async function keepList({ files, language }) {
  const edition = `${files.version} ${language}`;
  await keepFiles(files);
  if ((await get("notes", "list"))?.edition !== edition || !(await (await caches.open(PAGES)).match("/offline/"))) {
    const { answer } = await ask("/offline/?kept");
    if (!answer) throw new Error("offline");
    await keepPage(["/offline/"], answer);
    await put("notes", { key: "list", edition });
  }
  await navigator.serviceWorker.register("/service-worker.js");
  await navigator.serviceWorker.ready;
}

/**
 * Fetches a sheet and keeps it. Gives the `pack`, or the trouble.
 * Unsent edits keep the pack that they were typed in, unless their page `isInStep()` with the server.
 */
export async function keepSheet(links, { isTaken = false, isInStep = () => false } = {}) {
  const { answer: pack, ...failure } = await ask(links.pack, { device: await deviceId() });
  if (!pack) return failure;
  const { token, about, entries, revision, photos, files, language } = pack;
  try {
    const kept = await get("packs", token);
    const isInUse = kept && (await unsentWork()).some((work) => work.token === token && work.edits.length) && !isInStep();
    if (!isInUse) {
      if (canKeepPages) await keepList(pack).then(() => keepPage([addressOf(token), links.page], pack));
      await put("packs", { ...pack, key: token });
    }
    await change("sheets", token, (sheet) => {
      const saved = sheet?.revision > revision ? {} : { entries, revision, photos }; // a save has overtaken it
      const own = isInUse && sheet ? {} : { about, links, ...saved, packed: { revision, version: files.version, language } };
      return { ...sheet, ...own, isTaken: isTaken || Boolean(sheet?.isTaken), keptAt: Date.now() };
    });
    return { pack: isInUse ? kept : pack };
  } catch {
    return { pack, trouble: "no-room" };
  }
}

/** What one more instrument like this sheet's would start from. Gives the trouble, if any. */
export async function keepOneLike({ links, about }) {
  const { answer, trouble } = await ask(`${links.pack}?like`, { device: await deviceId() });
  if (!answer) return trouble;
  await keepPage([addressOf(`like-${about.like}`)], answer); // so that its scripts are kept
  await put("packs", { ...answer, key: `like-${about.like}` });
  return null;
}

export async function hasOneLike({ like }, version) {
  return (await (await caches.open(PAGES)).match(addressOf(`like-${like}`)))?.headers.get("X-Files") === version;
}

/** Gives the new sheet's token. The server hears of it with the next sending. */
export async function addOneLike(source, serialNumber) {
  const [pack, token] = [await get("packs", `like-${source.about.like}`), uuid()];
  const last = Math.max(...(await all("sheets")).filter(({ about }) => about.group === source.about.group).map(({ about }) => about.position));
  if (canKeepPages) await keepPage([addressOf(token)], pack);
  await put("packs", { ...pack, key: token });
  const about = { ...pack.about, serial_number: serialNumber, position: last + 1 };
  await put("sheets", { key: token, about, plan: pack.plan, entries: pack.entries, photos: [], isTaken: true, keptAt: Date.now() });
  return token;
}

/** Never one with unsent work. */
export async function drop(sheets) {
  const unsent = new Set((await unsentWork()).map((work) => work.token));
  for (const { key } of sheets) if (!unsent.has(key)) await remove("sheets", key);
  const left = await all("sheets");
  const wanted = new Set(["device", "list", ...left.flatMap(({ key, about }) => [key, `like-${about.like}`, about.group])]);
  for (const table of ["packs", "notes"]) for (const key of await keys(table)) if (!wanted.has(key)) await remove(table, key);
  if (!canKeepPages) return;
  const [cache, addresses] = [await caches.open(PAGES), ["/offline/", ...[...wanted].map(addressOf), ...left.map(({ links }) => links?.page)]];
  for (const page of await cache.keys()) if (!addresses.includes(new URL(page.url).pathname)) await cache.delete(page);
}

/** The server is told where it can be. Otherwise the office goes on seeing them as out. */
export async function handBack(sheets) {
  const unsent = new Set((await unsentWork()).map((work) => work.token));
  const tokens = sheets.filter((sheet) => sheet.isTaken && !unsent.has(sheet.key)).map((sheet) => sheet.key);
  return tokens.length ? (await ask("/offline/hand-back/", { device: await deviceId(), tokens })).trouble : null;
}

/** The oldest of those that were only opened, and the scripts that no page needs any more. */
export async function tidy(version) {
  const opened = (await all("sheets")).filter((sheet) => !sheet.isTaken).sort((a, b) => b.keptAt - a.keptAt);
  if (opened.length > MOST_OPENED) await drop(opened.slice(MOST_OPENED));
  const names = canKeepPages ? await caches.keys() : [];
  const older = names.filter((name) => name.startsWith("hengjian-files-") && name !== `hengjian-files-${version}`);
  const needed = new Set();
  for (const name of older.length ? names.filter((name) => name.startsWith("hengjian-pages-")) : []) {
    for (const page of await (await caches.open(name)).matchAll()) needed.add(`hengjian-files-${page.headers.get("X-Files")}`);
  }
  for (const name of older) if (!needed.has(name)) await caches.delete(name);
}
