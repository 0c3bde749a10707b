//! Each new check on waveforms that are written out here, as captures at 100 MHz.

use pioscope::{Report, Verdict};
use pioscope_tests::*;

use super::check_vcd;

/// Stretches of time in nanoseconds, each with a level for D0, D1 and so on.
pub type Wave = Vec<(u64, String)>;

pub fn judge(wave: &Wave, check: &str) -> Report {
    let ids = ["a", "b", "c"];
    let mut vcd = "$timescale 1 ns $end\n".to_owned();
    for (n, id) in ids.iter().enumerate().take(wave[0].1.len()) {
        vcd += &format!("$var wire 1 {id} D{n} $end\n");
    }
    vcd += "$enddefinitions $end\n";
    let mut now = 0;
    for (length, levels) in wave {
        vcd += &format!("#{now}\n");
        vcd.extend(levels.chars().zip(ids).map(|(level, id)| format!("{level}{id}\n")));
        now += length;
    }
    check_vcd(&format!("{vcd}#{now}\n"), "sample_rate = '100MHz'", &format!("[[check]]\n{check}"))
}

pub fn wave(stretches: &[(u64, &str)]) -> Wave {
    stretches.iter().map(|&(length, levels)| (length, levels.to_owned())).collect()
}

/// SCL and SDA in standard mode, from `S`, `P`, bits, and `x` for a bit that nothing drives.
fn i2c(symbols: &str) -> Wave {
    let mut all = wave(&[(10_000, "11")]);
    for symbol in symbols.chars().filter(|symbol| *symbol != ' ') {
        let (low, high) = (format!("0{symbol}"), format!("1{symbol}"));
        all.extend(match symbol {
            'S' if all.last().unwrap().1 == "11" => wave(&[(5000, "10"), (1000, "00")]),
            'S' => wave(&[(5000, "01"), (5000, "11"), (5000, "10"), (1000, "00")]),
            'P' => wave(&[(5000, "00"), (5000, "10"), (6000, "11")]),
            _ => wave(&[(5000, &low), (5000, &high), (1000, &low)]),
        });
    }
    all
}

#[test]
fn i2c_names_each_fault_in_a_transfer() {
    let write = "transfers = [{ address = 0x50, write = [0x81] }]";
    let read = "transfers = [{ address = 0x50, read = [0x81, 0] }]";
    let cases = [
        ("S 10100000 0 10000001 0 P", write, Verdict::Pass, "1 byte in 1 transfer"),
        ("S 10100001 0 10000001 0 00000000 1 P", read, Verdict::Pass, "2 bytes"),
        ("S 10100001 0 10000001 0 00000000 0 P", read, Verdict::Pass, "acknowledges the last byte"),
        ("S 10100001 0 10000001 1 00000000 1 P", read, Verdict::Fail, "not acknowledged in byte 0"),
        ("S 10100000 0 10000001 1 P", write, Verdict::Fail, "not acknowledged in byte 0"),
        ("S 10100000 1 P", "", Verdict::Fail, "the address is not acknowledged"),
        ("S 10100000 1 P", "transfers = [{ address = 0x50, absent = true }]", Verdict::Pass, "0 bytes"),
        ("S 10100001 0 10000001 1 P", write, Verdict::Fail, "read 0x50 instead of write 0x50"),
        ("S 10100000 0 10000011 0 P", write, Verdict::Fail, "0x83 instead of 0x81"),
        ("S 10100000 0 P", write, Verdict::Fail, "transfer 0: 0 instead of 1"),
        ("S 10100000 0 10000001 0 100 P", write, Verdict::Fail, "after 3 of its 9 clocks"),
        ("S 10100000 0 10000001 0 P S 10100000 0 P", write, Verdict::Fail, "2 transfers instead of 1"),
        ("S 10100000 0 10000001 0", write, Verdict::Unknown, "before the STOP"),
        ("S 10100000 0 1000000x 0 P", write, Verdict::Unknown, "no level"),
        ("", "", Verdict::Fail, "no START"),
        (
            "S 10100000 0 P S 10100000 0 P",
            "transfers = [{ address = 0x50 }, { address = 0x50, restart = true }]",
            Verdict::Fail,
            "the kind of START",
        ),
    ];
    for (symbols, meant, verdict, says) in cases {
        let report = judge(&i2c(symbols), &format!("protocol = 'i2c'\nscl = 0\nsda = 1\n{meant}"));
        assert_eq!(report.verdict(), verdict, "{symbols}\n{report}");
        assert_says!(report, says);
    }
}

