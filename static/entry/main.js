// The entry page: saves as readings are typed, and shows what the server made of them. It knows no metrology.

import { lentTo, noteForTheNext, settle } from "../offline/day.js";
import { addressOf, canKeepPages } from "../offline/keeping.js";
import { ask, csrfToken } from "../offline/server.js";
import { all, change, get } from "../offline/store.js";
import { stored } from "../unsent.js";
import { isChanged, showBoxes, showResults } from "./boxes.js";
import { Cable } from "./cable/cable.js";
import { showConflicts } from "./conflicts.js";
import { Draft } from "./draft.js";
import { enableGrid, go, goOn, inWords, valueOf } from "./grid.js";
import { Guided } from "./guided.js";
import { Outbox } from "./outbox.js";
import { Photos } from "./photos.js";

const TYPING_PAUSE = 300;

const byId = (id) => document.getElementById(id);
const given = (id) => JSON.parse(byId(id)?.textContent ?? "null");
const orNothing = (reading) => reading.catch(() => undefined);
const form = byId("entry");
const sheet = byId("sheet");
const boxNamed = (name) => byId(`id_${name}`);

// A kept page serves every instrument that is added like its own, so only its address says which this is.
const token = form.dataset.session || location.pathname.split("/")[3];
const [edits, kept, pack] = await Promise.all([stored(), orNothing(get("sheets", token)), orNothing(get("packs", token))]);
if (!given("state") && !(kept && pack)) await new Promise(() => location.replace("/offline/"));

const links = given("links") ?? kept.links;
const outbox = new Outbox(
  { session: token, number: form.dataset.number, page: links?.page },
  edits,
  () => (byId("no-storage").hidden = false),
  (isWriting) => byId("status").setAttribute("aria-busy", isWriting),
);
const photos = new Photos({ token, taken: () => draft.saveSoon(0), remove: removePhoto });
const page = { show, showStatus, idle, changeRowsAway, photos, isGuided: () => guided.isOpen };
const draft = new Draft(page, { token, outbox, links, pack, live: given("state"), sheet: kept });

// What "Next instrument" would have lent a sheet with no reading, had the server been there.
const isBlank = pack && !pack.views[0].steps.some(({ name }) => draft.entries[name]);
const lent = kept && isBlank && (kept.isTaken || draft.away) ? await orNothing(lentTo(kept, draft.entries)) : null;

// With no server, the set-up that was confirmed for a like instrument is offered again from this device.
const cables = kept && !given("cable-setup") ? ((await orNothing(get("notes", kept.about.group)))?.cables ?? {}) : {};
const cableHere = cables[kept?.about.like];

let state = draft.live;
let openConflicts = 0;
let leave = null;

function show() {
  state = draft.state();
  document.body.toggleAttribute("data-away", Boolean(draft.away));
  if (!draft.away) say(null);
  showResults(state, outbox);
  draft.away?.arrange(sheet, state.entries);
  showBoxes(state, outbox);
  openConflicts = showConflicts(outbox, state.held, onChoice);
  guided.update(state);
  showStatus();
}

function onChoice(name) {
  show();
  go(guided.isOpen ? byId("guided-box") : boxNamed(name));
  draft.saveSoon(0);
}

function showStatus() {
  const status = byId("status");
  status.dataset.state = draft.trouble ?? (openConflicts ? "conflict" : draft.isBusy ? "saving" : "saved");
  status.toggleAttribute("data-kept", Boolean(draft.isKept) && canKeepPages);
  byId("refusal").textContent = draft.refusal ?? "";
}

/** What cannot be done without the server says so. */
function say(what) {
  for (const words of byId("needs-server").children) words.hidden = words.dataset.for !== what;
  byId("needs-server").hidden = !what;
}

/** Nothing is on its way any more, or nothing can be. */
function idle() {
  const wish = leave;
  leave = null;
  if (wish && (draft.trouble || !outbox.conflicts.length)) outbox.written.then(wish);
}

function take(box) {
  const value = valueOf(box);
  const under = Object.entries(state.under).filter(([name, readings]) => box.name.startsWith(readings) && name !== box.name);
  const { entries } = draft;
  const rests = Object.fromEntries(under.map(([name]) => [name, entries[name] ?? ""]));
  outbox.put(box.name, value, draft.saved[box.name] ?? "", { label: box.getAttribute("aria-label"), shown: inWords(box, value), rests });
}

