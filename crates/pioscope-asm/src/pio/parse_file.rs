//! The grammar of a file: programs, labels, directives and code blocks, and where each may stand.

use std::path::Path;
use std::sync::Arc;

use pioscope_settings::{FifoJoin, IrqBlock, Status};

use super::cursor::Cursor;
use super::expression::Expression;
use super::lexer::{self, Dialect, Kind, Lexer};
use super::syntax::{
    Directives, MovStatusDirective, ParsedFile, ParsedInstruction, ParsedProgram, ShiftDirective,
    SideSetDirective, Symbol, Symbols,
};
use crate::diagnostic::{Diagnostic, quote};
use crate::instruction::{Form, Keyword};
use crate::limits::{MAX_INSTRUCTIONS, MAX_PROGRAMS, MAX_SYMBOLS};
use crate::program::PioVersion;
use crate::text::{SourceText, Span};

pub(crate) fn parse(file: &Arc<SourceText>, default_version: PioVersion) -> Result<ParsedFile, Diagnostic> {
    parse_from(Cursor::new(file), default_version)
}

pub(super) fn parse_from(cursor: Cursor<'_>, default_version: PioVersion) -> Result<ParsedFile, Diagnostic> {
    let parsed = ParsedFile { dialect: cursor.dialect(), ..ParsedFile::default() };
    let mut parser = Parser { start: cursor.tokens(), cursor, parsed, default_version, symbol_count: 0 };
    while parser.cursor.token.kind != Kind::End {
        parser.statement()?;
        parser.cursor.end_of_line(&[])?;
        parser.cursor.advance();
    }
    Ok(parser.parsed)
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    /// The tokens from the second on.
    start: Lexer<'a>,
    parsed: ParsedFile,
    default_version: PioVersion,
    symbol_count: usize,
}

