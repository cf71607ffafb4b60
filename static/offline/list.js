// The list of what this device holds. It works with no server, and brings its sheets up to date when there is one.

import { lastOf, withEdits } from "../unsent.js";
import { dayOf, setDay, setStandards, today } from "./day.js";
import { sendSoon } from "./device.js";
import { addOneLike, addressOf, canKeepPages, drop, handBack, hasOneLike, keepList, keepOneLike, keepSheet, tidy } from "./keeping.js";
import { outlookOf } from "./outlook.js";
import { discard, unsentWork } from "./sending.js";
import { ask } from "./server.js";
import { all, change, deviceId, get, keys } from "./store.js";

const LOOK_EVERY = 10000;
const byId = (id) => document.getElementById(id);
const cloned = (id) => byId(id).content.firstElementChild.cloneNode(true);
const sameSerial = (text) => text.normalize("NFKC").replace(/\p{Cf}/gu, "").trim().toLowerCase();

/** Fills the parts of a template, and hides those that have nothing to say. */
function fill(element, parts) {
  for (const [name, text] of Object.entries(parts)) {
    for (const part of element.querySelectorAll(`[data-part=${name}]`)) {
      part.hidden = !text;
      if (text && text !== true) (part.querySelector("output") ?? part).textContent = text;
    }
  }
}

function showOnly(element, name) {
  element.dataset.is = name ?? "";
  for (const part of element.querySelectorAll(":scope > [data-for]")) part.hidden = part.dataset.for !== name;
}

const outlooks = new Map();

/** Worked out again only when the sheet has changed, since a market has hundreds. */
async function briefOutlook(sheet, edits) {
  const entries = withEdits(sheet.entries, edits);
  const signature = JSON.stringify([entries, sheet.keptAt]);
  if (outlooks.get(sheet.key)?.signature !== signature) {
    const pack = await get("packs", sheet.key);
    const { outcome, toRead = [], toFill = [] } = pack ? outlookOf(pack, entries) : {};
    outlooks.set(sheet.key, { signature, outcome, missing: toRead.length + toFill.length });
  }
  return outlooks.get(sheet.key);
}

async function rowOf(token, sheet, work) {
  const row = cloned("sheet-row");
  const { edits = [], photos = [] } = work ?? {};
  const outlook = sheet && (await briefOutlook(sheet, edits));
  const told = edits.filter((edit) => edit.label);
  const href = !sheet ? edits[0]?.page : canKeepPages ? addressOf(token) : sheet.links?.page;
  Object.assign(row.querySelector("a"), { href: href ?? addressOf(token), textContent: sheet ? `${sheet.about.name} ${sheet.about.serial_number}` : (edits[0]?.number ?? "—") });
  showOnly(row.querySelector(".outcome"), outlook?.outcome === "failed" && sheet.about.is_legal ? "notice" : outlook?.outcome);
  fill(row, {
    about: [sheet?.about.model, sheet?.about.number].filter(Boolean).join(" · "),
    missing: outlook?.outcome === "open" && outlook.missing,
    sent: !work && outlook?.outcome !== "new",
    unsent: Boolean(work),
    conflicts: sheet?.conflicts,
    refusal: sheet?.refusal ?? photos.find((photo) => photo.refusal)?.refusal,
    note: sheet?.note,
    questions: Boolean(sheet?.about.has_questions),
    photos: photos.length,
    renumber: Boolean(sheet?.plan),
  });
  row.querySelector("[data-part=questions] a").href = sheet?.links?.questions ?? "";
  for (const edit of told) {
    const cells = [edit.label, edit.shown ?? lastOf(edit).value, new Date(lastOf(edit).at).toLocaleTimeString("en-GB")];
    row.querySelector("tbody").insertRow().append(...cells.map((textContent) => Object.assign(document.createElement("td"), { textContent })));
  }
  row.querySelector("[data-act=discard]").addEventListener("click", async () => {
    await discard(token);
    await change("sheets", token, (kept) => kept && { ...kept, plan: null, refusal: null });
    if (sheet?.plan) await drop([sheet]);
    draw();
  });
  const renumber = row.querySelector("[data-part=renumber]");
  renumber.elements.serial.value = sheet?.about.serial_number ?? "";
  renumber.addEventListener("submit", async (event) => {
    const serial = await newSerial(event, sheet.about.group, token);
    if (!serial) return;
    await change("sheets", token, (kept) => (kept.plan ? { ...kept, refusal: null, about: { ...kept.about, serial_number: serial } } : kept));
    document.activeElement.blur();
    sendSoon().then(draw);
  });
  return Object.assign(row, { id: `sheet-${token}` });
}

