//! A bench's tables and keys. Flags and inference fill in the same structure.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use pioscope_check::Table;
use pioscope_check::protocols::led::Chip;
use pioscope_core::{Frequency, Pin, Span};
use serde::{Deserialize, Serialize};

use super::board::{PinSpec, StepSpec};
use super::values::{At, Direction, Divider, FifoName, Instruction, Level, McuName, Start, StatusName, Tx};
use crate::devices::DeviceSpec;

/// The version of the bench format that this release reads and writes.
pub(crate) const FORMAT: i64 = 1;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Spec {
    pub format: Option<i64>,
    pub mcu: Option<McuName>,
    pub sys_clock: Option<Frequency>,
    pub cycles: Option<At>,
    pub tolerance: Option<Span>,
    pub sync_bypass: Vec<u8>,
    pub capture: Option<PathBuf>,
    pub firmware: Option<PathBuf>,
    pub sample_rate: Option<Frequency>,
    /// What the author knows that the bench leaves out: for the verdict's line, or in place of a pass.
    pub caveats: Vec<String>,
    pub undecided: Vec<String>,
    pub chip: Vec<Chip>,
    pub sm: Vec<SmSpec>,
    pub input: Vec<InputSpec>,
    pub pin: Vec<PinSpec>,
    /// Read apart from the rest, since the keys depend on the kind.
    #[serde(skip_serializing, deserialize_with = "not_here")]
    pub device: Vec<DeviceSpec>,
    /// Read and written apart from the rest, since the keys depend on the protocol.
    #[serde(skip_serializing, deserialize_with = "not_here")]
    pub check: Vec<CheckSpec>,
}

fn not_here<'de, D: serde::Deserializer<'de>, T>(_: D) -> Result<Vec<T>, D::Error> {
    Err(serde::de::Error::custom("checks are written [[check]] and devices [[device]], with two brackets"))
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields, default, expecting = "a state machine's table")]
pub(crate) struct SmSpec {
    pub source: Option<PathBuf>,
    pub program: Option<String>,
    pub defines: BTreeMap<String, i32>,
    pub words: Option<Vec<u16>>,
    pub wrap: Option<Pair<u8, u8>>,
    pub origin: Option<u8>,
    pub start: Option<Start>,
    pub block: Option<u8>,
    pub gpio_base: Option<u8>,
    pub clkdiv: Option<Divider>,
    pub side_set: Option<u8>,
    pub side_set_opt: Option<bool>,
    pub side_set_pindirs: Option<bool>,
    pub side_set_base: Option<u8>,
    pub out_base: Option<u8>,
    pub out_count: Option<u8>,
    pub set_base: Option<u8>,
    pub set_count: Option<u8>,
    pub in_base: Option<u8>,
    pub in_count: Option<u8>,
    pub jmp_pin: Option<u8>,
    pub outputs: Vec<u8>,
    pub out_shift: Option<Direction>,
    pub autopull: Option<bool>,
    pub pull_threshold: Option<u8>,
    pub in_shift: Option<Direction>,
    pub autopush: Option<bool>,
    pub push_threshold: Option<u8>,
    pub fifo: Option<FifoName>,
    pub mov_status: Option<StatusName>,
    pub out_sticky: Option<bool>,
    pub out_enable_bit: Option<u8>,
    pub rx_registers: Vec<u32>,
    pub init: Vec<Instruction>,
    pub force: Vec<Pair<At, Instruction>>,
    pub tx: Option<Vec<Tx>>,
    pub drain_rx: Option<bool>,
    pub host: Option<HostSpec>,
    pub script: Vec<StepSpec>,
}

/// An array of exactly two values. A plain tuple would let a third pass unnoticed.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(try_from = "Triple<A, B>")]
pub(crate) struct Pair<A, B>(pub A, pub B);

#[derive(Deserialize)]
#[serde(expecting = "two values in brackets")]
struct Triple<A, B>(A, B, #[serde(default)] Option<serde::de::IgnoredAny>);

impl<A, B> TryFrom<Triple<A, B>> for Pair<A, B> {
    type Error = &'static str;

    fn try_from(Triple(a, b, extra): Triple<A, B>) -> Result<Self, Self::Error> {
        extra.map_or(Ok(Self(a, b)), |_| Err("expected two values in brackets, and found more"))
    }
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { latch_wait = \"300us\" }")]
pub(crate) struct HostSpec {
    pub latch_wait: Option<Span>,
    pub latch_from: Option<LatchFrom>,
    pub pause: Option<Span>,
    pub pause_after: Option<u64>,
}

/// When the host starts its wait after a frame.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum LatchFrom {
    LastWrite,
    FifoEmpty,
    #[default]
    Stall,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "an input's table")]
pub(crate) struct InputSpec {
    pub pin: u8,
    pub changes: Option<Vec<Pair<At, Level>>>,
    #[serde(alias = "vcd")]
    pub capture: Option<PathBuf>,
    pub signal: Option<Pin>,
}

#[derive(Clone, Debug)]
pub(crate) struct CheckSpec {
    /// Its name in the registry.
    pub protocol: &'static str,
    pub table: Arc<dyn Table>,
}
