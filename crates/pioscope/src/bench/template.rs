//! A commented bench for a source, as a starting point.

mod general;

use std::path::{Path, PathBuf};

use pioscope_check::protocols::led::{Frames, LedTable, REGISTRATION};
use pioscope_core::{ClockDivider, FifoJoin};

use crate::error::Result;
use crate::files::Files;
use crate::led::infer::{infer, is_led_driver};
use crate::setup::{Setup, Sources};
use crate::spec::values::{Direction, Divider, FifoName, McuName};
use crate::spec::{AnyFlag, CheckSpec, Options, Spec, write};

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

/// The options that only an LED check has.
pub(super) fn led_flags(options: &Options) -> [&dyn AnyFlag; 6] {
    let Options { chip, lanes, order, pixels, frames, pin, .. } = options;
    [chip, lanes, order, pixels, frames, pin]
}

pub(crate) fn template(path: &Path, options: &Options) -> Result<String> {
    // TOML can hold only a path that is Unicode.
    let path = PathBuf::from(path.to_string_lossy().into_owned());
    let files = Files::new(options.given.clone());
    let sources = Sources::default();
    let protocol = options.protocol.get()?;
    let asked_for_leds = protocol.as_deref() == Some(REGISTRATION.name)
        || led_flags(options).iter().any(|flag| flag.is_given());
    let (setup, tail) = match infer(&path, options, &files, &sources) {
        Ok((setup, _)) if asked_for_leds || protocol.is_none() && is_led_driver(&setup) => (setup, FOR_LEDS),
        Err(error) if asked_for_leds => return Err(error),
        _ => (general::bench(&path, options, &files, &sources)?, FOR_OTHERS),
    };
    let head = "# A bench for pioscope. It infers nothing: what is left out has the Pico SDK's default.\n";
    Ok(format!("{head}{}{}{tail}", write(&spelled_out(&setup), &COMMENTS), entry_points(&setup)))
}

/// A program with public labels is often started at one, in code that was not seen.
fn entry_points(setup: &Setup) -> String {
    let machine = &setup.machines[0];
    let defines = machine.defines();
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
    let sm = &mut spec.sm[0];
    let machine = &setup.machines[0];
    let has_other_programs = machine.source.as_ref().is_some_and(|source| source.programs() > 1);
    sm.program = has_other_programs.then(|| machine.program.name.clone());
    sm.clkdiv.get_or_insert(Divider(ClockDivider::MIN));
    sm.out_shift.get_or_insert(Direction::Right);
    sm.autopull.get_or_insert(false);
    sm.pull_threshold.get_or_insert(32);
    sm.fifo.get_or_insert(FifoName(FifoJoin::TxRx));
    if let Some(strip) = setup.strips().next() {
        let frames = strip.led.frames.as_ref();
        spec.check[0] = CheckSpec::of_led(LedTable {
            pixels: frames.map(Frames::longest),
            frames: frames.map(Frames::count),
            ..LedTable::of(strip.led)
        });
    }
    spec
}
