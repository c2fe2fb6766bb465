// From a count and the names on the page to its clusters. Nothing here learns: a name stays on the
// images that it was typed on.
import { data } from "./data.js";

/** @typedef {{labels: Int32Array, names: (string | null)[]}} Labelling */

export const groupCount = data.pairs.length + 1;

/**
 * Each group's cluster when `count` are left, numbered in the order of their first groups.
 * @param {number} count
 */
function cutTree(count) {
  const top = Array.from({ length: 2 * groupCount - count }, (_, part) => part);
  for (let part = top.length - 1; part >= groupCount; part--) {
    for (const child of data.pairs[part - groupCount]) top[child] = top[part];
  }
  const roots = [...new Set(top.slice(0, groupCount))];
  return top.slice(0, groupCount).map((root) => roots.indexOf(root));
}

/**
 * Images with one name are a cluster, and the others stay in the tree's.
 * @param {number} count @param {(string | null)[]} nameOf @returns {Labelling}
 */
export function labelling(count, nameOf) {
  const clusterOf = cutTree(count);
  const keys = nameOf.map((name, image) => (name === null ? clusterOf[data.groups[image]] : name));
  /** @type {Map<string | number, number>[]} */
  const tallies = Array.from({ length: count }, () => new Map());
  keys.forEach((key, image) => {
    const tally = tallies[clusterOf[data.groups[image]]];
    tally.set(key, (tally.get(key) || 0) + 1);
  });
  // A cluster's commonest name takes its place, so that naming alone keeps the numbers.
  const commonest = tallies.map((tally) => [...tally].reduce((a, b) => (b[1] > a[1] ? b : a))[0]);
  const order = [...new Set([...commonest, ...keys])];
  const numbers = new Map(order.map((key, number) => [key, number]));
  return {
    labels: Int32Array.from(keys, (key) => numbers.get(key) || 0),
    names: order.map((key) => (typeof key === "string" ? key : null)),
  };
}
