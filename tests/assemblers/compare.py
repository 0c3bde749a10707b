"""Compares `pioscope asm` with each language's own tool. usage: compare.py PIOSCOPE SCRATCH [SEED]"""

import importlib
import json
import subprocess
import sys
from functools import partial
from pathlib import Path
from random import Random

import generate

PROGRAMS = 200

# Each program's wrap target, its wrap, and then its words.
Listing = list[list[int]]


def run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def numbers(output: str) -> Listing:
    return [[int(word) for word in line.split()] for line in output.splitlines()]


def circuitpython(random: Random, scratch: Path) -> tuple[Path, Listing]:
    spell = partial(generate.literal, random)
    texts = ["\n".join(generate.program(random, spell, is_lax=True)) for _ in range(PROGRAMS)]
    source = scratch / "programs.py"
    calls = (f'adafruit_pioasm.Program("""\n{text}\n""")\n' for text in texts)
    source.write_text("import adafruit_pioasm\n" + "".join(calls))
    programs = map(importlib.import_module("adafruit_pioasm").Program, texts)
    return source, [[it.pio_kwargs["wrap_target"], it.pio_kwargs["wrap"], *it.assembled] for it in programs]


def rust(random: Random, scratch: Path) -> tuple[Path, Listing]:
    def invocation() -> str:
        spell = partial(generate.sum_for_pio_parser, random)
        lines = [".define BASE 3", *generate.program(random, spell, is_lax=False)]
        return 'show(pio::pio_asm!("' + random.choice(['",\n"', "\n", "\\n"]).join(lines) + '").program);\n'

    show = """fn show(program: pio::Program<32>) {
        let words: Vec<String> = program.code.iter().map(u16::to_string).collect();
        println!("{} {} {}", program.wrap.target, program.wrap.source, words.join(" "));
    }"""
    source, manifest = scratch / "main.rs", scratch / "Cargo.toml"
    source.write_text(f"{show}\nfn main() {{\n{''.join(invocation() for _ in range(PROGRAMS // 2))}}}\n")
    manifest.write_text(
        '[package]\nname = "macros"\nedition = "2021"\n[[bin]]\nname = "macros"\npath = "main.rs"\n'
        '[dependencies]\npio = "0.4"\n[workspace]\n'
    )
    return source, numbers(run("cargo", "run", "-q", "--manifest-path", manifest))


def c(random: Random, scratch: Path) -> tuple[Path, Listing]:
    names = [f"p{n}_program_instructions" for n in range(PROGRAMS // 2)]

    def array(name: str) -> str:
        # Both halves of each value, so that no bit of an `int` goes unseen.
        values = [generate.c_expression(random, 4) for _ in range(16)]
        words = "".join(f"(uint16_t)({it}), (uint16_t)(({it}) >> 16),\n" for it in values)
        return f"static const uint16_t {name}[] = {{\n{words}}};\n"

    source, main = scratch / "programs.h", scratch / "main.c"
    source.write_text(generate.C_PRELUDE + "".join(map(array, names)))
    prints = (
        f'printf("0 31"); for (int n = 0; n < 32; n++) printf(" %d", {it}[n]); puts("");' for it in names
    )
    main.write_text(f'#include <stdio.h>\n#include "programs.h"\nint main() {{ {" ".join(prints)} }}\n')
    run("gcc", "-w", "-fwrapv", "-funsigned-char", "-o", scratch / "words", main)
    return source, numbers(run(scratch / "words"))


def main() -> None:
    pioscope, scratch, seed = sys.argv[1], Path(sys.argv[2]), int((sys.argv[3:] or ["2040"])[0])
    scratch.mkdir(parents=True, exist_ok=True)
    for tool, make in [("adafruit_pioasm", circuitpython), ("gcc", c), ("pio_asm!", rust)]:
        source, expected = make(Random(seed), scratch)
        programs = json.loads(run(pioscope, "asm", source, "--json"))["programs"]
        for program, theirs in zip(programs, expected, strict=True):
            if (ours := [program["wrap_target"], program["wrap"], *program["words"]]) != theirs:
                sys.exit(f"{source}:{program['lines'][0]}: {tool} gives\n{theirs}\nand pioscope\n{ours}")
        print(f"{tool}: {len(expected)} programs of {sum(len(it) - 2 for it in expected)} words agree")


if __name__ == "__main__":
    main()
