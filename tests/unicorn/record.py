"""Runs seeded cases on Unicorn's Cortex-M33, and writes down what happened. It judges nothing.

usage: record.py FILE [SEED [COUNT]]

Each line of FILE has these fields, between semicolons, with numbers in hexadecimal: the name of the form, the
address and number of instructions, their halfwords, and the state before. Unless Unicorn found the instruction
undefined, the state after follows, with the PC, FAULTMASK and CONTROL at its end, and then the address and
value of each byte written.
"""

import re
import sys
from pathlib import Path

from capstone import CS_ARCH_ARM, CS_MODE_MCLASS, CS_MODE_THUMB, CS_MODE_V8, Cs  # type: ignore[import-untyped]
from unicorn import arm_const as arm
from unicorn import unicorn_const as uc
from unicorn.unicorn_py3.unicorn import Uc, UcError

from cases import Case, Source

STATE = [
    *(getattr(arm, f"UC_ARM_REG_R{number}") for number in range(15)),
    *(getattr(arm, f"UC_ARM_REG_S{number}") for number in range(32)),
    arm.UC_ARM_REG_XPSR_NZCVQG,
    arm.UC_ARM_REG_FPSCR,
    arm.UC_ARM_REG_PRIMASK,
    arm.UC_ARM_REG_BASEPRI,
    arm.UC_ARM_REG_PSP,
]
RESULTS = [*STATE, arm.UC_ARM_REG_PC, arm.UC_ARM_REG_FAULTMASK, arm.UC_ARM_REG_CONTROL]
# Unicorn writes all the flags under one name, and reads them under another.
XPSR, FLAGS = STATE.index(arm.UC_ARM_REG_XPSR_NZCVQG), 0xF80F_0000
RESULTS[XPSR] = arm.UC_ARM_REG_XPSR
# FPCA and SFPA: the FPU has been in use, so FPSCR is not set afresh.
CONTROL = 12
CODE = 0x1000_0000
# Names that differ only in a condition are one form.
VARIANTS = re.compile("^(?:(it)[te]*|b(?:eq|ne|hs|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le))(?:[.]w)?$")


def byte_at(address: int) -> int:
    """What memory holds until it is written."""
    return (address * 0x9E37_79B1 & 0xFFFF_FFFF) >> 24


class Machine:
    """A processor with memory at every address below its own registers."""

    def __init__(self) -> None:
        self.cpu = Uc(uc.UC_ARCH_ARM, uc.UC_MODE_THUMB, arm.UC_CPU_ARM_CORTEX_M33)
        self.cpu.mem_map(0, 0xE000_0000)
        self.cpu.hook_add(uc.UC_HOOK_MEM_READ, self._on_read)
        self.cpu.hook_add(uc.UC_HOOK_MEM_WRITE, self._on_write)
        self.cpu.reg_write(arm.UC_ARM_REG_CONTROL, CONTROL)
        self.at_reset = self.cpu.context_save()
        self.code = range(0)
        self.written: dict[int, int] = {}

    def _on_read(self, cpu: Uc, _kind: int, address: int, size: int, _value: int, _data: None) -> None:
        for at in range(address, min(address + size, 0xE000_0000)):
            if at not in self.code and at not in self.written:
                cpu.mem_write(at, bytes([byte_at(at)]))

    def _on_write(self, _cpu: Uc, _kind: int, address: int, size: int, value: int, _data: None) -> None:
        self.written |= {address + index: value >> 8 * index & 0xFF for index in range(size)}

    def run(self, case: Case, address: int) -> list[list[int]] | None:
        """The state after and the bytes written, nothing if it is undefined, or None for any other trouble."""
        code = b"".join(case.instructions)
        self.code, self.written = range(address, address + len(code)), {}
        self.cpu.context_restore(self.at_reset)
        self.cpu.mem_write(address, code)
        self.cpu.ctl_remove_cache(address, self.code.stop)
        self.cpu.reg_write_batch(list(zip(STATE, case.state, strict=True)))
        try:
            self.cpu.emu_start(address | 1, self.code.stop, count=len(case.instructions))
        except UcError as error:
            is_undefined = error.errno == uc.UC_ERR_INSN_INVALID
            if not is_undefined:
                return None
            if self.cpu.reg_read(arm.UC_ARM_REG_PC) == address:
                return []
        after = list(self.cpu.reg_read_batch(RESULTS))
        after[XPSR] &= FLAGS
        # The architecture keeps a stack pointer's two low bits at 0, and Unicorn does not always.
        after[13] &= ~3
        after[STATE.index(arm.UC_ARM_REG_PSP)] &= ~3
        # The RP2350 has four bits of priority, and Unicorn has eight.
        after[STATE.index(arm.UC_ARM_REG_BASEPRI)] &= 0xF0
        return [after, [n for pair in sorted(self.written.items()) for n in pair]]


def main(path: str, seed: str = "1", wide_count: str = "60000") -> None:
    names = Cs(CS_ARCH_ARM, CS_MODE_THUMB | CS_MODE_MCLASS | CS_MODE_V8)
    with Path(path).open("w") as file:
        for number, case in enumerate(Source(int(seed)).cases(int(wide_count))):
            # Each page that is touched stays allocated, until the machine is dropped.
            if number % 20_000 == 0:
                machine = Machine()
            address = CODE + 2 * (number // 3 % 2)
            if (outcome := machine.run(case, address)) is None:
                continue
            code = b"".join(case.instructions)
            # An IT block is named by its first instruction, and an exclusive pair by its last.
            named = case.instructions[0 if len(case.instructions[0]) == 2 else -1]
            name = next((mnemonic for _, _, mnemonic, _ in names.disasm_lite(named, 0)), "?")
            name = VARIANTS.sub(lambda match: match[1] or "b<c>", name)
            halfwords = [int.from_bytes(code[at : at + 2], "little") for at in range(0, len(code), 2)]
            fields = [[address, len(case.instructions)], halfwords, case.state, *outcome]
            numbers = (" ".join(f"{value:x}" for value in field) for field in fields)
            print(f"{name}/{8 * len(named)}", *numbers, sep=";", file=file)


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
