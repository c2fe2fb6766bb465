// An image's picture: from the embedded atlases, else from the user's own file, else its name.
import { data } from "./data.js";
import { byId, make } from "./dom.js";

const atlasTexts = (byId("atlases").textContent || "").split(" ");
/** @type {Map<string | number, HTMLImageElement>} */
const sources = new Map();
const MOST_FILES_KEPT = 300;

/** @param {number} image */
function urlOf(image) {
  const file = data.files[image];
  if (file !== 1) return String(file || "");
  return data.folder + data.names[image].split("/").map(encodeURIComponent).join("/");
}

/**
 * Where to find an image's pixels. `source` may still be loading.
 * @param {number} image
 * @returns {{source: HTMLImageElement, box: [number, number, number, number]} | null}
 */
export function spriteOf(image) {
  const { side, columns } = data.atlas;
  const cell = data.cells[image];
  const key = cell < 0 ? urlOf(image) : Math.floor(cell / columns ** 2);
  if (key === "") return null;
  let source = sources.get(key);
  if (!source) {
    if (sources.size > atlasTexts.length + MOST_FILES_KEPT) {
      sources.delete([...sources.keys()].find((other) => typeof other === "string") || "");
    }
    const src = typeof key === "string" ? key : `data:image/webp;base64,${atlasTexts[key]}`;
    sources.set(key, (source = make("img", { src })));
  }
  if (cell < 0) return { source, box: [0, 0, source.naturalWidth, source.naturalHeight] };
  const [x, y] = [cell % columns, Math.floor(cell / columns) % columns];
  return { source, box: [x * side, y * side, data.cellSizes[2 * cell], data.cellSizes[2 * cell + 1]] };
}

/** @param {number} image @returns {HTMLElement} */
export function thumbnail(image) {
  const missing = () => make("span", { class: "missing" }, data.names[image]);
  if (data.cells[image] < 0) {
    if (!urlOf(image)) return missing();
    const own = make("img", { src: urlOf(image), alt: "", decoding: "async" });
    own.addEventListener("error", () => own.replaceWith(missing()));
    return own;
  }
  const sprite = spriteOf(image);
  if (!sprite) return missing();
  const { source, box } = sprite;
  const canvas = make("canvas", { width: String(box[2]), height: String(box[3]) });
  canvas.classList.toggle("coarse", data.atlas.side <= 16); // Smoothing would blur so few pixels.
  const draw = () => {
    const context = canvas.getContext("2d");
    if (context) context.drawImage(source, ...box, 0, 0, box[2], box[3]);
  };
  if (source.complete && source.naturalWidth) draw();
  else source.addEventListener("load", draw, { once: true });
  return canvas;
}

/**
 * Shows the thumbnail, and then the file itself if it is there.
 * @param {HTMLElement} stage @param {number} image
 */
export function showLarge(stage, image) {
  const small = thumbnail(image);
  stage.replaceChildren(small);
  if (data.cells[image] < 0 || !urlOf(image)) return;
  const large = make("img", { src: urlOf(image), alt: data.names[image] });
  large.addEventListener("load", () => small.replaceWith(large));
}
