// The map: outlines on a canvas in plain longitude and latitude, under the marks that the server gathers for the view.
"use strict";

const map = document.getElementById("map");
const canvas = map.querySelector("canvas");
const layer = map.querySelector(".marks");
const coverageBox = document.getElementById("coverage");
const { extent, coverage, search } = JSON.parse(map.dataset.view);
const home = map.dataset.home; // the first page's address, which has any prefix and ends in a slash

const SQUARE = 38; // pixels within which stations become one mark
const LARGEST_SCALE = 200000; // pixels a degree
const view = { longitude: -65, latitude: -15, scale: 5 };
// Kept here, since asking the map while its marks are being moved would lay the page out again for each.
const size = { width: map.clientWidth, height: map.clientHeight };
let outlines = [];
let marks = [];
let timer = 0;
let requests = 0;

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const eastOfCentre = (longitude) => ((((longitude - view.longitude + 180) % 360) + 360) % 360) - 180;
const x = (longitude) => size.width / 2 + eastOfCentre(longitude) * view.scale;
const y = (latitude) => size.height / 2 - (latitude - view.latitude) * view.scale;

function box() {
  const across = Math.min(180, size.width / 2 / view.scale);
  const along = size.height / 2 / view.scale;
  const [south, north] = [Math.max(-90, view.latitude - along), Math.min(90, view.latitude + along)];
  return [view.longitude - across, south, view.longitude + across, north];
}

function drawLand(pen) {
  const [west, south, east, north] = box();
  pen.fillStyle = "#fbfaf5";
  pen.strokeStyle = "#a7b1b8";
  pen.lineWidth = 0.8 / view.scale;
  for (const turn of [-360, 0, 360]) {
    pen.save();
    pen.translate(size.width / 2 + (turn - view.longitude) * view.scale, y(0));
    pen.scale(view.scale, -view.scale);
    for (const ring of outlines) {
      if (ring.east + turn < west || ring.west + turn > east || ring.north < south || ring.south > north) continue;
      pen.fill(ring.path);
      pen.stroke(ring.path);
    }
    pen.restore();
  }
}

function drawCoverage(pen) {
  const labels = new Map();
  pen.lineWidth = 1.5;
  pen.font = "600 12px system-ui, sans-serif";
  pen.strokeStyle = "#2f7d4f";
  for (const model of coverage) {
    const width = (model.east - model.west) * view.scale;
    const [left, top] = [x((model.west + model.east) / 2) - width / 2, y(model.north)];
    const bottom = y(model.south);
    pen.fillStyle = "#2f7d4f14";
    pen.fillRect(left, top, width, bottom - top);
    pen.strokeRect(left, top, width, bottom - top);
    const corner = `${Math.round(left / 60)} ${Math.round(bottom / 14)}`;
    labels.set(corner, (labels.get(corner) ?? 0) + 1);
    pen.fillStyle = "#1f5c39";
    pen.textAlign = "right";
    pen.fillText(model.model, left - 5, bottom + 14 * labels.get(corner));
  }
}

function draw() {
  const ratio = window.devicePixelRatio;
  canvas.width = size.width * ratio;
  canvas.height = size.height * ratio;
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  drawLand(pen);
  if (coverageBox?.checked) drawCoverage(pen);
  for (const { mark, element } of marks) {
    element.style.left = `${x(mark.longitude)}px`;
    element.style.top = `${y(mark.latitude)}px`;
  }
}

function listOf(edges) {
  const query = new URLSearchParams(search);
  query.set("bbox", edges.map((edge) => edge.toFixed(6)).join(","));
  return `${home}?${query}#list`;
}

function elementOf(mark) {
  const single = mark.count === 1;
  const element = document.createElement(single ? "a" : "button");
  element.classList.add("mark", mark.publication);
  element.title = single
    ? `${mark.station}: ${map.dataset[mark.publication]}`
    : `${mark.count} ${map.dataset.several}, ${mark.published_count} ${map.dataset.withValue}`;
  element.setAttribute("aria-label", element.title);
  if (single) {
    element.classList.add(mark.role);
    // A browser takes "." and ".." for folders, so they get a space after them, which the server ignores.
    element.href = `${home}stations/${encodeURIComponent(mark.station.replace(/^\.\.?$/, "$& "))}`;
    element.draggable = false;
    element.appendChild(document.createElement("span")).textContent = mark.station;
    return element;
  }
  element.textContent = mark.count < 1000 ? mark.count : `${Math.round(mark.count / 1000)}k`;
  element.addEventListener("click", () => {
    const { west, south, east, north } = mark;
    const [span, margin] = [Math.max(east - west, north - south), 1e-6];
    if (span * LARGEST_SCALE <= SQUARE) { // stations on one spot, which no zoom would part
      location.href = listOf([west - margin, Math.max(-90, south - margin), east + margin, Math.min(90, north + margin)]);
      return;
    }
    map.focus({ preventScroll: true });
    change((west + east) / 2, (south + north) / 2, (0.6 * Math.min(size.width, size.height)) / span);
  });
  return element;
}

