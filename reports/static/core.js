// What every page's scripts share. They are joined into one module, this file after inflate.js.

const root = document.documentElement;
const simulated = "simulated" in root.dataset;
const variables = getComputedStyle(root);
const colours = Object.fromEntries(
  ["ink", "muted", "rule", "observed", "replay", "planned", "arrival", "departure"].map((name) => [
    name,
    variables.getPropertyValue(`--${name}`).trim(),
  ]),
);
const fontFamily = variables.getPropertyValue("--font");

const one = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const readJson = (script) => JSON.parse(script.textContent);
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

function fromColumns(columns) {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, row) => Object.fromEntries(names.map((name) => [name, columns[name][row]])));
}

// Strings among the children become text nodes, so users' text is never read as HTML.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// The same forms as formats.py, for what is written after a click.
function signedFormat(magnitude) {
  return (value) => {
    if (value === null || value === undefined) return "–";
    const shown = magnitude(Math.abs(value)).replaceAll(" ", "\u00a0");
    return value < 0 && /[1-9]/.test(shown) ? `−${shown}` : shown;
  };
}
const twoDigits = (value) => String(value).padStart(2, "0");
const number = signedFormat((value) => Math.round(value).toLocaleString("en"));
const metres = signedFormat((value) => `${number(value)} m`);
const minutes = signedFormat((seconds) => `${Math.floor(Math.round(seconds) / 60)}:${twoDigits(Math.round(seconds) % 60)}`);

// State that several sections follow. An element with data-when-scenario="x" shows only in that scenario.
const state = {};
const watchers = [];

function watch(keys, react) {
  watchers.push({ keys, react });
}

function setState(key, value) {
  state[key] = value;
  for (const button of all(`[data-switch="${key}"] button`)) button.ariaPressed = button.value === value;
  for (const part of all(`[data-when-${key}]`)) part.hidden = part.getAttribute(`data-when-${key}`) !== value;
  for (const { keys, react } of watchers) if (keys.includes(key)) react();
}

for (const group of all("[data-switch]")) {
  setState(group.dataset.switch, one('[aria-pressed="true"]', group).value);
  for (const button of all("button", group)) button.onclick = () => setState(group.dataset.switch, button.value);
}

// A view is drawn when it nears the screen, else when the page is idle, and again when its width changes.
const views = new Map();
const whenIdle = (task) => (window.requestIdleCallback ? requestIdleCallback(task, { timeout: 100 }) : setTimeout(task, 50));
let idleBooked = false;

function drawView(entry) {
  entry.stale = false;
  entry.width = entry.target.clientWidth;
  if (entry.width) entry.draw();
}

function drawStaleViews() {
  for (const entry of views.values()) if (entry.stale && entry.near) drawView(entry);
  const waiting = () => [...views.values()].find((entry) => entry.stale);
  root.dataset.drawn = !waiting();
  if (idleBooked || !waiting()) return;
  idleBooked = true;
  whenIdle(() => {
    idleBooked = false;
    if (waiting()) drawView(waiting());
    drawStaleViews();
  });
}

const nearness = new IntersectionObserver(
  (changes) => {
    for (const change of changes) views.get(change.target).near = change.isIntersecting;
    drawStaleViews();
  },
  { rootMargin: "200px" },
);

const widths = new ResizeObserver((changes) => {
  for (const { target } of changes) views.get(target).stale ||= views.get(target).width !== target.clientWidth;
  requestAnimationFrame(drawStaleViews);
});

// Gives the function to call when what `draw` shows has changed.
function view(target, draw) {
  const entry = { target, draw, stale: true, near: false };
  views.set(target, entry);
  nearness.observe(target);
  widths.observe(target);
  return () => {
    entry.stale = true;
    drawStaleViews();
  };
}
root.dataset.drawn = false;
requestAnimationFrame(drawStaleViews);

// Paper's width is not known to scripts, so the page takes a fixed one and draws everything at that.
function setPrinting(printing) {
  root.classList.toggle("printing", printing);
  for (const details of all("details:not(.fold)")) details.open = printing;
  for (const entry of views.values()) drawView(entry);
}
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));

function base64Bytes(text) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}

function readVarints(text) {
  const values = [];
  let value = 0;
  let weight = 1;
  for (const byte of base64Bytes(text)) {
    value += (byte & 127) * weight;
    weight *= 128;
    if (byte > 127) continue;
    values.push(value % 2 ? -(value + 1) / 2 : value / 2);
    value = 0;
    weight = 1;
  }
  return values;
}

// The reverse of packing.py. Each line is a flat array: x, y, x, y, ...
function unpackLines({ step, dimensions, lengths, steps }) {
  const values = Float64Array.from(readVarints(steps));
  for (let i = 0; i < values.length; i++) values[i] = values[i] * step + (values[i - dimensions] ?? 0);
  let end = 0;
  return readVarints(lengths).map((length) => values.subarray(end, (end += length * dimensions)));
}

function save(name, extension, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  const download = `${root.dataset.fileStem}_${name}${simulated ? "_simulated" : ""}.${extension}`;
  element("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const menu = one("nav div");
if (menu) {
  const reading = new IntersectionObserver(
    (changes) => {
      const current = changes.find((change) => change.isIntersecting)?.target.id;
      for (const link of current ? all("a", menu) : []) {
        link.ariaCurrent = link.hash === `#${current}`;
        if (link.ariaCurrent === "true") menu.scrollLeft = link.offsetLeft - menu.clientWidth / 2;
      }
    },
    { rootMargin: "-25% 0px -74% 0px" },
  );
  for (const section of all("main > section:not(:has(> .fold))")) reading.observe(section);
}
