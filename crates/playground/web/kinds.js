// What a file holds, going by its name or its text.

const EXTENSIONS = {
  bench: "toml",
  image: "uf2 elf",
  capture: "vcd csv tsv",
  python: "py",
  rust: "rs",
  c: "c cc cpp ino h hh hpp inc",
  pio: "pio pioasm",
};

/** Of files that are opened together, the one to judge has the first of these: it may name the others. */
export const extensions = Object.values(EXTENSIONS).flatMap((list) => list.split(" "));

export const extensionOf = (name) => /\.(\w+)$/.exec(name)?.[1].toLowerCase() ?? "";
export const stemOf = (name) => name.replace(/\.\w+$/, "");
export const kindOf = (name) => Object.keys(EXTENSIONS).find((kind) => EXTENSIONS[kind].split(" ").includes(extensionOf(name)));
export const isText = (name) => ![undefined, "image", "capture"].includes(kindOf(name));

/** A name for pasted text, if it looks like a whole program. */
export function nameFor(text) {
  const program = /\.program[ \t]+(\w{1,60})/.exec(text)?.[1];
  // A .pio file may have blocks of other languages in it.
  const own = text.replace(/^%[^\n]*\{[^]*?^%\}/gm, "");
  const [extension] =
    [
      ["py", /^\s*@(\w+\.)?asm_pio\b|^\s*(import|from) adafruit_pioasm\b/m],
      ["rs", /\bpio_asm!\s*[({[]/],
      ["pio", /^\s*\.program\b/m],
      ["h", /\buint16_t\b[^;=]*=\s*\{/],
    ].find(([, pattern]) => pattern.test(own)) ?? [];
  return extension && `${program ?? /asm_pio\b[^]*?^\s*def (\w{1,60})/m.exec(own)?.[1] ?? "program"}.${extension}`;
}
