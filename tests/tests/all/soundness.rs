//! Wrong programs that look right, and messages that must be true.

use pioscope::{Bench, Options, Report, Verdict};
use pioscope_tests::*;

use crate::captures::check_capture;
use crate::protocols::playing;

fn case(name: &str) -> Report {
    load(&format!("cases/sound/{name}"), &Options::new()).check().unwrap()
}

fn kinds(report: &Report) -> Vec<&str> {
    report.warnings().iter().map(|warning| warning.kind()).collect()
}

fn strip(machine: &str, check: &str) -> Report {
    bench(&strip_bench(&format!("pull_threshold = 24\nfifo = 'tx'\n{machine}"), check)).check().unwrap()
}

const PULSES: &str =
    "set_count = 1\noutputs = [0]\n[[check]]\nprotocol = 'pulse'\npin = 0\nhigh = ['8ns', '8ns']";

#[test]
fn the_advice_for_a_wait_counts_the_slower_kind_of_bit() {
    // Nine words of 24 ones and the bit before them, at 11 cycles of 125 ns each, and then 50 µs: 348.4 µs.
    assert_says!(case("one_frame_uneven.toml"), "UNKNOWN", "wait at least 349 µs");
    assert_says!(case("one_frame_enough.toml"), "PASS", "a 0 lasts 1125 ns and a 1 lasts 1375 ns");
}

#[test]
fn a_proof_minds_pixels_that_would_outlast_the_wait() {
    let text = std::fs::read_to_string(fixture("cases/sound/one_frame_uneven.toml")).unwrap();
    let zeros = bench(&text.replace("ffffff", "000000").replace("293us", "300us"));
    zeros.check().unwrap().assert_pass();
    assert_says!(zeros.prove().unwrap(), "UNKNOWN", "other pixels may outlast");
}

#[test]
fn the_wait_after_a_long_last_frame_is_judged_too() {
    let colors = format!("colors = [['000000'], {:?}]", ["000000"; 9]);
    let report = strip("host = { latch_wait = '100us', latch_from = 'last-write' }", &colors);
    assert_says!(report, "UNKNOWN", "another frame would follow too soon");
}

#[test]
fn only_a_wait_that_the_bench_gives_is_held_to_newer_chips() {
    assert_eq!(kinds(&strip("host = { latch_wait = '279us' }", "frames = 1")), ["short-reset"]);
    assert!(kinds(&strip("host = { latch_wait = '280us' }", "")).is_empty());
    assert!(kinds(&strip("", "")).is_empty());
    let image = pioscope::firmware::verify(fixture("ws2812.pio")).unwrap();
    assert_eq!(image.machines[0].strips[0].latch_us, 280);
}

#[test]
fn a_program_that_is_still_counting_has_not_come_to_rest() {
    let source = ".program p\nset pins, 1\nset pins, 0\nmov x, !null\nrest:\njmp x-- rest\nset pins, 1 [9]\n";
    assert_says!(bench_of("", source, PULSES).check().unwrap(), "UNKNOWN", "does not end");
}

#[test]
fn a_pin_that_starts_high_may_not_stick_there() {
    let source = ".program p\nset pins, 0\nset pins, 1\nset pins, 0\nset pins, 1\nend:\njmp end\n";
    let report = bench_of("", source, &format!("init = ['set pins, 1']\n{PULSES}")).check().unwrap();
    assert_eq!(rules(&report), ["high"]);
    assert_eq!(report.checks()[0].measured("high").unwrap().margin_ns, None);
}

#[test]
fn a_state_machine_that_raises_a_flag_for_another_bears_on_its_check() {
    let source = ".program p\nwait 1 irq 0\nset pins, 1\nset pins, 0\n";
    let other = "[[sm]]\nwords = [0xc500, 0xc500, 0x209d]\n[[check]]";
    let report = bench_of("", source, &PULSES.replace("[[check]]", other)).check().unwrap();
    report.assert_pass();
    assert_eq!(report.checks()[0].bits(), 2);
}

