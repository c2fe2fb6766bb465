// answers.csv, and the command that applies it.
import { data } from "./data.js";
import { byId, dialogById, downloadCsv, make } from "./dom.js";
import { now } from "./state.js";
import { SOURCES } from "./work.js";

function save() {
  const { count, nameOf, sourceOf } = now.work;
  const rows = nameOf.flatMap((name, image) => (name ? [[data.names[image], name, SOURCES[sourceOf[image]]]] : []));
  downloadCsv("answers.csv", [["name", "label", "given_to"], ...rows]);
  const command = count === data.fittedCount ? data.command : data.recutCommand.join(String(count));
  // A line must not break at the hyphen of a flag.
  byId("command").replaceChildren(
    ...command.split(/( )/).map((word) => (word[0] === "-" ? make("span", {}, word) : word))
  );
  byId("copy").textContent = "Copy the command";
  dialogById("saved").showModal();
}

function copyCommand() {
  const selection = getSelection();
  if (selection) selection.selectAllChildren(byId("command"));
  // The newer clipboard interface is missing from some browsers on pages opened from disk.
  byId("copy").textContent = document.execCommand("copy") ? "Copied" : "Selected: now copy it";
}

export function startSaving() {
  byId("save").addEventListener("click", save);
  byId("copy").addEventListener("click", copyCommand);
  byId("saved-close").addEventListener("click", () => dialogById("saved").close());
}
