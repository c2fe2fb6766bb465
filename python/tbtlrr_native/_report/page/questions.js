// The images that the model most wants named, one after another.
import { data } from "./data.js";
import { announce, byId, counted, inputById, make } from "./dom.js";
import { answer, answerOf, cleanName, now } from "./state.js";
import { showLarge } from "./thumbnails.js";
import { showNeighbours } from "./viewer.js";

const MOST_CHOICES = 24;
let asking = Math.max(0, data.questions.findIndex((image) => answerOf(image) === null));

/** @param {number} by */
function goOn(by) {
  if (asking + by === data.questions.length) announce("That was the last. Save your answers to apply them.");
  asking = Math.max(0, Math.min(data.questions.length - 1, asking + by));
  showQuestion();
  inputById("question-name").focus();
  inputById("question-name").select();
}

/** @param {string} name */
function reply(name) {
  const image = data.questions[asking];
  if (name && name !== answerOf(image)) {
    announce(`${name}: ${counted(answer(image, name), "image")} for now. The command will learn more from it.`);
  }
  goOn(1);
}

export function showQuestion() {
  const image = data.questions[asking];
  const named = now.members.reduce((sum, members, c) => sum + (now.names[c] ? members.length : 0), 0);
  byId("question-place").textContent =
    `Question ${asking + 1} of ${data.questions.length}, the most useful first · ` +
    `${counted(named, "image")} named so far`;
  byId("question-file").textContent = data.names[image];
  inputById("question-name").value = answerOf(image) || "";
  inputById("question-back").disabled = asking === 0;
  const names = [...new Set([now.names[now.labels[image]], ...now.names])];
  byId("question-choices").replaceChildren(
    ...names.flatMap((name) => (name ? [name] : [])).slice(0, MOST_CHOICES).map((name) => {
      const button = make("button", { type: "button" }, name);
      button.addEventListener("click", () => reply(name));
      return button;
    })
  );
  showLarge(byId("question-picture"), image);
  showNeighbours(byId("question-neighbours"), image);
}

export function startQuestions() {
  byId("question-back").addEventListener("click", () => goOn(-1));
  byId("question-form").addEventListener("submit", (event) => {
    event.preventDefault();
    reply(cleanName(inputById("question-name").value));
  });
  byId("question-form").addEventListener("keydown", (event) => {
    if (event.key !== "PageUp" && event.key !== "PageDown") return;
    event.preventDefault();
    goOn(event.key === "PageUp" ? -1 : 1);
  });
}
