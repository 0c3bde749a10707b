//! How a check names a line.

use std::fmt;
use std::str::FromStr;

/// A pin by its number, or a captured signal by its name.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(untagged)]
pub enum Pin {
    /// A GPIO, or a capture's channel of that number.
    Number(u8),
    /// A capture's channel of that name.
    Name(String),
}

impl Pin {
    /// Its number, if it has one.
    pub fn number(&self) -> Option<u8> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Name(_) => None,
        }
    }
}

impl FromStr for Pin {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Ok(text.parse().map_or_else(|_| Self::Name(text.to_owned()), Self::Number))
    }
}

crate::deserialize_from_text!(Pin);

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}
