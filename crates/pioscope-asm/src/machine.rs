//! A state machine's configuration as a source builds it up, in any language.

use std::collections::BTreeMap;

use pioscope_core::{FifoJoin, IrqBlock, Status};

use crate::diagnostic::Diagnostic;
use crate::program::{FirstPin, PinBases, Program, Settings, SideSet};
use crate::text::Location;
use crate::unknown::{Number, Unknown};

/// A field of the configuration registers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Field {
    /// In 256ths.
    Divider,
    /// As the SDK's `pio_fifo_join` numbers them.
    Fifo,
    OutCount,
    OutRight,
    Autopull,
    PullThreshold,
    InCount,
    InRight,
    Autopush,
    PushThreshold,
    SetCount,
    StatusSource,
    StatusLevel,
    OutSticky,
    OutEnable,
    OutEnableBit,
    OutBase,
    SetBase,
    SideSetBase,
    InBase,
    JmpPin,
    /// Counting the `opt` bit.
    SideSetBits,
    SideSetOpt,
    SideSetPindirs,
    WrapTarget,
    Wrap,
    Start,
    /// Whether the pins that it writes are made outputs.
    Drives,
    /// Only ever unknown: instructions are forced that are not among [`Machine::forced`].
    Forced,
}

impl Field {
    /// The key that sets it in a bench, its name in a sentence, and the most that it holds.
    pub fn facts(self) -> (&'static str, &'static str, i64) {
        match self {
            Self::Divider => ("clkdiv", "the clock divider", 65536 * 256),
            Self::Fifo => ("fifo", "the FIFO join", 12),
            Self::OutCount => ("out_count", "the OUT count", 32),
            Self::OutRight => ("out_shift", "the OSR's direction", 1),
            Self::Autopull => ("autopull", "autopull", 1),
            Self::PullThreshold => ("pull_threshold", "the pull threshold", 32),
            Self::InCount => ("in_count", "the IN count", 32),
            Self::InRight => ("in_shift", "the ISR's direction", 1),
            Self::Autopush => ("autopush", "autopush", 1),
            Self::PushThreshold => ("push_threshold", "the push threshold", 32),
            Self::SetCount => ("set_count", "the SET count", 5),
            Self::StatusSource => ("mov_status", "the source of `status`", 2),
            Self::StatusLevel => ("mov_status", "the level of `status`", 31),
            Self::OutSticky => ("out_sticky", "sticky output", 1),
            Self::OutEnable => ("out_enable_bit", "the OUT enable", 1),
            Self::OutEnableBit => ("out_enable_bit", "the OUT enable bit", 31),
            Self::OutBase => ("out_base", "the first OUT pin", 47),
            Self::SetBase => ("set_base", "the first SET pin", 47),
            Self::SideSetBase => ("side_set_base", "the first side-set pin", 47),
            Self::InBase => ("in_base", "the first IN pin", 47),
            Self::JmpPin => ("jmp_pin", "the JMP pin", 47),
            Self::SideSetBits => ("side_set", "the side-set count", 5),
            Self::SideSetOpt => ("side_set_opt", "whether side-set is optional", 1),
            Self::SideSetPindirs => ("side_set_pindirs", "whether side-set writes directions", 1),
            Self::WrapTarget => ("wrap", "the wrap target", 31),
            Self::Wrap => ("wrap", "the wrap", 31),
            Self::Start => ("start", "the first address", 31),
            Self::Drives => ("outputs", "the pins' direction", 1),
            Self::Forced => ("init", "an instruction that is forced", 0),
        }
    }

    pub fn is_pin(self) -> bool {
        (Self::OutBase..=Self::JmpPin).contains(&self)
    }
}

/// What in the source gave a field its value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Basis {
    /// The library's default, since the source starts the state machine without setting it.
    Default,
    Directive,
    Call,
}

#[derive(Debug, Clone)]
pub(crate) struct Stated {
    pub value: Number,
    pub basis: Basis,
    pub location: Location,
}

