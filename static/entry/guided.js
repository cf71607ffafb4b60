// One step at a time. It writes into the sheet's own boxes, so it is saved, and kept offline, as typing there is.

const MODE = "hengjian-guided";
const BY_MASS = "hengjian-added-by-mass";
const byId = (id) => document.getElementById(id);

function remembered(key, value) {
  try {
    if (value !== undefined) localStorage.setItem(key, value ? "yes" : "");
    return Boolean(localStorage.getItem(key));
  } catch {
    return Boolean(value);
  }
}

export class Guided {
  /** `page` has `box(name)`, `put(name, value)`, `isSetupUnsent()`, `leave(how)`, `opened()` and `closed(name)`. */
  constructor(page) {
    Object.assign(this, { page, root: byId("guided"), input: byId("guided-box"), steps: [], name: null, last: null });
    this.byMass = remembered(BY_MASS);
    this.root.addEventListener("click", (event) => this.#onClick(event));
    this.root.addEventListener("keydown", (event) => this.#onKey(event));
    // A tap on a key must not take the focus from the box.
    this.root.addEventListener("mousedown", (event) => event.target.closest("#guided-step button") && event.preventDefault());
    this.input.addEventListener("input", () => this.#onTyping());
  }

  static get wasInUse() {
    return remembered(MODE);
  }

  get isOpen() {
    return !this.root.hidden;
  }

  get #step() {
    return this.steps.find((step) => step.name === this.name);
  }

  get #isCounting() {
    return Boolean(this.#step?.counts) && !this.byMass;
  }

  #valueOf(step) {
    return this.page.box(step.name)?.value ?? "";
  }

  open(name) {
    const start = this.steps.find((step) => step.name === name) ?? this.steps.find((step) => !this.#valueOf(step));
    this.homes = ["status", "conflicts", "needs-server", "cable-bar"].map((id) => {
      const marker = document.createComment(id);
      byId(id).before(marker);
      return [marker, byId(id)];
    });
    byId("guided-status").append(byId("conflicts"), byId("needs-server"), byId("status"));
    byId("guided-message").after(byId("cable-bar"));
    this.#cover(true);
    this.#go(start?.name ?? null);
    this.page.opened();
  }

  close() {
    if (!this.#isUsable()) return;
    for (const [marker, part] of this.homes) marker.replaceWith(part);
    this.#cover(false);
    this.page.closed(this.name);
  }

  #cover(isOpen) {
    this.root.hidden = !isOpen;
    document.body.classList.toggle("is-guided", isOpen);
    remembered(MODE, isOpen);
  }

  update(state) {
    this.state = state;
    this.steps = state.steps ?? this.steps;
    if (state.outcome !== "failed") this.goesOn = false;
    if (!this.isOpen) return;
    if (this.name && !this.#step) this.#go(this.steps.find((step) => !this.#valueOf(step))?.name ?? null);
    else this.#show();
  }

  /** A whole reading, and on to the next step. */
  give(value) {
    this.page.put(this.name, value);
    this.isTyping = false;
    this.#move(1);
  }

  #move(by) {
    const index = this.name ? this.steps.indexOf(this.#step) : this.steps.length;
    if (this.name && this.#valueOf(this.#step)) this.last = this.name;
    const next = this.steps[Math.max(0, index + by)]?.name ?? null;
    // After a reading that was entered again, with its ΔL, the test goes on where it had come to.
    const { detour } = this;
    if (detour && !(by > 0 && next?.endsWith(".added"))) this.detour = null;
    this.#go(detour && !this.detour && by > 0 ? detour.from : next);
  }

  #go(name) {
    Object.assign(this, { name, isTyping: false, isMiscounted: false });
    this.#show();
    if (!name) return this.root.querySelector("#guided-end .offers > :last-child").focus();
    this.input.focus({ preventScroll: true });
    this.input.select();
  }

  #show() {
    const { state, steps, root } = this;
    const step = this.#step;
    const done = steps.filter((one) => this.#valueOf(one)).length;
    byId("guided-count").textContent = `${done}/${steps.length}`;
    Object.assign(byId("guided-progress"), { max: steps.length || 1, value: done });
    // Half a number fails every test, so nothing is said while one is being typed.
    if (!this.isTyping) byId("guided-failed").hidden = state.outcome !== "failed" || this.goesOn || !step;
    if (!this.isTyping) this.#showDoubt(step);
    byId("guided-unset").hidden = !state.unset;
    byId("guided-stale").hidden = !this.page.isSetupUnsent();
    byId("guided-step").hidden = !step;
    byId("guided-end").hidden = Boolean(step);
    this.#showLast();
    if (!step) {
      const told = byId("panel").querySelectorAll(":scope > :is(.verdict, .finding, .next-steps)");
      return byId("guided-findings").replaceChildren(...[...told].map((part) => Object.assign(part.cloneNode(true), { id: "" })));
    }
    for (const part of ["test", "where", "action", "lying", "what"]) root.querySelector(`[data-part=${part}]`).innerHTML = step[part];
    root.querySelector("[data-part=unit]").textContent = this.#isCounting ? `× ${step.tenth}` : step.unit;
    root.dataset.kind = step.choices ? "choices" : this.#isCounting ? "count" : "number";
    this.#showKeys(step);
    if (!this.isTyping) this.#showValue(step);
    this.#showFilled();
    const message = this.isTyping || state.doubts[0]?.box === step.name ? null : state.messages[step.name];
    const words = message && message.kind !== "missing" ? message.text : "";
    byId("guided-message").textContent = this.isMiscounted ? byId("not-a-count").content.textContent : words;
  }

  /** The last page lists them all. */
  #showDoubt(step) {
    const [doubt] = this.state.doubts;
    const banner = byId("guided-doubt");
    banner.hidden = !(doubt && step);
    if (!doubt) return;
    banner.firstElementChild.innerHTML = doubt.html;
    banner.querySelector("[data-act=again]").hidden = doubt.box === this.name || !this.steps.some(({ name }) => name === doubt.box);
    banner.querySelector("[name=confirm]").value = doubt.confirmation;
  }

  /** One key never replaces a reading, and never enters what a load that has since changed would show. */
  #showFilled() {
    this.root.dataset.filled = Boolean(this.input.value);
    this.mayOffer = !this.input.value && !this.page.isSetupUnsent();
    for (const key of this.root.querySelectorAll("[data-for=expected] button")) key.disabled = !this.mayOffer;
  }

  #showValue(step) {
    const value = this.#valueOf(step);
    const count = this.#isCounting && value ? step.counts.indexOf(value) : -1;
    // A mass that is no whole count shows with its unit, and is then taken as a mass again.
    const asMass = this.#isCounting && /^[\d.]+$/.test(value) ? `${value} ${step.unit}` : value;
    const shown = step.choices ? (step.choices.find(([key]) => key === value)?.[1] ?? "") : count < 0 ? asMass : String(count);
    if (this.input.value !== shown) Object.assign(this.input, { value: shown }).select();
    this.input.readOnly = Boolean(step.choices);
  }

