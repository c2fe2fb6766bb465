// Changes in a one-file report. It cannot learn: a name stays on the images that it was typed on.
import { data, everyImage } from "./data.js";
import { announce, counted } from "./dom.js";
import { adopt, isPlaced, now, titleOf } from "./state.js";
import { restoredWork, storeCount, storeNames } from "./storage.js";
import { CLUSTER, GROUP, IMAGE, MODEL } from "./work.js";

/** @typedef {import("./work.js").Work} Work */

/** @type {Work[]} */
const past = [];
let isDragging = false;

/** @param {Work} work */
function keep(work) {
  const renamed = work.nameOf !== now.work.nameOf;
  adopt(work);
  storeCount(work);
  if (renamed) storeNames(work);
}

/** @param {(work: Work) => void} edit Changes a copy of the work. */
function change(edit) {
  const { count, nameOf, sourceOf, namedAt } = now.work;
  const work = { count, nameOf: [...nameOf], sourceOf: [...sourceOf], namedAt: new Map(namedAt) };
  edit(work);
  past.push(now.work);
  keep(work);
}

/**
 * A keeper takes its near-copies with it, but a copy never takes its keeper.
 * @param {Work} work @param {number[]} images @param {string} name
 */
function nameImages(work, images, name) {
  const named = new Set(images);
  data.originals.forEach((keeper, image) => {
    if (named.has(image)) [work.nameOf[image], work.sourceOf[image]] = [name, IMAGE];
    else if (named.has(keeper) && !isPlaced(image)) [work.nameOf[image], work.sourceOf[image]] = [name, GROUP];
  });
}

/** @param {Work} work @param {number} cluster @param {string} name */
function nameMembers(work, cluster, name) {
  for (const image of now.members[cluster]) {
    work.nameOf[image] = name || null;
    if (!name || work.sourceOf[image] !== IMAGE) work.sourceOf[image] = name ? CLUSTER : MODEL;
  }
  if (name) work.namedAt.set(name, work.count);
}

/**
 * The clusters involved get a name if they lack one. Without it, the command would take the moved
 * images' name for that of their whole cluster.
 * @param {number[]} images @param {string} title
 */
function moveImages(images, title) {
  const names = [...now.names], target = now.shown.find((cluster) => titleOf(cluster) === title) ?? -1;
  const left = images.filter((image) => data.originals[image] === image).map((image) => now.labels[image]);
  change((work) => {
    for (const cluster of [target, ...left]) {
      for (let number = 1; names[cluster] === null; number++) {
        const free = `unnamed ${number}`;
        if (names.includes(free)) continue;
        names[cluster] = free;
        nameMembers(work, cluster, free);
      }
    }
    nameImages(work, images, names[target] || title);
  });
  announce(`Moved ${counted(images.length, "image")} to ${names[target] || title}.`);
}

/** @type {import("./work.js").Editor} */
export const localEditor = {
  // The image's small group takes the name too, except what has been answered.
  async answer(asked, name) {
    const group = everyImage().filter((i) => data.groups[i] === data.groups[asked] && (i === asked || !isPlaced(i)));
    change((work) => {
      for (const image of group) [work.nameOf[image], work.sourceOf[image]] = [name, GROUP];
      nameImages(work, [asked], name);
    });
    announce(`${name}: ${counted(group.length, "image")} for now. The command will learn more from it.`);
  },
  move: moveImages,
  nameCluster: (cluster, name) => change((work) => nameMembers(work, cluster, name)),
  setCount(count, done) {
    if (count !== now.work.count) {
      if (!isDragging) past.push(now.work);
      keep({ ...now.work, count });
    }
    isDragging = !done;
  },
  nextQuestion: async (asked) => data.questions.find((image) => !asked.includes(image) && !isPlaced(image)),
  canUndo: () => past.length > 0,
  undo: () => keep(past.pop() || now.work),
};

export const startLocal = () => adopt(restoredWork());
