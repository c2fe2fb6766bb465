// A card for each cluster, and the slider that sets how many there are.
import { groupCount } from "./clusters.js";
import { data } from "./data.js";
import { announce, byId, colourOf, counted, inputById, make, percent } from "./dom.js";
import { cleanName, figureOf, nameCluster, now, setCount, titleOf } from "./state.js";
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
    if (target.isConnected && cluster in now.members) fill(target, cluster);
  }
}, { rootMargin: "500px" });

/** @param {number} cluster @param {(cluster: number) => void} open */
function newCard(cluster, open) {
  const name = make("input", { placeholder: `Cluster ${cluster}`, list: "names", autocomplete: "off" });
  name.setAttribute("aria-label", `Name of cluster ${cluster}`);
  name.addEventListener("change", () => {
    const [text, before] = [cleanName(name.value), now.names.length];
    if (text === (now.names[cluster] || "")) return;
    nameCluster(cluster, text);
    if (text && now.names.length < before) announce(`Merged into ${text}.`);
  });
  const dot = make("span", { class: "dot" });
  dot.style.background = colourOf(cluster);
  const all = make("button", { type: "button", class: "quiet" });
  all.addEventListener("click", () => open(cluster));
  return make(
    "article", { class: "card", "data-cluster": String(cluster) },
    make("header", {}, dot, name),
    make("div", { class: "mosaic" }),
    make("div", { class: "mosaic least" }),
    make("footer", {}, make("small"), all)
  );
}

/** @type {WeakMap<Element, number[]>} */
const shownMembers = new WeakMap();

/**
 * Cards are reused, so that naming one does not take the focus away.
 * @param {(cluster: number) => void} open
 */
export function showCards(open) {
  const cards = byId("cards").children;
  while (cards.length > now.names.length) cards[cards.length - 1].remove();
  now.members.forEach((members, cluster) => {
    const card = cards[cluster] || byId("cards").appendChild(newCard(cluster, open));
    card.getElementsByTagName("input")[0].value = now.names[cluster] || "";
    const [summary, all] = card.children[3].children;
    summary.textContent = summaryOf(members);
    all.textContent = `${counted(members.length, "image")} →`;
    all.setAttribute("aria-label", `Open ${titleOf(cluster)}, ${counted(members.length, "image")}`);
    const before = shownMembers.get(card) || [];
    if (before.length === members.length && before.every((image, i) => image === members[i])) return;
    shownMembers.set(card, members);
    inSight.unobserve(card);
    if (cluster < FILLED_AT_ONCE) fill(card, cluster);
    else inSight.observe(card);
  });
}

export function showCount() {
  const { count } = now.work, shown = now.names.length;
  inputById("count").value = String(count);
  byId("count-text").textContent = shown === count ? String(count) : `${count} (${shown} as named)`;
  byId("count-reset").hidden = count === data.fittedCount;
}

export function startSlider() {
  const slider = inputById("count");
  // Beyond a few times the fitted count, a pixel of the slider would be several clusters.
  slider.max = String(Math.min(groupCount, Math.max(50, 4 * data.fittedCount, now.work.count)));
  let dragging = false;
  slider.addEventListener("input", () => {
    setCount(slider.valueAsNumber, dragging);
    dragging = true;
  });
  slider.addEventListener("change", () => (dragging = false));
  byId("count-reset").addEventListener("click", () => setCount(data.fittedCount, false));
}