  #showKeys(step) {
    const offers = (kind) => this.root.querySelector(`[data-for=${kind}]`);
    for (const kind of ["expected", "choices", "tenth"]) offers(kind).hidden = !step[kind]?.length;
    step.expected?.forEach((value, index) => (offers("expected").children[index].firstChild.textContent = value));
    offers("tenth").children[0].setAttribute("aria-pressed", !this.byMass);
    offers("tenth").children[1].setAttribute("aria-pressed", this.byMass);
    if (!step.choices || offers("choices").dataset.step === step.name) return; // not from under a finger
    offers("choices").dataset.step = step.name;
    const buttons = step.choices.map(([, label], index) => {
      const button = Object.assign(document.createElement("button"), { type: "button", innerHTML: `<b></b><kbd>${index + 1}</kbd>` });
      button.firstChild.textContent = label;
      button.dataset.offer = index;
      return button;
    });
    offers("choices").replaceChildren(...buttons);
  }

  /** Only what the server has made of the very value that the box holds. */
  #showLast() {
    const step = this.steps.find((one) => one.name === this.last);
    const isSaved = step && this.#valueOf(step).trim() === this.state.entries[step.name] && this.state.steps;
    const message = isSaved ? this.state.messages[step.name] : null;
    const judged = isSaved ? step.judged : null;
    const line = byId("guided-last");
    if (this.isTyping && !judged) return;
    line.innerHTML = judged ? `${step.where} ${judged.html}` : "";
    line.className = judged?.tone ?? "";
    if (!message || message.kind === "missing" || this.state.doubts.length) return;
    line.append(` ${message.text}`);
    line.className = message.kind === "error" || judged?.tone === "fail" ? "fail" : "pending";
  }

  #onTyping() {
    Object.assign(this, { isTyping: true, isMiscounted: false });
    this.#showFilled();
    this.page.put(this.name, (this.#isCounting ? this.#counted : this.input.value) ?? "", true);
  }

  /** The mass of a typed count, or what was typed with a unit. */
  get #counted() {
    const typed = this.input.value.normalize("NFKC").trim();
    return /^\d+$/.test(typed) ? this.#step.counts[Number(typed)] : !typed || /\p{L}$/u.test(typed) ? typed : undefined;
  }

  /** False, with a message, while what is typed is no count. */
  #isUsable() {
    this.isMiscounted = this.#isCounting && this.isTyping && this.#counted === undefined;
    if (this.isMiscounted) this.#show();
    return !this.isMiscounted;
  }

  #offer(index) {
    const value = this.#step.choices ? this.#step.choices[index]?.[0] : this.mayOffer ? this.#step.expected?.[index] : undefined;
    if (value !== undefined) this.give(value);
  }

  #press(key) {
    const { input } = this;
    if (this.#isCounting) return key === "Backspace" ? (this.page.put(this.name, ""), this.#go(this.name)) : this.give(this.#step.counts[key]);
    const { selectionStart: start, selectionEnd: end } = input;
    if (key === "Backspace") input.setRangeText("", start === end ? Math.max(0, start - 1) : start, end, "end");
    else input.setRangeText(key, start, end, "end");
    this.#onTyping();
  }

  #act(what) {
    if (what === "close") return this.close();
    if (what === "by-count" || what === "by-mass") this.byMass = remembered(BY_MASS, what === "by-mass");
    else if (!this.#isUsable()) return;
    if (what === "back" || what === "onward") return this.#move(what === "back" ? -1 : 1);
    if (what === "submit" || what === "next_instrument") return this.page.leave(what);
    if (what === "go-on") this.goesOn = true;
    if (what === "again") [this.detour, this.name] = [this.detour ?? { from: this.name }, this.state.doubts[0].box];
    this.#go(this.name);
  }

  #onClick(event) {
    const link = event.target.closest("#guided-findings a[href^='#id_']");
    const { key, offer, act } = event.target.closest("button")?.dataset ?? {};
    if (link) {
      event.preventDefault();
      this.name = decodeURIComponent(link.hash.slice(4));
      return this.#step ? this.#go(this.name) : this.close();
    }
    if (key) this.#press(key);
    else if (offer) this.#offer(Number(offer));
    else if (act) this.#act(act);
    else if (this.name && !event.target.closest("a, button")) this.input.focus(); // or the keys would be dead
  }

  #onKey(event) {
    if (event.isComposing || event.keyCode === 229 || event.ctrlKey || event.metaKey || event.altKey) return;
    const inBox = event.target === this.input;
    const offered = this.#step?.choices ? { 1: 0, 2: 1, 3: 2 } : this.isTyping && this.input.value ? {} : { ArrowDown: 0, " ": 1, "=": 1, ArrowUp: 2 };
    let action;
    if (event.key === "Escape") action = () => this.close();
    else if (event.key === "Enter" && (inBox || event.shiftKey)) action = () => this.#act(event.shiftKey ? "back" : "onward");
    else if (inBox && event.key in offered) action = () => this.#offer(offered[event.key]);
    // A key that is held down would fill in readings that nobody took, or press on through the last page.
    if (action || (event.repeat && !inBox)) event.preventDefault();
    if (!event.repeat) action?.();
  }
}
