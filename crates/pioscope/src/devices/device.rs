//! What a device provides, and what it is given.

use std::time::Duration;

use pioscope_core::{Clocks, Edge, Frequency, PinSet, Span, Ticks};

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

/// What a device asks of the nets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Request {
    /// Drive a GPIO to a level from `time` on, or let it go.
    Change { time: Ticks, gpio: u8, level: Option<bool> },
    /// Forget the changes that are still to come.
    Cancel,
}

/// Far beyond any run, and yet safe to add to.
pub(super) const NEVER: Ticks = Ticks(1 << 62);

/// A [`Device`]'s view of its pins on one system clock. Delays are in system clocks, and 0 is this very one.
pub struct Port<'a> {
    /// An answer keeps the fraction of a clock, so that checks know its divider phase.
    pub(super) time: Ticks,
    pub(super) sys_clock: Frequency,
    pub(super) pins: PinSet,
    pub(super) before: Edge,
    pub(super) after: Edge,
    /// For each GPIO, those on its net.
    pub(super) nets: &'a [PinSet],
    pub(super) requests: &'a mut Vec<Request>,
    pub(super) alarm: &'a mut Option<Ticks>,
}

impl Port<'_> {
    /// The number of this system clock.
    pub fn now(&self) -> u64 {
        self.time.clock().0
    }

    /// The fewest system clocks that last this long.
    pub fn clocks(&self, time: Duration) -> u64 {
        self.clocks_in(u64::try_from(time.as_nanos()).map_or(Span::MAX, Span::ns))
    }

    /// The level of a pin's net, unless nothing drives or pulls it.
    pub fn level(&self, gpio: u8) -> Option<bool> {
        self.after.level(self.own(gpio))
    }

    /// The new level, if the pin has gone from one level to the other since the last call of [`Device::react`].
    pub fn edge(&self, gpio: u8) -> Option<bool> {
        self.level(gpio).filter(|&level| self.before.level(self.own(gpio)) == Some(!level))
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
        span.in_clocks(self.sys_clock).0
    }

    /// Pulls an open-drain line low, or lets it go for a 1.
    pub(super) fn open_drain(&mut self, gpio: u8, bit: bool, delay: u64) {
        self.change_at(self.later(delay), gpio, (!bit).then_some(false));
    }

    pub(super) fn change_at(&mut self, time: Ticks, gpio: u8, level: Option<bool>) {
        if self.pins.contains(gpio) {
            self.requests.push(Request::Change { time, gpio, level });
        }
    }

    pub(super) fn cancel(&mut self) {
        self.requests.push(Request::Cancel);
    }

    pub(super) fn are_one_net(&self, a: u8, b: u8) -> bool {
        a == b || self.nets.get(usize::from(a)).is_some_and(|net| net.intersects(self.own(b)))
    }

    fn later(&self, delay: u64) -> Ticks {
        self.time.saturating_add(Clocks(delay).ticks()).min(NEVER)
    }

    /// The GPIO, if the device is connected to it.
    fn own(&self, gpio: u8) -> PinSet {
        PinSet::of(gpio) & self.pins
    }
}
