// The user's work: a count, and each image's name with its source. Everything shown follows.

/** What a name was typed on, or that the model gave it. answers.csv has these in `given_to`. */
export const SOURCES = ["model", "group", "cluster", "image"];
export const [MODEL, GROUP, CLUSTER, IMAGE] = SOURCES.keys();

/**
 * @typedef {object} Work
 * @property {number} count
 * @property {(string | null)[]} nameOf
 * @property {number[]} sourceOf
 * @property {Map<string, number>} namedAt The count at which each name was typed on a card.
 */

/**
 * What changes the work: the page itself, or the server behind it. Each says what happened.
 * @typedef {object} Editor
 * @property {(image: number, name: string) => Promise<unknown>} answer
 * @property {(images: number[], title: string) => unknown} move
 * @property {(cluster: number, name: string) => unknown} nameCluster An empty name takes its name away.
 * @property {(count: number, done: boolean) => unknown} setCount A drag of the slider is done at its end.
 * @property {(asked: number[]) => Promise<number | undefined>} nextQuestion
 * @property {() => boolean} canUndo
 * @property {() => unknown} undo
 */

/** @param {import("./data.js").Standing} standing @returns {Work} */
export function workOf({ count, labels, names, answered, namedWithCluster }) {
  const sourceOf = Array.from(labels, () => MODEL);
  for (const image of namedWithCluster) if (names[labels[image]] !== null) sourceOf[image] = CLUSTER;
  for (const image of answered) sourceOf[image] = IMAGE;
  return { count, nameOf: Array.from(labels, (label) => names[label]), sourceOf, namedAt: new Map() };
}
