//! How a source runs one of its programs.

use crate::diagnostic::Diagnostic;
use crate::machine::{Basis, Field, Machine};
use crate::program::{Program, Settings, SideSet};
use crate::text::Location;
use crate::unknown::Unknown;

/// A setting that the source makes, but whose value cannot be worked out.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Unread {
    /// The key that gives it in a bench.
    pub key: &'static str,
    /// Its name in a sentence, such as "the clock divider".
    pub what: &'static str,
    /// The call that makes it.
    pub location: Location,
    /// How defines would make it known, if they would.
    pub cure: Option<String>,
}

/// The configuration that a source gives a program's state machine. No setting is in two places.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Driver {
    /// Settings from the calls that configure and start it.
    pub calls: Settings,
    /// The program's own settings, where no call overrides them.
    pub directives: Settings,
    /// The library's defaults, if the source starts the state machine.
    pub defaults: Settings,
    /// The settings that are in none of those three, since they cannot be worked out.
    pub unread: Vec<Unread>,
    /// The wrap target and top, if they differ from the program's.
    pub wrap: Option<(u8, u8)>,
    /// The side-set, if it differs from the program's.
    pub side_set: Option<SideSet>,
    /// The first address, if it is not 0.
    pub start: Option<u8>,
    /// Instructions that are forced before the start.
    pub forced: Vec<u16>,
    /// Whether the source leaves the pins that the program writes as inputs.
    pub leaves_inputs: bool,
    /// The system clock, if the source sets it.
    pub sys_clock_hz: Option<u32>,
    /// The parameter that was taken to be the bit rate.
    pub rate_parameter: Option<String>,
    /// Names that were taken to be defined, since only then does the source hold its driver.
    pub defined: Vec<String>,

    /// Why the program that runs may not be the one that was read.
    pub doubt: Option<Diagnostic>,
}

impl Driver {
    pub(crate) fn new(program: &Program, machine: Option<&Machine>) -> Result<Self, Diagnostic> {
        let Some(machine) = machine else {
            return Ok(Self { directives: program.directives.clone(), ..Self::default() });
        };
        machine.check(program.words.len())?;
        let mut shaped = program.clone();
        machine.shape(&mut shaped)?;
        let wrap = (shaped.wrap_target, shaped.wrap);
        // A pin that is not known is no loss, since any pin will do.
        let unread =
            machine.fields.iter().filter(|(field, _)| !field.is_pin()).filter_map(|(field, stated)| {
                let (key, what, _) = field.facts();
                Some(Unread {
                    key,
                    what,
                    location: stated.location.clone(),
                    cure: stated.value.as_ref().err()?.cure(),
                })
            });
        Ok(Self {
            calls: machine.settings(Basis::Call),
            directives: machine.settings(Basis::Directive),
            defaults: machine.settings(Basis::Default),
            unread: unread.collect(),
            wrap: Some(wrap).filter(|&wrap| wrap != (program.wrap_target, program.wrap)),
            side_set: Some(shaped.side_set).filter(|&side_set| side_set != program.side_set),
            start: machine.number(Field::Start).filter(|&start| start > 0).map(|start| start as u8),
            leaves_inputs: machine.number(Field::Drives) == Some(0),
            forced: machine.forced.clone(),
            ..Self::default()
        })
    }
}

/// The one open name that `divider` depends on, if it is a frequency, and the hertz in its unit.
pub(crate) fn open_rate(divider: &Unknown) -> Option<(&str, u32)> {
    let ([name], true) = (divider.open.as_slice(), divider.is_open) else { return None };
    let lower = name.to_ascii_lowercase();
    let has = |words: &[&str]| words.iter().any(|word| lower.contains(word));
    let is_rate = has(&["freq", "hz", "rate", "baud", "bps", "speed"]) && !has(&["mhz", "sys", "cpu", "div"]);
    is_rate.then_some((name, if has(&["khz", "kbps"]) { 1000 } else { 1 }))
}
