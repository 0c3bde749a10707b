//! Running in event jumps, and on the fast path, is the same as stepping every system clock.

use pioscope_core::{
    ClockDivider, Clocks, Config, Edge, FifoJoin, IrqBlock, Mcu, PinRange, PinSet, Shift, SideSet, Status,
    Ticks,
};
use pioscope_sim::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A host that writes each word at its own time, and may read the RX FIFO.
#[derive(Clone, Debug, Default, PartialEq)]
struct Host {
    words: Vec<(u64, u32)>,
    drains: bool,
    received: Vec<u32>,
}

#[derive(Debug, PartialEq)]
struct Recorder {
    hosts: Vec<Host>,
    edges: Vec<Edge>,
}

impl World for Recorder {
    fn edge(&mut self, edge: Edge) {
        self.edges.push(edge);
    }

    fn serve(&mut self, machine: usize, now: Clocks, fifos: &mut Fifos) -> Option<Clocks> {
        let host = &mut self.hosts[machine];
        while host.drains && fifos.rx_level() > 0 {
            host.received.extend(fifos.read());
        }
        while let Some(&(clock, word)) = host.words.last().filter(|_| !fifos.tx_full()) {
            if Clocks(clock) > now {
                return Some(Clocks(clock));
            }
            fifos.write(word);
            host.words.pop();
        }
        None
    }
}

const CLOCKS: u64 = 600;

#[derive(Clone, Debug)]
struct Case {
    memory: [u16; 32],
    machines: Vec<(Config, Host)>,
    inputs: Vec<Input>,
    outputs: u64,
    sync_bypass: u64,
    /// A byte for each state machine.
    phases: u64,
    /// Whether only the last state machine is enabled at the start.
    is_alone: bool,
    /// Where the run is interrupted, and what is done there.
    stops: Vec<(u64, Act)>,
}

#[derive(Clone, Copy, Debug)]
enum Act {
    Nothing,
    Force(u16),
    Enable(bool),
    Pad(u8, Pad),
    Wire(u8, u8),
    Change(Change),
}

fn act() -> impl Strategy<Value = Act> {
    prop_oneof![2 => Just(Act::Nothing), 2 => word(true).prop_map(Act::Force), 1 => any::<bool>().prop_map(Act::Enable)]
}

fn board_act() -> impl Strategy<Value = Act> {
    let over =
        || prop::sample::select(vec![Override::Normal, Override::Invert, Override::Low, Override::High]);
    let pad = ([over(), over(), over()], any::<Option<bool>>()).prop_map(|([out, oe, input], pull)| Pad {
        out,
        oe,
        input,
        pull,
    });
    let change = (0..CLOCKS * 256, 0usize..2, 0u8..8, any::<Option<bool>>())
        .prop_map(|(time, driver, gpio, level)| Change { time: Ticks(time), driver, gpio, level });
    prop_oneof![
        1 => (0u8..8, pad).prop_map(|(gpio, pad)| Act::Pad(gpio, pad)),
        1 => (0u8..8, 0u8..8).prop_map(|(a, b)| Act::Wire(a, b)),
        4 => change.prop_map(Act::Change),
    ]
}

fn pin_range(most: u8) -> impl Strategy<Value = PinRange> {
    (prop_oneof![4 => 0u8..6, 1 => 28u8..32], 0..=most).prop_map(|(base, count)| PinRange { base, count })
}

fn shift() -> impl Strategy<Value = Shift> {
    (any::<bool>(), any::<bool>(), 1u8..=32).prop_map(|(right, auto, threshold)| Shift {
        right,
        auto,
        threshold,
    })
}

fn config() -> impl Strategy<Value = Config> {
    let clkdiv = prop_oneof![Just(256u64), 256u64..1024, 256u64..5000].prop_map(ClockDivider::nearest);
    let side_set = (pin_range(4), any::<bool>(), prop::bool::weighted(0.2))
        .prop_map(|(pins, opt, pindirs)| (pins.base, SideSet { count: pins.count, opt, pindirs }));
    let fifo = prop::sample::select(vec![FifoJoin::TxRx, FifoJoin::TxRx, FifoJoin::Tx, FifoJoin::Rx]);
    let status = prop_oneof![
        (0u8..5).prop_map(Status::TxBelow),
        (0u8..5).prop_map(Status::RxBelow),
        (0u8..2).prop_map(|flag| Status::Irq(IrqBlock::Next, flag)),
    ];
    let special = (prop::bool::weighted(0.15), prop::option::weighted(0.15, 0u8..4));
    let place = (0u8..32, 0u8..6, 0u8..3);
    (
        clkdiv,
        side_set,
        [pin_range(8), pin_range(5), pin_range(32)],
        [shift(), shift()],
        fifo,
        status,
        special,
        place,
    )
        .prop_map(|(clkdiv, side_set, pins, shifts, fifo, status, special, (start, len, block))| {
            Config {
                mcu: Mcu::Rp2350,
                block,
                clkdiv,
                start,
                wrap_target: start,
                wrap_top: (start + len) % 32,
                side_set: side_set.1,
                side_set_base: side_set.0,
                out_pins: pins[0],
                set_pins: pins[1],
                in_pins: pins[2],
                jmp_pin: pins[2].base,
                out_shift: shifts[0],
                in_shift: shifts[1],
                fifo,
                status,
                out_sticky: special.0,
                out_enable_bit: special.1,
                ..Config::default()
            }
        })
}

