//! What must not change a verdict, for the LED, pulse, UART and SPI checks. `board` has the same for the others.

use pioscope::{Bench, Options, Report, Verdict};
use pioscope_tests::*;
use proptest::prelude::*;

/// A sender that may be right or wrong, on pins from `{0}` on, and its check.
#[derive(Clone, Debug)]
struct Sender {
    source: String,
    machine: String,
    check: String,
}

fn led() -> impl Strategy<Value = Sender> {
    (2..=4u8, 2..=5u8, 3..=4u8, 3700..4300u32, 30..400u32, 0..3usize).prop_map(|(t1, t2, t3, divider, wait, from)| Sender {
        source: format!(
            ".program p\n.side_set 1\ntop:\nout x, 1 side 0 [{}]\njmp !x short side 1 [{}]\njmp top side 1 [{2}]\n\
             short:\nnop side 0 [{2}]\n",
            t3 - 1,
            t1 - 1,
            t2 - 1
        ),
        machine: format!(
            "clkdiv = {}\nside_set_base = {{0}}\noutputs = [{{0}}]\nout_shift = 'left'\nautopull = true\n\
             pull_threshold = 24\nhost = {{ latch_wait = '{wait}us', latch_from = '{}' }}",
            f64::from(divider / 32 * 32) / 256.0,
            ["stall", "fifo-empty", "last-write"][from]
        ),
        check: "protocol = 'led'\npin = {0}\npixels = 3".to_owned(),
    })
}

fn pulse() -> impl Strategy<Value = Sender> {
    let endings =
        ["end: jmp end", "wait 1 gpio 29", "set pins, 1\nend: jmp end", "set pins, 1\nwait 1 gpio 29"];
    (3..=5u8, 40..=56u32, prop::sample::select(endings.to_vec())).prop_map(|(high, quarters, ending)| Sender {
        source: format!(".program p\nset x, 5 [9]\nmore:\nset pins, 1 [{high}]\nset pins, 0 [3]\njmp x-- more\n{ending}\n"),
        machine: format!("clkdiv = {}\nset_base = {{0}}\nset_count = 1\noutputs = [{{0}}]", f64::from(quarters) / 4.0),
        check: "protocol = 'pulse'\npin = {0}\nhigh = ['400ns', '560ns']".to_owned(),
    })
}

fn uart() -> impl Strategy<Value = Sender> {
    (5..=7u8, 244..=256u32, prop::collection::vec(any::<u8>(), 2..4)).prop_map(|(stop, halves, bytes)| Sender {
        source: format!(".program p\n.side_set 1 opt\npull side 1 [{stop}]\nset x, 7 side 0 [7]\nbit:\nout pins, 1\njmp x-- bit [6]\n"),
        machine: format!(
            "clkdiv = {}\nout_base = {{0}}\nout_count = 1\nside_set_base = {{0}}\noutputs = [{{0}}]\n\
             init = ['nop side 1']\ntx = {bytes:?}",
            f64::from(halves) / 2.0
        ),
        check: format!("protocol = 'uart'\npin = {{0}}\nbaud = 125000\nbytes = {bytes:?}"),
    })
}

fn spi() -> impl Strategy<Value = Sender> {
    (0..=3u8, 7..=9u8, 0..4u8, any::<u8>()).prop_map(|(lead, bits, mode, byte)| Sender {
        source: format!(".program p\n.side_set 1\nout pins, 1 side 0 [{lead}]\nnop side 1 [3]\n"),
        machine: format!(
            "clkdiv = 12.5\nout_base = {{0}}\nout_count = 1\nside_set_base = {{1}}\noutputs = [{{0}}, {{1}}]\n\
             out_shift = 'left'\nautopull = true\npull_threshold = {}\ntx = [{}]",
            if mode == 0 { bits } else { 8 },
            u32::from(byte) << 24
        ),
        check: format!("protocol = 'spi'\ndata = {{0}}\nclock = {{1}}\nmode = {}\nsetup = '180ns'\nbytes = [{byte}]", mode / 3 * 3),
    })
}

fn sender() -> impl Strategy<Value = Sender> {
    prop_oneof![led(), pulse(), uart(), spi()]
}

impl Sender {
    /// `top` goes before the state machine's table, and `keys` after its own.
    fn bench(&self, pin: u8, top: &str, keys: &str, options: Options) -> Bench {
        let Self { source, machine, check } = self;
        let text = format!("{top}\n[[sm]]\nsource = 'p.pio'\n{machine}\n{keys}\n[[check]]\n{check}");
        let text = text.replace("{0}", &pin.to_string()).replace("{1}", &(pin + 1).to_string());
        Bench::from_toml(&text, &options.file("p.pio", source.as_str())).unwrap()
    }

    fn check(&self, pin: u8, top: &str, keys: &str) -> Report {
        self.bench(pin, top, keys, Options::new()).check().unwrap()
    }
}

fn answer(report: &Report) -> (Verdict, Vec<String>) {
    (report.verdict(), rules(report))
}

