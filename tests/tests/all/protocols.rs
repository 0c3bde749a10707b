//! The pulse, UART and SPI checks, on lines whose every edge is written out here.

use pioscope::{Bench, Options, Report, Verdict};
use pioscope_tests::*;

/// A bench whose PIO plays levels on pins 0, 1 and so on, one character for each `clocks` system clocks.
pub fn playing(lines: &[&str], clocks: u64, check: &str) -> String {
    let lines: Vec<Vec<u8>> = lines.iter().map(|line| line.replace(' ', "").into_bytes()).collect();
    let set = |n: usize| {
        let levels = lines.iter().rev().fold(0, |all, line| all << 1 | (line[n.min(line.len() - 1)] - b'0'));
        format!("'set pins, {levels}'")
    };
    let steps = 1..lines.iter().map(Vec::len).max().unwrap();
    let force: String = steps.map(|n| format!("[{}, {}],", n as u64 * clocks - 1, set(n))).collect();
    let (count, outputs) = (lines.len(), Vec::from_iter(0..lines.len()));
    format!(
        "[[sm]]\nwords = [0x209d]\nset_count = {count}\noutputs = {outputs:?}\ninit = [{}]\nforce = [{force}]\n[[check]]\n{check}",
        set(0)
    )
}

/// A line at 1 Mbaud.
fn uart(line: &str, keys: &str) -> Report {
    bench(&playing(&[line], 125, &format!("protocol = 'uart'\npin = 0\nbaud = 1_000_000\n{keys}")))
        .check()
        .unwrap()
}

#[test]
fn uart_reads_every_format() {
    uart("1 0 10000010 1 0 01000010 1", "bytes = [0x41, 0x42]").assert_pass();
    uart("1 0 1000001 0 1 0 1100001 1 1", "data_bits = 7\nparity = 'even'\nbytes = [0x41, 0x43]")
        .assert_pass();
    uart("1 0 10001 1 11 0 00000 1 11", "data_bits = 5\nparity = 'odd'\nstop_bits = 2\nbytes = [0x11, 0]")
        .assert_pass();
    uart("1 0 000000001 1", "data_bits = 9\nbytes = [0x100]").assert_pass();
    uart("0 1 01111101 0", "inverted = true\nbytes = [0x41]").assert_pass();
}

#[test]
fn uart_finds_each_framing_fault() {
    assert_says!(uart("1 0 10000010 0 1", ""), "FAIL", "stop bit is missing");
    assert_says!(uart("1 0 10000010 1 1", "parity = 'even'"), "FAIL", "parity is wrong");
    assert_says!(
        uart("1 0 10000010 1 0 10000010 11", "stop_bits = 2"),
        "FAIL",
        "stop bit before it is too short"
    );
    assert_says!(uart("1 0 10000010 1 0 10000010 11", "stop_bits = 1.5"), "FAIL", "too short");
}

#[test]
fn uart_finds_wrong_missing_and_extra_bytes() {
    for (line, bytes) in [
        ("1 0 10000010 1", "[0x42]"),
        ("1 0 10000010 1", "[0x41, 0x41]"),
        ("1 0 10000010 1", "[]"),
        ("1", "[]"),
    ] {
        assert_eq!(rules(&uart(line, &format!("bytes = {bytes}"))), ["data"]);
    }
    assert_says!(uart("1 0 10000010 1", "bytes = [0x82]"), "reverse order");
}

#[test]
fn the_uart_tolerance_is_on_the_rate_and_includes_its_ends() {
    // 125 clocks are 1 Mbaud exactly. That is 2% below 1,020,408.2 and 2% above 980,392.2.
    for (baud, passes) in [(1_020_408, true), (1_020_409, false), (980_393, true), (980_392, false)] {
        let report =
            bench(&playing(&["1 0 10101010 1"], 125, &format!("protocol = 'uart'\npin = 0\nbaud = {baud}")))
                .check()
                .unwrap();
        assert_eq!(rules(&report), if passes { &[][..] } else { &["baud"] }, "{baud}");
    }
}

/// Clock, data and an active-low select for some bytes, in quarters of a bit.
pub fn spi_lines(mode: u8, bytes: &[u8]) -> [String; 3] {
    let (idle, active) = if mode < 2 { ('0', '1') } else { ('1', '0') };
    let period =
        if mode.is_multiple_of(2) { [idle, idle, active, active] } else { [active, active, idle, idle] };
    let bits: String = bytes.iter().map(|byte| format!("{byte:08b}")).collect();
    let clock: String = period.iter().cycle().take(4 * bits.len()).collect();
    let data: String = bits.chars().flat_map(|bit| [bit; 4]).collect();
    [
        format!("{idle}{idle}{clock}{idle}{idle}"),
        format!("00{data}"),
        format!("1{}1", "0".repeat(clock.len() + 2)),
    ]
}

fn spi(lines: &[String], keys: &str) -> Report {
    let lines: Vec<&str> = lines.iter().map(String::as_str).collect();
    bench(&playing(&lines, 5, &format!("protocol = 'spi'\nclock = 0\ndata = 1\n{keys}"))).check().unwrap()
}

