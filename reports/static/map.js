// The airport chart: pavement below, a section's own drawing in between, names above.

const chart = readJson(one("#chart-data"));
const edges = unpackLines(chart.edges);
const outlines = unpackLines(chart.outlines);
const CHART_COLOURS = { ground: "#fafbfc", apron: "#eef1f4", taxiway: "#d3d9df", runway: "#8b96a2", terminal: "#b4bec9" };
const MAP_MARGIN_PX = 26;
const DASHED = { dash: [3, 3], cap: "butt" }; // for what was not seen

// Around these lines with some room, or else the whole airport.
function boundsOf(lines, marginM = 150) {
  const bounds = [Infinity, Infinity, -Infinity, -Infinity];
  for (const line of lines) {
    line.forEach((value, i) => {
      bounds[i % 2] = Math.min(bounds[i % 2], value);
      bounds[2 + (i % 2)] = Math.max(bounds[2 + (i % 2)], value);
    });
  }
  return bounds.every(Number.isFinite) ? bounds.map((side, i) => side + (i < 2 ? -marginM : marginM)) : chart.bounds;
}

class AirportMap {
  // `paint` draws under the names and `annotate` over them. `describe` gives the tooltip at a point, if any.
  constructor(target, { camera = new Camera(chart.bounds), paint, annotate, describe }) {
    Object.assign(this, { target, camera, paint, annotate, describe });
    target.style.setProperty("--shape", clamp(camera.width / camera.height, 0.95, 1.6));
    this.canvas = element("canvas", { role: "img", ariaLabel: target.ariaLabel });
    this.tooltip = element("div", { className: "tooltip", hidden: true });
    target.append(this.canvas, this.tooltip);
    this.pen = this.canvas.getContext("2d");
    this.refresh = view(target, () => this.draw());
    camera.listeners.push(this.refresh);
    this.canvas.onpointerleave = (event) => (this.tooltip.hidden ||= event.pointerType !== "touch");
    addGestures(this);
  }

  toPixels(x, y) {
    return [this.width / 2 + (x - this.camera.x) * this.scale, this.height / 2 - (y - this.camera.y) * this.scale];
  }

  toMetres(left, top) {
    return [this.camera.x + (left - this.width / 2) / this.scale, this.camera.y - (top - this.height / 2) / this.scale];
  }

  hover(left, top) {
    const text = this.scale && this.describe?.(...this.toMetres(left, top), this);
    this.tooltip.hidden = !text;
    if (!text) return;
    this.tooltip.textContent = text;
    this.tooltip.style.left = `${clamp(left + 12, 0, this.width - this.tooltip.offsetWidth)}px`;
    this.tooltip.style.top = `${clamp(top + 16, 0, this.height - this.tooltip.offsetHeight)}px`;
  }

  draw() {
    const { canvas, camera, pen } = this;
    const density = Math.max(2, devicePixelRatio); // sharp on paper too
    this.width = this.target.clientWidth;
    this.height = this.target.clientHeight;
    canvas.width = this.width * density;
    canvas.height = this.height * density;
    canvas.style.touchAction = camera.zoomed ? "none" : "auto";
    this.tooltip.hidden = true;
    this.scale = Math.min(
      (this.width - 2 * MAP_MARGIN_PX) / camera.width,
      (this.height - 2 * MAP_MARGIN_PX) / camera.height,
    );
    pen.scale(density, density);
    pen.lineJoin = "round";
    this.taken = [{ left: this.width, top: 0, width: 76, height: 200 }]; // under the zoom buttons
    this.drawPavement();
    this.paint?.(this);
    this.drawScale();
    this.drawNames();
    this.still = null;
    if (this.annotate) {
      this.still = element("canvas", { width: canvas.width, height: canvas.height });
      this.still.getContext("2d").drawImage(canvas, 0, 0);
      this.takenWhenStill = [...this.taken];
      this.annotate(this);
    }
  }

  // Draws only what `annotate` adds, fast enough for animation.
  animate() {
    if (!this.still) return;
    this.taken = [...this.takenWhenStill];
    this.pen.drawImage(this.still, 0, 0, this.width, this.height);
    this.annotate(this);
  }

  trace(lines) {
    this.pen.beginPath();
    for (const line of lines) {
      for (let i = 0; i < line.length; i += 2) this.pen[i ? "lineTo" : "moveTo"](...this.toPixels(line[i], line[i + 1]));
    }
  }

