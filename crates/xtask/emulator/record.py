"""Boots a UF2 in rp2040py, types at its serial port, and prints what happened as JSON. It judges nothing.

usage: record.py FIRMWARE.uf2 SCRIPT.json

The script has `pins` to wait on, the number of `frames` to see on each after every step, and `steps`, each
with the text to `send` and the number of `replies` to wait for.
"""

import json
import struct
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypedDict

from rp2040py import RP2040, USBCDC, BasePeripheral, ConsoleLogger, GPIOPinState, LogLevel, Simulator
from rp2040py.device.bootrom import BOOTROM_B1

FLASH_START = 0x1000_0000
PLL_SYS = 0x4002_8000
VREG = 0x4006_4000
PIO_BLOCKS = (0x5020_0000, 0x5030_0000)
# Offsets of CLKDIV, EXECCTRL, SHIFTCTRL and PINCTRL for state machine 0, and from one machine to the next.
SM_REGISTERS = (0xC8, 0xCC, 0xD0, 0xDC)
SM_STRIDE = 0x18
# In the USB controller's SIE_STATUS.
BUS_RESET = 1 << 19
LINE_STATE_J = 1 << 2

# A line that is still for this long is between frames.
REST_NS = 5_000
# Emulated time after which silent firmware counts as hung.
PATIENCE_NS = 2_000_000_000


class Step(TypedDict):
    """Text to type, and how many lines answer it."""

    send: str
    replies: int


class Script(TypedDict):
    """What to do once the firmware has booted."""

    pins: list[int]
    frames: int
    steps: list[Step]


class Pll(BasePeripheral):
    """A PLL that remembers its settings and is always locked. The emulator has none."""

    LOCKED = 1 << 31

    def __init__(self, mcu: RP2040) -> None:
        super().__init__(mcu, "PLL_SYS")
        self.registers: dict[int, int] = {}

    def read_uint32(self, offset: int) -> int:
        return self.registers.get(offset, 0) | (self.LOCKED if offset == 0 else 0)

    def write_uint32(self, offset: int, value: int) -> None:
        self.registers[offset] = value


class Terminal:
    """The host's end of the USB serial port."""

    def __init__(self, mcu: RP2040) -> None:
        self.received = bytearray()
        self.connected = False
        self._unsent = bytearray()
        self._usb = mcu.usb_ctrl
        self._port = USBCDC(self._usb)
        self._port.on_serial_data = self.received.extend
        self._port.on_device_connected = self._on_connected
        # The emulated host forgets a buffer that the HAL offers before enumeration, and fills later ones with
        # empty packets. So keep each offer here until there is something to send, as a real host would.
        self._offers: dict[int, int] = {}
        self._usb.on_endpoint_read = self._offers.__setitem__

    def _on_connected(self) -> None:
        self.connected = True

    def write(self, text: str) -> None:
        self._unsent += text.encode()

    def pump(self) -> None:
        """Sends a packet, if there is text to send and the firmware has room for it."""
        # The emulated host holds a bus reset until it is acknowledged. A real one lets go, and the work-around
        # for erratum E5 waits for that.
        if self._usb._sie_status & BUS_RESET:
            self._usb._sie_status |= LINE_STATE_J
        endpoint = self._port._out_endpoint
        if self._unsent and endpoint in self._offers:
            size = self._offers.pop(endpoint)
            packet, self._unsent = self._unsent[:size], self._unsent[size:]
            self._usb.endpoint_read_done(endpoint, packet)


class Board:
    """A Pico with a probe on every pin."""

    def __init__(self, uf2: bytes) -> None:
        self.simulator = Simulator()
        self.mcu = self.simulator.rp2040
        self.mcu.logger = ConsoleLogger(LogLevel.ERROR)
        self.mcu.peripherals[PLL_SYS >> 12] = Pll(self.mcu)
        self.mcu.load_bootrom(BOOTROM_B1)
        for address, size, payload in struct.iter_unpack("<12xII12x476s4x", uf2):
            start = address - FLASH_START
            self.mcu.flash[start : start + size] = bytearray(payload[:size])

        self.terminal = Terminal(self.mcu)
        self.changes: list[list[tuple[int, bool | None]]] = [[] for _ in self.mcu.gpio]
        self.frames_begun = [0] * len(self.mcu.gpio)
        for number, pin in enumerate(self.mcu.gpio):
            pin.add_listener(partial(self._on_change, number))
        self.simulator.stopped = False

    @property
    def now(self) -> int:
        return round(self.simulator.clock.nanos)

    def _on_change(self, pin: int, state: GPIOPinState, _previous: GPIOPinState) -> None:
        now, changes = self.now, self.changes[pin]
        if changes and now - changes[-1][0] > REST_NS:
            self.frames_begun[pin] += 1
        changes.append((now, {GPIOPinState.HIGH: True, GPIOPinState.LOW: False}.get(state)))

    def run_until(self, is_done: Callable[[], bool], awaited: str, patience_ns: int = PATIENCE_NS) -> None:
        deadline = self.now + patience_ns
        while not is_done():
            if self.simulator.stopped or self.now > deadline:
                sys.exit(f"the firmware never gave {awaited}; its PC is {self.mcu.core.pc:#010x}")
            self.terminal.pump()
            self.simulator._execute_batch()

    def run_frames(self, pins: list[int], count: int) -> None:
        """Runs until `count` whole frames have gone by on each pin, which shows when one more begins."""
        goals = {pin: self.frames_begun[pin] + count + 1 for pin in pins}
        self.run_until(
            lambda: all(self.frames_begun[pin] >= goal for pin, goal in goals.items()),
            f"{count} frames on each of the pins {pins}",
            PATIENCE_NS * count,
        )

    def converse(self, step: Step) -> None:
        self.terminal.received.clear()
        self.terminal.write(step["send"])
        self.run_until(
            lambda: self.terminal.received.count(b"\n") >= step["replies"],
            f"{step['replies']} replies to {step['send']!r}",
        )

    def registers(self) -> dict[str, object]:
        read = self.mcu.read_uint32
        blocks = [
            {
                # The real instruction memory is write-only, so it has no address to read.
                "instructions": list(pio.instructions),
                "enabled": read(base) & 0xF,
                "sync_bypass": read(base + 0x38),
                "machines": [
                    [read(base + offset + index * SM_STRIDE) for offset in SM_REGISTERS] for index in range(4)
                ],
            }
            for base, pio in zip(PIO_BLOCKS, self.mcu.pio, strict=True)
        ]
        return {
            "blocks": blocks,
            "pll": [read(PLL_SYS + 4 * index) for index in range(4)],
            "vreg": read(VREG),
        }


def record(uf2: bytes, script: Script) -> dict[str, object]:
    board = Board(uf2)
    board.run_until(lambda: board.terminal.connected, "a USB serial port")
    steps = []
    for step in script["steps"]:
        board.converse(step)
        answered = board.now
        board.run_frames(script["pins"], script["frames"])
        replies = board.terminal.received.decode(errors="replace")
        steps.append({"answered_ns": answered, "ended_ns": board.now, "replies": replies})
    return {"registers": board.registers(), "steps": steps, "changes": board.changes}


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    print(json.dumps(record(Path(sys.argv[1]).read_bytes(), json.loads(Path(sys.argv[2]).read_text()))))
