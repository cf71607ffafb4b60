// Edits on their way to the server. One leaves only when the server has taken it, or the person has given it up.

import { forget, keep, keyFor, stored } from "../unsent.js";

export class Outbox {
  /** `about` is what every stored edit says of its session. */
  constructor(about, onStorageFailure) {
    this.about = about;
    this.onStorageFailure = onStorageFailure;
    this.edits = stored().filter((edit) => edit.session === about.session);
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

  latest(name) {
    return this.edits.findLast((edit) => edit.name === name);
  }

  #store(edit) {
    if (!keep(edit)) this.onStorageFailure();
  }

  put(name, label, value, saved) {
    let edit = this.latest(name);
    if (edit) forget(edit);
    else this.edits.push((edit = { ...this.about, name, label, bases: [saved] }));
    Object.assign(edit, { value, at: Date.now(), key: keyFor(this.about.session, name) });
    this.#store(edit);
  }

  /** A value that was sent may have been saved even if no answer came, so meeting it later is no conflict. */
  send() {
    return this.next.map((edit) => {
      if (!edit.bases.includes(edit.value)) edit.bases.push(edit.value);
      this.#store(edit);
      return { edit, value: edit.value, bases: [...edit.bases] };
    });
  }

  answered(sent, conflicts) {
    for (const { edit, value } of sent) {
      const conflict = conflicts.find((found) => found.name === edit.name);
      if (conflict) edit.conflict = conflict;
      else if (edit.value === value) this.drop(edit);
    }
  }

  drop(edit) {
    forget(edit);
    this.edits = this.edits.filter((other) => other !== edit);
  }

  insist(edit) {
    edit.bases = [edit.conflict.theirs];
    delete edit.conflict;
    this.#store(edit);
  }
}
