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
  if (form.method !== "post" || ["entry", "logout"].includes(form.id)) return;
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

if (document.getElementById("unsent")) import("./offline/device.js");
// Whoever else logs in here is not shown the sheets that this browser keeps.
else if (document.body.dataset.user) globalThis.caches?.delete("hengjian-device").catch(() => {});
