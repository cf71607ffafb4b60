// Signing many records: a row's readings are fetched when it is opened, and only then can a flagged one be ticked.

const form = document.getElementById("batch");

function count() {
  document.getElementById("ticked").textContent = form.querySelectorAll("[name=id]:checked").length;
}

/** What was typed before the record changed, or for the very same warning of another record. */
function restore(cell, earlier) {
  for (const box of cell.querySelectorAll("textarea")) {
    const like = [...form.querySelectorAll("[data-warning]")].find((other) => other.value && other.dataset.warning === box.dataset.warning);
    box.value = earlier.get(box.name) || box.value || like?.value || "";
  }
}

async function open(button) {
  const record = button.closest("tbody");
  const cell = record.querySelector(".opened");
  const row = cell.parentElement;
  row.hidden = !row.hidden;
  button.setAttribute("aria-expanded", !row.hidden);
  if (row.hidden || cell.querySelector("[data-receipt]")) return;
  const earlier = new FormData(form);
  cell.querySelector(".finding.error")?.remove();
  let trouble = form.dataset.unreachable;
  try {
    const response = await fetch(button.dataset.open, { headers: { Accept: "application/json" } });
    if (response.ok) {
      cell.innerHTML = await response.text();
      restore(cell, earlier);
      record.querySelector("[name=id]").disabled = false;
      button.classList.replace("btn-warning", "btn-outline-secondary");
      button.textContent = form.dataset.opened;
      return;
    }
    trouble = (await response.json()).refused ?? trouble;
  } catch {
    // said below
  }
  cell.append(Object.assign(document.createElement("p"), { className: "finding error", textContent: trouble }));
}

if (form) {
  form.addEventListener("click", ({ target }) => target.matches("[data-open]") && open(target));
  document.addEventListener("change", count);
  form.addEventListener("submit", () => (document.getElementById("working").hidden = false));
  count();
}
