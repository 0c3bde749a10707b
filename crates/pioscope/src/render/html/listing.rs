//! Each state machine's program, with a row that the debugger can highlight for each address.

use super::escape::Text;
use crate::setup::Sm;

/// Source lines shown before and after each instruction.
const CONTEXT: (u32, u32) = (12, 2);

pub(super) fn listings(machines: &[Sm], name: &str) -> String {
    let listing = |(index, sm): (usize, &Sm)| {
        let locations = &sm.program.locations;
        let name = locations.first().map_or(name, |location| &location.file.name);

        let rows = if sm.has_source_text() { source(sm) } else { disassembly(sm) };
        format!(
            "<div class=\"listing\" data-machine=\"{index}\"><h3>{}</h3><div class=\"code\">{rows}</div></div>",
            Text(name)
        )
    };
    machines.iter().enumerate().map(listing).collect()
}

fn row(number: impl std::fmt::Display, address: Option<usize>, text: &str) -> String {
    let text: String = text.chars().take(240).collect();
    let (code, comment) =
        text.split_at([text.find(';'), text.find("//")].into_iter().flatten().min().unwrap_or(text.len()));
    let address = address.map(|address| format!(" data-address=\"{address}\"")).unwrap_or_default();
    format!(
        "<div{address}><span class=\"number\">{number}</span>{}<i>{}</i></div>",
        Text(code),
        Text(comment)
    )
}

fn source(sm: &Sm) -> String {
    let locations = &sm.program.locations;
    let text: Vec<&str> = locations[0].file.text.lines().collect();
    let near = |line: u32| line.saturating_sub(CONTEXT.0).max(1)..=(line + CONTEXT.1).min(text.len() as u32);
    let mut lines: Vec<u32> = locations.iter().flat_map(|location| near(location.line)).collect();
    lines.sort_unstable();
    lines.dedup();
    let address = |line| {
        locations.iter().position(|location| location.line == line).map(|n| n + usize::from(sm.offset))
    };
    lines.into_iter().map(|line| row(line, address(line), text[line as usize - 1])).collect()
}

fn disassembly(sm: &Sm) -> String {
    let addresses = usize::from(sm.offset)..usize::from(sm.offset) + sm.program.words.len();
    addresses
        .map(|address| {
            row(
                address,
                Some(address),
                &format!("{:32}; {:#06x}", sm.disassemble(sm.memory[address]), sm.memory[address]),
            )
        })
        .collect()
}
