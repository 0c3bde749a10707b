"""Drives the HTML report in headless Chromium. PIOSCOPE names the binary."""

import os
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Page

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"

Opener = Callable[..., Page]


@pytest.fixture
def report(browser: Browser, tmp_path: Path) -> Iterator[Opener]:
    """Runs pioscope with some arguments and opens its page, which must load nothing else and throw nothing."""
    page = browser.new_page(viewport={"width": 1200, "height": 700})
    target = tmp_path / "report.html"
    problems: list[object] = []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: problems.append(message.text))
    page.on("dialog", lambda dialog: problems.append(dialog.message))
    page.on("request", lambda request: request.url == target.as_uri() or problems.append(request.url))

    def open_report(*args: str | Path) -> Page:
        done = subprocess.run([os.environ["PIOSCOPE"], *args, "--html", target], cwd=FIXTURES, check=False)
        assert done.returncode in (0, 1)
        page.goto(target.as_uri())
        return page

    yield open_report
    page.close()
    assert problems == []


def shown(page: Page, *names: str) -> list[str]:
    return [page.inner_text(f"#{name}") for name in names]


def highlighted(page: Page) -> str:
    return " ".join(page.inner_text(".listing:visible .current").split())


def view(page: Page) -> tuple[float, float]:
    start, end = (float(page.get_attribute("#canvas", f"data-{name}") or "nan") for name in ("from", "to"))
    return start, end


def test_clicking_a_violation_goes_to_its_instruction(report: Opener) -> None:
    page = report("check", "classic.pio")
    assert shown(page, "verdict") == ["FAIL"]
    page.keyboard.press("End")
    page.click(".violation")
    assert highlighted(page) == "12 jmp !x send_0 side 1 [T1 - 1]"
    assert shown(page, "line", "pc", "x", "osr-count") == ["12", "3", "0x00000000", "1"]
    start, end = view(page)
    assert start < 504 and 752 < end < 5000

    page.click("#step")
    assert shown(page, "line", "instruction") == ["15", "nop side 0 [4]"]
    page.keyboard.press("ArrowRight")
    assert shown(page, "line", "osr-count") == ["11", "2"]
    page.keyboard.press("ArrowLeft")
    page.click("#back")
    assert shown(page, "line", "osr-count") == ["12", "1"]


def test_one_word_leaves_the_osr_as_a_long_pulse_then_short_ones(report: Opener) -> None:
    page = report("check", "first_bit.toml")
    assert shown(page, "osr", "stall") == ["0x80000000", "Stalled: waits for autopull to refill the OSR"]
    assert page.inner_text("#osr-bits .next") == "1"
    seen = []
    for _ in range(6):
        page.keyboard.press("ArrowRight")
        seen.append([int(text, 0) for text in shown(page, "line", "x", "osr")])
    assert seen == [[12, 1, 0], [13, 1, 0], [14, 1, 0], [12, 0, 0], [13, 0, 0], [16, 0, 0]]
    page.keyboard.press("End")
    assert shown(page, "stall", "osr-count") == ["Stalled: waits for a word in the TX FIFO", "24"]
    assert page.get_attribute(".led", "style") == "background:#008000"


def test_the_waveform_zooms_and_pans(report: Opener) -> None:
    page = report("check", "ws2812.pio")
    page.click("#fit")
    whole = view(page)
    assert whole[0] <= 0 and whole[1] > 580_000
    page.hover("#canvas")
    page.mouse.wheel(0, -100)
    page.wait_for_function("canvas.dataset.to - canvas.dataset.from < 500000")
    start, end = view(page)
    page.mouse.down()
    page.mouse.move(500, 400)
    page.mouse.up()
    assert view(page)[0] > start
    assert view(page)[1] - view(page)[0] == pytest.approx(end - start)


def test_a_late_violation_in_a_long_run_can_be_stepped(report: Opener, tmp_path: Path) -> None:
    text = (FIXTURES / "faults/long_interrupt.toml").read_text().replace("..", FIXTURES.as_posix())
    bench = tmp_path / "late.toml"
    bench.write_text(
        text.replace("pause_after = 12", "pause_after = 5000").replace("pixels = 24", "pixels = 6000")
    )
    page = report("check", bench)
    assert "left out" in page.inner_text("#omitted")
    page.click(".violation")
    assert view(page)[0] > 149e6
    assert shown(page, "stall") == ["Stalled: waits for a word in the TX FIFO"]
    page.keyboard.press("ArrowRight")
    assert shown(page, "stall") == ["Stalled: waits for autopull to refill the OSR"]


def test_each_state_machine_has_its_own_source_and_registers(report: Opener) -> None:
    page = report("run", "uart.toml")
    assert highlighted(page).startswith("6 pull side 1")
    page.click("#machines button:text('sm1')")
    page.keyboard.press("End")
    assert highlighted(page).startswith("17 wait 0 pin 0")
    assert shown(page, "stall") == ["Stalled: waits for GP0 to be low"]


def test_a_capture_has_a_waveform_and_no_debugger(report: Opener) -> None:
    page = report("check", "cases/field/capture_slow.csv")
    page.click(".violation")
    start, end = view(page)
    assert start < 112_000 and 113_000 < end < 120_000
    assert not page.is_visible(".debugger")


def test_markup_in_a_comment_and_a_file_name_stays_text(report: Opener, tmp_path: Path) -> None:
    markup = "<img src=x onerror=alert(1)>"
    source = tmp_path / f"{markup}.pio"
    source.write_text(
        (FIXTURES / "classic.pio").read_text().replace("[T1 - 1]", f"[T1 - 1] ; </script>{markup}")
    )
    page = report("check", source)
    page.click(".violation")
    assert highlighted(page).endswith(f"</script>{markup}")
    assert markup in page.inner_text("h1")
    assert page.locator("img").count() == 0


def test_nothing_overflows_a_phone(report: Opener) -> None:
    page = report("prove", "cases/prove/rare_pixel.toml")
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
