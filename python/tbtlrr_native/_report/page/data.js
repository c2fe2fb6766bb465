// What _report/payload.py embedded. Arrays come as little-endian bytes in base64.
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

export const data = {
  /** @type {string} Tells this report's saved work from another's. */
  fingerprint: raw.fingerprint,
  /** @type {string[]} */
  names: raw.names,
  /** @type {string[]} The true classes, if any are known. */
  classes: raw.classes,
  truth: integers("truth"),
  groups: integers("groups"),
  originals: integers("originals"),
  /** From the most typical of its cluster to the least. */
  typical: integers("typical"),
  /** In 250ths. */
  confidence: bytes("confidence"),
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
  /** @type {number} */
  count: raw.count,
  labels: integers("labels"),
  /** @type {(string | null)[]} */
  clusterNames: raw.clusterNames,
  /** @type {number[]} The images whose names the user had given. */
  answered: raw.answered,
  /** @type {number[]} */
  questions: raw.questions,
  /** @type {string} */
  command: raw.command,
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