/** Nothing where the form's number is empty, or is here already. */
async function newSerial(event, group, except = null) {
  event.preventDefault();
  const serial = event.target.elements.serial.value.trim();
  const isKnown = (await all("sheets")).some(({ key, about }) => key !== except && about.group === group && sameSerial(about.serial_number) === sameSerial(serial));
  fill(event.target, { twice: isKnown });
  return isKnown ? "" : serial;
}

async function enableDay(details, group, sheets) {
  const [form, day] = [details.querySelector("form"), await dayOf(group)];
  const values = day?.values ?? { "conditions.tested_on": today(), "conditions.place": sheets[0].entries["conditions.place"] };
  const boxes = [...form.querySelectorAll("input")];
  for (const box of boxes) Object.assign(box, box.type === "checkbox" ? { checked: values[box.name] === "true" } : { value: values[box.name] ?? "" });
  fill(details, { day: day && boxes.filter((box) => box.type !== "checkbox" && box.value).map((box) => box.value + (box.dataset.unit && /\d$/.test(box.value) ? box.dataset.unit : "")).join(" · ") });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    await setDay(group, Object.fromEntries(boxes.map((box) => [box.name, box.type === "checkbox" ? String(box.checked) : box.value.trim()])));
    details.open = false;
    document.activeElement.blur();
    draw();
  });
}

function enableOneMore(details, sheets, work, packs) {
  const form = details.querySelector("form");
  const sources = [...new Map(sheets.filter(({ about }) => packs.includes(`like-${about.like}`)).toReversed().map((sheet) => [sheet.about.like, sheet])).values()].toReversed();
  details.hidden = !sources.length;
  form.elements.like.append(...sources.map(({ about }, index) => new Option(`${about.name} ${about.model} (${about.serial_number})`, index)));
  form.addEventListener("submit", async (event) => {
    const source = sources[form.elements.like.value];
    const serial = await newSerial(event, source.about.group);
    if (!serial) return;
    const entries = withEdits(source.entries, work.get(source.key)?.edits ?? []);
    if (!(await get("notes", source.about.group))?.[source.about.procedure]) await setStandards(source, entries);
    location.assign(addressOf(await addOneLike(source, serial)));
  });
}

async function sectionOf(group, sheets, work, packs) {
  const [section, { about }] = [cloned("group"), sheets[0]];
  section.dataset.group = group;
  fill(section, { order: about.order, customer: about.customer, opened: !sheets.some((sheet) => sheet.isTaken) });
  for (const sheet of sheets) section.querySelector("ol").append(await rowOf(sheet.key, sheet, work.get(sheet.key)));
  await enableDay(section.querySelector(".day"), group, sheets);
  enableOneMore(section.querySelector(".one-more"), sheets, work, packs);
  section.querySelector("[data-act=hand-back]").addEventListener("click", async () => {
    const trouble = await handBack(sheets);
    if (!trouble) await drop(sheets);
    showOnly(byId("told"), trouble ? "needs-server" : sheets.some((sheet) => work.has(sheet.key)) ? "unsent-stays" : null);
    draw();
  });
  return section;
}

const isUnderAFinger = () => Boolean(byId("groups").querySelector("form:focus-within"));

/** What was unfolded stays so, with what was typed into it. */
function carryOver(sections) {
  const placeOf = (details) => `${details.closest("li")?.id ?? details.closest("section").dataset.group} ${details.className}`;
  const unfolded = new Map([...byId("groups").querySelectorAll("details[open]")].map((details) => [placeOf(details), details]));
  for (const details of sections.flatMap((section) => [...section.querySelectorAll("details")])) {
    const before = unfolded.get(placeOf(details));
    if (!before) continue;
    details.open = true;
    for (const box of details.querySelectorAll("input")) {
      const { value, checked } = before.querySelector(`[name="${box.name}"]`);
      Object.assign(box, { value, checked });
    }
    const [like, chosen] = [details.querySelector("select"), before.querySelector("option:checked")];
    if (like) like.selectedIndex = [...like.options].findIndex(({ text }) => text === chosen?.text);
  }
}

let drawing = Promise.resolve();
let drawn;

