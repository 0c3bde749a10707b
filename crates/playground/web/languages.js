// Colours for the editor. Only the engine decides what is valid.

import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { cpp } from "@codemirror/legacy-modes/mode/clike";
import { python } from "@codemirror/legacy-modes/mode/python";
import { rust } from "@codemirror/legacy-modes/mode/rust";
import { toml } from "@codemirror/legacy-modes/mode/toml";
import { tags } from "@lezer/highlight";
import { kindOf } from "./kinds.js";

const INSTRUCTIONS = /^(jmp|wait|in|out|push|pull|mov|irq|set|nop)$/i;
const OPERANDS = /^(pins?|pindirs|x|y|null|isr|osre?|pc|exec|status|gpio|jmppin|rxfifo|txfifo)$/i;
const MODIFIERS = /^(side|side_?set|public|opt|optional|block|noblock|iffull|ifempty|rel|clear|nowait|prev|next|left|right|auto|manual)$/i;

const pio = {
  name: "pio",
  languageData: { commentTokens: { line: ";" } },
  startState: () => ({ inComment: false, foreign: null }),
  copyState: ({ inComment, foreign }) => ({ inComment, foreign: foreign && { ...foreign } }),
  token(stream, state) {
    if (state.foreign) {
      if (!stream.match("%}")) return cpp.token(stream, state.foreign);
      state.foreign = null;
      return "meta";
    }
    if (state.inComment || stream.match("/*")) {
      state.inComment = !stream.match(/.*?\*\//);
      if (state.inComment) stream.skipToEnd();
      return "comment";
    }
    if (stream.match(/(;|\/\/).*/)) return "comment";
    if (stream.match(/%\s*[\w-]+\s*\{/)) {
      state.foreign = cpp.startState(4);
      return "meta";
    }
    if (stream.match(/\.\w+/)) return "meta";
    if (stream.match(/\d[\w.]*/)) return "number";
    if (stream.match(/\w+(?=:(?!:))/)) return "labelName";
    const word = stream.match(/\w+/)?.[0] ?? stream.next();
    return INSTRUCTIONS.test(word) ? "keyword" : OPERANDS.test(word) ? "atom" : MODIFIERS.test(word) ? "meta" : null;
  },
};

// The TOML mode knows no hexadecimal.
const bench = { ...toml, token: (stream, state) => (!state.inString && stream.match(/0x[\da-f_]+/i) ? "number" : toml.token(stream, state)) };

const modes = { pio, python, rust, c: cpp, bench };
const languages = Object.fromEntries(Object.entries(modes).map(([kind, mode]) => [kind, StreamLanguage.define(mode)]));

const colours = syntaxHighlighting(
  HighlightStyle.define([
    { tag: tags.comment, class: "code-comment" },
    { tag: tags.keyword, class: "code-keyword" },
    { tag: [tags.meta, tags.propertyName], class: "code-directive" },
    { tag: [tags.atom, tags.string], class: "code-operand" },
    { tag: tags.number, class: "code-number" },
    { tag: [tags.labelName, tags.definition(tags.variableName)], class: "code-label" },
  ]),
);

export const languageFor = (name) => [languages[kindOf(name)], colours];
