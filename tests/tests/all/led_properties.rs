//! Properties of the LED check, against arithmetic done here.

use pioscope::{Options, PinChange};
use pioscope_tests::*;
use proptest::prelude::*;

/// The bits on a pin, read from its edges without the checker: a pulse of over 600 ns is a 1.
fn wire_bits(edges: &[PinChange]) -> Vec<bool> {
    edges.chunks(2).map(|pulse| (pulse[1].clock - pulse[0].clock) * 8 > 600).collect()
}

proptest! {
    #![proptest_config(crate::cases(25))]

    #[test]
    fn any_pixels_come_back_off_the_wire(
        frames in prop::collection::vec(prop::collection::vec(any::<[u8; 4]>(), 1..6), 1..4),
        white: bool,
        right: bool,
        bytewise: bool,
    ) {
        let channels = 3 + usize::from(white);
        let hex = |color: &[u8; 4]| color[..channels].iter().map(|byte| format!("{byte:02x}")).collect::<String>();
        let colors: Vec<Vec<String>> = frames.iter().map(|frame| frame.iter().map(hex).collect()).collect();
        let threshold = if bytewise { 8 } else { 8 * channels };
        let text = strip_bench(&format!("pull_threshold = {threshold}"), &format!("order = '{}'\ncolors = {colors:?}", &"grbw"[..channels]));
        let bench = bench(&if right { text.replace("left", "right") } else { text });

        let bytes = frames.iter().flatten().flat_map(|&[r, g, b, w]| [g, r, b, w].into_iter().take(channels));
        let meant: Vec<bool> = bytes.flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1 == 1)).collect();
        prop_assert_eq!(wire_bits(bench.run().unwrap().edges()), meant);
        prop_assert!(bench.check().unwrap().passed());
    }

    #[test]
    fn any_one_wrong_bit_is_found_and_named(pixels in prop::collection::vec(0u32..1 << 24, 1..40), wrong: prop::sample::Index, bit in 0..24usize) {
        let wrong = wrong.index(pixels.len());
        let words: Vec<u32> = pixels.iter().enumerate().map(|(n, pixel)| (pixel ^ u32::from(n == wrong) << bit) << 8).collect();
        let colors: Vec<String> = pixels.iter().map(|pixel| format!("{pixel:06x}")).collect();
        let report = bench(&strip_bench(&format!("pull_threshold = 24\ntx = {words:?}"), &format!("order = 'rgb'\ncolors = [{colors:?}]"))).check().unwrap();
        prop_assert_eq!(rules(&report), ["data"]);
        assert_says!(report, &format!("pixel {wrong}, {} bit {}", ["blue", "green", "red"][bit / 8], bit % 8));
    }

    #[test]
    fn pulse_widths_are_the_floor_and_ceiling_of_cycles_times_divider(t1 in 1..=16u64, t2 in 1..=16u64, t3 in 1..=16u64, divider in 256..20_000u64) {
        // A chip whose windows take any such times, with its threshold between the two pulses.
        let clocks = |cycles: u64| (cycles * divider / 256, (cycles * divider).div_ceil(256));
        let (zero, one) = (clocks(t1).1 * 8, clocks(t1 + t2).0 * 8);
        prop_assume!(zero < one);
        let text = format!(
            "[[chip]]\nname = 'any'\nt0h = ['0ns', '{zero}ns']\nt1h = ['{one}ns', '30us']\nt0l = ['0ns', '30us']\nt1l = ['0ns', '30us']\nreset = '50us'\n{}",
            strip_bench("pull_threshold = 24", "chip = 'any'\npixels = 3\nframes = 1"),
        );
        let words = format!("{}, {}, {}, {}", 0x6021 + ((t3 - 1) << 8), 0x1023 + ((t1 - 1) << 8), 0x1000 + ((t2 - 1) << 8), 0xa042 + ((t2 - 1) << 8));
        let text = text.replace("0x6321, 0x1223, 0x1200, 0xa242", &words).replace("15.625", &(divider as f64 / 256.0).to_string());
        let report = bench(&text).check().unwrap();
        prop_assert!(report.passed(), "{report}");
        for (rule, cycles) in [("t0h", t1), ("t1h", t1 + t2), ("t0l", t2 + t3), ("t1l", t3), ("period", t1 + t2 + t3)] {
            let (short, long) = clocks(cycles);
            prop_assert_eq!(range(&report, rule), (short as f64 * 8.0, long as f64 * 8.0), "{}", rule);
        }
    }

    #[test]
    fn a_window_moved_just_past_a_time_breaks_that_rule_alone(rule in 0..5usize, lower: bool, by_ps in 1..8000u64) {
        let names = ["t0h", "t0l", "t1h", "t1l", "period"];
        let snug = [(368, 376), (872, 880), (744, 752), (496, 504), (1248, 1256)].map(|(min, max): (u64, u64)| (min * 1000, max * 1000));
        let check = |windows: [(u64, u64); 5]| {
            let keys: String = names.iter().zip(windows).map(|(name, (min, max))| format!("{name} = ['{min}ps', '{max}ps']\n")).collect();
            let text = format!("[[chip]]\nname = 'snug'\nreset = '50us'\n{keys}{}", strip_bench("pull_threshold = 24", "chip = 'snug'\npixels = 2"));
            rules(&bench(&text).check().unwrap())
        };
        let mut moved = snug;
        if lower { moved[rule].0 += by_ps } else { moved[rule].1 -= by_ps }
        prop_assert!(check(snug).is_empty());
        prop_assert_eq!(check(moved), [names[rule]]);
    }

    #[test]
    fn a_program_moved_one_clock_outside_a_window_breaks_that_rule(rule in 0..4usize, lower: bool, outside: bool) {
        // At 20 MHz a clock is 50 ns, so these are the WS2812B's windows in cycles, and a time in the middle of each.
        let (names, windows) = (["t0h", "t0l", "t1h", "t1l"], [(5, 11), (14, 20), (13, 19), (6, 12)]);
        let mut cycles = [8, 17, 16, 9];
        cycles[rule] = if lower { windows[rule].0 - i32::from(outside) } else { windows[rule].1 + i32::from(outside) };
        let [t0h, t0l, t1h, t1l] = cycles;
        let source = format!(
            "top:\nout x, 1\njmp !x short\nset pins, 1 [{}]\nset pins, 0 [{}]\njmp top\nshort:\nset pins, 1 [{}]\nset pins, 0 [{}]",
            t1h - 1, t1l - 4, t0h - 1, t0l - 3,
        );
        let report = pioscope::Bench::from_pio(&source, &Options::new().sys_clock("20MHz").clkdiv(1)).unwrap().check().unwrap();
        // A pulse of 600 ns is exactly the threshold, where a 1 reads as a 0 that is too long.
        let broken = if (rule, lower) == (2, true) { "t0h" } else { names[rule] };
        prop_assert_eq!(rules(&report).contains(&broken.to_owned()), outside, "{}", report);
        prop_assert_eq!(report.passed(), !outside);
    }
}
