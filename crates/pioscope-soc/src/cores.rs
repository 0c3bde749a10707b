//! The scheduler: the two cores in turns, and the rest of the chip behind them.
//!
//! Where a run is cut into slices has no effect on it, because a slice ends only between two turns.

use pioscope_core::Clocks;

use crate::cpu::{Cpu, LR, PC, SP};
use crate::execute::{self, Left};
use crate::fabric::{Fabric, Parts, Turn, Watched};
use crate::idle::{self, Wait};
use crate::image::Start;
use crate::map::{self, Block, SIO};
use crate::outcome::{Activity, Assumed, Doing};
use crate::rom;

/// How far a core may run ahead: alone, and while the other core, DMA or PIO's interrupts are at work too.
pub(crate) const LONG_TURN_CLOCKS: Clocks = Clocks(256);
const SHORT_TURN_CLOCKS: Clocks = Clocks(48);
/// The pause between two tries at skipping doubles from the first of these to the second while they fail.
const FIRST_PAUSE_CLOCKS: Clocks = Clocks(64);
const LAST_PAUSE_CLOCKS: Clocks = Clocks(1 << 19);
const TRIAL_INSTRUCTIONS: std::ops::RangeInclusive<u64> = 48..=8000;
/// How long the other core may work while one is left in a loop where it may be holding a mutex.
const SHARED_WAIT_CLOCKS: Clocks = Clocks(4096);
/// How much of a delay loop is skipped at once, so that an interrupt is not taken much too late.
const COUNTDOWN_CLOCKS: Clocks = Clocks(1 << 17);
const SLICE_EFFORT: u64 = 1 << 20;

enum State {
    Unlaunched,
    Exited,
    Running,
    Asleep { until: Clocks },
    Waiting(Wait),
}

struct Core<C> {
    cpu: C,
    state: State,
    /// The clock of its next instruction, or the one on which it stopped running.
    clock: Clocks,
    lines: u64,
    /// When to try skipping next, the pause after that if it fails, and the instructions that a success took.
    next_try: Clocks,
    pause: Clocks,
    last_trial: u64,
    /// What it was last found waiting for, and until when that is recent.
    last_wait: (Doing, Clocks),
    /// How much the other core had worked when this one last had a turn.
    others_work: Clocks,
}

impl<C: Cpu> Core<C> {
    fn new(number: u8) -> Self {
        Self {
            cpu: C::new(number),
            state: State::Unlaunched,
            clock: Clocks::ZERO,
            lines: 0,
            next_try: Clocks::ZERO,
            pause: FIRST_PAUSE_CLOCKS,
            last_trial: 0,
            last_wait: (Doing::Running, Clocks::ZERO),
            others_work: Clocks::ZERO,
        }
    }

    fn start(&mut self, start: Start, return_address: u32) {
        self.cpu.start(start.vector_table, start.stack, start.entry);
        self.cpu.set_register(LR, return_address);
        self.cpu.set_lines(self.lines);
    }

    /// The clock on which it next runs, unless something wakes it sooner.
    fn due(&self) -> Clocks {
        match &self.state {
            State::Unlaunched | State::Exited => Clocks::MAX,
            State::Running => self.clock,
            State::Asleep { until } | State::Waiting(Wait { until, .. }) => self.clock.max(*until),
        }
    }

    /// If it was waiting for the other core, `others_work` is how much that one has worked by now.
    fn wake(&mut self, now: Clocks, idle_clocks: &mut Clocks, others_work: Option<Clocks>) {
        let awaited = others_work.map_or(Clocks::ZERO, |work| work.saturating_sub(self.others_work));
        *idle_clocks += now.saturating_sub(self.clock).saturating_sub(awaited);
        self.clock = self.clock.max(now);
        if let State::Waiting(wait) = std::mem::replace(&mut self.state, State::Running) {
            // It must go round for real, since the loop may have a use for what it reads.
            self.next_try = self.clock + wait.clocks + FIRST_PAUSE_CLOCKS;
            self.last_wait = (doing(&wait), self.next_try + LONG_TURN_CLOCKS);
        }
    }

    fn turn(&self, core: usize) -> Turn {
        let [pc, lr, sp] = [PC, LR, SP].map(|number| self.cpu.register(number));
        Turn { core, now: self.clock, deadline: Clocks::ZERO, pc, lr, sp }
    }
}

fn registers(wait: &Wait) -> impl Iterator<Item = u32> {
    wait.watched
        .iter()
        .filter_map(|watched| if let Watched::Register(address, _) = watched { Some(*address) } else { None })
}

