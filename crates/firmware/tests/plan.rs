//! Which verified benches the build script accepts, and what it makes of them.

#[path = "../build/board.rs"]
mod board;
#[path = "../build/generate.rs"]
mod generate;
#[path = "../build/plan.rs"]
mod plan;
#[path = "../build/pll.rs"]
mod pll;
#[path = "../build/program.rs"]
mod program;

use std::fs;
use std::path::{Path, PathBuf};

use pioscope::firmware::{Image, verify};
use plan::{Fault, Plan, Refusal};
use pll::Pll;
use program::Need;
use tempfile::TempDir;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

/// The default bench, verified with one piece of its text replaced and `more` added at the end.
fn edited(from: &str, to: &str, more: &str) -> Image {
    let directory = TempDir::new().unwrap();
    fs::copy(fixture("ws2812.pio"), directory.path().join("ws2812.pio")).unwrap();
    let text = fs::read_to_string(fixture("firmware/rgb.toml")).unwrap().replace("../", "");
    assert!(text.contains(from));
    let bench = directory.path().join("bench.toml");
    fs::write(&bench, text.replacen(from, to, 1) + more).unwrap();
    verify(bench).unwrap_or_else(|report| panic!("{report}"))
}

fn extended(more: &str) -> Image {
    edited("", "", more)
}

/// Why the default bench is refused once `change` has been made to what it verified.
fn refusal_after(change: impl FnOnce(&mut Image)) -> Refusal {
    let mut image = extended("");
    change(&mut image);
    refusal(&image)
}

fn refusal(image: &Image) -> Refusal {
    Plan::new(image).unwrap_err()
}

#[test]
fn the_default_bench_generates_the_datasheets_register_values() {
    let image = extended("");
    let config = generate::config(&image, &Plan::new(&image).unwrap());
    let settings = [
        &format!("{:?}", [0x6321, 0x1223, 0x1200, 0xa242]),
        // 15 and 160/256.
        "clkdiv: 0x000fa000",
        // Wrap from 3 to 0.
        "execctrl: 0x00003000",
        // One side-set pin, GP2.
        "pinctrl: 0x20000800",
        "[(8, false)]",
        "words: 8,",
        "latch_us: 300,",
        "SYS_CLOCK_HZ: u32 = 125000000",
    ];
    for setting in settings {
        assert!(config.contains(setting), "{setting} is not in\n{config}");
    }
}

#[test]
fn each_bench_gets_buffers_for_all_its_strips() {
    let benches = [
        ("rgbw", 150, 150),
        ("two-strips", 8 + 30, 8 + 30),
        ("lanes-rgb", 8 * 128, 128 * 24 / 4),
        ("lanes-rgbw", 8 * 128, 128 * 32 / 4),
        ("unusual", 5 + 6 + 12 + 3 * 7 + 4, 5 + 6 * 3 + 12 * 2 + 7 * 24 / 3 + 4),
    ];
    for (name, pixels, words) in benches {
        let image =
            verify(fixture(&format!("firmware/{name}.toml"))).unwrap_or_else(|report| panic!("{report}"));
        let plan = Plan::new(&image).unwrap();
        assert_eq!((plan.pixel_count(), plan.word_count()), (pixels, words), "{name}");
    }
}

#[test]
fn a_longer_latch_wait_in_the_bench_is_kept() {
    let image = edited("[[sm]]", "[[sm]]\nhost = { latch_wait = '1ms', latch_from = 'stall' }", "");
    assert_eq!(Plan::new(&image).unwrap().outputs[0].latch_us, 1000);
}

#[test]
fn the_pll_gets_the_datasheets_settings_for_125_mhz() {
    let meant = Pll { refdiv: 1, vco_hz: 1_500_000_000, post_div1: 6, post_div2: 2 };
    assert_eq!(Pll::for_clock(125_000_000, 0..=u32::MAX), Ok(meant));
}

#[test]
fn every_pll_setting_is_exact_and_within_the_datasheets_limits() {
    for hz in [52_800_000, 64_000_000, 100_000_000, 120_000_000, 125_500_000, 133_000_000, 200_000_000] {
        let Pll { refdiv, vco_hz, post_div1, post_div2 } = Pll::for_clock(hz, 0..=u32::MAX).unwrap();
        let reference_hz = 12_000_000 / u32::from(refdiv);
        assert_eq!(vco_hz, hz * u32::from(post_div1 * post_div2));
        assert_eq!(vco_hz % reference_hz, 0);
        assert!(reference_hz >= 5_000_000 && (16..=320).contains(&(vco_hz / reference_hz)));
        assert!((750_000_000..=1_600_000_000).contains(&vco_hz));
    }
}

#[test]
fn a_clock_that_cannot_be_made_or_used_is_refused() {
    let at = |hz| refusal_after(|image| image.sys_clock_hz = hz);
    assert_eq!(at(48_000_000), Refusal::ClockTooSlow);
    assert_eq!(at(250_000_000), Refusal::ClockTooFast { fastest_hz: 200_000_000 });
    assert_eq!(at(125_000_001), Refusal::ClockInexact { nearest_hz: 125_000_000 });
}

