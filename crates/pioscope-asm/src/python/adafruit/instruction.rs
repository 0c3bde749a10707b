//! One instruction's line, as its word.

use super::{Assembler, Parsed, choose, number};
use crate::diagnostic::{Diagnostic, did_you_mean, quote};

// Each is indexed by its field's value. The gaps are reserved values.
const CONDITIONS: [&str; 8] = ["", "!x", "x--", "!y", "y--", "x!=y", "pin", "!osre"];
const IN_SOURCES: [&str; 8] = ["pins", "x", "y", "null", "", "", "isr", "osr"];
const OUT_DESTINATIONS: [&str; 8] = ["pins", "x", "y", "null", "pindirs", "pc", "isr", "exec"];
const MOV_DESTINATIONS: [&str; 8] = ["pins", "x", "y", "pindirs", "exec", "pc", "isr", "osr"];
const MOV_SOURCES: [&str; 8] = ["pins", "x", "y", "null", "", "status", "isr", "osr"];
const SET_DESTINATIONS: [&str; 5] = ["pins", "x", "y", "", "pindirs"];
const MNEMONICS: [&str; 10] = ["jmp", "wait", "in", "out", "push", "pull", "mov", "irq", "set", "nop"];

impl Assembler<'_> {
    pub fn instruction(&self, line: &str) -> Parsed<u16> {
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
