//! What an `@asm_pio` function has emitted, as a program: labels, side-set, delays and the wrap.

use std::collections::HashMap;

use super::interpreter::{Emitted, Interpreter};
use crate::diagnostic::{Diagnostic, did_you_mean, quote};
use crate::disassemble::oldest_version;
use crate::limits::MAX_INSTRUCTIONS;
use crate::program::{Program, SideSet};
use crate::text::Span;

impl Interpreter<'_> {
    /// Side-set is optional unless there are as many `side` calls as instructions.
    pub fn link(
        &self,
        name: &str,
        emitted: &[(Emitted, Span)],
        pins: i64,
        decorator: Span,
    ) -> Result<Program, Diagnostic> {
        let error = |span, message: String| Diagnostic::new(message).at(self.locate(span));
        let (mut labels, mut count, mut sides) = (HashMap::new(), 0, 0);
        for (emitted, span) in emitted {
            match emitted {
                Emitted::Word(..) if count == MAX_INSTRUCTIONS as i64 => {
                    return Err(error(
                        *span,
                        format!("program {} has more than {MAX_INSTRUCTIONS} instructions", quote(name)),
                    ));
                }
                Emitted::Word(..) => count += 1,
                Emitted::Side(_) => sides += 1,
                Emitted::Label(label) if labels.insert(&**label, count).is_some() => {
                    return Err(error(*span, format!("the label {} is already defined", quote(label))));
                }
                _ => {}
            }
        }
        let opt = pins > 0 && sides != count;
        let bits = pins + i64::from(opt);
        if bits > 5 {
            return Err(error(decorator, format!("side-set has at most 5 bits, and this needs {bits}")));
        }
        let (mut words, mut spans, mut wrap_target, mut wrap) = (Vec::<u16>::new(), Vec::new(), 0, None);
        let mut surprises = Vec::new();
        for &(ref emitted, span) in emitted {
            let within = |value: i64, most: i64, what: &str| match (0..=most).contains(&value) {
                true => Ok(value),
                false => Err(error(span, format!("{what} must be from 0 to {most}, not {value}"))),
            };
            let bits_to_set = match emitted {
                Emitted::Word(word, label) => {
                    let missing = |label: &str| Diagnostic {
                        hint: did_you_mean(label, labels.keys().copied()),
                        ..error(span, format!("there is no label {}", quote(label)))
                    };
                    let address = label
                        .as_ref()
                        .map_or(Ok(0), |label| labels.get(&**label).copied().ok_or_else(|| missing(label)))?;
                    words.push(0);
                    spans.push(span);
                    within(word | address, 0xffff, "the instruction's word")?
                }
                Emitted::Side(_) if pins == 0 => {
                    return Err(error(span, "`side` needs side-set pins".to_owned())
                        .hint("give the decorator a `sideset_init`"));
                }
                Emitted::Side(side) => {
                    i64::from(opt) << 12
                        | within(*side, (1 << bits) - 1, "the side-set value")? << (13 - bits)
                }
                Emitted::Delay(delay) => within(*delay, 31 >> bits, "the delay")? << 8,
                Emitted::WrapTarget => {
                    wrap_target |= within(words.len() as i64, count - 1, "the wrap target")?;
                    continue;
                }
                Emitted::Wrap => {
                    *wrap.get_or_insert(0) |= within(words.len() as i64 - 1, count - 1, "the wrap")?;
                    continue;
                }
                Emitted::Surprise(surprise) => {
                    surprises.push((words.len().saturating_sub(1) as u8, *surprise));
                    continue;
                }
                Emitted::Label(_) => continue,
            };
            if let Some((word, whole)) = words.last_mut().zip(spans.last_mut()) {
                *word |= bits_to_set as u16;
                *whole = if span.start == whole.start { span } else { *whole };
            }
        }
        let wrap = wrap.unwrap_or(count - 1).max(0);
        if wrap.max(wrap_target) >= count.max(1) {
            return Err(error(
                decorator,
                "the wrap is set twice, which puts it outside the program".to_owned(),
            ));
        }
        Ok(Program {
            wrap_target: wrap_target as u8,
            wrap: wrap as u8,
            side_set: SideSet { count: pins as u8, opt, pindirs: false },
            version: oldest_version(&words),
            states_side_set: true,
            states_wrap: true,
            surprises,
            ..Program::of_words(name, words, spans.into_iter().map(|span| self.locate(span)).collect())
        })
    }
}
