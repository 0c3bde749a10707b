//! The grammar of each directive.

use pioscope_core::{FifoJoin, IrqBlock, Status};

use super::Parser;
use crate::diagnostic::Diagnostic;
use crate::instruction::Keyword;
use crate::pio::lexer::{self, Dialect, Kind};
use crate::pio::syntax::{MovStatusDirective, ParsedProgram, ShiftDirective, SideSetDirective};
use crate::program::PioVersion;
use crate::text::Span;

impl Parser<'_> {
    pub(super) fn directive(&mut self, directive: Keyword) -> Result<(), Diagnostic> {
        let span = self.cursor.advance();
        if self.parsed.dialect == Dialect::PioParser {
            self.check_for_pio_parser(directive, span)?;
        }
        match directive {
            ".program" => {
                let name = self.cursor.name("the program's name")?;
                self.start_program(name.text(self.cursor.file), name)?;
            }
            ".define" => {
                let is_public = self.cursor.eat_any(&["public", "*"]).is_some();
                let name = self.cursor.name("a name to define")?;
                let value = self.cursor.expression("a value")?;
                self.add_symbol(name, value, is_public, false)?;
            }
            ".pio_version" => {
                let version = self.pio_version()?;
                if self.parsed.programs.is_empty() {
                    self.default_version = version;
                } else {
                    self.preamble(span)?;
                    self.program(span)?.version = version;
                }
            }
            ".origin" => self.preamble(span)?.origin = Some(self.cursor.value("an address")?),
            ".side_set" => self.preamble(span)?.side_set = Some(self.side_set()?),
            ".in" => self.preamble(span)?.input = Some(self.shift(span)?),
            ".out" => self.preamble(span)?.output = Some(self.shift(span)?),
            ".set" => self.preamble(span)?.set_count = Some(self.cursor.value("a pin count")?),
            ".fifo" => self.preamble(span)?.fifo = Some((self.fifo(span)?, span)),
            ".mov_status" => self.preamble(span)?.mov_status = Some(self.mov_status()?),
            ".clock_div" => self.program(span)?.directives.clkdiv_256ths = Some(self.clock_div()?),
            ".wrap" | ".wrap_target" => {
                let location = span.locate(self.cursor.file);
                mark_wrap(self.program(span)?, directive, span).map_err(|error| error.at(location))?;
            }
            _ => {
                if !is_lang_opt(&span.text(self.cursor.file)[directive.len()..]) {
                    let error = self.cursor.error(span, "this is not a well-formed `.lang_opt`");
                    return Err(
                        error.hint("write `.lang_opt LANGUAGE NAME = VALUE`, with no comment after it")
                    );
                }
                self.program(span)?;
            }
        }
        Ok(())
    }

    /// Refuses a second `.side_set` or `.origin`, since pio-parser may panic on the value of the first.
    fn check_for_pio_parser(&self, directive: Keyword, span: Span) -> Result<(), Diagnostic> {
        let directives = self.parsed.programs.last().map(|program| &program.directives);
        let is_repeated = directives.is_some_and(|directives| match directive {
            ".side_set" => directives.side_set.is_some(),
            ".origin" => directives.origin.is_some(),
            _ => false,
        });
        if is_repeated {
            return Err(self.cursor.error(span, format!("the program already has a `{directive}`")));
        }
        Ok(())
    }

    fn pio_version(&mut self) -> Result<PioVersion, Diagnostic> {
        let version = match self.cursor.token.kind {
            Kind::Integer(0) | Kind::Fixed("rp2040") => PioVersion::V0,
            Kind::Integer(1) | Kind::Fixed("rp2350") => PioVersion::V1,
            _ => {
                let error = self.cursor.unexpected("a PIO version", &[]);
                return Err(error.hint("write `0` or `rp2040`, or else `1` or `rp2350`"));
            }
        };
        self.cursor.advance();
        Ok(version)
    }

    fn side_set(&mut self) -> Result<SideSetDirective, Diagnostic> {
        let count = self.cursor.value("a pin count")?;
        let (opt, pindirs) = (self.cursor.eat("opt"), self.cursor.eat("pindirs"));
        self.end_of_options(&["opt", "pindirs"], ".side_set COUNT [opt] [pindirs]")?;
        Ok(SideSetDirective { count, opt, pindirs })
    }

    fn shift(&mut self, span: Span) -> Result<ShiftDirective, Diagnostic> {
        let count = self.cursor.value("a pin count")?;
        let right = self.cursor.eat_any(&["left", "right"]) != Some("left");
        let auto = self.cursor.eat_any(&["auto", "manual"]) == Some("auto");
        let threshold = if self.cursor.at_value() { Some(self.cursor.value("a threshold")?) } else { None };
        let usage = format!("{} COUNT [left|right] [auto|manual] [THRESHOLD]", span.text(self.cursor.file));
        self.end_of_options(&[], &usage)?;
        Ok(ShiftDirective { count, right, auto, threshold, span: span.to(self.cursor.previous) })
    }

    fn end_of_options(&self, options: &[Keyword], usage: &str) -> Result<(), Diagnostic> {
        self.cursor.end_of_line(options).map_err(|mut error| {
            error.hint.get_or_insert_with(|| format!("write `{usage}`"));
            error
        })
    }

    fn fifo(&mut self, directive: Span) -> Result<FifoJoin, Diagnostic> {
        let fifo =
            match self.cursor.choose("a FIFO mode", &["txrx", "tx", "rx", "txput", "txget", "putget"])? {
                "txrx" => return Ok(FifoJoin::TxRx),
                "tx" => return Ok(FifoJoin::Tx),
                "rx" => return Ok(FifoJoin::Rx),
                "txput" => FifoJoin::TxPut,
                "txget" => FifoJoin::TxGet,
                _ => FifoJoin::PutGet,
            };
        self.cursor.require_v1(self.version(), directive.to(self.cursor.previous))?;
        Ok(fifo)
    }

    fn mov_status(&mut self) -> Result<MovStatusDirective, Diagnostic> {
        let source = self.cursor.choose("a source for the status", &["txfifo", "rxfifo", "irq"])?;
        let is_irq = source == "irq";
        let block = if is_irq { self.cursor.eat_any(&["prev", "next"]) } else { None };
        self.cursor.expect(if is_irq { "set" } else { "<" })?;
        let variant = match block.unwrap_or(source) {
            "txfifo" => Status::TxBelow,
            "rxfifo" => Status::RxBelow,
            "prev" => |flag| Status::Irq(IrqBlock::Prev, flag),
            "next" => |flag| Status::Irq(IrqBlock::Next, flag),
            _ => |flag| Status::Irq(IrqBlock::This, flag),
        };
        Ok(MovStatusDirective { variant, is_irq, number: self.cursor.value("a number")? })
    }

    fn clock_div(&mut self) -> Result<u32, Diagnostic> {
        let divider = match self.cursor.token.kind {
            Kind::Integer(divider) => divider as f32,
            Kind::Float(divider) => divider,
            _ => {
                let error = self.cursor.unexpected("a divider", &[]);
                return Err(error.hint("write a plain number, such as `15.625`"));
            }
        };
        let span = self.cursor.advance();
        if !(1.0..65536.0).contains(&divider) {
            return Err(self.cursor.error(span, "the clock divider must be at least 1 and below 65536"));
        }
        // pioasm rounds down.
        Ok((divider * 256.0) as u32)
    }
}

