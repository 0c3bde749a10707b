"""Holds `pioscope check --json` on the image of fixtures/firmware/pico2.toml to arithmetic.

usage: pico2.py < REPORT.json
"""

import colorsys
import json
import math
import sys

CLOCK_HZ = 150_000_000
DIVIDER = 18.75
# The cycles that ws2812.pio gives each part of a bit.
CYCLES = {"t0h": 3, "t1h": 6, "t0l": 7, "t1l": 4}
PIXELS = 8
BRIGHTNESS = 64


def require(holds: bool, what: str) -> None:
    if not holds:
        sys.exit(f"the Pico 2's image has {what}")


def rainbow(frame: int, pixel: int) -> tuple[float, float, float]:
    """Once round a wheel of 255 hues along the strip, moving on by two a frame."""
    return colorsys.hsv_to_rgb((256 // PIXELS * pixel + 2 * frame) / 255, 1, BRIGHTNESS)


def main() -> None:
    report = json.load(sys.stdin)
    [check], firmware = report["checks"], report["firmware"]
    summary = (report["verdict"], check["pin"], firmware["mcu"], firmware["sys_clock_hz"])
    require(summary == ("pass", 2, "rp2350", CLOCK_HZ), f"the verdict, pin, chip and clock {summary}")

    for rule, cycles in CYCLES.items():
        meant = [round(whole(cycles * DIVIDER) * 1e9 / CLOCK_HZ, 3) for whole in (math.floor, math.ceil)]
        sent = [check["measured"][rule][end] for end in ("min_ns", "max_ns")]
        require(sent == meant, f"{rule} of {sent} ns, not {meant}")

    [strip] = firmware["strips"]
    frames = strip["frames"][:2]
    require([len(frame["colors"]) for frame in frames] == [PIXELS] * 2, f"the frames {frames}")
    for number, frame in enumerate(frames):
        for pixel, color in enumerate(frame["colors"]):
            # The firmware works in whole numbers.
            levels = zip(bytes.fromhex(color), rainbow(number, pixel), strict=True)
            require(all(abs(a - b) < 1 for a, b in levels), f"{color} at pixel {pixel} of frame {number}")
    print("ok  the Pico 2's image has the bench's times and the rainbow's pixels")


if __name__ == "__main__":
    main()
