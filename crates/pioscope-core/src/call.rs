//! What a driver does to the chip.

use std::sync::Arc;

use crate::{Clocks, Config, PinSet};

/// One thing that a driver does. A bench's settings, its scripts and the test API are all lists of these.
///
/// A state machine is named by its position among the [`Call::Init`]s. Each variant names its like in the Pico SDK.
#[derive(Clone, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each variant's line describes its fields")]
pub enum Call {
    /// `pio_add_program_at_offset`, for words that are already relocated to that offset.
    Load { block: u8, offset: u8, words: Arc<[u16]> },
    /// `pio_sm_init`, which leaves the state machine disabled.
    Init(Config),
    /// `pio_gpio_init`: lets PIO reach these pads.
    GpioInit(PinSet),
    /// `pio_sm_set_pindirs_with_mask`, before the start: makes these pins outputs.
    SetOutputs(PinSet),
    /// A write to INPUT_SYNC_BYPASS.
    BypassSync(PinSet),
    /// `pio_sm_set_enabled`.
    Enable { machine: usize, on: bool },
    /// `pio_sm_exec`.
    Exec { machine: usize, word: u16 },
    /// `pio_sm_put`, which loses the word if the TX FIFO is full.
    Put { machine: usize, word: u32 },
    /// `pio_sm_put_blocking`, for each of these words.
    PutAll { machine: usize, words: Arc<[u32]> },
    /// `pio_sm_get`.
    Get { machine: usize },
    /// A write to one of the four registers that `mov osr, rxfifo[]` reads.
    PutRxRegister { machine: usize, index: usize, word: u32 },
    /// A write to IRQ_FORCE, or `pio_interrupt_clear`.
    SetIrq { block: u8, flag: u8, set: bool },
    /// `gpio_put`, or with no level `gpio_set_dir` to an input.
    GpioPut { gpio: u8, level: Option<bool> },
    /// `busy_wait_at_least_cycles`. One run waits for `least`, and the driver must work for each up to `most`.
    Wait { least: Clocks, most: Clocks },
    /// A loop that polls a state machine.
    WaitUntil { machine: usize, until: Until },
}

/// What a driver can poll for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Until {
    /// The state machine has stalled on an empty TX FIFO.
    Stall,
    /// Its TX FIFO is empty.
    FifoEmpty,
    /// It has pushed another word.
    Rx,
    /// This flag of its block is set.
    Irq(u8),
}
