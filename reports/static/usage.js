// Taxiway usage: observed and planned on one scale, and their difference on another.

{
  const { passes, names } = readJson(one("#usage-data"));
  const PALE = "#f0b88c"; // as i.pale
  const everySeries = Object.values(passes).flatMap(Object.values).flatMap(Object.values);
  const camera = new Camera(chart.bounds, boundsOf(edges.filter((_, edge) => everySeries.some((counts) => counts[edge]))));

  function series(scenario, kind, side) {
    const { arrival, departure } = passes[scenario];
    if (side === "difference") {
      const observed = series(scenario, kind, "observed");
      return series(scenario, kind, "planned").map((planned, edge) => planned - observed[edge]);
    }
    return kind === "all" ? arrival[side].map((count, edge) => count + departure[side][edge]) : passes[scenario][kind][side];
  }

  // One scale for every scenario, so that switching shows a change in traffic and not in the scale.
  const busiest = (kind, sides) =>
    Object.keys(passes)
      .flatMap((scenario) => sides.flatMap((side) => series(scenario, kind, side)))
      .reduce((most, count) => Math.max(most, Math.abs(count)), 4);
  const lineWidth = (count, most) => 0.7 + (8.3 * count) / most;

  function distanceTo(line, x, y) {
    let nearest = Infinity;
    for (let i = 0; i + 3 < line.length; i += 2) {
      const [ax, ay, dx, dy] = [x - line[i], y - line[i + 1], line[i + 2] - line[i], line[i + 3] - line[i + 1]];
      const along = clamp((ax * dx + ay * dy) / (dx * dx + dy * dy || 1), 0, 1);
      nearest = Math.min(nearest, Math.hypot(ax - along * dx, ay - along * dy));
    }
    return nearest;
  }

  for (const target of all("[data-usage]")) {
    const side = target.dataset.usage;
    const kind = () => target.dataset.kind || state.kind;
    const shown = (which) => series(state.scenario ?? "observed", kind(), which);
    const map = new AirportMap(target, {
      camera,
      paint(map) {
        const most = busiest(kind(), side === "difference" ? [side] : ["observed", "planned"]);
        const used = shown(side)
          .map((count, edge) => [Math.abs(count), edge, side === "observed" || count < 0 ? colours.observed : colours.planned])
          .filter(([count]) => count);
        const unseen = side === "observed" ? shown("unseen") : [];
        for (const [count, edge] of used) if (unseen[edge]) map.stroke([edges[edge]], PALE, lineWidth(count, most));
        for (const [count, edge, colour] of used.sort((a, b) => b[0] - a[0])) {
          const seen = count - (unseen[edge] ?? 0);
          if (seen > 0) map.stroke([edges[edge]], colour, lineWidth(seen, most));
        }
        const top = Number(most.toPrecision(1));
        const samples = [...new Set([1, Math.round(top / 4), Math.round(top / 2), top])].map((count) => {
          const sample = element("i", { className: side === "difference" ? "replay" : side });
          sample.style.height = `${lineWidth(count, most)}px`;
          return element("span", {}, sample, number(count));
        });
        one(".widths", target.parentElement).replaceChildren("Flights", ...samples);
      },
      describe(x, y, map) {
        const [observed, planned] = [shown("observed"), shown("planned")];
        const distances = edges.map((line, edge) => (observed[edge] || planned[edge] ? distanceTo(line, x, y) : Infinity));
        const edge = distances.indexOf(Math.min(...distances));
        if (!(distances[edge] * map.scale < 8)) return null;
        const unseen = shown("unseen")[edge] ? `, of which ${number(shown("unseen")[edge])} unseen` : "";
        const counts = `Observed: ${number(observed[edge])}${unseen}${state.scenario ? `\nPlanned: ${number(planned[edge])}` : ""}`;
        return `${names[edge]}\n${counts}`;
      },
    });
    const unseenToo = side === "observed" && Object.keys(passes).some((scenario) => series(scenario, "all", "unseen").some(Boolean));
    const headings = ["Taxiway", side === "difference" ? "Planned minus observed" : "Flights", ...(unseenToo ? ["Of them unseen"] : [])];
    const fillTable = mapTable(target.parentElement, headings, () => {
      const unseen = shown("unseen");
      const rows = shown(side).map((count, edge) => [names[edge], count, unseen[edge]].slice(0, headings.length));
      return rows.filter(([, count]) => count).sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
    });
    watch(["scenario", "kind"], map.refresh);
    watch(["scenario", "kind"], fillTable);
  }
}