/// Whether the other core can change it: RAM, or SIO's registers other than the pins'.
fn is_shared(watched: &Watched) -> bool {
    match watched {
        Watched::Ram(..) => true,
        Watched::Register(address, _) => *address >= SIO + 0x50,
    }
}

fn doing(wait: &Wait) -> Doing {
    if wait.reads_time {
        Doing::Waiting
    } else {
        registers(wait).next().map_or(Doing::Looping, Doing::Polling)
    }
}

pub(crate) struct Cores<C> {
    cores: [Core<C>; 2],
    /// Runs the trials that find waits.
    spare: C,
    /// The core that ran last, and for how long since the other did.
    last: (usize, Clocks),
    pub skips: bool,
}

impl<C: Cpu> Cores<C> {
    pub fn new(start: Start) -> Self {
        let mut cores = [Core::new(0), Core::new(1)];
        // A return address of 0 tells the RP2040's second stage that the ROM called it.
        cores[0].start(start, 0);
        cores[0].state = State::Running;
        Self { cores, spare: C::new(0), last: (0, Clocks::ZERO), skips: true }
    }

    pub fn run(&mut self, until: Clocks, fabric: &mut Fabric) {
        let spans = fabric.parts.timeline.spans().len();
        let enough = fabric.parts.effort + SLICE_EFFORT;
        while fabric.parts.stop.is_none() {
            self.deliver(fabric.parts);
            let now = fabric.parts.now();
            let number = usize::from(self.cores[1].due() < self.cores[0].due());
            match self.cores[number].due() {
                _ if now >= until
                    || fabric.parts.effort > enough
                    || fabric.parts.timeline.spans().len() > spans =>
                {
                    break;
                }
                due if due > now => {
                    if self
                        .cores
                        .iter()
                        .all(|core| matches!(core.state, State::Unlaunched | State::Asleep { .. }))
                    {
                        fabric.parts.check_sleep();
                    }
                    fabric.advance(due.min(until), self.watches_pio(fabric.parts));
                }
                _ => self.take_turn(number, fabric),
            }
        }
    }

    /// Whether a core waits for a register that any cycle of PIO may change.
    fn watches_pio(&self, parts: &Parts) -> bool {
        let follows_pio = |address| {
            matches!(map::block_at(parts.mcu, address), Some(Block::Pio(_) | Block::Io | Block::Sio))
        };
        !parts.pio.pio().is_quiet()
            && self
                .cores
                .iter()
                .any(|core| matches!(&core.state, State::Waiting(wait) if registers(wait).any(follows_pio)))
    }

    /// Passes interrupts and events on to the cores, and wakes those that have reason to run.
    fn deliver(&mut self, parts: &mut Parts) {
        let now = parts.now();
        let is_unmapped =
            parts.memory.code_changed && (!parts.flash.is_mapped() || now < parts.flash.busy_until);
        if parts.memory.code_changed {
            parts.memory.forget_code();
            self.cores.iter_mut().for_each(|core| core.cpu.forget_code());
            self.spare.forget_code();
            parts.effort += 1000;
        }
        if std::mem::take(&mut parts.core1_reset) {
            self.cores[1].state = State::Unlaunched;
        }
        if let Some(start) = parts.sio.mailbox.launch.take() {
            self.cores[1].start(start, rom::core1_return(parts.mcu));
            self.cores[1].wake(now, &mut parts.idle_clocks[1], None);
        }
        let lines = parts.lines();
        let pulsed = std::mem::take(&mut parts.pulsed);
        let clocks = [self.cores[0].clock, self.cores[1].clock];
        for (number, core) in self.cores.iter_mut().enumerate() {
            let has_event = std::mem::take(&mut parts.events[number]);
            let risen = (lines[number] | pulsed) & !core.lines;
            let rose = risen != 0;
            if rose || lines[number] != core.lines {
                core.lines = lines[number];
                core.cpu.set_lines(core.lines | pulsed);
                core.cpu.set_lines(core.lines);
            }
            if has_event {
                core.cpu.receive_event();
            }
            let wakes = match &core.state {
                State::Unlaunched | State::Exited | State::Running => false,
                State::Asleep { until } => rose || has_event || now >= *until,
                State::Waiting(wait) => {
                    // A loop in flash that is no longer mapped must run, to fault.
                    rose || is_unmapped || now >= wait.until || !parts.is_unchanged(number, &wait.watched)
                }
            };
            if wakes {
                let by_other = risen & parts.sio.lines(number) != 0
                    || match &core.state {
                        State::Waiting(wait) => wait
                            .watched
                            .iter()
                            .any(|&one| is_shared(&one) && !parts.is_unchanged(number, &[one])),
                        _ => has_event,
                    };
                let others_work = by_other.then(|| parts.worked(1 - number, clocks[1 - number]));
                core.wake(now, &mut parts.idle_clocks[number], others_work);
            }
        }
    }

