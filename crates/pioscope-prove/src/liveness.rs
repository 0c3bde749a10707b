//! Which registers can still affect the pins, at each address.
//!
//! Forgetting the others lets states merge that differ only in leftovers, such as a copy of an old pixel.

use pioscope_sim::{Action, Condition, Destination, Op, Source};

pub(crate) const X: u8 = 1;
pub(crate) const Y: u8 = 2;
pub(crate) const ISR: u8 = 4;
/// The OSR is always kept.
pub(crate) const ALL: u8 = X | Y | ISR;

/// The registers that are live before each instruction.
pub(crate) fn analyse(ops: &[Op; 32]) -> [u8; 32] {
    let mut live = [0; 32];
    loop {
        let before = live;
        for (address, op) in ops.iter().enumerate() {
            let successors = (0..32).filter(|next| op.successors() >> next & 1 == 1);
            let after = successors.fold(0, |all, next| all | live[next]);
            live[address] = live_before(op, after);
        }
        if live == before {
            return live;
        }
    }
}

fn live_before(op: &Op, after: u8) -> u8 {
    let read = match op.action.source() {
        Some(Source::X) => X,
        Some(Source::Y) => Y,
        Some(Source::Isr) => ISR,
        _ => 0,
    };
    match op.action {
        // A jump to the next instruction decides nothing: programs use it to count.
        Action::Jmp { target, .. } if target == op.next => after,
        Action::Jmp { condition: Condition::XZero | Condition::XDecrement, .. } => after | X,
        Action::Jmp { condition: Condition::YZero | Condition::YDecrement, .. } => after | Y,
        Action::Jmp { condition: Condition::XNotY, .. } => after | X | Y,
        Action::Pull { block: false, .. } => after | X,
        Action::In { .. } if after & ISR != 0 => after | read,
        action => {
            let written = match action.destination() {
                Some(Destination::X) => X,
                Some(Destination::Y) => Y,
                Some(Destination::Isr) => ISR,
                Some(Destination::Exec) => return ALL,
                Some(_) => return after | read,
                None => return after,
            };
            // The source matters only if what it is copied to does.
            if after & written == 0 { after } else { (after & !written) | read }
        }
    }
}
