// The text editor. It shows one file at a time, and each keeps its own undo history.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, indentUnit } from "@codemirror/language";
import { lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { Annotation, EditorState, StateEffect, StateField, Transaction } from "@codemirror/state";
import { Decoration, EditorView, ViewPlugin, keymap, lineNumbers } from "@codemirror/view";
import { languageFor } from "./languages.js";

/** On a change that is not the user's own. */
const outside = Annotation.define();
const stepTo = StateEffect.define();

/** The line that the debugger is at. */
const stepLine = StateField.define({
  create: () => Decoration.none,
  update: (lines, change) => change.effects.find((effect) => effect.is(stepTo))?.value ?? lines.map(change.changes),
  provide: (field) => EditorView.decorations.from(field),
});

/** A long line wraps to under its comment, which leaves the code's own columns clear. */
const hanging = ViewPlugin.define(
  (view) => ({
    lines: hang(view),
    update(update) {
      if (update.docChanged || update.viewportChanged) this.lines = hang(view);
    },
  }),
  { decorations: (plugin) => plugin.lines },
);

function hang({ state, viewport }) {
  const lines = [];
  for (let n = state.doc.lineAt(viewport.from).number; n <= state.doc.lineAt(viewport.to).number; n++) {
    const { from, text } = state.doc.line(n);
    const comment = /(?<=^|\s)(;|\/\/|#) /.exec(text);
    const column = comment ? comment.index + comment[0].length : text.search(/\S|$/) + 4;
    // A hanging first line would move its tab stops.
    if (!text.includes("\t")) lines.push(Decoration.line({ attributes: { style: `--hang: ${column}ch` } }).range(from));
  }
  return Decoration.set(lines);
}

export class Editor {
  #states = new Map();
  /** Of the file on show. */
  name;

  /** `onPaste` is offered text that is pasted over the whole file, and says whether it took it. */
  constructor(parent, { onChange, onPaste }) {
    const paste = (event, { state }) => {
      const { from, to } = state.selection.main;
      return to - from === state.doc.length && onPaste(this.name, event.clipboardData.getData("text/plain"));
    };
    this.extensions = [
      lintGutter(),
      lineNumbers(),
      history(),
      bracketMatching(),
      stepLine,
      EditorView.lineWrapping,
      hanging,
      indentUnit.of("    "),
      keymap.of([...defaultKeymap, ...historyKeymap, ...lintKeymap]),
      EditorView.domEventHandlers({ paste }),
      EditorView.updateListener.of(({ docChanged, transactions, state }) => {
        if (docChanged && !transactions.some((change) => change.annotation(outside))) onChange(this.name, state.doc.toString());
      }),
    ];
    this.view = new EditorView({ parent });
  }

  /** Forgets all files. */
  clear() {
    this.#states.clear();
    this.name = undefined;
  }

  /** Shows a file. If its text has changed meanwhile, the user can undo that, unless it is `derived` from another. */
  show(name, text, derived = false) {
    const { view } = this;
    if (name !== this.name) {
      this.#states.set(this.name, view.state);
      const own = [this.extensions, languageFor(name), EditorView.contentAttributes.of({ "aria-label": name })];
      view.setState(this.#states.get(name) ?? EditorState.create({ doc: text, extensions: own }));
      this.name = name;
    }
    // Replacing only what differs leaves the cursor and the scroll position alone.
    const old = view.state.doc.toString();
    if (old === text) return;
    let [from, tail] = [0, 0];
    while (old[from] === text[from]) from++;
    while (from + tail < Math.min(old.length, text.length) && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
    view.dispatch({
      changes: { from, to: old.length - tail, insert: text.slice(from, text.length - tail) },
      annotations: [outside.of(true), Transaction.addToHistory.of(!derived)],
    });
  }

  /** Underlines those of the engine's marks that are in the file on show. Each has a range or a line. */
  mark(marks) {
    const { state } = this.view;
    const diagnostics = marks.filter(({ file }) => file === this.name).map((mark) => ({ ...mark, ...this.#range(mark) }));
    this.view.dispatch(setDiagnostics(state, diagnostics));
  }

  /** Puts the cursor on a mark in the file on show. */
  visit(mark) {
    this.view.dispatch({ selection: { anchor: this.#range(mark).from }, scrollIntoView: true });
    this.view.focus();
  }

  /** Highlights the debugger's line, or none. With `follow`, it scrolls the editor there, but not the page. */
  step(at, follow) {
    const { view } = this;
    const line = at && at.file === this.name && at.line >= 1 && at.line <= view.state.doc.lines && view.state.doc.line(at.line);
    const lines = line ? [Decoration.line({ class: at.stalled ? "at-step stalled" : "at-step" }).range(line.from)] : [];
    view.dispatch({ effects: stepTo.of(Decoration.set(lines)) });
    if (!line || !follow) return;
    const [{ top, bottom }, box] = [view.lineBlockAt(line.from), view.scrollDOM];
    if (top < box.scrollTop || bottom > box.scrollTop + box.clientHeight - 16) box.scrollTop = top - box.clientHeight / 2;
  }

  #range({ from, to, line }) {
    const { doc } = this.view.state;
    if (!line) return { from: Math.min(from, doc.length), to: Math.min(to, doc.length) };
    const whole = doc.line(Math.min(line, doc.lines));
    const code = whole.text.split(/;|\/\/| #/)[0].trimEnd();
    return { from: whole.from + code.length - code.trimStart().length, to: whole.from + code.length };
  }
}
