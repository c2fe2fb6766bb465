// A grid of any length, of which only the rows in sight exist.
import { data } from "./data.js";
import { byId, make, makeDot } from "./dom.js";
import { onSelection, select, selected } from "./selection.js";
import { now, titleOf } from "./state.js";
import { pictureButton } from "./viewer.js";

const CAPTION_HEIGHT = 38, SPARE_ROWS = 3;
/** @type {number[]} */
let listed = [];
/** @type {(image: number) => string} */
let captionOf = () => "";
let firstShown = 0, lastTicked = 0, shownWidth = 0;

function showTicks() {
  byId("grid").classList.toggle("selecting", selected.size > 0);
  [...byId("grid").getElementsByTagName("input")].forEach((box, i) => {
    box.checked = selected.has(listed[firstShown + i]);
  });
}

/** @param {number} place @param {number} columns @param {number} side */
function newTile(place, columns, side) {
  const image = listed[place];
  const box = make("input", { type: "checkbox", "aria-label": `Select ${data.names[image]}` });
  box.checked = selected.has(image);
  box.addEventListener("click", ({ shiftKey }) => {
    const from = shiftKey && selected.size ? lastTicked : place;
    select(listed.slice(Math.min(from, place), Math.max(from, place) + 1), box.checked);
    lastTicked = place;
  });
  const caption = make("small", { title: captionOf(image) }, captionOf(image));
  const cluster = make("small", { class: "whose" }, makeDot(now.labels[image]), titleOf(now.labels[image]));
  const tile = make("div", { class: "tile" }, pictureButton(image, listed), box, cluster, caption);
  tile.style.left = `${(place % columns) * side}px`;
  tile.style.top = `${Math.floor(place / columns) * (side + CAPTION_HEIGHT)}px`;
  tile.style.width = `${side}px`;
  return tile;
}

function fillRowsInSight() {
  const grid = byId("grid"), tiles = grid.children, width = grid.clientWidth;
  if (width === 0) return;
  const columns = Math.max(3, Math.round(width / (data.atlas.side > 48 ? 136 : 84)));
  const side = width / columns, height = side + CAPTION_HEIGHT;
  grid.style.height = `${Math.ceil(listed.length / columns) * height}px`;
  const top = -grid.getBoundingClientRect().top;
  const first = Math.max(0, Math.floor(top / height) - SPARE_ROWS) * columns;
  const end = Math.min(listed.length, (Math.ceil((top + innerHeight) / height) + SPARE_ROWS) * columns);
  if (width !== shownWidth || end <= firstShown || first >= firstShown + tiles.length) {
    grid.replaceChildren();
    [firstShown, shownWidth] = [first, width];
  }
  // Tiles stay in order, so that the Tab key walks through them.
  for (; firstShown < first; firstShown++) tiles[0].remove();
  while (tiles.length && firstShown + tiles.length > end) tiles[tiles.length - 1].remove();
  while (firstShown > first) grid.prepend(newTile(--firstShown, columns, side));
  while (firstShown + tiles.length < end) grid.append(newTile(firstShown + tiles.length, columns, side));
}

/** @param {number[]} images @param {(image: number) => string} caption */
export function showGrid(images, caption) {
  [listed, captionOf, shownWidth] = [images, caption, 0];
  fillRowsInSight();
}

export function startGrid() {
  addEventListener("scroll", fillRowsInSight, { passive: true });
  addEventListener("resize", fillRowsInSight);
  onSelection(showTicks);
}
