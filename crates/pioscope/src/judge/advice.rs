//! Adds what only the simulation knows to a checker's findings: source lines, causes and cures.

use pioscope_check::led::Packing;
use pioscope_check::units::{self, count};
use pioscope_check::{Outcome, Violation};
use pioscope_sim::{FifoJoin, Moment};

use super::blame::Cause;
use super::passes::{Found, Judged};
use crate::report::{Blame, CheckResult};
use crate::setup::{Feed, Setup};
use crate::simulate::{Host, How, Line};
use crate::spec::LatchFrom;
use crate::strips::{Strip, trial};

pub(super) fn explain(
    setup: &Setup,
    judged: &Judged,
    Found { check, mut outcome, causes }: Found,
) -> CheckResult {
    let blame = outcome
        .violations
        .iter_mut()
        .zip(causes)
        .map(|(violation, cause)| blame(setup, violation, cause?))
        .collect();
    if let (Some(strip), Some((index, _))) = (setup.strip(&setup.checks[check]), setup.checks[check].driver) {
        let bit_ns = outcome.figure("shortest_bit_ns").unwrap_or(0.0);
        let sent_all = judged.ending.how != How::Cycles;
        Feeding { setup, strip, host: &judged.hosts[index], bit_ns, sent_all }.explain(&mut outcome);
        suggest_tuning(setup, strip, &mut outcome);
    }
    if let Some(violation) =
        outcome.violations.iter_mut().rfind(|violation| matches!(violation.rule, "data" | "reset"))
    {
        let mut machines = judged.hosts.iter().zip(judged.pio.machines());
        let unsent =
            machines.any(|(host, machine)| !host.has_written_all() || machine.fifos().tx_level() > 0);
        match judged.ending.how {
            How::GaveUp => violation.notes.push(crate::simulate::never_ends()),
            _ if unsent && setup.cycles.is_some() => {
                violation.notes.push(
                    "the run ended before all words were sent: raise `cycles`, or leave it out".to_owned(),
                );
            }
            _ => {}
        }
    }
    let line = Line::gpio(outcome.pin.number().unwrap_or(0));
    CheckResult { blame, ..CheckResult::new(check, outcome, line, setup.timebase()) }
}

/// The instruction that began the first breach, and what to say under it.
fn blame(setup: &Setup, violation: &mut Violation, cause: Cause) -> Option<Blame> {
    let first = violation.first();
    let sm = &setup.machines[cause.machine];
    // A bare word says little, so say what it is.
    let (location, word) = (sm.location(cause.address)?.clone(), sm.memory[usize::from(cause.address)]);
    let what = if sm.has_source_text() { String::new() } else { format!("`{}`: ", sm.disassemble(word)) };
    let Some(length) = violation.length else {
        return Some(Blame { machine: cause.machine, location, label: format!("{what}it begins here") });
    };

    let divider = sm.config.clkdiv.in_256ths();
    let timebase = setup.timebase();
    let [short, long] =
        [timebase.floor(first.length()), timebase.ceil(first.length())].map(|ticks| Moment(ticks).clock());
    let clocks =
        if short == long { count(short, "system clock") } else { format!("{short} or {long} system clocks") };
    let cycles =
        first.length().is_multiple_of(divider).then(|| count(first.length() / divider, "cycle") + ": ");
    let level = length.high.map_or("", |high| if high { "high " } else { "low " });

    let exact = timebase.ns(first.length());
    let (min, max) = (length.window.min.as_ns(), length.window.max.map_or(f64::INFINITY, |max| max.as_ns()));
    if short != long && (min..=max).contains(&exact) {
        violation.notes.insert(
            0,
            format!("the fractional divider causes this: on average it lasts {}", units::time(exact)),
        );
    }
    let label = format!("{what}{level}from here for {}{clocks}", cycles.unwrap_or_default());
    Some(Blame { machine: cause.machine, location, label })
}

fn suggest_tuning(setup: &Setup, (sm, led, _): Strip<'_>, outcome: &mut Outcome) {
    let is_timing =
        |violation: &&mut Violation| led.chip.windows().iter().any(|window| window.0 == violation.rule);
    // A starved FIFO stretches a gap too, and other constants would not help with that.
    let Some(violation) = outcome.violations.iter_mut().rfind(is_timing).filter(|_| sm.host.pause.is_none())
    else {
        return;
    };
    let names: Vec<String> = sm.defines().into_iter().map(|define| define.0).collect();
    if (1..=4).contains(&names.len()) && setup.strips().count() == 1 {
        let several = sm.source.as_ref().is_some_and(|source| source.programs() > 1);
        let flags = [
            ("--vary", names.join(","), true),
            ("--program", sm.program.name.clone(), several),
            ("--chip", led.chip.name.clone(), led.chip.name != "ws2812b"),
            ("--sys-clock", setup.sys_clock.to_string().replace(' ', ""), setup.sys_clock.0 != 125_000_000),
            ("--lanes", led.pins.len().to_string(), led.pins.len() > 1),
        ];
        let flags: String = flags
            .into_iter()
            .filter(|flag| flag.2)
            .map(|(flag, value, _)| format!(" {flag} {value}"))
            .collect();
        violation.notes.push(format!("try: pioscope tune {}{flags}", setup.origin.name));
    }
}

/// How the host's timing fits a strip's.
struct Feeding<'a> {
    setup: &'a Setup,
    strip: Strip<'a>,
    host: &'a Host,
    bit_ns: f64,
    /// False if `cycles` may have cut the frames short.
    sent_all: bool,
}

