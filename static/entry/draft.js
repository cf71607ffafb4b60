// The draft behind the entry page: what the server has of it, what is on its way there, and what this device keeps.
// With the server in reach, each pause in the typing is a save. Otherwise the edits wait, and go as one delivery.

import { keepSheet, tidy } from "../offline/keeping.js";
import { deliver, sendPhotos } from "../offline/sending.js";
import { ask } from "../offline/server.js";
import { USER, change } from "../offline/store.js";
import { lastOf, withEdits } from "../unsent.js";
import { Away } from "./away.js";

const RETRY_PAUSE = 3000;
const SLOW_ANSWER = 8000;
const KEEP_AFTER = 1500;

export class Draft {
  /** `page` has `show()`, `showStatus()`, `idle()`, `isGuided()` and `photos`. A kept page has no `live` state yet. */
  constructor(page, { token, outbox, live, links, sheet, pack }) {
    Object.assign(this, { page, token, outbox, live, links, sheet, pack, saved: live?.entries ?? sheet.entries });
    Object.assign(this, { trouble: live ? null : "offline", isSending: false, rowChange: null, away: live ? null : new Away(pack) });
    this.mustDeliver = !live || outbox.edits.length > 0;
  }

  get entries() {
    return withEdits(this.saved, this.outbox.edits);
  }

  get isBusy() {
    return Boolean(this.isSending || this.outbox.next.length || this.rowChange || this.page.photos.waiting.length);
  }

  /** As the page is to show it now. */
  state() {
    if (this.away) return this.away.state(this.entries, this.live);
    const state = this.live;
    this.live = { ...state, sheet: null }; // a grid is drawn once
    return state;
  }

  saveSoon(pause) {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.#save(), pause);
    this.page.showStatus();
  }

  #goAway() {
    this.mustDeliver = true;
    if (this.pack) this.away ??= new Away(this.pack);
  }

  async #post(sent, rowChange) {
    const edits = Object.fromEntries(sent.map(({ copy }) => [copy.name, { value: lastOf(copy).value, bases: copy.bases }]));
    const { answer, ...failure } = await ask(this.links.save, { user: USER, shape: this.live.shape, guided: this.page.isGuided(), edits, ...rowChange });
    if (!answer) return failure;
    const { entries, revision, photos } = answer;
    change("sheets", this.token, (sheet) => sheet && { ...sheet, entries, revision, photos, conflicts: answer.held.length }).catch(() => {});
    return { state: answer };
  }

  #delivered({ answer, ...failure }) {
    if (!answer) return failure;
    this.links = answer.links;
    // It has been submitted, or the server is a later release than these scripts.
    const isOutdated = document.body.dataset.kept && (!answer.is_draft || answer.version !== this.pack.files.version);
    return { state: answer.state, isOutdated };
  }

  async #save() {
    if (this.away) this.page.show();
    if (this.isSending) return;
    const [isDelivery, rowChange, photos] = [this.mustDeliver, this.rowChange, this.page.photos.waiting];
    const sent = this.outbox.send(isDelivery ? this.outbox.edits : this.outbox.next);
    [this.isSending, this.rowChange] = [true, null]; // a row is not added twice for a lost answer
    const slow = setTimeout(() => this.#onSlowAnswer(), SLOW_ANSWER);
    let result = isDelivery ? this.#delivered(await deliver(this.token, sent.map(({ copy }) => copy), [], true)) : await this.#post(sent, rowChange);
    clearTimeout(slow);
    if (result.state) {
      this.saved = result.state.entries;
      this.outbox.answered(sent, result.state.conflicts);
      if (photos.length) result = { ...result, ...this.#delivered(await sendPhotos(this.token, photos, true)) };
      await this.page.photos.update(result.state.photos);
    }
    this.isSending = false;
    this.#conclude(result, isDelivery, rowChange);
  }

  #onSlowAnswer() {
    if (!this.pack) return;
    this.#goAway();
    this.trouble ??= "offline";
    this.page.show();
    this.page.idle();
  }

  #conclude({ state, trouble = null, refusal, isOutdated }, wasDelivery, rowChange) {
    Object.assign(this, { trouble, refusal });
    if (trouble) {
      this.#goAway();
      this.page.show();
      if (rowChange && !state) this.page.changeRowsAway(rowChange, this.live.next_rows[rowChange.add_row]);
      this.page.idle();
      return this.saveSoon(RETRY_PAUSE);
    }
    // What was typed meanwhile may be in rows that only the kept grid has, so it goes the same way.
    const staysAway = this.away && (!wasDelivery || this.outbox.edits.length > 0);
    if (isOutdated && !staysAway) return this.outbox.written.then(() => location.replace(this.links.page));
    Object.assign(this, { live: state, saved: state.entries, mustDeliver: Boolean(staysAway), away: staysAway ? this.away : null });
    this.page.show();
    if (staysAway || this.isBusy || (this.page.isGuided() && !state.steps)) return this.saveSoon(0);
    if (this.#hasOutgrownItsPack) this.keepSoon();
    this.page.idle();
  }

  /** Readings and conditions are no part of a pack. */
  get #hasOutgrownItsPack() {
    if (!this.pack) return !this.isKeeping;
    const isOfThePack = (name) => !this.live.order.includes(name) && !/^(capture|conditions|confirmed|device|photo)\./.test(name);
    return Object.keys({ ...this.saved, ...this.pack.entries }).some((name) => isOfThePack(name) && this.saved[name] !== this.pack.entries[name]);
  }

  keepSoon(pause = KEEP_AFTER) {
    clearTimeout(this.keeping);
    [this.isKept, this.isKeeping] = [false, true];
    const timer = (this.keeping = setTimeout(async () => {
      const { pack, trouble } = await keepSheet(this.links, { isInStep: () => !this.mustDeliver });
      if (pack && !this.away) [this.pack, this.sheet] = [pack, { ...this.sheet, key: this.token, about: pack.about }];
      if (timer !== this.keeping) return;
      [this.isKept, this.isKeeping] = [!trouble, false];
      this.page.showStatus();
      if (pack) await tidy(pack.files.version).catch(() => {});
    }, pause));
    this.page.showStatus();
  }
}
