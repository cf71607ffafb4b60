// Edits on their way to the server. One leaves only when the server has taken it, or the person has given it up.

import { uuid } from "../offline/store.js";
import { forget, keep, keyFor, lastOf } from "../unsent.js";

const SETTLED_AFTER = 1000;

export class Outbox {
  /** `about` is what every stored edit says of its session. */
  constructor(about, stored, onStorageFailure, onWriting = () => {}) {
    Object.assign(this, { about, onStorageFailure, onWriting, writing: new Set() });
    this.edits = stored.filter((edit) => edit.session === about.session);
    for (const edit of this.edits) delete edit.conflict;
  }

  /** The oldest edit of each box. A second one, from another tab, follows it and so shows as a conflict. */
  get next() {
    const first = new Map();
    for (const edit of this.edits) if (!first.has(edit.name)) first.set(edit.name, edit);
    return [...first.values()].filter((edit) => !edit.conflict);
  }

  get conflicts() {
    return this.edits.filter((edit) => edit.conflict);
  }

  /** Wait for this before leaving the page. */
  get written() {
    return Promise.all(this.writing).then(() => this.writing.size && this.written);
  }

  latest(name) {
    return this.edits.findLast((edit) => edit.name === name);
  }

  #write(work) {
    const done = work.catch(this.onStorageFailure).then(() => {
      this.writing.delete(done);
      this.onWriting(this.writing.size > 0);
    });
    this.writing.add(done);
    this.onWriting(true);
  }

  #store(edit) {
    this.#write(keep(structuredClone(edit)));
  }

  /** `told` has the box's `label`, the value as it is `shown`, and what it `rests` on. `saved` is the server's value. */
  put(name, value, saved, told = {}) {
    let edit = this.latest(name);
    const [before, key, at] = [edit && structuredClone(edit), keyFor(this.about.session, name), Date.now()];
    if (edit) this.#supersede(edit, value, at);
    else this.edits.push((edit = { ...this.about, name, bases: [saved], values: [] }));
    Object.assign(edit, { key, label: "", shown: value, rests: {}, ...told });
    edit.values.push({ id: uuid(), value, at });
    this.#store(edit);
    if (before && before.key !== key) this.#write(forget(before));
  }

  /** A value that stood for a while stays on record, unless it was only the beginning of this one. */
  #supersede(edit, value, at) {
    const last = lastOf(edit);
    const hasStood = Math.abs(at - last.at) >= SETTLED_AFTER;
    if (hasStood) this.#mayBeSaved(edit);
    if (!hasStood || value.startsWith(last.value)) edit.values.pop();
  }

  /** A value that was sent may have been saved even if no answer came, so meeting it later is no conflict. */
  #mayBeSaved(edit) {
    const { value } = lastOf(edit);
    return !edit.bases.includes(value) && edit.bases.push(value);
  }

  /** Each with a copy of itself as it goes out. */
  send(edits = this.next) {
    return edits.map((edit) => {
      if (this.#mayBeSaved(edit)) this.#store(edit);
      return { edit, copy: structuredClone(edit) };
    });
  }

  answered(sent, conflicts = []) {
    for (const { edit, copy } of sent) {
      const conflict = conflicts.find((found) => found.name === edit.name);
      const newer = edit.values.filter(({ id }) => !copy.values.some((value) => value.id === id));
      if (conflict) edit.conflict = conflict;
      else if (newer.length) this.#store(Object.assign(edit, { values: newer }));
      else this.drop(edit);
    }
  }

  drop(edit) {
    this.#write(forget(edit));
    this.edits = this.edits.filter((other) => other !== edit);
  }

  insist(edit) {
    edit.bases = [edit.conflict.theirs];
    delete edit.conflict;
    this.#store(edit);
  }
}
