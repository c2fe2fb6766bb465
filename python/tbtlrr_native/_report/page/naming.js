// From a count and answers to labels. It has to give what _pipeline/sorting.py gives.
import { data } from "./data.js";

/** @typedef {Map<number, string>} Answers */
/** @typedef {{labels: Int32Array, names: (string | null)[]}} Labelling */

export const groupCount = data.pairs.length + 1;
const rankOf = new Int32Array(data.central.length);
data.central.forEach((image, rank) => (rankOf[image] = rank));

/**
 * Each group's commonest answer, or of equals the most central image's; or -1.
 * @param {[number, number][]} coded Images and their names' numbers, central ones first.
 */
function seedsOf(coded) {
  /** @type {Map<number, Map<number, number>>} */
  const tallies = new Map();
  for (const [image, code] of coded) {
    const tally = tallies.get(data.groups[image]) || new Map();
    tallies.set(data.groups[image], tally.set(code, (tally.get(code) || 0) + 1));
  }
  const seeds = new Int32Array(groupCount).fill(-1);
  for (const [group, tally] of tallies) {
    seeds[group] = [...tally].reduce((best, entry) => (entry[1] > best[1] ? entry : best))[0];
  }
  return seeds;
}

/** @param {number[]} unnamed @param {number[]} named @param {Int32Array} codes */
function mostLinkedCode(unnamed, named, codes) {
  /** @type {number[]} */
  const weights = [];
  for (const group of named) weights[codes[group]] = (weights[codes[group]] || 0) + 1;
  const inside = new Set(named);
  const { starts, to, weights: linkWeights } = data.links;
  for (const group of unnamed) {
    for (let link = starts[group]; link < starts[group + 1]; link++) {
      if (inside.has(to[link])) weights[codes[to[link]]] += linkWeights[link];
    }
  }
  return weights.reduce((best, weight, code) => (best < 0 || weight > weights[best] ? code : best), -1);
}

/**
 * Spreads the codes along the tree. A cluster that none reaches gets a code from `spare` up.
 * @param {number} count @param {Int32Array} codes @param {number} spare
 */
function spread(count, codes, spare) {
  const members = Array.from({ length: groupCount }, (_, group) => [group]);
  for (const pair of data.pairs.slice(0, groupCount - count)) {
    const [unnamed, named] = pair.map((part) => members[part]).sort((a, b) => codes[a[0]] - codes[b[0]]);
    if (codes[unnamed[0]] < 0 && codes[named[0]] >= 0) {
      const code = mostLinkedCode(unnamed, named, codes);
      for (const group of unnamed) codes[group] = code;
    }
    for (const part of pair) members[part] = [];
    members.push(unnamed.concat(named));
  }
  members.forEach((groups, part) => {
    for (const group of groups) if (codes[group] < 0) codes[group] = spare + part;
  });
  return codes;
}

/** @param {number} count @param {Answers} answers @returns {Labelling} */
export function labelling(count, answers) {
  /** @type {Map<string, number>} */
  const places = new Map();
  /** @type {[number, number][]} */
  const coded = [...answers]
    .sort((a, b) => rankOf[a[0]] - rankOf[b[0]])
    .map(([image, name]) => {
      if (!places.has(name)) places.set(name, places.size);
      return [image, places.get(name) || 0];
    });
  const byGroup = spread(count, seedsOf(coded), places.size);
  const order = [...new Set([...byGroup, ...places.values()])];
  const numbers = new Int32Array(places.size + 2 * groupCount);
  order.forEach((code, number) => (numbers[code] = number));

  const byFamily = new Int32Array(data.groups.length).fill(-1);
  for (const [image, code] of coded) {
    if (byFamily[data.originals[image]] < 0) byFamily[data.originals[image]] = code;
  }
  const labels = data.groups.map((group, image) => {
    const code = byFamily[data.originals[image]];
    return numbers[code >= 0 ? code : byGroup[group]];
  });
  for (const [image, code] of coded) labels[image] = numbers[code];
  const names = [...places.keys()];
  return { labels, names: order.map((code) => (code < names.length ? names[code] : null)) };
}

/**
 * Adds answers until every image has its wanted name. An answer spreads, so moving one image
 * takes others that hold its old neighbours in place.
 * @param {number} count @param {Answers} answers @param {(image: number) => string | null} wanted
 */
export function settle(count, answers, wanted) {
  for (let each = 1, added = true; added; each *= 2) {
    const { labels, names } = labelling(count, answers);
    // At first one answer for each name, which is often enough; then more for each group.
    /** @type {Map<string | number, number>} */
    const given = new Map();
    for (const image of data.central) {
      const name = wanted(image);
      if (name === null || name === names[labels[image]]) continue;
      const key = each === 1 ? name : data.groups[image];
      if ((given.get(key) || 0) >= each / 2) continue;
      given.set(key, (given.get(key) || 0) + 1);
      answers.set(image, name);
    }
    added = given.size > 0;
  }
  return answers;
}
