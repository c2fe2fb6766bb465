// Keeps a one-file report's work in the browser, by picture, so that it outlasts a new report.
import { cutTree, groupCount, tally } from "./clusters.js";
import { data } from "./data.js";
import { announce } from "./dom.js";
import { CLUSTER, IMAGE, SOURCES, workOf } from "./work.js";

/** @typedef {[name: string | null, source: number, writtenName: string | null]} Edit */

const NAMES_KEY = `tbtlrr names in ${location.pathname}`, COUNT_KEY = `tbtlrr count in ${location.pathname}`;
const MARK_LENGTH = 8;
const asWritten = workOf(data.standing);
/** @param {number} image */
const markOf = (image) => data.marks.slice(MARK_LENGTH * image, MARK_LENGTH * (image + 1));
/** @type {Map<string, Edit>} Of the pictures that this report lacks. A later one may have them again. */
const otherEdits = new Map();

/** @param {string} key @returns {any} */
function recalled(key) {
  try {
    return JSON.parse(localStorage.getItem(key) || "{}");
  } catch (_) {
    return {}; // The browser forbids storing.
  }
}

/** @param {string} key @param {unknown} value */
function remember(key, value) {
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch (_) {
    announce("This browser will not keep your work. Save your answers before you leave.");
  }
}

/** @param {import("./work.js").Work} work */
export function storeCount({ count, namedAt }) {
  remember(COUNT_KEY, { count, written: asWritten.count, size: data.names.length, namedAt: [...namedAt] });
}

/** @param {import("./work.js").Work} work */
export function storeNames({ nameOf, sourceOf }) {
  /** @type {Record<string, string>} For each edit, the marks of its pictures in a row. */
  const marks = {};
  /** @param {Edit} edit @param {string} mark */
  const add = (edit, mark) => (marks[JSON.stringify(edit)] = (marks[JSON.stringify(edit)] || "") + mark);
  otherEdits.forEach(add);
  nameOf.forEach((name, image) => {
    const written = asWritten.nameOf[image], source = sourceOf[image];
    if (name !== written || source !== asWritten.sourceOf[image]) add([name, source, written], markOf(image));
  });
  remember(NAMES_KEY, marks);
}

/**
 * A new picture takes the name that was typed on most of its cluster.
 * @param {import("./work.js").Work} work
 */
function nameNewcomers({ count, nameOf, sourceOf }) {
  const partOf = cutTree(count);
  /** @type {Map<number, number[]>} */
  const members = new Map(partOf.map((part) => [part, []]));
  data.groups.forEach((group, image) => members.get(partOf[group])?.push(image));
  for (const images of members.values()) {
    const [[name, size]] = tally(images.map((image) => (sourceOf[image] === CLUSTER ? nameOf[image] : null)));
    if (name === null || 2 * size <= images.length) continue;
    for (const image of images.filter((i) => nameOf[i] === null)) [nameOf[image], sourceOf[image]] = [name, CLUSTER];
  }
}

/** @returns {import("./work.js").Work} */
export function restoredWork() {
  const work = workOf(data.standing), { count, written, size, namedAt } = recalled(COUNT_KEY);
  if (written === work.count && count <= groupCount) Object.assign(work, { count, namedAt: new Map(namedAt) });
  for (const [text, marks] of Object.entries(recalled(NAMES_KEY))) {
    const edit = JSON.parse(text);
    for (let at = 0; at < marks.length; at += MARK_LENGTH) otherEdits.set(marks.slice(at, at + MARK_LENGTH), edit);
  }
  let restored = 0;
  for (let image = 0; otherEdits.size && image < data.names.length; image++) {
    const [name, source, writtenName] = otherEdits.get(markOf(image)) || [null, -1, null];
    otherEdits.delete(markOf(image));
    // Where the model has since learned a name, that stands, unless the user placed this very picture.
    const stands = writtenName === work.nameOf[image] || (source === IMAGE && work.sourceOf[image] !== IMAGE);
    if (!stands || !(source in SOURCES)) continue;
    [work.nameOf[image], work.sourceOf[image]] = [name, source];
    restored++;
  }
  if (restored && size !== data.names.length) nameNewcomers(work);
  if (restored) storeNames(work);
  storeCount(work);
  return work;
}