impl Stated {
    /// One or the other, as `condition` decides.
    pub fn either(&self, other: &Self, condition: &Unknown) -> Self {
        let value = match (&self.value, &other.value) {
            (a, b) if a == b => a.clone(),
            (Err(a), Err(b)) => Err(condition.with(a).with(b)),
            (Err(unknown), _) | (_, Err(unknown)) => Err(condition.with(unknown)),
            _ => Err(condition.derived()),
        };
        Self { value, ..if other.basis > self.basis { other.clone() } else { self.clone() } }
    }

    fn check(&self, field: Field, words: usize) -> Result<(), Diagnostic> {
        let (_, what, most) = field.facts();
        let range = match field {
            Field::Divider => 256..=most,
            Field::WrapTarget | Field::Wrap | Field::Start => 0..=words as i64 - 1,
            _ => 0..=most,
        };
        let message = match (field, &self.value) {
            (Field::Fifo, &Ok(join)) if fifo(join).is_none() => format!("{join} is not a FIFO join"),
            (_, Err(_)) => return Ok(()),
            (_, Ok(value)) if range.contains(value) => return Ok(()),
            (Field::Divider, &Ok(value)) => {
                format!("{what} must be from 1 to 65536, not {:.3}", value as f64 / 256.0)
            }
            (_, Ok(value)) => format!("{what} must be from 0 to {}, not {value}", range.end()),
        };
        let error = Diagnostic::new(message).at(self.location.clone());
        let is_address = matches!(field, Field::WrapTarget | Field::Wrap | Field::Start);
        Err(if is_address { error.hint(format!("the program has {words} words")) } else { error })
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Machine {
    pub fields: BTreeMap<Field, Stated>,
    /// Instructions that the source forces before the program starts.
    pub forced: Vec<u16>,
}

impl Machine {
    pub fn set(&mut self, field: Field, value: Number, basis: Basis, location: &Location) {
        self.fields.insert(field, Stated { value, basis, location: location.clone() });
    }

    pub fn number(&self, field: Field) -> Option<i64> {
        self.fields.get(&field)?.value.as_ref().ok().copied()
    }

    /// The configuration after one of two branches, as `condition` decides.
    pub fn either(&self, other: &Self, condition: &Unknown) -> Self {
        let mut merged = self.clone();
        for (&field, stated) in self.fields.iter().chain(&other.fields) {
            let stated = match (self.fields.get(&field), other.fields.get(&field)) {
                (Some(a), Some(b)) => a.either(b, condition),
                _ => Stated { value: Err(condition.derived()), ..stated.clone() },
            };
            merged.fields.insert(field, stated);
        }
        merged
    }

    /// What all the state machines that run one program have in common. The pins are the first one's.
    pub fn common(machines: impl IntoIterator<Item = Self>) -> Option<Self> {
        machines.into_iter().reduce(|mut all, next| {
            for (field, stated) in next.fields {
                match all.fields.get_mut(&field) {
                    Some(_) if field.is_pin() => {}
                    Some(first) if first.value == stated.value => {}
                    Some(first) => *first = first.either(&stated, &Unknown::default()),
                    None => {
                        all.fields.insert(field, stated);
                    }
                }
            }
            all
        })
    }

    /// Takes from `other` the fields that it lacks.
    pub fn fill(&mut self, other: &Self) {
        for (&field, stated) in &other.fields {
            self.fields.entry(field).or_insert_with(|| stated.clone());
        }
    }

    /// Refuses a value that the hardware cannot hold, for a program of so many words.
    pub fn check(&self, words: usize) -> Result<(), Diagnostic> {
        self.fields.iter().try_for_each(|(&field, stated)| stated.check(field, words))
    }

    pub fn side_set(&self) -> Option<SideSet> {
        let (opt, pindirs) = (self.number(Field::SideSetOpt)? != 0, self.number(Field::SideSetPindirs)? != 0);
        let bits = u8::try_from(self.number(Field::SideSetBits)?).ok().filter(|&bits| bits <= 5)?;
        Some(SideSet { count: bits.checked_sub(opt.into())?, opt, pindirs })
    }

    /// Gives `program` the wrap and side-set that it is run with.
    pub fn shape(&self, program: &mut Program) -> Result<(), Diagnostic> {
        for (field, address) in
            [(Field::WrapTarget, &mut program.wrap_target), (Field::Wrap, &mut program.wrap)]
        {
            if let Some(stated @ &Stated { value: Ok(value), .. }) = self.fields.get(&field) {
                stated.check(field, program.words.len())?;
                *address = value as u8;
                program.states_wrap = true;
            }
        }
        if let Some(side_set) = self.side_set() {
            program.side_set = side_set;
            program.states_side_set = true;
        }
        Ok(())
    }

    /// The known fields that have this basis.
    pub fn settings(&self, basis: Basis) -> Settings {
        let value = |field| self.fields.get(&field).filter(|it| it.basis == basis).map(|it| &it.value);
        let number = |field| value(field)?.as_ref().ok().copied();
        let small = |field| u8::try_from(number(field)?).ok();
        let flag = |field| number(field).map(|number| number != 0);
        // These fields are five bits wide, so 0 means 32.
        let bits = |field| small(field).map(|bits| if bits == 0 { 32 } else { bits });
        let pin = |field| match value(field)? {
            Ok(_) => small(field).map(FirstPin::Gpio),
            Err(unknown) => unknown.sum.as_ref().map(|(name, past)| FirstPin::Named(name.to_string(), *past)),
        };
        Settings {
            clkdiv_256ths: number(Field::Divider).and_then(|divider| u32::try_from(divider).ok()),
            fifo: number(Field::Fifo).and_then(fifo),
            out_count: small(Field::OutCount),
            out_right: flag(Field::OutRight),
            autopull: flag(Field::Autopull),
            pull_threshold: bits(Field::PullThreshold),
            in_count: bits(Field::InCount),
            in_right: flag(Field::InRight),
            autopush: flag(Field::Autopush),
            push_threshold: bits(Field::PushThreshold),
            set_count: small(Field::SetCount),
            mov_status: small(Field::StatusSource).zip(small(Field::StatusLevel)).and_then(mov_status),
            out_sticky: flag(Field::OutSticky),
            out_enable_bit: small(Field::OutEnableBit).filter(|_| flag(Field::OutEnable) == Some(true)),
            bases: PinBases {
                out: pin(Field::OutBase),
                set: pin(Field::SetBase),
                side_set: pin(Field::SideSetBase),
                input: pin(Field::InBase),
                jmp: pin(Field::JmpPin),
            },
        }
    }
}

/// Each join with its name in a `.fifo` directive, and its number in the SDK.
pub(crate) const JOINS: [(FifoJoin, &str, i64); 6] = [
    (FifoJoin::TxRx, "txrx", 0),
    (FifoJoin::Tx, "tx", 1),
    (FifoJoin::Rx, "rx", 2),
    (FifoJoin::TxGet, "txget", 4),
    (FifoJoin::TxPut, "txput", 8),
    (FifoJoin::PutGet, "putget", 12),
];

fn fifo(number: i64) -> Option<FifoJoin> {
    JOINS.iter().find(|join| join.2 == number).map(|join| join.0)
}

fn mov_status((source, level): (u8, u8)) -> Option<Status> {
    Some(match (source, level) {
        (0, _) => Status::TxBelow(level),
        (1, _) => Status::RxBelow(level),
        (2, 0..8) => Status::Irq(IrqBlock::This, level),
        (2, 8..16) => Status::Irq(IrqBlock::Prev, level - 8),
        (2, 16..24) => Status::Irq(IrqBlock::Next, level - 16),
        _ => return None,
    })
}