  stroke(lines, colour, width, { dash = [], cap = "round" } = {}) {
    this.trace(lines);
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width, lineCap: cap });
    this.pen.setLineDash(dash);
    this.pen.stroke();
    this.pen.setLineDash([]);
  }

  fillAndRim(fill, rim = "white", rimWidth = 1.25) {
    Object.assign(this.pen, { fillStyle: fill, strokeStyle: rim, lineWidth: rimWidth });
    this.pen.fill();
    this.pen.stroke();
  }

  dot(x, y, radius, fill, rim, rimWidth) {
    this.pen.beginPath();
    this.pen.arc(...this.toPixels(x, y), radius, 0, 2 * Math.PI);
    this.fillAndRim(fill, rim, rimWidth);
  }

  // `heading` is in radians, anticlockwise from east.
  dart(x, y, heading, size, fill, rim) {
    const { pen } = this;
    pen.save();
    pen.translate(...this.toPixels(x, y));
    pen.rotate(-heading);
    pen.beginPath();
    for (const [along, across] of [[1, 0], [-0.8, 0.75], [-0.4, 0], [-0.8, -0.75]]) pen.lineTo(along * size, across * size);
    pen.closePath();
    this.fillAndRim(fill, rim, 1);
    pen.restore();
  }

  arrows(line, colour, size = 6, spacingPx = 110) {
    const lengths = Array.from({ length: Math.max(0, line.length / 2 - 1) }, (_, i) =>
      Math.hypot(line[2 * i + 2] - line[2 * i], line[2 * i + 3] - line[2 * i + 1]),
    );
    const total = lengths.reduce((sum, length) => sum + length, 0);
    const spacing = total / Math.ceil((total * this.scale) / spacingPx);
    let ahead = spacing / 2;
    lengths.forEach((length, i) => {
      const [x, y, dx, dy] = [line[2 * i], line[2 * i + 1], line[2 * i + 2] - line[2 * i], line[2 * i + 3] - line[2 * i + 1]];
      for (; ahead < length; ahead += spacing) {
        this.dart(x + (dx * ahead) / length, y + (dy * ahead) / length, Math.atan2(dy, dx), size, colour);
      }
      ahead -= length;
    });
  }

  drawPavement() {
    const { pen, scale } = this;
    const fillOutlines = (kind) => {
      pen.fillStyle = CHART_COLOURS[kind];
      for (const outline of outlines.filter((_, i) => chart.outlineKinds[i] === kind)) {
        this.trace([outline]);
        pen.fill();
      }
    };
    const edgesOf = (...kinds) => edges.filter((_, i) => kinds.includes(chart.edgeKinds[i]));
    pen.fillStyle = CHART_COLOURS.ground;
    pen.fillRect(0, 0, this.width, this.height);
    fillOutlines("apron");
    this.stroke(edgesOf("stand"), CHART_COLOURS.taxiway, Math.max(0.6, 3 * scale));
    this.stroke(edgesOf("apron"), CHART_COLOURS.taxiway, Math.max(1, 12 * scale));
    this.stroke(edgesOf("taxiway", "rapid_exit"), CHART_COLOURS.taxiway, Math.max(1.4, 21 * scale));
    fillOutlines("terminal");
    for (const { ends, width } of chart.runways) {
      this.stroke([ends.flat()], CHART_COLOURS.runway, Math.max(4, width * scale), { cap: "butt" });
      this.stroke([ends.flat()], "white", Math.max(0.6, 1.5 * scale), { dash: [6, 6], cap: "butt" });
    }
  }

  // Takes room for a box around a point, unless it would leave the map or crowd an earlier one.
  reserve(left, top, width, height, gap = 0) {
    const inside = left > width / 2 && left < this.width - width / 2 && top > height / 2 && top < this.height - height / 2;
    const crowds = (box) =>
      Math.abs(box.left - left) < (box.width + width) / 2 + gap && Math.abs(box.top - top) < (box.height + height) / 2 + gap;
    if (!inside || this.taken.some(crowds)) return false;
    this.taken.push({ left, top, width, height });
    return true;
  }

  // Writes text centred on a pixel, if there is room. Without a `plate` colour it gets a white halo.
  label(text, left, top, { size = 11, weight = 600, colour = colours.ink, plate, gap = 1, always = false } = {}) {
    const { pen } = this;
    if (left < 0 || left > this.width || top < 0 || top > this.height) return false;
    Object.assign(pen, { font: `${weight} ${size}px ${fontFamily}`, textAlign: "center", textBaseline: "middle" });
    const [width, height] = [pen.measureText(text).width + 5, size + 3];
    if (!always && !this.reserve(left, top, width, height, gap)) return false;
    if (plate) {
      pen.fillStyle = plate;
      pen.beginPath();
      pen.roundRect(left - width / 2, top - height / 2, width, height, 2);
      pen.fill();
    } else {
      Object.assign(pen, { strokeStyle: "#ffffffe0", lineWidth: 3 });
      pen.strokeText(text, left, top + 0.5);
    }
    pen.fillStyle = colour;
    pen.fillText(text, left, top + 0.5);
    return true;
  }

  // Beside a point, on the first side that has room.
  labelNear(text, x, y, radius, style = {}) {
    const [left, top] = this.toPixels(x, y);
    this.pen.font = `600 11px ${fontFamily}`;
    const [across, up] = [radius + 5 + this.pen.measureText(text).width / 2, radius + 9];
    const sides = [[across, 0], [-across, 0], [0, -up], [0, up], [across, -up], [-across, -up], [across, up], [-across, up]];
    return sides.some(([dx, dy]) => this.label(text, left + dx, top + dy, style));
  }

  // Beside a point, or else on a line from it, as near as there is room.
  callOut(text, x, y, radius) {
    if (this.labelNear(text, x, y, radius)) return;
    const [left, top] = this.toPixels(x, y);
    for (let step = 0; step < 48; step++) {
      const [dx, dy] = [Math.cos, Math.sin].map((turn) => (radius + 22 + step) * turn(2.4 * step));
      if (this.label(text, left + dx, top + dy)) return this.stroke([[x, y, ...this.toMetres(left + 0.7 * dx, top + 0.7 * dy)]], colours.ink, 0.75);
    }
    this.label(text, left, top, { always: true });
  }

  drawNames() {
    for (const { names, ends } of chart.runways) {
      names.forEach((name, end) => {
        const [[left, top], [farLeft, farTop]] = [this.toPixels(...ends[end]), this.toPixels(...ends[1 - end])];
        const lengthPx = Math.hypot(left - farLeft, top - farTop);
        const style = { size: 10, weight: 700, colour: "white", plate: colours.ink };
        // Beyond its end; or, if that is off the map, as near to it as there is room.
        const inwardsPx = [-14, -28, ...Array.from({ length: lengthPx / 14 }, (_, i) => 14 * i)];
        inwardsPx.some((px) => this.label(name, left + ((farLeft - left) * px) / lengthPx, top + ((farTop - top) * px) / lengthPx, style));
      });
    }
    const written = new Map();
    const writeApart = (labels, apartPx, style) => {
      for (const [name, x, y] of labels) {
        const [left, top] = this.toPixels(x, y);
        const earlier = written.get(name) ?? [];
        if (earlier.some(([a, b]) => Math.hypot(a - left, b - top) < apartPx)) continue;
        if (this.label(name, left, top, style)) written.set(name, [...earlier, [left, top]]);
      }
    };
    writeApart(chart.terminalLabels, 400, { size: this.width < 400 ? 9 : 10.5, gap: 4 });
    const gap = clamp(2.4 / this.scale, 4, 20); // the further out, the fewer names
    if (this.annotate && !this.camera.zoomed) return; // names would hide the aircraft
    writeApart(chart.taxiwayLabels, 280, { size: 9, colour: "#4a3d00", plate: "#fff3bfe8", gap });
    if (this.scale > 0.4) writeApart(chart.standLabels, 0, { size: 9, weight: 400, colour: colours.muted });
  }

  drawScale() {
    const length = [5000, 2000, 1000, 500, 200, 100, 50, 20].find((m) => m * this.scale <= 100) ?? 10;
    const [left, top, width] = [12, this.height - 10, length * this.scale];
    Object.assign(this.pen, { strokeStyle: colours.muted, lineWidth: 1 });
    this.pen.stroke(new Path2D(`M${left} ${top - 4}v4h${width}v-4`));
    const style = { size: 10, weight: 400, colour: colours.muted };
    this.label(length < 1000 ? `${length} m` : `${length / 1000} km`, left + width / 2, top - 9, style);
    this.label("↑ N", 20, 14, style);
  }
}