    fn take_turn(&mut self, number: usize, fabric: &mut Fabric) {
        let [core, other] = self.cores.get_disjoint_mut([number, 1 - number]).expect("the two differ");
        let start = core.clock;
        if self.last.0 != number {
            core.cpu.lose_reservation();
            self.last = (number, Clocks::ZERO);
        }
        fabric.parts.turn = core.turn(number);
        let is_alone = !matches!(other.state, State::Running);
        fabric.parts.other_is_running = !is_alone;
        core.others_work = fabric.parts.worked(1 - number, other.clock);
        let is_undisturbed = is_alone && !fabric.parts.is_active_before(start + LONG_TURN_CLOCKS);
        let horizon = fabric.parts.next_due.min(other.due().saturating_add(SHORT_TURN_CLOCKS));

        if self.skips && start >= core.next_try {
            let budget = (core.pause.0 / 8)
                .max(2 * core.last_trial)
                .clamp(*TRIAL_INSTRUCTIONS.start(), *TRIAL_INSTRUCTIONS.end());
            let limit = fabric
                .parts
                .next_due
                .min(core.cpu.next_tick(start).unwrap_or(Clocks::MAX))
                .saturating_sub(start);
            let is_quiet = matches!(other.state, State::Unlaunched)
                && !fabric.parts.is_active_before(start + COUNTDOWN_CLOCKS);
            let most = limit.min(if is_quiet { COUNTDOWN_CLOCKS } else { LONG_TURN_CLOCKS * 4 });
            if let Some(clocks) = idle::skip_countdown(&mut core.cpu, &mut self.spare, fabric, most) {
                core.clock = start + clocks;
                core.pause = FIRST_PAUSE_CLOCKS;
                return;
            } else if let Some(wait) = idle::find_wait(&core.cpu, &mut self.spare, fabric, budget as u32) {
                core.pause = FIRST_PAUSE_CLOCKS;
                core.last_trial = wait.instructions.into();
                self.last.1 = Clocks::ZERO;
                core.state = State::Waiting(wait);
                return;
            }
            core.next_try = start + core.pause;
            core.last_trial = core.last_trial * 3 / 4;
            core.pause = (core.pause * 2).min(LAST_PAUSE_CLOCKS);
        }

        fabric.parts.turn.deadline =
            horizon.min(start + if is_undisturbed { LONG_TURN_CLOCKS } else { SHORT_TURN_CLOCKS });
        let left = execute::run(&mut core.cpu, fabric);
        core.clock = fabric.parts.turn.now;
        self.last.1 += core.clock - start;
        match left {
            Left::Awake => {}
            Left::Asleep => {
                core.state = State::Asleep { until: core.cpu.next_tick(core.clock).unwrap_or(Clocks::MAX) }
            }
            Left::Exited => {
                core.state = State::Exited;
                fabric.parts.assume(Assumed::Exit);
            }
        }
        if matches!(&other.state, State::Waiting(wait) if wait.shares)
            && (left != Left::Awake || self.last.1 > SHARED_WAIT_CLOCKS)
        {
            // A loop that watches the time, or a register, has more to wait for than this core.
            let awaits_this = matches!(&other.state, State::Waiting(wait) if doing(wait) == Doing::Looping);
            let work = awaits_this.then(|| fabric.parts.worked(number, core.clock));
            other.wake(fabric.parts.now(), &mut fabric.parts.idle_clocks[1 - number], work);
        }
    }

    /// Whether neither core will run again unless the rest of the chip wakes it.
    pub fn are_quiet(&self) -> bool {
        self.cores.iter().all(|core| core.due() == Clocks::MAX)
    }

    pub fn activity(&self, number: usize, parts: &Parts) -> Activity {
        let core = &self.cores[number];
        let doing = match &core.state {
            State::Unlaunched => Doing::Unlaunched,
            State::Exited => Doing::Exited,
            State::Running if core.clock < core.last_wait.1 => core.last_wait.0,
            State::Running => Doing::Running,
            State::Asleep { .. } => Doing::Sleeping,
            State::Waiting(wait) => doing(wait),
        };
        Activity { site: parts.site_of(&core.turn(number)), doing }
    }
}
