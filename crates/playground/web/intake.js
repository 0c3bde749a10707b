// Files that are dropped on the page, or picked.

import { byId, toast } from "./dom.js";
import { extensions, isText, kindOf } from "./kinds.js";

const MOST_BYTES = { text: 4 << 20, other: 512 << 20 };

/** Editors on Windows save UTF-16 or their own code page. */
function decode(bytes) {
  const marked = { 0xfffe: "utf-16le", 0xfeff: "utf-16be" }[(bytes[0] << 8) | bytes[1]];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

async function read(file) {
  const limit = isText(file.name) ? MOST_BYTES.text : MOST_BYTES.other;
  if (file.size > limit) throw new Error(`it is larger than the page's limit of ${limit >> 20} MiB`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  // Cargo leaves its ELF files with no extension.
  const isElf = String.fromCharCode(...bytes.subarray(0, 4)) === "\x7fELF";
  const name = isElf && !kindOf(file.name) ? `${file.name}.elf` : file.name;
  if (!kindOf(name)) throw new Error("the page takes a source (.pio, .py, .c, .h, .rs), a bench (.toml), a capture (.vcd, .csv) or firmware (.uf2, .elf)");
  // A copy, since a File can no longer be read once a build has written over it.
  return [name, isText(name) ? decode(bytes) : new Blob([bytes])];
}

/** Calls `onFiles` with the names and contents of files that the user gives, if all of them can be read. */
export function takeFiles(onFiles) {
  const take = async (files) => {
    const named = (file) => read(file).catch((error) => Promise.reject(`Cannot open ${file.name}: ${error.message.replace(/\.$/, "")}.`));
    if (files.length) await Promise.all([...files].map(named)).then(onFiles, toast);
  };
  const picker = byId("picker");
  picker.accept = extensions.map((extension) => `.${extension}`).join();
  picker.addEventListener("change", () => take(picker.files).then(() => (picker.value = "")));
  byId("open").addEventListener("click", () => picker.click());

  // These capture, so that the editor does not take a file for text to insert.
  const listen = (type, action) => {
    const listener = (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      action(event);
    };
    addEventListener(type, listener, true);
  };
  listen("dragover", () => (byId("landing").hidden = false));
  listen("dragleave", (event) => (byId("landing").hidden = !event.relatedTarget));
  listen("drop", (event) => {
    byId("landing").hidden = true;
    take(event.dataTransfer.files);
  });
}
