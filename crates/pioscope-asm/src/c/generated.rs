//! The C that a source can rely on without holding it: the SDK's names, and pioasm's header.

use std::fmt::Write;

use pioscope_core::{IrqBlock, Status};

use crate::machine::JOINS;
use crate::program::{PioVersion, Program, Target};

/// What the Pico SDK and Arduino declare, as far as a program or a setting can depend on it.
const PRELUDE: &str = include_str!("prelude.h");

pub(super) fn prelude(target: Target) -> String {
    let (version, chip, blocks) =
        if target.version == PioVersion::V0 { (0, "RP2040", 2) } else { (1, "RP2350", 3) };
    let hz = target.sys_clock_hz;
    format!(
        "#define PICO_PIO_VERSION {version}\n#define PICO_{chip} 1\n#define NUM_PIOS {blocks}\n\
         #define F_CPU {hz}L\n#define SystemCoreClock {hz}u\n#define SYS_CLK_HZ {hz}u\n#define SYS_CLK_KHZ {}u\n{PRELUDE}",
        hz / 1000
    )
}

/// The part of pioasm's header that comes before a program's blocks.
pub(super) fn header(program: &Program, labels: &[&str]) -> String {
    let Program { name, wrap_target, wrap, side_set, directives, .. } = program;
    let mut text = format!("#define {name}_wrap_target {wrap_target}\n#define {name}_wrap {wrap}\n");
    for (symbol, value) in &program.public {
        let prefix = if labels.contains(&symbol.as_str()) { "offset_" } else { "" };
        let _ = writeln!(text, "#define {name}_{prefix}{symbol} {value}");
    }
    let words: Vec<String> = program.words.iter().map(u16::to_string).collect();
    let (words, length) = (words.join(", "), words.len());
    let origin = program.origin.map_or(-1, i32::from);
    let _ = writeln!(
        text,
        "const uint16_t {name}_program_instructions[] = {{{words}}};\n\
         const pio_program {name}_program = {{{name}_program_instructions, {length}, {origin}}};\n\
         pio_sm_config {name}_program_get_default_config(uint offset) {{\n\
         pio_sm_config c = pio_get_default_sm_config();"
    );
    let mut set = |setting: &str, arguments: Option<String>| {
        if let Some(arguments) = arguments {
            let _ = writeln!(text, "sm_config_set_{setting}(&c, {arguments});");
        }
    };
    let shift = |right: Option<bool>, auto: Option<bool>, bits: Option<u8>| {
        Some(format!("{}, {}, {}", right?, auto?, bits?))
    };
    let bits = side_set.count + u8::from(side_set.opt);
    set("wrap", Some(format!("offset + {wrap_target}, offset + {wrap}")));
    set("sideset", Some(format!("{bits}, {}, {}", side_set.opt, side_set.pindirs)));
    set("in_pin_count", directives.in_count.map(|count| count.to_string()));
    set("in_shift", shift(directives.in_right, directives.autopush, directives.push_threshold));
    set("out_pin_count", directives.out_count.map(|count| count.to_string()));
    set("out_shift", shift(directives.out_right, directives.autopull, directives.pull_threshold));
    set("set_pin_count", directives.set_count.map(|count| count.to_string()));
    set("clkdiv_int_frac8", directives.clkdiv_256ths.map(|it| format!("{}, {}", it / 256, it % 256)));
    set(
        "fifo_join",
        JOINS.iter().find(|join| Some(join.0) == directives.fifo).map(|join| join.2.to_string()),
    );
    set(
        "mov_status",
        directives.mov_status.map(|status| match status {
            Status::TxBelow(level) => format!("0, {level}"),
            Status::RxBelow(level) => format!("1, {level}"),
            Status::Irq(IrqBlock::This, flag) => format!("2, {flag}"),
            Status::Irq(IrqBlock::Prev, flag) => format!("2, {flag} + 8"),
            Status::Irq(IrqBlock::Next, flag) => format!("2, {flag} + 16"),
        }),
    );
    text + "return c;\n}\n"
}
