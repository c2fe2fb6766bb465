// What the page shows now, and who changes it.
import { clusterKeys, numbered } from "./clusters.js";
import { data } from "./data.js";
import { folded } from "./dom.js";
import { IMAGE, workOf } from "./work.js";

/**
 * @param {import("./work.js").Work} work @param {import("./data.js").Standing} standing
 * @param {Parameters<typeof numbered>[1]} before @param {boolean} recounted
 */
function outcomeOf(work, standing, before, recounted) {
  const { labels, numbers } = numbered(clusterKeys(work, standing), before, recounted);
  const shown = [...numbers.values()].sort((a, b) => a - b);
  /** @type {number[][]} Each cluster's images, the most typical first. A gap has none. */
  const members = Array.from({ length: shown[shown.length - 1] + 1 }, () => []);
  for (const image of data.typical) members[labels[image]].push(image);
  const names = members.map(([first]) => work.nameOf[first] || null);
  return { work, standing, labels, numbers, shown, members, names, recounted };
}

export let now = outcomeOf(
  workOf(data.standing), data.standing, { labels: data.standing.labels, numbers: new Map() }, true
);

/** @type {import("./work.js").Editor} */
export let editor;
/** @param {import("./work.js").Editor} chosen */
export const useEditor = (chosen) => (editor = chosen);

/** @type {(() => void)[]} */
const listeners = [];
/** @param {() => void} listener */
export const onChange = (listener) => listeners.push(listener);

/** @param {import("./work.js").Work} work */
export function adopt(work, standing = now.standing) {
  now = outcomeOf(work, standing, now, work.count !== now.work.count || standing.count !== now.standing.count);
  listeners.forEach((listener) => listener());
}

/** @param {number} cluster */
export function titleOf(cluster) {
  const { titles, labels, names, count } = now.standing, label = labels[now.members[cluster]?.[0]];
  const isFolder = titles && names[label] === null && (data.live || now.work.count === count);
  return now.names[cluster] || (isFolder ? titles[label] : `Cluster ${cluster}`);
}

/** @param {number} image */
export const isPlaced = (image) => now.work.sourceOf[image] === IMAGE;

/**
 * As the command line will read it, and spelt as the title that differs from it only in case.
 * @param {string} text @param {number} renamed A cluster whose own title does not count.
 */
export function cleanName(text, renamed = -1) {
  const name = text.replace(/[\s\p{Cc}]+/gu, " ").trim().normalize("NFC");
  const titles = now.shown.filter((cluster) => cluster !== renamed).map(titleOf);
  return titles.includes(name) ? name : titles.find((title) => folded(title) === folded(name)) || name;
}

/**
 * The model's figure for an image, and what it means. Null where the page has changed what it was about.
 * @param {number} image @returns {{kind: string, value: number} | null}
 */
export function figureOf(image) {
  const { work, standing } = now, name = work.nameOf[image];
  const kind = name === null ? "fit to the cluster" : "chance that the name is right";
  if (isPlaced(image)) return { kind, value: 1 };
  const holds = name === standing.names[standing.labels[image]] && (name !== null || work.count === standing.count);
  return holds ? { kind, value: standing.confidence[image] / 250 } : null;
}
