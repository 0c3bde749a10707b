//! Who called the running function, found from the return addresses on the stack.

use crate::cpu::Width;
use crate::image::Symbols;
use crate::memory::Memory;

const SEARCHED_WORDS: u32 = 96;

/// The calls that led to `pc`, innermost first.
///
/// The stack also holds return addresses left from earlier calls, so one counts only if it follows a BL to the
/// very function in question. The link register is trusted further, since a tail call leaves no other trace.
pub(super) fn callers(symbols: &Symbols, memory: &Memory, pc: u32, lr: u32, sp: u32) -> [Option<u32>; 3] {
    let mut found = [None; 3];
    if symbols.is_empty() {
        return found;
    }
    let call_before =
        |back: u32| (back & 1 == 1).then(|| back.wrapping_sub(3)).filter(|&at| symbols.start(at).is_some());
    let mut stack = (0..SEARCHED_WORDS).map_while(|word| memory.peek(sp.wrapping_add(4 * word), Width::Word));
    let mut by_link = call_before(lr).filter(|&call| {
        let is_indirect = memory.peek(call, Width::Half).is_some_and(|opcode| opcode & 0xff87 == 0x4780);
        symbols.start(call) != symbols.start(pc) && (is_indirect || call_target(memory, call).is_some())
    });
    let mut inner = pc;
    for slot in &mut found {
        let function = symbols.start(inner);
        let by_stack = || {
            stack
                .by_ref()
                .filter_map(call_before)
                .find(|&call| function.is_some() && call_target(memory, call) == function)
        };
        *slot = by_link.take().or_else(by_stack);
        let Some(call) = *slot else { break };
        inner = call;
    }
    found
}

/// Where the BL goes whose second half is at `address`, if one is.
fn call_target(memory: &Memory, address: u32) -> Option<u32> {
    let (first, second) =
        (memory.peek(address.wrapping_sub(2), Width::Half)?, memory.peek(address, Width::Half)?);
    let sign = first >> 10 & 1;
    let high = |bit: u32| !(second >> bit ^ sign) & 1;
    let offset = sign << 24 | high(13) << 23 | high(11) << 22 | (first & 0x3ff) << 12 | (second & 0x7ff) << 1;
    let is_call = first & 0xf800 == 0xf000 && second & 0xd000 == 0xd000;
    is_call.then(|| address.wrapping_add(2).wrapping_add_signed((offset << 7) as i32 >> 7))
}