/// Defined words, biased towards short delays, small shifts and the few pins and flags that others use too.
fn word(interacts: bool) -> impl Strategy<Value = u16> + Clone {
    let config = Config { mcu: Mcu::Rp2350, ..Config::default() };
    (any::<u16>(), prop::sample::select(vec![0xffff, 0xf8e3, 0xf0e1, 0xe0e7])).prop_map(
        move |(word, mask)| {
            let action = Op::decode(word & mask, 0, &config).action;
            let unwanted = matches!(action, Action::Undefined(_)) || (action.interacts() && !interacts);
            if unwanted { word & 0x1f21 | 0x6001 } else { word & mask }
        },
    )
}

fn host() -> impl Strategy<Value = Host> {
    let words = prop::collection::vec((prop_oneof![Just(0), 0..CLOCKS], any::<u32>()), 0..20);
    (words, any::<bool>()).prop_map(|(mut words, drains)| {
        words.sort_by(|a, b| b.cmp(a));
        Host { words, drains, received: Vec::new() }
    })
}

fn case(most_machines: usize, interacts: bool) -> impl Strategy<Value = Case> {
    let input = (0..CLOCKS, 0u8..8, any::<bool>()).prop_map(|(clock, gpio, level)| Input {
        clock: Clocks(clock),
        gpio,
        level,
    });
    (
        prop::array::uniform32(word(interacts)),
        prop::collection::vec((config(), host()), 1..=most_machines),
        prop::collection::vec(input, 0..12),
        any::<[u64; 3]>(),
        prop::collection::vec((1..CLOCKS, act()), 0..5),
    )
        .prop_map(|(memory, machines, mut inputs, [outputs, sync_bypass, phases], mut stops)| {
            inputs.sort_by_key(|input| input.clock);
            stops.sort_by_key(|stop| stop.0);
            stops.push((CLOCKS, Act::Nothing));
            Case { memory, machines, inputs, outputs, sync_bypass, phases, is_alone: false, stops }
        })
}

/// One machine that loops over short OUTs with a full FIFO, which is where the lookup table is used.
fn shifting_case() -> impl Strategy<Value = Case> {
    (case(1, false), 0u16..8, 1u16..4, prop::collection::vec(any::<u32>(), 0..60), any::<bool>()).prop_map(
        |(mut case, destination, bits, words, auto)| {
            let (config, host) = &mut case.machines[0];
            let start = usize::from(config.start);
            case.memory
                .iter_mut()
                .filter(|word| **word < 0x2000)
                .for_each(|jump| *jump = *jump & !0x1f | ((start as u16 + *jump % 4) % 32));
            case.memory[start] = case.memory[start] & 0x1100 | 0x6000 | (destination % 7) << 5 | bits;
            if !auto {
                case.memory[(start + 1) % 32] = 0x80e0;
            }
            *config = Config {
                out_sticky: false,
                fifo: FifoJoin::TxRx,
                out_shift: Shift { auto, ..config.out_shift },
                ..*config
            };
            host.words.extend(words.into_iter().map(|word| (0, word)));
            case
        },
    )
}

/// One machine whose OUTs are too wide for the lookup table, so that it is interpreted. Its jumps stay in its loop.
fn interpreted_case() -> impl Strategy<Value = Case> {
    (case(1, false), prop::collection::vec(any::<u32>(), 0..60), 3u8..12, 0u8..2).prop_map(
        |(mut case, words, len, window)| {
            let (config, host) = &mut case.machines[0];
            let start = u16::from(config.start);
            case.memory[usize::from(start)] = case.memory[usize::from(start)] & 0x1000 | 0x6020;
            case.memory[usize::from(start + 31) % 32] = 0x6068;
            for word in &mut case.memory {
                match *word >> 13 {
                    0 => *word = *word & !0x1f | ((start + *word % u16::from(len)) % 32),
                    3 if *word & 0x1f <= 4 => *word |= 8,
                    _ => {}
                }
            }
            let wrap_top = (config.start + len) % 32;
            *config = Config { out_sticky: false, gpio_base: 16 * window, wrap_top, ..*config };
            host.words.extend(words.into_iter().map(|word| (0, word)));
            case
        },
    )
}

