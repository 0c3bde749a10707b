//! The language of `adafruit_pioasm`, which gives that library's words.
//!
//! It is not pioasm's. It has no defines or expressions, and a side-set may be left out. It takes a delay
//! only as a line's last word and a side-set only just before that, and passes over words that it does not
//! look at. So `nop [3] side 1` loses its delay there, and here too.

mod instruction;

use std::collections::HashMap;
use std::sync::Arc;

use super::value::Value;
use crate::diagnostic::{Diagnostic, list, quote};
use crate::limits::MAX_INSTRUCTIONS;
use crate::machine::JOINS;
use crate::program::{PioVersion, Program, SideSet};
use crate::text::{Location, SourceText, Span};
use crate::unknown::Name;

type Parsed<T> = Result<T, Diagnostic>;

struct Assembler<'a> {
    program: Program,
    /// The library's `pio_kwargs`.
    keywords: Vec<(Name, Value)>,
    labels: HashMap<&'a str, u16>,
    instructions: Vec<&'a str>,
    fifo: &'a str,
    is_named: bool,
    from: Span,
}

/// Assembles `text`, most of which is the literal at `from`. Also gives the `pio_kwargs`.
pub(super) fn assemble(
    name: &str,
    text: &str,
    file: &Arc<SourceText>,
    from: Span,
) -> Parsed<(Program, Vec<(Name, Value)>)> {
    let program = Program {
        states_side_set: true,
        states_wrap: true,
        ..Program::of_words(name, Vec::new(), Vec::new())
    };
    let (keywords, labels, instructions) = Default::default();
    let mut assembler =
        Assembler { program, keywords, labels, instructions, fifo: "auto", is_named: false, from };
    let mut rest = from;
    for line in text.split('\n') {
        let code = line.split(';').next().unwrap_or("").trim();
        let location = locate(file, &mut rest, line.trim(), code.len());
        if !code.is_empty() && assembler.line(code).map_err(|error| error.at(location.clone()))? {
            assembler.program.locations.push(location);
        }
    }
    for (address, line) in assembler.instructions.iter().enumerate() {
        let word = assembler
            .instruction(line)
            .map_err(|error| error.at(assembler.program.locations[address].clone()))?;
        assembler.program.words.push(word);
    }
    let Assembler { mut program, keywords, .. } = assembler;
    if !keywords.iter().any(|keyword| &*keyword.0 == "wrap") {
        program.wrap = program.words.len().saturating_sub(1) as u8;
    }
    if program.wrap_target > 0 && usize::from(program.wrap_target) == program.words.len() {
        return Err(
            Diagnostic::new("`.wrap_target` must be followed by an instruction").at(from.locate(file))
        );
    }
    Ok((program, keywords))
}

/// Finds a line of the string in what is left of its literal. One that was formatted is the literal's next line.
fn locate(file: &Arc<SourceText>, rest: &mut Span, line: &str, code_len: usize) -> Location {
    let text = rest.text(file);
    let next = text.split('\n').next().unwrap_or("");
    let indented = next.len() - next.trim_start().len();
    let is_formatted = next.contains(['{', '%']) && !next.contains(line);
    let (start, len, whole) = match text.find(line).filter(|_| !is_formatted) {
        Some(start) => (start, code_len, line.len()),
        None => (indented, next.trim().len(), next.trim().len()),
    };
    let newlines = |len: usize| text[..len].matches('\n').count() as u32;
    let found =
        Span { start: rest.start + start, end: rest.start + start + len, line: rest.line + newlines(start) };
    // The end of the line is passed too, unless the literal spells it as an escape.
    let after = &text[start + whole..];
    let ending = after
        .find('\n')
        .filter(|&at| !after[..at].contains("\\n") && (line.is_empty() || after[..at].trim().is_empty()));
    let passed = start + whole + ending.map_or(0, |at| at + 1);
    *rest = Span { start: rest.start + passed, line: rest.line + newlines(passed), ..*rest };
    found.locate(file)
}

/// A number as Python's `int(word, 0)` reads it, from `least` to `most`.
fn number(word: &str, least: u16, most: u16, what: &str) -> Parsed<u16> {
    let plain = word.trim_start_matches('+').replace('_', "").to_ascii_lowercase();
    let prefixed = [("0x", 16), ("0b", 2), ("0o", 8)]
        .into_iter()
        .find_map(|(prefix, radix)| Some((plain.strip_prefix(prefix)?, radix)));
    let (digits, radix) = prefixed.unwrap_or((&plain, 10));
    match i64::from_str_radix(digits, radix) {
        Ok(value) if (least.into()..=most.into()).contains(&value) => Ok(value as u16),
        Ok(value) => Err(Diagnostic::new(format!("{what} must be from {least} to {most}, not {value}"))),
        Err(_) => Err(Diagnostic::new(format!(
            "expected {what}, found {}",
            if word.is_empty() { "nothing".to_owned() } else { quote(word) }
        ))
        .hint("adafruit_pioasm takes plain numbers, with no defines or arithmetic")),
    }
}

fn choose(word: &str, choices: &[&str], what: &str) -> Parsed<u16> {
    choices.iter().position(|choice| *choice == word && !word.is_empty()).map(|at| at as u16).ok_or_else(
        || {
            let choices: Vec<&str> = choices.iter().copied().filter(|choice| !choice.is_empty()).collect();
            Diagnostic::new(format!("{} is not {what}", quote(word)))
                .hint(format!("write {}", list(&choices, "or")))
        },
    )
}

impl<'a> Assembler<'a> {
    fn keyword(&mut self, name: &str, value: impl Into<i64>) {
        self.keywords.push((name.into(), Value::Int(value.into())));
    }

