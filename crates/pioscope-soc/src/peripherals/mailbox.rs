//! The FIFOs between the cores, and the boot ROM that waits at the far end of them until core 1 is launched.

use std::collections::VecDeque;

use crate::image::Start;

const WRITTEN_FULL: u32 = 4;
const READ_EMPTY: u32 = 8;

pub(crate) struct Mailbox {
    /// The words for each core.
    inboxes: [VecDeque<u32>; 2],
    depth: usize,
    errors: [u32; 2],
    /// While core 1 is in the ROM, the words of the launch sequence that it has had.
    handshake: Option<Vec<u32>>,
    /// How core 1 is to start, once the sequence is complete.
    pub launch: Option<Start>,
}

impl Mailbox {
    pub fn new(depth: usize) -> Self {
        Self { inboxes: Default::default(), depth, errors: [0; 2], handshake: Some(Vec::new()), launch: None }
    }

    /// Core 1 is held in reset, and answers nothing.
    pub fn stop_core1(&mut self) {
        self.handshake = None;
        self.launch = None;
    }

    /// Core 1 enters the ROM, which empties its FIFO and says so with a 0.
    pub fn restart_core1(&mut self) {
        self.inboxes[1].clear();
        self.handshake = Some(Vec::new());
        self.push(1, 0);
    }

    /// FIFO_ST.
    pub fn status(&self, core: usize) -> u32 {
        let has_word = !self.inboxes[core].is_empty();
        let has_room = self.inboxes[1 - core].len() < self.depth;
        u32::from(has_word) | u32::from(has_room) << 1 | self.errors[core]
    }

    pub fn clear_errors(&mut self, core: usize) {
        self.errors[core] = 0;
    }

    pub fn line(&self, core: usize) -> bool {
        self.status(core) & !2 != 0
    }

    pub fn pop(&mut self, core: usize) -> u32 {
        self.inboxes[core].pop_front().unwrap_or_else(|| {
            self.errors[core] |= READ_EMPTY;
            0
        })
    }

    /// Returns whether the ROM answered, which it follows with an event.
    pub fn push(&mut self, core: usize, word: u32) -> bool {
        if let (0, Some(words)) = (core, &mut self.handshake) {
            // The sequence is 0, 1, a vector table, a stack and an entry. A 0 always begins it anew.
            match (words.len(), word) {
                (_, 0) => *words = vec![0],
                (0, _) | (1, 2..) => words.clear(),
                _ => words.push(word),
            }
            if let [_, _, vector_table, stack, entry] = words[..] {
                self.launch = Some(Start { vector_table, stack, entry, lacks_bootloader: false });
                self.handshake = None;
            }
            self.push(1, word);
            return true;
        } else if self.inboxes[1 - core].len() < self.depth {
            self.inboxes[1 - core].push_back(word);
        } else {
            self.errors[core] |= WRITTEN_FULL;
        }
        false
    }
}