#[test]
fn a_stop_time_is_measured_whatever_the_last_bits_are() {
    for bytes in ["[0x00, 0x00]", "[0xff, 0xff]"] {
        let text = std::fs::read_to_string(fixture("cases/sound/short_stop.toml")).unwrap();
        let options = Options::new()
            .file("short_stop.pio", std::fs::read(fixture("cases/sound/short_stop.pio")).unwrap());
        let report =
            Bench::from_toml(&text.replace("[0x55, 0x00, 0xa7]", bytes), &options).unwrap().check().unwrap();
        assert_eq!(rules(&report), ["framing"]);
        // Five cycles of 135.63 clocks of 8 ns.
        assert!((range(&report, "stop").0 - 5425.2).abs() < 0.1, "{report}");
    }
}

#[test]
fn too_short_and_too_long_are_two_violations() {
    // Three cycles of 1.5 clocks last 32 or 40 ns.
    let keys = format!("clkdiv = 1.5\n{}", PULSES.replace("'8ns', '8ns'", "'34ns', '38ns'"));
    let report =
        bench_of("cycles = 100", ".program p\nset pins, 1 [2]\nset pins, 0 [1]\n", &keys).check().unwrap();
    assert_says!(report, "2 ns too short", "2 ns too long");
}

#[test]
fn a_near_miss_prints_with_enough_digits_to_see_it() {
    let keys = format!("clkdiv = 6249\n{}", PULSES.replace("'8ns', '8ns'", "'49.993us', '60us'"));
    let report = bench_of("cycles = 20000", ".program p\nset pins, 1\nset pins, 0\n", &keys).check().unwrap();
    assert_says!(report, "49.992 µs   49.993–60 µs", "1 ns too short");
}

#[test]
fn a_forced_instruction_answers_for_its_own_edge_and_its_own_fault() {
    let keys = format!("force = [[10, 'set pins, 1 [7]'], [14, 'set pins, 0']]\n{PULSES}");
    let report = bench_of("", ".program p\nwait 1 gpio 29\n", &keys).check().unwrap();
    assert_eq!(report.checks()[0].violations()[0].line, Some(4));
    assert_says!(report, "forced: high from here", "delay is ignored");
    let reserved = bench_of("", ".program p\nwait 1 gpio 29\n", "force = [[10, 0x8001]]");
    assert_says!(reserved.run().unwrap_err(), "is forced to run", "bench.toml:4");
}

#[test]
fn the_last_init_instruction_may_wait() {
    let keys =
        "init = ['wait 1 gpio 5']\nset_count = 1\noutputs = [0]\n[[input]]\npin = 5\nchanges = [[100, 1]]";
    let run = bench_of("cycles = 200", ".program p\nset pins, 1\n", keys).run().unwrap();
    // Three clocks to see the input, one for the WAIT, and one for the SET to reach the pad.
    assert_eq!(run.edges()[0].clock, 105);
}

#[test]
fn a_pause_early_in_a_frame_is_held_against_the_words_written_so_far() {
    let report = strip("host = { pause = '100us', pause_after = 10 }", "");
    assert_says!(report, "the 2 words that it had of this frame cover 60 µs");
}

#[test]
fn the_frame_at_fault_is_named() {
    let colors = "colors = [['000000', '000000'], ['000000', '000000']]";
    assert_says!(
        strip("tx = [[0x100, 0], [0]]", colors),
        "colour is wrong in frame 0",
        "length is wrong in frame 1"
    );
    let joined =
        strip("tx = [[0, 0, 0], [0, 0]]\nhost = { latch_wait = '0us', latch_from = 'last-write' }", colors);
    assert_says!(joined, "frames 0 to 1, which run together: 120 bits instead of 96");
}

#[test]
fn reversed_bytes_are_named_as_the_cause() {
    for word in ["0x56123400", "0x00561234"] {
        assert_says!(strip(&format!("tx = [{word}]"), "colors = [['123456']]"), "are reversed");
    }
    let uart = "protocol = 'uart'\npin = 0\nbaud = 1_000_000\nbytes = [0x42, 0x41]";
    let report = bench(&playing(&["1 0 10000010 1 0 01000010 1"], 125, uart)).check().unwrap();
    assert_says!(report, "each 2 bytes are in reverse order");
}

