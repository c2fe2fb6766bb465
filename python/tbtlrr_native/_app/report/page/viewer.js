// One image, larger, with what is known about it.
import { data, neighboursOf } from "./data.js";
import { byId, dialogById, inputById, make, onSubmit, percent } from "./dom.js";
import { cleanName, editor, figureOf, now, titleOf } from "./state.js";
import { showLarge, thumbnail } from "./thumbnails.js";

/** @type {number[]} */
let sequence = [];
let position = 0;
let whenOpened = () => {};

/**
 * A button that opens the image.
 * @param {number} image @param {number[]} among For previous and next.
 */
export function pictureButton(image, among) {
  const name = data.names[image];
  const attributes = { type: "button", class: "picture", title: name, "aria-label": name };
  const button = make("button", attributes, thumbnail(image));
  button.addEventListener("click", () => openViewer(image, among));
  return button;
}

/** @param {HTMLElement} mosaic @param {number} image */
export function showNeighbours(mosaic, image) {
  const neighbours = neighboursOf(image);
  mosaic.replaceChildren(...neighbours.map((other) => pictureButton(other, [image, ...neighbours])));
}

/** @param {number} image @param {number[]} among */
export function openViewer(image, among) {
  [sequence, position] = [among, among.indexOf(image)];
  const facts = [
    ["Cluster", titleOf(now.labels[image])],
    ["Outlier score", data.outlierScores[image].toFixed(2)],
  ];
  const figure = figureOf(image);
  if (figure) facts.push([figure.kind[0].toUpperCase() + figure.kind.slice(1), percent(figure.value)]);
  if (data.classes.length) facts.push(["True class", data.classes[data.truth[image]]]);
  if (data.originals[image] !== image) facts.push(["Near-copy of", data.names[data.originals[image]]]);
  byId("viewer-name").textContent = data.names[image];
  byId("viewer-facts").replaceChildren(
    ...facts.map(([term, value]) => make("div", {}, make("dt", {}, term), make("dd", {}, value)))
  );
  showLarge(byId("viewer-picture"), image);
  showNeighbours(byId("viewer-neighbours"), image);
  inputById("viewer-previous").disabled = position === 0;
  inputById("viewer-next").disabled = position === among.length - 1;
  const dialog = dialogById("viewer");
  if (!dialog.open) {
    dialog.showModal();
    whenOpened();
  }
  inputById("viewer-target").value = "";
  // On a phone, focusing the box would cover the image with a keyboard.
  byId(matchMedia("(hover: none)").matches ? "viewer-close" : "viewer-target").focus();
}

/** @param {() => void} onOpen */
export function startViewer(onOpen) {
  whenOpened = onOpen;
  /** @param {number} by */
  const step = (by) => position + by in sequence && openViewer(sequence[position + by], sequence);
  const dialog = dialogById("viewer");
  byId("viewer-previous").addEventListener("click", () => step(-1));
  byId("viewer-next").addEventListener("click", () => step(1));
  byId("viewer-close").addEventListener("click", () => dialog.close());
  dialog.addEventListener("keydown", ({ key }) => {
    if (inputById("viewer-target").value) return;
    if (key === "ArrowLeft" || key === "ArrowRight") step(key === "ArrowLeft" ? -1 : 1);
  });
  onSubmit(byId("viewer-form"), () => {
    const title = cleanName(inputById("viewer-target").value);
    if (title) editor.move([sequence[position]], title);
    if (position + 1 < sequence.length) step(1);
    else dialog.close();
  });
}
