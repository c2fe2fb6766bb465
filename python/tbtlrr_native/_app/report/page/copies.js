// A row for each set of near-copies, with its keeper first.
import { data } from "./data.js";
import { byId, counted, inputById, make, makeButton, makeDot } from "./dom.js";
import { downloadList } from "./lists.js";
import { sayNotACopy } from "./live.js";
import { cleanName, editor, now, titleOf } from "./state.js";
import { pictureButton } from "./viewer.js";

const ASIDE = "near-copies", ROWS_AT_ONCE = 50, MOST_IN_A_ROW = 24;
/** @type {Map<number, number[]>} */
const setOfKeeper = new Map();
data.originals.forEach((keeper, image) => {
  if (keeper !== image) setOfKeeper.get(keeper)?.push(image) || setOfKeeper.set(keeper, [keeper, image]);
});
const copySets = [...setOfKeeper.values()];
let rowsShown = ROWS_AT_ONCE;

/** @param {number[][]} sets */
const copiesLeftIn = (sets) =>
  sets.flatMap((set) => set.slice(1)).filter((image) => now.work.nameOf[image] !== cleanName(ASIDE));

/** @param {number[][]} sets */
const setAside = (sets) => editor.move(copiesLeftIn(sets), cleanName(ASIDE));

/** @param {number} image */
function sizeText(image) {
  const [height, width, size] = data.extents[image];
  const bytesText = size >= 1e6 ? `${(size / 1e6).toFixed(1)} MB` : `${Math.max(1, Math.round(size / 1e3))} kB`;
  return `${width} × ${height}${size ? `, ${bytesText}` : ""}`;
}

/** @param {number[]} set */
function copyRow(set) {
  const figures = set.slice(0, MOST_IN_A_ROW).map((image, place) => {
    const caption = make(
      "figcaption", {},
      make("b", {}, place ? "Copy" : "Keep"), ` ${sizeText(image)}`,
      make("small", {}, data.names[image]),
      make("small", { class: "whose" }, makeDot(now.labels[image]), titleOf(now.labels[image]))
    );
    if (place && data.live) caption.append(makeButton("Not a copy", () => sayNotACopy(image), { class: "quiet" }));
    return make("figure", {}, pictureButton(image, set), caption);
  });
  const more = set.length > MOST_IN_A_ROW ? [`and ${set.length - MOST_IN_A_ROW} more`] : [];
  const button = makeButton("Set copies aside", () => setAside([set]));
  button.disabled = copiesLeftIn([set]).length === 0;
  return make("div", { class: "copy-set" }, ...figures, ...more, button);
}

export function showCopies() {
  byId("copies-title").textContent = `Near-copies · ${counted(copySets.length, "set")}`;
  byId("copies-hint").textContent = copySets.length
    ? "The best file of each set comes first: the largest, or the one that the others were made from. " +
      `Setting the others aside moves them to “${ASIDE}”, and deletes nothing.`
    : "No image is a near-copy of another.";
  inputById("copies-aside").disabled = copiesLeftIn(copySets).length === 0;
  inputById("copies-download").disabled = copySets.length === 0;
  byId("copy-sets").replaceChildren(...copySets.slice(0, rowsShown).map(copyRow));
  byId("copies-more").hidden = rowsShown >= copySets.length;
}

export function startCopies() {
  byId("copies-aside").addEventListener("click", () => setAside(copySets));
  byId("copies-download").addEventListener("click", () => downloadList("near-copies.csv", copySets.flat()));
  byId("copies-more").addEventListener("click", () => {
    rowsShown += ROWS_AT_ONCE;
    showCopies();
  });
}
