// Bytes in; the present reading of one format out. Times are in milliseconds.

import { GARBLED, inHex } from "./formats.js";

const STEADY_FOR = 1000;
const STALE_AFTER = 1500;
const PAUSE_BEFORE_A_WHOLE_FRAME = 300;

export class Listener {
  constructor(format, openedAt) {
    Object.assign(this, { format, openedAt, buffer: "", latest: null, isInStep: null, heardAt: -Infinity });
  }

  feed(text, now) {
    // What is under way as the port opens is the tail of a frame, and can look like a smaller number.
    this.isInStep ??= Boolean(this.format.selfStarting) || now - this.openedAt > PAUSE_BEFORE_A_WHOLE_FRAME;
    if (now - this.heardAt > STALE_AFTER) this.buffer = "";
    this.heardAt = now;
    this.buffer += text;
    for (let cut; (cut = this.format.cut(this.buffer)); ) {
      this.buffer = cut[1];
      if (cut[0] && this.isInStep) this.#take(cut[0], now);
      this.isInStep = true;
    }
  }

  #take(frame, now) {
    const found = this.format.read(frame);
    const { latest } = this;
    const goesOn = latest?.value !== undefined && now - latest.at <= STALE_AFTER && ["value", "unit", "net", "stable", "shape"].every((key) => latest[key] === found[key]);
    this.latest = { ...found, frame: inHex(frame), at: now, since: goesOn ? latest.since : now, repeats: goesOn ? latest.repeats + 1 : 0 };
  }

  /** So that one frame is never two readings. */
  forget() {
    this.latest = null;
    this.isSpent = true;
  }

  /** With `state`: stable, moving, overload, other, garbled or silent. */
  present(now) {
    const { latest } = this;
    if (now - this.heardAt > STALE_AFTER) return { state: "silent" };
    if (!latest || now - latest.at > STALE_AFTER) return !latest && this.isSpent ? { state: "moving" } : GARBLED;
    if (latest.state) return latest;
    // Without a checksum, a second frame must agree: one damaged digit would be a wrong reading.
    const isStable = latest.stable === undefined ? latest.at - latest.since >= STEADY_FOR : latest.stable && (this.format.checked || latest.repeats > 0);
    return { ...latest, state: isStable ? "stable" : "moving" };
  }
}
