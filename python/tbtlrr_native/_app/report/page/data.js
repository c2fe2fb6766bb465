// What _app/report/payload.py embedded. Arrays come as little-endian bytes in base64.
import { byId } from "./dom.js";

const raw = JSON.parse(byId("data").textContent || "");

/** @param {string} base64 */
export function decoded(base64) {
  const text = atob(base64);
  const result = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) result[i] = text.charCodeAt(i);
  return result;
}

/** @param {string} key */
const bytes = (key) => decoded(raw[key]);
/** @param {string} key */
const integers = (key) => new Int32Array(bytes(key).buffer);

/**
 * The clusters as Python has them. A live page gets them again after every change.
 * @param {any} sent
 */
export const standingOf = (sent) => ({
  /** @type {number} Where the tree is cut. */
  count: sent.count,
  labels: new Int32Array(decoded(sent.labels).buffer),
  /** @type {(string | null)[]} */
  names: sent.clusterNames,
  /** @type {string[] | null} A sorted folder's own titles for the clusters. */
  titles: sent.titles,
  /** @type {number[]} The images that the user had placed. */
  answered: sent.answered,
  /** The images whose whole cluster the user had named. */
  namedWithCluster: new Int32Array(decoded(sent.namedWithCluster).buffer),
  /** In 250ths. */
  confidence: decoded(sent.confidence),
  /** @type {number} Changes that the folders do not show yet. */
  waiting: sent.waiting || 0,
  /** @type {number | null} The share of the names that is still wrong, in a sorted folder. */
  error: sent.error ?? null,
  /** Whether nearly every image has its right name. */
  isSettled: Boolean(sent.isSettled),
  canUndo: Boolean(sent.canUndo),
});
/** @typedef {ReturnType<typeof standingOf>} Standing */

export const data = {
  /** @type {string | null} Names the fit whose images these are, if a server is behind the page. */
  live: raw.live,
  /** @type {boolean} Whether that server can find pictures by words. */
  readsWords: raw.readsWords,
  standing: standingOf(raw.standing),
  /** @type {string} Eight characters for each image, made from its content. */
  marks: raw.marks,
  /** @type {string[]} */
  names: raw.names,
  /** @type {string[]} The true classes, if any are known. */
  classes: raw.classes,
  truth: integers("truth"),
  groups: integers("groups"),
  /** Each image's keeper: the best of its near-copies. */
  originals: integers("originals"),
  /** From the most typical of its cluster to the least. */
  typical: integers("typical"),
  outlierScores: new Float32Array(bytes("outlierScores").buffer),
  /** @type {number} */
  neighboursEach: raw.neighboursEach,
  /** -1 where an image has fewer. */
  neighbours: integers("neighbours"),
  /** x and y in turn, from 0 to 1. */
  places: new Float32Array(bytes("places").buffer),
  /** @type {[number, number][]} The tree's merges. */
  pairs: raw.pairs,
  /** @type {number} */
  fittedCount: raw.fittedCount,
  /** @type {Record<number, [number, number, number]>} Height, width and bytes of the near-copies. */
  extents: raw.extents,
  /** @type {number[]} What the last run found. */
  arrivals: raw.arrivals,
  /** @type {number[]} */
  questions: raw.questions,
  /** @type {string} Applies answers.csv. */
  command: raw.command,
  /** @type {string[]} The same at another count: what goes before and after the number. */
  recutCommand: raw.recutCommand,
  /** @type {{side: number, columns: number}} */
  atlas: raw.atlas,
  /** Each image's cell in the atlases, or -1. */
  cells: integers("cells"),
  /** Width and height in turn, for each cell. */
  cellSizes: bytes("cellSizes"),
  /** @type {(string | number)[]} Each image's own file: a URL, 1 for `folder` + its name, or 0. */
  files: raw.files,
  /** @type {string} */
  folder: raw.folder,
};

/** @param {number} image */
export function neighboursOf(image) {
  const start = image * data.neighboursEach;
  return [...data.neighbours.subarray(start, start + data.neighboursEach)].filter((i) => i >= 0);
}

/** @param {number} image */
export const shortName = (image) => data.names[image].replace(/.*\//, "");
export const everyImage = () => [...data.names.keys()];
