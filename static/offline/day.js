// What one sheet of an order lends the next on this device: the day's conditions, and the standards.

import { change, get } from "./store.js";

const DATE = "conditions.tested_on";
const isStandard = (name) => name.startsWith("session.standards.");

export function today() {
  const now = new Date();
  return new Date(now - now.getTimezoneOffset() * 60000).toISOString().slice(0, 10);
}

export const setDay = (group, values, from = null) => change("notes", group, (note) => ({ ...note, day: { values, from, on: today(), at: Date.now() } }));

export async function dayOf(group) {
  const day = (await get("notes", group))?.day;
  return day?.on === today() ? day : null;
}

export function setStandards({ key, about }, entries) {
  const ticked = { names: Object.keys(entries).filter((name) => isStandard(name) && entries[name] === "true"), from: key, at: Date.now() };
  return change("notes", about.group, (note) => ({ ...note, [about.procedure]: ticked }));
}

/** After `name` was typed on a sheet, which now has `entries`. */
export async function noteForTheNext(sheet, name, entries) {
  const { key, about } = sheet;
  if (isStandard(name)) await setStandards(sheet, entries);
  else if (about.shared.includes(name)) await setDay(about.group, Object.fromEntries(about.shared.map((box) => [box, entries[box] ?? ""])), key);
}

/** For a sheet with no reading yet. A date that nobody typed becomes today's, and another day's conditions go. */
export async function lentTo({ key, about, lentAt = 0, hasOwnDate }, entries) {
  const [day, standards] = [await dayOf(about.group), (await get("notes", about.group))?.[about.procedure]];
  const isNews = (lent) => lent && lent.from !== key && lent.at > lentAt;
  const values = {};
  if (about.has_its_first_date && !hasOwnDate && entries[DATE] !== today()) {
    for (const name of about.ambient) values[name] = name === DATE ? today() : "";
  }
  if (isNews(day)) for (const [name, text] of Object.entries(day.values)) if (text && about.shared.includes(name)) values[name] = text;
  if (isNews(standards) && standards.names.length) {
    for (const name of [...Object.keys(entries).filter(isStandard), ...standards.names]) values[name] = standards.names.includes(name) ? "true" : "";
  }
  const isTheSame = (name) => (values[name] || "false") === (entries[name] || "false");
  return Object.fromEntries(Object.entries(values).filter(([name]) => !isTheSame(name)));
}

/** What is typed on a sheet outlasts what was lent before. */
export function settle(token, name = "") {
  return change("sheets", token, (sheet) => sheet && { ...sheet, lentAt: Date.now(), hasOwnDate: sheet.hasOwnDate || name === DATE });
}
