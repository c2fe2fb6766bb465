// The user's work: a count and answers. Everything shown follows from those two.
import { data } from "./data.js";
import { announce } from "./dom.js";
import { groupCount, labelling, settle } from "./naming.js";

/** @typedef {{count: number, answers: import("./naming.js").Answers}} Work */

const storageKey = `tbtlrr ${data.fingerprint}`;
/** @type {Work} */
const asWritten = { count: data.count, answers: new Map(data.answers) };
/** @type {Work[]} */
const past = [];
/** @type {(() => void)[]} */
const listeners = [];

/** @returns {Work} */
function restored() {
  try {
    const { count, answers } = JSON.parse(localStorage.getItem(storageKey) || "");
    const work = { count, answers: new Map(answers) };
    const sound = [...work.answers].every(([i, name]) => i in data.names && typeof name === "string");
    return sound && count >= 1 && count <= groupCount ? work : asWritten;
  } catch (_) {
    return asWritten; // Nothing was stored, or the browser forbids storing.
  }
}

/** @param {Work} work */
function outcomeOf(work) {
  const { labels, names } = labelling(work.count, work.answers);
  /** @type {number[][]} Each cluster's images, the most typical first. */
  const members = names.map(() => []);
  for (const image of data.typical) members[labels[image]].push(image);
  return { work, labels, names, members };
}

export let now = outcomeOf(restored());

/** @param {Work} work */
function adopt(work) {
  now = outcomeOf(work);
  listeners.forEach((listener) => listener());
  try {
    localStorage.setItem(storageKey, JSON.stringify({ count: work.count, answers: [...work.answers] }));
  } catch (_) {
    announce("This browser will not keep your work. Save your answers before you leave.");
  }
}

/** @param {() => void} listener */
export const onChange = (listener) => listeners.push(listener);
export const canUndo = () => past.length > 0;

export function undo() {
  const work = past.pop();
  if (work) adopt(work);
}

/** @param {import("./naming.js").Answers} answers */
function change(answers) {
  past.push(now.work);
  adopt({ count: now.work.count, answers });
}

/** @param {number} count @param {boolean} continuing One drag of the slider is one step to undo. */
export function setCount(count, continuing) {
  if (!continuing) past.push(now.work);
  adopt({ count, answers: now.work.answers });
}

/** @param {number} cluster */
export const titleOf = (cluster) => now.names[cluster] || `Cluster ${cluster}`;

/**
 * As the command line will read it.
 * @param {string} text
 */
export const cleanName = (text) => text.replace(/[\s\p{Cc}]+/gu, " ").trim().normalize("NFC");

/**
 * The fit's own figure, or after a change the share of the nearest few.
 * @param {number} image
 */
export function confidenceOf(image) {
  if (now.work === asWritten) return data.confidence[image] / 250;
  if (now.work.answers.has(image)) return 1;
  let agreeing = 0, total = 0;
  for (let i = image * data.neighboursEach; i < (image + 1) * data.neighboursEach; i++) {
    total += data.neighbourWeights[i];
    if (now.labels[data.neighbours[i]] === now.labels[image]) agreeing += data.neighbourWeights[i];
  }
  return total ? agreeing / total : 0;
}

/**
 * An answer about one image, which spreads to those like it.
 * @param {number} image @param {string} name
 */
export function answer(image, name) {
  change(new Map(now.work.answers).set(image, name));
}

/**
 * Names exactly this cluster; an empty name withdraws its answers.
 * @param {number} cluster @param {string} name
 */
export function nameCluster(cluster, name) {
  const { labels, names, work } = now;
  const answers = new Map(work.answers);
  for (const image of work.answers.keys()) {
    if (labels[image] !== cluster) continue;
    if (name) answers.set(image, name);
    else answers.delete(image);
  }
  /** @param {number} image */
  const wanted = (image) => (labels[image] === cluster ? name : names[labels[image]]);
  change(name ? settle(work.count, answers, wanted) : answers);
}

/**
 * Moves exactly these images, with their near-copies, to the cluster of that title or a new one.
 * Only a name can hold images in place, so the clusters involved get one if they lack it.
 * @param {number[]} images @param {string} title
 */
export function move(images, title) {
  const { labels, work } = now;
  const names = [...now.names];
  /** @param {number} cluster */
  const ensureNamed = (cluster) => {
    for (let number = 1; names[cluster] === null; number++) {
      if (!names.includes(`unnamed ${number}`)) names[cluster] = `unnamed ${number}`;
    }
    return names[cluster] || "";
  };
  const target = names.findIndex((_, cluster) => titleOf(cluster) === title);
  const name = target < 0 ? title : ensureNamed(target);
  const answers = new Map(work.answers);
  for (const image of images) {
    ensureNamed(labels[image]);
    answers.set(image, name);
  }
  const families = new Set(images.map((image) => data.originals[image]));
  /** @param {number} image */
  const wanted = (image) =>
    answers.get(image) || (families.has(data.originals[image]) ? name : names[labels[image]]);
  change(settle(work.count, answers, wanted));
  return name;
}
