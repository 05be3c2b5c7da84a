// The player: aircraft moving over the map, observed, planned or both side by side.

{
  const { start_s, length_s, offset_s, minuteLabels, sides } = readJson(one("#replay-data"));
  const TRAIL_S = 40;
  const slider = one("#replay-time");
  const playButton = one("#replay-play");
  const speed = one("#replay-speed");
  const anchor = "watching";
  const hasCards = typeof dayData !== "undefined"; // only a day's page has a card for each flight
  const camera = new Camera(chart.bounds, !hasCards ? undefined : boundsOf(linesOf(dayData.routes)));
  let now = 0;
  let frame = null;

  // A flight's line is x, y, time, x, y, time, ... Its waits are from, to, the other flight, from, ...
  const flightsBySide = new Map();
  function flightsOf(side) {
    const data = sides[state.scenario]?.[side] ?? Object.values(sides)[0][side];
    if (!flightsBySide.has(data)) {
      const lines = unpackLines(data.lines);
      const waits = data.waits ? unpackLines(data.waits) : [];
      const name = (flight) => flight.flight_id || flight.movement_id;
      flightsBySide.set(data, fromColumns(data.flights).map((flight, i) => ({ ...flight, name: name(flight), line: lines[i], waits: waits[i] ?? [] })));
    }
    return flightsBySide.get(data);
  }

  function positionAt(line, time) {
    let i = 0;
    while (i + 6 < line.length && line[i + 5] < time) i += 3;
    const share = clamp((time - line[i + 2]) / (line[i + 5] - line[i + 2] || 1), 0, 1);
    return [line[i] + share * (line[i + 3] - line[i]), line[i + 1] + share * (line[i + 4] - line[i + 1]), i];
  }

  // From where it last was a fair way off, so that a waiting aircraft does not spin with the sensor's noise.
  function headingAt(line, [x, y, vertex]) {
    const far = (i) => Math.hypot(line[i] - x, line[i + 1] - y) > 20;
    for (let i = vertex; i >= 0; i -= 3) if (far(i)) return Math.atan2(y - line[i + 1], x - line[i]);
    for (let i = vertex; i < line.length; i += 3) if (far(i)) return Math.atan2(line[i + 1] - y, line[i] - x);
    return 0;
  }

  const present = (side) => flightsOf(side).filter(({ line }) => line.length > 3 && line[2] <= now && now <= line.at(-1));
  const taxiing = (side, time) => flightsOf(side).filter(({ from_s, to_s }) => from_s <= time && time < to_s).length;

  const isChosen = (flight) => hasCards && flight.movement_id === movements[state.flight].movement_id;
  const isParked = ({ kind, from_s }) => kind === "departure" && now < from_s;

  // A wait shows from a second early, because a link to its start is cut to the whole second.
  function awaited(side, { waits }) {
    for (let i = 0; i < waits.length; i += 3) if (waits[i] - 1 <= now && now < waits[i + 1]) return flightsOf(side)[waits[i + 2]];
  }

  function drawAircraft(map, side) {
    const shown = present(side).map((flight) => [flight, positionAt(flight.line, now)]);
    const places = new Map(shown);
    for (const [flight, [x, y]] of shown) {
      const other = places.get(awaited(side, flight));
      if (isChosen(flight)) map.dot(x, y, 16, "#f0e44290", colours.ink);
      if (other) map.stroke([[x, y, other[0], other[1]]], colours.observed, isChosen(flight) ? 2.5 : 1.25, DASHED);
    }
    for (const [flight, place] of shown) {
      const { line, kind } = flight;
      map.reserve(...map.toPixels(...place), 8, 8);
      if (isParked(flight)) {
        map.dot(place[0], place[1], 3.5, "white", colours.departure, 2);
        continue;
      }
      const trail = Array.from({ length: 11 }, (_, i) => positionAt(line, now - (TRAIL_S * i) / 10).slice(0, 2));
      map.stroke([trail.flat()], `${colours[kind]}70`, 2.5);
      map.dart(place[0], place[1], headingAt(line, place), map.width < 400 ? 6 : 8, colours[kind]);
    }
    // The chosen flight and the one that it waits for always have their callsigns. Others do where there is room.
    const chosen = shown.find(([flight]) => isChosen(flight))?.[0];
    const named = [chosen, chosen && awaited(side, chosen)].filter((flight) => places.has(flight));
    for (const flight of named) map.callOut(flight.name, ...places.get(flight).slice(0, 2), 12);
    for (const [flight, [x, y]] of shown) if (!named.includes(flight)) map.labelNear(flight.name, x, y, 5, { size: 10, colour: colours[flight.kind] });
  }

  function tableRow(side, flight) {
    const [[x, y], [before, after]] = [positionAt(flight.line, now), [-3, 3].map((seconds) => positionAt(flight.line, now + seconds))];
    const other = awaited(side, flight);
    const moves = Math.hypot(after[0] - before[0], after[1] - before[1]) > 6;
    const rolls = flight.kind === "arrival" ? now < (flight.from_s ?? Infinity) && "Landing" : now >= flight.to_s && "Taking off";
    const doing = other ? `Waiting for ${other.name}` : isParked(flight) ? "At its gate" : rolls || (moves ? "Moving" : "Standing");
    const name = hasCards ? element("a", { href: addressOf("flight-detail", { flight: flight.movement_id }) }, flight.name) : flight.name;
    return [name, flight.kind === "arrival" ? "Arrival" : "Departure", doing, nearestName(x, y)];
  }

  const panels = all("[data-replay]").map((target) => {
    const side = target.dataset.replay;
    const figure = target.parentElement;
    const map = new AirportMap(target, {
      camera,
      annotate: (map) => drawAircraft(map, side),
      describe: (x, y, map) =>
        present(side).find(({ line }) => {
          const [px, py] = positionAt(line, now);
          return Math.hypot(px - x, py - y) * map.scale < 10;
        })?.name,
    });
    const fillTable = mapTable(figure, ["Flight", "Kind", "Now", "Near"], () => present(side).map((flight) => tableRow(side, flight)));
    return { side, map, figure, fillTable, count: one(".count", figure) };
  });

  let tableMs = 0;
  function seek(time) {
    now = clamp(time, 0, length_s);
    const clock = `${minuteLabels[Math.floor((now + offset_s) / 60)]}:${twoDigits(Math.floor((now + offset_s) % 60))}`;
    slider.value = Math.floor(now);
    slider.ariaValueText = one("#replay-clock").value = clock;
    one("#replay-cursor").setAttribute("d", `M${now} 0V1`);
    const tablesAreDue = frame === null || performance.now() - tableMs > 1000; // slow enough to be read
    if (tablesAreDue) tableMs = performance.now();
    for (const { side, map, count, fillTable } of panels) {
      count.textContent = `${taxiing(side, now)} taxiing`;
      map.animate();
      if (tablesAreDue) fillTable();
    }
  }

  function choose(time) {
    seek(time);
    remember("time", instantText(start_s + now), anchor);
  }

  // Gives the busiest moment of the first side.
  function drawCounts() {
    const step_s = 10 * Math.ceil(length_s / 20000);
    const times = Array.from({ length: Math.floor(length_s / step_s) + 1 }, (_, i) => step_s * i);
    const counts = panels.map(({ side }) => times.map((time) => taxiing(side, time)));
    const most = Math.max(1, ...counts.flat());
    panels.forEach(({ side }, i) => {
      one(`#replay-${side}`).setAttribute("points", counts[i].map((count, j) => `${times[j]},${1 - count / most}`).join(" "));
    });
    one("#replay-most").textContent = `Aircraft taxiing, 0 to ${most}`;
    return times[counts[0].indexOf(Math.max(...counts[0]))];
  }

  function pause() {
    cancelAnimationFrame(frame);
    frame = null;
    playButton.textContent = "Play";
  }

  function play() {
    if (now >= length_s) seek(0);
    playButton.textContent = "Pause";
    let before = null;
    frame = requestAnimationFrame(function advance(wallMs) {
      // The cap keeps the place when the tab was in the background.
      seek(now + (Math.min(wallMs - (before ?? wallMs), 200) / 1000) * one("#replay-speed").value);
      before = wallMs;
      if (now < length_s) frame = requestAnimationFrame(advance);
      else pause();
    });
  }

  playButton.onclick = () => {
    if (frame === null) return play();
    pause();
    choose(now);
  };
  slider.oninput = () => choose(Number(slider.value));
  speed.onchange = () => remember("speed", speed.value, anchor);
  for (const button of all(".hours button")) button.onclick = () => choose(Number(button.value));
  for (const button of all("[data-skip]")) button.onclick = () => choose(now + Number(button.dataset.skip));
  // A clock time can come twice, so the nearer one is meant.
  one("#replay-go").oninput = ({ target: { value } }) => {
    const times = minuteLabels.flatMap((label, minute) => (value && label.endsWith(value) ? [60 * minute - offset_s] : []));
    if (times.length) choose(times.sort((a, b) => Math.abs(a - now) - Math.abs(b - now))[0]);
  };
  camera.listeners.push(() => remember("map", [camera.x, camera.y, camera.width, camera.height].map(Math.round).join(), anchor));

  inAddress("time", (text) => {
    const time = Date.parse(text) / 1000 - start_s;
    pause();
    return time > -3600 && time <= length_s && seek(time); // an hour may begin before its first flight
  });
  inAddress("speed", (text) => [...speed.options].some(({ value }) => value === text) && (speed.value = text));
  inAddress("map", (text) => {
    const view = text.split(",").map(Number);
    if (view.length !== 4 || !view.every(Number.isFinite) || Math.min(view[2], view[3]) < 1) return false;
    camera.zoomed = true;
    camera.look(...view);
  });
  watch(["side"], () => panels.forEach(({ side, figure }) => (figure.hidden = ![side, "both"].includes(state.side))));
  watch(["flight"], () => seek(now));
  watch(["scenario"], () => {
    drawCounts();
    seek(now);
  });
  seek(drawCounts());
}
