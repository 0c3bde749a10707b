//! What a report on a bare source must say beside its verdict, so that no guess looks like a fact.

use pioscope_asm::{Unread, disassemble};
use pioscope_core::Frequency;

use super::stated::Stated;
use crate::error::Error;
use crate::findings::{Caveat, Guess, Hazard, Note};
use crate::report::{Remarks, Warning};
use crate::spec::Options;

/// The settings that decide a pulse's length, and the caveat for one that was not read.
const TIMING: [(&str, Caveat); 7] = [
    ("sys_clock", Caveat::OwnSysClock),
    ("init", Caveat::ForcedLeftOut),
    ("outputs", Caveat::OutputElsewhere),
    ("wrap", Caveat::WrapInferred),
    ("side_set", Caveat::SideSetInferred),
    ("side_set_opt", Caveat::SideSetInferred),
    ("side_set_pindirs", Caveat::SideSetInferred),
];

#[derive(Clone, Default)]
pub(crate) struct SourceRemarks {
    /// Under `--strict`, each is a reason for giving no verdict.
    pub guesses: Vec<Guess>,
    /// All but the caveats of the guesses.
    others: Remarks,
    /// Why the program cannot be judged.
    pub refusal: Option<Error>,
    /// Why it cannot be run at the bit rate. Other delays may yet allow that.
    pub too_slow: Option<Error>,
}

impl SourceRemarks {
    /// What follows from how the source was read.
    pub fn of(stated: &Stated, options: &Options, bit_rate: Frequency) -> Self {
        let driver = &stated.driver;
        let mut remarks = Self { refusal: driver.doubt.clone().map(Error::from), ..Self::default() };
        remarks.add_unread(&driver.unread, options);
        remarks.add_undefined(stated, bit_rate);
        if let Some(name) = &driver.rate_parameter {
            remarks.others.caveat(Caveat::RateParameter { name: name.clone(), rate: bit_rate });
        }
        if !driver.defined.is_empty() {
            remarks.others.note(Note::ReadAsDefined(driver.defined.clone()));
        }
        if !stated.elsewhere.is_empty() {
            remarks.others.note(Note::CheckTheIncluder(stated.elsewhere.clone()));
        }
        if let Some(warning) = pio_parser_difference(stated) {
            remarks.others.warn(warning);
        }
        remarks
    }

    /// Adds a guess, unless it has no caveat that the others lack.
    pub fn guess(&mut self, guess: Guess) {
        let known: Vec<Caveat> = self.guesses.iter().flat_map(caveats).collect();
        if caveats(&guess).iter().any(|caveat| !known.contains(caveat)) {
            self.guesses.push(guess);
        }
    }

    /// All that a report is to say, beginning with the caveats of the guesses.
    pub fn for_report(&self) -> Remarks {
        let mut remarks = Remarks::default();
        for caveat in self.guesses.iter().flat_map(caveats) {
            remarks.caveat(caveat);
        }
        remarks.append(self.others.clone());
        remarks
    }

    /// Warns of each call whose settings were neither worked out nor given as options.
    fn add_unread(&mut self, unread: &[Unread], options: &Options) {
        let is_given = |unread: &Unread| options.flag_for(unread.key).is_some_and(|flag| flag.is_given());
        let missing: Vec<Unread> = unread.iter().filter(|unread| !is_given(unread)).cloned().collect();
        for call in missing.chunk_by(|a, b| a.location == b.location) {
            let location = &call[0].location;
            self.guess(Guess::Unread { call: call.to_vec(), location: location.clone() });
            self.others.warn(Warning::of(Hazard::UnreadSettings(call.to_vec()), Some(location.clone())));
        }
    }

    /// Finds the names that would change the timing if the build defined them.
    fn add_undefined(&mut self, stated: &Stated, bit_rate: Frequency) {
        let mut defines = stated.defines.clone();
        if let Some(name) = &stated.driver.rate_parameter {
            defines.push((name.clone(), bit_rate.whole_hz() as i32));
        }
        let undefined = stated.selected.source.decisive_conditions(stated.selected.index, &defines);
        if !undefined.is_empty() {
            self.guess(Guess::Undefined(undefined));
        }
    }
}

/// What a verdict that rests on this guess holds only for.
fn caveats(guess: &Guess) -> Vec<Caveat> {
    match guess {
        Guess::Divider(_) => vec![Caveat::DividerInferred],
        Guess::DividerSetElsewhere(file) => vec![Caveat::DividerMayChange(file.clone())],
        Guess::Undefined(names) => vec![Caveat::Undefined(names.clone())],
        Guess::Unread { call, .. } => TIMING
            .into_iter()
            .filter(|(key, _)| call.iter().any(|unread| unread.key == *key))
            .map(|(_, caveat)| caveat)
            .collect(),
    }
}

/// A warning at the first instruction that the `pio` crate would assemble differently.
fn pio_parser_difference(stated: &Stated) -> Option<Warning> {
    let ours = &stated.program;
    let theirs = stated.selected.source.as_pio_parser_differs(stated.selected.index, &stated.defines)?;
    let address = ours.words.iter().zip(&theirs.words).position(|(a, b)| a != b)?;
    let hazard = Hazard::PioParserDiffers {
        pioasm: disassemble(ours.words[address], ours.side_set),
        rust: disassemble(theirs.words[address], ours.side_set),
    };
    Some(Warning::of(hazard, ours.locations.get(address).cloned()))
}
