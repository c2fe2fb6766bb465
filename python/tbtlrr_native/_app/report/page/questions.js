// The images that the model most wants named, one after another.
import { data } from "./data.js";
import { announce, byId, counted, inputById, makeButton, onSubmit } from "./dom.js";
import { cleanName, editor, isPlaced, now } from "./state.js";
import { showLarge } from "./thumbnails.js";
import { showNeighbours } from "./viewer.js";

const MOST_CHOICES = 24;
/** @type {number[]} */
const askedSoFar = [];
let asking = -1, shownQuestion = -1;
// While the next question is on its way, a quick second Enter must not answer this one again.
let isWaiting = false;

/** @param {number} image */
const answerOf = (image) => (isPlaced(image) && now.work.nameOf[image]) || "";

/** @param {number | undefined} image */
function arrive(image) {
  isWaiting = false;
  if (image === undefined) announce(`There are no more questions.${data.live ? "" : " Save your answers."}`);
  else askedSoFar[++asking] = image;
  if (asking >= 0) showQuestion();
  byId("question-name").focus();
}

/** @param {string} name Empty to skip. */
async function goOn(name) {
  if (isWaiting) return;
  isWaiting = true;
  const image = askedSoFar[asking];
  inputById("question-name").value = "";
  if (name && name !== answerOf(image)) await editor.answer(image, name);
  arrive(askedSoFar[asking + 1] ?? (await editor.nextQuestion(askedSoFar)));
}

function goBack() {
  if (isWaiting || asking <= 0) return;
  asking--;
  inputById("question-name").value = "";
  showQuestion();
  inputById("question-name").select();
}

export function showQuestion() {
  if (asking < 0) return void goOn("");
  const image = askedSoFar[asking], box = inputById("question-name");
  const named = now.members.reduce((sum, members, c) => sum + (now.names[c] ? members.length : 0), 0);
  byId("question-place").textContent =
    `Question ${asking + 1}, the most useful first · ${counted(named, "image")} named so far`;
  inputById("question-back").disabled = asking === 0;
  const names = [...new Set([now.names[now.labels[image]], ...now.names])].flatMap((name) => name || []);
  byId("question-choices").replaceChildren(
    ...names.slice(0, MOST_CHOICES).map((name) => makeButton(name, () => goOn(name)))
  );
  if (image === shownQuestion) return;
  shownQuestion = image;
  box.value = box.value || answerOf(image);
  byId("question-file").textContent = data.names[image];
  showLarge(byId("question-picture"), image);
  showNeighbours(byId("question-neighbours"), image);
}

export function startQuestions() {
  byId("question-back").addEventListener("click", goBack);
  onSubmit(byId("question-form"), () => asking >= 0 && goOn(cleanName(inputById("question-name").value)));
  byId("question-form").addEventListener("keydown", (event) => {
    if (event.key !== "PageUp" && event.key !== "PageDown") return;
    event.preventDefault();
    if (event.key === "PageUp") goBack();
    else goOn("");
  });
}
