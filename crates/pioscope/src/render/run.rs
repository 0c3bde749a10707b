//! A simulation that nothing judges.

use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;

use pioscope_check::units::{self, count};
use pioscope_sim::{Edge, Moment};
use serde_json::{Value, json};

use crate::error::Result;
use crate::export::{self, Replay};
use crate::report::{Painter, document, warnings_json, write_footer};
use crate::setup::{Setup, bits_of};
use crate::simulate::{self, Ending, Engine, How, Observer, Progress};
use crate::{MachineState, Warning, limits};

/// The text lists this many edges and received words; JSON has them all.
const LISTED: usize = 32;

/// A change in what PIO drives onto a pad.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PinChange {
    /// The first system clock on which the pad shows it.
    pub clock: u64,
    /// The GPIO.
    pub pin: u8,
    /// The new level, or none if PIO stopped driving.
    pub level: Option<bool>,
}

struct Changes {
    last: Edge,
    list: Vec<PinChange>,
}

impl Observer for Changes {
    fn edge(&mut self, edge: Edge) {
        let mut changed = (edge.driven ^ self.last.driven) | (edge.levels ^ self.last.levels) & edge.driven;
        while changed != 0 && self.list.len() <= limits::RUN_EVENTS {
            let pin = changed.trailing_zeros() as u8;
            let level = (edge.driven >> pin & 1 == 1).then_some(edge.levels >> pin & 1 == 1);
            self.list.push(PinChange { clock: edge.time.clock(), pin, level });
            changed &= changed - 1;
        }
        self.last = edge;
    }
}

/// The edges and the final state of a simulation. `Display` gives the text that `pioscope run` prints.
#[derive(Clone, Debug)]
pub struct Run {
    setup: Arc<Setup>,
    ending: Ending,
    edges: Vec<PinChange>,
    irq: u32,
    machines: Vec<MachineState>,
    received: Vec<Vec<u32>>,
    warnings: Vec<Warning>,
}

impl Run {
    pub(crate) fn simulate(setup: &Arc<Setup>, progress: Progress<'_>) -> Result<Self> {
        let engine = Engine::new(setup, 0)?;
        let changes = Changes { last: engine.pio.pads(), list: Vec::new() };
        let mut engine = engine.observed_by(changes);
        engine.rig.hosts.iter_mut().for_each(|host| host.received = Some(Vec::new()));
        let ending = engine.finish(setup, |rig, done| {
            progress(done);
            let words: usize = rig.hosts.iter().flat_map(|host| &host.received).map(Vec::len).sum();
            if words + rig.observer.list.len() <= limits::RUN_EVENTS {
                return Ok(());
            }
            let error = setup.origin.error(
                "cycles",
                format!("the run has more than {} edges and received words", limits::RUN_EVENTS),
            );
            Err(error.hint(if setup.cycles.is_some() {
                "shorten it, or use `check`, which streams"
            } else {
                simulate::SET_CYCLES
            }))
        })?;
        if ending.how == How::GaveUp {
            return Err(setup.origin.error("", simulate::never_ends()).hint(simulate::SET_CYCLES));
        }

        let Engine { pio, rig, .. } = engine;
        let mut edges = rig.observer.list;
        edges.sort_by_key(|change| (change.clock, change.pin));
        let all_received = |(host, machine): (simulate::Host, &pioscope_sim::Machine)| {
            host.received.into_iter().flatten().chain(machine.fifos().rx_words()).collect()
        };
        Ok(Self {
            warnings: crate::warnings::find(setup, &pio, ending, false),
            machines: pio
                .machines()
                .iter()
                .zip(&setup.machines)
                .map(|(machine, sm)| MachineState::of(machine, sm))
                .collect(),
            received: rig.hosts.into_iter().zip(pio.machines()).map(all_received).collect(),
            irq: pio.irq(),
            setup: setup.clone(),
            ending,
            edges,
        })
    }

    /// Every change in what PIO drives, by clock and then by pin.
    pub fn edges(&self) -> &[PinChange] {
        &self.edges
    }

    /// The final state of each state machine, in the bench's order.
    pub fn machines(&self) -> &[MachineState] {
        &self.machines
    }

    /// All the words that entered the RX FIFO of the bench's nth state machine.
    pub fn received(&self, machine: usize) -> &[u32] {
        self.received.get(machine).map_or(&[], Vec::as_slice)
    }

    /// The final IRQ flags of a PIO block.
    pub fn irq(&self, block: u8) -> u8 {
        self.irq.to_le_bytes().get(usize::from(block)).copied().unwrap_or(0)
    }

