// A text area with line numbers, and with errors and warnings marked in place.

/** @import { Excerpt } from "./types.js" */

import { byId, element } from "./dom.js";

export const area = byId("script", HTMLTextAreaElement);
const backdrop = byId("marks", HTMLDivElement);

/** Copies the text to the backdrop, with no marks. */
export function refresh() {
  backdrop.replaceChildren();
  for (const line of area.value.split("\n")) backdrop.append(element("div", "", line));
}

/** Marks the first line of a place. An error takes the place of a warning. @param {Excerpt} excerpt @param {"error" | "warning"} kind */
export function mark(excerpt, kind) {
  const line = backdrop.children[excerpt.line - 1];
  if (!line || line.querySelector(".error")) return;
  const text = line.textContent ?? "";
  const marked = excerpt.marked.split("\n")[0];
  // In a paper, the line may hold more than the command.
  const found = text.indexOf(excerpt.before + marked);
  const start = found < 0 ? 0 : found + excerpt.before.length;
  const end = found < 0 ? text.length : start + Math.max(1, marked.length);
  line.replaceChildren(text.slice(0, start), element("mark", kind, text.slice(start, end) || " "), text.slice(end));
}

/** @param {number} line from 1 */
export function goTo(line) {
  const start = area.value.split("\n", line - 1).reduce((sum, text) => sum + text.length + 1, 0);
  area.focus({ preventScroll: true });
  area.setSelectionRange(start, start);
  backdrop.children[line - 1]?.scrollIntoView({ block: "nearest" });
}
