"""Random Cortex-M33 instructions, and the states that they start from."""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

# Regions of the 32-bit encodings, each with its share of the cases. A dot is a random bit. Small groups are
# listed apart from the large ones that hold them, or chance would seldom find them.
WIDE = {
    "111..... ........ ........ ........": 20,  # anything
    "1110100. .0...... ..0..... ........": 3,  # load and store multiple
    "1110100. .01.1101 ..0..... ........": 1,  # PUSH and POP
    "1110100. .1...... ........ ........": 3,  # load and store dual
    "11101000 010..... ....1111 ........": 1,  # LDREX
    "11101000 0100.... 1111.... 0.000000": 1,  # TT
    "11101000 110..... ....1111 ........": 3,  # exclusive stores
    "11101000 110..... ....1111 ....1111": 3,  # acquire, release and exclusive loads
    "11101000 1101.... 11110000 000.....": 1,  # table branch
    "1110101. ........ 0....... ........": 8,  # shifted register
    "1110101. ...1.... 0...1111 ........": 2,  # comparisons
    "11101010 01..1111 0....... ........": 2,  # shifts and MVN
    "11101010 010.1111 0000.... 00......": 1,  # MOV and RRX
    "11101010 1100.... 0....... ...0....": 1,  # PKHBT and PKHTB
    "11110.0. ........ 0....... ........": 8,  # modified constant
    "11110.0. ...1.... 0...1111 ........": 2,  # comparisons
    "11110.00 01..1111 0....... ........": 1,  # MOV and MVN
    "11110.10 ...0.... 0....... ........": 3,  # plain constant
    "11110011 ...0.... 0....... ..0.....": 4,  # saturation and bit fields
    "11110011 .010.... 0000.... 0000....": 1,  # SSAT16 and USAT16
    "11110011 01101111 0....... ..0.....": 1,  # BFC
    "11110... ........ 1....... ........": 4,  # branches
    "11110011 1000.... 1000..00 000.....": 3,  # MSR
    "11110011 11101111 1000.... 000.....": 2,  # MRS
    "11110011 10101111 10000000 0000....": 1,  # hints
    "11110011 10111111 10001111 0...1111": 1,  # barriers and CLREX
    "1111100. ........ ........ ........": 8,  # load and store single
    "1111100. 0....... ....1... ........": 5,  # indexed
    "1111100. 0....... ....0000 00......": 3,  # with a register
    "11111010 0....... 1111.... 0000....": 2,  # shifts by a register
    "11111010 0....... 1111.... 10......": 2,  # extend and add
    "11111010 0...1111 1111.... 10......": 1,  # extend
    "11111010 1....... 1111.... 0.......": 14,  # in lanes
    "11111010 10...... 1111.... 10......": 3,  # saturating sums and SEL
    "11111010 10.10101 1111.... 10..0101": 1,  # reversals and CLZ
    "11111011 0....... ........ 00......": 8,  # multiply and accumulate
    "11111011 0....... 1111.... 00......": 5,  # multiply
    "11111011 1....... ........ ........": 6,  # long multiply
    "11111011 1..0.... ........ 0000....": 3,  # the plain ones
    "11111011 110..... ........ 1.......": 4,  # of halves
    "11111011 11100... ........ 0110....": 1,  # UMAAL
    "11111011 10.1.... 1111.... 1111....": 1,  # divide
    "1110110. ........ ....101. ........": 4,  # FPU loads and stores
    "1110110. ........ ....101. 0000....": 3,  # short lists
    "1110110. ..1.1101 ....101. 0000....": 1,  # VPUSH and VPOP
    "11101100 010..... ....101. 00.1....": 1,  # VMOV of two words
    "11101110 ........ ....101. .0010000": 2,  # VMOV of one
    "11101110 111.0001 ....1010 00010000": 1,  # VMRS and VMSR
    "11101110 ........ ....1010 ...0....": 24,  # FPU arithmetic
    "11101110 1.11.... ....1010 .1.0....": 20,  # with one operand
    "11101110 1.110101 ....1010 .1000000": 1,  # comparison with 0
    "11101110 1.11.... ....1010 0000....": 1,  # VMOV of a constant
    "11111110 ........ ....1010 ...0....": 4,  # VSEL, VMAXNM and VMINNM
    "11111110 1.111... ....1010 .1.0....": 4,  # directed roundings
}

EDGES = [0, 1, 2, 31, 32, 33, 0x7F, 0x80, 0xFF, 0x7FFF, 0x8000, 0xFFFF, 0x7FFF_FFFF, 0x8000_0000, 0xFFFF_FFFF]
# Of denormals, halves, whole numbers of 16 and 32 bits, the largest, and infinities and NaNs.
EXPONENTS = [
    0,
    0,
    1,
    2,
    63,
    64,
    102,
    103,
    112,
    113,
    126,
    127,
    128,
    142,
    143,
    150,
    158,
    159,
    191,
    254,
    255,
    255,
]
FPSCR = 48


