//! What the firmware did, as plain facts.

use pioscope_core::{ClockSpan, Clocks};

/// A place in the firmware's code. [`Image::describe`](crate::Image::describe) names it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Site {
    /// Core 0 or core 1.
    pub core: u8,
    /// The instruction's address.
    pub pc: u32,
    /// The calls that led there, innermost first, as far as the file's symbols bear them out.
    pub callers: [Option<u32>; 3],
    /// How many clocks this core had spent on work since reset, leaving out sleep and waits for a timer or a
    /// status. Those clocks are an estimate. The difference between two sites of one core is therefore the part
    /// of the time between them that depends on the processor's speed.
    ///
    /// It includes the other core's work while this one waited for it. It also includes what misses in the flash
    /// cache would take, which the run itself leaves out, so a difference can be more than the time between.
    pub worked: Clocks,
}

/// Something that the firmware did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event {
    /// The system clock on which it took effect.
    pub clock: Clocks,
    /// The code that did it, or that started the DMA transfer that did.
    pub site: Site,
    /// The DMA channel that did it, if no core did.
    pub channel: Option<u8>,
    /// What it was.
    pub action: Action,
}

/// What an [`Event`] was. State machines are numbered through all blocks, four to a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// The system clock changed.
    Clock(ClockSpan),
    /// A word was written to instruction memory.
    Instruction {
        /// The PIO block.
        block: u8,
        /// The address, 0 to 31.
        address: u8,
        /// The word.
        word: u16,
    },
    /// A register with settings of a state machine was written.
    Configured {
        /// The state machine.
        machine: u8,
        /// The register.
        setting: Setting,
    },
    /// A state machine was enabled or disabled.
    Enabled {
        /// The state machine.
        machine: u8,
        /// Whether it now runs.
        enabled: bool,
    },
    /// A state machine was restarted with SM_RESTART.
    Restarted {
        /// The state machine.
        machine: u8,
    },
    /// An instruction was forced on a state machine, which has run it unless it stalled.
    Forced {
        /// The state machine.
        machine: u8,
        /// The instruction.
        word: u16,
    },
    /// A word was written to a TX FIFO.
    Fed {
        /// The state machine.
        machine: u8,
        /// The word. A narrow write is copied across it.
        word: u32,
        /// Whether the FIFO was empty before.
        was_empty: bool,
        /// Whether the FIFO was full, so that the word was lost.
        lost: bool,
    },
    /// A word was read from an RX FIFO.
    Drained {
        /// The state machine.
        machine: u8,
        /// The word.
        word: u32,
    },
    /// A DMA channel began a transfer to a TX FIFO.
    Transfer {
        /// The channel.
        channel: u8,
        /// The state machine.
        machine: u8,
        /// How many writes it is to make.
        count: u32,
    },
    /// A PIO block was put in reset, which stops its state machines and clears their settings.
    BlockReset {
        /// The PIO block.
        block: u8,
    },
    /// The way to a pad changed.
    Routed {
        /// The GPIO.
        gpio: u8,
        /// The new way.
        route: Route,
    },
}

/// A register that holds settings of a state machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    /// SMx_CLKDIV.
    Divider,
    /// SMx_EXECCTRL.
    Execution,
    /// SMx_SHIFTCTRL.
    Shifts,
    /// SMx_PINCTRL, or the block's GPIOBASE.
    Pins,
}

/// Who has a GPIO, by its function select.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    /// Nobody, as after reset.
    Null,
    /// The processors, through SIO.
    Sio,
    /// This PIO block.
    Pio(u8),
    /// A peripheral whose signal is not modelled, such as "UART". The pad's edges then mean nothing.
    Other(&'static str),
}

/// The way from the peripherals to one pad.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Route {
    /// Who has it.
    pub function: Function,
    /// Whether OUTOVER inverts the level.
    pub inverted: bool,
    /// What keeps the function's level from the pad, as a clause such as "its pad is isolated (ISO)".
    pub obstacle: Option<&'static str>,
}

impl Route {
    /// Why a PIO block's signal does not reach the pad, as a clause, or `None` if it does.
    pub fn blocks(&self, block: u8) -> Option<String> {
        match self.function {
            Function::Pio(owner) if owner == block => self.obstacle.map(str::to_owned),
            Function::Pio(owner) => Some(format!("its function is PIO{owner}")),
            Function::Null => Some("no function is selected for it".into()),
            Function::Sio => Some("its function is SIO".into()),
            Function::Other(name) => Some(format!("its function is {name}")),
        }
    }
}
