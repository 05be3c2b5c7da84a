// The table of flights: searched, sorted and shown a page at a time.

{
  const PAGE_ROWS = 10;
  const table = one("#flight-table");
  const search = one("#flight-search");
  const text = (value) => value ?? "–";
  const FIELDS = {
    flight: [(m) => m.flight_id, text],
    kind: [(m) => m.kind, (kind) => (kind === "arrival" ? "Arrival" : "Departure")],
    type: [(m) => m.aircraft_type, text],
    time: [(m) => m.index, (index) => movements[index].clock.slice(0, 5)],
    runway: [(m) => m.runway, text],
    gate: [(m) => m.gate, text],
    observed_m: [(m) => m.distance_m, number],
    planned_m: [(m) => planOf(m).distance_m, number],
    observed_s: [(m) => m.time_s, minutes],
    replay_s: [(m) => planOf(m, "replay").time_s, minutes],
    planned_s: [(m) => planOf(m).time_s, minutes],
    gain_s: [(m) => planOf(m).gain_s, minutes],
  };
  const headings = all("th[scope=col]", table);
  const columns = headings.map((heading) => FIELDS[heading.dataset.field]);
  const collator = new Intl.Collator("en", { numeric: true });
  const searched = movements.map((m) =>
    [m.flight_id, m.kind, m.aircraft_type, m.clock, m.runway, m.gate, m.route].join(" ").toLowerCase(),
  );
  const firstSorted = headings.findIndex((heading) => heading.ariaSort);
  let order = [firstSorted, headings[firstSorted].ariaSort === "descending" ? -1 : 1];
  let page = 0;

  function matches() {
    const words = search.value.toLowerCase().split(/\s+/);
    const [value] = columns[order[0]];
    return movements
      .filter((m) => words.every((word) => searched[m.index].includes(word)))
      .sort((first, second) => {
        const [a, b] = [value(first), value(second)];
        if (a == null || b == null) return (a == null) - (b == null);
        return order[1] * (typeof a === "number" ? a - b : collator.compare(a, b));
      });
  }

  function row(movement) {
    const cells = columns.map(([value, format], column) => {
      const shown = format(value(movement));
      return element("td", { className: headings[column].className }, column ? shown : element("button", { type: "button" }, shown));
    });
    const made = element("tr", { ariaCurrent: movement.index === state.flight }, ...cells);
    made.dataset.index = movement.index;
    made.onclick = () => {
      chooseFlight(movement.index);
      one("#flight-detail figure").scrollIntoView({ block: "nearest" });
    };
    return made;
  }

  function showPage(wanted) {
    const found = matches();
    const pages = Math.max(1, Math.ceil(found.length / PAGE_ROWS));
    page = clamp(wanted, 0, pages - 1);
    const shown = found.slice(page * PAGE_ROWS, (page + 1) * PAGE_ROWS);
    table.tBodies[0].replaceChildren(...shown.map(row));
    one("#flight-count").textContent = found.length
      ? `${page * PAGE_ROWS + 1}–${page * PAGE_ROWS + shown.length} of ${number(found.length)}`
      : "No flight matches.";
    one("#flight-previous").disabled = page === 0;
    one("#flight-next").disabled = page === pages - 1;
  }

  sortByHeadings(table, (column, direction) => {
    order = [column, direction];
    showPage(0);
  });
  search.oninput = () => showPage(0);
  one("#flight-previous").onclick = () => showPage(page - 1);
  one("#flight-next").onclick = () => showPage(page + 1);
  watch(["scenario"], () => showPage(page));
  watch(["flight"], () => {
    const position = () => matches().findIndex((m) => m.index === state.flight);
    if (!one(`[data-index="${state.flight}"]`, table)) {
      if (position() < 0) search.value = "";
      showPage(Math.floor(position() / PAGE_ROWS));
    }
    for (const shown of table.tBodies[0].rows) shown.ariaCurrent = Number(shown.dataset.index) === state.flight;
  });
  state.flight = matches()[0].index;
  showPage(0);
}
