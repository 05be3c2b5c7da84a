// What a map shows, as a table under it that a keyboard can reach.

// The taxiway or stand whose name the chart writes nearest to a point.
function nearestName(x, y) {
  let [found, least] = ["–", Infinity];
  for (const [labels, prefix] of [[chart.taxiwayLabels, ""], [chart.standLabels, "stand "]]) {
    for (const [name, east, north] of labels) {
      const apart = Math.hypot(east - x, north - y);
      if (apart < least) [found, least] = [prefix + name, apart];
    }
  }
  return found;
}

// Adds a button to the figure's caption. `rows` gives the cells, which are text, numbers or elements.
// Gives the function to call when they have changed.
function mapTable(figure, headings, rows) {
  const table = element("table");
  const frame = element("div", { className: "map-table screen-only", hidden: true, tabIndex: 0, role: "region" }, table);
  const button = element("button", { type: "button", className: "as-table screen-only", ariaExpanded: false }, "Table");
  frame.ariaLabel = button.title = `${one("h3", figure).textContent}, as a table`;
  one("h3", figure).after(button);
  figure.append(frame);

  function fill() {
    if (frame.hidden) return;
    const found = rows();
    const className = (column) => (typeof found[0]?.[column] === "number" ? "n" : "");
    const cell = (value, column) => element("td", { className: className(column) }, typeof value === "number" ? number(value) : value);
    table.replaceChildren(
      element("thead", {}, element("tr", {}, ...headings.map((text, column) => element("th", { scope: "col", className: className(column) }, text)))),
      element("tbody", {}, ...found.map((cells) => element("tr", {}, ...cells.map(cell)))),
    );
  }
  button.onclick = () => {
    frame.hidden = !frame.hidden;
    button.ariaExpanded = !frame.hidden;
    fill();
    if (!frame.hidden) frame.focus();
  };
  return fill;
}