async function loadMarks() {
  const request = ++requests;
  history.replaceState({ ...view }, "");
  const query = new URLSearchParams(search);
  query.set("view", box().join(","));
  query.set("cell", SQUARE / view.scale);
  const response = await fetch(`${home}map/marks?${query}`).catch(() => null);
  const found = response?.ok ? await response.json().catch(() => null) : null;
  if (request !== requests) return;
  if (found) {
    if (layer.contains(document.activeElement)) map.focus({ preventScroll: true });
    marks = found.map((mark) => ({ mark, element: elementOf(mark) }));
    layer.replaceChildren(...marks.map(({ element }) => element));
    layer.classList.toggle("named", marks.length <= 40);
    draw();
  }
  map.setAttribute("aria-busy", "false");
}

function change(longitude, latitude, scale) {
  view.scale = clamp(scale, size.width / 360, LARGEST_SCALE);
  const reach = Math.max(0, 90 - size.height / 2 / view.scale);
  view.latitude = clamp(latitude, -reach, reach);
  view.longitude = ((((longitude + 180) % 360) + 360) % 360) - 180;
  document.getElementById("in-view").href = listOf(box());
  map.setAttribute("aria-busy", "true");
  requests += 1;
  draw();
  clearTimeout(timer);
  timer = setTimeout(loadMarks, 120);
}

function move(right, down, factor = 1, about = null) {
  const frame = map.getBoundingClientRect();
  const scale = clamp(view.scale * factor, size.width / 360, LARGEST_SCALE);
  const shrink = 1 / view.scale - 1 / scale;
  const [dx, dy] = about ? [about.x - frame.left - frame.width / 2, about.y - frame.top - frame.height / 2] : [0, 0];
  change(view.longitude + dx * shrink - right / scale, view.latitude - dy * shrink + down / scale, scale);
}

const fingers = new Map();
map.addEventListener("pointerdown", (event) => {
  if (event.target.closest("a, button")) return;
  map.setPointerCapture(event.pointerId);
  fingers.set(event.pointerId, { x: event.clientX, y: event.clientY });
});
map.addEventListener("pointermove", (event) => {
  const [before, now] = [fingers.get(event.pointerId), { x: event.clientX, y: event.clientY }];
  if (!before) return;
  const other = [...fingers.values()].find((finger) => finger !== before);
  const apart = (finger) => Math.max(1, Math.hypot(finger.x - other.x, finger.y - other.y));
  fingers.set(event.pointerId, now);
  if (other) move(0, 0, apart(now) / apart(before), other);
  else move(now.x - before.x, now.y - before.y);
});
for (const name of ["pointerup", "pointercancel"]) map.addEventListener(name, (event) => fingers.delete(event.pointerId));
map.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !map.contains(document.activeElement)) return; // until the map is chosen, the page scrolls
  event.preventDefault();
  move(0, 0, event.deltaY < 0 ? 1.3 : 1 / 1.3, { x: event.clientX, y: event.clientY });
}, { passive: false });
map.addEventListener("keydown", (event) => {
  const steps = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80], "+": [0, 0, 2], "=": [0, 0, 2], "-": [0, 0, 0.5] };
  if (!Object.hasOwn(steps, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  move(...steps[event.key]);
});
for (const button of map.querySelectorAll("[data-zoom]")) {
  button.addEventListener("click", () => move(0, 0, Number(button.dataset.zoom)));
}
coverageBox?.addEventListener("change", draw);

function ringOf(steps) {
  const ring = { path: new Path2D(), west: Infinity, south: Infinity, east: -Infinity, north: -Infinity };
  for (let at = 0, longitude = 0, latitude = 0; at < steps.length; at += 2) {
    longitude += steps[at] / 100;
    latitude += steps[at + 1] / 100;
    ring.path.lineTo(longitude, latitude);
    [ring.west, ring.east] = [Math.min(ring.west, longitude), Math.max(ring.east, longitude)];
    [ring.south, ring.north] = [Math.min(ring.south, latitude), Math.max(ring.north, latitude)];
  }
  return ring;
}

if (history.state?.scale) {
  Object.assign(view, history.state);
} else if (extent.length) {
  const [[west, east], [south, north]] = extent;
  const scale = 0.85 * Math.min(size.width / Math.max(east - west, 6), size.height / Math.max(north - south, 6));
  Object.assign(view, { longitude: (west + east) / 2, latitude: (south + north) / 2, scale });
}
new ResizeObserver(() => {
  Object.assign(size, { width: map.clientWidth, height: map.clientHeight });
  move(0, 0);
}).observe(map);
fetch(`${home}map/outlines`)
  .then((response) => response.json())
  .then((rings) => {
    outlines = rings.map(ringOf);
    draw();
  }, () => {});
