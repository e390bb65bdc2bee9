// The page's side of the worker. It serves one request at a time.

/** @import { LibraryFile, Reply, Request } from "./types.js" */

export class Runner {
  /** @type {Worker | null} */
  #worker = null;
  /** @type {LibraryFile[] | null} The list that the worker has. */
  #files = null;
  /** @type {((reply: Reply) => void) | null} */
  #listen = null;

  get isBusy() {
    return this.#listen !== null;
  }

  /**
   * `files` must be a new list whenever it changes.
   * @param {string} name @param {string} script @param {LibraryFile[]} files @param {(reply: Reply) => void} listen
   */
  check(name, script, files, listen) {
    this.stop();
    this.#send({ kind: "check", name, script, files: files === this.#files ? null : files }, listen);
    this.#files = files;
  }

  /** @param {Uint8Array} pack @param {(reply: Reply) => void} listen */
  verify(pack, listen) {
    this.stop();
    this.#send({ kind: "verify", pack }, listen);
  }

  /** Nothing more is heard of the request in hand. */
  stop() {
    if (this.isBusy) this.#discard();
  }

  #discard() {
    this.#worker?.terminate();
    this.#worker = this.#files = this.#listen = null;
  }

  /** @param {Request} request @param {(reply: Reply) => void} listen */
  #send(request, listen) {
    this.#listen = listen;
    this.#worker ??= this.#start();
    this.#worker.postMessage(request);
  }

  #start() {
    const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    /** @param {Reply} reply */
    const pass = (reply) => {
      const listen = this.#listen;
      if (worker !== this.#worker) return;
      if (reply.kind === "crash") this.#discard();
      if (reply.kind === "end") this.#listen = null;
      listen?.(reply);
    };
    worker.addEventListener("message", (event) => pass(event.data));
    worker.addEventListener("error", (event) => pass({ kind: "crash", cause: event.message || "the prover did not load" }));
    return worker;
  }
}
