// Moving about the sheet, and pasting into it.

const BOXES = "input[data-kind]:enabled, select[data-kind]:enabled";

export const valueOf = (box) => (box.type === "checkbox" ? (box.checked ? "true" : "") : box.value);

/** A value as its box would show it. */
export function inWords(box, value) {
  if (box?.type === "checkbox") return value === "true" ? "☑" : "☐";
  return [...(box?.options ?? [])].find((option) => option.value === value)?.text || value || "—";
}

function inTypingOrder(table) {
  return [...table.querySelectorAll(BOXES)].sort((first, second) => first.dataset.order - second.dataset.order);
}

/** The table's boxes by row and column, with spans taken into account. */
function layOut(table) {
  const grid = [];
  [...table.tBodies[0].rows].forEach((row, top) => {
    let left = 0;
    for (const cell of row.cells) {
      while (grid[top]?.[left] !== undefined) left += 1;
      for (let down = 0; down < cell.rowSpan; down += 1) {
        for (let right = 0; right < cell.colSpan; right += 1) {
          (grid[top + down] ??= [])[left + right] = down || right ? null : cell.querySelector(BOXES);
        }
      }
    }
  });
  return grid;
}

/** The boxes from this one on: down its column, and along the rows beside those. */
function around(box) {
  const grid = layOut(box.closest("table"));
  const top = grid.findIndex((row) => row.includes(box));
  const left = grid[top].indexOf(box);
  return {
    above: grid.slice(0, top).map((row) => row[left]).filter(Boolean),
    block: grid.slice(top).filter((row) => row[left]).map((row) => row.slice(left).filter(Boolean)),
  };
}

export function go(box) {
  box?.closest("details")?.setAttribute("open", "");
  box?.focus();
  box?.select?.();
}

/** To the next reading, or the one before. From the set-up, what it still needs comes first. */
export function goOn(box, readings, backwards = false) {
  const all = [...box.form.querySelectorAll("#sheet table")].flatMap(inTypingOrder);
  const ahead = backwards ? all.slice(0, all.indexOf(box)).reverse() : all.slice(all.indexOf(box) + 1);
  const isNeeded = (other) => box.closest("#setup") && other.closest("#setup") && other.dataset.message === "missing";
  const last = backwards ? null : (box.form.elements.next_instrument ?? box.form.elements.submit);
  go(ahead.find((other) => readings.includes(other.name) || isNeeded(other)) ?? last);
}

function onKey(event, readings) {
  const box = event.target;
  if (!box.matches(BOXES) || event.isComposing || event.keyCode === 229) return; // the input method has this key
  if (event.key === "Enter") {
    event.preventDefault();
    goOn(box, readings(), event.shiftKey);
  } else if (box.tagName === "INPUT" && (event.key === "ArrowDown" || event.key === "ArrowUp")) {
    event.preventDefault();
    const { above, block } = around(box);
    go(event.key === "ArrowUp" ? above.at(-1) : block[1]?.[0]);
  }
}

/** A list from a document. A unit stays with its number, and 1000,5 stays whole. */
function splitList(line) {
  const items = [];
  for (const part of line.split(/[，、;；]|,\s/)) {
    const words = part.trim().split(/\s+/).filter(Boolean);
    words.forEach((word, index) => {
      const continues = index > 0 && (!/^[-+−－＋]?[.．0-9０-９]/.test(word) || /^[-+−－＋]$/.test(items.at(-1)));
      if (continues) items[items.length - 1] += ` ${word}`;
      else items.push(word);
    });
  }
  return items.map((item) => item.replace(/。$/, ""));
}

/** Pairs of box and text. A text with no box did not fit. */
function place(text, box, readings) {
  const lines = text.replace(/[\r\n]+$/, "").split(/\r\n|\r|\n/);
  const fromSheet = text.includes("\t");
  const rows = lines.map((line) => (fromSheet ? line.split("\t") : line.trim() ? splitList(line) : [""]));
  const { block } = around(box);
  const laidOut = rows.flatMap((row, down) => row.map((value, right) => [block[down]?.[right], value]));
  const isList = !fromSheet && rows.some((row) => row.length > 1);
  const isLine = rows.length === 1 || rows.every((row) => row.length === 1);
  if (!isList && (!isLine || laidOut.every(([target]) => target))) return laidOut;
  // A list, or a row or column that lies the other way, goes in as if typed with Enter after each value.
  const isVisited = (other) => other === box || readings.includes(other.name) || !readings.includes(box.name);
  const order = inTypingOrder(box.closest("table")).filter(isVisited);
  const following = order.slice(order.indexOf(box));
  return rows.flat().map((value, index) => [following[index], value]);
}

function onPaste(event, readings, showLeftOver) {
  const box = event.target;
  const text = event.clipboardData.getData("text/plain");
  if (box.dataset.kind !== "number") return;
  const placed = place(text, box, readings);
  if (placed.length < 2) return;
  event.preventDefault();
  const fits = ([target]) => target?.type === "text";
  for (const [target, value] of placed.filter(fits)) {
    target.value = value.trim();
    target.dispatchEvent(new Event("input", { bubbles: true }));
  }
  showLeftOver(placed.filter((pair) => !fits(pair) && pair[1].trim()).map(([, value]) => value));
}

export function enableGrid(sheet, readings, showLeftOver) {
  sheet.addEventListener("keydown", (event) => onKey(event, readings));
  sheet.addEventListener("paste", (event) => onPaste(event, readings(), showLeftOver));
}
