// Drawing a state on the sheet: the server's, or the provisional one of a kept pack.

import { lastOf } from "../unsent.js";
import { shownBelow } from "./away.js";

const byId = (id) => document.getElementById(id);
const sheet = byId("sheet");

export function showBoxes(state, outbox) {
  for (const box of sheet.querySelectorAll("[data-kind]")) {
    const edit = outbox.latest(box.name);
    const fallback = box.tagName === "SELECT" ? state.defaults[box.name] : "";
    const value = edit ? lastOf(edit).value : (state.entries[box.name] ?? fallback ?? "");
    if (box.type === "checkbox") box.checked = value === "true";
    else if (box.value.trim() !== value.trim()) box.value = value;
    if (box.type === "text" && box.name in state.defaults) box.placeholder = box.hasAttribute("data-outdated") ? "" : state.defaults[box.name];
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
    beside.append(...shownBelow(state.provisional?.[box.name] ?? []));
    const doubt = message && !edit && state.doubts.find((open) => open.box === box.name);
    if (doubt) beside.append(Object.assign(byId("it-stands").content.firstChild.cloneNode(true), { value: doubt.confirmation }));
  }
}

export function showResults(state, outbox) {
  if (state.sheet) {
    const { id, selectionStart, selectionEnd, value, dataset } = document.activeElement;
    const wasOpen = byId("setup")?.open;
    sheet.innerHTML = state.sheet;
    byId("setup").open = wasOpen ?? byId("setup").open;
    showBoxes(state, outbox);
    const focused = id ? byId(id) : sheet.querySelector(`button[value="${CSS.escape(value ?? "")}"]`);
    focused?.focus({ preventScroll: true });
    if (focused?.type === "text") focused.setSelectionRange(selectionStart, selectionEnd);
    if (focused && dataset.typing) focused.dataset.typing = "yes";
  }
  for (const [id, [html, tone]] of Object.entries(state.cells)) Object.assign(byId(id), { innerHTML: html, className: tone });
  if (byId("panel").shown !== state.panel) Object.assign(byId("panel"), { innerHTML: state.panel, shown: state.panel });
}

/** Whether someone has changed it since the page came. */
export function isChanged(box) {
  if (box.type === "checkbox") return box.checked !== box.defaultChecked;
  if (box.tagName === "INPUT") return box.value !== box.defaultValue;
  return box.selectedIndex !== Math.max(0, [...box.options].findIndex((option) => option.defaultSelected));
}
