//! The edges that a time is measured between.

use std::fmt;
use std::str::FromStr;

use pioscope_core::{Pin, Ticks};
use serde::{Serialize, Serializer};

use crate::bus::Step;

/// A kind of edge on a pin, written `rise 3`, `fall 4` or `change 5`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trigger {
    /// The level after the edge, unless either will do.
    pub to_high: Option<bool>,
    /// The pin.
    pub pin: Pin,
}

impl Trigger {
    pub(super) fn word(&self) -> &'static str {
        self.to_high.map_or("change", |high| if high { "rise" } else { "fall" })
    }

    pub(super) fn time_in(&self, step: Step) -> Option<Ticks> {
        step.toggled().filter(|&high| self.to_high != Some(!high)).map(|_| step.time)
    }
}

impl FromStr for Trigger {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = || {
            format!(
                "`{}` is not an edge; write it like \"rise 3\", \"fall 4\" or \"change 5\"",
                text.escape_debug()
            )
        };
        let (word, pin) = text.trim().split_once(char::is_whitespace).ok_or_else(wrong)?;
        let to_high = match word.to_lowercase().as_str() {
            "rise" => Some(true),
            "fall" => Some(false),
            "change" => None,
            _ => return Err(wrong()),
        };
        Ok(Self { to_high, pin: pin.trim().parse()? })
    }
}

pioscope_core::deserialize_from_text!(Trigger);

impl fmt::Display for Trigger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.word(), self.pin)
    }
}

impl Serialize for Trigger {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