fn mark_wrap(program: &mut ParsedProgram, directive: Keyword, span: Span) -> Result<(), Diagnostic> {
    let next = program.instructions.len() as u8;
    let (mark, address) = match directive {
        ".wrap" => (&mut program.directives.wrap, next.checked_sub(1)),
        _ => (&mut program.directives.wrap_target, Some(next)),
    };
    if let Some((_, first)) = mark {
        return Err(Diagnostic::new(format!("the program already has a `{directive}`"))
            .hint(format!("the first is on line {}", first.line)));
    }
    let address = address.ok_or_else(|| {
        Diagnostic::new("`.wrap` must follow an instruction")
            .hint("`.wrap_target` starts the loop, and `.wrap` ends it")
    })?;
    *mark = Some((address, span));
    Ok(())
}

/// Whether `operands` read `LANGUAGE NAME = VALUE`. The options are for other languages' output.
fn is_lang_opt(operands: &str) -> bool {
    let Some((key, value)) = operands.split_once('=') else { return false };
    let is_plain = |word: &str| !word.is_empty() && !word.contains([' ', '\t', '"', '=']);
    let as_integer = |word: &str| match lexer::number(word) {
        (kind @ (Kind::Integer(_) | Kind::Invalid(_)), len) if len == word.len() => Some(kind),
        _ => None,
    };
    let key: Vec<&str> = key.split([' ', '\t']).filter(|word| !word.is_empty()).take(3).collect();
    let value = value.trim_matches([' ', '\t']);
    let is_string = value.len() >= 2 && value.starts_with('"') && value.ends_with('"');
    key.len() == 2
        && key.iter().all(|word| is_plain(word) && as_integer(word).is_none())
        && (is_string || is_plain(value) && !matches!(as_integer(value), Some(Kind::Invalid(_))))
}
