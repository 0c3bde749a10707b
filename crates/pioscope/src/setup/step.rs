//! One step of a script, validated.

use std::sync::Arc;

use pioscope_check::units::count;

use crate::spec::board::Until;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Act {
    Gpio {
        gpio: u8,
        level: Option<bool>,
    },
    /// Writes the next frame of the state machine's feed. With it, that many words are written in all.
    Write {
        total: u64,
    },
    Until(Until),
    /// In system clocks. A run waits for `least`, and the bench must pass for each up to `most`.
    Wait {
        least: u64,
        most: u64,
    },
    Irq {
        flag: u8,
        set: bool,
    },
    Exec(u16),
    Enable(bool),
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub act: Act,
    /// For people.
    pub text: Arc<str>,
}

impl Step {
    /// One of the waits that a `wait_any` stands for.
    pub fn waiting(clocks: u64) -> Self {
        let text = format!("wait {}", count(clocks, "clock")).into();
        Self { act: Act::Wait { least: clocks, most: clocks }, text }
    }

    /// The instruction that it forces, if any.
    pub fn forced(&self) -> Option<&u16> {
        if let Act::Exec(word) = &self.act { Some(word) } else { None }
    }
}
