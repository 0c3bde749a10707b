//! A parsed program to a [`Program`], checked in the order that pioasm checks it.

use std::sync::Arc;

use pioscope_core::FifoJoin;

use super::cursor::Cursor;
use super::lexer::{Dialect, Kind};
use super::operands::Context;
use super::scope::Scope;
use super::syntax::{ParsedFile, ParsedProgram, ShiftDirective, SideSetDirective, Symbols};
use crate::diagnostic::Diagnostic;
use crate::encode::encode;
use crate::files::source_text;
use crate::instruction::Form;
use crate::limits::MAX_INSTRUCTIONS;
use crate::program::{PioVersion, Program, Settings, SideSet};
use crate::text::SourceText;

/// Assembles one instruction for the host to force on a state machine.
///
/// A `jmp` may go to any address from 0 to 31, and any FIFO mode is assumed to allow the instruction.
/// With no `side`, the side-set bits are zero, as the SDK's `pio_encode_*` functions leave them.
pub fn assemble_instruction(text: &str, side_set: SideSet, version: PioVersion) -> Result<u16, Diagnostic> {
    if side_set.delay_bits().is_none() {
        return Err(Diagnostic::new("side-set cannot take more than 5 bits, counting the `opt` bit"));
    }
    let file = source_text("instruction", text.trim())?;
    let mut cursor = Cursor::new(&file);
    let parsed = cursor.instruction(version)?;
    while cursor.token.kind == Kind::Newline {
        cursor.advance();
    }
    if cursor.token.kind != Kind::End {
        return Err(cursor.unexpected("only one instruction", &[]));
    }
    let no_symbols = Symbols::default();
    let context = Context { side_set: Some(side_set), version, last_address: MAX_INSTRUCTIONS as u16 - 1 };
    let mut instruction = context.resolve(&parsed, &mut Scope::new(&file, &no_symbols, &no_symbols, &[]))?;
    if instruction.side.is_none() && !side_set.opt {
        instruction.side = Some(0);
    }
    Ok(encode(&[instruction], side_set)[0])
}

/// A public define above the first program must have a value without any program's symbols.
pub(crate) fn check_public_globals(
    file: &Arc<SourceText>,
    parsed: &ParsedFile,
    overrides: &[(String, i32)],
) -> Result<(), Diagnostic> {
    Scope::new(file, &parsed.globals, &Symbols::default(), overrides).public_values().map(drop)
}

pub(crate) fn define_values(
    file: &Arc<SourceText>,
    parsed: &ParsedFile,
    program: &ParsedProgram,
) -> Vec<(String, i32)> {
    Scope::new(file, &parsed.globals, &program.symbols, &[]).define_values()
}

pub(crate) fn assemble(
    file: &Arc<SourceText>,
    parsed: &ParsedFile,
    program: &ParsedProgram,
    overrides: &[(String, i32)],
) -> Result<Program, Diagnostic> {
    let scope = &mut Scope::new(file, &parsed.globals, &program.symbols, overrides);
    let directives = settings(program, scope)?;
    let side_set = program.directives.side_set.as_ref().map(|it| side_set(it, scope)).transpose()?;
    check_autopush(program, scope)?;

    let last_address = program.instructions.len().saturating_sub(1) as u8;
    // pio-parser lets a jump leave its program.
    let last_target =
        if parsed.dialect == Dialect::Pioasm { last_address } else { MAX_INSTRUCTIONS as u8 - 1 };
    let context = Context { side_set, version: program.version, last_address: last_target.into() };
    let mut instructions = Vec::with_capacity(program.instructions.len());
    let mut wait_gpios = Vec::new();
    for (address, parsed) in (0..).zip(&program.instructions) {
        let instruction = context.resolve(parsed, scope)?;
        if instruction.form == Form::WaitGpio {
            let gpio = instruction.operand as u8;
            check_gpio_window(gpio, &wait_gpios).map_err(|error| error.at(parsed.span.locate(file)))?;
            wait_gpios.push((address, gpio));
        }
        instructions.push(instruction);
    }

    let side_set = side_set.unwrap_or_default();
    Ok(Program {
        wrap_target: wrap_target(program, scope)?,
        wrap: program.directives.wrap.map_or(last_address, |(address, _)| address),
        origin: origin(program, scope)?,
        public: scope.public_values()?,
        name: program.name.clone(),
        words: encode(&instructions, side_set),
        locations: program.instructions.iter().map(|parsed| parsed.span.locate(file)).collect(),
        side_set,
        version: program.version,
        states_side_set: true,
        states_wrap: true,
        wait_gpios,
        surprises: Vec::new(),
        directives,
    })
}

