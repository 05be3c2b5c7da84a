// The view in the address, as #anchor&key=value&..., so that a link opens what its sender saw.
// links.py writes such links too.

const addressReaders = new Map();
const addressValues = new Map(); // only what the reader has chosen
let addressAnchor = "";
let addressTimer = null;

// `read` sets the page to a value from the address. It gives false if the page has no such value.
function inAddress(key, read) {
  addressReaders.set(key, read);
}

function addressOf(anchor, values) {
  const text = (value) => encodeURIComponent(value).replaceAll("%3A", ":").replaceAll("%2C", ",");
  return `#${[anchor, ...Object.entries(values).map(([key, value]) => `${key}=${text(value)}`)].join("&")}`;
}

const instantText = (seconds) => new Date(1000 * Math.floor(seconds)).toISOString().replace(".000", "");

// Browsers limit how often the address may change, so a drag writes it once.
function remember(key, value, anchor) {
  addressValues.set(key, value);
  addressAnchor = anchor ?? addressAnchor;
  clearTimeout(addressTimer);
  addressTimer = setTimeout(writeAddress, 150);
}

function writeAddress() {
  history.replaceState(null, "", addressOf(addressAnchor, Object.fromEntries(addressValues)));
}

function openAddress() {
  const [anchor, ...pairs] = location.hash.slice(1).split("&");
  const given = new URLSearchParams(pairs.join("&"));
  const target = document.getElementById(anchor);
  const fold = target?.closest("section")?.querySelector(":scope > .fold");
  if (fold) fold.open = true;
  const unknown = [];
  for (const [key, value] of given) {
    if (addressReaders.get(key)?.(value) === false) unknown.push(`${key} ${value}`);
    else if (addressReaders.has(key)) addressValues.set(key, value);
  }
  const notice = one("#address-notice");
  notice.textContent = `This page does not have what the link names: ${unknown.join(", ")}.`;
  notice.hidden = !unknown.length;
  addressAnchor = anchor;
  if (addressValues.size) writeAddress();
  if (!target) return;
  target.tabIndex = -1; // so that the keyboard goes on from there
  target.focus({ preventScroll: true });
  target.scrollIntoView();
}

for (const group of all("[data-switch]")) {
  const key = group.dataset.switch;
  const values = () => all(`[data-switch="${key}"] button`).map((button) => button.value);
  inAddress(key, (value) => values().includes(value) && setState(key, value));
  for (const button of all("button", group)) button.addEventListener("click", () => remember(key, button.value, group.closest("[id]")?.id));
}

// A link to the address that the page already has must open it again, which the browser would not do.
document.addEventListener("click", (event) => {
  const link = event.target.closest('a[href^="#"]');
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  writeAddress(); // for the way back
  history.pushState(null, "", link.hash);
  openAddress();
});
addEventListener("hashchange", openAddress);
queueMicrotask(openAddress); // after the scripts that follow have given their readers
