// The entry page: saves as readings are typed, and shows what the server made of them. It computes nothing.

import { Cable } from "./cable/cable.js";
import { enableGrid, go, goOn, valueOf } from "./grid.js";
import { Guided } from "./guided.js";
import { Outbox } from "./outbox.js";

const TYPING_PAUSE = 300;
const RETRY_PAUSE = 3000;
const ANSWER_TIMEOUT = 20000;

const byId = (id) => document.getElementById(id);
const form = byId("entry");
const sheet = byId("sheet");
const boxNamed = (name) => byId(`id_${name}`);
const about = { session: form.dataset.session, number: form.dataset.number, page: location.pathname };
const outbox = new Outbox(about, () => (byId("no-storage").hidden = false));

let state = JSON.parse(byId("state").textContent);
let timer;
let sending = false;
let trouble = null;
let rowChange = null;
let leave = null;

function showBoxes() {
  for (const box of sheet.querySelectorAll("[data-kind]")) {
    const edit = outbox.latest(box.name);
    const fallback = box.tagName === "SELECT" ? state.defaults[box.name] : "";
    const value = edit ? edit.value : (state.entries[box.name] ?? fallback ?? "");
    if (box.type === "checkbox") box.checked = value === "true";
    else if (box.value.trim() !== value.trim()) box.value = value;
    if (box.type === "text" && box.name in state.defaults) box.placeholder = state.defaults[box.name];
    box.toggleAttribute("data-unsaved", Boolean(edit));
    if (box.name in state.captured) {
      box.dataset.captured = state.captured[box.name] ? "changed" : "taken";
      box.title = byId("cable").dataset[box.dataset.captured];
    }

    // A half-typed number is not yet wrong.
    const message = box === document.activeElement && box.dataset.typing ? null : state.messages[box.name];
    box.dataset.message = message?.kind ?? "";
    box.setAttribute("aria-invalid", message?.kind === "error");
    const beside = byId(`message-${box.name}`);
    beside.textContent = message && message.kind !== "missing" ? message.text : "";
    beside.className = `box-message ${message?.kind ?? ""}`;
    const doubt = message && !edit && state.doubts.find((open) => open.box === box.name);
    if (doubt) beside.append(Object.assign(byId("it-stands").content.firstChild.cloneNode(true), { value: doubt.confirmation }));
  }
}

function showResults() {
  if (state.sheet) {
    const { id, selectionStart, value } = document.activeElement;
    const wasOpen = byId("setup").open;
    sheet.innerHTML = state.sheet;
    byId("setup").open = wasOpen;
    showBoxes();
    const focused = id ? byId(id) : sheet.querySelector(`button[value="${CSS.escape(value ?? "")}"]`);
    focused?.focus({ preventScroll: true });
    if (focused?.type === "text") focused.setSelectionRange(selectionStart, selectionStart);
  }
  for (const [id, [html, tone]] of Object.entries(state.cells)) Object.assign(byId(id), { innerHTML: html, className: tone });
  byId("panel").innerHTML = state.panel;
}

function conflictAlert(edit) {
  const alert = byId("conflict").content.firstElementChild.cloneNode(true);
  const { theirs, author, gone } = edit.conflict;
  const parts = { label: edit.label, mine: edit.value || "—", theirs: theirs || "—", author: author && `(${author})` };
  for (const [part, text] of Object.entries(parts)) alert.querySelector(`[data-part=${part}]`).textContent = text;
  alert.querySelector("[data-part=gone]").hidden = !gone;
  alert.addEventListener("click", (event) => {
    const kept = event.target.closest("[data-keep]")?.dataset.keep;
    if (kept === "mine") outbox.insist(edit);
    else if (kept === "theirs") outbox.drop(edit);
    else return;
    showConflicts();
    showBoxes();
    guided.update(state);
    go(guided.isOpen ? byId("guided-box") : boxNamed(edit.name));
    saveSoon(0);
  });
  return alert;
}

function showConflicts() {
  byId("conflicts").replaceChildren(...outbox.conflicts.map(conflictAlert));
}

function showStatus() {
  const busy = sending || outbox.next.length || rowChange;
  byId("status").dataset.state = trouble ?? (outbox.conflicts.length ? "conflict" : busy ? "saving" : "saved");
}

async function post(sent, change) {
  const edits = Object.fromEntries(sent.map(({ edit, value, bases }) => [edit.name, { value, bases }]));
  const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1] ?? ""; // logging in again changes it
  return fetch(form.dataset.save, {
    method: "POST",
    headers: { "Content-Type": "application/json", Accept: "application/json", "X-CSRFToken": token },
    body: JSON.stringify({ user: Number(document.body.dataset.user), shape: state.shape, guided: guided.isOpen, edits, ...change }),
    signal: AbortSignal.timeout(ANSWER_TIMEOUT),
  });
}

async function save() {
  if (sending) return;
  const sent = outbox.send();
  const change = rowChange;
  [sending, rowChange] = [true, null]; // a row is not added twice for a lost answer
  try {
    const response = await post(sent, change);
    if (response.status === 401 || response.status === 403 || response.redirected) trouble = "login";
    else if (response.status === 409) [byId("refusal").textContent, trouble] = [(await response.json()).refused, "refused"];
    else if (response.status === 507) trouble = "full";
    else if (!response.ok) trouble = "offline";
    else [state, trouble] = [await response.json(), null];
  } catch {
    trouble = "offline";
  }
  sending = false;
  if (!trouble) {
    outbox.answered(sent, state.conflicts);
    showResults();
    showConflicts();
    showBoxes();
    guided.update(state);
  }
  if (trouble || outbox.conflicts.length) leave = null;
  if (trouble) guided.update(state);
  if (trouble) saveSoon(RETRY_PAUSE);
  else if (outbox.next.length || rowChange || (guided.isOpen && !state.steps)) saveSoon(0);
  else if (leave) {
    leave();
    leave = null;
  }
  showStatus();
}

