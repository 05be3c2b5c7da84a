// Each flight's planned figure against its observed or replayed one.

for (const target of all(".scatter")) {
  const { measure } = target.dataset;
  const [unit, divisor, format] = measure === "distance_m" ? ["km", 1000, metres] : ["min", 60, minutes];
  let listening = false;

  const refresh = view(target, () => {
    const replayed = state.baseline === "replay";
    const baseline = replayed ? "Replay" : "Observed";
    const pairs = movements
      .map((movement) => [movement, (replayed ? planOf(movement, "replay") : movement)[measure], planOf(movement)[measure]])
      .filter(([, before, after]) => before != null && after != null);
    const top = (1.05 * pairs.reduce((most, [, before, after]) => Math.max(most, before, after), 1)) / divisor;
    const many = pairs.length > 300;

    const points = (kind, name, symbol) => {
      const own = pairs.filter(([movement]) => movement.kind === kind);
      return {
        name,
        mode: "markers",
        x: own.map(([, before]) => before / divisor),
        y: own.map(([, , after]) => after / divisor),
        customdata: own.map(([movement]) => movement.index),
        text: own.map(
          ([movement, before, after]) =>
            `<b>${plotlyText(movement.flight_id)}</b><br>${baseline} ${format(before)}<br>Planned ${format(after)}`,
        ),
        hoverinfo: "text",
        marker: { color: colours[kind], symbol, size: many ? 5.5 : 8, opacity: many ? 0.55 : 0.8 },
      };
    };
    const axis = (text) => ({ title: { text: `${text} (${unit})` }, range: [0, top], fixedrange: true, nticks: 8 });
    drawPlot(target, [points("arrival", "Arrivals", "circle"), points("departure", "Departures", "triangle-up")], {
      xaxis: axis(baseline),
      yaxis: axis(plotlyText(scenarios[state.scenario].label)),
      showlegend: true,
      shapes: [{ type: "line", x0: 0, y0: 0, x1: top, y1: top, layer: "below", line: { color: colours.muted, width: 1, dash: "dot" } }],
      annotations: [{ x: 0.93 * top, y: 0.93 * top, text: "y = x", showarrow: false, xanchor: "right", yanchor: "bottom" }],
    });
    if (listening) return;
    listening = true;
    target.on("plotly_click", ({ points: [point] }) => {
      chooseFlight(point.customdata);
      one("#flight-detail").scrollIntoView({ block: "center" });
    });
  });
  watch(["scenario", "baseline"], refresh);
}
