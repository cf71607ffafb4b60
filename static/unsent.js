// Entries that have not reached the server, kept in this browser for the person who typed them.
// An edit has all the `values` that were typed into one box, oldest first. Each tab writes under keys of its own.

import { USER, all, change, put, uuid } from "./offline/store.js";

const TAB = uuid();

export const keyFor = (session, name) => `${session}:${TAB}:${name}`;
export const lastOf = (edit) => edit.values.at(-1);

/** Earlier releases kept them in local storage. */
async function moveIn() {
  for (const key of Object.keys(localStorage).filter((key) => key.startsWith(`hengjian:${USER}:`))) {
    const { value, at, ...edit } = JSON.parse(localStorage.getItem(key));
    await put("edits", { ...edit, key, rests: {}, values: [{ id: uuid(), value, at }] });
    localStorage.removeItem(key);
  }
}

export async function stored() {
  await moveIn().catch(() => {}); // they stay where they are
  const edits = await all("edits").catch(() => []);
  return edits.sort((first, second) => first.values[0].at - second.values[0].at);
}

export const keep = (edit) => put("edits", edit);

/** Unless the tab that owns the key has typed something newer under it. */
export function forget(edit) {
  const { id } = lastOf(edit);
  return change("edits", edit.key, (present) => (present && lastOf(present).id !== id ? present : null)).catch(() => {});
}

/** A sheet's entries as this device shows them. */
export function withEdits(entries, edits) {
  const shown = { ...entries, ...Object.fromEntries(edits.map((edit) => [edit.name, lastOf(edit).value.trim()])) };
  return Object.fromEntries(Object.entries(shown).filter(([, text]) => text));
}
