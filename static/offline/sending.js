// Sending what was typed and photographed with no network. budgets/onsite/sent.py has the format.

import { forget, lastOf, stored } from "../unsent.js";
import { ask } from "./server.js";
import { USER, all, change, deviceId, get, remove } from "./store.js";

const PATIENCE = 90000; // for a whole sheet, or a photograph, on a weak signal
const STILL_TYPING = 5000;
const FILE_BYTES = 15e6;

const asSent = ({ name, label, bases, rests, values }) => ({ name, label, bases, rests, values });
const photoAsSent = async ({ key, kind, at }) => ({ token: key, kind, at, image: (await get("images", key))?.image ?? "" });

export const forgetPhoto = ({ key }) => remove("photos", key).then(() => remove("images", key));

async function sending(sheets) {
  return { format: 1, user: USER, person: document.body.dataset.person, device: await deviceId(), sent_at: Date.now(), sheets };
}

async function sheetAsSent(token, edits = [], photos = []) {
  const sheet = await get("sheets", token).catch(() => null);
  const like = sheet?.plan && { plan: sheet.plan, serial_number: sheet.about.serial_number };
  const title = sheet ? `${sheet.about.name} ${sheet.about.serial_number}` : (edits[0]?.number ?? "");
  return { token, title, like, edits: edits.map(asSent), photos: await Promise.all(photos.map(photoAsSent)) };
}

/** What the server has is noted before the caller forgets what it sent. So no moment shows neither. */
export async function deliver(token, edits, photos = [], isOpen = false) {
  const body = { ...(await sending([await sheetAsSent(token, edits, photos)])), is_open: isOpen };
  const result = await ask("/offline/send/", body, PATIENCE);
  const { answer, refusal } = result;
  const noted = (sheet) => {
    if (!answer) return { ...sheet, refusal };
    const { entries, revision, links, photos, conflicts, number, note } = answer;
    return { ...sheet, entries, revision, links, photos, conflicts, about: { ...sheet.about, number }, note: note || sheet.note, refusal: null, plan: null };
  };
  if (answer || (refusal && !photos.length)) await change("sheets", token, (sheet) => sheet && noted(sheet)).catch(() => {});
  return result;
}

/** One by one. A refused one keeps its cause, and holds up no other. Gives the last answer, or the trouble. */
export async function sendPhotos(token, photos, isOpen = false) {
  let last = {};
  for (const photo of photos) {
    const result = await deliver(token, [], [photo], isOpen);
    if (result.trouble && !result.refusal) return result;
    if (result.refusal) await change("photos", photo.key, (kept) => kept && { ...kept, refusal: result.refusal });
    else await forgetPhoto(photo);
    if (result.answer) last = result;
  }
  return last;
}

/** By sheet, the oldest first. An instrument that was added counts, even with no reading. */
export async function unsentWork() {
  const [edits, photos, sheets] = await Promise.all([stored(), all("photos").catch(() => []), all("sheets").catch(() => [])]);
  const added = sheets.filter((sheet) => sheet.plan).map(({ key, keptAt }) => ({ session: key, at: keptAt }));
  const inTime = [...added, ...edits.map(({ session, values }) => ({ session, at: values[0].at })), ...photos].sort((a, b) => a.at - b.at);
  const tokens = new Set(inTime.map(({ session }) => session));
  const own = (rows, token) => rows.filter((row) => row.session === token);
  return [...tokens].map((token) => ({ token, edits: own(edits, token), photos: own(photos, token).sort((a, b) => a.at - b.at) }));
}

/** All but the sheet that is open here, and any that another tab is typing into. Gives the trouble that stopped it. */
export async function sendAll({ except = null, isPatient = true } = {}) {
  for (const { token, edits, photos } of await unsentWork()) {
    const isBeingTyped = edits.some((edit) => Math.abs(Date.now() - lastOf(edit).at) < STILL_TYPING);
    if (token === except || (isPatient && isBeingTyped)) continue;
    let { trouble, isReached } = await deliver(token, edits);
    if (!trouble) {
      await Promise.all(edits.map(forget));
      ({ trouble, isReached } = await sendPhotos(token, photos));
    }
    document.dispatchEvent(new Event("unsent-changed"));
    if (trouble && trouble !== "refused" && !isReached) return trouble;
  }
  return null;
}

export async function discard(token) {
  const work = (await unsentWork()).find((one) => one.token === token);
  await Promise.all([...(work?.edits ?? []).map(forget), ...(work?.photos ?? []).map(forgetPhoto)]);
}

/** The work stays on the device: sent later as well, it counts once. Many photographs make several files. */
export async function saveAsFiles() {
  const [work, files] = [await unsentWork(), [[]]];
  for (const { token, edits } of work) files[0].push(await sheetAsSent(token, edits));
  let size = JSON.stringify(files[0]).length;
  for (const photo of work.flatMap((one) => one.photos)) {
    const sent = await photoAsSent(photo);
    size += sent.image.length;
    if (size > FILE_BYTES) {
      files.push([]);
      size = sent.image.length;
    }
    const sheets = files.at(-1);
    if (!sheets.some((sheet) => sheet.token === photo.session)) sheets.push(await sheetAsSent(photo.session));
    sheets.find((sheet) => sheet.token === photo.session).photos.push(sent);
  }
  for (const [index, sheets] of files.entries()) {
    const href = URL.createObjectURL(new Blob([JSON.stringify(await sending(sheets))], { type: "application/json" }));
    const download = `hengjian-unsent-${new Date().toISOString().slice(0, 10)}-${index + 1}.json`;
    Object.assign(document.createElement("a"), { href, download }).click();
  }
}
