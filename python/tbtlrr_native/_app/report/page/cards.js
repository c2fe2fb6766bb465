// A card for each cluster, and the slider that sets how many there are.
import { groupCount } from "./clusters.js";
import { data } from "./data.js";
import { announce, byId, counted, inputById, make, makeButton, makeDot, percent } from "./dom.js";
import { cleanName, editor, figureOf, now, titleOf } from "./state.js";
import { pictureButton } from "./viewer.js";

const MOST_TYPICAL = 8, LEAST_TYPICAL = 5, FILLED_AT_ONCE = 8;

/** @param {number[]} members */
function summaryOf(members) {
  const figures = members.flatMap((image) => figureOf(image) || []), lines = [];
  if (figures.length === members.length) {
    const mean = figures.reduce((sum, { value }) => sum + value, 0) / figures.length;
    lines.push(`${figures[0].kind} ${percent(mean)}`);
  }
  if (data.classes.length) {
    const counts = new Int32Array(data.classes.length);
    for (const image of members) counts[data.truth[image]]++;
    const commonest = counts.reduce((best, count, index) => (count > counts[best] ? index : best), 0);
    lines.push(`${percent(counts[commonest] / members.length)} are ${data.classes[commonest]}`);
  }
  return lines.join("\n");
}

/** @param {Element} card @param {number} cluster */
function fill(card, cluster) {
  const members = now.members[cluster];
  const most = members.slice(0, MOST_TYPICAL), least = members.slice(MOST_TYPICAL).slice(-LEAST_TYPICAL);
  /** @param {number[]} images */
  const buttons = (images) => images.map((image) => pictureButton(image, members));
  card.children[1].replaceChildren(...buttons(most));
  card.children[2].replaceChildren(...(least.length ? [make("small", {}, "least typical"), ...buttons(least)] : []));
  card.classList.add("filled");
}

// Only the cards in sight get their pictures, so that the slider stays quick.
const inSight = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    inSight.unobserve(target);
    const cluster = Number(target.getAttribute("data-cluster"));
    if (now.members[cluster]?.length) fill(target, cluster);
  }
}, { rootMargin: "500px" });

/** @param {HTMLInputElement} box */
function focusNextName(box) {
  const boxes = [...byId("cards").querySelectorAll(".card:not(.gone, [hidden]) input")];
  const next = boxes[boxes.indexOf(box) + 1];
  if (!(next instanceof HTMLInputElement)) return box.blur();
  next.focus();
  next.select();
}

/** @param {number} cluster @param {(cluster: number) => void} open */
function newCard(cluster, open) {
  const name = make("input", { list: "names", autocomplete: "off", "aria-label": `Name of cluster ${cluster}` });
  name.addEventListener("change", () => {
    const text = cleanName(name.value, cluster);
    if (text === (now.names[cluster] || "")) return;
    if (now.names.includes(text) && text) announce(`Merged into ${text}.`);
    editor.nameCluster(cluster, text);
  });
  name.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    focusNextName(name); // Leaving the box takes its name.
  });
  return make(
    "article", { class: "card", "data-cluster": String(cluster) },
    make("header", {}, makeDot(cluster), name),
    make("div", { class: "mosaic" }),
    make("div", { class: "mosaic least" }),
    make("footer", {}, make("small"), makeButton("", () => open(cluster), { class: "quiet" }))
  );
}

/** @type {WeakMap<Element, number[]>} */
const shownMembers = new WeakMap();

// The card of a cluster that has been merged away holds its place until the view is left, so that
// no other slides under the cursor.
export function closeGaps() {
  for (const card of byId("cards").children) {
    if (!now.members[Number(card.getAttribute("data-cluster"))]?.length) card.toggleAttribute("hidden", true);
  }
}

/** @param {Element} card @param {number} cluster */
function showCard(card, cluster) {
  const members = now.members[cluster] || [], before = shownMembers.get(card) || [];
  card.classList.toggle("gone", members.length === 0);
  if (members.length === 0) {
    if (before.length) card.setAttribute("data-fate", `Now in ${titleOf(now.labels[before[0]])}`);
    else card.toggleAttribute("hidden", true);
    return;
  }
  card.removeAttribute("hidden");
  const box = card.getElementsByTagName("input")[0], name = now.names[cluster] || "";
  // What is being typed must outlast the server's reply about another card.
  if (box !== document.activeElement || box.value === box.defaultValue) box.value = name;
  [box.defaultValue, box.placeholder] = [name, name ? "" : titleOf(cluster)];
  const [summary, all] = card.children[3].children;
  summary.textContent = summaryOf(members);
  all.textContent = `${counted(members.length, "image")} →`;
  all.setAttribute("aria-label", `Open ${titleOf(cluster)}, ${counted(members.length, "image")}`);
  if (before.length === members.length && before.every((image, i) => image === members[i])) return;
  shownMembers.set(card, members);
  inSight.unobserve(card);
  if (cluster < FILLED_AT_ONCE) fill(card, cluster);
  else inSight.observe(card);
}

/**
 * Cards are reused, so that naming one does not take the focus away.
 * @param {(cluster: number) => void} open
 */
export function showCards(open) {
  const cards = byId("cards");
  while (cards.children.length < now.members.length) cards.append(newCard(cards.children.length, open));
  [...cards.children].forEach(showCard);
  if (now.recounted) closeGaps();
}

export function showCount() {
  inputById("count").value = String(now.work.count);
  byId("count-text").textContent = counted(now.shown.length, "cluster");
  byId("count-reset").hidden = now.work.count === data.fittedCount;
}

export function startSlider() {
  const slider = inputById("count");
  // Beyond a few times the fitted count, a pixel of the slider would be several clusters.
  slider.max = String(Math.min(groupCount, Math.max(50, 4 * data.fittedCount, now.work.count)));
  slider.addEventListener("input", () => editor.setCount(slider.valueAsNumber, false));
  slider.addEventListener("change", () => editor.setCount(slider.valueAsNumber, true));
  byId("count-reset").addEventListener("click", () => editor.setCount(data.fittedCount, true));
}
