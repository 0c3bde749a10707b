//! An instruction whose operands are all constants, and its spelling in pioasm's language.

use std::fmt;

/// A lower-case word of the language, such as `pins`.
pub(crate) type Keyword = &'static str;

/// Whose flag an IRQ number means.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum IrqMode {
    Direct,
    Rel,
    Prev,
    Next,
}

impl IrqMode {
    /// The words that go before and after the number, each with a leading space.
    pub fn affixes(self) -> (&'static str, &'static str) {
        match self {
            Self::Direct => ("", ""),
            Self::Rel => ("", " rel"),
            Self::Prev => (" prev", ""),
            Self::Next => (" next", ""),
        }
    }
}

/// An instruction without its numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    Jmp { condition: Option<&'static str> },
    WaitGpio,
    WaitPin,
    WaitIrq(IrqMode),
    WaitJmpPin,
    In(Keyword),
    Out(Keyword),
    Push { if_full: bool, block: bool },
    Pull { if_empty: bool, block: bool },
    Mov { to: Keyword, operator: &'static str, from: Keyword },
    MovToRx { by_y: bool },
    MovFromRx { by_y: bool },
    Irq { action: Keyword, mode: IrqMode },
    Set(Keyword),
    Word,
}

impl Form {
    pub const NOP: Self = Self::Mov { to: "y", operator: "", from: "y" };

    /// Whether the RP2040 lacks it.
    pub fn needs_v1(self) -> bool {
        match self {
            Self::WaitIrq(mode) | Self::Irq { mode, .. } => matches!(mode, IrqMode::Prev | IrqMode::Next),
            Self::Mov { to, .. } => to == "pindirs",
            Self::WaitJmpPin | Self::MovToRx { .. } | Self::MovFromRx { .. } => true,
            _ => false,
        }
    }
}

/// An instruction whose numbers are known to fit their fields. Those that its form lacks are zero.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Instruction {
    pub form: Form,
    pub polarity: u8,
    /// The address, index, bit count or data; for `.word`, the whole word.
    pub operand: u16,
    pub side: Option<u8>,
    pub delay: u8,
}

impl Instruction {
    /// Writes `side` and the delay, where there are any.
    pub fn write_side_and_delay(&self, out: &mut impl fmt::Write) -> fmt::Result {
        if let Some(side) = self.side {
            write!(out, " side {side}")?;
        }
        if self.delay > 0 {
            write!(out, " [{}]", self.delay)?;
        }
        Ok(())
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { polarity, operand, .. } = *self;
        let blocking = |block| if block { "block" } else { "noblock" };
        match self.form {
            Form::Jmp { condition: None } => write!(f, "jmp {operand}"),
            Form::Jmp { condition: Some(condition) } => write!(f, "jmp {condition}, {operand}"),
            Form::WaitGpio => write!(f, "wait {polarity} gpio {operand}"),
            Form::WaitPin => write!(f, "wait {polarity} pin {operand}"),
            Form::WaitIrq(mode) => {
                let (before, after) = mode.affixes();
                write!(f, "wait {polarity} irq{before} {operand}{after}")
            }
            Form::WaitJmpPin if operand == 0 => write!(f, "wait {polarity} jmppin"),
            Form::WaitJmpPin => write!(f, "wait {polarity} jmppin + {operand}"),
            Form::In(source) => write!(f, "in {source}, {operand}"),
            Form::Out(destination) => write!(f, "out {destination}, {operand}"),
            Form::Push { if_full: true, block } => write!(f, "push iffull {}", blocking(block)),
            Form::Push { if_full: false, block } => write!(f, "push {}", blocking(block)),
            Form::Pull { if_empty: true, block } => write!(f, "pull ifempty {}", blocking(block)),
            Form::Pull { if_empty: false, block } => write!(f, "pull {}", blocking(block)),
            Form::NOP => write!(f, "nop"),
            Form::Mov { to, operator, from } => write!(f, "mov {to}, {operator}{from}"),
            Form::MovToRx { by_y: true } => write!(f, "mov rxfifo[y], isr"),
            Form::MovToRx { by_y: false } => write!(f, "mov rxfifo[{operand}], isr"),
            Form::MovFromRx { by_y: true } => write!(f, "mov osr, rxfifo[y]"),
            Form::MovFromRx { by_y: false } => write!(f, "mov osr, rxfifo[{operand}]"),
            Form::Irq { action, mode } => {
                let (before, after) = mode.affixes();
                write!(f, "irq{before} {action} {operand}{after}")
            }
            Form::Set(destination) => write!(f, "set {destination}, {operand}"),
            Form::Word => write!(f, ".word {operand:#06x}"),
        }?;
        self.write_side_and_delay(f)
    }
}
