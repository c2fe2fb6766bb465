// Estimates the share of images in the right cluster, from the user's verdicts on a random sample.
import { everyImage } from "./data.js";
import { byId, counted, inputById, onSubmit, percent } from "./dom.js";
import { cleanName, editor, isPlaced, now, titleOf } from "./state.js";
import { showLarge } from "./thumbnails.js";
import { pictureButton } from "./viewer.js";

const SAMPLE_SIZE = 30;
/** @type {{image: number, title: string, isNamed: boolean, others: number[]}[]} */
let sample = [];
/** @type {boolean[]} */
let verdicts = [];
let population = 0;

// Each image's cluster is noted now. Judged after the model had learned from the check itself, or
// among the images that the user placed, the share would be too high.
function drawSample() {
  const open = everyImage().filter((image) => !isPlaced(image));
  [population, verdicts, sample] = [open.length, [], []];
  while (open.length && sample.length < SAMPLE_SIZE) {
    const [image] = open.splice(Math.floor(Math.random() * open.length), 1), cluster = now.labels[image];
    const others = now.members[cluster].slice(0, 9).filter((other) => other !== image).slice(0, 8);
    sample.push({ image, title: titleOf(cluster), isNamed: now.names[cluster] !== null, others });
  }
}

/**
 * The 95% score interval (Wilson, 1927), which holds for small samples and shares near 1.
 * @param {number} right @param {number} total
 */
function wilsonInterval(right, total) {
  const z2 = 1.96 ** 2, centre = (right + z2 / 2) / (total + z2);
  const half = Math.sqrt(z2 * ((right * (total - right)) / total + z2 / 4)) / (total + z2);
  return [centre - half, centre + half];
}

function showEstimate() {
  const right = verdicts.filter(Boolean).length, total = verdicts.length;
  const [low, high] = wilsonInterval(right, total).map(percent);
  const interval = total < population ? `, and very likely between ${low} and ${high}` : "";
  byId("check-title").textContent = total
    ? `About ${percent(right / total)} were in the right place${interval}`
    : "You have placed every image yourself";
  byId("check-hint").textContent = total
    ? `${right} of ${total} were right. That is for the ${counted(population, "image")} that you had not placed ` +
      "yourself, as they stood when the check began. Such an interval holds the truth 19 times in 20."
    : "";
}

export function showCheck() {
  if (verdicts.length === 0) drawSample();
  const step = sample[verdicts.length];
  byId("check-step").hidden = !step;
  if (!step) return showEstimate();
  byId("check-title").textContent = `Random image ${verdicts.length + 1} of ${sample.length}`;
  byId("check-hint").textContent = "Judge every one, and you get an estimate of how many are in the right place.";
  byId("check-question").textContent = `Does it belong in “${step.title}”?`;
  showLarge(byId("check-picture"), step.image);
  byId("check-others").replaceChildren(...step.others.map((other) => pictureButton(other, step.others)));
}

/** @param {boolean} isRight @param {string} title Where it belongs, if the user has said. */
function judge(isRight, title = "") {
  const step = sample[verdicts.length];
  verdicts.push(isRight);
  if (isRight ? step.isNamed : title) editor.move([step.image], isRight ? step.title : title);
  inputById("check-name").value = "";
  showCheck();
}

export function startCheck() {
  byId("check-yes").addEventListener("click", () => judge(true));
  byId("check-no").addEventListener("click", () => judge(false));
  onSubmit(byId("check-form"), () => {
    const title = cleanName(inputById("check-name").value);
    if (title) judge(title === sample[verdicts.length].title, title);
  });
  byId("check-start").addEventListener("click", () => {
    verdicts = [];
    showCheck();
  });
}
