//! Asynchronous serial, read as a receiver would: from each start edge, sampling in the middle of each bit.

mod format;
mod receiver;
mod stop;

pub(crate) use format::Uart;

use crate::units::{PS_PER_SECOND, Span};
use crate::{Checker, Context, Pin, Protocol, words};
use format::MILLION;
use receiver::Receiver;

impl Protocol for Uart {
    fn pins(&self) -> Vec<(&'static str, Pin)> {
        vec![("pin", self.pin.clone())]
    }

    fn validate(&self) -> Result<(), (&'static str, String)> {
        if !(5..=9).contains(&self.data_bits()) {
            return Err(("data_bits", "a character has 5 to 9 data bits".to_owned()));
        }
        if ![1.0, 1.5, 2.0].contains(&self.stop_bits()) {
            return Err(("stop_bits", "a character has 1, 1.5 or 2 stop bits".to_owned()));
        }
        if self.tolerance() > MILLION / 4 {
            return Err(("tolerance", "the tolerance is at most 25%".to_owned()));
        }
        words::validate(self.bytes.as_deref(), self.data_bits())
    }

    fn rest(&self) -> Span {
        Span(self.allowed(self.half_bits(), PS_PER_SECOND.into()).1)
    }

    fn takes_any_words(&self) -> bool {
        self.bytes.is_none()
    }

    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>> {
        vec![Box::new(Receiver::new(self, context))]
    }
}
