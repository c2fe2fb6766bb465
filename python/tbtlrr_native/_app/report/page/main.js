// Switches between the views, and redraws the open one after every change.
import { closeGaps, showCards, showCount, startSlider } from "./cards.js";
import { showCheck, startCheck } from "./check.js";
import { showCopies, startCopies } from "./copies.js";
import { data } from "./data.js";
import { byId, dialogById, inputById, make } from "./dom.js";
import { startGrid } from "./grid.js";
import { arrivalsList, clusterList, describedList, doubtfulList, foundList, outliersList, showList } from "./lists.js";
import { liveEditor, send, startLive } from "./live.js";
import { localEditor, startLocal } from "./local.js";
import { showMap, startMap } from "./map.js";
import { showQuestion, startQuestions } from "./questions.js";
import { showReview, startReview } from "./review.js";
import { startSaving } from "./saving.js";
import { clearSelection, startSelection } from "./selection.js";
import { editor, now, onChange, titleOf, useEditor } from "./state.js";
import { startViewer } from "./viewer.js";

/** @typedef {{view: string, cluster?: number, text?: string, images?: number[]}} Place An entry of the history. */

/** @type {Place} */
let here = { view: "clusters" };
let cardsScroll = 0;

/** @type {Record<string, {section: string, show: () => void}>} */
const views = {
  clusters: { section: "clusters", show: () => showCards((cluster) => go({ view: "cluster", cluster })) },
  cluster: { section: "list", show: () => showList(clusterList(here.cluster || 0)) },
  found: { section: "list", show: () => showList(foundList()) },
  described: { section: "list", show: () => showList(describedList(here.text || "", here.images || [])) },
  map: { section: "map", show: showMap },
  questions: { section: "questions", show: showQuestion },
  review: { section: "review", show: () => showReview("doubtful") },
  suspects: { section: "review", show: () => showReview("suspects") },
  arrivals: { section: "list", show: () => showList(arrivalsList()) },
  doubtful: { section: "list", show: () => showList(doubtfulList()) },
  check: { section: "check", show: showCheck },
  copies: { section: "copies", show: showCopies },
  outliers: { section: "list", show: () => showList(outliersList()) },
  details: { section: "details", show: () => undefined },
};
const tabs = [...document.querySelectorAll("nav button")];

function redraw() {
  /** @param {string} id @param {(string | null)[]} values */
  const offer = (id, values) =>
    byId(id).replaceChildren(...[...new Set(values)].flatMap((value) => (value ? [make("option", { value })] : [])));
  offer("names", now.names);
  offer("targets", now.shown.map(titleOf));
  inputById("undo").disabled = !editor.canUndo();
  showCount();
  views[here.view].show();
}

/** @param {Place} place */
function show(place) {
  if (here.view === "clusters") cardsScroll = scrollY;
  here = place;
  const { view } = place, tab = view === "cluster" ? "clusters" : view;
  clearSelection();
  closeGaps();
  for (const section of document.querySelectorAll("#app main > section")) {
    section.toggleAttribute("hidden", section.id !== `view-${views[view].section}`);
  }
  for (const button of tabs) {
    if (button.getAttribute("data-view") === tab) button.setAttribute("aria-current", "page");
    else button.removeAttribute("aria-current");
  }
  byId("count-bar").hidden = view !== "clusters" && view !== "map";
  byId("list-back").hidden = !["cluster", "found", "described"].includes(view);
  if (inputById("find").value !== (place.text || "")) inputById("find").value = place.text || "";
  redraw();
  scrollTo(0, view === "clusters" ? cardsScroll : 0);
  if (view === "questions") byId("question-name").focus();
  if (views[view].section === "review") {
    byId("review-title").focus({ preventScroll: true });
    byId("app").scrollIntoView(); // So that the whole grid is in sight.
  }
  if (view === "cluster") byId("list-title").focus({ preventScroll: true });
}

/**
 * The viewer has an entry too, so that Back closes it. Once it is closed, that entry is used again.
 * @param {Place & {isViewer?: boolean}} place
 */
function record(place) {
  const replaces = history.state?.isViewer || (!place.isViewer && place.view === "found" && here.view === "found");
  history[replaces ? "replaceState" : "pushState"](place, "");
}

/** @param {Place} place */
function go(place) {
  record(place);
  show(place);
}

function followHistory() {
  history.scrollRestoration = "manual";
  if (history.state?.view === "copies") here = { view: "copies" }; // "Not a copy" reloads the page.
  history.replaceState(here, "");
  addEventListener("popstate", ({ state }) => {
    dialogById("viewer").close();
    const { view, cluster, text, images } = state || { view: "clusters" };
    if (view !== here.view || cluster !== here.cluster) show({ view, cluster, text, images });
  });
}

/** @param {KeyboardEvent} event */
async function findByWords({ key, isComposing }) {
  const text = inputById("find").value.trim();
  if (key !== "Enter" || isComposing || !text) return;
  const reply = await send("describe", { name: text });
  if (reply && inputById("find").value.trim() === text) go({ view: "described", text, images: reply.images });
}

useEditor(data.live ? liveEditor : localEditor);
(data.live ? startLive : startLocal)();
startViewer(() => record({ ...here, isViewer: true }));
for (const start of [startSlider, startSelection, startGrid, startMap, startQuestions]) start();
for (const start of [startCheck, startCopies, startReview, startSaving, followHistory]) start();
for (const button of tabs) {
  const view = button.getAttribute("data-view") || "";
  button.addEventListener("click", () => go({ view }));
  const needsServer = views[view].section === "review";
  button.toggleAttribute("hidden", needsServer ? !data.live : view === "arrivals" && data.arrivals.length === 0);
}
byId("list-back").addEventListener("click", () => go({ view: "clusters" }));
byId("find").addEventListener("input", () => {
  const text = inputById("find").value;
  go(text.trim() ? { view: "found", text } : { view: "clusters" });
});
if (data.readsWords) {
  inputById("find").placeholder = "Find, or describe";
  byId("find").addEventListener("keydown", findByWords);
}
byId("undo").addEventListener("click", () => editor.undo());
addEventListener("keydown", ({ key, ctrlKey, metaKey, shiftKey, target }) => {
  const typing = target instanceof HTMLInputElement && ["text", "search"].includes(target.type) && target.value;
  if (key === "z" && (ctrlKey || metaKey) && !shiftKey && !typing && editor.canUndo()) editor.undo();
});
onChange(redraw);
byId("view-details").append(byId("details"));
byId("overview").remove();
byId("app").hidden = false;
show(here);
