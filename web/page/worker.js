// Runs the prover away from the page, which can then stop it at any moment by ending this worker.

/** @import { Reply, Request } from "./types.js" */

import load, { Prover, verify } from "./filbert_web.js";

const loaded = load({ module_or_path: new URL("filbert_web_bg.wasm", import.meta.url) });
/** @type {Prover | undefined} */
let prover;

/** @param {Reply} message */
function reply(message) {
  postMessage(message);
}

const listener = {
  /** @param {string} json */
  report: (json) => reply({ kind: "report", report: JSON.parse(json) }),
  /** @param {number} position @param {string} svg */
  drawing: (position, svg) => reply({ kind: "drawing", position, svg }),
};

/** @param {Request} request @returns {string} how it ended, as JSON */
function serve(request) {
  if (request.kind === "verify") return verify(request.pack, listener);
  if (request.files || !prover) {
    prover?.free();
    prover = new Prover();
    for (const file of request.files ?? []) prover.add_file(file.path, file.bytes);
  }
  return prover.check(request.name, request.script, listener);
}

addEventListener("message", async (/** @type {MessageEvent<Request>} */ event) => {
  try {
    await loaded;
    reply({ kind: "end", ending: JSON.parse(serve(event.data)) });
  } catch (error) {
    reply({ kind: "crash", cause: error instanceof Error ? error.message : String(error) });
  }
});