/// A machine that could take a fast path, after some that are disabled.
fn alone_case() -> impl Strategy<Value = Case> {
    (prop_oneof![case(1, true), shifting_case()], case(2, true)).prop_map(|(mut case, others)| {
        case.machines.splice(..0, others.machines);
        Case { is_alone: true, ..case }
    })
}

fn board_case() -> impl Strategy<Value = Case> {
    let acts = prop::collection::vec((prop_oneof![Just(0), 0..CLOCKS], board_act()), 1..16);
    (prop_oneof![case(3, true), shifting_case()], acts).prop_map(|(mut case, acts)| {
        case.stops.extend(acts);
        case.stops.sort_by_key(|stop| stop.0);
        case
    })
}

/// The edges, and the state at each stop.
fn outcome(case: &Case, jump: bool) -> (Recorder, Vec<String>) {
    let mut pio = Pio::new(Mcu::Rp2350);
    pio.gpio_init(PinSet::ALL);
    for (index, (config, _)) in case.machines.iter().enumerate() {
        pio.load(config.block, 0, &case.memory);
        pio.add(Config { index: index as u8, ..*config });
        pio.set_enabled(index, !case.is_alone || index + 1 == case.machines.len());
        pio.set_first_cycle(index, config.clkdiv.phase(case.phases >> (8 * index)));
    }
    pio.set_outputs(PinSet(case.outputs));
    pio.set_sync_bypass(PinSet(case.sync_bypass));
    pio.set_inputs(case.inputs.clone().into());
    let mut world =
        Recorder { hosts: case.machines.iter().map(|m| m.1.clone()).collect(), edges: Vec::new() };
    let mut states = Vec::new();
    for &(until, act) in &case.stops {
        let until = Clocks(until);
        let result = if jump {
            pio.run(until, &mut world).inspect(|()| pio.rest(until))
        } else {
            pio.run(pio.now(), &mut world)
                .and_then(|()| (pio.now().0..until.0).try_for_each(|_| pio.step(&mut world)))
        };
        if let Err(fault) = result {
            states.push(format!("{fault:?}"));
            break;
        }
        states.push(format!("{} {} {:?} {:?}", pio.now(), pio.irq(), pio.drive(), pio.contentions()));
        states.extend(pio.machines().iter().map(|m| {
            format!(
                "{:?}",
                (m.registers(), m.fifos(), m.stall(), m.address(), m.word(), m.next_instruction(until))
            )
        }));
        match act {
            Act::Nothing => {}
            Act::Force(word) => pio.force(0, word),
            Act::Enable(enabled) => pio.set_enabled(0, enabled),
            Act::Pad(gpio, pad) => pio.set_pad(gpio, pad),
            Act::Wire(a, b) => pio.wire(a, b),
            Act::Change(change) => pio.change(change),
        }
    }
    (world, states)
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2040),
        failure_persistence: None,
        ..ProptestConfig::with_cases(ProptestConfig::default().cases * 4)
    })]

    #[test]
    fn event_jumps_equal_single_steps(case in case(4, true)) {
        prop_assert_eq!(outcome(&case, true), outcome(&case, false));
    }

    #[test]
    fn event_jumps_equal_single_steps_on_a_board(case in board_case()) {
        prop_assert_eq!(outcome(&case, true), outcome(&case, false));
    }

    #[test]
    fn a_machine_among_disabled_ones_equals_single_steps(case in alone_case()) {
        prop_assert_eq!(outcome(&case, true), outcome(&case, false));
    }

    #[test]
    fn the_interpreter_equals_single_steps(case in interpreted_case()) {
        prop_assert_eq!(outcome(&case, true), outcome(&case, false));
    }

    #[test]
    fn both_fast_paths_equal_single_steps(case in prop_oneof![case(1, false), shifting_case()]) {
        prop_assert_eq!(outcome(&case, true), outcome(&case, false));
    }
}

#[test]
fn a_program_that_halts_on_the_fast_path_goes_quiet() {
    // set x, 3; out null, 8; jmp x-- 1; and then `jmp 3`, or `jmp !y 3`.
    for halt in [0x0003, 0x0063] {
        let mut pio = Pio::new(Mcu::Rp2040);
        pio.load(0, 0, &[0xe023, 0x6068, 0x0041, halt]);
        pio.add(Config::default());
        pio.set_enabled(0, true);
        pio.run(Clocks(1000), &mut Recorder { hosts: vec![Host::default()], edges: Vec::new() }).unwrap();
        assert!(pio.is_quiet() && pio.now() < Clocks(20), "{halt:#x} ran until clock {}", pio.now());
    }
}
