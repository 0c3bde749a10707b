//! Firmware that sends its first frames well, and goes wrong later. The addresses are the RP2040 datasheet's.

use pioscope::{Bench, Options, Report, Verdict};
use pioscope_tests::{assert_says, rules};
use proptest::prelude::*;

use crate::stores::{STRIP, Step};

const PIXEL: Step = Step::Store(0x5020_0010, 0x0ff0_5a00);
/// Three pixels take 90 µs, and then the strip latches.
const FRAME: [Step; 4] = [PIXEL, PIXEL, PIXEL, Step::Wait(500)];

const CLKDIV: u32 = 0x5020_00c8;
const DISABLE: Step = Step::Store(0x5020_0000, 0);
const DIVIDE_BY_10: Step = Step::Store(CLKDIV, 10 << 16);
const FORCE_GP2_LOW: Step = Step::Store(0x4001_4014, 2 << 8 | 6);
const GIVE_GP2_TO_SIO: Step = Step::Store(0x4001_4014, 5);
const BAD_ACCESS: Step = Step::Store(0xf000_0000, 0);

/// Three good frames, and then these steps. `top` has the bench's first keys.
fn check(top: &str, later: &[&[Step]]) -> Report {
    let steps = [&FRAME.repeat(3)[..], &later.concat()].concat();
    let tables = format!("{top}\n[[check]]\nprotocol = 'led'");
    STRIP.followed_by(&steps, &Options::new(), &tables).check().unwrap()
}

fn heading(report: &Report) -> String {
    report.to_string().lines().next().unwrap().to_owned()
}

#[test]
fn the_verdicts_line_says_how_long_it_ran_and_whether_it_would_go_on() {
    let whole = check("", &[&FRAME]);
    assert!(whole.passed() && heading(&whole).contains("to its end"), "{whole}");
    assert_eq!(whole.checks()[0].frames(), 4);
    let cut = check("cycles = '1.4ms'", &[&FRAME]);
    assert!(cut.passed() && heading(&cut).contains("run for 1.4 ms, still running"), "{cut}");
}

#[test]
fn a_divider_that_changes_after_a_tenth_of_a_second_fails() {
    // Six cycles of 80 ns make a 1 of 480 ns, which reads as a 0, and the four after it a gap of 320 ns.
    let report = check("", &[&[Step::Wait(100_000), DIVIDE_BY_10], &FRAME]);
    assert!(rules(&report).contains(&"t0l".to_owned()), "{report}");
}

#[test]
fn a_crash_after_good_frames_is_no_pass() {
    let report = check("", &[&[BAD_ACCESS]]);
    assert_eq!(report.verdict(), Verdict::Unknown);
    assert_says!(report, "0xf0000000");
}

#[test]
fn a_crash_does_not_hide_a_failure_before_it() {
    assert_eq!(check("", &[&[DIVIDE_BY_10], &FRAME, &[BAD_ACCESS]]).verdict(), Verdict::Fail);
}

#[test]
fn a_frame_for_a_pin_that_was_taken_back_fails() {
    for taking in [FORCE_GP2_LOW, GIVE_GP2_TO_SIO] {
        assert_eq!(rules(&check("", &[&[taking], &FRAME])), ["undriven"]);
    }
    check("", &[&[FORCE_GP2_LOW]]).assert_pass();
}

#[test]
fn words_that_are_never_sent_are_no_pass() {
    let report = check("", &[&[DISABLE], &FRAME]);
    assert_eq!(report.undecided(), Some("sm0 has stopped sending, with 3 words left in its TX FIFO"));
}

#[test]
fn frames_of_uneven_length_are_on_the_verdicts_line() {
    let report = check("", &[&[PIXEL], &FRAME]);
    assert!(heading(&report).contains("from 72 to 96 bits"), "{report}");
}

#[test]
fn a_bench_from_init_does_not_put_a_later_divider_down_to_the_firmwares_waits() {
    let verdict_of_its_bench = |later: &[Step]| {
        let image = STRIP.file(&[&FRAME.repeat(3), later].concat(), &Options::new());
        let text = Bench::template("it.uf2", &image).unwrap();
        Bench::from_toml(&text, &Options::new()).unwrap().check().unwrap().verdict()
    };
    // At 18.25, the 7 cycles after a 0 last 1022 ns, which is too long although the FIFO is fed.
    let slow_frame =
        [&[Step::Store(CLKDIV, 4672 << 8)][..], &FRAME, &[Step::Store(CLKDIV, 4000 << 8)], &FRAME];
    assert_eq!(verdict_of_its_bench(&slow_frame.concat()), Verdict::Unknown);
    assert_eq!(verdict_of_its_bench(&[PIXEL, Step::Wait(45), PIXEL, PIXEL]), Verdict::Pass);
}

proptest! {
    #![proptest_config(crate::cases(25))]

    #[test]
    fn a_failure_stays_one_in_every_longer_run(
        steps in prop::collection::vec(prop_oneof![
            6 => Just(PIXEL),
            4 => (1..200u32).prop_map(Step::Wait),
            1 => prop::sample::select(vec![DISABLE, DIVIDE_BY_10, FORCE_GP2_LOW, GIVE_GP2_TO_SIO, BAD_ACCESS]),
        ], 1..12),
        shorter_us in 1500..2200u32,
        more_us in 1..1000u32,
    ) {
        let [shorter, longer] = [shorter_us, shorter_us + more_us].map(|us| check(&format!("cycles = '{us}us'"), &[&steps]));
        prop_assert!(shorter.verdict() != Verdict::Fail || longer.verdict() == Verdict::Fail, "{shorter}\n{longer}");
    }
}
