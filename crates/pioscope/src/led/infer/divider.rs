//! The divider that gives a chip's bit rate, at the cycles that a trial run spends on a bit.

use pioscope_core::{ClockDivider, Frequency};

use crate::error::Error;
use crate::led::trial;
use crate::setup::Setup;

pub(super) struct Choice {
    pub divider: ClockDivider,
    /// For the list of what was assumed.
    pub why: String,
    /// Why it is only the nearest that there is, if the bit rate is out of reach.
    pub too_slow: Option<Error>,
}

struct Ideal {
    /// The cycles that a 0 and a 1 take together.
    two_bits: u64,
    /// The chip's bit rate.
    rate: Frequency,
    /// The divider that sends such bits at that rate, which the hardware may not have.
    in_256ths: u64,
}

fn ideal(setup: &Setup) -> Option<Ideal> {
    let strip = setup.strips().next()?;
    let two_bits = trial::profile(strip, &strip.sm.memory)?.two_bits;
    let rate = strip.led.chip.rate;
    let in_512ths = setup.sys_clock.whole_hz() * 2 * 512 / (two_bits * rate.whole_hz());
    Some(Ideal { two_bits, rate, in_256ths: in_512ths.div_ceil(2) })
}

/// Whether the bench's own divider is within a factor of 2.5 of the ideal one.
///
/// A bit takes at least three cycles, so mistaking the state machine's frequency for the bit rate is off by more.
pub(super) fn is_near(setup: &Setup) -> bool {
    let actual = setup.machines[0].config.clkdiv.in_256ths();
    ideal(setup).is_some_and(|ideal| 2 * ideal.in_256ths.max(actual) < 5 * ideal.in_256ths.min(actual))
}

pub(super) fn infer(setup: &Setup) -> Choice {
    let Some(Ideal { two_bits, rate, in_256ths }) = ideal(setup) else {
        let why = "a trial run showed no bits to time".to_owned();
        return Choice { divider: ClockDivider::MIN, why, too_slow: None };
    };
    let why = format!("{} cycles a bit at {rate}", two_bits as f64 / 2.0);
    let too_slow = ClockDivider::from_256ths(in_256ths).is_none().then(|| {
        let needed = in_256ths as f64 / 256.0;
        let message =
            format!("{why} need a divider of {needed:.3} from {}, which is impossible", setup.sys_clock);
        let hint = "the hardware divides by 1 to 65536; change --sys-clock, or give --clkdiv";
        setup.file.error("", message).hint(hint)
    });
    Choice { divider: ClockDivider::nearest(in_256ths), why, too_slow }
}
