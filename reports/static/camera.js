// Which part of the airport a map shows, and the gestures that change it. Maps that share a camera move together.

class Camera {
  // It opens on `bounds`. `home` is the whole airport.
  constructor(home, bounds = home) {
    this.home = home;
    this.listeners = [];
    this.frame(bounds);
  }

  // Bounds are west, south, east and north, in metres.
  frame([west, south, east, north]) {
    this.zoomed = false; // until the reader zooms in, a finger on the map scrolls the page
    this.look((west + east) / 2, (south + north) / 2, east - west, north - south);
  }

  look(x, y, width, height) {
    Object.assign(this, { x, y, width, height });
    for (const listener of this.listeners) listener();
  }

  // The point given stays where it is on the screen.
  zoom(factor, [x, y] = [this.x, this.y]) {
    const size = Math.max(this.width, this.height);
    const whole = Math.max(this.home[2] - this.home[0], this.home[3] - this.home[1]);
    const shrink = clamp(size / factor, 150, 2 * whole) / size;
    this.zoomed = size * shrink < whole;
    this.look(x + (this.x - x) * shrink, y + (this.y - y) * shrink, this.width * shrink, this.height * shrink);
  }

  pan(east, north) {
    this.look(this.x + east, this.y + north, this.width, this.height);
  }
}

function addGestures(map) {
  const { canvas, camera } = map;
  const place = (event) => map.toMetres(event.offsetX, event.offsetY);
  const button = (sign, title, onclick) => element("button", { type: "button", title, ariaLabel: title, onclick }, sign);
  canvas.after(
    element(
      "div",
      { className: "zoom" },
      button("+", "Zoom in", () => camera.zoom(1.7)),
      button("−", "Zoom out", () => camera.zoom(1 / 1.7)),
      button("□", "Show the whole airport", () => camera.frame(camera.home)),
    ),
  );
  canvas.ondblclick = (event) => camera.zoom(2, place(event));
  canvas.addEventListener(
    "wheel",
    (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // the plain wheel scrolls the page
      event.preventDefault();
      camera.zoom(Math.exp(-clamp(event.deltaY, -40, 40) / 120), place(event));
    },
    { passive: false },
  );

  let grabbed = null;
  canvas.onpointerdown = (event) => {
    grabbed = event.pointerType === "touch" && !camera.zoomed ? null : place(event);
    canvas.setPointerCapture(event.pointerId);
    map.hover(event.offsetX, event.offsetY);
  };
  canvas.onpointerup = canvas.onpointercancel = () => (grabbed = null);
  canvas.onpointermove = (event) => {
    const [x, y] = place(event);
    if (grabbed) camera.pan(grabbed[0] - x, grabbed[1] - y);
    else map.hover(event.offsetX, event.offsetY);
  };
}
