//! Firmware images, built from the C in fixtures/cases/images/src. Expected times are arithmetic on its clocks.

use pioscope::{Assembly, Bench, Options, Report, Verdict};
use serde_json::Value;

fn path(name: &str) -> String {
    format!("{}/../fixtures/cases/images/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn check_with(name: &str, options: &Options) -> Report {
    Bench::load_with(path(name), options).unwrap().check().unwrap()
}

fn check(name: &str) -> Report {
    check_with(name, &Options::new())
}

fn bench(image: &str, rest: &str) -> Result<Bench, pioscope::Error> {
    Bench::from_toml(&format!("firmware = {:?}\n{rest}", path(image)), &Options::new())
}

fn json(report: &Report) -> Value {
    serde_json::from_str(&report.to_json()).unwrap()
}

fn rules(report: &Report) -> Vec<String> {
    report.checks().iter().flat_map(|check| check.violations()).map(|violation| violation.rule).collect()
}

fn warnings(report: &Report) -> Vec<&str> {
    report.warnings().iter().map(|warning| warning.kind()).collect()
}

/// The shortest and the longest, to 0.01 ns.
fn times(report: &Report, rule: &str) -> [f64; 2] {
    let measured = report.checks()[0].measured(rule).unwrap();
    [measured.min_ns, measured.max_ns].map(|ns| (ns * 100.0).round() / 100.0)
}

#[test]
fn a_report_has_the_settings_and_pixels_of_the_firmware() {
    let report = check("dma_bytes.uf2");
    report.assert_pass();
    let boot = report.boot().unwrap();
    assert_eq!(boot.sys_clock_hz, 125e6);
    let machine = &boot.machines[0];
    assert_eq!((machine.block, machine.index, machine.origin, machine.clkdiv), (0, 2, 8, 15.625));
    assert_eq!(machine.words, [0x6321, 0x1223, 0x1200, 0xa242]);
    assert_eq!(
        boot.strips[0].frames[0],
        [[255, 0, 0, 0], [0, 255, 0, 0], [0, 0, 255, 0], [0x12, 0x34, 0x56, 0]]
    );
    assert!(report.to_string().contains("fed 24 words by DMA channel 3"), "{report}");
    assert_eq!((json(&report)["caveats"].to_string().as_str(), warnings(&report)), ("[]", vec![]));
}

#[test]
fn bits_at_two_clocks_are_each_timed_on_every_phase_of_their_own() {
    let report = check("second_clock.uf2");
    assert_eq!(report.verdict(), Verdict::Fail);
    assert_eq!(times(&report, "t0h"), [306.67, 47.0 * 8.0]);
    assert_eq!(times(&report, "t1h"), [620.0, 94.0 * 8.0]);
    assert_eq!(report.checks()[0].violations()[0].line, Some(1));
}

#[test]
fn symbols_name_who_set_the_divider_and_who_changed_the_clock() {
    let text = check("clock_changed.elf").to_string();
    assert!(text.contains("the divider of 15.625 was set by start_program"), "{text}");
    assert!(text.contains("that became 96 MHz, set by set_clock"), "{text}");
}

#[test]
fn a_strip_that_is_only_cleared_is_still_judged_on_its_ones() {
    let report = check("only_clears.uf2");
    assert!(rules(&report).contains(&"t1h".to_owned()), "{report}");
    assert_eq!(times(&report, "t1h"), [140.0 * 8.0, 141.0 * 8.0]);
}

#[test]
fn ones_that_read_as_good_zeros_do_not_pass() {
    assert_eq!(
        check("short_ones.uf2").undecided(),
        Some("the pulses have two lengths, but both read as a 0")
    );
}

#[test]
fn the_run_waits_for_a_strip_that_is_set_up_and_still_silent() {
    let report = check("late_strip.uf2");
    let verdicts: Vec<_> = report.checks().iter().map(|check| (check.pin(), check.verdict())).collect();
    assert_eq!(verdicts, [(2, Verdict::Pass), (3, Verdict::Fail)]);
}

#[test]
fn a_latch_by_a_counted_loop_is_said_to_be_an_estimate() {
    let report = check("counted_latch.uf2");
    report.assert_pass();
    assert!(report.to_string().lines().next().unwrap().contains("depends on the CPU's estimated speed"));
    assert_eq!(warnings(&report), ["short-reset"]);
}

#[test]
fn bits_that_never_latch_or_have_no_known_clock_do_not_pass() {
    assert!(check("no_latch.uf2").undecided().unwrap().contains("never stop"));
    assert!(check("ring_oscillator.uf2").undecided().unwrap().contains("an oscillator on the chip"));
}

#[test]
fn other_pins_are_listed_and_named_beside_the_verdict() {
    let report = check("neighbours.uf2");
    assert_eq!(report.checks().iter().map(|check| check.pin()).collect::<Vec<_>>(), [2]);
    assert!(report.to_string().lines().next().unwrap().ends_with("(GP7, GP10, GP20 not judged)"), "{report}");
    assert_eq!(warnings(&report), ["blocked-pin"]);
}

#[test]
fn a_check_on_a_blocked_pin_fails_and_says_why() {
    let report = check_with("left_at_sio.uf2", &Options::new().pin(7));
    assert_eq!(rules(&report), ["undriven"]);
    assert!(report.to_string().contains("its function is SIO"), "{report}");
}

#[test]
fn a_fault_gives_no_verdict_but_its_address() {
    let report = check("fault.uf2");
    assert!(report.undecided().unwrap().contains("core 0 at 0x1000"), "{report}");
    assert!(Bench::load(path("fault.uf2")).unwrap().run().is_err());
}

#[test]
fn with_no_led_pin_every_format_says_what_the_firmware_did_instead() {
    let report = check("no_pio.uf2");
    let mut page = Vec::new();
    report.write_html(&mut page).unwrap();
    let junit = pioscope::junit([("no_pio", Ok(&report))]);
    for text in [report.to_string(), report.to_json(), junit, String::from_utf8(page).unwrap()] {
        assert!(text.contains("it does not use PIO, and gives GP25 to the CPU"), "{text}");
    }
    assert_eq!(report.verdict(), Verdict::Unknown);
}

#[test]
fn joined_frames_get_a_warning_when_no_bench_lists_them() {
    assert_eq!(warnings(&check("latch_after_dma.uf2")), ["joined-frames"]);
}

#[test]
fn a_frame_is_rgb_or_rgbw_unless_the_order_is_given() {
    check("two_strips.uf2").assert_pass();
    assert_eq!(rules(&check_with("two_strips.uf2", &Options::new().order("grb"))), ["data"]);
    assert_eq!(rules(&check_with("cpu_fed.uf2", &Options::new().pixels(11))), ["data"]);
}

#[test]
fn no_end_of_the_run_makes_good_firmware_fail_or_passes_part_of_a_frame() {
    let first =
        json(&check("cpu_fed.uf2"))["firmware"]["strips"][0]["frames"][0]["time_ns"].as_f64().unwrap();
    // Twelve pixels take 360 µs, and the rest after them 50.
    for us in (0..2000).step_by(37) {
        let report =
            check_with("cpu_fed.uf2", &Options::new().cycles(format!("{}ns", first as u64 + us * 1000)));
        assert_eq!(
            report.verdict(),
            if us < 409 { Verdict::Unknown } else { Verdict::Pass },
            "{us} µs: {report}"
        );
    }
}

#[test]
fn a_run_with_more_edges_than_are_kept_is_judged_alike() {
    let report = check_with("cpu_fed.uf2", &Options::new().cycles("900ms"));
    report.assert_pass();
    assert!(report.checks()[0].bits() > 1 << 18);
    assert_eq!(times(&report, "t0h"), [368.0, 376.0]);
}

#[test]
fn listed_colours_must_be_those_on_the_wire() {
    let listed = |colors| {
        let check = format!("[[check]]\nprotocol = \"led\"\ncolors = {colors}");
        bench("dma_bytes.uf2", &check).unwrap().check().unwrap()
    };
    listed(r#"[["ff0000", "00ff00", "0000ff", "123456"]]"#).assert_pass();
    assert_eq!(rules(&listed(r#"[["ff0000", "00ff00", "0000ff", "123457"]]"#)), ["data"]);
    assert_eq!(rules(&listed(r#"[["ff0000", "00ff00", "0000ff"]]"#)), ["data"]);
}

#[test]
fn frames_after_the_listed_ones_are_still_timed() {
    let bench = bench("second_clock.uf2", "[[check]]\nprotocol = \"led\"\ncolors = [[\"6e3ccf\"]]").unwrap();
    assert_eq!(rules(&bench.check().unwrap()), ["t1h"]);
}

#[test]
fn a_check_does_not_pass_on_edges_that_the_cpu_makes() {
    let check = "[[check]]\nprotocol = \"pulse\"\npin = 25\nhigh = [\"0.9ms\", \"1.1ms\"]";
    let report = bench("no_pio.uf2", check).unwrap().check().unwrap();
    assert!(report.undecided().unwrap().starts_with("PIO never drives GP25"), "{report}");
}

#[test]
fn the_high_pins_of_an_rp2350_are_found_and_timed() {
    let report = check("../../../tests/images/built/pads-rp2350.elf");
    assert_eq!((report.boot().unwrap().mcu, report.checks()[0].pin()), (pioscope::Mcu::Rp2350, 40));
    assert_eq!(times(&report, "t0h"), [368.0, 376.0]);
}

#[test]
fn a_pin_that_is_handed_back_after_each_frame_passes_if_it_keeps_its_level() {
    let report = check("borrowed.uf2");
    report.assert_pass();
    assert!(report.checks()[0].frames() > 2);
    assert!(report.to_string().lines().next().unwrap().contains("if GP2 keeps its level"), "{report}");
    Bench::load(path("borrowed.uf2")).unwrap().prove().unwrap().assert_pass();
}

#[test]
fn words_lost_to_a_full_fifo_are_named_beside_the_verdict() {
    let report = check("overfed.uf2");
    assert!(report.to_string().lines().next().unwrap().contains("words lost"), "{report}");
    assert_eq!(warnings(&report), ["lost-word"]);
}

#[test]
fn inputs_pulls_and_devices_act_on_firmware() {
    let report = check("echo.toml");
    report.assert_pass();
    assert_eq!(report.checks().len(), 2);
}

#[test]
fn what_the_firmware_sets_cannot_be_set_beside_it() {
    for key in ["sys_clock = \"100MHz\"", "[[sm]]\nwords = [0]", "mcu = \"rp2350\""] {
        assert!(bench("cpu_fed.uf2", key).unwrap_err().to_string().contains("bench.toml:2"), "{key}");
    }
    assert!(Bench::load_with(path("cpu_fed.uf2"), &Options::new().clkdiv(15)).is_err());
}

#[test]
fn the_bench_from_init_has_the_times_of_its_image() {
    for name in ["dma_sleep.elf", "eight_lanes.uf2", "two_strips.uf2", "classic.uf2"] {
        let text = Bench::template(path(name), &Options::new()).unwrap();
        let (twin, image) = (Bench::from_toml(&text, &Options::new()).unwrap().check().unwrap(), check(name));
        let t0h = |report: &Report| {
            let mut all: Vec<_> =
                report.checks().iter().map(|check| (check.pin(), check.measured("t0h"))).collect();
            all.sort_by_key(|lane| lane.0);
            all
        };
        assert_eq!((twin.verdict(), t0h(&twin)), (image.verdict(), t0h(&image)), "{text}");
    }
}

#[test]
fn proofs_cover_lanes_and_refuse_a_clock_that_changes() {
    let prove = |name| Bench::load(path(name)).unwrap().prove().unwrap();
    prove("eight_lanes.uf2").assert_pass();
    prove("dma_bytes.toml").assert_pass();
    assert_eq!(prove("classic.uf2").verdict(), Verdict::Fail);
    assert!(prove("second_clock.uf2").to_json().contains("changes the system clock"));
}

#[test]
fn the_listing_has_the_words_as_they_were_written() {
    let assembly = Assembly::load(path("dma_sleep.elf"), &Options::new()).unwrap();
    assert_eq!(assembly.programs()[0].words(), [0x6321, 0x1223 + 28, 0x1200 + 28, 0xa242]);
    assert!(assembly.to_string().contains("29  123f  jmp !x, 31 side 1 [2]"), "{assembly}");
}

#[test]
fn an_images_vcd_passes_as_a_capture() {
    let mut vcd = Vec::new();
    check_with("cpu_fed.uf2", &Options::new().cycles("5ms")).write_vcd(&mut vcd).unwrap();
    let capture = Bench::load_with("a.vcd", &Options::new().file("a.vcd", vcd).signal("gp6")).unwrap();
    let report = capture.check().unwrap();
    report.assert_pass();
    assert_eq!(times(&report, "t1h"), [744.0, 752.0]);
}

#[test]
fn an_elf_file_needs_no_extension() {
    let options = Options::new().file("firmware", std::fs::read(path("dma_sleep.elf")).unwrap());
    Bench::load_with("firmware", &options).unwrap().check().unwrap().assert_pass();
}
