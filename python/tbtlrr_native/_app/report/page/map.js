// The map: dots from afar, and thumbnails when close.
import { data } from "./data.js";
import { byId, colourOf } from "./dom.js";
import { onSelection, select, selected } from "./selection.js";
import { now, titleOf } from "./state.js";
import { spriteOf } from "./thumbnails.js";
import { openViewer } from "./viewer.js";

const TILE = 56, MARGIN = 30, MOST_TITLES = 40;
const canvas = /** @type {HTMLCanvasElement} */ (byId("map"));
const camera = { x: 0.5, y: 0.5, zoom: 1 };
/** @type {{image: number, x: number, y: number}[]} */
let tilesDrawn = [];
let drawPending = false;
/** @type {{x: number, y: number, width: number, height: number} | null} What a drag has covered. */
let marquee = null;
const isSelecting = () => byId("map-select").getAttribute("aria-pressed") === "true";

// The layout has no unit, so it may be stretched to the frame.
const scaleX = () => (canvas.clientWidth - 2 * MARGIN) * camera.zoom;
const scaleY = () => (canvas.clientHeight - 2 * MARGIN) * camera.zoom;

/** Each image's place on the canvas, x and y in turn. */
function projected() {
  const [width, height, across, down] = [canvas.clientWidth, canvas.clientHeight, scaleX(), scaleY()];
  return data.places.map((value, i) =>
    i % 2 ? (value - camera.y) * down + height / 2 : (value - camera.x) * across + width / 2
  );
}

/** @param {CanvasRenderingContext2D} context @param {number[]} images @param {Float32Array} at */
function drawTiles(context, images, at) {
  for (const image of images) {
    const [x, y] = [at[2 * image], at[2 * image + 1]];
    if (tilesDrawn.some((tile) => Math.abs(tile.x - x) < TILE + 5 && Math.abs(tile.y - y) < TILE + 5)) continue;
    const sprite = spriteOf(image);
    if (!sprite) continue;
    tilesDrawn.push({ image, x, y });
    if (!sprite.source.complete) sprite.source.addEventListener("load", showMap, { once: true });
    if (!sprite.source.complete || !sprite.source.naturalWidth) continue;
    const fit = TILE / Math.max(sprite.box[2], sprite.box[3]);
    const [width, height] = [sprite.box[2] * fit, sprite.box[3] * fit];
    context.fillStyle = colourOf(now.labels[image]);
    context.fillRect(x - width / 2 - 2, y - height / 2 - 2, width + 4, height + 4);
    context.drawImage(sprite.source, ...sprite.box, x - width / 2, y - height / 2, width, height);
  }
}

/** @param {CanvasRenderingContext2D} context @param {Float32Array} at */
function drawTitles(context, at) {
  const style = getComputedStyle(canvas);
  Object.assign(context, { font: "600 13px system-ui", textAlign: "center", lineWidth: 4, lineJoin: "round" });
  [context.fillStyle, context.strokeStyle] = [style.color, style.backgroundColor];
  const largest = [...now.members.keys()].sort((a, b) => now.members[b].length - now.members[a].length);
  for (const cluster of largest.slice(0, Math.min(MOST_TITLES, now.shown.length))) {
    const [x, y] = [0, 1].map((axis) => {
      const values = Float32Array.from(now.members[cluster], (image) => at[2 * image + axis]).sort();
      return values[values.length >> 1];
    });
    const title = titleOf(cluster).replace(/^Cluster (?=\d+$)/, "");
    context.strokeText(title, x, y, 160);
    context.fillText(title, x, y, 160);
  }
}

/** @param {CanvasRenderingContext2D} context @param {Float32Array} at @param {number} dot */
function drawSelection(context, at, dot) {
  Object.assign(context, { strokeStyle: getComputedStyle(canvas).color, lineWidth: 1.5 });
  const tiled = new Set(tilesDrawn.map(({ image }) => image));
  for (const image of selected) {
    const side = (tiled.has(image) ? TILE : dot) + 4;
    context.strokeRect(at[2 * image] - side / 2, at[2 * image + 1] - side / 2, side, side);
  }
  context.setLineDash([5, 4]);
  if (marquee) context.strokeRect(marquee.x, marquee.y, marquee.width, marquee.height);
}

