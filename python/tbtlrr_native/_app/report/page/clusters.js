// From the work to the clusters on the page. Nothing here learns.
import { data } from "./data.js";

export const groupCount = data.pairs.length + 1;

/**
 * Each group's part of the tree when `count` are left.
 * @param {number} count
 */
export function cutTree(count) {
  const top = Array.from({ length: 2 * groupCount - count }, (_, part) => part);
  for (let part = top.length - 1; part >= groupCount; part--) {
    for (const child of data.pairs[part - groupCount]) top[child] = top[part];
  }
  return top.slice(0, groupCount);
}

/** @template T @param {Iterable<T>} values @returns {[T, number][]} The commonest first. */
export function tally(values) {
  const counts = new Map();
  for (const value of values) counts.set(value, (counts.get(value) || 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1]);
}

/**
 * The parts that the slider has split off from named clusters. Each keeps its name, on a card of
 * its own. The largest piece of what was one part is not among them, nor are a few strays.
 * @param {import("./work.js").Work} work @param {number[]} partOf
 */
function splitOff({ count, nameOf, namedAt }, partOf) {
  /** @type {Map<number, (string | null)[]>} */
  const namesIn = new Map(partOf.map((part) => [part, []]));
  nameOf.forEach((name, image) => namesIn.get(partOf[data.groups[image]])?.push(name));
  /** @type {Map<number, string>} */
  const pieces = new Map();
  const seen = new Set();
  for (const [part, names] of [...namesIn].sort((a, b) => b[1].length - a[1].length)) {
    const [[name]] = tally(names);
    const before = name === null ? count : namedAt.get(name) || data.standing.count;
    if (name === null || before >= count) continue;
    const whole = `${cutTree(before)[partOf.indexOf(part)]} ${name}`;
    if (seen.has(whole)) pieces.set(part, name);
    seen.add(whole);
  }
  return pieces;
}

/**
 * For each image, a key that its whole cluster shares.
 * @param {import("./work.js").Work} work @param {import("./data.js").Standing} standing
 */
export function clusterKeys(work, standing) {
  const partOf = cutTree(work.count), pieces = splitOff(work, partOf);
  const givenKeys = standing.names.map((_, label) => `given ${standing.titles?.[label] || label}`);
  const partKeys = partOf.map((part) => `part ${part}`);
  const nameKeys = new Map([...new Set(work.nameOf)].map((name) => [name, `name ${name}`]));
  const asGiven = data.live || work.count === standing.count;
  return work.nameOf.map((name, image) => {
    const group = data.groups[image];
    if (name === null) return asGiven ? givenKeys[standing.labels[image]] : partKeys[group];
    return pieces.get(partOf[group]) === name ? partKeys[group] : nameKeys.get(name) || "";
  });
}

/** @type {Map<string, number>} The number that each key had last. */
const lastNumbers = new Map();

/**
 * Numbers the clusters. A number is also a card's place and colour, so a cluster keeps its own
 * through naming, merging and splitting, and there may be gaps.
 * @param {string[]} keys
 * @param {{labels: Int32Array, numbers: Map<string, number>}} before
 * @param {boolean} fillsGaps
 */
export function numbered(keys, before, fillsGaps) {
  /** @type {Map<string, number[]>} The numbers that each cluster's images had. */
  const earlier = new Map([...new Set(keys)].map((key) => [key, []]));
  keys.forEach((key, image) => earlier.get(key)?.push(before.labels[image]));
  /** @type {Map<string, number>} */
  const numbers = new Map();
  const taken = new Set();
  /** @param {string} key @param {number | undefined} number */
  const offer = (key, number) => {
    if (number === undefined || numbers.has(key) || taken.has(number)) return;
    numbers.set(key, number);
    lastNumbers.set(key, number);
    taken.add(number);
  };
  const overlaps = [...earlier].flatMap(([key, labels]) => tally(labels).map(([was, size]) => ({ key, was, size })));
  for (const key of earlier.keys()) offer(key, before.numbers.get(key));
  for (const { key, was } of overlaps.sort((a, b) => b.size - a.size)) offer(key, was);
  for (const key of earlier.keys()) offer(key, lastNumbers.get(key));
  let next = fillsGaps ? 0 : Math.max(...lastNumbers.values()) + 1;
  for (const key of earlier.keys()) while (!numbers.has(key)) offer(key, next++);
  return { numbers, labels: Int32Array.from(keys, (key) => numbers.get(key) || 0) };
}
