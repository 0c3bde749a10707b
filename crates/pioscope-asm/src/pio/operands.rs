//! Evaluates an instruction's numbers and checks that each fits its field.

use super::expression::Expression;
use super::scope::Scope;
use super::syntax::ParsedInstruction;
use crate::diagnostic::Diagnostic;
use crate::instruction::{Form, Instruction};
use crate::program::{PioVersion, SideSet};

/// What an instruction's surroundings allow.
pub(super) struct Context {
    /// `None` if the program has no `.side_set`. Otherwise it fits in five bits.
    pub side_set: Option<SideSet>,
    pub version: PioVersion,
    pub last_address: u16,
}

impl Context {
    pub fn resolve<'a>(
        &self,
        parsed: &'a ParsedInstruction,
        scope: &mut Scope<'a>,
    ) -> Result<Instruction, Diagnostic> {
        let mut instruction =
            Instruction { form: parsed.form, polarity: 0, operand: 0, side: None, delay: 0 };
        if let Some(polarity) = &parsed.polarity {
            instruction.polarity = scope.within(polarity, 0..=1, "the polarity")?;
        }
        if let Some(operand) = &parsed.operand {
            instruction.operand = self.operand(parsed.form, operand, scope)?;
        }
        if let Some(delay) = &parsed.delay {
            instruction.delay = self.delay(delay, scope)?;
        }
        match (&parsed.side, self.side_set) {
            (None, _) => {}
            (Some(side), Some(SideSet { count, .. })) => {
                let value = scope.value(side)?;
                let checked = scope.within(side, 0..=(1 << count) - 1, "the side-set value");
                instruction.side = Some(checked.map_err(|error| match value {
                    ..0 => error,
                    _ => error.hint(format!("the `.side_set` count is {count}, and each pin takes one bit")),
                })?);
            }
            (Some(side), None) if scope.value(side)? != 0 => {
                let error = scope.error(side.span, "`side` needs a `.side_set`");
                return Err(error.hint("add one such as `.side_set 1` before the first instruction"));
            }
            // pioasm lets `side 0` through and sets the `opt` bit, which here belongs to the delay.
            // The hardware runs pioasm's word, so that is the one to verify.
            (Some(_), None) => instruction.delay |= 0x10,
        }
        Ok(instruction)
    }

    fn operand<'a>(
        &self,
        form: Form,
        operand: &'a Expression,
        scope: &mut Scope<'a>,
    ) -> Result<u16, Diagnostic> {
        let (range, what) = match form {
            Form::Jmp { .. } => (0..=self.last_address, "the jump target"),
            Form::WaitGpio if self.version == PioVersion::V0 => (0..=31, "the GPIO number"),
            Form::WaitGpio => (0..=47, "the GPIO number"),
            Form::WaitPin => (0..=31, "the pin number"),
            Form::WaitJmpPin => (0..=3, "the offset from `jmppin`"),
            Form::WaitIrq(_) | Form::Irq { .. } => (0..=7, "the IRQ number"),
            Form::In(_) | Form::Out(_) => (1..=32, "the bit count"),
            Form::MovToRx { .. } | Form::MovFromRx { .. } => (0..=7, "the `rxfifo` index"),
            Form::Set(_) => (0..=31, "the value for `set`"),
            Form::Word | Form::Push { .. } | Form::Pull { .. } | Form::Mov { .. } => (0..=u16::MAX, "a word"),
        };
        let value = scope.value(operand)?;
        scope.within(operand, range, what).map_err(|error| match (form, value) {
            (Form::Jmp { .. }, _) if value == i32::from(self.last_address) + 1 => {
                error.hint("that is just past the last instruction; a label there needs one after it")
            }
            (Form::Jmp { .. }, 0..) => error.hint("a jump must stay within its program"),
            (Form::WaitGpio, 32..=47) => error.hint("GPIO 32 to 47 need the RP2350 and `.pio_version 1`"),
            (Form::Set(_), 32..) => error.hint("`set` holds five bits; pass a larger value through the FIFO"),
            _ => error,
        })
    }

    fn delay<'a>(&self, delay: &'a Expression, scope: &mut Scope<'a>) -> Result<u8, Diagnostic> {
        let bits = self.side_set.unwrap_or_default().delay_bits().unwrap_or(0);
        let value = scope.value(delay)?;
        scope.within(delay, 0..=(1 << bits) - 1, "the delay").map_err(|error| match (value, bits) {
            (..0, _) => error.hint("an instruction takes one cycle before any delay"),
            (_, 5) => error.hint("for a longer wait, add a `nop` or a loop"),
            _ => error.hint(format!(
                "side-set takes {} of the 5 delay bits; for a longer wait, add a `nop` or a loop",
                5 - bits
            )),
        })
    }
}
