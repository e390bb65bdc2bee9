// The list of reports, and the line that sums them up.

/** @import { Excerpt, Report } from "./types.js" */

import { byId, counted, element } from "./dom.js";

/** In a longer list, drawings wait for a click. */
const MOST_WITH_OPEN_DRAWINGS = 12;

const list = byId("results", HTMLOListElement);
const remarks = byId("remarks", HTMLUListElement);
const status = byId("status", HTMLParagraphElement);

/** @param {string} text @param {"good" | "bad" | "warn" | ""} tone */
export function setStatus(text, tone = "") {
  status.textContent = text;
  status.className = tone;
}

export function clear() {
  list.replaceChildren();
  remarks.replaceChildren();
}

/** @param {string} text @param {string} tone */
export function remark(text, tone) {
  remarks.append(element("li", tone, ...prose(text)));
}

/** What stands between backticks is set as code. @param {string} text */
function prose(text) {
  const pieces = text.split("`");
  return pieces.length % 2 ? pieces.map((piece, at) => (at % 2 ? element("code", "", piece) : piece)) : [text];
}

/** @param {Report} report */
function outcome({ record, unexpected }) {
  switch (record.status) {
    case "true":
      return element("b", unexpected ? "bad" : "good", unexpected ? "TRUE, but expected FALSE" : "TRUE");
    case "false":
      return element("b", unexpected ? "bad" : "good", unexpected ? "FALSE" : "FALSE, as expected");
    case "automaton":
      return element("span", "", counted(record.states ?? 0, "state"));
    case "done":
      return element("span", "faint", "done");
    default:
      return element("b", record.status === "error" ? "bad" : "warn", record.status);
  }
}

/** @param {Excerpt} excerpt @param {string} tone */
function diagnostic(excerpt, tone) {
  const help = excerpt.help.map((text) => element("p", "faint", ...prose(text)));
  return element("div", "", element("p", tone, ...prose(excerpt.message)), ...help);
}

/** @param {Report} report @param {(() => void) | null} reveal shows the command, if it is in the editor */
export function add(report, reveal) {
  const { file, line, name, command, status, witness, message, digest, certified } = report.record;
  const place = reveal ? element("button", "", `line ${line}`) : element("span", "faint", `${file}:${line}`);
  if (reveal) place.addEventListener("click", reveal);
  const heading = element("div", "heading", place, element("code", "", name ?? command), outcome(report));
  if (witness) {
    const values = Object.entries(witness).map(([variable, value]) => `${variable} = ${value}`);
    const kind = status === "true" ? "example" : "counterexample";
    heading.append(element("span", "witness", `${kind}: `, element("code", "", values.join(", "))));
  }
  if (certified) heading.append(element("span", "faint", "certified"));
  const item = element("li", "", heading);
  item.dataset.result = digest ?? status;
  if (report.formula) item.append(element("pre", "faint", report.formula));
  if (report.problem) item.append(diagnostic(report.problem, status === "error" ? "bad" : "warn"));
  else if (message) item.append(element("pre", "", message));
  item.append(...report.warnings.map((warning) => diagnostic(warning, "warn")));
  list.append(item);
}

/** The prover's drawings hold no text but numbers. @param {number} position @param {string} svg */
export function draw(position, svg) {
  const picture = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  const details = element("details", "", element("summary", "", "Drawing"), element("figure", "", picture));
  details.open = list.children.length <= MOST_WITH_OPEN_DRAWINGS;
  list.children[position]?.append(details);
}

/** @param {Report[]} reports */
export function tally(reports) {
  /** @param {string} status */
  const of = (status) => reports.filter((report) => report.record.status === status).length;
  const parts = [
    `${of("true")} TRUE`,
    `${of("false")} FALSE`,
    counted(of("automaton"), "automaton", "automata"),
    counted(of("error"), "error"),
    `${of("skipped")} skipped`,
  ].filter((part) => !part.startsWith("0 "));
  return counted(reports.length, "command") + (parts.length ? `: ${parts.join(", ")}` : "");
}
