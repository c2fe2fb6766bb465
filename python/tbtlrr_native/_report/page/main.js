// Switches between the views, and redraws the open one after every change.
import { showCards, showCount, startSlider } from "./cards.js";
import { data } from "./data.js";
import { byId, inputById, make } from "./dom.js";
import { clearSelection, startGrid } from "./grid.js";
import { clusterList, copiesList, foundList, outliersList, showList } from "./lists.js";
import { showMap, startMap } from "./map.js";
import { showQuestion, startQuestions } from "./questions.js";
import { startSaving } from "./saving.js";
import { canUndo, now, onChange, titleOf, undo } from "./state.js";
import { startViewer } from "./viewer.js";

/** @typedef {{section: string, show: () => void}} View */

/** @param {() => import("./lists.js").List} list @returns {View} */
const listView = (list) => ({ section: "list", show: () => showList(list()) });

/** @type {Record<string, View>} */
const views = {
  clusters: { section: "clusters", show: () => showCards(openCluster) },
  map: { section: "map", show: showMap },
  questions: { section: "questions", show: showQuestion },
  copies: listView(copiesList),
  outliers: listView(outliersList),
  details: { section: "details", show: () => undefined },
};
const tabs = [...document.querySelectorAll("nav button")];
let openView = views.clusters;
let cardsScroll = 0;

function redraw() {
  /** @param {string} id @param {(string | null)[]} values */
  const offer = (id, values) =>
    byId(id).replaceChildren(...values.flatMap((value) => (value ? [make("option", { value })] : [])));
  offer("names", now.names);
  offer("targets", now.names.map((_, cluster) => titleOf(cluster)));
  inputById("undo").disabled = !canUndo();
  showCount();
  openView.show();
}

/** @param {string} tab @param {View} view */
function go(tab, view = views[tab]) {
  if (openView === views.clusters) cardsScroll = scrollY;
  openView = view;
  clearSelection();
  for (const section of document.querySelectorAll("#app main > section")) {
    section.toggleAttribute("hidden", section.id !== `view-${view.section}`);
  }
  for (const button of tabs) {
    if (button.getAttribute("data-view") === tab) button.setAttribute("aria-current", "page");
    else button.removeAttribute("aria-current");
  }
  byId("count-bar").hidden = view !== views.clusters && view !== views.map;
  byId("list-back").hidden = view === views.copies || view === views.outliers;
  if (tab) inputById("find").value = "";
  redraw();
  scrollTo(0, view === views.clusters ? cardsScroll : 0);
  if (view === views.questions) byId("question-name").focus();
}

/** @param {number} cluster */
function openCluster(cluster) {
  go("clusters", listView(clusterList(cluster)));
  byId("list-title").focus({ preventScroll: true });
}

for (const start of [startViewer, startSlider, startGrid, startMap, startQuestions, startSaving]) start();
for (const button of tabs) {
  const tab = button.getAttribute("data-view") || "";
  button.addEventListener("click", () => go(tab));
  button.toggleAttribute("hidden", tab === "questions" && data.questions.length === 0);
}
byId("list-back").addEventListener("click", () => go("clusters"));
byId("find").addEventListener("input", () =>
  inputById("find").value.trim() ? go("", listView(foundList)) : go("clusters")
);
byId("undo").addEventListener("click", undo);
addEventListener("keydown", ({ key, ctrlKey, metaKey, shiftKey, target }) => {
  const typing = target instanceof HTMLInputElement && ["text", "search"].includes(target.type);
  if (key === "z" && (ctrlKey || metaKey) && !shiftKey && !typing) undo();
});
onChange(redraw);
byId("view-details").append(byId("details"));
byId("overview").remove();
byId("app").hidden = false;
go("clusters");
