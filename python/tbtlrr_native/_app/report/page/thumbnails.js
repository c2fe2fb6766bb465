// An image's picture: from the embedded atlases, else from the server or the user's own file,
// else its name.
import { data, decoded } from "./data.js";
import { byId, make } from "./dom.js";

const atlasTexts = (byId("atlases").textContent || "").split(" ");
/** @type {string[]} */
const atlasUrls = [];
/** @type {Map<string, HTMLImageElement>} */
const sources = new Map();
const MOST_SOURCES_KEPT = atlasTexts.length + 300;

/** @param {number} image */
const isEmbedded = (image) => data.cells[image] >= 0;

/** @param {number} image */
function urlOf(image, size = "small") {
  if (data.live) return `pictures/${data.live}/${image}/${size}`;
  const file = data.files[image];
  if (file !== 1) return String(file || "");
  return data.folder + data.names[image].split("/").map(encodeURIComponent).join("/");
}

/**
 * The atlas that holds a cell, its size, and the cell's box in it.
 * @param {number} cell
 */
function placeOf(cell) {
  const { side, columns } = data.atlas;
  const atlas = Math.floor(cell / columns ** 2);
  // A short URL, because every thumbnail repeats it.
  if (!atlasUrls[atlas]) {
    atlasUrls[atlas] = URL.createObjectURL(new Blob([decoded(atlasTexts[atlas])], { type: "image/webp" }));
  }
  /** @type {[number, number, number, number]} */
  const box = [
    (cell % columns) * side, (Math.floor(cell / columns) % columns) * side,
    data.cellSizes[2 * cell], data.cellSizes[2 * cell + 1],
  ];
  return { url: atlasUrls[atlas], width: side * columns, box };
}

/**
 * An image's pixels, for a canvas. `source` may still be loading.
 * @param {number} image
 * @returns {{source: HTMLImageElement, box: [number, number, number, number]} | null}
 */
export function spriteOf(image) {
  const place = isEmbedded(image) ? placeOf(data.cells[image]) : null;
  const src = place ? place.url : urlOf(image);
  if (!src) return null;
  const source = sources.get(src) || make("img", { src });
  sources.delete(src);
  sources.set(src, source);
  if (sources.size > MOST_SOURCES_KEPT) sources.delete(sources.keys().next().value || "");
  return { source, box: place ? place.box : [0, 0, source.naturalWidth, source.naturalHeight] };
}

/** @param {number} image @returns {HTMLElement} */
export function thumbnail(image) {
  if (!isEmbedded(image)) {
    const missing = make("span", { class: "missing" }, data.names[image]);
    if (!urlOf(image)) return missing;
    const own = make("img", { src: urlOf(image), alt: "", decoding: "async" });
    own.addEventListener("error", () => own.replaceWith(missing));
    return own;
  }
  // A window of the picture's proportions, onto the whole atlas.
  const { url, width: atlasWidth, box: [x, y, width, height] } = placeOf(data.cells[image]);
  const atlas = make("img", { src: url, alt: "", decoding: "async", draggable: "false" });
  /** @param {number} share */
  const css = (share) => `${100 * share}%`;
  Object.assign(atlas.style, { width: css(atlasWidth / width), left: css(-x / width), top: css(-y / height) });
  const crop = make("span", { class: data.atlas.side > 16 ? "crop" : "crop coarse" }, atlas);
  crop.style.setProperty("--proportion", String(width / height));
  return crop;
}

/**
 * Shows the thumbnail, and then the file itself if it is there.
 * @param {HTMLElement} stage @param {number} image
 */
export function showLarge(stage, image) {
  const small = thumbnail(image);
  stage.replaceChildren(small);
  if (!data.live && !(isEmbedded(image) && urlOf(image))) return;
  const large = make("img", { src: urlOf(image, "large"), alt: data.names[image] });
  large.addEventListener("load", () => small.replaceWith(large));
}
