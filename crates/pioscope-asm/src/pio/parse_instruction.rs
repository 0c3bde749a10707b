//! The grammar of one instruction.

use super::cursor::Cursor;
use super::expression::Expression;
use super::lexer::{DIRECTIVES, Dialect, Kind, MNEMONICS};
use super::syntax::ParsedInstruction;
use crate::diagnostic::{Diagnostic, did_you_mean, list, quote};
use crate::instruction::{Form, IrqMode, Keyword};
use crate::program::PioVersion;
use crate::text::Span;

const IN_SOURCES: [Keyword; 7] = ["pins", "x", "y", "null", "isr", "osr", "status"];
const OUT_DESTINATIONS: [Keyword; 8] = ["pins", "x", "y", "null", "pindirs", "pc", "isr", "exec"];
const SET_DESTINATIONS: [Keyword; 4] = ["pins", "x", "y", "pindirs"];
const MOV_DESTINATIONS: [Keyword; 9] = ["pins", "x", "y", "exec", "pc", "isr", "osr", "pindirs", "rxfifo"];
const MOV_SOURCES: [Keyword; 8] = ["pins", "x", "y", "null", "status", "isr", "osr", "rxfifo"];
const WAIT_SOURCES: [Keyword; 4] = ["gpio", "pin", "irq", "jmppin"];
const IRQ_ACTIONS: [Keyword; 4] = ["set", "nowait", "wait", "clear"];
const CONDITIONS_HINT: &str = "the conditions are `!x`, `x--`, `!y`, `y--`, `x != y`, `pin` and `!osre`";

type Operation = (Form, Option<Expression>);

