//! One `[[sm]]` table, validated key by key.

use std::ops::RangeInclusive;

use pioscope_asm::Program;
use pioscope_core::{ClockDivider, Config, FifoJoin, Mcu, PinRange, Shift, Status};
use pioscope_sim::{Action, Condition, Undefined};

use super::forced_word;
use crate::error::{Error, Result};
use crate::setup::feed::{Feed, HostPlan};
use crate::setup::program::Loaded;
use crate::setup::scope::Scope;
use crate::setup::sm::{Forced, Sm};
use crate::spec::values::{Direction, Start};
use crate::spec::{Assumed, Basis, Pair, SmSpec};

/// One `[[sm]]`, with its source's directives filled in.
pub(super) struct Table<'a> {
    pub sm: SmSpec,
    pub path: String,
    pub scope: Scope<'a>,
}

impl Table<'_> {
    pub(super) fn error(&self, key: &str, message: impl std::fmt::Display) -> Error {
        self.scope.file.error(&format!("{}.{key}", self.path), message)
    }

    pub(super) fn within(
        &self,
        key: &str,
        value: Option<u8>,
        default: u8,
        range: RangeInclusive<u8>,
    ) -> Result<u8> {
        match value.unwrap_or(default) {
            value if range.contains(&value) => Ok(value),
            value => Err(self.error(
                key,
                format!("{key} is {value}, and must be from {} to {}", range.start(), range.end()),
            )),
        }
    }

    pub(super) fn needs_rp2350(&self, key: &str, used: bool) -> Result<()> {
        if used && self.scope.mcu == Mcu::Rp2040 {
            return Err(self.error(key, format!("this {key} {}", Undefined::NeedsRp2350)).hint(SET_MCU));
        }
        Ok(())
    }

    /// The state machine as if its program were at address 0. `earlier` are those before it in the bench.
    pub(super) fn machine(&self, Loaded { program, source }: Loaded, earlier: &[Sm]) -> Result<Sm> {
        let sm = &self.sm;
        let mcu = self.scope.mcu;
        let block = self.within("block", sm.block, 0, 0..=mcu.blocks() - 1)?;
        let neighbours: Vec<&Sm> = earlier.iter().filter(|other| other.config.block == block).collect();
        if neighbours.len() == 4 {
            return Err(self
                .error("", "a PIO block has only four state machines")
                .hint("put this one in another, with `block = 1`"));
        }
        let shared_base = neighbours.first().map(|other| other.config.gpio_base);
        let gpio_base = sm.gpio_base.or(shared_base).unwrap_or(0);
        self.needs_rp2350("gpio_base", gpio_base != 0)?;
        if !matches!(gpio_base, 0 | 16) || shared_base.is_some_and(|base| base != gpio_base) {
            return Err(
                self.error("gpio_base", "gpio_base is 0 or 16, and is set by a block's first state machine")
            );
        }
        let window = gpio_base..=gpio_base + 31;
        let hinted = |error: Error| match mcu {
            Mcu::Rp2350 => error.hint("a block reaches GPIOs 0 to 31, or 16 to 47 with `gpio_base = 16`"),
            _ => error,
        };
        let pin = |key, pin| {
            self.within(key, pin, gpio_base, window.clone()).map(|pin| pin - gpio_base).map_err(hinted)
        };
        if let Some(&(address, gpio)) = program.wait_gpios.iter().find(|(_, gpio)| !window.contains(gpio)) {
            let error = Error::new(format!("this block cannot see GPIO {gpio}"));
            return Err(hinted(error.at(program.locations.get(usize::from(address)).cloned())));
        }
        sm.outputs.iter().try_for_each(|&output| pin("outputs", Some(output)).map(drop))?;

        let shift = |direction, auto: Option<bool>, key, threshold| -> Result<Shift> {
            Ok(Shift {
                right: direction != Some(Direction::Left),
                auto: auto.unwrap_or(false),
                threshold: self.within(key, threshold, 32, 1..=32)?,
            })
        };
        let config = Config {
            mcu,
            block,
            index: neighbours.len() as u8,
            gpio_base,
            clkdiv: sm.clkdiv.map_or(ClockDivider::MIN, |divider| divider.0),
            start: self.start(&program)?,
            wrap_target: program.wrap_target,
            wrap_top: program.wrap,
            side_set: program.side_set,
            side_set_base: pin("side_set_base", sm.side_set_base)?,
            out_pins: PinRange {
                base: pin("out_base", sm.out_base)?,
                count: self.within("out_count", sm.out_count, 0, 0..=32)?,
            },
            set_pins: PinRange {
                base: pin("set_base", sm.set_base)?,
                count: self.within("set_count", sm.set_count, 0, 0..=5)?,
            },
            in_pins: PinRange {
                base: pin("in_base", sm.in_base)?,
                count: self.within("in_count", sm.in_count, 32, 1..=32)?,
            },
            jmp_pin: pin("jmp_pin", sm.jmp_pin)?,
            out_shift: shift(sm.out_shift, sm.autopull, "pull_threshold", sm.pull_threshold)?,
            in_shift: shift(sm.in_shift, sm.autopush, "push_threshold", sm.push_threshold)?,
            fifo: sm.fifo.map_or(FifoJoin::TxRx, |fifo| fifo.0),
            status: sm.mov_status.map_or(Status::TxBelow(0), |status| status.0),
            out_sticky: sm.out_sticky.unwrap_or(false),
            out_enable_bit: sm
                .out_enable_bit
                .map(|bit| self.within("out_enable_bit", Some(bit), 0, 0..=31))
                .transpose()?,
        };
        Ok(Sm {
            rx_registers: self.validate_fifo(&config)?,
            outputs: self.scope.pins(&sm.outputs, &format!("{}.outputs", self.path))?,
            drain_rx: sm.drain_rx.unwrap_or(true),
            config,
            program,
            source,
            is_disassembled: false,
            offset: 0,
            memory: [0; 32],
            init: Vec::new(),
            force: Vec::new(),
            script: Vec::new(),
            feed: Feed::default(),
            host: HostPlan::default(),
        })
    }

    fn start(&self, program: &Program) -> Result<u8> {
        let address = match &self.sm.start {
            None => 0,
            Some(Start::Address(address)) => i32::from(*address),
            Some(Start::Label(label)) => {
                program.public.iter().find(|public| public.0 == *label).map(|public| public.1).ok_or_else(
                    || {
                        self.error("start", format!("there is no public label `{label}`"))
                            .suggest(label, program.public.iter().map(|public| &*public.0))
                    },
                )?
            }
        };
        self.within(
            "start",
            Some(address.try_into().unwrap_or(u8::MAX)),
            0,
            0..=program.words.len() as u8 - 1,
        )
    }

    /// Checks the settings that depend on the mcu and the FIFO mode. Returns the RX registers' first values.
    fn validate_fifo(&self, config: &Config) -> Result<[u32; 4]> {
        let has_registers = config.fifo.puts() || config.fifo.gets();
        self.needs_rp2350("fifo", has_registers)?;
        self.needs_rp2350("in_count", config.in_pins.count != 32)?;
        self.needs_rp2350("mov_status", matches!(config.status, Status::Irq(..)))?;
        self.needs_rp2350(
            "mov_status",
            matches!(config.status, Status::TxBelow(16..) | Status::RxBelow(16..)),
        )?;
        if has_registers && config.in_shift.auto {
            return Err(self.error("autopush", format!("autopush {}", Undefined::FifoMode)));
        }
        let given = &self.sm.rx_registers;
        if !given.is_empty() && (given.len() > 4 || config.fifo != FifoJoin::TxGet) {
            return Err(self.error(
                "rx_registers",
                "the host can set up to four RX registers, and only with fifo = \"txget\"",
            ));
        }
        Ok(std::array::from_fn(|n| given.get(n).copied().unwrap_or(0)))
    }

    /// Moves the state machine to where its program was placed.
    pub(super) fn load(&self, sm: &mut Sm, offset: u8, memory: [u16; 32]) -> Result<()> {
        sm.offset = offset;
        sm.memory = memory;
        for address in [&mut sm.config.start, &mut sm.config.wrap_target, &mut sm.config.wrap_top] {
            *address += offset;
        }
        for (n, instruction) in self.sm.init.iter().enumerate() {
            let place = self.scope.file.locate(&format!("{}.init.{n}", self.path));
            sm.init.push(forced_word(sm, instruction).map_err(|error| error.at(place))?);
        }
        for (n, Pair(at, instruction)) in self.sm.force.iter().enumerate() {
            let path = format!("{}.force.{n}", self.path);
            let clock = self.scope.clock(*at, &path)?;
            if sm.force.last().is_some_and(|last| last.clock >= clock) {
                return Err(self
                    .scope
                    .file
                    .error(&path, "each forced instruction needs a later clock than the one before"));
            }
            let word =
                forced_word(sm, instruction).map_err(|error| error.at(self.scope.file.locate(&path)))?;
            sm.force.push(Forced { clock, word, location: self.scope.file.locate(&path) });
        }
        match sm.actions().find(|(_, action)| *action == Action::Undefined(Undefined::NeedsRp2350)) {
            None => Ok(()),
            Some((address, _)) => {
                let message =
                    format!("`{}` {}", sm.disassemble(memory[usize::from(address)]), Undefined::NeedsRp2350);
                Err(Error::new(message).at(sm.location(address).cloned()).hint(SET_MCU))
            }
        }
    }

    /// Notes each default that has a bearing on this program.
    pub(super) fn note_defaults(&self, machine: &Sm, assumed: &mut Assumed) {
        let any = |test: fn(Action) -> bool| machine.actions().any(|(_, action)| test(action));
        let shifts_out = machine.takes_words();
        let shifts_in = any(|action| matches!(action, Action::In { .. } | Action::Push { .. }));
        let (sm, config) = (&self.sm, &machine.config);
        let reads = any(|action| {
            action.source() == Some(pioscope_sim::Source::Pins) || matches!(action, Action::WaitPin { .. })
        });
        let base = config.gpio_base.to_string();
        let defaults = [
            ("clkdiv", "1", sm.clkdiv.is_none()),
            ("side_set_base", &base, config.side_set.count > 0 && sm.side_set_base.is_none()),
            ("out_base", &base, config.out_pins.count > 0 && sm.out_base.is_none()),
            ("set_base", &base, config.set_pins.count > 0 && sm.set_base.is_none()),
            ("in_base", &base, reads && sm.in_base.is_none()),
            (
                "jmp_pin",
                &base,
                any(|action| matches!(action, Action::Jmp { condition: Condition::Pin, .. }))
                    && sm.jmp_pin.is_none(),
            ),
            ("out_shift", "right", shifts_out && sm.out_shift.is_none()),
            ("autopull", "false", shifts_out && sm.autopull.is_none()),
            ("pull_threshold", "32", machine.uses_threshold() && sm.pull_threshold.is_none()),
            ("in_shift", "right", shifts_in && sm.in_shift.is_none()),
            ("autopush", "false", shifts_in && sm.autopush.is_none()),
            ("push_threshold", "32", config.in_shift.auto && sm.push_threshold.is_none()),
            ("fifo", "txrx", (shifts_out || shifts_in) && sm.fifo.is_none()),
        ];
        for (setting, value, _) in defaults.into_iter().filter(|default| default.2) {
            assumed.note(Basis::Default, setting, value);
        }
    }
}

const SET_MCU: &str = "for a Pico 2, write mcu = \"rp2350\" in the bench, or pass --mcu rp2350";
