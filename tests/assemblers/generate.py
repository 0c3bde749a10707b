"""Random programs and expressions that each language's own assembler or compiler accepts."""

from collections.abc import Callable
from random import Random

PLACES = {
    "in": ["pins", "x", "y", "null", "isr", "osr"],
    "out": ["pins", "x", "y", "null", "pindirs", "pc", "isr", "exec"],
    "set": ["pins", "x", "y", "pindirs"],
}
CONDITIONS = ["", "!x", "x--", "!y", "y--", "x!=y", "pin", "!osre"]
C_TYPES = ["uint8_t", "int8_t", "uint16_t", "int16_t", "int", "unsigned", "int64_t", "uint64_t", "_Bool"]

C_PRELUDE = """#include <stdint.h>
#define GAP 1 + 2
#define TWICE(n) n * 2
#define JOIN(a, b) a##b
#define FIRST(first, ...) (first)
#define CAP(n, most) ((n) > (most) ? (most) : (n))
enum { ZERO, SEVEN = 7, EIGHT };
"""

Spell = Callable[[int], str]


def instruction(random: Random, labels: list[str], spell: Spell) -> str:
    """One that all of pioasm's relatives read alike, without side-set or delay."""
    pick, comma = random.choice, random.choice([", ", " "])
    flag = spell(random.randrange(8)) + pick(["", " rel"])
    source = pick(["", "!", "~", "::"]) + pick([*PLACES["in"], "status"])
    verb = pick(list(PLACES))
    number = random.randrange(32) + (verb != "set")
    return pick(
        [
            "nop",
            f"jmp {pick(CONDITIONS)} {pick(labels)}",
            f"wait {pick('01')} {pick(['gpio', 'pin'])} {spell(random.randrange(32))}",
            f"wait {pick('01')} irq {flag}",
            f"irq {pick(['', 'wait', 'clear'])} {flag}",
            f"push {pick(['', 'iffull'])} {pick(['', 'block', 'noblock'])}",
            f"pull {pick(['', 'ifempty'])} {pick(['', 'block', 'noblock'])}",
            f"mov {pick(['pins', 'x', 'y', 'exec', 'pc', 'isr', 'osr'])}{comma}{source}",
            f"{verb} {pick(PLACES[verb])}{comma}{spell(number)}",
        ]
    ).strip()


def program(random: Random, spell: Spell, *, is_lax: bool) -> list[str]:
    """Its lines. If `is_lax`, a side-set may be left out though it is not optional."""
    opt, length = random.random() < 0.5, random.randint(1, 32)
    count = random.randint(0, 5 - opt)
    opt = opt and count > 0
    lines = [f".side_set {count}{' opt' * opt}{random.choice(['', ' pindirs'])}"] * (count > 0)
    labels = {random.randrange(length): name for name in ["top", "zero", "left"]}
    target, top = sorted(random.choices(range(length), k=2))
    for address in range(length):
        lines += [f"{labels[address]}:"] if address in labels else []
        lines += [".wrap_target"] * (address == target)
        line = instruction(random, list(labels.values()), spell)
        if count and (not (opt or is_lax) or random.random() < 0.7):
            line += f" side {spell(random.randrange(1 << count))}"
        if random.random() < 0.7:
            line += f" [{spell(random.randrange(32 >> count + opt))}]"
        lines += [line + random.choice(["", " ; a comment"])] + [".wrap"] * (address == top)
    return lines


def literal(random: Random, value: int) -> str:
    return format(value, random.choice(["d", "#x", "#b"]))


def sum_for_pio_parser(random: Random, value: int) -> str:
    """An expression of that value, in which pioasm would bind some operators otherwise."""
    a, b = random.randint(1, 9), random.randint(1, 9)
    forms = [
        literal(random, value),
        f"({value + a * b} - {a} * {b})",
        f"({value + b * b} + {a * b} / -{a} * {b})",
        f"(::0x20000000 * {a} + {value} - 4 * {a})",
        f"(BASE - 3 + {value})",
    ]
    return random.choice(forms)


def c_expression(random: Random, depth: int) -> str:
    """One with no undefined behaviour, given that signed arithmetic wraps."""
    pick = random.choice
    if depth == 0:
        number = random.getrandbits(pick([3, 8, 16, 31, 32]))
        spelled = pick([f"{number}", f"{number:#x} ", f"0{number:o}", f"{number}u", f"{number}ull"])
        return pick([spelled, spelled, "GAP", "EIGHT", "JOIN(SEV, EN)", "'a'"])
    a, b, c = (c_expression(random, random.randrange(depth)) for _ in range(3))
    divisor, real = random.randint(2, 300), f"{random.uniform(0.1, 99):.3f}{pick(['', 'f'])}"
    forms = [
        f"{a} {pick(['+', '-', '*', '&', '|', '^', '<', '>=', '==', '!=', '&&', '||'])} {b}",
        f"({a} {pick('+-*')} {b})",
        f"({a}) {pick('/%')} {pick(['', '-'])}{divisor}",
        f"(({a}) {pick(['<<', '>>'])} {random.randrange(32)})",
        f"{pick('-~!')}({a})",
        f"({pick(C_TYPES)})({a})",
        f"({a} ? {b} : {c})",
        f"(int)((int16_t)({a}) {pick('*/')} {real} + {real})",
        pick([f"TWICE({a})", f"CAP({a}, {b})", f"FIRST({a}, {b}, {c})"]),
    ]
    return pick(forms)
