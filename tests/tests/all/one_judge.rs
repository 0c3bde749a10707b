//! A bench, an image with the same program, and the VCD of either get the same findings from the same waveform.

use pioscope::{Bench, Options, Report, Verdict};
use pioscope_tests::{assert_says, fixture, load, rules, timings, written};
use proptest::prelude::*;

use crate::stores::{DMX, DSHOT, Firmware, I2S, STRIP, TIMING};

const LED_CHECK: &str = "[[check]]\nprotocol = 'led'\npin = 2\norder = 'grb'\n";

/// In 256ths. Half of them are whole, so that there is only one phase.
fn divider(range: std::ops::Range<u32>) -> impl Strategy<Value = u32> {
    (range, any::<bool>()).prop_map(|(divider, is_whole)| if is_whole { divider & !255 } else { divider })
}

/// The VCD of a run, held to the same tables.
fn of_its_vcd(report: &Report, tables: &str) -> Report {
    let vcd = written(|out| report.write_vcd_pins(out));
    Bench::from_toml(&format!("capture = 'it.vcd'\n{tables}"), &Options::new().file("it.vcd", vcd))
        .and_then(|bench| bench.check())
        .unwrap()
}

/// The broken rules that need only edges. A bench's LED check also knows what the words spell.
fn broken(report: &Report) -> Vec<String> {
    let mut rules = rules(report);
    rules.retain(|rule| rule != "data" || report.checks()[0].protocol() != "led");
    rules
}

/// A VCD shows the one divider phase that ran, and a simulation is judged on all of them.
fn assert_agree(
    bench: &Report,
    image: &Report,
    tables: &str,
    has_one_phase: bool,
) -> Result<(), TestCaseError> {
    prop_assert_eq!(broken(bench), broken(image), "{}\n{}", bench, image);
    for simulated in [bench, image] {
        let captured = of_its_vcd(simulated, tables);
        if has_one_phase {
            prop_assert_eq!(broken(&captured), broken(simulated), "{}\n{}", captured, simulated);
        } else {
            let all = broken(simulated);
            prop_assert!(broken(&captured).iter().all(|rule| all.contains(rule)), "{captured}\n{simulated}");
        }
        if simulated.passed() {
            prop_assert!(captured.passed(), "{captured}\n{simulated}");
        }
    }
    if has_one_phase {
        prop_assert_eq!(of_its_vcd(image, tables).verdict(), image.verdict(), "{}", image);
    }
    Ok(())
}

proptest! {
    #![proptest_config(crate::cases(25))]

    #[test]
    fn a_strip_gets_the_same_findings_from_every_origin(
        cycles in [2..5i32, 2..6i32, 2..6i32],
        divider in divider(11 * 256..20 * 256),
        pixels in prop::collection::vec(0u32..1 << 24, 0..7),
    ) {
        // With both kinds of bit, so that neither has to be timed from the program.
        let tx: Vec<u32> = [0x0f_f05a].into_iter().chain(pixels).map(|pixel| pixel << 8).collect();
        let clkdiv = f64::from(divider) / 256.0;
        let text = format!(
            "[[sm]]\nsource = {:?}\nside_set_base = 2\noutputs = [2]\nclkdiv = {clkdiv}\nout_shift = 'left'\n\
             autopull = true\npull_threshold = 24\ntx = [{tx:?}]\n{LED_CHECK}",
            fixture("ws2812.pio")
        );
        let bench = Bench::from_toml(&text, &timings(cycles)).unwrap().check().unwrap();
        let image = Firmware { clkdiv, tx: &tx, ..STRIP }.under(&timings(cycles), LED_CHECK).check().unwrap();
        assert_agree(&bench, &image, LED_CHECK, divider % 256 == 0)?;
    }

    #[test]
    fn so_does_any_other_protocol(
        firmware in prop::sample::select(vec![DMX, DSHOT, I2S, TIMING]),
        percent in prop_oneof![40..250u32, 95..106u32],
        is_whole: bool,
    ) {
        let divider = (firmware.clkdiv * 2.56) as u32 * percent;
        let divider = if is_whole { divider & !255 } else { divider };
        let clkdiv = f64::from(divider) / 256.0;
        let tables = firmware.tables();
        let bench = load(&format!("protocols/{}.toml", firmware.name), &Options::new().clkdiv(clkdiv)).check().unwrap();
        let image = Firmware { clkdiv, ..firmware }.under(&Options::new(), &tables).check().unwrap();
        prop_assert_eq!(bench.verdict(), image.verdict(), "{}\n{}", bench, image);
        assert_agree(&bench, &image, &tables, divider % 256 == 0)?;
    }
}

/// The report of the bench that `init` writes for an image.
fn of_its_bench(image: &str) -> Report {
    let text = Bench::template(fixture(&format!("cases/images/{image}")), &Options::new()).unwrap();
    Bench::from_toml(&text, &Options::new()).unwrap().check().unwrap()
}

#[test]
fn a_bench_from_an_image_keeps_the_faults_of_its_program_and_data() {
    assert!(rules(&of_its_bench("short_ones.uf2")).contains(&"data".to_owned()));
    assert_eq!(rules(&of_its_bench("only_clears.uf2")), ["t1h"]);
    let report = of_its_bench("ring_oscillator.uf2");
    assert_eq!(report.verdict(), Verdict::Unknown);
    assert_says!(report, "oscillator");
}

#[test]
fn a_bench_from_an_image_says_on_its_verdicts_line_that_the_waits_are_left_out() {
    let report = of_its_bench("dma_sleep.uf2");
    report.assert_pass();
    assert!(
        report.to_string().lines().next().unwrap().contains("without the firmware's own waits"),
        "{report}"
    );
}

#[test]
fn no_bench_from_an_image_passes_where_the_image_does_not_unless_it_names_the_waits() {
    let mut tried = 0;
    for entry in std::fs::read_dir(fixture("cases/images")).unwrap() {
        let path = entry.unwrap().path();
        let is_image = path.extension().is_some_and(|extension| extension == "uf2");
        let Some(text) = is_image.then(|| Bench::template(&path, &Options::new()).ok()).flatten() else {
            continue;
        };
        let Ok(bench) = Bench::from_toml(&text, &Options::new()).unwrap().check() else { continue };
        let image = Bench::load(&path).unwrap().check().unwrap();
        if bench.passed() && !image.passed() {
            assert_says!(bench, "own waits, which break");
        }
        tried += 1;
    }
    assert!(tried > 10, "{tried}");
}

#[test]
fn a_bench_that_says_what_it_lacks_cannot_pass() {
    let strip = pioscope_tests::strip_bench("pull_threshold = 24", "");
    let report = pioscope_tests::bench(&format!("caveats = ['at 5 V']\n{strip}")).check().unwrap();
    assert!(report.passed() && report.to_string().lines().next().unwrap().ends_with("(at 5 V)"), "{report}");
    let report =
        pioscope_tests::bench(&format!("undecided = ['the clock drifts']\n{strip}")).check().unwrap();
    assert!(report.undecided().unwrap().ends_with("the clock drifts"), "{report}");
}
