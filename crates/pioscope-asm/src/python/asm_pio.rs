//! MicroPython's `@asm_pio`: its keywords, and the names that its function sees.
//!
//! Its assembler checks few operands and ORs the rest into the word. The same words are made here.

use super::interpreter::{Definition, Emitted, Interpreter};
use super::syntax::{Expression, Form};
use super::value::{Arguments, Value};
use crate::diagnostic::{Diagnostic, did_you_mean, quote};
use crate::machine::{Basis, Field, Machine};
use crate::program::{Program, SideSet, Surprise};
use crate::reading::Found;
use crate::text::Span;
use crate::unknown::{Number, Unknown};

/// The path before the names that only an `@asm_pio` function sees.
const DSL: &str = "@asm_pio.";

#[rustfmt::skip]
const OPERANDS: [(&str, i64); 23] = [
    ("gpio", 0), ("pins", 0), ("x", 1), ("y", 2), ("null", 3), ("pindirs", 4), ("pc", 5), ("status", 5),
    ("isr", 6), ("osr", 7), ("exec", EXEC), ("not_x", 1), ("x_dec", 2), ("not_y", 3), ("y_dec", 4),
    ("x_not_y", 5), ("pin", PIN), ("not_osre", 7), ("noblock", 0x01), ("block", 0x21), ("iffull", 0x40),
    ("ifempty", 0x40), ("clear", 0x40),
];
/// `out` and `mov` number it differently.
const EXEC: i64 = 8;
const PIN: i64 = 6;

#[rustfmt::skip]
const FUNCTIONS: [&str; 17] = [
    "wrap_target", "wrap", "label", "word", "nop", "jmp", "wait", "in_", "out", "push", "pull", "mov", "irq",
    "set", "invert", "reverse", "rel",
];
const BUILTINS: [&str; 12] =
    ["range", "len", "int", "min", "max", "abs", "round", "str", "print", "reversed", "bool", "float"];

/// Each group of pins: the decorator's keyword, `StateMachine`'s, and their fields.
pub(super) const GROUPS: [(&str, &str, Field, Field); 3] = [
    ("out_init", "out_base", Field::OutCount, Field::OutBase),
    ("set_init", "set_base", Field::SetCount, Field::SetBase),
    ("sideset_init", "sideset_base", Field::SideSetBits, Field::SideSetBase),
];

/// The decorator's other keywords, with their defaults. `StateMachine` may override the first four.
pub(super) const KEYWORDS: [(&str, Field, i64); 8] = [
    ("in_shiftdir", Field::InRight, 0),
    ("out_shiftdir", Field::OutRight, 0),
    ("push_thresh", Field::PushThreshold, 32),
    ("pull_thresh", Field::PullThreshold, 32),
    ("autopush", Field::Autopush, 0),
    ("autopull", Field::Autopull, 0),
    ("fifo_join", Field::Fifo, 0),
    ("side_pindir", Field::SideSetPindirs, 0),
];

/// How many pins an `*_init` keyword stands for.
fn pin_count(init: Option<Value>) -> Number {
    match init {
        None => Ok(0),
        Some(Value::Sequence(pins)) => Ok(pins.len() as i64),
        Some(single) => single.number().map(|_| 1).map_err(|unknown| unknown.derived()),
    }
}

/// The word of one instruction, without its label, side-set and delay.
fn encode(name: &str, operands: &[i64]) -> Result<i64, String> {
    let bits = |count: i64| {
        if (1..=32).contains(&count) {
            Ok(count & 31)
        } else {
            Err(format!("the bit count must be from 1 to 32, not {count}"))
        }
    };
    Ok(match (name, operands) {
        ("word", &[word]) => word,
        ("nop", []) => 0xa042,
        ("jmp", []) => 0,
        ("jmp", &[condition]) => condition << 5,
        ("wait", &[level, source, index]) => {
            0x2000 | level << 7 | (if source == PIN { 1 } else { 2 * i64::from(source != 0) }) << 5 | index
        }
        ("in_", &[source, count]) => 0x4000 | source << 5 | bits(count)?,
        ("out", &[to, count]) => 0x6000 | (if to == EXEC { 7 } else { to }) << 5 | bits(count)?,
        ("push" | "pull", [] | [_] | [_, _]) => {
            let flags = operands.iter().fold(0, |all, flag| all | flag);
            // Both `block` and `noblock` have the lowest bit, which says that one was given.
            (if name == "pull" { 0x8080 } else { 0x8000 })
                | flags & 0x60
                | if flags & 1 == 0 { 0x20 } else { 0 }
        }
        ("mov", &[to, from]) => 0xa000 | (if to == EXEC { 4 } else { to }) << 5 | from,
        ("irq", &[index]) => 0xc000 | index,
        ("irq", &[mode, index]) => 0xc000 | mode & 0x60 | index,
        ("set", &[to, value]) => 0xe000 | to << 5 | value,
        _ => return Err(format!("`{name}` does not take these operands")),
    })
}