#[test]
fn spi_holds_the_clock_to_the_fastest_that_the_device_allows() {
    let spi = |data: &str, keys: &str| {
        let check = format!("protocol = 'spi'\nclock = 0\ndata = 1\nword_bits = 2\n{keys}");
        bench(&playing(&["001010", data], 10, &check)).check().unwrap()
    };
    // A period is 20 clocks of 8 ns.
    spi("011000", "max_clock = '6.25MHz'").assert_pass();
    assert_eq!(rules(&spi("011000", "max_clock = '6.2MHz'")), ["clock"]);
    assert_says!(spi("001110", ""), "the data changes on the sampling edge");
}

#[test]
fn a_pulse_count_and_a_mean_frequency_are_judged() {
    let square = |keys: &str| {
        let rest = format!("clkdiv = 62.5\n{}", PULSES.replace("high = ['8ns', '8ns']", keys));
        bench_of("cycles = 125_000", ".program p\nset pins, 1\nset pins, 0\n", &rest).check().unwrap()
    };
    square("count = 1000\nfrequency = '1MHz'\nppm = 10").assert_pass();
    assert_eq!(rules(&square("count = 999\nfrequency = '1.0001MHz'\nppm = 50")), ["count", "frequency"]);
    // One clock is 8 ppm of the run.
    assert_eq!(square("frequency = '1MHz'\nppm = 7").verdict(), Verdict::Unknown);
}

#[test]
fn settings_that_an_instruction_cannot_mean_are_warned_of() {
    let warnings = |instruction: &str, keys: &str| {
        let run = bench_of("mcu = 'rp2350'\ncycles = 9", &format!(".program p\n{instruction}\n"), keys)
            .run()
            .unwrap();
        run.warnings().iter().map(|warning| warning.kind().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(warnings("in pins, 4", "in_count = 3"), ["in-count"]);
    assert_eq!(warnings("mov x, status", "mov_status = 'txfifo < 5'"), ["status-level"]);
    assert!(warnings("mov x, status", "mov_status = 'txfifo < 8'\nfifo = 'tx'").is_empty());
}

#[test]
fn a_proof_of_another_protocol_assumes_nothing_about_leds() {
    let report = load("uart.toml", &Options::new()).prove().unwrap();
    assert!(!report.to_string().contains("pixels") && !report.to_json().contains("pixels"), "{report}");
}

#[test]
fn chips_that_cannot_all_be_met_get_the_margin_of_the_best_compromise() {
    let tuning =
        load("ws2812.pio", &Options::new()).tune(&["T1", "T2", "T3"], &["ws2812b", "ws2811-400khz"]).unwrap();
    // T0L may be 1000 ns at most for one and 1850 ns at least for the other, so at best each misses by 425.
    assert!((-440.0..=-425.0).contains(&tuning.best().margin_ns), "{tuning}");
}

#[test]
fn saleae_logic_1_packs_its_channels_into_one_number() {
    let plain = std::fs::read_to_string(fixture("cases/field/capture_good.csv")).unwrap();
    for (title, low, high) in
        [("Data[Hex]", "1", "11"), ("Data[Dec]", "1", "17"), ("Data[Bin]", "0b0000 0001", "0b0001 0001")]
    {
        let rows = plain.lines().skip(1).map(|row| row.split_once(',').unwrap());
        let rows: String = rows
            .map(|(time, level)| format!("{time}, {}\n", if level == "1" { high } else { low }))
            .collect();
        let report = check_capture("a.csv", format!("Time[s], {title}\n{rows}"), &Options::new()).unwrap();
        report.assert_pass();
        assert_eq!(report.checks()[0].pin(), 4);
    }
    let apart = check_capture("a.csv", "Time[s], A, Time[s], B\n0.0, 0, 0.0, 1\n", &Options::new());
    assert_says!(apart.unwrap_err(), "a time column of its own");
}

#[test]
fn a_path_prints_without_its_detours() {
    let text = "[[sm]]\nsource = '../classic.pio'\nclkdiv = 15.625\nside_set_base = 2\noutputs = [2]\nout_shift = 'left'\n\
                autopull = true\npull_threshold = 24\n[[check]]\nprotocol = 'led'";
    let path = fixture("faults/given.toml");
    let report = Bench::load_with(&path, &Options::new().file(&path, text)).unwrap().check().unwrap();
    assert_says!(report, "fixtures/classic.pio:12");
}
