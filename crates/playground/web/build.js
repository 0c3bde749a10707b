// Packs the page into one file: node build.js ENGINE.wasm > playground.html

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { build, transform } from "esbuild";

const MOST_BYTES = 5_000_000;

const here = import.meta.dirname;
const read = (...path) => readFileSync(resolve(here, ...path), "utf8");
const ofReport = (name) => read("../../pioscope/src/render/html", name);

function examples() {
  return JSON.parse(read("examples.json")).map(({ files, ...example }) => {
    const texts = Object.fromEntries(files.map((path) => [basename(path), read("../../../fixtures", path)]));
    return { ...example, texts };
  });
}

/** The modules that the page imports as `built:NAME`. */
const built = {
  examples: { loader: "json", contents: JSON.stringify(examples()) },
  worker: { loader: "text", contents: read("worker.js") },
  debugger: { contents: `${["waveform.js", "registers.js", "page.js"].map(ofReport).join("\n")}\nexport { Debugger };` },
};

async function script() {
  const setup = (bundler) => {
    bundler.onResolve({ filter: /^built:/ }, ({ path }) => ({ path: path.replace("built:", ""), namespace: "built" }));
    bundler.onLoad({ filter: /./, namespace: "built" }, ({ path }) => built[path]);
  };
  const options = { absWorkingDir: here, entryPoints: ["main.js"], bundle: true, minify: true, target: "es2022", write: false };
  const { text } = (await build({ ...options, plugins: [{ name: "built", setup }] })).outputFiles[0];
  if (/<\/script|<!--/i.test(text)) throw new Error("the script holds text that would end its element");
  return `"use strict";${text}`;
}

/** The editor's licence asks that its notice go with each copy. */
function licences() {
  const packages = Object.entries(JSON.parse(read("package-lock.json")).packages).filter(([path, { dev }]) => path && !dev);
  return packages.map(([path, { version }]) => `\n${path.replace("node_modules/", "")} ${version}\n\n${read(path, "LICENSE")}`).join("");
}

function engine(path) {
  const wasm = readFileSync(path);
  const strangers = WebAssembly.Module.imports(new WebAssembly.Module(wasm)).filter(({ module }) => module !== "page");
  if (strangers.length) throw new Error(`the engine needs what the page cannot give: ${JSON.stringify(strangers)}`);
  return gzipSync(wasm, { level: 9 }).toString("base64");
}

const parts = {
  script: await script(),
  style: (await transform(ofReport("page.css") + read("style.css"), { loader: "css", minify: true })).code,
  engine: engine(process.argv[2]),
  licences: licences(),
};
// Nothing can be fetched or sent, and no script can run but this one.
parts.policy = [
  "default-src 'none'",
  `script-src 'sha256-${createHash("sha256").update(parts.script).digest("base64")}' 'wasm-unsafe-eval'`,
  "worker-src blob:",
  "style-src 'unsafe-inline'",
  "img-src data:",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

const page = read("index.html").replace(/\{\{(\w+)\}\}/g, (_, name) => parts[name]);
if (Buffer.byteLength(page) > MOST_BYTES) throw new Error(`the page has ${Buffer.byteLength(page)} bytes, and may have ${MOST_BYTES}`);
process.stdout.write(page);
