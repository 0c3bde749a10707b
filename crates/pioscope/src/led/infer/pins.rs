//! Which pins a bare source drives, and which of them is the strip's.

use pioscope_asm::FirstPin;
use pioscope_check::protocols::led::DEFAULT_PIN;
use pioscope_core::{Mcu, Pin, PinSet};
use pioscope_sim::{Action, Destination};

use crate::error::{Error, Result};
use crate::setup::Setup;
use crate::source::Stated;
use crate::spec::{Basis, CheckSpec};

/// The ways in which a program writes pins, in the order in which they are tried as the strip's.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Group {
    SideSet,
    Out,
    Set,
}

impl Group {
    /// Those that the program uses.
    pub fn used(unchecked: &Setup) -> Vec<Self> {
        let machine = &unchecked.machines[0];
        let writes = |is_set: bool| {
            machine.actions().any(|(_, action)| {
                matches!(action.destination(), Some(Destination::Pins | Destination::Pindirs))
                    && matches!(action, Action::Set { .. }) == is_set
            })
        };
        let uses = [
            (Self::SideSet, machine.config.side_set.count > 0),
            (Self::Out, writes(false)),
            (Self::Set, writes(true)),
        ];
        uses.into_iter().filter(|&(_, is_used)| is_used).map(|(group, _)| group).collect()
    }

    fn first_pin(self, stated: &Stated) -> Option<FirstPin> {
        let bases = &stated.driver.calls.bases;
        match self {
            Self::SideSet => bases.side_set.clone(),
            Self::Out => bases.out.clone(),
            Self::Set => bases.set.clone(),
        }
    }
}

/// How far `pin` is past `from`, if the source says.
fn distance(from: Option<&FirstPin>, pin: Option<&FirstPin>) -> Option<i64> {
    match (from?, pin?) {
        (FirstPin::Gpio(a), FirstPin::Gpio(b)) => Some(i64::from(*b) - i64::from(*a)),
        (FirstPin::Named(a, from), FirstPin::Named(b, to)) if a == b => {
            to.checked_sub(*from).filter(|it| it.unsigned_abs() < 32)
        }
        _ => None,
    }
}

/// Lays out the pins with the strip on the first of `data`. Groups that the source does not place share it.
pub(super) fn place(
    stated: &mut Stated,
    unchecked: &Setup,
    data: Option<Group>,
    has_lanes: bool,
) -> Result<()> {
    let used = Group::used(unchecked);
    let firsts = [Group::SideSet, Group::Out, Group::Set]
        .map(|group| group.first_pin(stated).filter(|_| used.contains(&group)));
    let anchor = data.and_then(|data| firsts[data as usize].as_ref()).or(firsts.iter().flatten().next());
    let offsets = [0, 1, 2].map(|group| distance(anchor, firsts[group].as_ref()));
    let Stated { spec, assumed, driver, program, calls, .. } = stated;
    let Some(mut led) = spec.check.first().and_then(CheckSpec::led).cloned() else { return Ok(()) };
    let sm = &mut spec.sm[0];
    if used.is_empty() && !program.states_side_set && sm.side_set.is_none() {
        let message = "these words write no pin, and the file does not say how wide their side-set is";
        return Err(unchecked.file.error("", message).hint("try --side-set 1"));
    }

    let is_stated = led.pin.is_none() && matches!(anchor, Some(FirstPin::Gpio(_)));
    let lowest = offsets.iter().flatten().min().map_or(0, |lowest| lowest.unsigned_abs() as u8);
    let own = match anchor {
        Some(&FirstPin::Gpio(gpio)) => Some(gpio),
        _ => Some(lowest).filter(|&lowest| lowest > DEFAULT_PIN),
    };
    assumed.fill(&mut led.pin, own.map(Pin::Number), if is_stated { *calls } else { Basis::Inferred }, "pin");
    let writes_lanes =
        used.contains(&Group::Out) && offsets[Group::Out as usize].is_none_or(|offset| offset == 0);
    let stated_lanes = sm.out_count.filter(|&count| has_lanes && writes_lanes && count > 1);
    assumed.fill(&mut led.lanes, stated_lanes, *calls, "lanes");
    let pin = led.pin.as_ref().and_then(Pin::number).unwrap_or(DEFAULT_PIN);
    let lanes = led.lanes.unwrap_or(1).clamp(1, 32);
    spec.check[0] = CheckSpec::of_led(led);
    check_fit(pin, lanes, unchecked.mcu)?;
    assumed.fill(&mut sm.gpio_base, (pin + lanes > 32).then_some(16), Basis::Inferred, "gpio_base");

    let mut outputs = PinSet::range(pin, lanes);
    let defaults = &driver.defaults;
    for group in used {
        let offset = offsets[group as usize];
        let base = (i64::from(pin) + offset.unwrap_or(0)).rem_euclid(unchecked.mcu.pads().into()) as u8;
        let basis = if is_stated && offset.is_some() { *calls } else { Basis::Inferred };
        let mut count = |slot: &mut Option<u8>, default: Option<u8>, inferred: u8, key| {
            assumed.fill(slot, default, Basis::Default, key);
            assumed.fill(slot, Some(inferred), Basis::Inferred, key);
            slot.unwrap_or(0)
        };
        let (count, slot, key) = match group {
            Group::SideSet => {
                (unchecked.machines[0].config.side_set.count, &mut sm.side_set_base, "side_set_base")
            }
            Group::Out => (
                count(&mut sm.out_count, defaults.out_count, lanes, "out_count"),
                &mut sm.out_base,
                "out_base",
            ),
            Group::Set => (
                count(&mut sm.set_count, defaults.set_count, lanes.min(5), "set_count"),
                &mut sm.set_base,
                "set_base",
            ),
        };
        assumed.fill(slot, Some(base), basis, key);
        outputs |= PinSet::range(base, count.min(32)) & unchecked.mcu.gpios();
    }
    if !driver.leaves_inputs {
        sm.outputs = outputs.iter().collect();
        assumed.note(Basis::Inferred, "outputs", outputs);
    }
    Ok(())
}

fn check_fit(pin: u8, lanes: u8, mcu: Mcu) -> Result<()> {
    let pads = mcu.pads();
    if u16::from(pin) + u16::from(lanes) <= u16::from(pads) {
        return Ok(());
    }
    let pins =
        if lanes == 1 { format!("pin {pin} does") } else { format!("{lanes} lanes from pin {pin} do") };
    Err(Error::new(format!("{pins} not fit: the {mcu} has GPIOs 0 to {}", pads - 1)))
}