function onTyped(box) {
  take(box);
  if (!draft.sheet || !/^(conditions|air|session\.standards)\./.test(box.name)) return;
  Promise.all([settle(token, box.name), noteForTheNext(draft.sheet, box.name, draft.entries)]).catch(() => {}); // they are typed again
}

function put(name, value, isTyping = false) {
  take(Object.assign(boxNamed(name), { value }));
  draft.saveSoon(isTyping ? TYPING_PAUSE : 0);
}

/** `unsure` is the marker of a row that the server may have added for a request that got no answer. */
function changeRowsAway({ add_row: list, remove_row: row }, unsure = null) {
  const { away, entries } = draft;
  const marker = away && (list ? away.spareOf(list, entries) : `${row}.#`);
  const isEmpty = !Object.keys(entries).some((name) => name.startsWith(`${row}.`) && name !== marker);
  if (!marker || (row && !(away.isSpare(row) && isEmpty))) return say(list ? "add" : "remove");
  if (unsure) outbox.put(unsure, "removed", "");
  outbox.put(marker, list ? "row" : "removed", "");
  say(null);
  show();
  if (list) go(sheet.querySelector(`[name^="${marker.slice(0, -1)}"]`));
  draft.saveSoon(0);
}

async function removePhoto(photo) {
  const { answer } = await ask(photo.remove, {});
  draft.saveSoon(0);
  return Boolean(answer);
}

async function toTheNextKept() {
  const { about } = draft.sheet ?? {};
  const later = (await all("sheets")).filter((one) => about && one.about.group === about.group && one.about.position > about.position);
  const [next] = later.sort((first, second) => first.about.position - second.about.position);
  location.assign(next ? addressOf(next.key) : "/offline/");
}

function leaveBy(how) {
  const online = () => {
    if (how === "submit") return location.assign(draft.links.submit);
    Object.assign(byId("next-instrument"), { action: draft.links.next }).elements.csrfmiddlewaretoken.value = csrfToken();
    byId("next-instrument").requestSubmit();
  };
  const offline = () => (how === "submit" ? say("sign") : canKeepPages && draft.pack ? toTheNextKept() : say("next"));
  leave = () => (draft.trouble ? offline() : online());
  if (draft.trouble) idle();
  else draft.saveSoon(0);
}

const guided = new Guided({
  box: boxNamed,
  put,
  isSetupUnsent: () =>
    draft.away ? draft.away.outlook.changed.length > 0 : outbox.edits.some(({ name }) => !state.order.includes(name) && !/^(capture|conditions|confirmed|device)\./.test(name)),
  leave: leaveBy,
  opened: () => state.steps || draft.saveSoon(0), // the sheet's own saves leave the steps out
  closed: (name) => go(state.unset ? sheet.querySelector("#setup [data-message]:not([data-message=''])") : boxNamed(name)),
});
let lastBox = null;
sheet.addEventListener("focusin", ({ target }) => (lastBox = target.name));
byId("to-guided").hidden = false;
byId("to-guided").addEventListener("click", () => guided.open(lastBox));
document.addEventListener("keydown", (event) => {
  if (event.key !== "F4" || event.altKey || event.ctrlKey || document.querySelector("dialog[open]")) return;
  event.preventDefault();
  guided.isOpen ? guided.close() : guided.open(lastBox);
});

new Cable({
  setup: given("cable-setup") ?? (cableHere && { ...cableHere, own: cableHere.token === token }),
  remember(setup) {
    const { about } = draft.sheet ?? {};
    if (about) orNothing(change("notes", about.group, (note) => ({ ...note, cables: { ...note?.cables, [about.like]: { ...setup, token } } })));
    if (draft.links) orNothing(fetch(draft.links.cable, { method: "POST", headers: { "X-CSRFToken": csrfToken() }, body: new URLSearchParams(setup) }));
  },
  target() {
    const box = guided.isOpen ? boxNamed(guided.name) : document.activeElement;
    return box?.matches("[data-indication]") ? box : null;
  },
  take(box, capture) {
    outbox.put(`capture.${Date.now()}-${Math.random().toString(36).slice(2, 10)}`, JSON.stringify(capture), "");
    if (guided.isOpen) return guided.give(capture.value);
    put(box.name, capture.value);
    goOn(box, state.order);
  },
});