impl Feeding<'_> {
    fn clocks(&self, clocks: u64) -> f64 {
        self.setup.timebase().ns(Moment::of_clock(clocks).0)
    }

    fn words_ns(&self, words: u64) -> f64 {
        (words * u64::from(self.strip.2.slots_per_word)) as f64 * self.bit_ns
    }

    /// How long a full FIFO of that depth and the OSR keep the strip going.
    fn cover_ns(&self, depth: u8) -> f64 {
        // Autopull takes a word a whole bit early. A PULL needs it at once, and the host writes a clock after it.
        let late = if self.strip.0.config.out_shift.auto { 0.0 } else { self.clocks(2) };
        (self.words_ns(u64::from(depth) + 1) - late).max(0.0)
    }

    /// A wait that latches whatever the data, in whole microseconds.
    fn needed_wait_us(&self) -> f64 {
        // The last bit of the word before is still on the wire when the OSR is refilled.
        let queued = if self.host.queued == 0 { 0.0 } else { self.words_ns(self.host.queued) + self.bit_ns };
        ((queued + self.strip.1.chip.reset.as_ns()) / 1000.0).ceil()
    }

    fn latch_advice(&self) -> String {
        let (sm, led, packing) = self.strip;
        let (wait, reset) = (units::time(self.clocks(sm.host.latch_wait)), led.chip.reset);
        let cure = format!("wait at least {} µs", self.needed_wait_us());
        if sm.host.latch_from == LatchFrom::Stall {
            return format!(
                "the host waits {wait} after the stall, and a {} needs {reset}: {cure}",
                led.chip.title()
            );
        }
        let (bits, size) =
            (self.host.queued * u64::from(packing.slots_per_word), u64::from(packing.pixel_bits));
        let (n, noun) = if bits.is_multiple_of(size) { (bits / size, "pixel") } else { (bits, "bit") };
        let verb = if n == 1 { "was" } else { "were" };
        format!(
            "{} {verb} still queued when the {wait} wait began; {cure}, or {reset} from the stall",
            count(n, noun)
        )
    }

    fn pause_advice(&self) -> Option<String> {
        let (sm, _, packing) = self.strip;
        let (words, clocks) = sm.host.pause?;
        let (pause, cover) = (self.clocks(clocks), self.cover_ns(sm.config.fifo.tx_depth()));
        let cure = match sm.config.fifo {
            FifoJoin::TxRx if self.cover_ns(8) >= pause => "join the FIFOs (fifo = \"tx\"), or feed by DMA",
            _ if packing.slot_bits == 1 && packing.slots_per_word < packing.pixel_bits => {
                "put a whole pixel in each word, or feed by DMA"
            }
            _ => "feed by DMA, or hold off interrupts during a frame",
        };
        let [paused, covers] = [pause, cover].map(units::time);
        (pause > cover).then(|| {
            format!("the host paused for {paused} after word {words}, and the FIFO covers {covers}: {cure}")
        })
    }

    /// What to try for wrong bits. `diagnosed` is whether the checker has named a cause.
    fn packing_advice(&self, diagnosed: bool) -> Option<String> {
        let (sm, led, packing) = self.strip;
        let Packing { shift_left, slot_bits, slots_per_word, pixel_bits, .. } = packing;
        if matches!(sm.feed, Feed::Words(_)) {
            return (sm.uses_threshold() && packing.straddles_words())
                .then(|| format!("the pull threshold is {slots_per_word}: set it to {pixel_bits}"));
        }
        match trial::pulses_per_word(sm, led) {
            Some(sent) if sent == slots_per_word && diagnosed => None,
            Some(sent) if sent < slots_per_word && !sm.uses_threshold() => Some(format!(
                "the program sends {} for each word, not {slots_per_word}: set the pull threshold to {}",
                count(sent.into(), "bit"),
                sent * slot_bits
            )),
            _ => Some(format!(
                "each word was packed with {} in the {} {}; if your driver packs them another way, give its \
                 words as `tx` in a bench",
                count(slots_per_word.into(), "bit time"),
                if shift_left { "top" } else { "low" },
                count(u64::from(slots_per_word * slot_bits), "bit")
            )),
        }
    }

    fn explain(&self, outcome: &mut Outcome) {
        let (sm, _, packing) = self.strip;
        if self.bit_ns == 0.0 {
            return;
        }
        outcome.figures.push(("longest_pause_ns", self.cover_ns(sm.config.fifo.tx_depth())));
        let is_hasty = self.clocks(sm.host.latch_wait) < self.needed_wait_us() * 1000.0 - 2.0 * self.bit_ns;
        if sm.host.explicit && is_hasty && sm.feed.frames() == 1 {
            outcome.undecided.push(format!("a second frame would follow too soon: {}", self.latch_advice()));
        }
        if let Some(after) = self.host.missed_pause() {
            let written = count(self.host.written(), "word");
            outcome
                .warnings
                .push(format!("the pause after word {after} never happens: the host writes {written}"));
        }
        if matches!(sm.feed, Feed::Supplied(_)) && packing.straddles_words() {
            let Packing { slots_per_word, pixel_bits, .. } = packing;
            outcome.warnings.push(format!(
                "{pixel_bits}-bit pixels were packed end to end into {slots_per_word}-bit words; a host that writes one \
                 pixel to a word needs a pull threshold of {pixel_bits}"
            ));
        }
        for violation in &mut outcome.violations {
            let advice = match violation.rule {
                "reset" if violation.length.is_some() && sm.host.explicit => Some(self.latch_advice()),
                "underrun" | "t0l" | "t1l" => self.pause_advice(),
                _ => None,
            };
            violation.notes.splice(0..0, advice);
            if violation.rule == "data" && self.sent_all {
                violation.notes.extend(self.packing_advice(!violation.notes.is_empty()));
            }
        }
    }
}
