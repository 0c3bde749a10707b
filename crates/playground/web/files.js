// The tabs over the editor: one for each file, and one for the bench even before there is one.

import { byId, make } from "./dom.js";
import { Editor } from "./editor.js";
import { Engine } from "./engine.js";
import { kindOf } from "./kinds.js";

export class Files {
  #engine = new Engine();
  #project;
  #marks = [];
  #step;
  /** The name of the file on show. */
  current;

  constructor({ onEdit, onPaste, onSwitch }) {
    Object.assign(this, { onEdit, onSwitch });
    const onChange = (name, text) => {
      if (this.#project.texts.has(name)) this.#project.texts.set(name, text);
      else this.#project.adopt(text);
      onEdit();
    };
    this.editor = new Editor(byId("editor"), { onChange, onPaste });

    byId("tabs").addEventListener("keydown", (event) => {
      const names = this.#names;
      const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (move) this.select(names.at((names.indexOf(this.current) + move) % names.length));
    });
    byId("adopt").addEventListener("click", () => this.adopt());
    byId("discard").addEventListener("click", () => {
      if (!confirm(`Discard ${this.#project.bench}, and judge ${this.#project.main} on its own?`)) return;
      this.#project.texts.delete(this.#project.bench);
      this.current = this.#project.benchName;
      onEdit();
    });
  }

  get #names() {
    const { names, bench, benchName } = this.#project;
    return [...names.filter((name) => name !== bench), benchName];
  }

  open(project) {
    [this.#project, this.#marks, this.#step] = [project, [], undefined];
    this.editor.clear();
    this.select(project.main ?? project.bench);
  }

  select(name) {
    this.current = name;
    this.update();
    this.onSwitch(name);
  }

  /** Makes the bench that the engine suggests the project's own. */
  async adopt() {
    const project = this.#project;
    this.select(project.benchName);
    const answer = await this.#suggest();
    if (!answer?.bench) return;
    project.adopt(answer.bench);
    this.onEdit();
  }

  /** Shows the project as it now is. */
  update() {
    const { texts, blobs, bench, benchName, main } = this.#project;
    if (!this.#names.includes(this.current)) this.current = benchName;
    const { current } = this;
    this.#drawTabs();
    this.#engine.cancel();
    byId("suggested").hidden = current !== benchName || Boolean(bench);
    byId("in-charge").hidden = current !== bench;
    byId("discard").hidden = !main;
    if (texts.has(current)) this.#showText(texts.get(current));
    else if (blobs.has(current)) this.#showNote(describe(current, blobs.get(current)));
    else this.#suggest();
  }

  /** Takes the engine's marks, for all files. */
  mark(marks) {
    this.#marks = marks;
    this.editor.mark(marks);
    this.#drawTabs();
  }

  visit(mark) {
    this.select(mark.file);
    this.editor.visit(mark);
  }

  step(at, follow) {
    this.#step = at;
    this.editor.step(at, follow);
  }

  async #suggest() {
    if (this.editor.name !== this.current) this.#showNote("Working out a bench…");
    const answer = await this.#engine.run("template", this.#project);
    if (answer?.error) this.#showNote(`There is no bench to suggest: ${answer.error.split("\n")[0]}`);
    else if (answer) this.#showText(answer.bench, true);
    if (answer) byId("suggested").hidden = Boolean(answer.error);
    return answer;
  }

  #showText(text, derived) {
    [byId("editor").hidden, byId("no-text").hidden] = [false, true];
    const switched = this.editor.name !== this.current;
    this.editor.show(this.current, text, derived);
    if (!switched) return;
    this.editor.mark(this.#marks);
    this.editor.step(this.#step, true);
  }

  #showNote(text) {
    [byId("editor").hidden, byId("no-text").hidden] = [true, false];
    byId("no-text").textContent = text;
  }

  #drawTabs() {
    const [row, names] = [byId("tabs"), this.#names];
    const focused = row.contains(document.activeElement);
    while (row.children.length > names.length) row.lastChild.remove();
    names.forEach((name, n) => {
      const tab = row.children[n] ?? row.appendChild(make("button", { role: "tab" }));
      const selected = name === this.current;
      Object.assign(tab, { ariaSelected: selected, tabIndex: selected ? 0 : -1, onclick: () => this.select(name) });
      tab.textContent = name === this.#project.benchName && !this.#project.bench ? "Bench" : name;
      tab.classList.toggle("at-fault", this.#marks.some((mark) => mark.file === name && mark.severity === "error"));
      if (selected && focused) tab.focus();
    });
  }
}

function describe(name, { size }) {
  const length = size < 1e6 ? `${Math.ceil(size / 1e3)} kB` : `${(size / 1e6).toFixed(1)} MB`;
  const what =
    kindOf(name) === "image"
      ? "of firmware. It is booted on a model of the chip, and what its PIO sends is judged."
      : "of a logic analyser's capture. Its edges are judged as they were sampled.";
  return `${name} is ${length} ${what}\n\nIt stays on this machine. It is not kept after a reload, and a link does not carry it.`;
}
