// The library files that the user has added, each in one of Walnut's folders.

/** @import { LibraryFile } from "./types.js" */

import { byId, element } from "./dom.js";

const BESIDE = "Beside the script";
const FOLDERS = [
  BESIDE,
  "Automata Library",
  "Word Automata Library",
  "Custom Bases",
  "Morphism Library",
  "Macro Library",
  "Transducer Library",
  "Command Files",
];
/** A whole Walnut folder has hundreds. */
const MOST_LISTED = 12;

/** @typedef {{ folder: string, name: string, bytes: Uint8Array }} Entry */

/** @param {string} path as it was dropped */
function folderOf(path) {
  const [name, parent = ""] = path.split("/").reverse();
  /** @param {string} text */
  const letters = (text) => text.toLowerCase().replace(/[^a-z]/g, "");
  return FOLDERS.find((folder) => letters(folder) === letters(parent)) ?? (/^[ml]sd_/.test(name) ? "Custom Bases" : BESIDE);
}

export class Library {
  /** @type {Entry[]} */
  #entries = [];
  #onChange;
  /** @type {LibraryFile[]} A new list after each change. */
  files = [];

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
  }

  /** @param {LibraryFile[]} dropped */
  add(dropped) {
    for (const { path, bytes } of dropped) {
      const added = { folder: folderOf(path), name: path.slice(path.lastIndexOf("/") + 1), bytes };
      this.#entries = [...this.#entries.filter((old) => old.folder !== added.folder || old.name !== added.name), added];
    }
    this.#changed();
  }

  #changed() {
    this.files = this.#entries.map(({ folder, name, bytes }) => ({ path: folder === BESIDE ? name : `${folder}/${name}`, bytes }));
    const rows = this.#entries.slice(-MOST_LISTED).map((entry) => this.#row(entry));
    const unlisted = this.#entries.slice(0, -MOST_LISTED);
    if (unlisted.length) {
      rows.push(element("li", "", element("code", "", `and ${unlisted.length} more`), this.#remover(unlisted, "those")));
    }
    byId("library", HTMLUListElement).replaceChildren(...rows);
    this.#onChange();
  }

  /** @param {Entry} entry */
  #row(entry) {
    const choice = element("select", "", ...FOLDERS.map((folder) => new Option(folder, folder, false, folder === entry.folder)));
    choice.ariaLabel = `The folder of ${entry.name}`;
    choice.addEventListener("change", () => {
      entry.folder = choice.value;
      this.#changed();
    });
    return element("li", "", element("code", "", entry.name), choice, this.#remover([entry], entry.name));
  }

  /** @param {Entry[]} entries @param {string} what */
  #remover(entries, what) {
    const button = element("button", "", "Remove");
    button.ariaLabel = `Remove ${what}`;
    button.addEventListener("click", () => {
      this.#entries = this.#entries.filter((entry) => !entries.includes(entry));
      this.#changed();
    });
    return button;
  }
}

/** @param {File} file @param {string} path @returns {Promise<LibraryFile>} */
export async function read(file, path = file.name) {
  return { path, bytes: new Uint8Array(await file.arrayBuffer()) };
}

/** The `.txt` files in a dropped folder, but for those of `Result`. @param {FileSystemEntry} entry @returns {Promise<LibraryFile[]>} */
async function readEntry(entry) {
  if (entry.isFile) {
    if (!entry.name.endsWith(".txt")) return [];
    const file = await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject));
    return [await read(file, entry.fullPath)];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const found = [];
  while (entry.name !== "Result" && !entry.name.startsWith(".")) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) break;
    for (const inner of batch) found.push(...(await readEntry(inner)));
  }
  return found;
}

/** @param {DataTransfer} transfer */
export async function readDropped(transfer) {
  // The items are gone once the event is over, so all are taken before the first wait.
  const readings = [...transfer.items].map((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    if (entry?.isDirectory) return readEntry(entry);
    return file ? read(file).then((one) => [one]) : [];
  });
  return (await Promise.all(readings)).flat();
}