#[test]
fn spi_reads_each_mode_and_no_other() {
    for (sent, read) in (0..4).flat_map(|sent| (0..4).map(move |read| (sent, read))) {
        let report = spi(
            &spi_lines(sent, &[0xa5, 0x3c]),
            &format!("mode = {read}\ncs = 2\nsetup = '80ns'\nhold = '80ns'\nbytes = [0xa5, 0x3c]"),
        );
        assert_eq!(report.passed(), sent == read, "{report}");
    }
}

#[test]
fn a_clock_that_idles_wrongly_is_no_pass_without_a_select() {
    assert_says!(spi(&spi_lines(0, &[0xa5]), "mode = 3\nbytes = [0xa5]"), "UNKNOWN", "mode 3 needs it high");
}

#[test]
fn words_that_are_never_sent_are_no_pass() {
    // pull side 1 [7]; set x, 7 side 0 [7]; out pins, 1; jmp x-- 2 [6]; and then `last`, with side 1.
    let sending = |cycles: &str, last: u16| {
        let sm = format!(
            "words = [0x9fa0, 0xf727, 0x6001, 0x0642, {last}]\nside_set = 1\nside_set_opt = true\nout_count = 1\noutputs = [0]\ntx = [1, 2, 3]"
        );
        bench(&format!("{cycles}\n[[sm]]\n{sm}\n[[check]]\nprotocol = 'uart'\npin = 0\nbaud = 15_625_000"))
            .check()
            .unwrap()
    };
    let (nop, wait_for_irq) = (0xb842, 0x38c0);
    sending("", nop).assert_pass();
    sending("cycles = 1000", nop).assert_pass();
    assert_says!(sending("cycles = 200", nop), "UNKNOWN", "still sending");
    assert_says!(sending("", wait_for_irq), "UNKNOWN", "stalls for ever");
}

#[test]
fn spi_measures_setup_and_hold() {
    let lines = spi_lines(0, &[0xa5]);
    assert_eq!(rules(&spi(&lines, "setup = '81ns'\nhold = '80ns'")), ["setup"]);
    assert_eq!(rules(&spi(&lines, "setup = '80ns'\nhold = '81ns'")), ["hold"]);
}

#[test]
fn data_that_changes_on_the_sampling_edge_fails_with_no_times_given() {
    assert!(rules(&spi(&spi_lines(0, &[0xaa, 0xaa]), "mode = 1")).contains(&"setup".to_owned()));
}

#[test]
fn spi_takes_either_bit_order_and_any_word_size() {
    spi(&spi_lines(3, &[0xc1]), "mode = 3\nbit_order = 'lsb'\nbytes = [0x83]").assert_pass();
    spi(&spi_lines(0, &[0x12, 0x34, 0x56]), "word_bits = 12\nbytes = [0x123, 0x456]").assert_pass();
}

#[test]
fn spi_ignores_the_bus_while_deselected_and_minds_a_cut_word() {
    let [clock, data, _] = spi_lines(0, &[0x11, 0x22]);
    let select = |from: usize, to: usize| format!("{}{}1", "1".repeat(from), "0".repeat(to - from));
    spi(&[clock.clone(), data.clone(), select(35, 67)], "cs = 2\nbytes = [0x22]").assert_pass();
    assert_says!(spi(&[clock, data, select(1, 47)], "cs = 2"), "FAIL", "after 3 of its bits");
}

fn pulse(line: &str, keys: &str) -> Report {
    bench(&playing(&[line], 10, &format!("protocol = 'pulse'\npin = 0\n{keys}"))).check().unwrap()
}

#[test]
fn pulse_judges_each_window_by_itself() {
    let line = "0 100 1100 100 1 0";
    assert_eq!(
        ["high", "low", "period"].map(|rule| range(&pulse(line, "high = [0, '1s']"), rule)),
        [(80.0, 160.0), (160.0, 160.0), (240.0, 320.0)]
    );
    assert_eq!(rules(&pulse(line, "high = ['80ns', '159ns']\nlow = ['160ns', '160ns']")), ["high"]);
    assert_eq!(rules(&pulse(line, "high = ['80ns', '160ns']\nperiod = ['241ns', '1us']")), ["period"]);
}

#[test]
fn a_line_with_no_pulses_or_stuck_in_one_fails() {
    assert_eq!(rules(&pulse("0", "high = ['1ns', '1s']")), ["high"]);
    assert_eq!(rules(&pulse("0 10 10 1", "high = ['80ns', '80ns']")), ["high"]);
}

#[test]
fn a_program_that_runs_for_ever_needs_cycles_for_a_verdict() {
    let text = "[[sm]]\nwords = [0xff01, 0xff00]\nset_count = 1\noutputs = [0]\n[[check]]\nprotocol = 'pulse'\npin = 0\nhigh = ['256ns', '256ns']";
    assert_says!(bench(text).check().unwrap(), "UNKNOWN", "set `cycles`");
    assert_says!(bench(text).run().unwrap_err(), "does not end");
    assert_eq!(
        Bench::from_toml(text, &Options::new().cycles("1ms")).unwrap().check().unwrap().verdict(),
        Verdict::Pass
    );
}
