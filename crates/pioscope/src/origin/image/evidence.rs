//! What only the chip knows about a check's pins: whether PIO reached them, and how far the model can be trusted.

use pioscope_core::units::{self, count};
use pioscope_check::{Interval, Outcome, Pin, Verdict, Violation};
use pioscope_sim::{Driver, Moment};
use pioscope_soc::{Assumed, CHIP_DRIVER};

use crate::image::{Booted, Why, hertz};
use crate::pins::{bits_of, pin_list};
use crate::report::{CheckResult, Warning};
use crate::simulate::Line;

/// Handing a pin between PIO and the CPU makes a few edges, and sending by the CPU makes more.
const STRAY_EDGES: u64 = 8;

/// What goes into a report beside its checks.
#[derive(Default)]
pub(super) struct Remarks {
    pub caveats: Vec<String>,
    pub notes: Vec<String>,
    pub warnings: Vec<Warning>,
}

impl Remarks {
    pub fn caveat(&mut self, text: impl Into<String>) {
        let text = text.into();
        self.caveats.extend((!self.caveats.contains(&text)).then_some(text));
    }

    pub fn note(&mut self, text: String) {
        self.notes.extend((!self.notes.contains(&text)).then_some(text));
    }

    pub fn warn(&mut self, kind: &'static str, message: String) {
        let warning = Warning { kind, message, location: None };
        self.warnings.extend((!self.warnings.contains(&warning)).then_some(warning));
    }
}

pub(super) fn violation(
    rule: &'static str,
    [start, end]: [u64; 2],
    place: String,
    message: String,
) -> Violation {
    Violation {
        rule,
        count: 1,
        marks: vec![Interval { start, end }],
        place,
        message,
        length: None,
        notes: Vec::new(),
    }
}

/// Adds to one check's outcome.
pub(super) fn weigh(booted: &Booted, check: usize, outcome: &mut Outcome, remarks: &mut Remarks) {
    let (pins, is_strip) = (booted.checks[check].pins(), booted.strip(check).is_some());
    let pads = || bits_of(pins).map(|gpio| (gpio, &booted.log.pads[usize::from(gpio)]));
    let blocked: Vec<_> = booted.blocked().into_iter().filter(|(gpio, _)| pins >> gpio & 1 == 1).collect();
    let at = [0, booted.scale.tick(booted.last_moment())];
    if !blocked.is_empty() {
        let describe = |(gpio, why)| {
            violation("undriven", at, format!("GP{gpio}"), format!("PIO does not reach GP{gpio}: {why}"))
        };
        outcome.violations = blocked.into_iter().map(describe).collect();
    } else if let Some((gpio, name)) = pads().find_map(|(gpio, pad)| Some((gpio, pad.foreign?))) {
        outcome.violations.clear();
        outcome.undecided =
            vec![format!("the firmware gives GP{gpio} to {name}, whose signal is not modelled")];
    } else if pins != 0 && pins & booted.log.owned == 0 {
        let is_given_up = matches!(booted.why, Why::Limit(_) | Why::Cycles);
        let owned = booted.log.owned;
        let instead = if owned == 0 { String::new() } else { format!(", only {}", pin_list(owned)) };
        let why =
            format!("PIO never drives {}{instead}; the firmware was run {}", pin_list(pins), booted.ending());
        if is_given_up && pads().all(|(_, pad)| !pad.had_sio) || outcome.verdict() != Verdict::Fail {
            (outcome.violations, outcome.undecided) = (Vec::new(), vec![why]);
        } else {
            outcome.violations = vec![violation("undriven", at, pin_list(pins), why)];
        }
    } else if !is_strip && matches!(booted.why, Why::Seen | Why::Limit(_) | Why::StoppedLater(_)) {
        let advice = format!("the firmware was run {}; `cycles` sets another end", booted.ending());
        let mut wrong =
            outcome.violations.iter_mut().filter(|violation| matches!(violation.rule, "data" | "count"));
        wrong.next().into_iter().for_each(|violation| violation.notes.push(advice.clone()));
    }

    // A line has no level until PIO takes it, which is no fault of its own if PIO then starts it wrongly.
    if is_strip && outcome.violations.len() > 1 {
        outcome.violations.retain(|violation| {
            (violation.rule, violation.count, violation.first().start) != ("undriven", 1, 0)
        });
    }
    if let Some((gpio, _)) = pads().find(|(_, pad)| pad.route.is_some_and(|(route, _)| route.inverted)) {
        let note = format!("OUTOVER inverts GP{gpio}, and this is the level on the pad");
        outcome.violations.iter_mut().take(1).for_each(|violation| violation.notes.insert(0, note.clone()));
    }
    let clocks = booted.clocks_on(pins);
    if !clocks.is_empty() && clocks.iter().all(|span| !span.from_crystal) {
        outcome.violations.retain(|violation| violation.length.is_none());
    }
    if let Some((gpio, _)) = pads().find(|(_, pad)| is_strip && pad.other_toggles > STRAY_EDGES) {
        outcome
            .undecided
            .push(format!("some pulses on GP{gpio} are not PIO's, so their lengths are not known exactly"));
    }
    for span in clocks {
        let clock = hertz(&span);
        if !span.from_crystal {
            outcome.undecided.push(format!(
                "PIO sends while the system clock comes from an oscillator on the chip, taken to be {clock}, whose \
                 rate differs widely from chip to chip"
            ));
        } else if span.jitters {
            outcome.undecided.push(format!(
                "clk_sys has a fractional divider, and the jitter of its {clock} is not modelled"
            ));
        }
    }
    let writers = || bits_of(pins).flat_map(|gpio| booted.writers(gpio));
    let has_phases = writers().any(|sender| sender.stint.config.clkdiv.phases() > 1);
    if has_phases && !is_strip && booted.frequencies_on(pins).len() > 1 {
        remarks.caveat("on one divider phase, since the clock changes");
    } else if has_phases && writers().any(|sender| sender.sm.actions().any(|(_, action)| action.interacts()))
    {
        remarks.caveat("waits for pins and flags on one divider phase");
    }
    if let Some(&machine) = booted.checks[check].protocol.receiver().and_then(|n| booted.numbers.get(n)) {
        let activity = &booted.log.machines[machine];
        if activity.read > activity.drained.len() as u64 {
            outcome
                .undecided
                .push(format!("the firmware read {}, more than are kept", count(activity.read, "word")));
        }
    } else if let Some(n) = booted.checks[check].protocol.receiver() {
        let used = count(booted.numbers.len() as u64, "state machine");
        (outcome.violations, outcome.undecided) =
            (Vec::new(), vec![format!("`sm` is {n}, and the firmware ran {used}")]);
    }
    if let Some((position, left)) = &booted.unfinished {
        outcome.undecided.push(format!(
            "the run ends while the {} device {left}",
            booted.brief.board.parts[*position].kind
        ));
    }
}