fn settings<'a>(program: &'a ParsedProgram, scope: &mut Scope<'a>) -> Result<Settings, Diagnostic> {
    let directives = &program.directives;
    let mut settings = Settings {
        clkdiv_256ths: directives.clkdiv_256ths,
        fifo: directives.fifo.map(|(fifo, _)| fifo),
        ..Settings::default()
    };
    if let Some(status) = &directives.mov_status {
        let (most, what) = if status.is_irq { (7, "the IRQ number") } else { (31, "the FIFO level") };
        settings.mov_status = Some((status.variant)(scope.within(&status.number, 0..=most, what)?));
    }
    if let Some(input) = &directives.input {
        settings.in_count = Some(match program.version {
            PioVersion::V0 => scope.within(&input.count, 32..=32, "on PIO version 0, the `.in` pin count")?,
            PioVersion::V1 => scope.within(&input.count, 1..=32, "the `.in` pin count")?,
        });
        settings.in_right = Some(input.right);
        settings.autopush = Some(input.auto);
        settings.push_threshold = Some(threshold(input, scope)?);
    }
    if let Some(output) = &directives.output {
        settings.out_count = Some(scope.within(&output.count, 0..=32, "the `.out` pin count")?);
        settings.out_right = Some(output.right);
        settings.autopull = Some(output.auto);
        settings.pull_threshold = Some(threshold(output, scope)?);
    }
    if let Some(count) = &directives.set_count {
        settings.set_count = Some(scope.within(count, 0..=5, "the `.set` pin count")?);
    }
    Ok(settings)
}

fn threshold<'a>(shift: &'a ShiftDirective, scope: &mut Scope<'a>) -> Result<u8, Diagnostic> {
    shift.threshold.as_ref().map_or(Ok(32), |threshold| scope.within(threshold, 1..=32, "the threshold"))
}

fn side_set<'a>(directive: &'a SideSetDirective, scope: &mut Scope<'a>) -> Result<SideSet, Diagnostic> {
    let SideSetDirective { ref count, opt, pindirs } = *directive;
    let (most, what) = if opt { (4, "with `opt`, the side-set count") } else { (5, "the side-set count") };
    Ok(SideSet { count: scope.within(count, 0..=most, what)?, opt, pindirs })
}

fn check_autopush(program: &ParsedProgram, scope: &Scope<'_>) -> Result<(), Diagnostic> {
    match (&program.directives.input, program.directives.fifo) {
        (Some(input), Some((FifoJoin::TxPut | FifoJoin::TxGet | FifoJoin::PutGet, fifo))) if input.auto => {
            Err(scope
                .error(input.span, "autopush needs an RX FIFO")
                .hint(format!("the `.fifo` on line {} turns it into registers", fifo.line)))
        }
        _ => Ok(()),
    }
}

fn check_gpio_window(gpio: u8, earlier: &[(u8, u8)]) -> Result<(), Diagnostic> {
    match earlier.iter().find(|&&(_, other)| (gpio / 16).abs_diff(other / 16) == 2) {
        Some((_, other)) => {
            Err(Diagnostic::new(format!("one program cannot wait on GPIO {other} and {gpio}"))
                .hint("a PIO block reaches either GPIO 0 to 31 or GPIO 16 to 47"))
        }
        None => Ok(()),
    }
}

fn wrap_target(program: &ParsedProgram, scope: &Scope<'_>) -> Result<u8, Diagnostic> {
    match program.directives.wrap_target {
        Some((address, span)) if usize::from(address) == program.instructions.len() => Err(scope
            .error(span, "`.wrap_target` must be followed by an instruction")
            .hint("`.wrap_target` starts the loop, and `.wrap` ends it")),
        mark => Ok(mark.map_or(0, |(address, _)| address)),
    }
}

fn origin<'a>(program: &'a ParsedProgram, scope: &mut Scope<'a>) -> Result<Option<u8>, Diagnostic> {
    let Some(origin) = &program.directives.origin else { return Ok(None) };
    match scope.value(origin)? {
        // To the SDK, a negative origin means anywhere.
        ..0 => Ok(None),
        address => u8::try_from(address).map(Some).map_err(|_| {
            scope.error(
                origin.span,
                format!("origin {address} is far outside the 32 words of instruction memory"),
            )
        }),
    }
}
