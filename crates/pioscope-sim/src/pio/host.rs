//! What the CPU does to the state machines, before the start and between two runs.

use pioscope_core::{Clocks, Config, PinSet, Ticks};

use super::Pio;
use crate::fast_path::FastPath;
use crate::{Fifos, Machine, Op, Stall, World};

impl Pio {
    /// Writes to a block's instruction memory from `offset` on, wrapping round its end.
    pub fn load(&mut self, block: u8, offset: u8, words: &[u16]) {
        let memory = &mut self.memories[usize::from(block)];
        for (address, &word) in (usize::from(offset)..).zip(words) {
            memory[address % 32] = word;
        }
        let memory = *memory;
        let has_started = self.now > Clocks::ZERO;
        for index in 0..self.fast_paths.len() {
            if self.machines[index].config.block != block {
                continue;
            }
            let machine = self.woken(index);
            *machine.ops = Op::decode_all(&memory, &machine.config);
            if !has_started {
                machine.word = memory[usize::from(machine.address)];
            }
            self.fast_paths[index] = FastPath::plan(&self.machines[index]);
        }
    }

    /// Adds a state machine, disabled as `pio_sm_init` leaves it. Within a block, add them in order.
    pub fn add(&mut self, config: Config) {
        let machine = Machine::new(config, &self.memories[usize::from(config.block)], 0);
        self.fast_paths.push(FastPath::plan(&machine));
        self.machines.push(machine);
        self.woken(self.machines.len() - 1);
    }

    /// Gives these pads to PIO, from [`Pio::now`] on. Until then, nothing that PIO writes shows on them.
    ///
    /// On a chip, use [`Chip::select`](crate::Chip::select) instead.
    pub fn gpio_init(&mut self, gpios: PinSet) {
        let before = self.pads();
        self.pads.select(gpios);
        self.touch_pads(self.now.ticks());
        if self.now == Clocks::ZERO {
            // What a pad shows before the start is no edge.
            let after = self.pads();
            self.shown = self.shown.with(after.changes(&before), &after);
        }
    }

    /// Makes these GPIOs outputs before the start.
    pub fn set_outputs(&mut self, gpios: PinSet) {
        self.shared.drives[0].directions |= gpios;
        self.settle();
    }

    /// Lets these GPIOs skip the input synchroniser.
    pub fn set_sync_bypass(&mut self, gpios: PinSet) {
        self.pads.sync_bypass[0] = gpios;
    }

    /// Starts one divider so that its first cycle is at `moment`.
    ///
    /// [`ClockDivider::phase`](pioscope_core::ClockDivider::phase) gives the moments on clock 0. A divider that nobody
    /// restarts can also be whole clocks behind the others.
    pub fn set_first_cycle(&mut self, index: usize, moment: Ticks) {
        self.woken(index).start_at(moment);
    }

    /// Runs a word before the start, as the host does to set up registers and pins.
    pub fn prepare(&mut self, index: usize, word: u16, world: &mut impl World) -> Result<(), Stall> {
        self.woken(index).forced = Some(word);
        while self.machines[index].is_forced() {
            let machine = &mut self.machines[index];
            machine.serve(Clocks::ZERO, &mut |now, fifos: &mut Fifos| world.serve(index, now, fifos));
            self.shared.begin(Clocks::ZERO);
            machine.instruction::<false>(Ticks::ZERO, &mut self.shared, &self.pads);
            self.shared.irq = self.shared.next_irq();
            self.settle();
            if let Some(stall) = self.machines[index].stall.filter(|&stall| stall != Stall::Refill) {
                return Err(stall);
            }
        }
        self.machines[index].alarm = Clocks::ZERO;
        Ok(())
    }

    /// The host's access to a state machine's FIFOs between two runs.
    pub fn fifos_mut(&mut self, index: usize) -> &mut Fifos {
        &mut self.woken(index).fifos
    }

    /// Runs `word` on the next clock, ignoring the divider and its delay, and again on each clock if it stalls.
    pub fn force(&mut self, index: usize, word: u16) {
        let machine = self.woken(index);
        machine.forced = Some(word);
        machine.registers.irq_raised = false;
    }

    /// Stops or resumes a state machine. Its divider runs on, a delay does not, and forced words still run.
    pub fn set_enabled(&mut self, index: usize, enabled: bool) {
        self.woken(index).enabled = enabled;
    }

    /// Sets the IRQ flags, as the host can.
    pub fn set_irq(&mut self, flags: u32) {
        self.wake_all();
        self.shared.irq = flags;
    }
}