#[test]
fn an_i2c_capture_that_begins_inside_a_transfer_does_not_fail_for_it() {
    let late: Wave = i2c("S 10100000 0 P S 10100010 0 P").split_off(7);
    let check =
        |meant| judge(&late, &format!("protocol = 'i2c'\nscl = 0\nsda = 1\ntransfers = [{meant}]")).verdict();
    assert_eq!(check("{ address = 0x51 }"), Verdict::Pass);
    assert_eq!(check("{ address = 0x50 }, { address = 0x51 }"), Verdict::Unknown);
}

/// The clock, WS and the data, from a level of the last two for each clock.
pub fn i2s(ws: &str, data: &str) -> Wave {
    let clock = |(ws, bit)| [(100, format!("0{ws}{bit}")), (100, format!("1{ws}{bit}"))];
    ws.chars().zip(data.chars()).filter(|pair| pair.0 != ' ').flat_map(clock).collect()
}

#[test]
fn i2s_takes_padding_and_names_the_cause_of_wrong_samples() {
    let cases = [
        ("10 0001 1110", "00 1100 0101", Verdict::Pass, "1 frame"),
        ("10 000001 111110", "00 1100xx 010111", Verdict::Pass, "1 frame"),
        ("10 0001 1110", "00 0101 1100", Verdict::Fail, "swapped"),
        ("1 0000 1111 0", "0 1100 0101 0", Verdict::Fail, "shifted left"),
        ("10 0001 1110", "00 0011 1010", Verdict::Fail, "reverse order"),
        ("10 001 110 0", "00 110 010 0", Verdict::Fail, "too few clocks"),
        ("10 0001 111", "00 1100 010", Verdict::Fail, "no whole frame"),
        ("00 0001 1111", "00 1100 0101", Verdict::Fail, "WS never falls"),
        ("10 0001 1110", "00 1x00 0101", Verdict::Unknown, "no level"),
    ];
    for (ws, data, verdict, says) in cases {
        let check = "protocol = 'i2s'\nclock = 0\nws = 1\ndata = 2\nword_bits = 4\nsamples = [[12, 5]]";
        let report = judge(&i2s(ws, data), check);
        assert_eq!(report.verdict(), verdict, "{ws}\n{report}");
        assert_says!(report, says);
    }
}

/// A reset, a presence pulse, and a slot of 130 µs for each low.
fn onewire(reset_us: u64, lows_us: &[u64]) -> Wave {
    let start =
        wave(&[(100_000, "1"), (reset_us * 1000, "0"), (30_000, "1"), (200_000, "0"), (300_000, "1")]);
    start
        .into_iter()
        .chain(lows_us.iter().flat_map(|low| wave(&[(low * 1000, "0"), ((130 - low) * 1000, "1")])))
        .collect()
}

#[test]
fn a_onewire_capture_takes_a_middling_low_for_a_device_and_a_long_presence_for_no_reset() {
    let check = |wave| judge(&wave, "protocol = 'onewire'\npin = 0\nbytes = [0xf1]");
    check(onewire(500, &[5, 30, 70, 110, 2, 14, 5, 5])).assert_pass();
    assert_eq!(rules(&check(onewire(470, &[5, 30, 70, 110, 2, 14, 5, 5]))), ["reset"]);
    assert_eq!(rules(&check(onewire(500, &[5, 30, 70, 110, 2, 16, 5, 5]))), ["data"]);
    assert_eq!(rules(&check(onewire(500, &[5, 30, 70, 110, 2, 14, 5, 5, 5]))), ["data"]);
    assert_eq!(check(onewire(500, &[5, 30, 70, 110, 2, 15, 5, 5])).verdict(), Verdict::Unknown);
}

/// DShot150, with a pause for each `_`.
pub fn dshot(bits: &str) -> Wave {
    let bit = |bit| match bit {
        '0' => wave(&[(2500, "1"), (4170, "0")]),
        '1' => wave(&[(5000, "1"), (1670, "0")]),
        _ => wave(&[(100_000, "0")]),
    };
    bits.chars().flat_map(bit).collect()
}