@dataclass
class Case:
    """Instructions to run one after another."""

    instructions: list[bytes]
    # R0 to R14, S0 to S31, APSR, FPSCR, PRIMASK, BASEPRI and PSP.
    state: list[int]


def encode(*halfwords: int) -> bytes:
    return b"".join(halfword.to_bytes(2, "little") for halfword in halfwords)


class Source:
    """Makes the same cases for the same seed."""

    def __init__(self, seed: int) -> None:
        self.random = Random(seed)
        # The bits that are 1, and those that are free.
        self.regions = [
            (int(bits.replace(".", "0"), 2), int(bits.replace("1", "0").replace(".", "1"), 2))
            for pattern, share in WIDE.items()
            for bits in [pattern.replace(" ", "")] * share
        ]

    def cases(self, wide_count: int) -> Iterator[Case]:
        """Every 16-bit encoding, `wide_count` 32-bit ones, IT blocks, and exclusive pairs."""
        for halfword in range(0xE800):
            yield Case([encode(halfword)], self.state())
        for halfword in [*range(0x4700, 0x4800, 8), *range(0xB660, 0xB674)] * 16:
            # BX, BLX and CPS have few encodings.
            yield Case([encode(halfword)], self.state())
        for _ in range(wide_count):
            instruction, state = self.wide(), self.state()
            if int.from_bytes(instruction, "little") & 0x0F50_FFBE == 0x0A40_EEBA:
                # VCVT from fixed point always rounds to nearest, but Unicorn follows FPSCR's mode.
                state[FPSCR] &= ~(3 << 22)
            yield Case([instruction], state)
        for _ in range(wide_count // 8):
            yield Case(self.it_block(), self.state())
        for _ in range(wide_count // 100):
            yield Case(self.exclusive_pair(), self.state())

    def wide(self) -> bytes:
        ones, free = self.random.choice(self.regions)
        word = ones | free & self.random.getrandbits(32)
        return encode(word >> 16, word & 0xFFFF) if word >> 16 >= 0xE800 else self.wide()

    def it_block(self) -> list[bytes]:
        """IT, the instructions that it covers, and one more. None of them branches."""
        mask = self.random.randrange(1, 16)
        block = [encode(0xBF00 | self.random.randrange(14) << 4 | mask)]
        for _ in range(6 - (mask & -mask).bit_length()):
            # ADDS.W, VADD or any that computes with low registers.
            wide = self.random.choice([encode(0xEB11, 0x0102), encode(0xEE30, 0x0A81)])
            block.append(wide if self.random.random() < 0.2 else encode(self.random.randrange(0x4400)))
        return block

    def exclusive_pair(self) -> list[bytes]:
        """A load through R1, perhaps CLREX, and a store of the same size through R1 or R4."""
        base = self.random.choice([1, 1, 1, 4])
        kind = self.random.choice([0, 0x40, 0x50, 0xC0, 0xD0, 0xE0])
        load = encode(0xE8D1, 0x0F0F | kind) if kind else encode(0xE851, 0x0F00)
        store = encode(0xE8C0 | base, 0x2F03 | kind) if kind else encode(0xE840 | base, 0x2300)
        return [load, *([encode(0xF3BF, 0x8F2F)] if self.random.random() < 0.2 else []), store]

    def state(self) -> list[int]:
        bits = self.random.getrandbits
        pointers = self.random.choice([0.1, 0.1, 0.9])
        core = [bits(27) << 2 if self.random.random() < pointers else self.integer() for _ in range(15)]
        core[13] = 0x2000_0000 | bits(16) << 2
        pool = [self.single() for _ in range(4)]
        # Near neighbours of one another, so that sums cancel and comparisons are equal.
        singles = [pool[bits(2)] ^ bits(1) << 31 ^ bits(1) & bits(1) for _ in range(32)]
        fpscr = bits(32) & self.random.choice([0xF7C0_0000, 0xF0C0_0000, 0xF000_0000, 0xF7C0_009F])
        return [*core, *singles, bits(32) & 0xF80F_0000, fpscr, bits(1), bits(4) << 4, bits(27) << 2]

    def integer(self) -> int:
        choice, bits = self.random.choice, self.random.getrandbits
        match bits(2):
            case 0:
                return choice(EDGES)
            case 1:
                return (choice(EDGES) << 16 ^ choice(EDGES) ^ choice(EDGES) << 8 * bits(1)) & 0xFFFF_FFFF
            case _:
                return bits(32)

    def single(self) -> int:
        choice, bits = self.random.choice, self.random.getrandbits
        exponent = choice([choice(EXPONENTS), bits(8), 120 + bits(4), 120 + bits(5)])
        fraction = choice([0, 0x7F_FFFF, bits(3) << 20, bits(11) << 12, bits(23), bits(23)])
        return bits(1) << 31 | exponent << 23 | fraction