#[test]
fn pixels_must_fit_in_ram() {
    // Four bytes for the colour and four for its word.
    let most = 248 * 1024 / 8;
    let mut image = extended("");
    image.machines[0].strips[0].pixels = most;
    assert!(Plan::new(&image).is_ok());
    image.machines[0].strips[0].pixels += 1;
    assert_eq!(refusal(&image), Refusal::OutOfRam { needed: 248 * 1024 + 8, free: 248 * 1024 });
}

#[test]
fn a_bench_for_the_rp2350_gets_the_pico_2_and_its_limits() {
    let mut image = verify(fixture("firmware/pico2.toml")).unwrap();
    let plan = Plan::new(&image).unwrap();
    assert_eq!((plan.board.chip, plan.board.target), ("rp2350", "thumbv8m.main-none-eabihf"));
    assert_eq!(plan.pll, Pll { refdiv: 1, vco_hz: 1_500_000_000, post_div1: 5, post_div2: 2 });

    image.machines[0].strips[0].pixels = 496 * 1024 / 8;
    assert!(Plan::new(&image).is_ok());
    image.sys_clock_hz = 160_000_000;
    assert_eq!(refusal(&image), Refusal::ClockTooFast { fastest_hz: 150_000_000 });
}

#[test]
fn a_blocks_pins_count_from_its_gpio_base() {
    let image = verify(fixture("firmware/pico2-unusual.toml")).unwrap();
    let config = generate::config(&image, &Plan::new(&image).unwrap());
    // GP20 skips the synchroniser, and GP22 is the strip.
    for setting in ["gpio_base: 16, sync_bypass: 0x10 ", "outputs: 0x40,\n    pins: 0x400000,"] {
        assert!(config.contains(setting), "{setting} is not in\n{config}");
    }
}

#[test]
fn a_bench_with_inputs_is_refused() {
    assert_eq!(refusal(&extended("[[input]]\npin = 12\nchanges = [[0, 1]]")), Refusal::Inputs);
}

#[test]
fn a_machine_without_a_strip_is_refused() {
    let image = extended("[[sm]]\nsource = 'ws2812.pio'\nside_set_base = 3\nautopull = true");
    assert_eq!(refusal(&image), Refusal::Machine(1, Fault::NoStrip));
}

#[test]
fn one_strip_may_be_checked_for_two_chips() {
    let image = extended("[[check]]\nprotocol = 'led'\nchip = 'ws2812'\npin = 2\npixels = 8");
    assert_eq!(Plan::new(&image).unwrap().pixel_count(), 8);
}

#[test]
fn a_machine_that_needs_more_than_frames_is_refused() {
    let fault = |change: fn(&mut pioscope::firmware::Machine)| match refusal_after(|image| {
        change(&mut image.machines[0])
    }) {
        Refusal::Machine(0, fault) => fault,
        other => panic!("{other}"),
    };
    assert_eq!(fault(|machine| machine.has_raw_words = true), Fault::RawWords);
    assert_eq!(fault(|machine| machine.has_timed_instructions = true), Fault::TimedInstructions);
    assert_eq!(fault(|machine| machine.shiftctrl |= 1 << 16), Fault::Autopush);
    // `pull block`, then `out null, 8`.
    assert_eq!(fault(|machine| machine.init = vec![0x80a0]), Fault::InitNeedsData);
    assert_eq!(fault(|machine| machine.init = vec![0x6068]), Fault::InitNeedsData);
    assert_eq!(fault(|machine| machine.strips[0].pin = 30), Fault::NoSuchPin);
    assert_eq!(fault(|machine| machine.strips[0].order = "grbww".into()), Fault::Packing);
}

#[test]
fn machines_may_not_share_a_pin() {
    let mut image = verify(fixture("firmware/two-strips.toml")).unwrap();
    image.machines[1].pins |= 1 << 2;
    assert_eq!(refusal(&image), Refusal::SharedPin(0, 1));
}

#[test]
fn a_machine_cannot_be_sent_two_different_frames() {
    let mut image = verify(fixture("firmware/two-strips.toml")).unwrap();
    let other = image.machines.remove(1).strips;
    image.machines[0].strips.extend(other);
    assert_eq!(refusal(&image), Refusal::Machine(0, Fault::DifferentStrips));
}

#[test]
fn instructions_that_rely_on_the_host_are_found() {
    let instructions = [
        ("wait 1 gpio 5", 0x2085, Some(Need::Signal)),
        ("irq wait 0", 0xc020, Some(Need::Signal)),
        ("push block", 0x8020, Some(Need::Reader)),
        ("pull noblock", 0x8080, Some(Need::Polling)),
        ("mov x, status", 0xa025, Some(Need::Polling)),
        ("wait 1 jmppin", 0x20e0, Some(Need::Signal)),
        ("mov osr, rxfifo[1]", 0x8099, Some(Need::Registers)),
        ("irq 0", 0xc000, None),
        ("push noblock", 0x8000, None),
        ("pull block", 0x80a0, None),
    ];
    for (text, word, need) in instructions {
        // The second word also has every delay and side-set bit set.
        assert_eq!(program::first_unmet_need(&[0xa042, word | 0x1f00]), need.map(|need| (1, need)), "{text}");
    }
}
