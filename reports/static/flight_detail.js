// The chosen flight: its track, routes and holds on the map, and its figures beside them.

{
  const { tracks, routes } = dayData;
  const WATCHED_M = 900; // as in links.py
  const { timelines, remarks, plannedRoutes } = readJson(one("#timeline-data"));
  const nameOf = (movement) => movement.flight_id || movement.movement_id;
  const chosenSteps = () =>
    timelines[state.flight].map(([time_s, clock, text, hold, ...reasons]) => ({ time_s, clock, text, hold, reasons }));
  const chosenLine = (packed) => (packed ? linesOf(packed)[state.flight] : []);

  const unseenLegs = () => linesOf(dayData.unseen.lines).filter((_, leg) => dayData.unseen.index[leg] === state.flight);

  function stops() {
    const waits = chosenLine(scenarios[state.scenario]?.waits);
    const observed = chosenSteps().filter(({ hold }) => hold).map(({ clock, text, hold: [x_m, y_m, duration_s], reasons }) => ({
      x_m,
      y_m,
      duration_s,
      colour: colours.observed,
      text: [`${clock} ${text}`, ...reasons.map(([reason]) => reason)].join("\n"),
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

  // The player opens on a wait's place, or else on the whole route.
  function watchLink({ time_s, hold }, text, className = "") {
    const [west, south, east, north] = boundsOf([chosenLine(routes)]);
    const view = hold ? [hold[0], hold[1], WATCHED_M, WATCHED_M] : [(west + east) / 2, (south + north) / 2, east - west, north - south];
    const href = addressOf("watching", {
      time: instantText(time_s),
      flight: movements[state.flight].movement_id,
      side: "observed",
      speed: 10,
      map: view.map(Math.round).join(),
    });
    return element("a", { href, className, title: "Watch from here" }, text);
  }

  // The flights that a reason names become links to their own cards.
  function reasonItem([text, ...named]) {
    const parts = [];
    for (const other of named.map((index) => movements[index])) {
      const at = text.indexOf(` ${nameOf(other)}`) + 1;
      if (!at) continue;
      parts.push(text.slice(0, at), element("a", { href: addressOf("flight-detail", { flight: other.movement_id }) }, nameOf(other)));
      text = text.slice(at + nameOf(other).length);
    }
    return element("li", {}, ...parts, text);
  }

  function stepItem(step) {
    const reasons = step.reasons.length ? [element("ul", {}, ...step.reasons.map(reasonItem))] : [];
    return element("li", { className: step.hold ? "wait" : "" }, watchLink(step, step.clock), element("div", {}, step.text, ...reasons));
  }

  function showFlight() {
    const movement = movements[state.flight];
    const arrives = movement.kind === "arrival";
    const atRunway = arrives ? `landed at ${movement.clock}` : `began its roll at ${movement.clock}, and took off at ${movement.end_clock}`;
    const plannedWaits = stops().filter(({ colour }) => colour === colours.planned);
    const unplanned = state.scenario && planOf(movement).distance_m == null;
    const facts = [
      ["Route", movement.route],
      ["Planned route", plannedRoutes[state.scenario]?.[movement.index]],
      ["Planned waits", plannedWaits.map(({ x_m, y_m, duration_s }) => `${minutes(duration_s)} near ${nearestName(x_m, y_m)}`).join(", ")],
      ["Additional time", movement.additional_s !== null && minutes(movement.additional_s)],
      ["Delayed others", movement.delay_s && `${number(movement.flights_held)} ${movement.flights_held > 1 ? "flights" : "flight"}, by ${minutes(movement.delay_s)} in all`],
      ["Track", !movement.complete && "Not seen at its stand, so the figures cover only part of the way"],
      ["Unseen", movement.unseen_s && `${metres(movement.unseen_m)} and ${minutes(movement.unseen_s)}, bridged by a guess`],
      ["Off the map", movement.off_map_m && metres(movement.off_map_m)],
      ["Not planned", unplanned && (planOf(movement).reason ?? "Outside this run's plans")],
    ].filter(([, value]) => value);
    one("#flight-facts").replaceChildren(
      element("h3", {}, nameOf(movement)),
      element("p", {}, `${movement.aircraft_type ?? "Unknown type"}, ${atRunway}`),
      element("p", { className: "screen-only" }, watchLink(chosenSteps()[0], "Watch this flight", "button"), " or choose a time below."),
      element("ol", { className: "timeline" }, ...chosenSteps().map(stepItem)),
      remarks[movement.index] ? element("p", {}, remarks[movement.index]) : "",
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