function saveSoon(pause) {
  clearTimeout(timer);
  timer = setTimeout(save, pause);
  showStatus();
}

function take(box) {
  outbox.put(box.name, box.getAttribute("aria-label"), valueOf(box), state.entries[box.name] ?? "");
}

function put(name, value, isTyping = false) {
  take(Object.assign(boxNamed(name), { value }));
  saveSoon(isTyping ? TYPING_PAUSE : 0);
}

function leaveBy(how) {
  leave = how === "submit" ? () => location.assign(form.dataset.next) : () => byId("next-instrument").requestSubmit();
  saveSoon(0);
}

function firstEmptyReading() {
  return state.order.map(boxNamed).find((box) => !box.value);
}

const guided = new Guided({
  box: boxNamed,
  put,
  isSetupUnsent: () => outbox.edits.some(({ name }) => !state.order.includes(name) && !/^(capture|conditions|confirmed)\./.test(name)),
  leave: leaveBy,
  opened: () => state.steps || saveSoon(0), // the sheet's own saves leave the steps out
  closed: (name) => go(state.unset ? sheet.querySelector("#setup [data-message]:not([data-message=''])") : boxNamed(name)),
});
let lastBox = null;
sheet.addEventListener("focusin", ({ target }) => (lastBox = target.name));
byId("to-guided").hidden = false;
byId("to-guided").addEventListener("click", () => guided.open(lastBox));
document.addEventListener("keydown", (event) => {
  if (event.key !== "F4" || event.altKey || event.ctrlKey || byId("cable").open) return;
  event.preventDefault();
  guided.isOpen ? guided.close() : guided.open(lastBox);
});

new Cable({
  target() {
    const box = guided.isOpen ? boxNamed(guided.name) : document.activeElement;
    return box?.matches("[data-indication]") ? box : null;
  },
  take(box, capture) {
    const name = `capture.${Date.now()}-${Math.random().toString(36).slice(2, 10)}`;
    outbox.put(name, box.getAttribute("aria-label"), JSON.stringify(capture), "");
    if (guided.isOpen) return guided.give(capture.value);
    put(box.name, capture.value);
    goOn(box, state.order);
  },
});

function isChanged(box) {
  if (box.type === "checkbox") return box.checked !== box.defaultChecked;
  if (box.tagName === "INPUT") return box.value !== box.defaultValue;
  return box.selectedIndex !== Math.max(0, [...box.options].findIndex((option) => option.defaultSelected));
}

sheet.addEventListener("input", ({ target: box }) => {
  if (box.type === "text") box.dataset.typing = "yes";
  take(box);
  box.toggleAttribute("data-unsaved", true);
  saveSoon(box.type === "text" ? TYPING_PAUSE : 0);
});
sheet.addEventListener("focusout", ({ target: box }) => {
  if (!box.dataset.typing) return;
  delete box.dataset.typing;
  // Later, so that a message appearing does not move a button from under the click that caused this.
  setTimeout(showBoxes, TYPING_PAUSE);
});

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const { name, value } = event.submitter ?? {};
  const isTyped = (box) => box.name.startsWith(`${value}.`) && box.type === "text" && box.value;
  if (name === "remove_row" && [...form.elements].some(isTyped) && !confirm(byId("confirm-removal").content.textContent)) return;
  if (name === "submit" || name === "next_instrument") leaveBy(name);
  else if (name) rowChange = { [name]: value };
  saveSoon(0);
});

// A confirmation names the very value that was doubted, so one that arrives late confirms no other.
document.addEventListener("click", (event) => {
  const button = event.target.closest("button[name=confirm]");
  if (!button) return;
  event.preventDefault();
  const [, name, value] = button.value.match(/^(.*?)=(.*)$/s);
  outbox.put(name, button.textContent, value, "");
  saveSoon(0);
});

// Links that leave this page, or print from it, wait for what is still being saved.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (link?.hash.startsWith("#id_") && link.closest("#panel")) {
    event.preventDefault();
    go(byId(decodeURIComponent(link.hash.slice(1))));
  } else if (link && !event.defaultPrevented && byId("status").dataset.state === "saving") {
    event.preventDefault();
    leave = () => location.assign(link.href);
    saveSoon(0);
  }
});

addEventListener("online", () => saveSoon(0));
addEventListener("beforeunload", (event) => {
  if (outbox.edits.length && !byId("no-storage").hidden) event.preventDefault();
});

enableGrid(sheet, () => state.order, (leftOver) => {
  byId("paste-message").hidden = !leftOver.length;
  byId("paste-message").querySelector("span").textContent = leftOver.join("; ");
});
for (const edit of outbox.edits) delete edit.conflict;
[...sheet.querySelectorAll("[data-kind]")].filter(isChanged).forEach(take); // typed while this script was loading
showBoxes();
guided.update(state);
// Someone who has begun to type, or must first read why it was returned, stays where they are.
if (byId("returned") || sheet.contains(document.activeElement)) lastBox = document.activeElement.name;
else if (Guided.wasInUse && !state.unset) guided.open();
else if (location.hash.startsWith("#at_")) go(boxNamed(decodeURIComponent(location.hash.slice(4))));
else if (!state.unset) go(firstEmptyReading());
if (outbox.edits.length) saveSoon(0);
showStatus();
