//! A state machine that the firmware set up, as a bench would describe it.

use pioscope_core::{Clocks, Config, PinRange, PinSet, Status};
use pioscope_sim::{Action, Condition, Destination, Op, Source};

use crate::setup::{ImageFile, Setup, Sm, Sources, addresses, relocate};
use crate::simulate::chip::{Configuration, Log};
use crate::spec::values::{Direction, Divider, FifoName, Instruction, McuName, Start, StatusName};
use crate::spec::{Assumed, BenchFile, Pair, SmSpec, Spec};

/// A state machine with one of its configurations.
#[derive(Clone, Debug)]
pub(crate) struct Configured {
    /// Its number, counted through all blocks.
    pub machine: usize,
    pub configuration: Configuration,
    /// Its table, with no words to send.
    pub spec: SmSpec,
    pub sm: Sm,
    /// The GPIOs whose levels or directions its program can write.
    pub pins: PinSet,
}

impl Configured {
    /// Each one that a bench can describe.
    pub(super) fn all(setup: &Setup, image: &ImageFile, log: &Log) -> Vec<Self> {
        let of_machine = |(machine, activity): (usize, &crate::simulate::chip::Activity)| {
            let configurations = activity.configurations.iter();
            configurations
                .filter_map(|one| Self::new(setup, image, machine, one, log.driven))
                .collect::<Vec<_>>()
        };
        log.machines.iter().enumerate().flat_map(of_machine).collect()
    }

    fn new(
        setup: &Setup,
        image: &ImageFile,
        machine: usize,
        configuration: &Configuration,
        driven: PinSet,
    ) -> Option<Self> {
        let Configuration { config, memory, .. } = configuration;
        let mut spec = table(configuration);
        let bench = Spec {
            mcu: Some(McuName(setup.mcu)),
            sm: vec![SmSpec { init: Vec::new(), ..spec.clone() }],
            ..Spec::default()
        };
        let file = BenchFile::inferred(&image.name, &setup.file.files);
        let mut sm = Setup::new(bench, file, Sources::default(), Assumed::default()).ok()?.machines.pop()?;
        sm.config.index = config.index;
        sm.memory = memory.words;
        sm.is_disassembled = true;
        let range = sm.offset..sm.offset + sm.program.words.len() as u8;
        let name = format!("{} pio{}", image.name, config.block);
        sm.program.locations = memory.locations(name, range, sm.program.side_set);
        let pins = sm.written_pins() & setup.mcu.gpios();
        // A program that sets directions itself starts with inputs.
        spec.outputs = ((pins & driven) - sm.writes(true)).iter().collect();
        Some(Self { machine, configuration: configuration.clone(), spec, sm, pins })
    }

    /// The first and the last clock on which it finished an instruction, if it ever did.
    pub fn worked(&self) -> Option<(Clocks, Clocks)> {
        self.configuration.worked
    }

    /// Whether another has the same program and settings, wherever it is.
    pub fn is_like(&self, other: &Self) -> bool {
        let table = |one: &Self| {
            let spec = SmSpec { origin: None, block: None, ..one.spec.clone() };
            serde_json::to_value(spec).ok()
        };
        table(self) == table(other)
    }

    pub fn sets_pins_up(&self, word: u16) -> bool {
        sets_pins_up(Op::decode(word, 0, &self.configuration.config).action)
    }

    /// Whether a forced word does no more than set pins up, or go back to the start.
    pub fn is_housekeeping(&self, word: u16) -> bool {
        let config = &self.configuration.config;
        match Op::decode(word, 0, config).action {
            Action::Jmp { condition: Condition::Always, target } => {
                target == config.start || target == self.sm.offset
            }
            action => sets_pins_up(action),
        }
    }
}

fn sets_pins_up(action: Action) -> bool {
    let to_pins = matches!(action.destination(), Some(Destination::Pins | Destination::Pindirs));
    action == Action::Nop || to_pins && !matches!(action, Action::Out { .. })
}

