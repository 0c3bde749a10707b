//! What a device provides, and what it is given.

use std::time::Duration;

use pioscope_check::units::{Frequency, Span};

/// Something on the board that watches and drives pins, such as a sensor. Add one with
/// [`Bench::with_device`](crate::Bench::with_device).
///
/// A bench may be run many times, each with a clone of the device as it was added, so a device must answer the same
/// edges in the same way.
///
/// ```
/// use std::time::Duration;
/// use pioscope::{Bench, Device, Port};
///
/// /// An ultrasonic ranger: after a trigger on GP2, it raises GP3 for 58 µs a centimetre.
/// #[derive(Clone)]
/// struct Ranger {
///     centimetres: u64,
/// }
///
/// impl Device for Ranger {
///     fn pins(&self) -> Vec<u8> {
///         vec![2, 3]
///     }
///
///     fn react(&mut self, port: &mut Port<'_>) {
///         if port.now() == 0 {
///             port.drive(3, false, 0);
///         } else if port.edge(2) == Some(false) {
///             let burst = port.clocks(Duration::from_micros(200));
///             let echo = port.clocks(Duration::from_micros(58 * self.centimetres));
///             port.drive(3, true, burst);
///             port.drive(3, false, burst + echo);
///         }
///     }
/// }
///
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/protocols")).unwrap();
/// // The bench's `rx` check expects the program to report 20 cm.
/// let bench = Bench::load("ranger.toml")?;
/// bench.with_device(Ranger { centimetres: 20 })?.check()?.assert_pass();
/// assert!(!bench.with_device(Ranger { centimetres: 21 })?.check()?.passed());
/// # Ok::<(), pioscope::Error>(())
/// ```
pub trait Device {
    /// The GPIOs that it is connected to. It sees and drives no others.
    fn pins(&self) -> Vec<u8>;

    /// Is called on clock 0, after each change on its pins, and when it has [asked to be](Port::wake).
    fn react(&mut self, port: &mut Port<'_>);

    /// What it has yet to do, if a run that ends now must not pass.
    fn unfinished(&self) -> Option<String> {
        None
    }
}

/// The nets, with a bit per GPIO.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sense {
    pub high: u64,
    /// Which have a level at all.
    pub known: u64,
}

impl Sense {
    pub(super) fn changes(self, other: Self) -> u64 {
        (self.high ^ other.high) | (self.known ^ other.known)
    }
}

/// What a device asks of the nets. Times are in 256ths of a system clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// Drive a GPIO to a level from `time` on, or let it go.
    Change { time: u64, gpio: u8, level: Option<bool> },
    /// Forget the changes that are still to come.
    Cancel,
}

/// A [`Device`]'s view of its pins on one system clock. Delays are in system clocks, and 0 is this very one.
pub struct Port<'a> {
    /// In 256ths of a clock. An answer keeps the fraction, so that checks know its divider phase.
    pub(super) time: u64,
    pub(super) sys_clock: Frequency,
    pub(super) pins: u64,
    pub(super) before: Sense,
    pub(super) after: Sense,
    /// For each GPIO, those on its net.
    pub(super) nets: &'a [u64],
    pub(super) orders: &'a mut Vec<Order>,
    pub(super) alarm: &'a mut Option<u64>,
}

impl Port<'_> {
    /// The number of this system clock.
    pub fn now(&self) -> u64 {
        self.time >> 8
    }

    /// The fewest system clocks that last this long.
    pub fn clocks(&self, time: Duration) -> u64 {
        self.clocks_in(Span(u64::try_from(time.as_nanos() * 1000).unwrap_or(u64::MAX)))
    }

    /// The level of a pin's net, unless nothing drives or pulls it.
    pub fn level(&self, gpio: u8) -> Option<bool> {
        self.level_in(self.after, gpio)
    }

    /// The new level, if the pin has gone from one level to the other since the last call of [`Device::react`].
    pub fn edge(&self, gpio: u8) -> Option<bool> {
        self.level(gpio).filter(|&level| self.level_in(self.before, gpio) == Some(!level))
    }

    /// Drives a pin, from `delay` clocks on.
    pub fn drive(&mut self, gpio: u8, level: bool, delay: u64) {
        self.change_at(self.later(delay), gpio, Some(level));
    }

    /// Lets a pin go, from `delay` clocks on.
    pub fn release(&mut self, gpio: u8, delay: u64) {
        self.change_at(self.later(delay), gpio, None);
    }

    /// Asks for a call of [`Device::react`] after `delay` clocks, but at least one, in place of any asked for before.
    pub fn wake(&mut self, delay: u64) {
        *self.alarm = Some(self.later(delay.max(1)));
    }

    pub(super) fn clocks_in(&self, span: Span) -> u64 {
        span.in_clocks(self.sys_clock)
    }

    /// Pulls an open-drain line low, or lets it go for a 1.
    pub(super) fn open_drain(&mut self, gpio: u8, bit: bool, delay: u64) {
        self.change_at(self.later(delay), gpio, (!bit).then_some(false));
    }

    pub(super) fn change_at(&mut self, time: u64, gpio: u8, level: Option<bool>) {
        if self.mask(gpio) != 0 {
            self.orders.push(Order::Change { time, gpio, level });
        }
    }

    pub(super) fn cancel(&mut self) {
        self.orders.push(Order::Cancel);
    }

    pub(super) fn are_one_net(&self, a: u8, b: u8) -> bool {
        a == b || self.nets.get(usize::from(a)).is_some_and(|net| net & self.mask(b) != 0)
    }

    fn later(&self, delay: u64) -> u64 {
        // Far beyond any run, and yet safe to add to.
        const NEVER: u64 = 1 << 62;
        self.time.saturating_add(delay.saturating_mul(256)).min(NEVER)
    }

    fn mask(&self, gpio: u8) -> u64 {
        1u64.checked_shl(gpio.into()).unwrap_or(0) & self.pins
    }

    fn level_in(&self, sense: Sense, gpio: u8) -> Option<bool> {
        (sense.known & self.mask(gpio) != 0).then_some(sense.high & self.mask(gpio) != 0)
    }
}