sheet.addEventListener("input", ({ target: box }) => {
  if (box.type === "text") box.dataset.typing = "yes";
  onTyped(box);
  box.toggleAttribute("data-unsaved", true);
  draft.saveSoon(box.type === "text" ? TYPING_PAUSE : 0);
});
sheet.addEventListener("focusout", ({ target: box }) => {
  if (!box.dataset.typing) return;
  delete box.dataset.typing;
  // Later, so that a message appearing does not move a button from under the click that caused this.
  setTimeout(() => showBoxes(state, outbox), TYPING_PAUSE);
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const { name, value } = event.submitter ?? {};
  if (name === "submit" || name === "next_instrument") return leaveBy(name);
  if (name && draft.mustDeliver) return changeRowsAway({ [name]: value });
  const isTyped = (box) => box.name.startsWith(`${value}.`) && box.type === "text" && box.value;
  if (name === "remove_row" && [...form.elements].some(isTyped) && !confirm(byId("confirm-removal").content.textContent)) return;
  if (name) draft.rowChange = { [name]: value };
  draft.saveSoon(0);
});

// A confirmation names the very value that was doubted, so one that arrives late confirms no other.
document.addEventListener("click", (event) => {
  const button = event.target.closest("button[name=confirm]");
  if (!button) return;
  event.preventDefault();
  const [, name, value] = button.value.match(/^(.*?)=(.*)$/s);
  outbox.put(name, value, "", { label: button.textContent });
  draft.saveSoon(0);
});

// Links that leave this page, or print from it, wait for what is still being saved.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (link?.hash.startsWith("#id_") && link.closest("#panel")) {
    event.preventDefault();
    go(byId(decodeURIComponent(link.hash.slice(1))));
  } else if (link && !event.defaultPrevented && (byId("status").dataset.state === "saving" || outbox.writing.size)) {
    event.preventDefault();
    leave = () => location.assign(link.href);
    draft.trouble ? idle() : draft.saveSoon(0);
  }
});

addEventListener("online", () => draft.saveSoon(0));
// A browser drops what it has not yet written to a slow disk.
addEventListener("beforeunload", (event) => {
  if (outbox.edits.length && (outbox.writing.size || !byId("no-storage").hidden)) event.preventDefault();
});

enableGrid(sheet, () => state.order, (leftOver) => {
  byId("paste-message").hidden = !leftOver.length;
  byId("paste-message").querySelector("span").textContent = leftOver.join("; ");
});

if (draft.away) {
  const { name, serial_number: serial, number } = kept.about;
  for (const part of document.querySelectorAll("[data-identity]")) part.textContent = `${name} ${serial}`;
  Object.assign(byId("record-number"), { textContent: number, href: links?.page ?? "" });
}
[...sheet.querySelectorAll("[data-kind]")].filter(isChanged).forEach(onTyped); // typed while this script was loading
show();
if (lent) {
  for (const [box, value] of Object.entries(lent).map(([name, value]) => [boxNamed(name), value])) {
    if (box) take(Object.assign(box, box.type === "checkbox" ? { checked: value === "true" } : { value }));
  }
  orNothing(settle(token));
  show();
}
const needsSetUp = draft.away ? draft.away.outlook.toFill.length + draft.away.outlook.faults.length > 0 : state.unset;
if (draft.away) byId("setup").open = needsSetUp;
// Someone who has begun to type, or must first read why it was returned, stays where they are.
if (byId("returned") || sheet.contains(document.activeElement)) lastBox = document.activeElement.name;
else if (Guided.wasInUse && !needsSetUp) guided.open();
else if (location.hash.startsWith("#at_")) go(boxNamed(decodeURIComponent(location.hash.slice(4))));
else if (!needsSetUp) go(state.order.map(boxNamed).find((box) => !box.value));
if (!draft.away) draft.keepSoon(0);
await photos.update(state.photos ?? kept.photos);
if (draft.away || draft.isBusy) draft.saveSoon(0);