/// Only the keys that have a bearing on the program.
fn table(Configuration { config, memory, reach, init, .. }: &Configuration) -> SmSpec {
    let range = memory.around(*reach);
    let offset = range.start;
    let len = range.len() as u8;
    // Loading adds the offset to each jump, so adding the rest of the way round takes it off.
    let unplaced = |word| relocate(word, (32 - offset) % 32, config.gpio_base);
    let ops = Op::decode_all(&memory.words, config);
    let init = init.iter().map(|&word| (word, Op::decode(word, 0, config).action));
    let init = init.filter(|&(_, action)| !sets_pins_up(action) && !matches!(action, Action::Jmp { .. }));
    let actions = addresses(*reach).map(|address| ops[usize::from(address)].action);
    let actions: Vec<Action> = actions.chain(init.clone().map(|forced| forced.1)).collect();
    let any = |test: &dyn Fn(Action) -> bool| {
        actions.iter().any(|&action| test(action) || action.destination() == Some(Destination::Exec))
    };
    let writes = |by_set: bool| {
        any(&|action| {
            matches!(action.destination(), Some(Destination::Pins | Destination::Pindirs))
                && matches!(action, Action::Set { .. }) == by_set
        })
    };
    let shifts_out = any(&|action| matches!(action, Action::Out { .. } | Action::Pull { .. }));
    let shifts_in = any(&|action| matches!(action, Action::In { .. } | Action::Push { .. }));
    let reads =
        any(&|action| action.source() == Some(Source::Pins) || matches!(action, Action::WaitPin { .. }));
    let tests_pin = any(&|action| {
        matches!(action, Action::Jmp { condition: Condition::Pin, .. } | Action::WaitPin { .. })
    });
    let base = |pins: PinRange, used: bool| used.then_some(config.gpio_base + pins.base);
    let Config { side_set, out_shift, in_shift, .. } = *config;
    let wraps = [config.wrap_target, config.wrap_top].iter().all(|address| range.contains(address));
    SmSpec {
        words: Some(range.clone().map(|address| unplaced(memory.words[usize::from(address)])).collect()),
        wrap: Some(if wraps {
            Pair(config.wrap_target - offset, config.wrap_top - offset)
        } else {
            Pair(0, len - 1)
        }),
        origin: Some(offset),
        start: (config.start != offset).then(|| Start::Address(config.start - offset)),
        block: (config.block > 0).then_some(config.block),
        gpio_base: (config.gpio_base > 0).then_some(config.gpio_base),
        clkdiv: Some(Divider(config.clkdiv)),
        side_set: Some(side_set.count),
        side_set_opt: side_set.opt.then_some(true),
        side_set_pindirs: side_set.pindirs.then_some(true),
        side_set_base: base(config.side_set_pins(), side_set.count > 0),
        out_base: base(config.out_pins, writes(false)),
        out_count: writes(false).then_some(config.out_pins.count),
        set_base: base(config.set_pins, writes(true)),
        set_count: writes(true).then_some(config.set_pins.count),
        in_base: base(config.in_pins, reads),
        in_count: (reads && config.in_pins.count != 32).then_some(config.in_pins.count),
        jmp_pin: tests_pin.then_some(config.gpio_base + config.jmp_pin),
        out_shift: shifts_out.then_some(Direction::from_right(out_shift.right)),
        autopull: shifts_out.then_some(out_shift.auto),
        pull_threshold: shifts_out.then_some(out_shift.threshold),
        in_shift: shifts_in.then_some(Direction::from_right(in_shift.right)),
        autopush: shifts_in.then_some(in_shift.auto),
        push_threshold: shifts_in.then_some(in_shift.threshold),
        fifo: Some(FifoName(config.fifo)),
        mov_status: (config.status != Status::TxBelow(0)).then_some(StatusName(config.status)),
        out_sticky: config.out_sticky.then_some(true),
        out_enable_bit: config.out_enable_bit,
        init: init.map(|(word, _)| Instruction::Word(unplaced(word))).collect(),
        ..SmSpec::default()
    }
}
