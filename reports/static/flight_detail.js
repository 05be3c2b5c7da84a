// The chosen flight: its track, routes and holds on the map, and its figures beside them.

{
  const { tracks, routes } = dayData;
  const holds = fromColumns(dayData.holds);
  const chosenHolds = () => holds.filter((hold) => hold.index === state.flight);
  const HOLD_REASONS = { queue: "in the take-off queue", line_up: "lining up", crossing: "before a runway crossing" };
  const holdPlace = (hold) => HOLD_REASONS[hold.reason] ?? "on a taxiway";
  const chosenLine = (packed) => (packed ? linesOf(packed)[state.flight] : []);

  const unseenLegs = () => linesOf(dayData.unseen.lines).filter((_, leg) => dayData.unseen.index[leg] === state.flight);

  function stops() {
    const waits = chosenLine(scenarios[state.scenario]?.waits);
    const observed = chosenHolds().map((hold) => ({
      ...hold,
      colour: colours.observed,
      text: `Stopped for ${minutes(hold.duration_s)} ${holdPlace(hold)} at ${hold.clock}`,
    }));
    const planned = Array.from({ length: waits.length / 3 }, (_, i) => {
      const [x_m, y_m, duration_s] = waits.subarray(3 * i);
      return { x_m, y_m, duration_s, colour: colours.planned, text: `Planned wait of ${minutes(duration_s)}` };
    });
    return [...observed, ...planned].map((stop) => ({ ...stop, radius: clamp(3 + Math.sqrt(stop.duration_s) / 2, 5, 14) }));
  }

  const flightMap = new AirportMap(one("#flight-detail .map"), {
    paint(map) {
      const [track, route, planned] = [tracks, routes, scenarios[state.scenario]?.routes].map(chosenLine);
      // The widest lies lowest, so that each shows where all three run together.
      map.stroke([planned], colours.planned, 11);
      map.stroke([route], "white", 6.5);
      map.stroke([route], colours.observed, 5);
      map.stroke(unseenLegs(), "white", 6, { cap: "butt" });
      map.stroke(unseenLegs(), colours.observed, 5, DASHED);
      map.stroke([track], colours.ink, 0.6);
      for (let i = 0; i < track.length; i += 2) map.dot(track[i], track[i + 1], 1.2, colours.ink, "transparent");
      map.arrows(route, colours.observed, 8, 150);
      for (const stop of stops()) map.dot(stop.x_m, stop.y_m, stop.radius, "#ffffffb0", stop.colour, 2);
      for (const stop of stops().sort((a, b) => b.duration_s - a.duration_s)) {
        map.labelNear(minutes(stop.duration_s), stop.x_m, stop.y_m, stop.radius, { colour: stop.colour });
      }
    },
    describe: (x, y, map) => stops().find((stop) => Math.hypot(stop.x_m - x, stop.y_m - y) * map.scale < stop.radius + 2)?.text,
  });

  function figuresTable(movement) {
    const shown = [...new Set(["replay", state.scenario])].filter((name) => plans[name]);
    const sides = [{ ...movement, taxi_time_s: movement.time_s }, ...shown.map((name) => planOf(movement, name))];
    const text = (value) => value ?? "–";
    const rows = [
      ["Runway", "runway", text],
      ["Gate", "gate", text],
      ["Distance", "distance_m", metres],
      ["Taxi time (min:s)", "taxi_time_s", minutes],
      ...(movement.kind === "departure" && shown.length ? [["Gate hold (min:s)", "gate_hold_s", minutes]] : []),
    ];
    const line = (tag, label, values) =>
      element("tr", {}, element("th", {}, label), ...values.map((value) => element(tag, { className: "n" }, value)));
    return element(
      "table",
      {},
      element("thead", {}, line("th", "", ["Observed", ...shown.map((name) => scenarios[name].label)])),
      element("tbody", {}, ...rows.map(([label, key, format]) => line("td", label, sides.map((side) => format(side[key]))))),
    );
  }

  function showFlight() {
    const movement = movements[state.flight];
    const arrives = movement.kind === "arrival";
    const atRunway = arrives ? `landed at ${movement.clock}` : `began its roll at ${movement.clock}, and took off at ${movement.end_clock}`;
    const own = chosenHolds();
    const unplanned = state.scenario && planOf(movement).distance_m == null;
    const facts = [
      ["Route", movement.route],
      ["Holds", own.length ? own.map((hold) => `${minutes(hold.duration_s)} ${holdPlace(hold)}`).join(", ") : "None"],
      ["Track", !movement.complete && "Not seen at its stand, so the figures cover only part of the way"],
      ["Unseen", movement.unseen_s && `${metres(movement.unseen_m)} and ${minutes(movement.unseen_s)}, bridged by a guess`],
      ["Off the map", movement.off_map_m && metres(movement.off_map_m)],
      ["Not planned", unplanned && (planOf(movement).reason ?? "Outside this run's plans")],
    ].filter(([, value]) => value);
    one("#flight-facts").replaceChildren(
      element("h3", {}, movement.flight_id ?? movement.movement_id),
      element("p", {}, `${movement.aircraft_type ?? "Unknown type"}, ${atRunway}`),
      figuresTable(movement),
      element("dl", { className: "definitions" }, ...facts.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)])),
    );
    flightMap.camera.frame(boundsOf([routes, scenarios[state.scenario]?.routes].map(chosenLine)));
  }
  watch(["flight", "scenario"], showFlight);
  showFlight();

  one("#routes-download").onclick = () => {
    const features = Object.entries({ observed: { routes }, ...scenarios }).flatMap(([scenario, { routes: packed }]) =>
      movements.map((movement) => {
        const { movement_id, flight_id, kind } = movement;
        const { runway, gate, distance_m } = scenario === "observed" ? movement : planOf(movement, scenario);
        return [linesOf(packed)[movement.index], { scenario, movement_id, flight_id, kind, runway, gate, taxi_distance_m: distance_m }];
      }),
    );
    saveGeojson("routes", features);
  };
}
