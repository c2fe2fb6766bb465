// Small helpers. Users' text only ever goes into text nodes and attributes.

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const inputById = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** @param {string} id */
export const dialogById = (id) => /** @type {HTMLDialogElement} */ (byId(id));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** @param {number} count @param {string} noun */
export const counted = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} share */
export const percent = (share) => `${Math.round(100 * share)}%`;

/**
 * Steps of the golden angle keep clusters with nearby numbers apart.
 * @param {number} cluster
 */
export const colourOf = (cluster) =>
  `hsl(${(215 + 137.508 * cluster) % 360} 68% ${[50, 62, 42][cluster % 3]}%)`;

/**
 * Equal for texts that differ only in case.
 * @param {string} text
 */
export const folded = (text) => text.normalize("NFC").toLowerCase();

/** @param {string} text @param {() => void} action @param {Record<string, string>} attributes */
export function makeButton(text, action, attributes = {}) {
  const button = make("button", { type: "button", ...attributes }, text);
  button.addEventListener("click", action);
  return button;
}

/** @param {number} cluster */
export function makeDot(cluster) {
  const dot = make("span", { class: "dot" });
  dot.style.background = colourOf(cluster);
  return dot;
}

/** @param {HTMLElement} form @param {() => void} action */
export const onSubmit = (form, action) =>
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });

let statusTimer = 0;

/**
 * Says what just happened, also to a screen reader.
 * @param {string} message
 */
export function announce(message) {
  byId("status").textContent = message;
  clearTimeout(statusTimer);
  statusTimer = setTimeout(() => (byId("status").textContent = ""), 4000);
}

/** @param {string} fileName @param {string[][]} rows */
export function downloadCsv(fileName, rows) {
  // An apostrophe stops a spreadsheet from running a cell, and tbtlrr takes it off again.
  /** @param {string} text */
  const cell = (text) => {
    const inert = /^[\t\r\n]|^\s*'*[=+\-@]/.test(text) ? `'${text}` : text;
    return /[",;|\s]/.test(inert) ? `"${inert.replace(/"/g, '""')}"` : inert;
  };
  const text = rows.map((row) => `${row.map(cell).join(",")}\r\n`).join("");
  // Without its mark, Excel would not take the file for UTF-8.
  const mark = /[\u0080-\uffff]/.test(text) ? "\ufeff" : "";
  const url = URL.createObjectURL(new Blob([mark, text], { type: "text/csv" }));
  make("a", { href: url, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60000);
}
