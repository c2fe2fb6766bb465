// The lists of images that the grid can show.
import { data, everyImage, shortName } from "./data.js";
import { byId, counted, downloadCsv, folded, inputById, percent } from "./dom.js";
import { showGrid } from "./grid.js";
import { figureOf, isPlaced, now, titleOf } from "./state.js";

/**
 * @typedef {object} List
 * @property {string} title
 * @property {string} hint
 * @property {string} file The name under which it downloads.
 * @property {number[]} images
 * @property {(image: number) => string} caption
 */

const HOW_TO_MOVE = "Tick images to move them; Shift ticks a range.";
const SHORTLIST = Math.max(24, Math.round(data.names.length / 20));

/** @param {number} cluster @returns {List} */
export function clusterList(cluster) {
  const hint = `The most typical come first. ${HOW_TO_MOVE}`, images = now.members[cluster] || [];
  return { title: titleOf(cluster), hint, file: "cluster.csv", images, caption: shortName };
}

/** @returns {List} */
export function arrivalsList() {
  const images = [...data.arrivals].sort((a, b) => now.labels[a] - now.labels[b]);
  const hint = `The pictures that were added last. ${HOW_TO_MOVE}`;
  return { title: "New", hint, file: "new.csv", images, caption: shortName };
}

/** @returns {List} */
export function doubtfulList() {
  const { confidence } = now.standing;
  const images = everyImage()
    .filter((image) => !isPlaced(image) && figureOf(image))
    .sort((a, b) => confidence[a] - confidence[b])
    .slice(0, SHORTLIST);
  const hint = `The likeliest to be in the wrong cluster come first. ${HOW_TO_MOVE}`;
  /** @param {number} image */
  const caption = (image) => `${percent(confidence[image] / 250)} · ${shortName(image)}`;
  return { title: "Least sure", hint, file: "least-sure.csv", images, caption };
}

/** @returns {List} */
export function outliersList() {
  const images = everyImage().sort((a, b) => data.outlierScores[b] - data.outlierScores[a]).slice(0, SHORTLIST);
  const hint = `The images least like their nearest neighbours, the oddest first. ${HOW_TO_MOVE}`;
  /** @param {number} image */
  const caption = (image) => `${data.outlierScores[image].toFixed(2)} · ${shortName(image)}`;
  return { title: "Outliers", hint, file: "outliers.csv", images, caption };
}

/** @returns {List} */
export function foundList() {
  const text = inputById("find").value.trim();
  /** @param {string} name */
  const fits = (name) => folded(name).includes(folded(text));
  const clusters = new Set(now.shown.filter((cluster) => fits(titleOf(cluster))));
  const images = everyImage().filter((image) => clusters.has(now.labels[image]) || fits(data.names[image]));
  const byName = images.length ? HOW_TO_MOVE : "No image or cluster has that in its name.";
  const hint = data.readsWords ? `${byName} Press Enter to find pictures that show it.` : byName;
  return { title: `“${text}”`, hint, file: "found.csv", images, caption: shortName };
}

/** @param {string} text @param {number[]} images @returns {List} */
export function describedList(text, images) {
  const hint = `The most like your words come first, even if none shows that. ${HOW_TO_MOVE}`;
  return { title: `Most like “${text}”`, hint, file: "found.csv", images, caption: shortName };
}

/** @param {string} file @param {number[]} images */
export const downloadList = (file, images) =>
  downloadCsv(file, [
    ["name", "cluster", "cluster_name", "outlier_score", "duplicate_of"],
    ...images.map((image) => [
      data.names[image],
      String(now.labels[image]),
      now.names[now.labels[image]] || "",
      data.outlierScores[image].toFixed(4),
      data.originals[image] === image ? "" : data.names[data.originals[image]],
    ]),
  ]);

/** @param {List} list */
export function showList({ title, hint, file, images, caption }) {
  byId("list-title").textContent = `${title} · ${counted(images.length, "image")}`;
  byId("list-hint").textContent = hint;
  inputById("list-download").disabled = images.length === 0;
  byId("list-download").onclick = () => downloadList(file, images);
  showGrid(images, caption);
}
