// The player: aircraft moving over the map, observed, planned or both side by side.

{
  const { length_s, minuteLabels, sides } = readJson(one("#replay-data"));
  const TRAIL_S = 40;
  const slider = one("#replay-time");
  const playButton = one("#replay-play");
  const camera = new Camera(chart.bounds, typeof dayData === "undefined" ? undefined : boundsOf(linesOf(dayData.routes)));
  let now = 0;
  let frame = null;

  // A flight's line is x, y, time, x, y, time, ...
  const flightsBySide = new Map();
  function flightsOf(side) {
    const data = (sides[state.scenario] ?? Object.values(sides)[0])[side];
    if (!flightsBySide.has(data)) {
      const lines = unpackLines(data.lines);
      flightsBySide.set(data, fromColumns(data.flights).map((flight, i) => ({ ...flight, line: lines[i] })));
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

  const panels = all("[data-replay]").map((target) => {
    const side = target.dataset.replay;
    const map = new AirportMap(target, {
      camera,
      annotate(map) {
        for (const { line, kind, from_s } of present(side)) {
          const place = positionAt(line, now);
          if (kind === "departure" && now < from_s) {
            map.dot(place[0], place[1], 3.5, "white", colours.departure, 2);
            continue;
          }
          const trail = Array.from({ length: 11 }, (_, i) => positionAt(line, now - (TRAIL_S * i) / 10).slice(0, 2));
          map.stroke([trail.flat()], `${colours[kind]}70`, 2.5);
          map.dart(place[0], place[1], headingAt(line, place), map.width < 400 ? 6 : 8, colours[kind]);
        }
      },
      describe: (x, y, map) =>
        present(side).find(({ line }) => {
          const [px, py] = positionAt(line, now);
          return Math.hypot(px - x, py - y) * map.scale < 10;
        })?.flight_id,
    });
    return { side, map, count: one("figcaption span", target.parentElement) };
  });

  function seek(time) {
    now = clamp(time, 0, length_s);
    const clock = `${minuteLabels[Math.floor(now / 60)]}:${twoDigits(Math.floor(now % 60))}`;
    slider.value = now;
    slider.ariaValueText = one("#replay-clock").value = clock;
    one("#replay-cursor").setAttribute("d", `M${now} 0V1`);
    for (const { side, map, count } of panels) {
      count.textContent = `${taxiing(side, now)} taxiing`;
      map.animate();
    }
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

  playButton.onclick = () => (frame === null ? play() : pause());
  slider.oninput = () => seek(Number(slider.value));
  watch(["scenario"], () => {
    drawCounts();
    seek(now);
  });
  seek(drawCounts());
}
