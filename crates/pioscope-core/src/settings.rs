//! Settings that a source states and the hardware obeys, so that neither crate needs the other to name them.

/// How the eight words of FIFO storage are used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FifoJoin {
    /// Four words each way.
    #[default]
    TxRx,
    /// Eight words of TX.
    Tx,
    /// Eight words of RX.
    Rx,
    /// RP2350: the RX storage is four registers that the state machine writes.
    TxPut,
    /// RP2350: the RX storage is four registers that the state machine reads.
    TxGet,
    /// RP2350: the RX storage is four registers that only the state machine uses.
    PutGet,
}

impl FifoJoin {
    /// How many words the TX FIFO holds.
    pub const fn tx_depth(self) -> u8 {
        match self {
            Self::Tx => 8,
            Self::Rx => 0,
            _ => 4,
        }
    }

    /// How many words the RX FIFO holds.
    pub const fn rx_depth(self) -> u8 {
        match self {
            Self::Rx => 8,
            Self::TxRx => 4,
            _ => 0,
        }
    }

    /// Whether `mov rxfifo[], isr` is defined.
    pub const fn puts(self) -> bool {
        matches!(self, Self::TxPut | Self::PutGet)
    }

    /// Whether `mov osr, rxfifo[]` is defined.
    pub const fn gets(self) -> bool {
        matches!(self, Self::TxGet | Self::PutGet)
    }
}

/// Whose IRQ flags are meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IrqBlock {
    /// The state machine's own block.
    This,
    /// RP2350: the next lower block, wrapping.
    Prev,
    /// RP2350: the next higher block, wrapping.
    Next,
}

/// When `mov x, status` reads all ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The TX FIFO holds fewer words than this.
    TxBelow(u8),
    /// The RX FIFO holds fewer words than this.
    RxBelow(u8),
    /// RP2350: this IRQ flag is set.
    Irq(IrqBlock, u8),
}
