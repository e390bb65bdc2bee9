// A script in the fragment of a link, which a browser sends to no server: `#1=`, and then deflate in base64url.

const PREFIX = "#1=";
/** A short link can unpack to any size. */
const MOST_BYTES = 4 << 20;

/** @param {string} script */
export async function fragmentOf(script) {
  const packed = new Blob([script]).stream().pipeThrough(new CompressionStream("deflate-raw"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return PREFIX + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** It throws if the fragment is damaged. @param {string} fragment @returns {Promise<string | null>} */
export async function scriptOf(fragment) {
  if (fragment.length <= 1) return null;
  if (!fragment.startsWith(PREFIX)) throw new Error("it has an unknown form");
  const base64 = fragment.slice(PREFIX.length).replaceAll("-", "+").replaceAll("_", "/");
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  let size = 0;
  const bounded = new TransformStream({
    transform(/** @type {Uint8Array} */ chunk, controller) {
      size += chunk.length;
      if (size > MOST_BYTES) controller.error(new Error("it is too large"));
      else controller.enqueue(chunk);
    },
  });
  const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate-raw"));
  return new Response(unpacked.pipeThrough(bounded)).text();
}
