// Two values for one box: both are shown in the sheet's own words, and the person chooses.

import { lastOf } from "../unsent.js";
import { inWords } from "./grid.js";

const byId = (id) => document.getElementById(id);

function alertFor({ name, label, mine, theirs, author, gone, by }, choose) {
  const alert = byId("conflict").content.firstElementChild.cloneNode(true);
  const box = byId(`id_${name}`);
  const parts = { label, mine: inWords(box, mine), theirs: inWords(box, theirs), author: author && `(${author})`, by: by && `(${by})` };
  for (const [part, text] of Object.entries(parts)) for (const place of alert.querySelectorAll(`[data-part=${part}]`)) place.textContent = text ?? "";
  const isLost = gone && Boolean(by);
  for (const part of alert.querySelectorAll("[data-if]")) part.hidden = !{ gone, typed: !by, held: by, lost: isLost, kept: !isLost }[part.dataset.if];
  alert.addEventListener("click", ({ target }) => {
    const kept = target.closest("[data-keep]")?.dataset.keep;
    if (kept) choose(kept === "mine", name);
  });
  return alert;
}

/** Those of this page's own edits, and those that the server `held` from a device. Gives how many are open. */
export function showConflicts(outbox, held, chosen) {
  const own = outbox.conflicts.map((edit) =>
    alertFor({ ...edit.conflict, label: edit.label, mine: lastOf(edit).value }, (isMine, name) => {
      if (isMine) outbox.insist(edit);
      else outbox.drop(edit);
      chosen(name);
    }),
  );
  const fromDevices = held.filter(({ entry }) => !outbox.latest(entry)).map((one) =>
    alertFor(one, (isMine, name) => {
      outbox.put(one.entry, isMine ? "take" : "leave", "", { label: one.label, shown: isMine ? one.mine : one.theirs });
      chosen(name);
    }),
  );
  const signature = JSON.stringify([...own, ...fromDevices].map((alert) => alert.textContent));
  if (byId("conflicts").dataset.shown !== signature) byId("conflicts").replaceChildren(...own, ...fromDevices); // not from under a finger
  byId("conflicts").dataset.shown = signature;
  return own.length + fromDevices.length;
}
