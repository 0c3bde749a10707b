//! Whether a verdict holds wherever the program is loaded.

use pioscope_sim::Destination;

use crate::setup::Setup;
use crate::simulate::Variation;

/// Why a run says nothing about the program as a loader would place it, if it does not.
///
/// A loader mends the targets of JMP instructions, but it cannot mend an address that is data.
pub(super) fn doubt(setup: &Setup, variation: &Variation) -> Option<String> {
    let running = setup.machines.iter().enumerate().filter(|&(n, _)| variation.runs(n));
    let mut movable =
        running.map(|(_, sm)| sm).filter(|sm| sm.program.origin.is_none() && sm.program.words.len() < 32);
    movable.find_map(|sm| {
        let (address, _) = sm.actions().find(|(_, action)| action.destination() == Some(Destination::Pc))?;
        let place = sm.location(address).map(|location| format!("{location}: ")).unwrap_or_default();
        Some(format!(
            "{place}`{}` jumps to an address that is data, and the program has no origin: it ran at address {}, \
             and the Pico SDK would load it at {}. Add `.origin {1}`, or `origin = {1}` in a bench",
            sm.disassemble(sm.memory[usize::from(address)]),
            sm.offset,
            32 - sm.program.words.len(),
        ))
    })
}
