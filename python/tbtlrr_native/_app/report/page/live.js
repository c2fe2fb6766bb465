// Changes in a live page. The server stores each at once, learns from it, and sends the result.
import { data, standingOf } from "./data.js";
import { announce, byId, counted, dialogById, inputById, percent } from "./dom.js";
import { adopt, now, onChange } from "./state.js";
import { workOf } from "./work.js";

/** @type {Promise<any>} Requests go one at a time, so that they arrive in order. */
let lastRequest = Promise.resolve();
let unanswered = 0;

/** @param {string} route @param {object} body */
async function post(route, body) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" } };
  const response = await fetch(route, { ...options, body: JSON.stringify({ fit: data.live, ...body }) }).catch(() => {
    throw new Error("the command that serves this page has stopped. Run it again with --open");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** @param {string} route @param {object} body @returns {Promise<any>} Null after a failure, which is shown. */
export function send(route, body = {}) {
  byId("app").setAttribute("aria-busy", String(++unanswered > 0));
  lastRequest = lastRequest.then(async () => {
    try {
      const reply = await post(route, body);
      byId("problem").hidden = true;
      if (reply.standing) follow(standingOf(reply.standing));
      return reply;
    } catch (error) {
      byId("problem").textContent = `That did not work: ${error instanceof Error ? error.message : error}.`;
      byId("problem").hidden = false;
      return null;
    } finally {
      byId("app").setAttribute("aria-busy", String(--unanswered > 0));
    }
  });
  return lastRequest;
}

/** @param {import("./data.js").Standing} standing */
const follow = (standing) => adopt({ ...workOf(standing), namedAt: now.work.namedAt }, standing);

/** @param {string} route @param {number[]} images @param {string} name */
async function teach(route, images, name) {
  const reply = await send(route, { images, name });
  const others = reply?.followed ? ` The model moved ${reply.followed.toLocaleString("en")} more.` : "";
  if (reply) announce(`${name}: ${counted(images.length, "image")} stored.${others}`);
}

/** @type {import("./work.js").Editor} */
export const liveEditor = {
  answer: (image, name) => teach("answer", [image], name),
  move: (images, title) => teach("move", images, title),
  nameCluster(cluster, name) {
    now.work.namedAt.set(name, now.work.count);
    return send("name", { images: now.members[cluster], name });
  },
  setCount: (count, done) => done && send("count", { count }),
  nextQuestion: async (asked) => (await send("question", { images: asked }))?.image ?? undefined,
  canUndo: () => now.standing.canUndo,
  undo: () => send("undo"),
};

/**
 * The page starts afresh, with the new sets.
 * @param {number} image
 */
export async function sayNotACopy(image) {
  if (await send("not-a-copy", { images: [image] })) location.reload();
}

async function updateFolders() {
  inputById("update").disabled = true;
  announce("Updating the folders…");
  const reply = await send("update");
  inputById("update").disabled = false;
  if (!reply) return;
  announce("");
  byId("updated-text").textContent = reply.summary;
  // Other pictures have other numbers, so the page starts afresh.
  dialogById("updated").onclose = reply.standing ? null : () => location.reload();
  dialogById("updated").showModal();
}

function showProgress() {
  const { error, isSettled } = now.standing;
  const advice = isSettled && error !== null && error < 0.05 ? " You could stop here." : "";
  const estimate = error !== null && error < 0.01 ? "Under 1%" : `About ${percent(error || 0)}`;
  byId("estimate").textContent = error === null ? "" : `${estimate} of the names are still wrong.${advice}`;
  document.getElementById("weak")?.toggleAttribute("hidden", isSettled);
}

function showWaiting() {
  const { waiting } = now.standing;
  byId("update").textContent = `Update folders${waiting ? ` (${waiting.toLocaleString("en")})` : ""}`;
}

export function startLive() {
  [byId("save").hidden, byId("update").hidden] = [true, false];
  byId("update").addEventListener("click", updateFolders);
  for (const show of [showWaiting, showProgress]) {
    onChange(show);
    show();
  }
}
