//! VCD, HTML and JUnit, read back by other libraries.

use pioscope::{Bench, Options, Report};
use pioscope_tests::*;

/// A signal's changes as wellen reads them.
fn changes(vcd: &str, name: &str) -> Vec<(u64, String)> {
    let mut wave = wellen::simple::read_from_reader(std::io::Cursor::new(vcd.as_bytes().to_vec())).unwrap();
    let hierarchy = wave.hierarchy();
    let signal = hierarchy
        .all_vars()
        .map(|var| &hierarchy[var])
        .find(|var| var.full_name(hierarchy) == name)
        .unwrap()
        .signal_ref();
    wave.load_signals(&[signal]);
    wave.get_signal(signal)
        .unwrap()
        .iter_changes()
        .map(|(index, value)| (wave.time_table()[index as usize], value.to_string()))
        .collect()
}

#[test]
fn a_vcd_has_exactly_the_edges_of_the_run() {
    // Long enough to be written in several batches, and with two state machines.
    let bench = load("cases/field/two_strips.toml", &Options::new().pixels(30));
    let (run, report) = (bench.run().unwrap(), bench.check().unwrap());
    for vcd in [written(|out| report.write_vcd(out)), written(|out| report.write_vcd_pins(out))] {
        for pin in [2, 3] {
            let edges = run
                .edges()
                .iter()
                .filter(|edge| edge.pin == pin)
                .map(|edge| (edge.clock * 8, u8::from(edge.level.unwrap()).to_string()));
            assert_eq!(
                changes(&vcd, &format!("pio.gp{pin}")),
                [(0, "0".to_owned())].into_iter().chain(edges).collect::<Vec<_>>()
            );
        }
    }
}

#[test]
fn a_vcd_shows_the_osr_shift_and_the_fifo_drain() {
    let report = load("first_bit.toml", &Options::new()).check().unwrap();
    let vcd = written(|out| report.write_vcd(out));
    let numbers = |name| {
        changes(&vcd, name)
            .into_iter()
            .map(|(time, bits)| (time, u32::from_str_radix(&bits, 2).unwrap()))
            .collect::<Vec<_>>()
    };
    // The refill is on clock 0, and the first OUT on clock 15. Results show a clock later.
    assert_eq!(numbers("pio.sm0.osr"), [(0, 0), (8, 0x8000_0000), (128, 0)]);
    assert_eq!(numbers("pio.sm0.tx_level"), [(0, 1), (8, 0)]);
    assert_eq!(numbers("pio.sm0.stall")[..2], [(0, 1), (120, 0)]);
}

#[test]
fn the_violation_marker_covers_each_pulse_that_is_too_short() {
    let report = load("classic.pio", &Options::new()).check().unwrap();
    let vcd = written(|out| report.write_vcd(out));
    let pulses =
        |name| changes(&vcd, name)[1..].chunks(2).map(|pulse| (pulse[0].0, pulse[1].0)).collect::<Vec<_>>();
    let short: Vec<_> = pulses("pio.gp2").into_iter().filter(|(rise, fall)| fall - rise < 250).collect();
    assert_eq!(short.len() as u64, report.checks()[0].violations()[0].count);
    assert_eq!(pulses("pio.violation"), short);
}

const MARKUP: &str = "<img src=x onerror=alert(1)>&amp;\"'<!--]]>";

/// Failing reports whose file name, source comment and signal name hold markup.
fn marked_up(folder: &tempfile::TempDir) -> [Report; 2] {
    // Windows allows few of these characters in a file's name.
    let source = folder.path().join(if cfg!(windows) {
        "a&amp;.pio".to_owned()
    } else {
        format!("{MARKUP}\u{1}.pio")
    });
    let text = std::fs::read_to_string(fixture("classic.pio")).unwrap();
    std::fs::write(&source, text.replace("[T1 - 1]", &format!("[T1 - 1] ; </script>{MARKUP}\u{1}\u{ffff}")))
        .unwrap();
    let capture = folder.path().join("a.csv");
    let text = std::fs::read_to_string(fixture("cases/field/capture_slow.csv")).unwrap();
    std::fs::write(&capture, text.replace("Channel 0", &format!("$end </script>{MARKUP}"))).unwrap();
    [source, capture].map(|path| Bench::load(path).unwrap().check().unwrap())
}

