//! Asynchronous serial, read as a receiver would: from each start edge, sampling in the middle of each bit.

mod character;
mod format;
mod receiver;
mod stop;

pub use character::{CharacterFormat, Parity};
pub(crate) use format::Uart;

use crate::units::{PS_PER_SECOND, Span};
use crate::{Checker, Context, Pin, Protocol};
use format::MILLION;
use receiver::Receiver;

impl Protocol for Uart {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        vec![("pin", self.pin.clone())]
    }

    fn validate(&self) -> Result<(), (&'static str, String)> {
        if self.tolerance() > MILLION / 4 {
            return Err(("tolerance", "the tolerance is at most 25%".to_owned()));
        }
        self.character().validate(self.bytes.as_deref())
    }

    fn rest(&self) -> Span {
        Span(self.allowed(self.character().half_bits(), PS_PER_SECOND.into()).1)
    }

    fn takes_any_words(&self) -> bool {
        self.bytes.is_none()
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        vec![Box::new(Receiver::new(self, context))]
    }
}