    /// What is legal but doubtful.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// What `--json` prints.
    pub fn to_json(&self) -> String {
        let machine = |(state, rx): (&MachineState, &Vec<u32>)| {
            let flags = json!({ "tx_stall": state.tx_stall, "tx_over": state.tx_over, "rx_stall": state.rx_stall, "rx_under": state.rx_under });
            json!({
                "x": state.x, "y": state.y, "isr": state.isr, "rx": rx, "osr": state.osr, "pc": state.pc,
                "isr_count": state.isr_count, "osr_count": state.osr_count, "tx": state.tx_fifo,
                "rx_registers": state.rx_registers, "stall": state.stall, "flags": flags,
            })
        };
        let rest = document(json!({
            "irq": self.irq(0),
            "block_irq": (0..self.setup.mcu.hardware().blocks()).map(|block| self.irq(block)).collect::<Value>(),
            "sm": self.machines.iter().zip(&self.received).map(machine).collect::<Value>(),
            "cycles": self.ending.clock,
            "warnings": warnings_json(&self.warnings),
            "assumed": self.setup.assumed,
        }));
        // Millions of edges would take far more memory as JSON values than as text.
        let level = |level: Option<bool>| level.map_or("\"z\"", |high| if high { "1" } else { "0" });
        let mut edges: String = self
            .edges
            .iter()
            .map(|edge| format!("[{},{},{}],", edge.clock, edge.pin, level(edge.level)))
            .collect();
        edges.pop();
        rest.replacen(',', &format!(",\"edges\":[{edges}],"), 1)
    }

    /// The text that `Display` gives, with ANSI colours if `color` is set.
    pub fn render(&self, color: bool) -> String {
        let (painter, setup) = (Painter { color }, &self.setup);
        let time = |clock| units::time(setup.timebase().ns(Moment::of_clock(clock).0));
        let length = format!(
            "{} ({}) at {}",
            count(self.ending.clock, "system clock"),
            time(self.ending.clock),
            setup.sys_clock
        );
        let mut lines = vec![
            format!(
                "{}   {length}   {}",
                painter.strong(&setup.origin.name),
                count(self.edges.len() as u64, "edge")
            ),
            String::new(),
        ];
        if !self.edges.is_empty() {
            lines.push(painter.faint(format!("{:>10}  {:>11}  pin   level", "clock", "time")));
            lines.extend(self.edges.iter().take(LISTED).map(|edge| {
                let level = edge.level.map_or("z", |high| if high { "1" } else { "0" });
                format!("{:>10}  {:>11}  GP{:<2}  {level}", edge.clock, time(edge.clock), edge.pin)
            }));
            lines.extend((self.edges.len() > LISTED).then(|| {
                painter.faint(format!(
                    "{:>10}  and {} more; --json and --vcd have them all",
                    "…",
                    self.edges.len() - LISTED
                ))
            }));
            lines.push(String::new());
        }
        for ((state, sm), rx) in self.machines.iter().zip(&setup.machines).zip(&self.received) {
            lines.push(format!("{}  {state}", painter.strong(sm.name())));
            let words = |words: &[u32]| {
                words.iter().take(LISTED).map(|word| format!(" {word:08x}")).collect::<String>()
            };
            let flags = [
                ("TXSTALL", state.tx_stall),
                ("TXOVER", state.tx_over),
                ("RXSTALL", state.rx_stall),
                ("RXUNDER", state.rx_under),
            ];
            let flags: String =
                flags.iter().filter(|flag| flag.1).map(|flag| format!(" {}", flag.0)).collect();
            let details = [
                (
                    format!(
                        "received {}:{}{}",
                        count(rx.len() as u64, "word"),
                        words(rx),
                        if rx.len() > LISTED { " …" } else { "" }
                    ),
                    !rx.is_empty(),
                ),
                (format!("RX registers:{}", words(&state.rx_registers)), sm.config.fifo.puts()),
                (format!("flags:{flags}"), !flags.is_empty()),
            ];
            lines.extend(
                details.into_iter().filter(|detail| detail.1).map(|detail| format!("     {}", detail.0)),
            );
        }
        let name = |flag: u8| {
            if flag < 8 { flag.to_string() } else { format!("{} of block {}", flag % 8, flag / 8) }
        };
        lines.extend((self.irq != 0).then(|| {
            format!("IRQ flags set: {}", bits_of(self.irq.into()).map(name).collect::<Vec<_>>().join(", "))
        }));
        lines.push(String::new());
        write_footer(&mut lines, &self.warnings, &setup.assumed, painter);
        lines.join("\n").trim_end().to_owned() + "\n"
    }

    fn replay(&self) -> Replay {
        Replay::Simulation(self.setup.clone(), self.ending)
    }

    /// Writes what `--trace` prints: each instruction, with its source line and the registers after it.
    pub fn write_trace(&self, out: impl Write) -> io::Result<()> {
        export::trace(&self.setup, self.ending, out)
    }

    /// Writes what `--html` does: one page with the waveform and a debugger.
    pub fn write_html(&self, out: impl Write) -> io::Result<()> {
        export::html(&self.replay(), None, &self.warnings, out)
    }

    /// Writes what `--vcd` does: pins, registers and FIFO levels.
    pub fn write_vcd(&self, out: impl Write) -> io::Result<()> {
        export::vcd(&self.replay(), Some(&[]), out)
    }

    /// Writes what `--vcd-pins` does: one-bit pin signals only, as protocol decoders need.
    pub fn write_vcd_pins(&self, out: impl Write) -> io::Result<()> {
        export::vcd(&self.replay(), None, out)
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}
