//! Sets of GPIOs, held as a bit for each.

/// The numbers of the bits that are set.
pub(crate) fn bits_of(mask: u64) -> impl Iterator<Item = u8> {
    let rests = std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as u8)
}

/// GPIOs for people to read, such as `GP0, GP2–GP9`.
pub(crate) fn pin_list(pins: u64) -> String {
    let (firsts, lasts) = (bits_of(pins & !(pins << 1)), bits_of(pins & !(pins >> 1)));
    let runs = firsts.zip(lasts).map(|(a, b)| if a == b { format!("GP{a}") } else { format!("GP{a}–GP{b}") });
    runs.collect::<Vec<_>>().join(", ")
}
