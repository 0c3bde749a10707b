"""Editing, tuning and stepping."""

import re
from pathlib import Path

from driver import FIXTURES, Playground, command_line
from playwright.sync_api import expect

BLINK = ".program blink\n    set pins, 1 [31]\n    set pins, 0 [31]\n"


def test_an_edit_fails_at_its_line_and_tuning_cures_it(ui: Playground) -> None:
    assert ui["#report .led"].count() == 16
    ui.retype(6, "3", "2")
    ui.says("FAIL")
    expect(ui[".violation"].first).to_contain_text("T0H is 2 ns too short")
    expect(ui[".violation"].first).to_contain_text("ws2812.pio:13")
    assert "".join(ui[".cm-lintRange-error"].all_text_contents()) == "jmp !x send_0   side 1 [T1 - 1]"

    best = command_line(FIXTURES, "tune", "ws2812.pio", "--vary", "T1,T2,T3")["best"]
    ui["#tune"].click()
    ui["#apply"].click()
    ui.says("PASS")
    defines = {name: int(value) for name, value in re.findall(r"\.define public (\w+) (\d+)", ui.text())}
    assert defines == best["defines"]
    assert float(ui["[name=clkdiv]"].input_value()) == best["clkdiv"]
    assert ui[".cm-lintRange-error"].count() == 0

    ui["#prove"].click()
    ui.says("PASS")
    expect(ui["#method"]).to_have_text("judged for all data")


def test_the_debugger_steps_through_the_editor(ui: Playground) -> None:
    # The first pixel is black, so its first bit takes the jump.
    seen = []
    for _ in range(3):
        ui["#step"].click()
        seen.append((ui["#line"].inner_text(), ui[".at-step"].inner_text().split()[0]))
    assert seen == [("12", "out"), ("13", "jmp"), ("16", "nop")]
    ui.page.keyboard.press("ArrowLeft")
    assert ui["#line"].inner_text() == "13"

    # In the editor those keys move the caret, and an edit leaves the debugger where it was.
    ui.retype(1, "Drives", "n+f")
    ui.says("PASS")
    assert ui["#line"].inner_text() == "13"


def test_an_error_replaces_the_verdict_and_is_underlined(ui: Playground) -> None:
    ui.retype(13, "jmp", "jpm")
    ui.says("ERROR")
    expect(ui["#error"]).to_contain_text("did you mean `jmp`?")
    assert ui[".cm-lintRange-error"].all_text_contents() == ["jpm"]
    ui.retype(13, "jpm", "jmp")
    ui.says("PASS")


def test_the_controls_are_the_flags(ui: Playground, tmp_path: Path) -> None:
    ui["[name=chip]"].select_option("sk6812")
    ui["[name=sys_clock]"].fill("133MHz")
    ui["[name=clkdiv]"].fill("20")
    ui.says("FAIL")
    flags = ["--chip", "sk6812", "--sys-clock", "133MHz", "--clkdiv", "20"]
    assert ui.results(tmp_path) == command_line(FIXTURES, "check", "ws2812.pio", *flags)
    ui["[name=clkdiv]"].fill("0")
    ui.says("ERROR")


def test_an_edited_bench_takes_over_and_the_controls_write_into_it(ui: Playground, tmp_path: Path) -> None:
    ui["[role=tab]:text('Bench')"].click()
    expect(ui[".cm-content"]).to_contain_text("clkdiv = 15.625")
    line = next(n for n, text in enumerate(ui.text().split("\n"), 1) if text.startswith("clkdiv"))
    ui.retype(line, "15.625", "30")
    ui.says("FAIL")
    assert ui["[name=clkdiv]"].input_value() == "30"

    ui["[name=clkdiv]"].fill("16")
    ui.says("PASS")
    assert "clkdiv = 16 " in ui.text()
    ui.save("program", tmp_path)
    assert ui.results(tmp_path) == command_line(tmp_path, "check", ui.save("bench", tmp_path).name)

    ui["#discard"].click()
    ui.says("PASS")
    assert ui["#command"].inner_text() == "pioscope check ws2812.pio"


def test_a_pasted_program_that_drives_no_leds_can_be_run(ui: Playground) -> None:
    ui.paste_over(BLINK)
    expect(ui["[role=tab]"].first).to_have_text("blink.pio")
    assert ui["[name=clkdiv]"].input_value() == ""
    ui["#run-it"].click()
    expect(ui["#verdict"]).to_have_text("NOT JUDGED")
    ui["#step"].click()
    assert ui["#instruction"].inner_text() == "set pins, 0 [31]"


def test_pasted_micropython_is_tuned_and_the_verdict_names_the_divider_it_holds_for(ui: Playground) -> None:
    ui.paste_over((FIXTURES / "ws2812.py").read_text().replace("T1 = 3", "T1 = 2"))
    ui.shows("ws2812.py", "FAIL")
    ui["#tune"].click()
    ui["#apply"].click()
    ui.says("PASS")
    assert "T1 = 2" not in ui.text()
    expect(ui["#method"]).to_contain_text("not the one that ws2812.py sets")


def test_a_long_run_can_be_stopped_or_typed_over(ui: Playground) -> None:
    ui["[role=tab]:text('Bench')"].click()
    expect(ui[".cm-content"]).to_contain_text("pixels = 8")
    line = next(n for n, text in enumerate(ui.text().split("\n"), 1) if text.startswith("pixels"))
    ui.retype(line, "8", "400000000")
    expect(ui["#verdict"]).to_have_text("RUNNING")
    ui["#stop"].click()
    ui.says("STOPPED")

    ui["#again"].click()
    expect(ui["#verdict"]).to_have_text("RUNNING")
    ui.retype(line, "400000000", "3")
    ui.says("PASS")
    assert ui["#report .led"].count() == 6


def test_every_control_is_reached_by_keyboard(ui: Playground) -> None:
    reached = []
    for _ in range(30):
        ui.page.keyboard.press("Tab")
        reached.append(
            ui.page.evaluate("(({ id, name, role }) => id || name || role)(document.activeElement)")
        )
    wanted = ["projects", "open", "share", "tab", "textbox", "clkdiv", "prove", "tune", "report", "step"]
    assert [name for name in dict.fromkeys(reached) if name in wanted] == wanted
    ui["[role=tab]"].first.press("ArrowRight")
    assert ui.page.evaluate("document.activeElement.textContent") == "Bench"


def test_nothing_overflows_a_phone_and_the_verdict_is_in_sight(ui: Playground) -> None:
    ui.page.set_viewport_size({"width": 360, "height": 700})
    ui["#tune"].click()
    expect(ui["#apply"]).to_be_visible()
    assert ui.page.evaluate("document.documentElement.scrollWidth") == 360
    expect(ui["#verdict"]).to_be_in_viewport()