    fn require_v1(&self, what: &str) -> Parsed<()> {
        match self.program.version {
            PioVersion::V1 => Ok(()),
            PioVersion::V0 => Err(Diagnostic::new(format!("{what} needs `.pio_version 1`"))),
        }
    }

    /// Reads a directive or a label, or else keeps the line as an instruction and says so.
    fn line(&mut self, line: &'a str) -> Parsed<bool> {
        let words: Vec<&str> = line.split_whitespace().collect();
        let (word, address) =
            (|at: usize| words.get(at).copied().unwrap_or(""), self.instructions.len() as u8);
        if address > 0
            && [".pio_version", ".origin", ".fifo", ".mov_status", ".out", ".in", ".set"].contains(&words[0])
        {
            return Err(Diagnostic::new(format!(
                "`{}` must come before the program's first instruction",
                words[0]
            )));
        }
        match words[0] {
            ".program" if self.is_named => {
                return Err(Diagnostic::new("adafruit_pioasm takes one program at a time"));
            }
            ".program" if words.len() > 1 => (self.program.name, self.is_named) = (word(1).to_owned(), true),
            ".pio_version" => {
                let version = number(word(1), 0, 1, "the PIO version")?;
                self.program.version = if version == 0 { PioVersion::V0 } else { PioVersion::V1 };
                (version > 0).then(|| self.keyword("pio_version", version));
            }
            ".origin" => {
                let origin = number(word(1), 0, 31, "the origin")?;
                self.program.origin = Some(origin as u8);
                self.keyword("offset", origin);
            }
            directive if directive.starts_with(".wrap_target") => {
                self.program.wrap_target = address;
                self.keyword("wrap_target", address);
            }
            directive if directive.starts_with(".wrap") => {
                self.program.wrap = address
                    .checked_sub(1)
                    .ok_or_else(|| Diagnostic::new("`.wrap` must follow an instruction"))?;
                self.keyword("wrap", address - 1);
            }
            ".side_set" => {
                let (opt, pindirs) = (line.contains("opt"), line.contains("pindirs"));
                let count = number(word(1), 0, 5 - u16::from(opt), "the side-set count")?;
                self.program.side_set = SideSet { count: count as u8, opt, pindirs };
                self.keyword("sideset_enable", opt);
                self.keyword("sideset_pindirs", pindirs);
                (count > 0).then(|| self.keyword("sideset_pin_count", count));
            }
            ".fifo" => {
                let names: Vec<&str> = JOINS.iter().map(|join| join.1).chain(["auto"]).collect();
                if (3..6).contains(&choose(word(1), &names, "a FIFO mode")?) {
                    self.require_v1(&quote(line))?;
                }
                self.fifo = word(1);
                self.keywords.push(("fifo_type".into(), Value::Text(word(1).into(), self.from)));
            }
            ".mov_status" => {
                let level = match words[1..] {
                    ["txfifo" | "rxfifo", "<", level, ..] => number(level, 0, 31, "the FIFO level")?,
                    ["irq", "set", flag, ..] | ["irq", "prev" | "next", "set", flag, ..] => {
                        self.require_v1("`.mov_status irq`")?;
                        number(flag, 0, 7, "the IRQ number")?
                            + 8 * choose(word(2), &["set", "prev", "next"], "a block")?
                    }
                    _ => return Err(Diagnostic::new("this is not a well-formed `.mov_status`")),
                };
                self.keywords.push(("mov_status_type".into(), Value::Text(word(1).into(), self.from)));
                self.keyword("mov_status_n", level);
            }
            ".out" => self.shift(&words, 1, ["out", "pull"])?,
            ".in" => self.shift(
                &words,
                if self.program.version == PioVersion::V0 { 32 } else { 1 },
                ["in", "push"],
            )?,
            ".set" => {
                let least = if self.program.version == PioVersion::V0 { 5 } else { 1 };
                self.keyword("set_pin_count", number(word(1), least, 5, "the `.set` pin count")?);
            }
            _ => return self.label_or_instruction(line),
        }
        Ok(false)
    }

    fn shift(&mut self, words: &[&str], least: u16, [direction, verb]: [&str; 2]) -> Parsed<()> {
        let count = number(words.get(1).unwrap_or(&""), least, 32, "the pin count")?;
        (count < 32).then(|| self.keyword(&format!("{direction}_pin_count"), count));
        let mut options = words[2..].iter().copied().peekable();
        if let Some(side) = options.next_if(|word| matches!(*word, "left" | "right")) {
            self.keyword(&format!("{direction}_shift_right"), side == "right");
        }
        self.keyword(&format!("auto_{verb}"), options.next_if_eq(&"auto").is_some());
        if let Some(threshold) = options.next() {
            self.keyword(&format!("{verb}_threshold"), number(threshold, 1, 32, "the threshold")?);
        }
        Ok(())
    }

    fn label_or_instruction(&mut self, line: &'a str) -> Parsed<bool> {
        let address = self.instructions.len();
        let Some(written) = line.strip_suffix(':') else {
            if address == MAX_INSTRUCTIONS {
                return Err(Diagnostic::new(format!(
                    "the program has more than {MAX_INSTRUCTIONS} instructions"
                )));
            }
            self.instructions.push(line);
            return Ok(true);
        };
        let public = written.strip_prefix("public ");
        self.program.public.extend(public.map(|label| (label.to_owned(), address as i32)));
        match self.labels.insert(public.unwrap_or(written), address as u16) {
            Some(_) => Err(Diagnostic::new(format!(
                "the label {} is already defined",
                quote(public.unwrap_or(written))
            ))),
            None => Ok(false),
        }
    }
}
