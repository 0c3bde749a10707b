//! Feeds a buffer to a state machine without the CPU.
//!
//! The HAL's transfers need the HAL's own state machines, which cannot take the verified register values.

use core::sync::atomic::{Ordering, fence};

use super::chip::hal::pac::{DMA, dma};
use super::pio::StateMachine;

/// A DMA channel that owns a frame's words and sends them to one TX FIFO.
pub struct Channel<'a> {
    registers: &'a dma::CH,
    number: u8,
    target: StateMachine<'a>,
    words: &'static mut [u32],
}

impl<'a> Channel<'a> {
    /// Takes channel `number`, which nothing else may use.
    pub fn new(dma: &'a DMA, number: usize, target: StateMachine<'a>, words: &'static mut [u32]) -> Self {
        Self { registers: dma.ch(number), number: number as u8, target, words }
    }

    /// Whether some words have yet to enter the FIFO.
    pub fn is_busy(&self) -> bool {
        self.registers.ch_ctrl_trig().read().busy().bit()
    }

    /// The buffer, once the channel has finished reading it.
    pub fn words(&mut self) -> &mut [u32] {
        while self.is_busy() {}
        fence(Ordering::Acquire);
        self.words
    }

    /// Starts sending the buffer.
    #[expect(unsafe_code, reason = "the PAC has no safe way to give a channel an address")]
    pub fn send(&mut self) {
        let words = self.words();
        let (address, count) = (words.as_ptr() as u32, words.len() as u32);
        fence(Ordering::Release);

        // SAFETY: the channel writes only to a FIFO. It reads only `words`, which lives for ever and is not
        // lent out again while the channel is busy.
        unsafe {
            self.registers.ch_read_addr().write(|register| register.bits(address));
            self.registers.ch_write_addr().write(|register| register.bits(self.target.tx_address()));
            self.registers.ch_trans_count().write(|register| register.bits(count));
            self.registers.ch_ctrl_trig().write(|control| {
                control.data_size().size_word().incr_read().set_bit().treq_sel().bits(self.target.tx_dreq());
                // Chaining a channel to itself turns chaining off.
                control.chain_to().bits(self.number).en().set_bit()
            });
        }
    }
}
