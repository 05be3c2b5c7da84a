// Maps whose lines and marks a section gave in Python.

const MOST_LABELS = 30; // with more marks, only those that the text names have a label until the reader zooms in

for (const target of all("[data-marks]")) {
  const { marks, lines, styles, name, fit } = readJson(target.nextElementSibling);
  const shapes = unpackLines(lines);
  const largestFirst = [...marks].sort((a, b) => b.radius_px - a.radius_px);
  one(".download", target.parentElement)?.addEventListener("click", () =>
    saveGeojson(name, [
      ...shapes.map((shape, i) => [shape, { description: styles[i].description }]),
      ...marks.map((mark) => [[mark.x_m, mark.y_m], { label: mark.label, description: mark.description }]),
    ]),
  );
  let chosen = null;
  const camera = new Camera(chart.bounds, fit ? boundsOf([...shapes, ...marks.map((mark) => [mark.x_m, mark.y_m])]) : chart.bounds);
  for (const row of all("[data-place]", target.closest("section"))) {
    row.onclick = () => {
      chosen = row.dataset.place.split(",").map(Number);
      camera.frame(boundsOf([chosen], 450));
      target.scrollIntoView({ block: "nearest" });
    };
    row.onkeydown = (event) => event.key === "Enter" && row.click();
  }
  const tableRows = () => {
    const extent = (line) => [...new Set([nearestName(line[0], line[1]), nearestName(line.at(-2), line.at(-1))])].join(" to ");
    const rows = [
      ...marks.map(({ label, description, x_m, y_m }) => [description.replaceAll("\n", ": ") || label, nearestName(x_m, y_m)]),
      ...shapes.map((shape, i) => [styles[i].description, styles[i].description && extent(shape)]),
    ];
    return [...new Map(rows.filter(([text]) => text).map((row) => [row.join(), row])).values()];
  };
  const hasWords = marks.some(({ label, description }) => label || description) || styles.some(({ description }) => description);
  if (hasWords && one("h3", target.parentElement)) mapTable(target.parentElement, ["What", "Near"], tableRows);
  new AirportMap(target, {
    camera,
    paint(map) {
      if (chosen) map.dot(...chosen, 24, "#f0e44290", colours.ink);
      shapes.forEach((shape, i) => map.stroke([shape], styles[i].colour, styles[i].width_px, styles[i].dashed ? DASHED : {}));
      shapes.forEach((shape, i) => styles[i].arrow && map.arrows(shape, styles[i].colour, 4 + styles[i].width_px));
      map.pen.globalAlpha = 0.8;
      for (const mark of largestFirst) map.dot(mark.x_m, mark.y_m, mark.radius_px, mark.colour);
      map.pen.globalAlpha = 1;
      for (const { label, x_m, y_m, radius_px, named } of [...marks].sort((a, b) => b.named - a.named)) {
        if (named) map.callOut(label, x_m, y_m, radius_px);
        else if (label && (marks.length <= MOST_LABELS || camera.zoomed)) map.labelNear(label, x_m, y_m, radius_px);
      }
      for (const mark of marks) map.reserve(...map.toPixels(mark.x_m, mark.y_m), mark.radius_px, mark.radius_px);
    },
    describe: (x, y, map) =>
      largestFirst.findLast((mark) => Math.hypot(mark.x_m - x, mark.y_m - y) * map.scale < mark.radius_px + 3)?.description,
  });
}
