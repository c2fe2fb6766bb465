// The user's work: a count, and each image's name with its source. Everything shown follows.
import { groupCount, labelling } from "./clusters.js";
import { data } from "./data.js";
import { announce } from "./dom.js";

/** What a name was typed on, or that the model gave it. answers.csv has these in `given_to`. */
export const SOURCES = ["model", "group", "cluster", "image"];
const [MODEL, GROUP, CLUSTER, IMAGE] = SOURCES.keys();

/** @typedef {{count: number, nameOf: (string | null)[], sourceOf: number[]}} Work */

const storageKey = `tbtlrr names ${data.fingerprint}`;
/** @type {Work} */
const asWritten = {
  count: data.count,
  nameOf: Array.from(data.labels, (label) => data.clusterNames[label]),
  sourceOf: data.names.map(() => MODEL),
};
for (const image of data.answered) asWritten.sourceOf[image] = IMAGE;
/** @type {Work[]} */
const past = [];
/** @type {(() => void)[]} */
const listeners = [];

/** @param {Work} work */
function stored({ count, nameOf, sourceOf }) {
  const names = [...new Set(nameOf)], places = new Map(names.map((name, place) => [name, place]));
  return JSON.stringify({ count, names, places: nameOf.map((name) => places.get(name)), sourceOf });
}

/** @returns {Work} */
function restored() {
  try {
    const { count, names, places, sourceOf } = JSON.parse(localStorage.getItem(storageKey) || "");
    const nameOf = data.names.map((_, image) => names[places[image]]);
    const sound = nameOf.every((name, i) => (name === null || typeof name === "string") && sourceOf[i] in SOURCES);
    return sound && count >= 1 && count <= groupCount ? { count, nameOf, sourceOf } : asWritten;
  } catch (_) {
    return asWritten; // Nothing was stored, or the browser forbids storing.
  }
}

/** @param {Work} work */
function outcomeOf(work) {
  const { labels, names } = labelling(work.count, work.nameOf);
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
    localStorage.setItem(storageKey, stored(work));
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

/** @param {(work: Work) => void} edit Changes a copy of the work. */
function change(edit) {
  const work = { ...now.work, nameOf: [...now.work.nameOf], sourceOf: [...now.work.sourceOf] };
  edit(work);
  past.push(now.work);
  adopt(work);
}

/** @param {number} count @param {boolean} continuing One drag of the slider is one step to undo. */
export function setCount(count, continuing) {
  if (!continuing) past.push(now.work);
  adopt({ ...now.work, count });
}

/** @param {number} cluster */
export const titleOf = (cluster) => now.names[cluster] || `Cluster ${cluster}`;

/**
 * The name that was typed on this very image, if any.
 * @param {number} image
 */
export const answerOf = (image) => (now.work.sourceOf[image] === IMAGE ? now.work.nameOf[image] : null);

/**
 * As the command line will read it.
 * @param {string} text
 */
export const cleanName = (text) => text.replace(/[\s\p{Cc}]+/gu, " ").trim().normalize("NFC");

/**
 * The model's figure for an image, and what it means: the chance that the model's name is right, or
 * else how firmly the image sits in its cluster. Null where the page has changed what it was about.
 * @param {number} image @returns {{kind: string, value: number} | null}
 */
export function figureOf(image) {
  const { count, nameOf, sourceOf } = now.work, value = data.confidence[image] / 250;
  if (sourceOf[image] === IMAGE) return { kind: "chance that the name is right", value: 1 };
  if (nameOf[image] !== asWritten.nameOf[image]) return null;
  if (nameOf[image] !== null) return { kind: "chance that the name is right", value };
  return count === asWritten.count ? { kind: "firmness", value } : null;
}

/**
 * Names these images, and their near-copies with them.
 * @param {Work} work @param {number[]} images @param {string} name
 */
function nameImages(work, images, name) {
  const families = new Set(images.map((image) => data.originals[image]));
  data.originals.forEach((original, image) => {
    if (!families.has(original) || work.sourceOf[image] === IMAGE) return;
    [work.nameOf[image], work.sourceOf[image]] = [name, GROUP];
  });
  for (const image of images) [work.nameOf[image], work.sourceOf[image]] = [name, IMAGE];
}

/**
 * Answers a question. The image's small group takes the name too, except what has been answered.
 * @param {number} asked @param {string} name @returns {number} How many images took it.
 */
export function answer(asked, name) {
  const isOpen = (/** @type {number} */ image) => image === asked || answerOf(image) === null;
  const group = [...data.groups.keys()].filter((image) => data.groups[image] === data.groups[asked] && isOpen(image));
  change((work) => {
    for (const image of group) [work.nameOf[image], work.sourceOf[image]] = [name, GROUP];
    nameImages(work, [asked], name);
  });
  return group.length;
}

/** @param {Work} work @param {number} cluster @param {string} name */
function nameMembers(work, cluster, name) {
  for (const image of now.members[cluster]) {
    work.nameOf[image] = name || null;
    if (!name || work.sourceOf[image] !== IMAGE) work.sourceOf[image] = name ? CLUSTER : MODEL;
  }
}

/**
 * Names exactly this cluster; an empty name withdraws its answers.
 * @param {number} cluster @param {string} name
 */
export const nameCluster = (cluster, name) => change((work) => nameMembers(work, cluster, name));

/**
 * Moves exactly these images, with their near-copies, to the cluster of that title or a new one.
 * The clusters involved get a name if they lack one. Without it, the command would take the moved
 * images' name for that of their whole cluster.
 * @param {number[]} images @param {string} title
 */
export function move(images, title) {
  const names = [...now.names], target = names.findIndex((_, cluster) => titleOf(cluster) === title);
  change((work) => {
    for (const cluster of [target, ...images.map((image) => now.labels[image])]) {
      for (let number = 1; names[cluster] === null; number++) {
        const free = `unnamed ${number}`;
        if (names.includes(free)) continue;
        names[cluster] = free;
        nameMembers(work, cluster, free);
      }
    }
    nameImages(work, images, names[target] || title);
  });
  return names[target] || title;
}