impl Cursor<'_> {
    /// Reads an instruction or a `.word`, up to the end of its line.
    pub fn instruction(&mut self, version: PioVersion) -> Result<ParsedInstruction, Diagnostic> {
        let start = self.token.span;
        let mut polarity = None;
        let (form, operand) = if self.eat(".word") {
            (Form::Word, Some(self.value("a 16-bit value")?))
        } else {
            match self.eat_any(&MNEMONICS).ok_or_else(|| self.unknown_instruction())? {
                "jmp" => self.jmp()?,
                "wait" => {
                    polarity = Some(self.polarity()?);
                    self.wait()?
                }
                "in" => self.transfer(Form::In, "a source for `in`", &IN_SOURCES, "a bit count")?,
                "out" => {
                    self.transfer(Form::Out, "a destination for `out`", &OUT_DESTINATIONS, "a bit count")?
                }
                "set" => self.transfer(Form::Set, "a destination for `set`", &SET_DESTINATIONS, "a value")?,
                "push" => (Form::Push { if_full: self.eat("iffull"), block: self.blocking() }, None),
                "pull" => (Form::Pull { if_empty: self.eat("ifempty"), block: self.blocking() }, None),
                "mov" => self.mov(start)?,
                "irq" => self.irq()?,
                _ => (Form::NOP, None),
            }
        };
        if form.needs_v1() {
            self.require_v1(version, start.to(self.previous))?;
        }
        let (side, delay) = if form == Form::Word { (None, None) } else { self.side_and_delay()? };
        self.end_of_line(match form {
            Form::Push { .. } => &["side", "iffull", "block", "noblock"],
            Form::Pull { .. } => &["side", "ifempty", "block", "noblock"],
            Form::Irq { .. } | Form::WaitIrq(_) => &["side", "rel"],
            _ => &["side"],
        })?;
        Ok(ParsedInstruction { form, polarity, operand, side, delay, span: start.to(self.previous) })
    }

    pub fn require_v1(&self, version: PioVersion, span: Span) -> Result<(), Diagnostic> {
        if version >= PioVersion::V1 {
            return Ok(());
        }
        Err(self
            .error(span, format!("{} needs PIO version 1", quote(span.text(self.file))))
            .hint("the RP2040 lacks it; for the RP2350, start the program with `.pio_version 1`"))
    }

    fn unknown_instruction(&self) -> Diagnostic {
        if self.token.kind != Kind::Name {
            return self.unexpected("an instruction", &[]);
        }
        let word = self.text();
        let as_directive = format!(".{}", word.to_ascii_lowercase());
        let hint = if DIRECTIVES.contains(&as_directive.as_str()) {
            format!("did you mean `{as_directive}`?")
        } else if let Some(guess) = did_you_mean(word, MNEMONICS) {
            guess
        } else if matches!(self.second(), Kind::Newline | Kind::End) {
            "if this is a label, it needs a colon".to_owned()
        } else {
            format!("the instructions are {}", list(&MNEMONICS, "and"))
        };
        self.error(self.token.span, format!("unknown instruction {}", quote(word))).hint(hint)
    }

    fn side_and_delay(&mut self) -> Result<(Option<Expression>, Option<Expression>), Diagnostic> {
        let (mut side, mut delay) = (None, None);
        loop {
            if side.is_none() && self.eat("side") {
                side = Some(self.value("a side-set value")?);
            } else if delay.is_none() && self.eat("[") {
                delay = Some(self.expression("a delay")?);
                self.expect("]")?;
            } else {
                return Ok((side, delay));
            }
        }
    }

    fn jmp(&mut self) -> Result<Operation, Diagnostic> {
        let condition = self.condition().map_err(|mut error| {
            error.hint.get_or_insert_with(|| CONDITIONS_HINT.to_owned());
            error
        })?;
        self.eat(",");
        Ok((Form::Jmp { condition }, Some(self.expression("a label or address")?)))
    }

    fn condition(&mut self) -> Result<Option<&'static str>, Diagnostic> {
        const SPELLINGS: [(&[Keyword], &str); 7] = [
            (&["!", "x"], "!x"),
            (&["!", "y"], "!y"),
            (&["!", "osre"], "!osre"),
            (&["x", "--"], "x--"),
            (&["y", "--"], "y--"),
            (&["x", "!=", "y"], "x != y"),
            (&["pin"], "pin"),
        ];
        let (start, mut taken) = (self.token.span, Vec::new());
        while let Some(word) = self.eat_any(&["!", "x", "y", "osre", "--", "!=", "pin", "pins"]) {
            taken.push(word);
            match SPELLINGS.iter().find(|(words, _)| words.starts_with(&taken)) {
                Some(&(words, condition)) if words == taken => return Ok(Some(condition)),
                Some(_) => {}
                None => break,
            }
        }
        match self.token.kind {
            _ if taken.is_empty() => Ok(None),
            Kind::Invalid(_) => Err(self.unexpected("a condition", &[])),
            _ => {
                let span = start.to(self.previous);
                Err(self.error(span, format!("{} is not a jump condition", quote(span.text(self.file)))))
            }
        }
    }

    fn polarity(&mut self) -> Result<Expression, Diagnostic> {
        if self.at_value() { self.value("a polarity") } else { Ok(Expression::constant(1, self.previous)) }
    }

    fn wait(&mut self) -> Result<Operation, Diagnostic> {
        let source = self.choose("something to wait for", &WAIT_SOURCES)?;
        if source == "jmppin" {
            if self.dialect() == Dialect::PioParser {
                self.eat(",");
            }
            let offset = if self.eat("+") { Some(self.value("an offset")?) } else { None };
            return Ok((Form::WaitJmpPin, offset));
        }
        if source == "irq" {
            let block = self.eat_any(&["prev", "next"]);
            self.eat(",");
            if self.dialect() == Dialect::PioParser {
                let block = block.or_else(|| self.eat_any(&["prev", "next", "rel"]));
                let number = self.value("an IRQ number")?;
                return Ok((Form::WaitIrq(irq_mode(self.eat_any(&["rel"]).or(block))), Some(number)));
            }
            let (mode, number) = self.irq_number(block)?;
            return Ok((Form::WaitIrq(mode), Some(number)));
        }
        self.eat(",");
        Ok((if source == "gpio" { Form::WaitGpio } else { Form::WaitPin }, Some(self.value("a pin number")?)))
    }

    fn irq(&mut self) -> Result<Operation, Diagnostic> {
        let block = self.eat_any(&["prev", "next"]);
        let action = self.eat_any(&IRQ_ACTIONS).filter(|&action| action != "nowait").unwrap_or("set");
        if self.token.kind == Kind::Name && matches!(self.second(), Kind::Integer(_) | Kind::Name) {
            let misspelt = self.unexpected("`set`, `wait`, `clear` or an IRQ number", &IRQ_ACTIONS);
            if misspelt.hint.is_some() {
                return Err(misspelt);
            }
        }
        if self.dialect() == Dialect::PioParser {
            let number = self.value("an IRQ number")?;
            return Ok((
                Form::Irq { action, mode: irq_mode(self.eat_any(&["prev", "next", "rel"])) },
                Some(number),
            ));
        }
        let (mode, number) = self.irq_number(block)?;
        Ok((Form::Irq { action, mode }, Some(number)))
    }

    fn irq_number(&mut self, block: Option<Keyword>) -> Result<(IrqMode, Expression), Diagnostic> {
        let misplaced = |cursor: &Self| {
            let message = format!("{} must come straight after `irq`", quote(cursor.text()));
            if cursor.at("prev") || cursor.at("next") {
                Err(cursor.error(cursor.token.span, message))
            } else {
                Ok(())
            }
        };
        misplaced(self)?;
        let number = self.value("an IRQ number")?;
        misplaced(self)?;
        let mode = match (block, self.eat("rel")) {
            (None, false) => IrqMode::Direct,
            (None, true) => IrqMode::Rel,
            (Some("prev"), false) => IrqMode::Prev,
            (Some(_), false) => IrqMode::Next,
            (Some(block), true) => {
                return Err(self.error(self.previous, format!("`rel` cannot be combined with `{block}`")));
            }
        };
        Ok((mode, number))
    }

    /// The operands of `in`, `out` and `set`: a place and a number.
    fn transfer(
        &mut self,
        form: fn(Keyword) -> Form,
        place: &str,
        places: &[Keyword],
        number: &str,
    ) -> Result<Operation, Diagnostic> {
        let place = self.choose(place, places)?;
        self.eat(",");
        let value = self.value(number).map_err(|error| match self.token.kind {
            Kind::Fixed(source) if MOV_SOURCES.contains(&source) => {
                error.hint("to copy a register, use `mov`")
            }
            _ => error,
        })?;
        Ok((form(place), Some(value)))
    }

    fn blocking(&mut self) -> bool {
        self.eat_any(&["block", "noblock"]) != Some("noblock")
    }

    fn mov(&mut self, start: Span) -> Result<Operation, Diagnostic> {
        let to = self.choose("a destination for `mov`", &MOV_DESTINATIONS)?;
        let to_index = self.rx_index(to)?;
        self.eat(",");
        let operator = match self.eat_any(&["!", "::"]) {
            Some("!") => "~",
            other => other.unwrap_or(""),
        };
        let from =
            self.choose("a source for `mov`", &MOV_SOURCES).map_err(|error| match self.token.kind {
                Kind::Integer(_) => error.hint("to load a number, use `set`"),
                _ => error,
            })?;
        let from_index = self.rx_index(from)?;
        // These two have no field for an operator, and pioasm drops it.
        match (to, from) {
            ("rxfifo", "isr") => Ok((Form::MovToRx { by_y: to_index.is_none() }, to_index)),
            ("osr", "rxfifo") => Ok((Form::MovFromRx { by_y: from_index.is_none() }, from_index)),
            ("rxfifo", _) => Err(self.error(start.to(self.previous), "only `isr` can be moved to `rxfifo`")),
            (_, "rxfifo") => Err(self.error(start.to(self.previous), "`rxfifo` can be moved only to `osr`")),
            _ => Ok((Form::Mov { to, operator, from }, None)),
        }
    }

    /// The index after `rxfifo`, unless it is `y`.
    fn rx_index(&mut self, place: Keyword) -> Result<Option<Expression>, Diagnostic> {
        if place != "rxfifo" {
            return Ok(None);
        }
        self.expect("[")?;
        let index = if self.eat("y") { None } else { Some(self.value("`y` or an index")?) };
        self.expect("]")?;
        Ok(index)
    }
}

fn irq_mode(word: Option<Keyword>) -> IrqMode {
    match word {
        None => IrqMode::Direct,
        Some("prev") => IrqMode::Prev,
        Some("next") => IrqMode::Next,
        Some(_) => IrqMode::Rel,
    }
}
