//! The language of `adafruit_pioasm`, which gives that library's words.
//!
//! It is not pioasm's. It has no defines or expressions, and a side-set may be left out. It takes a delay
//! only as a line's last word and a side-set only just before that, and passes over words that it does not
//! look at. So `nop [3] side 1` loses its delay there, and here too.

use std::collections::HashMap;
use std::sync::Arc;

use super::value::Value;
use crate::diagnostic::{Diagnostic, did_you_mean, list, quote};
use crate::limits::MAX_INSTRUCTIONS;
use crate::machine::JOINS;
use crate::program::{PioVersion, Program, SideSet};
use crate::text::{Location, SourceText, Span};
use crate::unknown::Name;

// Each is indexed by its field's value. The gaps are reserved values.
const CONDITIONS: [&str; 8] = ["", "!x", "x--", "!y", "y--", "x!=y", "pin", "!osre"];
const IN_SOURCES: [&str; 8] = ["pins", "x", "y", "null", "", "", "isr", "osr"];
const OUT_DESTINATIONS: [&str; 8] = ["pins", "x", "y", "null", "pindirs", "pc", "isr", "exec"];
const MOV_DESTINATIONS: [&str; 8] = ["pins", "x", "y", "pindirs", "exec", "pc", "isr", "osr"];
const MOV_SOURCES: [&str; 8] = ["pins", "x", "y", "null", "", "status", "isr", "osr"];
const SET_DESTINATIONS: [&str; 5] = ["pins", "x", "y", "", "pindirs"];
const MNEMONICS: [&str; 10] = ["jmp", "wait", "in", "out", "push", "pull", "mov", "irq", "set", "nop"];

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

    fn instruction(&self, line: &str) -> Parsed<u16> {
        let mut words: Vec<&str> =
            line.split(|it: char| it == ',' || it.is_whitespace()).filter(|it| !it.is_empty()).collect();
        let side_set = self.program.side_set;
        let delay_bits = side_set.delay_bits().unwrap_or(0);
        let mut field = 0;
        if let [_, .., last] = words[..]
            && last.starts_with('[')
            && last.ends_with(']')
        {
            field = number(last.trim_matches(['[', ']']), 0, (1 << delay_bits) - 1, "the delay")?;
            words.pop();
        }
        if let [_, .., "side", value] = words[..] {
            if side_set.count == 0 {
                return Err(Diagnostic::new("`side` needs a `.side_set`"));
            }
            field |= number(value, 0, (1 << side_set.count) - 1, "the side-set value")? << delay_bits
                | u16::from(side_set.opt) << 4;
            words.truncate(words.len() - 2);
        }
        Ok(self.operation(&words)? | field << 8)
    }

    fn operation(&self, words: &[&str]) -> Parsed<u16> {
        let (word, last) =
            (|at: usize| words.get(at).copied().unwrap_or(""), words.last().copied().unwrap_or(""));
        let bit_count = || Ok::<_, Diagnostic>(number(last, 1, 32, "the bit count")? % 32);
        Ok(match word(0) {
            "nop" => 0xa042,
            "jmp" => {
                let condition =
                    if words.len() > 2 { choose(word(1), &CONDITIONS, "a jump condition")? } else { 0 };
                condition << 5
                    | match self.labels.get(last) {
                        _ if last.starts_with(|first: char| first.is_ascii_digit()) => {
                            number(last, 0, 31, "the jump target")?
                        }
                        Some(&address) => address,
                        None => {
                            let hint = did_you_mean(last, self.labels.keys().copied());
                            return Err(Diagnostic {
                                hint,
                                ..Diagnostic::new(format!("there is no label {}", quote(last)))
                            });
                        }
                    }
            }
            "wait" => {
                let source = choose(word(2), &["gpio", "pin", "irq", "jmppin"], "something to wait for")?;
                let index = match words[2..] {
                    ["irq", ..] => self.irq_number(&words[3..])?,
                    ["jmppin"] => self.require_v1("`jmppin`").map(|()| 0)?,
                    ["jmppin", "+", offset, ..] => {
                        self.require_v1("`jmppin`").and(number(offset, 0, 3, "the offset"))?
                    }
                    ["jmppin", ..] => return Err(Diagnostic::new("write `jmppin`, or `jmppin + N`")),
                    _ => number(word(3), 0, 31, "the pin number")?,
                };
                0x2000 | number(word(1), 0, 1, "the polarity")? << 7 | source << 5 | index
            }
            "in" => 0x4000 | choose(word(1), &IN_SOURCES, "a source for `in`")? << 5 | bit_count()?,
            "out" => {
                0x6000 | choose(word(1), &OUT_DESTINATIONS, "a destination for `out`")? << 5 | bit_count()?
            }
            "push" | "pull" => {
                let flags = [
                    word(0) == "pull",
                    matches!(word(1), "iffull" | "ifempty"),
                    last == "block" || !last.ends_with("block"),
                ];
                0x8000 | flags.into_iter().fold(0, |all, flag| all << 1 | u16::from(flag)) << 5
            }
            "mov" if word(1).starts_with("rxfifo[") => {
                choose(word(2), &["isr"], "the source for `rxfifo`").and(self.rx_index(word(1), "txput"))?
            }
            "mov" if word(2).starts_with("rxfifo[") => {
                0x80 | choose(word(1), &["osr"], "the destination for `rxfifo`")
                    .and(self.rx_index(word(2), "txget"))?
            }
            "mov" => {
                if word(1) == "pindirs" {
                    self.require_v1("`mov pindirs`")?;
                }
                let prefixed = [("!", 1), ("~", 1), ("::", 2)]
                    .into_iter()
                    .find_map(|(mark, bits)| Some((last.strip_prefix(mark)?, bits)));
                let (source, joined) = prefixed.unwrap_or((last, 0));
                let apart = if words.len() > 3 {
                    choose(words[words.len() - 2], &["", "~", "::"], "an operator")?
                } else {
                    0
                };
                let to = choose(word(1), &MOV_DESTINATIONS, "a destination for `mov`")?;
                0xa000 | to << 5 | (joined | apart) << 3 | choose(source, &MOV_SOURCES, "a source for `mov`")?
            }
            "irq" => {
                let action = choose(word(1), &["", "wait", "clear"], "").unwrap_or(0);
                0xc000 | action << 5 | self.irq_number(&words[1 + usize::from(action > 0)..])?
            }
            "set" => {
                0xe000
                    | choose(word(1), &SET_DESTINATIONS, "a destination for `set`")? << 5
                    | number(last, 0, 31, "the value for `set`")?
            }
            unknown => {
                let hint = did_you_mean(unknown, MNEMONICS).unwrap_or_else(|| {
                    "adafruit_pioasm has no `.define`, wants lower case, and needs a line for each label"
                        .to_owned()
                });
                return Err(Diagnostic::new(format!("unknown instruction {}", quote(unknown))).hint(hint));
            }
        })
    }

    /// `[prev|next] NUMBER [rel]`.
    fn irq_number(&self, words: &[&str]) -> Parsed<u16> {
        let (mode, rest) = match words {
            ["prev" | "next", .., "rel"] => {
                return Err(Diagnostic::new(format!("`rel` cannot be combined with `{}`", words[0])));
            }
            [block @ ("prev" | "next"), rest @ ..] => {
                self.require_v1(&quote(block))?;
                (if *block == "prev" { 1 } else { 3 }, rest)
            }
            [.., "rel"] => (2, words),
            _ => (0, words),
        };
        Ok(mode << 3 | number(rest.first().unwrap_or(&""), 0, 7, "the IRQ number")?)
    }

    /// The word of a `mov` to `rxfifo[…]`.
    fn rx_index(&self, place: &str, needs: &str) -> Parsed<u16> {
        if self.fifo != needs && self.fifo != "putget" {
            return Err(Diagnostic::new(format!("this needs `.fifo {needs}` or `.fifo putget`")));
        }
        match place.trim_start_matches("rxfifo[").trim_end_matches(']') {
            "y" => Ok(0x8010),
            index => Ok(0x8018 | number(index, 0, 7, "the `rxfifo` index")?),
        }
    }
}
