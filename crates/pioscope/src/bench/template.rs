//! A commented bench for a source, as a starting point.

use std::path::Path;

use pioscope_asm::FirstPin;
use pioscope_check::led::Frames;
use pioscope_sim::{Action, ClockDivider, Condition, Destination, FifoJoin, Source};

use super::resemblance::is_led_driver;
use super::stated::Stated;
use super::strip::infer;
use crate::error::Result;
use crate::files::Files;
use crate::setup::{Setup, Sources};
use crate::spec::values::{At, Direction, Divider, FifoName, McuName, Tx};
use crate::spec::{CheckSpec, LedTable, Options, Spec, write};

const COMMENTS: [(&str, &str); 20] = [
    ("format", "the version of this file format"),
    ("cycles", "system clocks to run; leave it out to run until the data is sent"),
    ("source", "relative to this file"),
    ("start", "the first instruction, as an address or a public label"),
    ("clkdiv", "1 to 65536, in steps of 1/256"),
    ("side_set_base", "the first side-set pin"),
    ("out_base", "the first pin of OUT and MOV"),
    ("set_base", "the first pin of SET"),
    ("in_base", "the first pin of IN, MOV and WAIT PIN"),
    ("jmp_pin", "the pin of JMP PIN"),
    ("outputs", "made outputs, low, before the start"),
    ("out_shift", "\"left\" sends a word's top bit first"),
    ("autopull", "whether the OSR refills by itself"),
    ("pull_threshold", "the bits of each word that are used"),
    ("fifo", "\"txrx\", or \"tx\" or \"rx\" for eight words one way"),
    ("tx", "the words that the host writes"),
    ("chip", "`pioscope chips` lists them"),
    ("lanes", "strips on consecutive pins"),
    ("order", "a pixel's channels, as they go on the wire"),
    ("pixels", "generated: all zeros, all ones, alternating, then random"),
];

const FOR_LEDS: &str = r#"# colors = [["ff0000", "00ff00"]]   # these frames instead of generated ones

# To test how your driver feeds the FIFO, add to [[sm]]:
# tx = [0x00ff0000, 0xff000000]     # its words as written, to be held against `colors`
# host = { latch_wait = "60us", latch_from = "last-write", pause = "300us", pause_after = 12 }
"#;

const FOR_OTHERS: &str = r#"
# The pin numbers above are placeholders: make them your driver's. OUT, SET and side-set have separate
# pins here, unless the source gives them the same one.

# [[input]]
# pin = 12
# changes = [[0, 0], [40, 1], ["1us", 0]]   # [system clock or time, level]

# `pioscope run` needs no check; `pioscope check` needs at least one. `init --protocol` writes it for you.
# [[check]]
# protocol = "pulse"                # or "uart", "spi", "led"
# pin = 0
# high = ["90ns", "100ns"]          # also `low` and `period`
"#;

pub(crate) fn template(path: &Path, options: &Options) -> Result<String> {
    let path = Path::new(path.to_string_lossy().as_ref()).to_owned();
    let (files, sources) = (Files::new(options.given.clone()), Sources::default());
    let inferred = infer(&path, options, &files, &sources);
    let asked_for_leds =
        ["chip", "lanes", "order", "pixels", "frames", "pin"].iter().any(|name| options.text(name).is_some())
            || options.text("protocol") == Some("led");
    let (setup, tail) = match inferred {
        Ok((setup, _)) if asked_for_leds || options.text("protocol").is_none() && is_led_driver(&setup) => {
            (setup, FOR_LEDS)
        }
        Err(error) if asked_for_leds => return Err(error),
        _ => (general(&path, options, &files, &sources)?, FOR_OTHERS),
    };
    let comment =
        |key: &str| COMMENTS.iter().find(|comment| comment.0 == key).map(|comment| comment.1.to_owned());
    let head = "# A bench for pioscope. It infers nothing: what is left out has the Pico SDK's default.\n";
    Ok(format!("{head}{}{}{tail}", write(&spelled_out(&setup), comment), entry_points(&setup)))
}

/// A program with public labels is often started at one, in code that was not seen.
fn entry_points(setup: &Setup) -> String {
    let (machine, defines) = (&setup.machines[0], setup.machines[0].defines());
    let is_label = |(name, address): &&(String, i32)| {
        (1..machine.program.words.len() as i32).contains(address)
            && defines.iter().all(|define| define.0 != *name)
    };
    let labels: Vec<String> =
        machine.program.public.iter().filter(is_label).map(|label| format!("{:?}", label.0)).collect();
    if labels.is_empty() || setup.spec.sm[0].start.is_some() {
        return String::new();
    }
    format!(
        "\n# It starts at its first instruction. To start at a label, add to [[sm]]:\n# start = {}\n",
        labels.join("   # or ")
    )
}

