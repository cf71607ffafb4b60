// The entry page: saves as readings are typed, and shows what the server made of them. It computes nothing.

import { enableGrid, go, valueOf } from "./grid.js";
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

    // A half-typed number is not yet wrong.
    const message = box === document.activeElement && box.dataset.typing ? null : state.messages[box.name];
    box.dataset.message = message?.kind ?? "";
    box.setAttribute("aria-invalid", message?.kind === "error");
    const beside = byId(`message-${box.name}`);
    beside.textContent = message && message.kind !== "missing" ? message.text : "";
    beside.className = `box-message ${message?.kind ?? ""}`;
  }
}

function showResults() {
  if (state.sheet) {
    const { id, selectionStart, value } = document.activeElement;
    sheet.innerHTML = state.sheet;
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
    go(boxNamed(edit.name));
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
    body: JSON.stringify({ user: Number(document.body.dataset.user), shape: state.shape, edits, ...change }),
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
  }
  if (trouble || outbox.conflicts.length) leave = null;
  if (trouble) saveSoon(RETRY_PAUSE);
  else if (outbox.next.length || rowChange) saveSoon(0);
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
  if (name === "submit") leave = () => location.assign(form.dataset.next);
  else if (name === "next_instrument") leave = () => byId("next-instrument").requestSubmit();
  else if (name) rowChange = { [name]: value };
  saveSoon(0);
});

// Links that leave this page, or print from it, wait for what is still being saved.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (link?.hash.startsWith("#id_") && link.closest("#panel")) {
    event.preventDefault();
    go(byId(decodeURIComponent(link.hash.slice(1))));
  } else if (link && byId("status").dataset.state === "saving") {
    event.preventDefault();
    leave = () => location.assign(link.href);
    saveSoon(0);
  }
});

addEventListener("online", () => saveSoon(0));
addEventListener("beforeunload", (event) => {
  if (outbox.edits.length && !byId("no-storage").hidden) event.preventDefault();
});

enableGrid(sheet, (leftOver) => {
  byId("paste-message").hidden = !leftOver.length;
  byId("paste-message").querySelector("span").textContent = leftOver.join("; ");
});
for (const edit of outbox.edits) delete edit.conflict;
[...sheet.querySelectorAll("[data-kind]")].filter(isChanged).forEach(take); // typed while this script was loading
showBoxes();
if (location.hash.startsWith("#id_")) go(byId(decodeURIComponent(location.hash.slice(1))));
if (outbox.edits.length) saveSoon(0);
showStatus();