function draw() {
  drawPending = false;
  const [width, height, context] = [canvas.clientWidth, canvas.clientHeight, canvas.getContext("2d")];
  if (!context || width === 0) return;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  context.scale(devicePixelRatio, devicePixelRatio);
  context.imageSmoothingEnabled = data.atlas.side > 16;
  const at = projected();
  /** @param {number} i */
  const visible = (i) =>
    Math.abs(at[2 * i] - width / 2) < width / 2 + TILE && Math.abs(at[2 * i + 1] - height / 2) < height / 2 + TILE;
  const inSight = [...data.typical.filter(visible)];
  const dot = Math.max(1.6, Math.min(7, 200 / Math.sqrt(inSight.length)));
  now.members.forEach((members, cluster) => {
    context.fillStyle = colourOf(cluster);
    for (const image of members.filter(visible)) {
      const [x, y] = [at[2 * image], at[2 * image + 1]];
      if (dot < 3) {
        context.fillRect(x - dot / 2, y - dot / 2, dot, dot);
      } else {
        context.beginPath();
        context.arc(x, y, dot / 2, 0, 2 * Math.PI);
        context.fill();
      }
    }
  });
  tilesDrawn = [];
  if (camera.zoom > 1.5 || data.names.length < 100) drawTiles(context, inSight.slice(0, 5000), at);
  else drawTitles(context, at);
  drawSelection(context, at, dot);
  canvas.dataset.thumbnails = String(tilesDrawn.length);
}

export function showMap() {
  if (!drawPending) requestAnimationFrame(draw);
  drawPending = true;
}

/** @param {number} right @param {number} down In pixels. */
function pan(right, down) {
  camera.x = Math.max(0, Math.min(1, camera.x - right / scaleX()));
  camera.y = Math.max(0, Math.min(1, camera.y - down / scaleY()));
  showMap();
}

/**
 * Keeps the point at x, y in place.
 * @param {number} factor
 */
function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
  const before = camera.zoom;
  camera.zoom = Math.max(1, Math.min(2000, before * factor));
  const shift = 1 - camera.zoom / before;
  pan((x - canvas.clientWidth / 2) * shift, (y - canvas.clientHeight / 2) * shift);
}

/** @param {number} x @param {number} y */
function openAt(x, y) {
  const at = projected();
  /** @param {number} image */
  const distance = (image) => Math.max(Math.abs(at[2 * image] - x), Math.abs(at[2 * image + 1] - y));
  const tile = tilesDrawn.find(({ image }) => distance(image) < TILE / 2);
  const image = tile ? tile.image : data.typical.reduce((a, b) => (distance(b) < distance(a) ? b : a));
  if (tile || distance(image) < 12) openViewer(image, now.members[now.labels[image]]);
}

function selectInMarquee() {
  if (!marquee) return;
  const { x, y, width, height } = marquee, at = projected();
  /** @param {number} offset @param {number} length */
  const within = (offset, length) => offset * (length - offset) > 0;
  marquee = null;
  select([...data.typical].filter((i) => within(at[2 * i] - x, width) && within(at[2 * i + 1] - y, height)), true);
}

function followPointers() {
  /** @type {Map<number, PointerEvent>} */
  const down = new Map();
  let travelled = 0;
  /** @param {PointerEvent} a @param {PointerEvent} b */
  const gap = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    if (down.size === 0) travelled = 0;
    const marks = down.size === 0 && (event.shiftKey || isSelecting());
    marquee = marks ? { x: event.offsetX, y: event.offsetY, width: 0, height: 0 } : null;
    down.set(event.pointerId, event);
  });
  canvas.addEventListener("pointermove", (event) => {
    const last = down.get(event.pointerId);
    if (!last) return;
    const other = [...down.values()].find(({ pointerId }) => pointerId !== event.pointerId);
    if (other) zoom(gap(event, other) / (gap(last, other) || 1), other.offsetX, other.offsetY);
    else if (!marquee) pan(event.clientX - last.clientX, event.clientY - last.clientY);
    else [marquee.width, marquee.height] = [event.offsetX - marquee.x, event.offsetY - marquee.y];
    showMap();
    travelled += gap(event, last);
    down.set(event.pointerId, event);
  });
  canvas.addEventListener("pointerup", ({ pointerId }) => {
    down.delete(pointerId);
    selectInMarquee();
  });
  canvas.addEventListener("pointercancel", ({ pointerId }) => down.delete(pointerId));
  canvas.addEventListener("click", ({ offsetX, offsetY }) => travelled < 5 && openAt(offsetX, offsetY));
}

export function startMap() {
  followPointers();
  onSelection(showMap);
  byId("map-select").addEventListener("click", () =>
    byId("map-select").setAttribute("aria-pressed", String(!isSelecting()))
  );
  addEventListener("resize", showMap);
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY / (event.deltaMode ? 12 : 400)), event.offsetX, event.offsetY);
  }, { passive: false });
  /** @type {Record<string, () => void>} */
  const keys = {
    ArrowLeft: () => pan(60, 0), ArrowRight: () => pan(-60, 0),
    ArrowUp: () => pan(0, 60), ArrowDown: () => pan(0, -60),
    "+": () => zoom(1.6), "=": () => zoom(1.6), "-": () => zoom(1 / 1.6),
  };
  canvas.addEventListener("keydown", (event) => {
    if (!(event.key in keys) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  byId("zoom-in").addEventListener("click", keys["+"]);
  byId("zoom-out").addEventListener("click", keys["-"]);
  byId("zoom-reset").addEventListener("click", () => {
    Object.assign(camera, { x: 0.5, y: 0.5, zoom: 1 });
    showMap();
  });
}