/// The spec, with the defaults that users most often change made visible.
fn spelled_out(setup: &Setup) -> Spec {
    let mut spec =
        Spec { mcu: Some(McuName(setup.mcu)), sys_clock: Some(setup.sys_clock), ..setup.spec.clone() };
    let (sm, machine) = (&mut spec.sm[0], &setup.machines[0]);
    sm.program =
        machine.source.as_ref().filter(|source| source.programs() > 1).map(|_| machine.program.name.clone());
    sm.clkdiv.get_or_insert(Divider(ClockDivider::MIN));
    sm.out_shift.get_or_insert(Direction::Right);
    sm.autopull.get_or_insert(false);
    sm.pull_threshold.get_or_insert(32);
    sm.fifo.get_or_insert(FifoName(FifoJoin::TxRx));
    if let (Some(CheckSpec::Led(written)), Some((_, led, _))) =
        (spec.check.first_mut(), setup.strips().next())
    {
        let frames = led.frames.as_ref();
        *written = LedTable {
            pixels: frames.map(Frames::longest),
            frames: frames.map(Frames::count),
            ..LedTable::of(led)
        };
    }
    spec
}

/// A bench for a program that is not an LED driver, with its pins counted from GP0.
fn general(path: &Path, options: &Options, files: &Files, sources: &Sources) -> Result<Setup> {
    let spec = Spec { cycles: Some(At::Clock(1000)), ..Spec::default() };
    let stated = Stated::read(path, spec, options, files, sources, None)?;
    let plain = stated.resolve(&stated.spec)?;

    let machine = &plain.machines[0];
    let widest =
        |width: fn(Action) -> Option<u8>| machine.actions().filter_map(|(_, action)| width(action)).max();
    let any = |test: fn(Action) -> bool| machine.actions().any(|(_, action)| test(action));
    let outs = widest(|action| match action {
        Action::Out { destination: Destination::Pins | Destination::Pindirs, bits } => Some(bits.min(16)),
        Action::Mov { destination: Destination::Pins | Destination::Pindirs, .. } => Some(1),
        _ => None,
    });
    let sets = widest(|action| match action {
        Action::Set { destination: Destination::Pins | Destination::Pindirs, value } => {
            Some(value.max(1).ilog2() as u8 + 1)
        }
        _ => None,
    });
    let side_sets = Some(machine.config.side_set.count).filter(|&count| count > 0);
    plain.with(|spec| {
        let sm = &mut spec.sm[0];
        (sm.out_count, sm.set_count) = (sm.out_count.or(outs), sm.set_count.or(sets));
        let bases = &stated.driver.calls.bases;
        let outputs = [(&bases.out, sm.out_count), (&bases.set, sm.set_count), (&bases.side_set, side_sets)];
        let (placed, next) = place(outputs);
        [sm.out_base, sm.set_base, sm.side_set_base] = placed;
        sm.outputs = (0..next).collect();
        let input = |name: &Option<FirstPin>| {
            let shared = outputs.iter().zip(placed).filter(|(output, _)| name.is_some() && output.0 == name);
            shared.filter_map(|(_, base)| base).next().unwrap_or(next)
        };
        let reads =
            any(|action| action.source() == Some(Source::Pins) || matches!(action, Action::WaitPin { .. }));
        sm.in_base = reads.then(|| input(&bases.input));
        sm.jmp_pin = any(|action| matches!(action, Action::Jmp { condition: Condition::Pin, .. }))
            .then(|| input(&bases.jmp));
        if machine.takes_words() && machine.config.fifo.tx_depth() > 0 {
            sm.tx = Some(vec![Tx::Word(0x1234_5678)]);
        }
    })
}

/// The first GPIO for each group of pins that has a count, and the first that is left free.
///
/// Groups that the source starts at one expression start at one GPIO.
fn place(groups: [(&Option<FirstPin>, Option<u8>); 3]) -> ([Option<u8>; 3], u8) {
    let (mut placed, mut next) = ([None; 3], 0);
    for (n, &(name, count)) in groups.iter().enumerate() {
        if count.is_none() || placed[n].is_some() {
            continue;
        }
        let base = next;
        for (other, &(other_name, count)) in groups.iter().enumerate() {
            if let Some(count) = count.filter(|_| other == n || name.is_some() && other_name == name) {
                placed[other] = Some(base);
                next = next.max(base + count).min(28);
            }
        }
    }
    (placed, next)
}
