// The sheet while the server is out of reach. It makes the same state that the server would send, from the kept pack.

import { outlookOf } from "../offline/outlook.js";
import { linesOf } from "./lines.js";

const byId = (id) => document.getElementById(id);
const words = (name) => byId("away-words").content.querySelector(`[data-word=${name}]`).textContent;
const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 6, useGrouping: false }).replace("-", "−");

function made(tag, className, ...children) {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...children.filter(Boolean));
  return element;
}

const ofOurs = (html) => Object.assign(document.createElement("span"), { innerHTML: html }); // the server's, and escaped there
const linkTo = (name, text = byId(`id_${name}`)?.getAttribute("aria-label")) => text && Object.assign(made("a", "", text), { href: `#id_${name}` });

function inWords({ symbol, value, limit, unit, relation, isWithin, isUnknown }) {
  if (isUnknown) return made("span", "", words("unknown"));
  const verdict = isWithin === null ? "" : made("b", "", words(isWithin ? "within" : "beyond"));
  if (value === null) return made("span", "", verdict);
  const amount = made("span", "amount", `${value > 0 && relation === "±" ? "+" : ""}${figure(value)} ${unit}`);
  return made("span", "", ofOurs(symbol), " = ", amount, limit !== null && " ", limit !== null && made("span", "amount", `(${relation}${figure(limit)})`), " ", verdict);
}

const toneOf = ({ isWithin }) => (isWithin === null ? "" : isWithin ? "pass" : "fail");

function counted(steps) {
  const byTest = new Map();
  for (const step of steps) byTest.set(step.test, [...(byTest.get(step.test) ?? []), step]);
  return [...byTest].map(([test, own]) => made("div", "", Object.assign(made("a", "", ofOurs(test)), { href: `#id_${own[0].name}` }), ` × ${own.length}`));
}

function panel({ outcome, failures, faults, objections, unread, toFill, toRead, changed, view, results }, isLegal) {
  const conclusion = made("div", `verdict provisional ${outcome === "new" ? "open" : outcome}`, made("b", "", words(outcome === "failed" && isLegal ? "notice" : outcome)), " ", words("provisional"));
  const finding = (kind, ...parts) => made("div", `finding ${kind}`, ...parts.flatMap((part) => [part, " "]));
  return made(
    "div",
    "",
    Object.assign(conclusion, { id: "conclusion" }),
    !view.formulas && finding("warning", words("no-formulas")),
    changed.length > 0 && finding("warning", words("changed"), ...changed.map((name) => linkTo(name))),
    ...failures.map((result) => finding("error", result.label ? ofOurs(result.label) : linkTo(result.box), inWords(result))),
    failures.some(({ value }) => value !== null) && finding("question", words("read-again")),
    ...faults.map(({ html }) => finding("error", ofOurs(html))),
    ...objections.map(({ box, text }) => finding("question", text, linkTo(box))),
    ...unread.map((box) => finding("question", words("unread"), linkTo(box))),
    !unread.length && results.some(({ isUnknown }) => isUnknown) && finding("warning", words("weights")),
    toFill.length > 0 && finding("missing", made("b", "", words("to-fill")), ...toFill.map((name) => made("div", "", linkTo(name)))),
    toRead.length > 0 && finding("missing", made("b", "", words("to-read")), ...counted(toRead)),
    finding("", words(isLegal ? "server-decides" : "without-u")),
  ).innerHTML;
}

/** What the server said of a step holds only for the load that it knew, and after the step that it expected. */
function stepsOf({ steps, view, basis, results }, entries) {
  const isOutdated = (step) => step.load && (entries[step.load] ?? "") !== (basis[step.load] ?? "");
  return steps.map((step, index) => {
    const reading = step.name.replace(/\.I$/, "");
    const result = results.find(({ box, place }) => box === step.name || place === reading);
    const judged = result && { html: inWords(result).innerHTML + made("small", "", ` ${words("provisional")}`).outerHTML, tone: toneOf(result) };
    const before = steps[index - 1];
    if (!isOutdated(step)) return { ...step, judged, action: before && (before.extra || isOutdated(before)) ? "" : step.action };
    const typed = entries[step.load] ?? "?";
    const where = [/\d$/.test(typed) ? `${typed} ${view.unit}` : typed, ...step.where.split(/, |，/).slice(basis[step.load] ? 1 : 0)];
    return { ...step, judged, where: [made("i", "", where[0]).innerHTML, ...where.slice(1)].filter(Boolean).join(" · "), action: "", lying: "", expected: [], counts: null, tenth: null };
  });
}

