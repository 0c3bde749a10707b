//! What one START begins, as a bench writes it.

use serde::{Deserialize, Serialize};

/// An address, and the bytes that are written to it or read from it.
#[derive(Clone, Debug, Deserialize, Serialize, PartialEq, Eq)]
#[serde(deny_unknown_fields)]
pub struct Transfer {
    /// The 7-bit address.
    pub address: u8,
    write: Option<Vec<u8>>,
    read: Option<Vec<u8>>,
    /// Whether its START is a repeated one, with no STOP before it.
    pub restart: Option<bool>,
    /// Whether no target is meant to answer, as in a scan of the bus.
    #[serde(default)]
    pub absent: bool,
}

impl Transfer {
    /// Whether the target sends the bytes.
    pub fn is_read(&self) -> bool {
        self.read.is_some()
    }

    /// The bytes after the address.
    pub fn bytes(&self) -> &[u8] {
        self.read.as_deref().or(self.write.as_deref()).unwrap_or_default()
    }

    /// The byte after the START.
    pub fn first_byte(&self) -> u8 {
        self.address << 1 | u8::from(self.is_read())
    }

    /// Says why these cannot be on a bus.
    pub fn validate(transfers: &[Self]) -> Result<(), String> {
        match transfers.first() {
            None => return Err("list at least one transfer".to_owned()),
            Some(first) if first.restart == Some(true) => {
                return Err("the first transfer cannot begin with a repeated START".to_owned());
            }
            Some(_) => {}
        }
        transfers.iter().try_for_each(|transfer| match transfer {
            Self { address: address @ 0x80.., .. } => Err(format!(
                "{address:#04x} is not a 7-bit address; without its read/write bit it is {:#04x}",
                address >> 1
            )),
            Self { write: Some(_), read: Some(_), .. } => {
                Err("a transfer has `write` or `read`: each START begins a new one".to_owned())
            }
            _ => Ok(()),
        })
    }
}