#[test]
fn markup_stays_text_in_html() {
    let folder = tempfile::tempdir().unwrap();
    for report in marked_up(&folder) {
        let page = written(|out| report.write_html(out));
        assert!(!page.contains("<img") && !page.contains("<!--"));
        assert_eq!(page.matches("</script>").count(), 2);
        assert_says!(page, "&lt;img src=x onerror=alert(1)&gt;&amp;amp;&quot;&#39;");
    }
}

#[test]
fn markup_stays_text_in_junit() {
    let folder = tempfile::tempdir().unwrap();
    for report in marked_up(&folder) {
        let xml = pioscope::junit([(MARKUP, Ok(&report))]);
        let document = roxmltree::Document::parse(&xml).unwrap();
        let named = |tag| document.descendants().find(|node| node.has_tag_name(tag));
        assert!(named("img").is_none());
        assert_eq!(named("testsuite").unwrap().attribute("name"), Some(MARKUP));
        assert_says!(named("failure").unwrap().text().unwrap(), "<img src=x");
    }
}

#[test]
fn markup_stays_one_name_in_a_vcd() {
    let folder = tempfile::tempdir().unwrap();
    let [simulated, captured] = marked_up(&folder);
    assert!(!written(|out| simulated.write_vcd(out)).contains("img"));
    let name = format!("pio._end_</script>{}", MARKUP.replace(' ', "_"));
    assert_eq!(changes(&written(|out| captured.write_vcd(out)), &name).len(), 1 + 2 * 96);
}

#[test]
fn junit_counts_no_verdict_and_bad_input_as_errors() {
    let passed = load("lanes.pio", &Options::new().lanes(2)).check().unwrap();
    let failed = load("classic.pio", &Options::new()).check().unwrap();
    let unknown = load("uart.toml", &Options::new()).prove().unwrap();
    let error = Bench::load("missing.pio").unwrap_err();
    let xml =
        pioscope::junit([("a", Ok(&passed)), ("b", Ok(&failed)), ("c", Ok(&unknown)), ("d", Err(&error))]);
    let document = roxmltree::Document::parse(&xml).unwrap();
    assert_eq!(
        ["tests", "failures", "errors"].map(|name| document.root_element().attribute(name).unwrap()),
        ["5", "1", "2"]
    );
}

#[test]
fn a_page_for_a_long_run_stays_small_and_keeps_a_late_violation() {
    let text = strip_bench(
        "pull_threshold = 24\nhost = { pause = '300us', pause_after = 19_000 }",
        "pixels = 20_000\nframes = 1",
    )
    .replace("15.625", "16");
    let report = bench(&text).check().unwrap();
    let page = written(|out| report.write_html(out));
    assert!(page.len() < 2 << 20, "{}", page.len());
    assert_says!(page, "are left out", "class=\"finding violation\"", "frame 0, from pixel 1899");
}

#[test]
fn the_firmware_image_has_the_registers_that_the_datasheet_gives() {
    let image = pioscope::firmware::verify(fixture("cases/field/two_strips.toml")).unwrap();
    let second = &image.machines[1];
    assert_eq!(image.instructions(0), [0x6321, 0x1223, 0x1200, 0xa242]);
    assert_eq!(
        [second.clkdiv, second.execctrl, second.shiftctrl, second.pinctrl],
        [0x000f_a000, 0x3000, 0x7006_0000, 0x2000_0c00]
    );
    assert_says!(
        image.to_rust(),
        "pub const PIO0_SM1_PINCTRL: u32 = 0x20000c00;",
        "pub const PIO0_SM0_PIXELS: usize = 8;"
    );
}

#[test]
fn the_firmware_gate_needs_the_proof_as_well_as_the_check() {
    assert_says!(pioscope::firmware::verify(fixture("classic.pio")).unwrap_err(), "T0H is 2 ns too short");
    assert_says!(
        pioscope::firmware::verify(fixture("cases/prove/rare_pixel.toml")).unwrap_err(),
        "counterexample"
    );
}
