//! The `[[pin]]` tables and the script of a bench, as they are written.

use std::fmt;
use std::str::FromStr;

use pioscope_core::Until;
use serde::{Deserialize, Serialize, Serializer};

use super::values::{At, Instruction};

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "a pin's table")]
pub(crate) struct PinSpec {
    pub gpio: u8,
    pub pull: Option<Pull>,
    #[serde(default)]
    pub invert: Vec<Signal>,
    pub wired_to: Option<u8>,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Pull {
    Up,
    Down,
}

/// What a GPIO's overrides act on.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Signal {
    Out,
    Oe,
    In,
}

/// A step has one of these keys, or else `gpio` and `level`, or `write` and `bits`.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "a step such as { wait = \"2us\" }")]
pub(crate) struct StepSpec {
    pub gpio: Option<u8>,
    pub level: Option<Driven>,
    pub write: Option<Vec<u32>>,
    /// The width of each write, which the bus repeats across the word.
    pub bits: Option<u8>,
    pub until: Option<UntilName>,
    pub wait: Option<At>,
    pub wait_any: Option<Vec<At>>,
    pub set_irq: Option<u8>,
    pub clear_irq: Option<u8>,
    pub exec: Option<Instruction>,
    pub enable: Option<bool>,
}

/// What the CPU puts on a GPIO: 0, 1, or `"z"` for nothing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Driven(pub Option<bool>);

impl FromStr for Driven {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "0" | "1" => Ok(Self(Some(text == "1"))),
            "z" | "Z" => Ok(Self(None)),
            _ => Err(format!("a level is 0, 1 or \"z\", not `{}`", text.escape_debug())),
        }
    }
}

impl Serialize for Driven {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Some(level) => serializer.serialize_u8(level.into()),
            None => serializer.serialize_str("z"),
        }
    }
}

/// What a script can wait for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct UntilName(pub Until);

impl FromStr for UntilName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_lowercase().split_whitespace().collect::<Vec<_>>()[..] {
            ["stall"] => Ok(Self(Until::Stall)),
            ["fifo-empty"] => Ok(Self(Until::FifoEmpty)),
            ["rx"] => Ok(Self(Until::Rx)),
            ["irq", flag] => match flag.parse() {
                Ok(flag @ 0..8) => Ok(Self(Until::Irq(flag))),
                _ => Err("the IRQ flags are 0 to 7".to_owned()),
            },
            _ => Err(format!(
                "`{}` is not \"stall\", \"fifo-empty\", \"rx\" or like \"irq 0\"",
                text.escape_debug()
            )),
        }
    }
}

impl fmt::Display for UntilName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Until::Stall => f.write_str("stall"),
            Until::FifoEmpty => f.write_str("fifo-empty"),
            Until::Rx => f.write_str("rx"),
            Until::Irq(flag) => write!(f, "irq {flag}"),
        }
    }
}

impl Serialize for UntilName {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

pioscope_core::deserialize_from_text!(Driven, UntilName);
