// Search, links into closed parts, and tracing in the graphs. The page reads without any of it.
"use strict";

const filter = document.getElementById("filter");
const [search, kind, tally] = filter.children;
const commands = [...document.querySelectorAll("article")];
const parts = [...document.querySelectorAll(".part")];
// Laying out more than this at each keystroke would be slow.
const MOST_OPENED = 300;
let texts;

function applyFilter() {
  const wanted = search.value.trim().toLowerCase();
  const isFiltered = wanted !== "" || kind.value !== "";
  texts ??= commands.map((command) =>
    [...command.querySelectorAll(".heading > *, pre, p, dd")].map((piece) => piece.textContent).join("\n").toLowerCase());
  commands.forEach((command, index) => {
    command.hidden = !(texts[index].includes(wanted) && (kind.value === "" || command.classList.contains(kind.value)));
  });
  const shown = commands.filter((command) => !command.hidden).length;
  for (const part of parts) {
    part.hidden = !part.querySelector("article:not([hidden])");
    part.open = isFiltered && !part.hidden && shown <= MOST_OPENED;
  }
  document.body.classList.toggle("filtered", isFiltered);
  tally.textContent = isFiltered ? `${shown} of ${commands.length}` : "";
}

function reveal(hash) {
  const command = document.getElementById(hash.slice(1));
  if (!command) return;
  if (command.hidden) {
    search.value = kind.value = "";
    applyFilter();
  }
  command.closest(".part")?.setAttribute("open", "");
  command.scrollIntoView();
}

// Marks a node, all that it uses and all that uses it.
function trace(svg, node) {
  const nodes = [...svg.querySelectorAll("a")];
  const edges = [...svg.querySelectorAll("path")];
  const traced = new Set([node]);
  // Edges stand in order of their heads, so one pass each way is enough.
  for (const [ordered, near, far] of [[edges, "from", "to"], [[...edges].reverse(), "to", "from"]]) {
    const reached = new Set([node]);
    for (const edge of ordered) {
      if (!reached.has(nodes[edge.dataset[near]])) continue;
      reached.add(nodes[edge.dataset[far]]);
      traced.add(edge).add(nodes[edge.dataset[far]]);
    }
  }
  for (const element of [...nodes, ...edges]) element.classList.toggle("traced", traced.has(element));
  svg.classList.toggle("tracing", node !== null);
}

filter.hidden = false;
filter.addEventListener("input", applyFilter);
document.addEventListener("click", (event) => reveal(event.target.closest("a")?.getAttribute("href") ?? ""));
addEventListener("hashchange", () => reveal(location.hash));
addEventListener("beforeprint", () => parts.forEach((part) => (part.open = true)));
for (const svg of document.querySelectorAll(".graph svg")) {
  svg.addEventListener("pointerover", (event) => trace(svg, event.target.closest("a")));
  svg.addEventListener("pointerleave", () => trace(svg, null));
}
reveal(location.hash);