/// The first operand that is too large for its field.
fn overflow(name: &str, operands: &[i64]) -> Option<Surprise> {
    let fields = match (name, operands) {
        ("set", &[_, value]) => vec![(value, 31)],
        ("wait", &[level, _, index]) => vec![(level, 1), (index, 31)],
        ("irq", &[.., index]) => vec![(index, 31)],
        ("mov", &[_, source]) => vec![(source, 31)],
        _ => return None,
    };
    let (value, most) = fields.into_iter().find(|(value, most)| value > most)?;
    Some(Surprise::OperandOverflow { value, most })
}

impl Interpreter<'_> {
    fn fail(&mut self, span: Span, error: Diagnostic) {
        if let Some(Ok(_)) = self.emitted {
            self.emitted = Some(Err(error.at(self.locate(span))));
        }
    }

    fn emit(&mut self, emitted: Emitted, span: Span) {
        if let Some(Ok(all)) = &mut self.emitted {
            all.push((emitted, span));
        }
    }

    /// Which instructions there are may depend on what is not known, so the program cannot be read.
    pub fn refuse_in_program(&mut self, expression: &Expression, unknown: &Unknown) {
        self.refuse_span(expression.span, unknown);
    }

    pub fn refuse_span(&mut self, span: Span, unknown: &Unknown) {
        if let Some(Ok(_)) = self.emitted {
            self.note_open(unknown);
            let hint = unknown.cure().unwrap_or_else(|| {
                "Python is read, not run, so a program must be made of constants".to_owned()
            });
            self.fail(
                span,
                Diagnostic::new(format!("{} cannot be worked out", quote(span.text(&self.module.file))))
                    .hint(hint),
            );
        }
    }

    /// The decorator hides the module's globals from the function, and puts its own names in their place.
    pub fn name_in_program(&mut self, name: &str, span: Span) -> Value {
        match OPERANDS.iter().find(|operand| operand.0 == name) {
            Some(operand) => return Value::Int(operand.1),
            None if FUNCTIONS.contains(&name) => return Value::Path(format!("{DSL}{name}").into()),
            None if BUILTINS.contains(&name) => return Value::Path(name.into()),
            None => {}
        }
        let error = Diagnostic::new(format!("{} is not defined inside an `@asm_pio` function", quote(name)));
        let hint = match self.stored(name) {
            Some(_) => Some(format!(
                "MicroPython hides globals there; write `{name} = const(…)`, or make it a local"
            )),
            None => did_you_mean(name, OPERANDS.iter().map(|operand| operand.0).chain(FUNCTIONS)),
        };
        self.fail(span, Diagnostic { hint, ..error });
        Value::opaque()
    }

    /// Follows a call, if it is of one of the decorator's functions.
    pub fn instruction(&mut self, path: &str, arguments: &Arguments, span: Span) -> Option<Value> {
        let name = path.strip_prefix(DSL)?;
        let mut values = arguments.positional.as_slice();
        let mut label = None;
        if let ("label" | "jmp", [rest @ .., last]) | ("word", [rest @ .., last @ Value::Text(..)]) =
            (name, values)
        {
            // A label may be any value, and 1 is not "1".
            let spelled = last.spelled().map_err(|unknown| self.refuse_span(span, &unknown)).ok()?;
            (values, label) =
                (rest, Some(if last.number().is_ok() { format!("{spelled} ") } else { spelled }.into()));
        }
        let operand = |value: &Value| match value {
            Value::Path(path) if name == "wait" && path.ends_with(".irq") => Ok(2),
            _ => value
                .number()
                .and_then(|number| i32::try_from(number).map(i64::from).map_err(|_| Unknown::default())),
        };
        let operands = values.iter().map(operand).collect::<Result<Vec<i64>, _>>();
        let operands = operands
            .map_err(|unknown| self.refuse_span(span, &unknown))
            .ok()
            .filter(|_| arguments.keywords.is_empty())?;
        match (name, &operands[..], label) {
            ("invert", &[source], _) => return Some(Value::Int(source | 0x08)),
            ("reverse" | "rel", &[source], _) => return Some(Value::Int(source | 0x10)),
            ("wrap_target", [], _) => self.emit(Emitted::WrapTarget, span),
            ("wrap", [], _) => self.emit(Emitted::Wrap, span),
            ("label", [], Some(label)) => self.emit(Emitted::Label(label), span),
            ("jmp", _, None) => self.fail(span, Diagnostic::new("`jmp` needs a label")),
            (_, operands, label) => match encode(name, operands) {
                Ok(word) => {
                    self.emit(Emitted::Word(word, label), span);
                    if let Some(surprise) = overflow(name, operands) {
                        self.emit(Emitted::Surprise(surprise), span);
                    }
                }
                Err(message) => self.fail(span, Diagnostic::new(message)),
            },
        }
        Some(Value::Instruction)
    }

    /// `pins` and `gpio` are the same number, so only the text of a call tells which was meant.
    pub fn note_wait_for_pins(&mut self, function: &Value, arguments: &[(String, Expression)], span: Span) {
        if let (Value::Path(path), [_, (_, source), _]) = (function, arguments)
            && path.strip_prefix(DSL) == Some("wait")
            && matches!(&source.form, Form::Name(name) if name == "pins" && self.local(name).is_none())
        {
            self.emit(Emitted::Surprise(Surprise::WaitGpio), span);
        }
    }

    /// `.side(…)`, `.delay(…)` or `[…]`.
    pub fn modify(&mut self, method: &str, value: &Value, span: Span) -> Value {
        match (method, value.number()) {
            ("side", Ok(side)) => self.emit(Emitted::Side(side), span),
            ("delay", Ok(delay)) => self.emit(Emitted::Delay(delay), span),
            ("side" | "delay", Err(unknown)) => self.refuse_span(span, &unknown),
            _ => self.fail(
                span,
                Diagnostic::new(format!("an instruction has no {}", quote(method)))
                    .hint("it has `side` and `delay`"),
            ),
        }
        Value::Instruction
    }

    pub fn assemble_function(&mut self, function: &Value, keywords: &Arguments, span: Span) -> Value {
        let Value::Function(number, scopes, _) = function else { return Value::opaque() };
        let outer = self.emitted.replace(Ok(Vec::new()));
        let location = self.locate(span);
        let mut own = Machine::default();
        for (keyword, field, default) in KEYWORDS {
            let value = keywords.get(keyword, None);
            // Both shift directions default to left, unlike the SDK's, so a bench must be told of them.
            let is_stated = value.is_some() || matches!(field, Field::InRight | Field::OutRight);
            let basis = if is_stated { Basis::Directive } else { Basis::Default };
            own.set(field, value.as_ref().map_or(Ok(default), Value::number), basis, &location);
        }
        for (keyword, _, field, _) in GROUPS {
            let init = keywords.get(keyword, None);
            let basis = if init.is_some() { Basis::Directive } else { Basis::Default };
            own.set(field, pin_count(init), basis, &location);
        }
        let is_known =
            |name: &str| KEYWORDS.iter().any(|it| it.0 == name) || GROUPS.iter().any(|it| it.0 == name);
        if let Some((name, _)) = keywords.keywords.iter().find(|keyword| !is_known(&keyword.0)) {
            let hint = did_you_mean(name, KEYWORDS.iter().map(|it| it.0).chain(GROUPS.iter().map(|it| it.0)));
            self.fail(
                span,
                Diagnostic { hint, ..Diagnostic::new(format!("`asm_pio` has no keyword {}", quote(name))) },
            );
        }
        let pins =
            pin_count(keywords.get("sideset_init", None)).map_err(|unknown| self.refuse_span(span, &unknown));
        if !self.calling.contains(number) {
            self.follow(*number, scopes, None, Some(Arguments::default()));
        }
        let emitted = std::mem::replace(&mut self.emitted, outer).unwrap_or(Ok(Vec::new()));
        let name = &self.module.functions[*number].name;
        let program = emitted.and_then(|emitted| {
            let mut program = self.link(name, &emitted, pins.unwrap_or(0), span)?;
            program.side_set.pindirs = own.number(Field::SideSetPindirs) == Some(1);
            let SideSet { count, opt, .. } = program.side_set;
            own.set(Field::SideSetBits, Ok(i64::from(count + u8::from(opt))), Basis::Directive, &location);
            own.set(Field::SideSetOpt, Ok(opt.into()), Basis::Directive, &location);
            own.check(program.words.len())?;
            Ok(Program { directives: own.settings(Basis::Directive), ..program })
        });
        let keywords = keywords.keywords.clone();
        Value::Programs(
            [self.define(Definition {
                found: Found::new(name, program),
                span,
                keywords,
                is_micropython: true,
                own,
            })]
            .into(),
        )
    }
}
