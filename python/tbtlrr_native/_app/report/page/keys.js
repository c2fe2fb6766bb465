// A key for each class. A class keeps its key for as long as the page is open.
import { make, makeButton, makeDot } from "./dom.js";
import { now, titleOf } from "./state.js";

const KEYS = [..."1234567890abcdefghijklmnopqrstuvwxyz"];
/** @type {Map<string, string>} */
const titleOfKey = new Map();

function dealKeys() {
  const titles = now.shown.map(titleOf);
  for (const [key, title] of titleOfKey) if (!titles.includes(title)) titleOfKey.delete(key);
  const dealt = [...titleOfKey.values()], free = KEYS.filter((key) => !titleOfKey.has(key));
  // A class whose name is one of the keys, as a digit's is, gets that key.
  const waiting = titles.filter((title) => !dealt.includes(title));
  for (const title of waiting.filter((each) => free.includes(each))) titleOfKey.set(title, title);
  const others = free.filter((key) => !titleOfKey.has(key));
  waiting.filter((title) => !free.includes(title)).forEach((title, i) => others[i] && titleOfKey.set(others[i], title));
}

/**
 * A button for each class, with its key.
 * @param {(title: string) => void} choose
 */
export function classButtons(choose) {
  dealKeys();
  const keyOf = new Map([...titleOfKey].map(([key, title]) => [title, key]));
  return now.shown.map((cluster) => {
    const title = titleOf(cluster), key = keyOf.get(title), button = makeButton("", () => choose(title));
    button.append(key ? make("kbd", {}, key) : "", makeDot(cluster), title);
    return button;
  });
}

/** @param {KeyboardEvent} event */
export function isPlainKey({ target, ctrlKey, metaKey, altKey, repeat }) {
  const isTyping = target instanceof HTMLInputElement && target.type !== "checkbox";
  const isBusy = isTyping || target instanceof HTMLSelectElement || document.querySelector("dialog[open]");
  return !(isBusy || ctrlKey || metaKey || altKey || repeat);
}

/**
 * Outside text boxes and dialogs.
 * @param {(title: string) => void} choose
 */
export function onClassKey(choose) {
  addEventListener("keydown", (event) => {
    dealKeys();
    const title = isPlainKey(event) && titleOfKey.get(event.key);
    if (title) choose(title);
  });
}
