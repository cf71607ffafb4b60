// What a kept sheet says of its readings, from the server's own formulas. All of it is provisional.

import { UNKNOWN, asNumber, calculate, differs, holds } from "./calculator.js";

const isUnder = (name, group) => name === group || name.startsWith(`${group}.`);
const isEmpty = (text) => !text || text === "false";

export function viewOf(pack, entries) {
  const fits = ({ when }) => Object.entries(when).every(([name, text]) => isEmpty(text) === isEmpty(entries[name]));
  return pack.views.findLast(fits);
}

/** The view's rows that the sheet does not have: those to spare, and any that were removed. */
export const absentRows = (view, entries) => view.rows.filter((row) => entries[`${row}.#`] !== "row");

function resultsOf({ results }, values) {
  const shown = results.map((result) => {
    const verdict = asNumber(values[result.is_within]);
    return { ...result, value: asNumber(values[result.value]), limit: asNumber(values[result.limit]), isWithin: verdict === null ? null : Boolean(verdict), isUnknown: values[result.value] === UNKNOWN };
  });
  return shown.filter(({ value, isWithin, isUnknown }) => value !== null || isWithin !== null || isUnknown);
}

/** The boxes whose values are built into the formulas, and have changed. Choosing the default changes nothing. */
function changedUnder(view, entries, basis) {
  const meant = (name, text) => (isEmpty(text) ? (view.defaults[name] ?? "") : text);
  return (view.formulas?.rests_on ?? []).filter((name) => meant(name, entries[name]) !== meant(name, basis[name]));
}

/** `outcome` is failed, open, passed, or new. It is `passed` only where nothing is missing, doubted or unknown. */
export function outlookOf(pack, entries) {
  const view = viewOf(pack, entries);
  const [basis, absent, { formulas }] = [{ ...pack.entries, ...view.when }, absentRows(view, entries), view];
  const isThere = (name) => !absent.some((row) => isUnder(name, row));
  const values = formulas ? calculate(formulas, entries, basis) : [];
  const unforeseen = Object.keys(entries).filter((name) => name.endsWith(".#") && entries[name] === "row" && basis[name] !== "row" && !view.rows.includes(name.slice(0, -2)));
  const changed = [...changedUnder(view, entries, basis), ...unforeseen];
  const works = Boolean(formulas) && !changed.length;

  const needs = Object.entries(formulas?.needed ?? {});
  const isNeeded = (name) => needs.every(([group, term]) => !isUnder(name, group) || values[term] === UNKNOWN || holds(values[term]));
  const isAskedFor = (step) => !step.extra || entries[step.name] || (step.may_be_asked && isNeeded(step.name));
  const steps = view.steps.filter((step) => isThere(step.name) && isAskedFor(step));
  const toRead = steps.filter(({ name }) => !entries[name] && isNeeded(name) && !formulas?.optional.includes(name));
  const toFill = view.required.filter((name) => isThere(name) && isEmpty(entries[name]));
  const faults = view.faults.filter(({ box, until }) => isThere(box) && !until.some((name) => differs(name, entries, basis)));
  const results = works ? resultsOf(formulas, values).filter(({ box }) => isThere(box)) : [];
  const unread = works ? formulas.terms.filter(([kind, name], index) => kind === "box" && values[index] === UNKNOWN && isThere(name)).map(([, name]) => name) : [];
  const objections = works ? formulas.objections.filter((one) => isThere(one.box) && holds(values[one.holds])) : [];

  const failures = results.filter(({ isWithin, counts }) => isWithin === false && counts);
  const isNew = !view.steps.some(({ name }) => entries[name]);
  const isOpen = !works || [toRead, toFill, faults, objections, unread].some((list) => list.length) || results.some((result) => result.isUnknown);
  const outcome = failures.length ? "failed" : isNew ? "new" : isOpen ? "open" : "passed";
  return { view, basis, absent, steps, toRead, toFill, faults, results, failures, objections, unread, changed, outcome };
}
