import { forget, stored } from "./unsent.js";

document.addEventListener(
  "click",
  (event) => {
    const question = event.target.closest("[data-confirm]")?.dataset.confirm;
    if (question && !confirm(question)) {
      event.preventDefault();
      event.stopPropagation();
    }
  },
  true,
);

// The server makes a repeated post harmless; this only spares the second request.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post" || form.id === "entry") return;
  if (Date.now() - (form.dataset.sentAt ?? 0) < 1500) event.preventDefault();
  else form.dataset.sentAt = Date.now();
});

document.addEventListener("change", ({ target }) => {
  if (!target.matches("[data-tick-all]")) return;
  for (const box of target.closest("table").querySelectorAll(":scope > tbody > tr > :first-child > [type=checkbox]:enabled")) box.checked = target.checked;
});

for (const part of document.querySelectorAll("[data-shown-by]")) {
  const choice = document.getElementById(part.dataset.shownBy);
  const show = () => {
    part.hidden = !part.dataset.shownFor.split(" ").includes(choice.value);
    for (const box of part.querySelectorAll("input, select, textarea")) box.disabled = part.hidden; // or it is saved unseen
  };
  choice.addEventListener("change", show);
  show();
}

async function follow(bar) {
  try {
    const response = await fetch(bar.dataset.progress, { headers: { Accept: "application/json" } });
    const state = await response.json();
    if (state.finished || state.login) return location.reload();
    if (state.percent !== undefined) bar.value = state.percent;
  } catch {
    // try again below
  }
  setTimeout(follow, 700, bar);
}
document.querySelectorAll("[data-progress]").forEach(follow);

function showUnsent() {
  const template = document.getElementById("unsent");
  const here = document.getElementById("entry")?.dataset.session;
  const edits = stored().filter((edit) => edit.session !== here);
  for (const session of new Set(edits.map((edit) => edit.session))) {
    const own = edits.filter((edit) => edit.session === session);
    const alert = template.content.firstElementChild.cloneNode(true);
    alert.querySelector("span").textContent = `${own[0].number}: ${own.filter((edit) => !edit.name.startsWith("capture.")).map((edit) => `${edit.label} = ${edit.value}`).join("; ")}`;
    alert.querySelector("a").href = own[0].page;
    alert.querySelector("button").addEventListener("click", () => {
      own.forEach(forget);
      alert.remove();
    });
    template.before(alert);
  }
}
if (document.body.dataset.user) showUnsent();