impl Parser<'_> {
    fn statement(&mut self) -> Result<(), Diagnostic> {
        match self.cursor.token.kind {
            Kind::Newline => Ok(()),
            Kind::CodeBlock => {
                self.code_block();
                Ok(())
            }
            Kind::Fixed(".word") => self.instruction(),
            Kind::Fixed(directive) if directive.starts_with('.') => self.directive(directive),
            Kind::Fixed("public" | "*") => self.label(),
            Kind::Name | Kind::Fixed(_) | Kind::Integer(_) if self.cursor.second() == Kind::Fixed(":") => {
                self.label()
            }
            _ => self.instruction(),
        }
    }

    fn version(&self) -> PioVersion {
        self.parsed.programs.last().map_or(self.default_version, |program| program.version)
    }

    fn start_program(&mut self, name: &str, span: Span) -> Result<(), Diagnostic> {
        if let Some(first) = self.parsed.programs.iter().find(|program| program.name == name) {
            return Err(self
                .cursor
                .error(span, format!("there is already a program named {}", quote(name)))
                .hint(format!("the first is on line {}", first.span.line)));
        }
        if self.parsed.programs.len() == MAX_PROGRAMS {
            return Err(self
                .cursor
                .error(span, format!("the file passes the limit of {MAX_PROGRAMS} programs")));
        }
        self.parsed.programs.push(ParsedProgram {
            name: name.to_owned(),
            span,
            version: self.default_version,
            symbols: Symbols::default(),
            instructions: Vec::new(),
            directives: Directives::default(),
        });
        Ok(())
    }

    /// The program that the statement at `span` belongs to. A file with no `.program` line is one program.
    fn program(&mut self, span: Span) -> Result<&mut ParsedProgram, Diagnostic> {
        if self.parsed.programs.is_empty() {
            let file = self.cursor.file;
            if let Some(line) = first_program_line(self.start.clone()) {
                return Err(self
                    .cursor
                    .error(span, format!("{} is outside any program", quote(span.text(file))))
                    .hint(format!("move it below the `.program` on line {line}")));
            }
            let stem = Path::new(&file.name).file_stem().and_then(|stem| stem.to_str());
            self.start_program(stem.unwrap_or("program"), span)?;
        }
        let last = self.parsed.programs.len() - 1;
        Ok(&mut self.parsed.programs[last])
    }

    /// The current program's directives, for one that must come before any instruction.
    fn preamble(&mut self, directive: Span) -> Result<&mut Directives, Diagnostic> {
        let file = self.cursor.file;
        let program = self.program(directive)?;
        match program.instructions.first() {
            None => Ok(&mut program.directives),
            Some(first) => Err(Diagnostic::new(format!(
                "{} must come before the program's first instruction",
                quote(directive.text(file))
            ))
            .at(directive.locate(file))
            .hint(format!("move it above line {}", first.span.line))),
        }
    }

    fn code_block(&mut self) {
        let text = self.cursor.text();
        let span = self.cursor.advance();
        let Some(brace) = lexer::opening_brace(text) else { return };
        // A block that names no language is in pioasm's default one.
        if matches!(text[1..brace].trim(), "c-sdk" | "") {
            let body = Span { start: span.start + brace + 1, end: span.end - "%}".len(), line: span.line };
            self.parsed.blocks.push((body, self.parsed.programs.len().saturating_sub(1)));
        }
    }

    fn label(&mut self) -> Result<(), Diagnostic> {
        let is_public = self.cursor.eat_any(&["public", "*"]).is_some();
        let span = self.cursor.name("a label's name")?;
        self.cursor.expect(":")?;
        let address = self.program(span)?.instructions.len() as i32;
        self.add_symbol(span, Expression::constant(address, span), is_public, true)?;
        match self.cursor.token.kind {
            Kind::Newline | Kind::End => Ok(()),
            Kind::Fixed(directive) if directive.starts_with('.') => {
                Err(self.cursor.unexpected("an instruction", &[]).hint("a directive needs a line of its own"))
            }
            _ => self.instruction(),
        }
    }

    fn add_symbol(
        &mut self,
        span: Span,
        value: Expression,
        is_public: bool,
        is_label: bool,
    ) -> Result<(), Diagnostic> {
        let name = span.text(self.cursor.file);
        let ParsedFile { globals, programs, .. } = &mut self.parsed;
        if let Some(first) = globals.get(name).or_else(|| programs.last()?.symbols.get(name)) {
            let kind = if first.is_label { "label" } else { "define" };
            return Err(self
                .cursor
                .error(span, format!("{} is already defined", quote(name)))
                .hint(format!("it is a {kind} on line {}", first.span.line)));
        }
        self.symbol_count += 1;
        if self.symbol_count > MAX_SYMBOLS {
            let message = format!("the file passes the limit of {MAX_SYMBOLS} defines and labels");
            return Err(self.cursor.error(span, message));
        }
        let symbols = programs.last_mut().map_or(globals, |program| &mut program.symbols);
        symbols.push(Symbol { name: name.to_owned(), span, value, is_public, is_label });
        Ok(())
    }

    fn instruction(&mut self) -> Result<(), Diagnostic> {
        let instruction = self.cursor.instruction(self.version())?;
        let location = instruction.span.locate(self.cursor.file);
        let dialect = self.parsed.dialect;
        let program = self.program(instruction.span)?;
        check_fits(program, &instruction, dialect).map_err(|error| error.at(location))?;
        program.instructions.push(instruction);
        Ok(())
    }

    fn directive(&mut self, directive: Keyword) -> Result<(), Diagnostic> {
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

fn first_program_line(mut lexer: Lexer<'_>) -> Option<u32> {
    std::iter::repeat_with(|| lexer.next_token())
        .take_while(|token| token.kind != Kind::End)
        .find(|token| token.kind == Kind::Fixed(".program"))
        .map(|token| token.span.line)
}

/// Whether `program` has room for `instruction`, and directives that allow it.
fn check_fits(
    program: &ParsedProgram,
    instruction: &ParsedInstruction,
    dialect: Dialect,
) -> Result<(), Diagnostic> {
    if program.instructions.len() == MAX_INSTRUCTIONS {
        let name = quote(&program.name);
        return Err(Diagnostic::new(format!("program {name} has more than {MAX_INSTRUCTIONS} instructions"))
            .hint("that is all the instruction memory of a PIO block"));
    }
    if let Some(side_set) = &program.directives.side_set
        && !side_set.opt
        && instruction.side.is_none()
    {
        let line = side_set.count.span.line;
        return Err(match instruction.form {
            Form::Word => Diagnostic::new("`.word` cannot be used where every instruction needs a `side`")
                .hint(format!("write the instruction out, or add `opt` to the `.side_set` on line {line}")),
            _ => Diagnostic::new("this instruction needs a `side`")
                .hint(format!("add one such as `side 0`, or add `opt` to the `.side_set` on line {line}")),
        });
    }
    let (allowed, needs) = match instruction.form {
        // pio-parser has no `.fifo`.
        _ if dialect == Dialect::PioParser => return Ok(()),
        Form::Push { .. } => ([FifoJoin::TxRx, FifoJoin::Rx], "`push` needs `.fifo txrx` or `.fifo rx`"),
        Form::MovToRx { .. } => {
            ([FifoJoin::TxPut, FifoJoin::PutGet], "writing `rxfifo` needs `.fifo txput` or `.fifo putget`")
        }
        Form::MovFromRx { .. } => {
            ([FifoJoin::TxGet, FifoJoin::PutGet], "reading `rxfifo` needs `.fifo txget` or `.fifo putget`")
        }
        _ => return Ok(()),
    };
    match program.directives.fifo {
        Some((fifo, span)) if !allowed.contains(&fifo) => {
            Err(Diagnostic::new(needs).hint(format!("change the `.fifo` on line {}", span.line)))
        }
        None if !allowed.contains(&FifoJoin::TxRx) => {
            Err(Diagnostic::new(needs).hint("add one before the first instruction"))
        }
        _ => Ok(()),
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
