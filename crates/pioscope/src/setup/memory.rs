//! Places programs in a block's 32 words of instruction memory.

use pioscope_asm::Program;

/// A word as it is loaded at `offset`, in a block whose pin 0 is GPIO `gpio_base`. The Pico SDK does the same.
pub(crate) fn relocate(word: u16, offset: u8, gpio_base: u8) -> u16 {
    const JMP: u16 = 0;
    const WAIT: u16 = 1;
    match word >> 13 {
        JMP => word & !0x1f | (word + u16::from(offset)) & 0x1f,
        WAIT if word & 0x60 == 0 => word ^ u16::from(gpio_base),
        _ => word,
    }
}

/// Each program's offset. Those with an origin go there, the rest in order from address 0, and equal ones once.
///
/// On failure, gives the position of the program that does not fit, and why.
pub(super) fn place(programs: &[&Program]) -> Result<Vec<u8>, (usize, String)> {
    let mut offsets: Vec<Option<u8>> = vec![None; programs.len()];
    let mut used = 0u64;
    let with_origin = |has| (0..programs.len()).filter(move |&index| programs[index].origin.is_some() == has);
    for index in with_origin(true).chain(with_origin(false)) {
        let Program { words, origin, name, .. } = programs[index];
        let allowed = |offset: &u8| origin.is_none_or(|origin| origin == *offset);
        let twin = programs
            .iter()
            .zip(&offsets)
            .find_map(|(other, offset)| offset.filter(|at| other.words == *words && allowed(at)));
        let footprint = |offset: u8| ((1u64 << words.len()) - 1) << offset;
        let free = (0..=32 - words.len() as u8).filter(allowed).find(|&offset| used & footprint(offset) == 0);
        let Some(offset) = twin.or(free) else {
            let wanted = origin.map_or(String::new(), |origin| format!(" at origin {origin}"));
            let left = 32 - used.count_ones();
            return Err((
                index,
                format!(
                    "program `{name}` does not fit: it needs {} words{wanted}, and {left} of the block's 32 are free",
                    words.len()
                ),
            ));
        };
        used |= footprint(offset);
        offsets[index] = Some(offset);
    }
    Ok(offsets.into_iter().flatten().collect())
}
