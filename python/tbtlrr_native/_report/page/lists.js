// The lists of images that the grid can show.
import { data } from "./data.js";
import { byId, counted, downloadCsv, inputById } from "./dom.js";
import { showGrid } from "./grid.js";
import { now, titleOf } from "./state.js";

/**
 * @typedef {object} List
 * @property {string} title
 * @property {string} hint
 * @property {string} file The name under which it downloads.
 * @property {number[]} images
 * @property {(image: number) => string} caption
 */

const HOW_TO_MOVE = "Tick images to move them; Shift ticks a range.";
/** @param {number} image */
const shortName = (image) => data.names[image].replace(/.*\//, "");
const everyImage = () => [...data.names.keys()];

/**
 * Numbers change when clusters merge or split, so the cluster is the one where most of its
 * images are now.
 * @param {number} cluster @returns {() => List}
 */
export function clusterList(cluster) {
  let members = now.members[cluster], name = now.names[cluster];
  return () => {
    const counts = now.names.map(() => 0);
    for (const image of members) counts[now.labels[image]]++;
    const same = name === null ? -1 : now.names.indexOf(name);
    const found = same >= 0 ? same : counts.indexOf(Math.max(...counts));
    [members, name] = [now.members[found], now.names[found]];
    const hint = `The most typical come first. ${HOW_TO_MOVE}`;
    return { title: titleOf(found), hint, file: "cluster.csv", images: members, caption: shortName };
  };
}

/** @returns {List} */
export function copiesList() {
  const copied = new Set(data.originals.filter((original, image) => original !== image));
  const images = everyImage()
    .filter((image) => copied.has(data.originals[image]))
    .sort((a, b) => data.originals[a] - data.originals[b] || a - b);
  const hint = images.length
    ? "Resized, recompressed or burst copies, each after the first of its kind."
    : "No image is a near-copy of another.";
  /** @param {number} image */
  const caption = (image) => (copied.has(image) ? "" : "↳ copy: ") + shortName(image);
  return { title: "Near-copies", hint, file: "near-copies.csv", images, caption };
}

/** @returns {List} */
export function outliersList() {
  const images = everyImage()
    .sort((a, b) => data.outlierScores[b] - data.outlierScores[a])
    .slice(0, Math.max(24, Math.round(data.names.length / 20)));
  const hint = `The images least like their nearest neighbours, the oddest first. ${HOW_TO_MOVE}`;
  /** @param {number} image */
  const caption = (image) => `${data.outlierScores[image].toFixed(2)} · ${shortName(image)}`;
  return { title: "Outliers", hint, file: "outliers.csv", images, caption };
}

/** @param {string} text */
const folded = (text) => text.normalize("NFC").toLowerCase();

/** @returns {List} */
export function foundList() {
  const text = inputById("find").value.trim(), wanted = folded(text);
  const images = everyImage().filter((image) => folded(data.names[image]).includes(wanted));
  const hint = images.length ? HOW_TO_MOVE : "No name contains that.";
  return { title: `“${text}”`, hint, file: "found.csv", images, caption: shortName };
}

/** @param {List} list */
export function showList({ title, hint, file, images, caption }) {
  byId("list-title").textContent = `${title} · ${counted(images.length, "image")}`;
  byId("list-hint").textContent = hint;
  inputById("list-download").disabled = images.length === 0;
  byId("list-download").onclick = () =>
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
  showGrid(images, caption);
}