#[test]
fn dshot_frames_are_sixteen_pulses_between_pauses() {
    // 1046 without telemetry: the nibbles 8, 2 and c, whose XOR is 6.
    let frame = "1000001011000110";
    let cases = [
        (format!("_{frame}_{frame}_"), Verdict::Pass, "2 frames"),
        (format!("0110_{frame}_{frame}_"), Verdict::Pass, "2 frames"),
        (format!("_{frame}{frame}_"), Verdict::Fail, "no pause"),
        (format!("_{frame}_{}_", &frame[..15]), Verdict::Fail, "stop short of 16"),
        (format!("_{frame}_1000001011001001_"), Verdict::Fail, "bidirectional"),
        (format!("_{frame}_{frame}_100"), Verdict::Pass, "cut off"),
        (format!("_{frame}_100"), Verdict::Fail, "1 frame instead of 2"),
        ("_".to_owned(), Verdict::Fail, "no whole frame"),
    ];
    for (bits, verdict, says) in cases {
        let report = judge(&dshot(&bits), "protocol = 'dshot'\npin = 0\nrate = 150\nvalues = [1046, 1046]");
        assert_eq!(report.verdict(), verdict, "{bits}\n{report}");
        assert_says!(report, says);
    }
}

/// Packets whose last slot is followed by `last_stop` ns of high.
pub fn dmx(packets: &[&[u8]], last_stop: u64) -> Wave {
    let mut all = wave(&[(50_000, "1")]);
    for packet in packets {
        all.extend(wave(&[(100_000, "0"), (16_000, "1")]));
        for &byte in *packet {
            all.extend((0..9).map(|bit| (4000, (u16::from(byte) << 1 >> bit & 1).to_string())));
            all.push((8000, "1".to_owned()));
        }
        all.last_mut().unwrap().0 = last_stop;
    }
    all.push((100_000, "1".to_owned()));
    all
}

#[test]
fn dmx_packets_may_repeat_but_not_lose_slots_or_stop_bits() {
    let check = |packets: &[&[u8]], stop| {
        judge(&dmx(packets, stop), "protocol = 'dmx'\npin = 0\nbytes = [0, 0x55, 0x80]")
    };
    let whole: &[u8] = &[0, 0x55, 0x80];
    check(&[whole, whole], 1_000_000).assert_pass();
    assert_eq!(rules(&check(&[whole, whole], 4000)), ["framing", "period"]);
    assert_says!(check(&[&[0, 0x55], whole], 8000), "packet 0: 2 instead of 3");
    assert_says!(check(&[whole, &[0, 0x55, 0x80, 1]], 8000), "packet 1: 4 instead of 3");
    assert_says!(check(&[&whole[1..]], 8000), "the start code is missing");
    assert_says!(judge(&dmx(&[&[0; 514]], 8000), "protocol = 'dmx'\npin = 0"), "514 instead of 513");
}

#[test]
fn timing_measures_every_from_edge_and_minds_the_last() {
    let steps = |tail| {
        wave(&[(100, "00"), (100, "10"), (100, "00"), (300, "10"), (100, "11"), (100, "00"), (tail, "10")])
    };
    let check = |tail, limits| {
        judge(&steps(tail), &format!("protocol = 'timing'\nfrom = 'rise 0'\nto = 'rise 1'\n{limits}"))
    };
    assert_eq!(range(&check(100, "max = '600ns'"), "timing"), (300.0, 500.0));
    check(100, "max = '600ns'").assert_pass();
    check(700, "min = '200ns'").assert_pass();
    assert_says!(check(700, "max = '600ns'"), "no `rise 1` follows within 600 ns");
    assert_eq!(check(100, "min = '300ns'").verdict(), Verdict::Unknown);

    let own = judge(&steps(100), "protocol = 'timing'\nfrom = 'rise 0'\nto = 'rise 0'\nmin = '1ns'");
    assert_eq!(range(&own, "timing"), (200.0, 500.0));
    let together = judge(&steps(100), "protocol = 'timing'\nfrom = 'fall 1'\nto = 'fall 0'\nmax = '1us'");
    assert_eq!(together.verdict(), Verdict::Unknown, "{together}");
}