/// Adds what bears on every check.
pub(super) fn weigh_run(booted: &Booted, remarks: &mut Remarks) {
    if booted.checks.is_empty() {
        return;
    }
    if let Why::StoppedLater(stop) = &booted.why {
        remarks.caveat(format!("until the run stopped at {}", units::time(booted.ns(stop.clock))));
    }
    for assumption in &booted.assumptions {
        if matches!(assumption.about, Assumed::Pll | Assumed::Bootloader) {
            remarks.caveat(format!("if {}", assumption.about));
        }
    }
    let checked = booted.checks.iter().fold(0, |pins, check| pins | check.pins());
    if booted.held & checked != 0 {
        remarks.caveat(format!(
            "if {} keeps its level while the firmware lets it float",
            pin_list(booted.held & checked)
        ));
    }
    let finds_strips = booted.brief.wishes.iter().any(|wish| wish.for_any_pin().is_some());
    let mut unseen = booted.not_judged.iter().filter(|_| finds_strips).fold(0, |pins, pin| pins | 1 << pin.0);
    for (gpio, why) in booted.blocked().into_iter().filter(|(gpio, _)| checked >> gpio & 1 == 0) {
        remarks.warn("blocked-pin", format!("PIO does not reach GP{gpio}: {why}"));
        unseen |= u64::from(finds_strips) << gpio;
    }
    if unseen != 0 {
        remarks.caveat(format!("{} not judged", pin_list(unseen)));
    }
    lost_words(booted, remarks);
}

pub(super) fn lost_words(booted: &Booted, remarks: &mut Remarks) {
    for (n, (lost, first)) in
        booted.log.machines.iter().enumerate().filter_map(|(n, machine)| Some((n, machine.lost?)))
    {
        let message = format!(
            "{} went to the full TX FIFO of pio{}.sm{} and got lost, first at {} from {}",
            count(lost, "word"),
            n / 4,
            n % 4,
            units::time(booted.ns(first.clock)),
            booted.feeder(&first)
        );
        remarks.warn("lost-word", message);
        remarks.caveat(format!("{} lost on the way to PIO", count(lost, "word")));
    }
}

/// The result that follows the bench's own checks, if drivers fought over a net.
pub(super) fn contention(booted: &Booted) -> Option<CheckResult> {
    let gpio = booted.contentions.first()?.gpios.trailing_zeros() as u8;
    let who = |driver| match driver {
        Driver::Pio { gpio } => format!("PIO drives GP{gpio}"),
        Driver::Input { gpio } => format!("an [[input]] drives GP{gpio}"),
        Driver::Other { driver: CHIP_DRIVER, gpio } => format!("the CPU drives GP{gpio}"),
        Driver::Other { driver, gpio } => {
            format!("the {} device drives GP{gpio}", booted.brief.board.parts[driver].kind)
        }
    };
    let violations = booted.contentions.iter().map(|fight| {
        let [start, end] = [fight.start, fight.start + fight.clocks];
        let (place, length) =
            (format!("at {}", units::time(booted.ns(start))), units::time(booted.ns(end) - booted.ns(start)));
        let message =
            format!("{} high while {} low, first {place} for {length}", who(fight.high), who(fight.low));
        let at = [start, end].map(|clock| booted.scale.tick(Moment::of_clock(clock)));
        Violation { count: fight.count, ..violation("contention", at, place, message) }
    });
    let outcome = Outcome {
        amount: format!(
            "contention on {}",
            pin_list(booted.contentions.iter().fold(0, |pins, fight| pins | fight.gpios))
        ),
        violations: violations.collect(),
        ..Outcome::new("net", "the nets".to_owned(), Pin::Number(gpio))
    };
    Some(CheckResult::new(booted.checks.len(), outcome, Line::gpio(gpio), booted.scale.timebase()))
}
