//! What each of a driver's calls does to the engine.

use pioscope_core::Call;
use pioscope_sim::{Change, Pio, Stall, World};

/// The CPU's number among the drivers of nets, which is past that of any device.
const CPU: usize = usize::MAX;

/// Makes a call just before the next clock. Returns the word that a `Get` got, or that a `Put` had no room for.
///
/// The calls that wait do nothing here: a script lets their time pass, and its host writes the words of a `PutAll`.
pub(crate) fn perform(pio: &mut Pio, call: &Call) -> Option<u32> {
    match *call {
        Call::Load { block, offset, ref words } => pio.load(block, offset, words),
        Call::Init(config) => pio.add(config),
        Call::GpioInit(gpios) => pio.gpio_init(gpios),
        Call::SetOutputs(gpios) => pio.set_outputs(gpios),
        Call::BypassSync(gpios) => pio.set_sync_bypass(gpios),
        Call::Enable { machine, on } => pio.set_enabled(machine, on),
        Call::Exec { machine, word } => pio.force(machine, word),
        Call::Put { machine, word } => return (!pio.fifos_mut(machine).write(word)).then_some(word),
        Call::Get { machine } => return pio.fifos_mut(machine).read(),
        Call::PutRxRegister { machine, index, word } => pio.fifos_mut(machine).registers[index] = word,
        Call::SetIrq { block, flag, set } => {
            let bit = 1 << (8 * block + flag);
            pio.set_irq(if set { pio.irq() | bit } else { pio.irq() & !bit });
        }
        Call::GpioPut { gpio, level } => {
            pio.change(Change { time: pio.now().ticks(), driver: CPU, gpio, level })
        }
        Call::PutAll { .. } | Call::Wait { .. } | Call::WaitUntil { .. } => {}
    }
    None
}

/// Makes calls before the first clock, where a forced instruction takes no time.
///
/// On failure, gives the number of the forced instruction that cannot finish, and why.
pub(crate) fn start(
    pio: &mut Pio,
    calls: impl IntoIterator<Item = Call>,
    world: &mut impl World,
) -> Result<(), (usize, Stall)> {
    let mut forced = 0;
    let mut calls = calls.into_iter().peekable();
    while let Some(call) = calls.next() {
        let Call::Exec { machine, word } = call else {
            perform(pio, &call);
            continue;
        };
        let is_last = !matches!(calls.peek(), Some(Call::Exec { .. }));
        match pio.prepare(machine, word, world) {
            Ok(()) => {}
            // The hardware holds the last word until it can finish, and the program starts after that.
            Err(Stall::Pin { .. } | Stall::Irq { .. } | Stall::TxEmpty) if is_last => {}
            Err(stall) => return Err((forced, stall)),
        }
        forced += 1;
    }
    Ok(())
}
