// What is open: some files, the one of them to judge, and the controls.

import { extensionOf, extensions, isText, kindOf, stemOf } from "./kinds.js";

const SETTINGS = ["chip", "order", "lanes", "mcu", "sys_clock", "clkdiv", "program", "signal", "sample_rate"];
const MOST_FILES = 32;

export class Project {
  /** Sources and the bench, by name. */
  texts = new Map();
  /** Captures and images, which are neither edited nor kept. */
  blobs = new Map();
  /** The controls, by the names of their flags. With a bench, they wait here only until they are written into it. */
  settings = {};
  edited = false;

  constructor(id, title) {
    Object.assign(this, { id, title });
  }

  /** Takes what `toJSON` gave. A link could hold anything, so this throws unless all of it has that shape. */
  static from(id, title, { texts, settings, main }) {
    const project = new Project(id, title);
    const isName = (name) => isText(name) && name.length <= 200 && !/[\p{C}/\\]/u.test(name);
    for (const [name, text] of Object.entries(texts)) {
      if (!isName(name) || typeof text !== "string") throw new TypeError("not a source or a bench");
      project.add(name, text);
    }
    if (!project.texts.size || project.texts.size > MOST_FILES) throw new TypeError("not a project's number of files");
    if (project.texts.has(main) && main !== project.bench) project.main = main;
    for (const name of SETTINGS) {
      if (typeof settings?.[name] === "string") project.settings[name] = settings[name].slice(0, 200);
    }
    project.title ??= project.main ?? project.bench;
    return project;
  }

  toJSON() {
    return { texts: Object.fromEntries(this.texts), settings: this.settings, main: this.main };
  }

  /** Adds or replaces a file. `contents` is a string, or a Blob for a capture or an image. */
  add(name, contents) {
    if (kindOf(name) === "bench") this.texts.delete(this.bench);
    if (typeof contents === "string") this.texts.set(name, contents.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n"));
    else this.blobs.set(name, contents);
    const rank = (name) => extensions.indexOf(extensionOf(name));
    if (kindOf(name) !== "bench" && (!this.main || rank(name) < rank(this.main))) this.main = name;
  }

  /** The name of the bench, if there is one. */
  get bench() {
    return [...this.texts.keys()].find((name) => kindOf(name) === "bench");
  }

  /** The name that the bench has, or would get. */
  get benchName() {
    return this.bench ?? `${stemOf(this.main)}.toml`;
  }

  get subject() {
    return this.bench ?? this.main;
  }

  get names() {
    return [...this.texts.keys(), ...this.blobs.keys()];
  }

  /** Whether one of the open texts asks for this file, as a bench does for its source or C for a program's header. */
  asksFor(name) {
    const quoted = ['"', "'", "/"].flatMap((opening) => ['"', "'", '.h"'].map((closing) => opening + name + closing));
    return [...this.texts.values()].some((text) => quoted.some((path) => text.includes(path)));
  }

  /** What a verdict on this project does not cover. `named` are the files that its bench names. */
  caveats(named) {
    const { main, bench } = this;
    if (bench && main && !named.includes(main)) return [`${main} itself is not judged, since the bench does not name it`];
    const setsDivider = /\.clock_div|set_clkdiv|StateMachine\(|\bfreq\s*=/.test(this.texts.get(main) ?? "");
    if (!setsDivider) return [];
    if (bench) return [`with the bench's settings, not those that ${main} makes`];
    return this.settings.clkdiv?.trim() ? [`at the Divider control's value, not the one that ${main} sets`] : [];
  }

  /** Makes `text` the bench. The controls are in it already. */
  adopt(text) {
    this.add(this.benchName, text);
    this.settings = {};
  }

  /** Takes over what the engine changed. */
  apply({ texts, settings }) {
    for (const [name, text] of Object.entries(texts)) this.texts.set(name, text);
    this.settings = settings;
  }

  /** The command that does the same in a terminal. */
  command(verb) {
    const quote = (word) => (/^[\w.,+=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
    const flags = Object.entries(this.settings).flatMap(([name, value]) => {
      const values = name === "signal" ? value.split(",") : [value];
      return values.filter((value) => value.trim()).map((value) => `--${name.replace("_", "-")} ${quote(value.trim())}`);
    });
    return ["pioscope", verb, quote(this.subject).replace(/^('?)-/, "$1./-"), ...flags].join(" ");
  }
}
