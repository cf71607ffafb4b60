// Setting the cable up, its live value, and taking a reading from it.

import { FORMATS, inHex } from "./formats.js";
import { LINES, Line } from "./line.js";
import { Listener } from "./listener.js";
import { plainLine } from "./plain.js";

const IN_USE = "hengjian-cable";
const TICK = 100;
const ASK_EVERY = 400;
const TRY_EACH_FOR = 1800;
const byId = (id) => document.getElementById(id);
const now = () => performance.now();

function wasInUse(isInUse) {
  try {
    if (isInUse !== undefined) sessionStorage.setItem(IN_USE, isInUse ? "yes" : "");
    return Boolean(sessionStorage.getItem(IN_USE));
  } catch {
    return false;
  }
}

/** Chooses it in the list, so that no other is tried. */
function keepTo(setting) {
  const list = byId("cable-line");
  if (![...list.options].some(({ value }) => value === setting)) list.append(new Option(setting));
  return (list.value = setting);
}

export class Cable {
  /** `page` has the `setup` so far, `remember(setup)`, `target()`, the box that would take a reading, and `take(box, capture)`. */
  constructor(page) {
    Object.assign(this, { page, dialog: byId("cable"), setup: page.setup, listeners: [], raw: "" });
    byId("cable-line").append(...LINES.map((line) => new Option(line)));
    this.#enter(navigator.serial ? "closed" : isSecureContext ? "unsupported" : "insecure");
    document.addEventListener("click", ({ target }) => this.#act(target.closest("[data-cable]")?.dataset.cable));
    byId("cable-bar").addEventListener("mousedown", (event) => event.preventDefault()); // the box keeps the focus
    document.addEventListener("keydown", (event) => {
      if (event.key !== "F2" || this.stage !== "ready") return;
      event.preventDefault();
      if (!event.repeat) this.#take();
    });
    byId("cable-line").addEventListener("change", ({ target }) => this.#listen(target.value || LINES[0]));
    byId("cable-own").addEventListener("submit", (event) => {
      event.preventDefault();
      const { speed, bits, parity, stops } = Object.fromEntries(new FormData(event.target));
      this.#listen(keepTo(`${Number(speed)} ${bits}${parity}${stops}`));
    });
    byId("cable-confirm").addEventListener("submit", (event) => (event.preventDefault(), this.#confirm()));
    if (!navigator.serial) return;
    navigator.serial.addEventListener("connect", () => this.isLost && this.#resume());
    setInterval(() => this.#tick(), TICK);
    if (wasInUse()) this.#resume();
  }

  #enter(stage) {
    this.stage = stage;
    for (const part of this.dialog.querySelectorAll("[data-stage]")) part.hidden = part.dataset.stage !== stage;
    byId("cable-bar").hidden = stage !== "ready";
  }

  async #act(what) {
    if (what === "open") this.dialog.showModal();
    else if (what === "close") this.dialog.close();
    else if (what === "take") this.#take();
    else if (what === "again") this.isLost ? this.#enter("closed") : this.#listen(this.setting);
    else if (what === "choose") navigator.serial.requestPort().then((port) => this.#use(port), () => {}); // none was chosen
    else if (what === "disconnect") (wasInUse(false), (this.isLost = false), this.#enter("closed"), await this.line?.close());
  }

  /** Leaving a page closes the port. With several ports, only a person knows which is this instrument's. */
  async #resume() {
    const ports = await navigator.serial.getPorts();
    if (ports.length === 1 && this.setup) await this.#use(ports[0]);
  }

  async #use(port) {
    await this.line?.close();
    this.line = new Line(port, {
      bytes: (text) => {
        this.raw = (this.raw + text).slice(-24);
        for (const listener of this.listeners) listener.feed(text, now());
      },
      damage: () => (this.listeners = this.listeners.map(({ format }) => new Listener(format, now()))),
      lost: () => ((this.isLost = true), this.stage === "listening" && this.#enter("closed")),
    });
    const { setup } = this;
    const format = setup?.shape ? plainLine(setup.shape) : FORMATS.find(({ id }) => id === setup?.format);
    // Another of the model may count in another unit or from the other end, and such frames would not show it.
    if (format && (setup.own || !(setup.unit || /^equals|^plain|added|included/.test(format.id)))) return (await this.#open(setup.line, [format])) && this.#begin();
    if (format) keepTo(setup.line);
    if (!this.dialog.open) this.dialog.showModal();
    await this.#listen(setup?.line ?? LINES[0]);
  }

  async #open(setting, formats) {
    Object.assign(this, { setting, isOpening: true, isKnown: false, listeners: [], raw: "" });
    const isOpen = await this.line.open(setting).then(() => true, () => false);
    Object.assign(this, { isOpening: false, isLost: false, openedAt: now(), listeners: formats.map((format) => new Listener(format, now())) });
    byId("cable-refused").hidden = isOpen;
    if (!isOpen) this.#enter("closed");
    return isOpen;
  }

  async #listen(setting) {
    if (!this.isOpening && (await this.#open(setting, [...FORMATS, plainLine()]))) this.#enter("listening");
  }

  #begin() {
    const { format } = this.listeners[0];
    byId("cable-described").textContent = [format.name, this.setup.line, this.setup.unit].filter(Boolean).join(" · ");
    wasInUse(true);
    this.#enter("ready");
    this.dialog.close();
  }

  /** The formats whose last frame was a weight. A single one counts, for a balance that sends at its print key. */
  get #candidates() {
    const fitting = this.listeners.filter(({ latest }) => latest?.value !== undefined);
    const yields = ({ format }) => fitting.some((other) => other.format.id === format.yieldsTo) || (format.id === "plain" && this.isKnown);
    this.isKnown ||= fitting.some(({ format }) => format.id !== "plain"); // so a damaged frame of a known format is not offered as plain
    return fitting.filter((listener) => !yields(listener));
  }

  get #chosen() {
    return this.#candidates.find(({ format }) => format.id === this.dialog.querySelector("[name=format]:checked")?.value);
  }

  #showCandidates() {
    const candidates = this.#candidates;
    const list = byId("cable-candidates");
    const ids = candidates.map(({ format }) => format.id).join();
    if (list.dataset.ids !== ids) {
      const before = this.#chosen?.format.id ?? this.setup?.format;
      const areAlike = new Set(candidates.map(({ latest }) => latest.value)).size === 1;
      list.dataset.ids = ids;
      list.innerHTML = '<label><input type="radio" class="form-check-input" name="format" required><b></b><span></span></label>'.repeat(candidates.length);
      candidates.forEach(({ format }, index) => {
        Object.assign(list.children[index].firstChild, { value: format.id, checked: format.id === before || (areAlike && !index) });
        list.children[index].lastChild.textContent = format.name;
      });
    }
    candidates.forEach(({ latest }, index) => (list.children[index].children[1].textContent = `${latest.value} ${latest.unit ?? ""}`));
    const chosen = this.#chosen;
    const lacksUnit = Boolean(chosen && !chosen.latest.unit && chosen.latest.stable === undefined);
    byId("cable-unit-label").hidden = !(byId("cable-unit").required = lacksUnit);
    byId("cable-asks-label").hidden = !chosen?.format.asks;
    byId("cable-confirm").hidden = !(byId("cable-waiting").hidden = Boolean(candidates.length));
    byId("cable-raw").textContent = inHex(this.raw);
    if (!candidates.length && !byId("cable-line").value && now() - this.openedAt > TRY_EACH_FOR) this.#listen(LINES[(LINES.indexOf(this.setting) + 1) % LINES.length]);
  }

  #confirm() {
    const chosen = this.#chosen;
    if (!chosen) return;
    const { format, latest } = chosen;
    const mirrored = (other) => other !== chosen && other.format.id.startsWith("equals") && other.latest.value === latest.value;
    const isUnclear = !/[1-9]/.test(latest.value) || this.#candidates.some(mirrored);
    if (!(byId("cable-unclear").hidden = !isUnclear)) return;
    const unit = byId("cable-unit").required ? byId("cable-unit").value : "";
    this.setup = { line: this.setting, format: format.id, shape: latest.shape ?? "", unit, asks: Boolean(format.asks) && byId("cable-asks").checked, own: true };
    if (latest.shape) chosen.format = plainLine(latest.shape);
    this.listeners = [chosen];
    this.#begin();
    this.page.remember(this.setup);
  }

  get #present() {
    const present = this.isLost ? { state: "unplugged" } : (this.listeners[0]?.present(now()) ?? { state: "silent" });
    const unit = present.unit ?? this.setup.unit;
    return present.state === "stable" && !unit ? { state: "other" } : { ...present, unit };
  }

  #tick() {
    if (this.stage === "listening" && !this.isOpening) this.#showCandidates();
    if (this.stage !== "ready") return;
    const { state, value, unit, net } = this.#present;
    byId("cable-bar").dataset.state = state;
    byId("cable-value").textContent = value === undefined ? "" : `${value} ${unit}`;
    byId("cable-net").hidden = !net;
    for (const words of byId("cable-words").children) words.hidden = words.dataset.is !== state;
    byId("cable-bar").querySelector("button").disabled = state !== "stable" || !this.page.target();
    if (!this.setup.asks || this.isLost || now() - (this.askedAt ?? 0) < ASK_EVERY) return;
    this.askedAt = now();
    this.line.send(this.listeners[0]?.format.asks ?? "");
  }

  #take() {
    const { state, value, unit, frame } = this.#present;
    const box = this.page.target();
    if (state !== "stable" || !box) return;
    this.listeners[0].forget();
    this.page.take(box, { place: box.name, value: `${value} ${unit}`, format: this.setup.format, frame });
  }
}
