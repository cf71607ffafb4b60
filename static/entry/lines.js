// Which cells of the grid belong to one load or run: a row in most tables, a column in some.

function placed(table) {
  const taken = new Set();
  return [...table.rows].flatMap((row, top) => {
    let left = 0;
    return [...row.cells].map((cell) => {
      while (taken.has(`${top} ${left}`)) left += 1;
      const columns = Array.from({ length: cell.colSpan }, (_, right) => left + right);
      for (let down = 0; down < cell.rowSpan; down += 1) for (const column of columns) taken.add(`${top + down} ${column}`);
      return { cell, top, columns };
    });
  });
}

/** Each has its `row` among `rows`, such as points.3, its `cells`, and whether it `isColumn`. */
export function linesOf(table, rows) {
  const cells = placed(table).map((one) => {
    const control = one.cell.querySelector("[data-kind], [name=remove_row]");
    const name = control && `${control.dataset.kind ? control.name : control.value}.`;
    return { ...one, row: name && rows.find((row) => name.startsWith(`${row}.`)) };
  });
  const owned = cells.filter(({ row }) => row);
  const isColumn = owned.some((one) => owned.some((other) => other.top === one.top && other.row !== one.row));
  return [...new Set(owned.map(({ row }) => row))].map((row) => {
    const own = owned.filter((one) => one.row === row);
    const [tops, columns] = [own.map(({ top }) => top), own.flatMap((one) => one.columns)];
    const belongs = (one) => (isColumn ? one.columns.every((column) => columns.includes(column)) : tops.includes(one.top));
    return { row, isColumn, cells: cells.filter(belongs).map(({ cell }) => cell) };
  });
}