/// A pin-only VCD as an analyser of that rate sees it: a row for each change, in whole nanoseconds.
fn sampled(vcd: &str, hz: u64, lead_ns: u64) -> String {
    let (header, body) = vcd.split_once("$enddefinitions $end").unwrap();
    let codes: Vec<&str> =
        header.lines().filter_map(|line| line.strip_prefix("$var wire 1 ")?.split(' ').next()).collect();
    let mut levels = vec!['0'; codes.len()];
    let mut rows = std::collections::BTreeMap::new();
    let mut sample = 0;
    for word in body.split_whitespace().filter(|word| !word.starts_with('$')) {
        match word.strip_prefix('#').map(|ns| ns.parse::<u64>().unwrap()) {
            Some(0) => {}
            Some(ns) => sample = ((ns + lead_ns) * hz).div_ceil(1_000_000_000),
            None => {
                levels[codes.iter().position(|code| *code == &word[1..]).unwrap()] = word.as_bytes()[0].into()
            }
        }
        rows.insert(sample, levels.clone());
    }
    rows.insert(sample + hz / 1000, levels);
    let row = |(sample, levels): (&u64, &Vec<char>)| {
        format!(
            "{:.9}{}\n",
            *sample as f64 / hz as f64,
            levels.iter().map(|level| format!(",{level}")).collect::<String>()
        )
    };
    let titles: String = (0..codes.len()).map(|channel| format!(",Channel {channel}")).collect();
    format!("Time [s]{titles}\n{}", rows.iter().map(row).collect::<String>())
}

proptest! {
    #![proptest_config(crate::cases(25))]

    #[test]
    fn an_unrelated_state_machine_changes_no_verdict(sender in sender(), divider in 256..9000u32, stops: bool, first: bool) {
        let words = if stops { "[0xe001, 0x209d]" } else { "[0xe001, 0xe000]" };
        let other = format!("[[sm]]\nwords = {words}\nclkdiv = {}\nset_base = 20\nset_count = 1\noutputs = [20]", f64::from(divider) / 256.0);
        let beside = if first { sender.check(0, &other, "") } else { sender.check(0, "", &other) };
        prop_assert_eq!(answer(&beside), answer(&sender.check(0, "", "")));
    }

    #[test]
    fn nor_does_a_shift_of_pins_or_a_move_in_memory(sender in sender(), pin in 1..27u8, origin in 1..24u8) {
        let moved = sender.check(pin, "", &format!("origin = {origin}"));
        prop_assert_eq!(answer(&moved), answer(&sender.check(0, "", "")));
    }

    #[test]
    fn a_failure_stays_one_in_a_longer_run(sender in sender(), clocks in 200_000..400_000u64) {
        for (shorter, longer) in [(String::new(), clocks), (format!("cycles = {clocks}"), 2 * clocks)] {
            if sender.check(0, &shorter, "").verdict() == Verdict::Fail {
                prop_assert_eq!(sender.check(0, &format!("cycles = {longer}"), "").verdict(), Verdict::Fail);
            }
        }
    }

    #[test]
    fn a_pass_at_one_frame_is_a_pass_at_two(sender in led()) {
        let check = |frames| sender.bench(0, "", "", Options::new().frames(frames).tolerance("80ns")).check().unwrap();
        if check(1).passed() {
            check(2).assert_pass();
        }
    }

    #[test]
    fn following_the_advice_on_a_wait_makes_it_long_enough(mut sender in led(), frames in 1..=3u64) {
        let check = |sender: &Sender| sender.bench(0, "", "", Options::new().frames(frames)).check().unwrap().to_string();
        // A wait that suits the datasheet is then advised to suit newer chips too.
        for _ in 0..2 {
            if let Some((_, advice)) = check(&sender).split_once("wait at least ") {
                let (before, after) = sender.machine.split_once("latch_wait = '").unwrap();
                let wait = advice.split(' ').next().unwrap();
                sender.machine = format!("{before}latch_wait = '{wait}us'{}", after.split_once('\'').unwrap().1);
            }
        }
        let report = check(&sender);
        prop_assert!(!report.contains("wait at least") && !report.contains("reset is"), "{report}");
    }
}

proptest! {
    #![proptest_config(crate::cases(100))]

    #[test]
    fn a_sampled_capture_never_contradicts_the_exact_waveform(sender in sender(), khz in 3_000..120_000u64, stated: bool, lead in 100_000..101_000u64) {
        let vcd = written(|out| sender.check(0, "", "").write_vcd_pins(out));
        let judge = |name: &str, text: String, options: Options| {
            sender.bench(0, "", "", options.capture(name).file(name, text)).check().unwrap()
        };
        let exact = judge("exact.csv", sampled(&vcd, 1_000_000_000, lead), Options::new().sample_rate("1GHz"));
        let options = if stated { Options::new().sample_rate(khz * 1000) } else { Options::new() };
        let seen = judge("seen.csv", sampled(&vcd, khz * 1000, lead), options);
        let verdicts = [exact.verdict(), seen.verdict()];
        prop_assert!(verdicts[0] == verdicts[1] || verdicts.contains(&Verdict::Unknown), "{exact}\n{seen}");
    }
}