export class Away {
  constructor(pack) {
    Object.assign(this, { pack, view: null, outlook: null });
  }

  /** The name of the marker that adds a row to this list, if there is one to spare. */
  spareOf(list, entries) {
    const row = this.view.spares[list]?.find((spare) => entries[`${spare}.#`] !== "row");
    return row && `${row}.#`;
  }

  /** A row that only this device has added. */
  isSpare(row) {
    return Object.values(this.view.spares).flat().includes(row);
  }

  /** With the grid, where another one must be drawn. `last` is the server's last state, if there was one. */
  state(entries, last) {
    const outlook = (this.outlook = outlookOf(this.pack, entries));
    const { view, toFill, objections, unread } = outlook;
    const sheet = view === this.view ? null : view.sheet;
    this.view = view;
    const messages = Object.fromEntries([
      ...toFill.map((name) => [name, { kind: "missing" }]),
      ...objections.toReversed().map(({ box, text }) => [box, { kind: "warning", text }]),
      ...unread.map((name) => [name, { kind: "warning", text: words("unread") }]),
    ]);
    const frames = Object.entries(entries).filter(([name]) => name.startsWith("capture.")).map(([, text]) => JSON.parse(text));
    const isChanged = (place) => frames.some((frame) => frame.place === place && frame.value !== entries[place]);
    const [steps, provisional] = [stepsOf(outlook, entries), {}];
    for (const result of outlook.results) if (result.value !== null) (provisional[result.box] ??= []).push(result);
    return {
      ...{ sheet, entries, messages, steps, cells: view.cells, defaults: view.defaults, under: view.under },
      ...{ doubts: [], conflicts: [], held: last?.held ?? [], unset: false },
      captured: Object.fromEntries(frames.map(({ place }) => [place, isChanged(place)])),
      provisional,
      order: steps.map(({ name }) => name),
      outcome: outlook.outcome === "failed" && this.pack.about.is_legal ? "failed" : "",
      panel: panel(outlook, this.pack.about.is_legal),
    };
  }

  /** Hides the rows to spare, and takes from a changed load what the server had printed beside it. */
  arrange(sheet, entries) {
    const { absent, basis, view } = this.outlook;
    for (const table of sheet.querySelectorAll("table")) {
      for (const line of (table.lines ??= linesOf(table, view.rows))) {
        const [isAbsent, load] = [absent.includes(line.row), entries[`${line.row}.load`] ?? ""];
        const isOutdated = load !== (basis[`${line.row}.load`] ?? "");
        for (const cell of line.cells) (line.isColumn ? cell : cell.parentElement).hidden = isAbsent;
        for (const box of line.cells.flatMap((cell) => [...cell.querySelectorAll("[data-kind]")])) {
          box.disabled = isAbsent;
          box.toggleAttribute("data-outdated", isOutdated);
        }
        if (isOutdated) showLoad(line, load, Boolean(table.closest(".readings")));
      }
    }
  }
}

/** A table of readings that has no box for the load names it in its first cell. */
function showLoad({ cells, isColumn }, load, isOfReadings) {
  const printed = cells.filter((cell) => (isColumn ? cell.matches("thead tr:first-child > *") : cell.matches("td:not(.box)")));
  const namesIt = isOfReadings && !cells.some((cell) => cell.querySelector("[name$='.load']"));
  for (const cell of printed.filter((cell) => cell !== cells[0])) cell.textContent = "";
  if (namesIt && printed.includes(cells[0])) cells[0].textContent = isColumn ? `L = ${load}` : load;
}

export const shownBelow = (results) => results.map((result) => made("div", `provisional ${toneOf(result)}`, inWords(result)));
