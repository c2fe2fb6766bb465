// The images that are selected, in a list or on the map, and the bar that moves them.
import { byId, counted, inputById, onSubmit } from "./dom.js";
import { onClassKey } from "./keys.js";
import { cleanName, editor } from "./state.js";

/** @type {Set<number>} */
export const selected = new Set();
/** @type {(() => void)[]} */
const watchers = [];
/** @param {() => void} watcher */
export const onSelection = (watcher) => watchers.push(watcher);

/** @param {number[]} images @param {boolean} chosen */
export function select(images, chosen) {
  for (const image of images) selected[chosen ? "add" : "delete"](image);
  byId("move").hidden = selected.size === 0;
  byId("move-count").textContent = `Move ${counted(selected.size, "image")} to`;
  watchers.forEach((watcher) => watcher());
}

export const clearSelection = () => select([...selected], false);

/** @param {string} title */
function moveSelected(title) {
  const images = [...selected];
  if (!title || images.length === 0) return;
  clearSelection();
  inputById("move-name").value = "";
  editor.move(images, title);
  byId(byId("view-map").hidden ? "list-title" : "map").focus({ preventScroll: true });
}

export function startSelection() {
  byId("move-clear").addEventListener("click", clearSelection);
  onSubmit(byId("move"), () => moveSelected(cleanName(inputById("move-name").value)));
  onClassKey(moveSelected);
}
