//! The grammar of a file: programs, labels, directives and code blocks, and where each may stand.

mod directives;

use std::path::Path;
use std::sync::Arc;

use pioscope_core::FifoJoin;

use super::cursor::Cursor;
use super::expression::Expression;
use super::lexer::{self, Dialect, Kind, Lexer};
use super::syntax::{Directives, ParsedFile, ParsedInstruction, ParsedProgram, Symbol, Symbols};
use crate::diagnostic::{Diagnostic, quote};
use crate::instruction::Form;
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
