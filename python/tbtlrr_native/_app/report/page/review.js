// A grid of pictures that is confirmed at once, after a click on each exception. It needs the server.
import { data } from "./data.js";
import { announce, byId, counted, inputById, make, makeButton, onSubmit } from "./dom.js";
import { classButtons, isPlainKey, onClassKey } from "./keys.js";
import { send } from "./live.js";
import { cleanName, now, titleOf } from "./state.js";
import { thumbnail } from "./thumbnails.js";
import { openViewer } from "./viewer.js";

/** @typedef {{image: number, own: string, suggested: string | null, chosen: string | null}} Tile */

/** @type {Tile[]} A `chosen` of null is an exception whose class is not known. */
let tiles = [];
/** @type {Tile | undefined} The one that a class's key applies to. */
let current;
/** @type {number[]} */
const passedOver = [];
let gridRoute = "doubtful", isFetching = false, fetches = 0;

/** @param {Tile} tile */
function toggle(tile) {
  const isException = tile.chosen !== tile.own;
  tile.chosen = isException ? tile.own : tile.suggested === tile.own ? null : tile.suggested;
  current = isException ? undefined : tile;
  drawReview();
}

/** @param {string} title */
function chooseForCurrent(title) {
  if (byId("view-review").hidden) return;
  if (current) current.chosen = title;
  else announce("Click a picture first.");
  drawReview();
}

/** @param {Tile} tile */
function reviewTile(tile) {
  const { image, own, suggested, chosen } = tile, isException = chosen !== own, name = data.names[image];
  const picture = makeButton("", () => toggle(tile), {
    class: "picture", title: name, "aria-label": name, "aria-pressed": String(isException),
  });
  picture.append(thumbnail(image));
  const listed = tiles.map((each) => each.image);
  const larger = makeButton("⤢", () => openViewer(image, listed), { class: "larger", "aria-label": `Enlarge ${name}` });
  const doubt = gridRoute === "suspects" ? [make("small", {}, `likelier: ${suggested}`)] : [];
  const caption = make("small", { class: "whose" }, isException ? `→ ${chosen ?? "not sure"}` : own);
  return make("div", { class: tile === current ? "tile current" : "tile" }, picture, larger, caption, ...doubt);
}

function drawReview() {
  const pictures = () => [...byId("review-grid").querySelectorAll("button.picture")];
  const focused = pictures().indexOf(/** @type {Element} */ (document.activeElement));
  byId("review-grid").replaceChildren(...tiles.map(reviewTile));
  /** @type {HTMLElement | undefined} */ (pictures()[focused])?.focus();
  const exceptions = tiles.filter((tile) => tile.chosen !== tile.own).length;
  byId("review-confirm").textContent = `Confirm${exceptions ? `, with ${counted(exceptions, "exception")}` : " all"}`;
  for (const id of ["review-confirm", "review-skip"]) inputById(id).disabled = tiles.length === 0;
}

function drawHead() {
  const isSecondLook = gridRoute === "suspects", list = inputById("review-class"), wanted = list.value;
  const empty = isSecondLook ? "No answer is contradicted by the others" : "Nothing is left to review here";
  const title = isSecondLook ? "Answers that the others contradict" : `Are these all “${tiles[0]?.own}”?`;
  byId("review-title").textContent = tiles.length ? title : empty;
  const titles = now.shown.map(titleOf);
  list.replaceChildren(
    make("option", { value: "" }, "The most doubtful class"), ...titles.map((value) => make("option", { value }, value))
  );
  [list.value, list.hidden] = [titles.includes(wanted) ? wanted : "", isSecondLook];
  byId("review-keys").replaceChildren(...classButtons(chooseForCurrent));
}

/** @param {string} route "doubtful" or "suspects". */
export async function showReview(route = gridRoute) {
  const turn = ++fetches;
  [gridRoute, isFetching] = [route, true];
  /** @type {{images: number[], own: string[], suggested: (string | null)[]} | null} */
  const reply = await send(route, { title: inputById("review-class").value, images: passedOver });
  if (turn !== fetches) return;
  const { images, own, suggested } = reply || { images: [], own: [], suggested: [] };
  tiles = images.map((image, i) => ({ image, own: own[i], suggested: suggested[i], chosen: own[i] }));
  [current, isFetching] = [undefined, false];
  drawHead();
  drawReview();
}

// While the next grid is on its way, a quick second Enter must not confirm this one again.
async function confirmGrid() {
  if (isFetching || tiles.length === 0) return;
  isFetching = true;
  const judged = tiles.filter((tile) => tile.chosen !== null);
  passedOver.push(...tiles.filter((tile) => tile.chosen === null).map((tile) => tile.image));
  if (judged.length === 0) return void showReview();
  const reply = await send("confirm", { images: judged.map((t) => t.image), names: judged.map((t) => t.chosen) });
  if (reply) announce(`${counted(judged.length, "image")} stored. The model moved ${reply.followed} more.`);
  else showReview();
}

export function startReview() {
  byId("review-confirm").addEventListener("click", confirmGrid);
  byId("review-skip").addEventListener("click", () => {
    passedOver.push(...tiles.map((tile) => tile.image));
    showReview();
  });
  byId("review-class").addEventListener("change", () => {
    byId("review-title").focus();
    showReview();
  });
  onSubmit(byId("review-form"), () => {
    const title = cleanName(inputById("review-name").value);
    if (title) chooseForCurrent(title);
    inputById("review-name").value = "";
    byId("review-title").focus();
  });
  onClassKey(chooseForCurrent);
  addEventListener("keydown", (event) => {
    const isElsewhere = event.target instanceof Element && event.target.closest(".toolbar, #review-skip, .larger");
    if (event.key !== "Enter" || byId("view-review").hidden || isElsewhere || !isPlainKey(event)) return;
    event.preventDefault(); // Or it would also click the picture that has the focus.
    confirmGrid();
  });
}
