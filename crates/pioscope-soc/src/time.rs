//! Real time, and its relation to the system clock, which the firmware may change.

const PICOS_PER_SECOND: u128 = 1_000_000_000_000;

/// Picoseconds since reset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Picos(pub u64);

impl Picos {
    /// That many microseconds.
    pub const fn of_micros(micros: u64) -> Self {
        Self(micros.saturating_mul(1_000_000))
    }

    /// The time in seconds, to print.
    pub fn as_seconds(self) -> f64 {
        self.0 as f64 / 1e12
    }

    pub(crate) const fn plus(self, picos: u64) -> Self {
        Self(self.0.saturating_add(picos))
    }
}

/// An exact frequency above 0. A PLL's need not be a whole number of hertz.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frequency {
    cycles: u64,
    seconds: u64,
}

impl Frequency {
    pub(crate) const fn of_hz(hz: u64) -> Self {
        Self { cycles: hz, seconds: 1 }
    }

    /// The frequency in hertz as a numerator and a denominator, in lowest terms.
    pub const fn as_ratio(self) -> (u64, u64) {
        (self.cycles, self.seconds)
    }

    /// The frequency in hertz.
    pub fn as_hz(self) -> f64 {
        self.cycles as f64 / self.seconds as f64
    }

    /// Multiplied by `times` and divided by `over`, unless that is 0 or absurd.
    pub(crate) fn scaled(self, times: u64, over: u64) -> Option<Self> {
        let cycles = u128::from(self.cycles) * u128::from(times);
        let seconds = u128::from(self.seconds) * u128::from(over);
        if cycles == 0 || seconds == 0 {
            return None;
        }
        let (mut common, mut rest) = (cycles, seconds);
        while rest != 0 {
            (common, rest) = (rest, common % rest);
        }
        Some(Self {
            cycles: (cycles / common).try_into().ok()?,
            seconds: (seconds / common).try_into().ok()?,
        })
    }

    /// How many whole cycles fit in `picos`.
    pub(crate) fn cycles_in(self, picos: u64) -> u64 {
        narrow(u128::from(picos) * u128::from(self.cycles) / self.scale())
    }

    /// How many picoseconds must pass for `cycles` to be over.
    pub(crate) fn picos_of(self, cycles: u64) -> u64 {
        narrow(u128::from(cycles).saturating_mul(self.scale()).div_ceil(self.cycles.into()))
    }

    fn scale(self) -> u128 {
        u128::from(self.seconds) * PICOS_PER_SECOND
    }
}

fn narrow(value: u128) -> u64 {
    value.try_into().unwrap_or(u64::MAX)
}

/// A stretch of time in which the system clock does not change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClockSpan {
    /// Its first clock, counted from reset.
    pub first_clock: u64,
    /// When that clock begins.
    pub start: Picos,
    /// The system clock.
    pub frequency: Frequency,
    /// Whether it comes from the crystal. The other oscillators differ widely from chip to chip, so that no
    /// time measured on them can pass.
    pub from_crystal: bool,
    /// Whether clk_sys has a fractional divider, so that single clocks are longer or shorter than the mean.
    pub jitters: bool,
}

/// The system clock at every moment so far.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Timeline {
    spans: Vec<ClockSpan>,
}

impl Timeline {
    pub(crate) fn new(frequency: Frequency) -> Self {
        let span =
            ClockSpan { first_clock: 0, start: Picos(0), frequency, from_crystal: false, jitters: false };
        Self { spans: vec![span] }
    }

    pub(crate) fn push(&mut self, span: ClockSpan) {
        self.spans.push(span);
    }

    /// Every stretch, in order. There is at least one.
    pub fn spans(&self) -> &[ClockSpan] {
        &self.spans
    }

    /// The stretch that contains `clock`. The last one has no end.
    pub fn span_at(&self, clock: u64) -> &ClockSpan {
        &self.spans[self.spans.partition_point(|span| span.first_clock <= clock) - 1]
    }

    /// When `clock` begins, rounded up to a picosecond.
    pub fn time_of(&self, clock: u64) -> Picos {
        let span = self.span_at(clock);
        span.start.plus(span.frequency.picos_of(clock - span.first_clock))
    }

    /// The first clock that begins at `time` or later.
    pub fn clock_at(&self, time: Picos) -> u64 {
        let span = &self.spans[self.spans.partition_point(|span| span.start <= time) - 1];
        let before = (time.0 - span.start.0).checked_sub(1);
        span.first_clock
            .saturating_add(before.map_or(0, |picos| span.frequency.cycles_in(picos).saturating_add(1)))
    }
}

/// A counter on any clock, worked out from the time when it is asked.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counter {
    base: u64,
    since: Picos,
    rate: Option<Frequency>,
}

impl Counter {
    pub fn at(&self, time: Picos) -> u64 {
        let counts = self.rate.map_or(0, |rate| rate.cycles_in(time.0.saturating_sub(self.since.0)));
        self.base.wrapping_add(counts)
    }

    /// When it gets to `count`, which must not be behind the value that it was last given.
    pub fn when(&self, count: u64) -> Option<Picos> {
        match count.wrapping_sub(self.base) {
            0 => Some(self.since),
            counts => Some(self.since.plus(self.rate?.picos_of(counts))),
        }
    }

    /// From when it is at `count` or above.
    pub fn reaches(&self, count: u64) -> Option<Picos> {
        self.when(count.max(self.base))
    }

    pub fn set(&mut self, now: Picos, count: u64) {
        (self.base, self.since) = (count, now);
    }

    pub fn set_rate(&mut self, now: Picos, rate: Option<Frequency>) {
        if rate != self.rate {
            *self = Self { base: self.at(now), since: now, rate };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_count_from_reset_across_a_change_of_clock() {
        let mut timeline = Timeline::new(Frequency::of_hz(12_000_000));
        let (start, frequency) = (timeline.time_of(12), Frequency::of_hz(125_000_000));
        timeline.push(ClockSpan { first_clock: 12, start, frequency, from_crystal: true, jitters: false });
        assert_eq!(timeline.time_of(12 + 125), Picos::of_micros(2));
        assert_eq!(timeline.clock_at(Picos::of_micros(2)), 12 + 125);
        assert_eq!(timeline.clock_at(Picos::of_micros(2).plus(1)), 12 + 126);
    }

    #[test]
    fn a_clock_is_found_again_from_its_time() {
        let timeline = Timeline::new(Frequency::of_hz(12_000_000).scaled(133, 7 * 3).unwrap());
        for clock in (0..1000).chain(1 << 40..(1 << 40) + 1000) {
            assert_eq!(timeline.clock_at(timeline.time_of(clock)), clock);
        }
    }
}