async function drawNow() {
  const [sheets, unsent, packs, notes] = await Promise.all([all("sheets"), unsentWork(), keys("packs"), all("notes")]);
  const signature = JSON.stringify([sheets, packs, notes, unsent.map(({ token, edits, photos }) => [token, edits.map(lastOf), photos.map(({ key, refusal }) => [key, refusal])])]);
  if (signature === drawn || isUnderAFinger()) return;
  const work = new Map(unsent.map((one) => [one.token, one]));
  const groups = new Map();
  sheets.sort((a, b) => b.isTaken - a.isTaken || a.about.position - b.about.position);
  for (const sheet of sheets) groups.set(sheet.about.group, [...(groups.get(sheet.about.group) ?? []), sheet]);
  const sections = await Promise.all([...groups].map(([group, own]) => sectionOf(group, own, work, packs)));
  const others = await Promise.all(unsent.filter(({ token }) => !sheets.some(({ key }) => key === token)).map((one) => rowOf(one.token, null, one)));
  if (isUnderAFinger()) return; // since the drawing began
  carryOver(sections);
  byId("groups").replaceChildren(...sections);
  byId("others").replaceChildren(...others);
  byId("nothing").hidden = sheets.length + unsent.length > 0;
  fill(byId("device"), { waiting: unsent.length });
  drawn = signature;
}

const onFault = (fault) => (fault instanceof DOMException ? showOnly(byId("told"), "no-room") : reportError(fault));
const draw = () => (drawing = drawing.then(drawNow).catch(onFault));

function deviceName() {
  const known = (names) => names.find((name) => navigator.userAgent.includes(name));
  return [known(["iPhone", "iPad", "HarmonyOS", "Android", "Windows", "Mac", "Linux"]), known(["Edg", "Firefox", "Chrome", "Safari"])?.replace("Edg", "Edge")].filter(Boolean).join(" · ");
}

async function takeAlong(wanted) {
  const [taking, liked, left] = [byId("taking"), new Set(), []];
  showOnly(taking, "working");
  for (const [index, { label, ...which }] of wanted.entries()) {
    Object.assign(taking.querySelector("progress"), { max: wanted.length, value: index });
    const taken = await ask("/offline/take/", { ...which, device: await deviceId(), device_name: deviceName() });
    let { pack, trouble, refusal } = taken.answer ? await keepSheet(taken.answer.links, { isTaken: true }) : taken;
    if (!trouble && !liked.has(pack.about.like)) trouble = await keepOneLike({ ...pack, links: taken.answer.links }).catch(() => "no-room");
    if (trouble) left.push(`${label}: ${refusal ?? byId("told").querySelector(`[data-for=${trouble === "no-room" ? trouble : "needs-server"}]`).textContent}`);
    else liked.add(pack.about.like);
  }
  await draw();
  const isSafe = await navigator.storage.persist?.().catch(() => false);
  fill(taking, { left: left.join("\n"), count: wanted.length - left.length, unsafe: !isSafe });
  showOnly(taking, left.length ? "incomplete" : "ready");
}

/** Sends what waits, lets go of what was submitted, and fetches again what has changed. */
async function lookForTheServer() {
  const { answer, trouble } = await ask("/offline/standing/", { device: await deviceId(), tokens: await keys("sheets") }, 8000);
  showOnly(byId("connection"), trouble === "login" ? "login" : trouble ? "offline" : "online");
  if (!answer) return;
  await sendSoon();
  const [sheets, unsent] = [await all("sheets"), new Set((await unsentWork()).map(({ token }) => token))];
  const asked = sheets.filter(({ key, links }) => links && !unsent.has(key));
  const { answer: now } = await ask("/offline/standing/", { device: await deviceId(), tokens: asked.map(({ key }) => key) });
  if (!now) return;
  const done = asked.filter(({ key }) => !(key in now.drafts));
  if (done.length) await drop(done);
  const liked = new Set();
  for (const sheet of asked.filter(({ key }) => key in now.drafts)) {
    const edition = { revision: now.drafts[sheet.key], version: now.files.version, language: now.language };
    const isOutdated = JSON.stringify(sheet.packed) !== JSON.stringify(edition);
    const { about } = (isOutdated || sheet.about.has_questions ? (await keepSheet(sheet.links)).pack : null) ?? sheet;
    if (sheet.isTaken && !liked.has(about.like) && !(await hasOneLike(about, edition.version))) await keepOneLike({ ...sheet, about });
    liked.add(about.like);
  }
  if (canKeepPages) await keepList(now);
  await tidy(now.files.version);
}

async function watch() {
  await lookForTheServer().catch((fault) => fault.message === "offline" || onFault(fault));
  await draw();
  setTimeout(watch, LOOK_EVERY);
}

addEventListener("beforeinstallprompt", (offer) => {
  byId("install").hidden = false;
  byId("install").onclick = () => offer.prompt();
});
document.addEventListener("unsent-changed", draw);
byId("insecure").hidden = canKeepPages;
if (!["/", "/offline/"].includes(location.pathname)) showOnly(byId("told"), "page");
const wanted = JSON.parse(byId("wanted")?.textContent ?? "[]");
if (wanted.length) history.replaceState(null, "", location.pathname); // so that a reload posts nothing
await draw();
if (wanted.length && canKeepPages) await takeAlong(wanted);
watch();
