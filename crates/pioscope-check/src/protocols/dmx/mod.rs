//! DMX512: a break, a mark, and then slots that are a UART's characters at 250 kbaud, 8N2.

mod findings;
mod packets;
mod receiver;

use pioscope_core::{Edge, Frequency, Pin, Span};
use serde::{Deserialize, Serialize};

use self::receiver::Receiver;
use super::uart::Uart;
use crate::recipe::{Shift, check};
use crate::{BadKey, Checker, Context, Protocol, Recipe, Registration, Rule, Traits, bus, words};

pub(super) const REGISTRATION: Registration = Registration::new::<Dmx>("dmx", recipes);

const BREAK: Rule = Rule::Timing("break");
const MARK: Rule = Rule::Timing("mark");
const PERIOD: Rule = Rule::Timing("period");

/// The least that a break lasts.
const BREAK_TIME: Span = Span::us(92);
/// The least from the start of one break to the start of the next.
const PERIOD_TIME: Span = Span::us(1204);

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Dmx {
    pin: Pin,
    bytes: Option<Vec<u32>>,
    packets: Option<Vec<Vec<u32>>>,
}

impl Dmx {
    fn uart(&self) -> Uart {
        Uart::new(self.pin.clone(), Frequency::hz(250_000), 2.0)
    }
}

impl Protocol for Dmx {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        vec![("pin", self.pin.clone())]
    }

    fn validate(&self) -> Result<(), BadKey> {
        if self.bytes.as_ref().is_some_and(Vec::is_empty) {
            return Err(BadKey::new("bytes", "list at least the start code"));
        }
        let Some(packets) = &self.packets else { return words::validate(self.bytes.as_deref(), 8) };
        if self.bytes.is_some() {
            return Err(BadKey::new("packets", "`packets` takes the place of `bytes`"));
        }
        if packets.is_empty() || packets.iter().any(Vec::is_empty) {
            return Err(BadKey::new("packets", "list at least one packet, each with its start code"));
        }
        words::validate(Some(&packets.concat()), 8).map_err(|bad| BadKey { key: "packets", ..bad })
    }

    fn rest(&self) -> Span {
        BREAK_TIME
    }

    fn takes_any_words(&self) -> bool {
        self.bytes.is_none() && self.packets.is_none()
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        let mask = context.mask(&self.pin);
        let start = Edge { high: mask, known: mask, ..context.start };
        let idle = Context { start, joins_late: false, ..context.clone() };
        let receiver = |uart| bus::checker(Receiver::new(self, uart, context));
        self.uart().checkers(&idle).into_iter().map(receiver).collect()
    }
}

fn recipes(_: Traits) -> Vec<Recipe> {
    let tables = check(REGISTRATION.name, "pin = 0; bytes = [0x00, 0xff, 0x40]");
    let recipe = |words: &[u32]| Recipe {
        rests_high: true,
        ..Recipe::one_output(250_000, Shift::Right(8), words, tables.clone())
    };
    vec![recipe(&[0, 0xff, 0x40]), recipe(&[2, 0, 0xff, 0x40])]
}

#[cfg(test)]
mod tests {
    #[test]
    fn its_keys_read_back_to_the_same_table() {
        let tables =
            ["{ pin = 0 }", "{ pin = 'DMX', bytes = [0, 255] }", "{ pin = 0, packets = [[0, 1], [0]] }"];
        crate::testing::assert_round_trips(&super::REGISTRATION, &tables);
    }
}
