// Sorting, folding and saving tables.

// Calls `sort` with the column's position and +1 or -1 when a heading is pressed. Numbers start from the largest.
function sortByHeadings(table, sort) {
  const headings = all("thead th[scope=col]", table);
  headings.forEach((heading, column) => {
    one("button", heading).onclick = () => {
      const descending = heading.ariaSort ? heading.ariaSort === "ascending" : heading.classList.contains("n");
      for (const other of headings) other.ariaSort = null;
      heading.ariaSort = descending ? "descending" : "ascending";
      sort(column, descending ? -1 : 1);
    };
  });
}

for (const figure of all("[data-table]")) {
  const rows = all("tbody tr", figure);
  const more = one(".more", figure);
  let shown = Number(figure.dataset.firstRows);
  const fold = () => rows.forEach((row, position) => (row.hidden = position >= shown));
  sortByHeadings(figure, (column, direction) => {
    const rank = (row) => Number(row.cells[column].dataset.rank);
    rows.sort((a, b) => !rank(a) - !rank(b) || direction * (rank(a) - rank(b)));
    one("tbody", figure).append(...rows);
    fold();
  });
  more?.addEventListener("click", () => {
    shown = rows.length;
    more.remove();
    fold();
  });
}

// A quoted cell may hold a line break, so a row ends only at one outside quotes.
function withSimulatedColumn(csv) {
  return csv.replace(/((?:"[^"]*"|[^"\n])*)\n/g, (_, row, offset) => `${row},${offset ? "true" : "simulated"}\n`);
}

for (const button of all("[data-csv]")) {
  button.onclick = async () => {
    const csv = await inflated(button.dataset.packed);
    const marked = simulated && !/^(.*,)?simulated[,\n]/.test(csv) ? withSimulatedColumn(csv) : csv;
    save(button.dataset.csv, "csv", "text/csv", `\ufeff${marked}`); // Excel needs the mark to read UTF-8
  };
}
