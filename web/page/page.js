// Connects the controls, the editor, the prover and the results.

/** @import { Ending, LibraryFile, Reply, Report } from "./types.js" */

import { byId, counted } from "./dom.js";
import * as editor from "./editor.js";
import { Library, read, readDropped } from "./library.js";
import { fragmentOf, scriptOf } from "./link.js";
import * as results from "./results.js";
import { Runner } from "./runner.js";

const TYPING_PAUSE_MS = 250;
/** With no extension, the prover tells a paper from a script by its text. */
const SCRIPT = "script";
const DOCUMENT = /\.(tex|ltx|md|qmd|ipynb|wal|walnut)$/i;

const runner = new Runner();
const library = new Library(check);
const stopButton = byId("stop", HTMLButtonElement);
/** @type {number | undefined} */
let pause;

/**
 * Clears the results, and gives the listener that shows the new ones.
 * @param {string} activity @param {(ending: Ending, reports: Report[]) => void} conclude
 */
function follow(activity, conclude) {
  /** @type {Report[]} */
  const reports = [];
  clearTimeout(pause);
  editor.refresh();
  results.clear();
  results.setStatus(activity);
  stopButton.disabled = false;
  return (/** @type {Reply} */ reply) => {
    stopButton.disabled = !runner.isBusy;
    if (reply.kind === "report") {
      reports.push(reply.report);
      show(reply.report);
    } else if (reply.kind === "drawing") {
      results.draw(reply.position, reply.svg);
    } else if (reply.kind === "crash") {
      results.setStatus("Not checked", "bad");
      results.remark(reply.cause, "bad");
    } else {
      for (const error of reply.ending.errors) results.remark(error, "bad");
      for (const path of reply.ending.assumed) results.remark(`assumed: \`${path}\``, "faint");
      conclude(reply.ending, reports);
    }
  };
}

/** @param {Report} report */
function show(report) {
  const { file, line, status } = report.record;
  results.add(report, file === SCRIPT ? () => editor.goTo(line) : null);
  for (const warning of report.warnings) if (warning.file === SCRIPT) editor.mark(warning, "warning");
  if (status === "error" && report.problem?.file === SCRIPT) editor.mark(report.problem, "error");
}

function check() {
  const listen = follow("Checking…", (ending, reports) => {
    if (reports.length) results.setStatus(results.tally(reports), ending.passed ? "good" : "bad");
    else results.setStatus("No command was found", "warn");
  });
  runner.check(SCRIPT, editor.area.value, library.files, listen);
}

/** @param {LibraryFile} pack */
function verify({ path, bytes }) {
  const listen = follow(`Verifying ${path}…`, (ending, reports) => {
    const certified = counted(reports.filter((report) => report.record.certified).length, "result");
    if (ending.passed) results.setStatus(`${path} is verified: ${certified} certified`, "good");
    else results.setStatus(`${path} does NOT pass. ${results.tally(reports)}`, "bad");
  });
  runner.verify(bytes, listen);
}

function stop() {
  if (!runner.isBusy) return;
  runner.stop();
  stopButton.disabled = true;
  results.setStatus("Stopped. The commands that are not listed were not checked", "warn");
}

/** @param {string} script */
function open(script) {
  editor.area.value = script;
  check();
}

/** @param {LibraryFile[]} files */
function take(files) {
  const packs = files.filter(({ path }) => /\.zip$/i.test(path));
  if (packs.length && files.length > 1) return results.remark("A pack is verified alone: drop it by itself.", "bad");
  if (packs.length) return verify(packs[0]);
  // The other files of a paper stay beside it, where its `\input` finds them.
  const main = files.find(({ path }) => DOCUMENT.test(path));
  if (main) editor.area.value = new TextDecoder().decode(main.bytes);
  library.add(files.filter((file) => file !== main));
}

/** @param {Promise<LibraryFile[]>} reading */
function takeWhenRead(reading) {
  reading.then(take, (error) => results.remark(`A file could not be read: ${error}`, "bad"));
}

/** @returns {Promise<boolean>} whether the address has a script, or should have */
async function openLink() {
  try {
    const script = await scriptOf(location.hash);
    if (script !== null) open(script);
    return script !== null;
  } catch {
    results.clear();
    results.setStatus("The link is damaged or cut short, so its script cannot be read", "bad");
    return true;
  }
}

async function share() {
  history.replaceState(null, "", await fragmentOf(editor.area.value));
  const where = await navigator.clipboard?.writeText(location.href).then(
    () => "is copied",
    () => null,
  );
  const files = library.files.length ? " It holds no library files." : "";
  results.remark(`The link to this script ${where ?? "is in the address bar"}.${files}`, "faint");
}

/** @returns {Promise<string>} the first script */
async function offerExamples() {
  /** @type {{ title: string, script: string }[]} */
  const examples = await (await fetch("examples.json")).json();
  const choice = byId("examples", HTMLSelectElement);
  choice.append(...examples.map(({ title, script }) => new Option(title, script)));
  choice.addEventListener("change", () => choice.value && open(choice.value));
  return examples[0].script;
}

editor.area.addEventListener("input", () => {
  editor.refresh();
  // The verdicts on the screen are those of another text until the next run.
  results.setStatus("Checking…");
  clearTimeout(pause);
  pause = setTimeout(check, TYPING_PAUSE_MS);
});
byId("run", HTMLButtonElement).addEventListener("click", check);
stopButton.addEventListener("click", stop);
byId("share", HTMLButtonElement).addEventListener("click", share);
addEventListener("keydown", (event) => {
  if (event.key === "Escape") stop();
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) check();
});

const picker = byId("picker", HTMLInputElement);
byId("open", HTMLButtonElement).addEventListener("click", () => picker.click());
picker.addEventListener("change", () => {
  takeWhenRead(Promise.all([...(picker.files ?? [])].map((file) => read(file))));
  picker.value = "";
});
addEventListener("dragover", (event) => {
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  document.body.classList.remove("dropping");
  if (!event.dataTransfer?.types.includes("Files")) return;
  event.preventDefault();
  takeWhenRead(readDropped(event.dataTransfer));
});
addEventListener("hashchange", openLink);

const first = await offerExamples();
if (!(await openLink())) open(editor.area.value || first);
