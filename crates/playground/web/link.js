// A project in a link's fragment, which a browser sends to no server.

import { Project } from "./project.js";

const MARK = "#v1=";
/** A short link can inflate to gigabytes. */
const MOST_BYTES = 1 << 20;

/** Throws if the files are too large for a link. */
export async function linkTo(project) {
  const plain = new Blob([JSON.stringify(project)]);
  if (plain.size > MOST_BYTES) throw new RangeError("These files are too large for a link, which holds 1 MiB.");
  const packed = await new Response(plain.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  const text = btoa(Array.from(new Uint8Array(packed), (byte) => String.fromCharCode(byte)).join(""));
  return location.href.split("#")[0] + MARK + text.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

export const isLink = (fragment) => /^#v\d+=/.test(fragment);

/** Throws if the fragment is cut short, or holds anything but a project. */
export async function follow(fragment) {
  if (!fragment.startsWith(MARK)) throw new TypeError("another version's link");
  const packed = atob(fragment.slice(MARK.length).replaceAll("-", "+").replaceAll("_", "/"));
  let size = 0;
  const limit = new TransformStream({
    transform(chunk, controller) {
      if ((size += chunk.length) > MOST_BYTES) throw new RangeError("too large");
      controller.enqueue(chunk);
    },
  });
  const stream = new Blob([Uint8Array.from(packed, (character) => character.charCodeAt(0))]).stream();
  const reader = stream.pipeThrough(new DecompressionStream("deflate")).pipeThrough(limit).getReader();
  // A Response would read it in one line, but logs a failed fetch when the stream fails.
  const chunks = [];
  for (let next = await reader.read(); !next.done; next = await reader.read()) chunks.push(next.value);
  return Project.from(undefined, undefined, JSON.parse(await new Blob(chunks).text()));
}
