"""Examples, reloads, links, and files in and out."""

import json
import os
import subprocess
from collections.abc import Callable
from pathlib import Path

import pytest
from driver import FIXTURES, ROOT, Playground, address, command_line, link_to
from playwright.sync_api import expect

Visit = Callable[..., Playground]

EXAMPLES = json.loads((ROOT / "crates/playground/web/examples.json").read_text())
FAILING = {"classic", "early-latch"}


def test_each_example_gives_the_json_of_the_command_line(ui: Playground, tmp_path: Path) -> None:
    assert ui["#projects option"].all_text_contents() == [example["title"] for example in EXAMPLES]
    for example in EXAMPLES:
        subject = FIXTURES / example["files"][-1]
        flags = [f"--{name}={value}" for name, value in example.get("settings", {}).items()]
        ui["#projects"].select_option(example["id"])
        ui.says("FAIL" if example["id"] in FAILING else "PASS")
        assert ui.results(tmp_path) == command_line(subject.parent, "check", subject.name, *flags)


def test_the_saved_waveform_and_report_are_those_of_the_command_line(ui: Playground, tmp_path: Path) -> None:
    outputs = ["--vcd", tmp_path / "own.vcd", "--html", tmp_path / "own.html"]
    subprocess.run(
        [os.environ["PIOSCOPE"], "check", "ws2812.pio", "--clkdiv=15.625", *outputs], cwd=FIXTURES, check=True
    )
    for kind in ("vcd", "html"):
        assert ui.save(kind, tmp_path).read_bytes() == (tmp_path / f"own.{kind}").read_bytes()


def test_edits_outlast_a_reload_and_another_example(ui: Playground) -> None:
    ui.retype(6, "3", "2")
    ui["[name=chip]"].select_option("sk6812")
    ui.page.reload()
    expect(ui[".cm-content"]).to_contain_text("T1 2")
    expect(ui["[name=chip]"]).to_have_value("sk6812")

    ui["#projects"].select_option("lanes")
    ui["#projects"].select_option("ws2812")
    assert "T1 2" in ui.text()
    ui["#reset"].click()
    ui.says("PASS")
    assert ui.text() == (FIXTURES / "ws2812.pio").read_text()


def test_a_link_carries_the_program_and_its_bench(ui: Playground, visit: Visit, tmp_path: Path) -> None:
    ui["#projects"].select_option("uart")
    ui["[name=clkdiv]"].fill("150")
    ui.says("FAIL")
    ui["#share"].click()
    expect(ui["#link"]).to_be_visible()
    link = ui["#link"].input_value()
    ui.page.keyboard.press("Escape")

    other = visit(link)
    other.shows("uart.pio", "FAIL")
    assert other.results(tmp_path) == ui.results(tmp_path)
    other["[name=clkdiv]"].fill("135.63")
    other.says("PASS")
    other.page.reload()
    other.shows("uart.pio", "PASS")


def test_a_link_leaves_earlier_edits_alone(ui: Playground) -> None:
    ui.retype(1, "Drives", "Mine")
    ui.page.goto(link_to({"texts": {"ws2812.pio": (FIXTURES / "classic.pio").read_text()}}))
    expect(ui["#verdict"]).to_have_text("FAIL")
    ui["#projects"].select_option("ws2812")
    assert ui.text().startswith("; Mine")


def test_markup_in_a_link_stays_text(visit: Visit) -> None:
    markup = "<img src=x onerror=alert(1)>"
    source = (FIXTURES / "classic.pio").read_text().replace("[T1 - 1]", f"[T1 - 1] ; </script>{markup}")
    ui = visit(link_to({"texts": {f"{markup}.pio": source}}))
    ui.shows(f"{markup}.pio", "FAIL")
    expect(ui[".violation"]).to_contain_text(markup)
    assert ui["img[src=x]"].count() == 0

    ui.page.goto(link_to({"texts": {"a.pio": source}, "settings": {"chip": markup}}))
    ui.shows("a.pio", "ERROR")
    expect(ui["#error"]).to_contain_text(markup)
    assert ui["img[src=x]"].count() == 0


@pytest.mark.parametrize("contents", [None, {"texts": {"a.html": ""}}, {"texts": {"a.pio": " " * (2 << 20)}}])
def test_a_link_that_holds_no_project_is_refused(visit: Visit, contents: object) -> None:
    ui = visit(link_to(contents) if contents else f"{address()}#v1=eJyrVipJ")
    expect(ui["#toast"]).to_contain_text("This link cannot be read")
    ui.shows("ws2812.pio", "PASS")


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("cases/field/capture_slow.csv", "FAIL"),
        ("cases/images/dma_sleep.uf2", "PASS"),
        ("cases/images/classic.uf2", "FAIL"),
        ("cases/images/no_pio.uf2", "NO VERDICT"),
    ],
)
def test_a_dropped_file_is_judged_as_on_the_command_line(
    ui: Playground, tmp_path: Path, name: str, verdict: str
) -> None:
    path = FIXTURES / name
    ui.drop(path)
    ui.shows(path.name, verdict)
    assert ui.results(tmp_path) == command_line(path.parent, "check", path.name)


def test_a_bench_asks_for_the_source_that_it_lacks(ui: Playground) -> None:
    ui.drop(FIXTURES / "spi.toml")
    ui.shows("spi.toml", "ERROR")
    expect(ui["#error"]).to_contain_text("cannot read spi.pio: it is not open here")
    ui.drop(FIXTURES / "spi.pio")
    expect(ui["#verdict"]).to_have_text("PASS")

    ui.drop(ROOT / "README.md")
    expect(ui["#toast"]).to_contain_text("Cannot open README.md")


def test_of_two_sources_the_one_on_show_is_judged(ui: Playground) -> None:
    ui.drop(FIXTURES / "no_side_set.pio", FIXTURES / "classic.pio")
    ui.shows("no_side_set.pio", "PASS")
    ui["[role=tab]:text('classic.pio')"].click()
    ui.shows("classic.pio", "FAIL")


def test_a_verdict_says_when_its_bench_leaves_the_source_out(ui: Playground) -> None:
    ui.drop(FIXTURES / "classic.pio", FIXTURES / "ws2812.pio", FIXTURES / "first_bit.toml")
    ui.shows("classic.pio", "PASS")
    expect(ui["#method"]).to_contain_text("classic.pio itself is not judged")
