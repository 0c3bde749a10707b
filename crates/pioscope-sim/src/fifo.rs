//! A state machine's two FIFOs, from both sides.

use pioscope_core::FifoJoin;

#[derive(Clone, Debug, PartialEq, Eq)]
struct Queue {
    words: [u32; 8],
    /// Whole words, since the compiler would read bytes in pairs, which stalls just after writing one.
    head: u32,
    len: u32,
    depth: u32,
}

impl Queue {
    fn new(depth: u8) -> Self {
        Self { words: [0; 8], head: 0, len: 0, depth: depth.into() }
    }

    #[inline]
    fn push(&mut self, word: u32) -> bool {
        let fits = self.len < self.depth;
        if fits {
            self.words[(self.head + self.len) as usize % 8] = word;
            self.len += 1;
        }
        fits
    }

    #[inline]
    fn pop(&mut self) -> Option<u32> {
        self.len = self.len.checked_sub(1)?;
        let word = self.words[self.head as usize % 8];
        self.head = (self.head + 1) % 8;
        Some(word)
    }

    fn iter(&self) -> impl Iterator<Item = u32> {
        (0..self.len).map(|n| self.words[(self.head + n) as usize % 8])
    }
}

/// The sticky flags of the FDEBUG register.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FifoFlags {
    /// The state machine stalled on an empty TX FIFO.
    pub tx_stall: bool,
    /// The host wrote to a full TX FIFO.
    pub tx_over: bool,
    /// The state machine stalled on a full RX FIFO, or lost a word to it.
    pub rx_stall: bool,
    /// The host read an empty RX FIFO.
    pub rx_under: bool,
}

/// The TX and RX FIFOs. The public methods are the host's side.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fifos {
    tx: Queue,
    rx: Queue,
    /// The RX storage as the put and get modes use it.
    pub registers: [u32; 4],
    /// FDEBUG.
    pub flags: FifoFlags,
    starved: bool,
    lost: u64,
}

impl Fifos {
    pub(crate) fn new(join: FifoJoin) -> Self {
        Self {
            tx: Queue::new(join.tx_depth()),
            rx: Queue::new(join.rx_depth()),
            registers: [0; 4],
            flags: FifoFlags::default(),
            starved: false,
            lost: 0,
        }
    }

    /// Changes the depths, which empties both.
    pub(crate) fn join(&mut self, join: FifoJoin) {
        self.tx = Queue::new(join.tx_depth());
        self.rx = Queue::new(join.rx_depth());
    }

    /// Writes to the TX FIFO. If it is full, the word is dropped and the result is false.
    #[inline]
    pub fn write(&mut self, word: u32) -> bool {
        let fits = self.tx.push(word);
        self.flags.tx_over |= !fits;
        self.starved &= !fits;
        fits
    }

    /// Reads from the RX FIFO.
    #[inline]
    pub fn read(&mut self) -> Option<u32> {
        let word = self.rx.pop();
        self.flags.rx_under |= word.is_none();
        word
    }

    /// How many words the TX FIFO holds.
    #[inline]
    pub fn tx_level(&self) -> u8 {
        self.tx.len as u8
    }

    /// How many words the RX FIFO holds.
    #[inline]
    pub fn rx_level(&self) -> u8 {
        self.rx.len as u8
    }

    /// Whether a write would be dropped.
    #[inline]
    pub fn tx_full(&self) -> bool {
        self.tx.len >= self.tx.depth
    }

    /// Whether a push would stall, or lose its word.
    pub fn rx_full(&self) -> bool {
        self.rx.len >= self.rx.depth
    }

    /// The words in the TX FIFO, oldest first.
    pub fn tx_words(&self) -> impl Iterator<Item = u32> {
        self.tx.iter()
    }

    /// The words in the RX FIFO, oldest first.
    pub fn rx_words(&self) -> impl Iterator<Item = u32> {
        self.rx.iter()
    }

    /// Whether the state machine has run dry since the last write.
    #[inline]
    pub fn starved(&self) -> bool {
        self.starved
    }

    /// How many words `push noblock` has lost.
    pub fn lost(&self) -> u64 {
        self.lost
    }

    #[inline]
    pub(crate) fn pull(&mut self) -> Option<u32> {
        self.tx.pop()
    }

    /// Returns whether this is news.
    #[inline]
    pub(crate) fn starve(&mut self, stalls: bool) -> bool {
        self.flags.tx_stall |= stalls;
        !std::mem::replace(&mut self.starved, true)
    }

    /// Takes back the news of [`Fifos::starve`], for a cycle that will be run again.
    pub(crate) fn unstarve(&mut self) {
        self.starved = false;
    }

    #[inline]
    pub(crate) fn push(&mut self, word: u32, blocking: bool) -> bool {
        let fits = self.rx.push(word);
        if !fits {
            self.flags.rx_stall = true;
            self.lost += u64::from(!blocking);
        }
        fits
    }
}
