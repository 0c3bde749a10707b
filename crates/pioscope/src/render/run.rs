//! The ways to show a [`Run`].

use std::fmt;
use std::io::{self, Write};

use pioscope_core::units::{self, count};
use pioscope_sim::Moment;
use serde_json::{Value, json};

use super::json::{document, warnings_json};
use super::text::{Painter, write_footer};
use super::{html, trace, vcd};
use crate::pins::bits_of;
use crate::report::Run;
use crate::simulate::MachineState;

/// The text lists this many edges and received words; JSON has them all.
const LISTED: usize = 32;

impl Run {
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
        #[cfg_attr(not(feature = "images"), expect(unused_mut))]
        let mut rest = json!({
            "irq": self.irq(0),
            "block_irq": (0..self.mcu.blocks()).map(|block| self.irq(block)).collect::<Value>(),
            "sm": self.machines.iter().zip(&self.received).map(machine).collect::<Value>(),
            "cycles": self.clocks,
            "warnings": warnings_json(&self.warnings),
            "assumed": self.assumed,
        });
        #[cfg(feature = "images")]
        if let Some(boot) = &self.boot {
            rest["firmware"] = boot.json();
        }
        // Millions of edges would take far more memory as JSON values than as text.
        let level = |level: Option<bool>| level.map_or("\"z\"", |high| if high { "1" } else { "0" });
        let mut edges: String = self
            .edges
            .iter()
            .map(|edge| format!("[{},{},{}],", edge.clock, edge.pin, level(edge.level)))
            .collect();
        edges.pop();
        document(rest).replacen(',', &format!(",\"edges\":[{edges}],"), 1)
    }

    /// The text that `Display` gives, with ANSI colours if `color` is set.
    pub fn render(&self, color: bool) -> String {
        let (painter, timebase) = (Painter { color }, self.replay.context().timebase);
        let time = |clock| units::time(timebase.ns(Moment::of_clock(clock).0));
        let length =
            format!("{} ({}) at {}", count(self.clocks, "system clock"), time(self.clocks), self.sys_clock);
        let mut lines = vec![
            format!("{}   {length}   {}", painter.strong(&self.name), count(self.edges.len() as u64, "edge")),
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
        for ((state, sm), rx) in self.machines.iter().zip(self.replay.machines()).zip(&self.received) {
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
        #[cfg(feature = "images")]
        self.boot.iter().for_each(|boot| boot.write(&mut lines, painter));
        write_footer(&mut lines, &self.warnings, &self.assumed, painter);
        lines.join("\n").trim_end().to_owned() + "\n"
    }

    /// Writes what `--trace` prints: each instruction, with its source line and the registers after it.
    pub fn write_trace(&self, out: impl Write) -> io::Result<()> {
        trace::trace(&*self.replay, out)
    }

    /// Writes what `--html` does: one page with the waveform and a debugger.
    pub fn write_html(&self, out: impl Write) -> io::Result<()> {
        html::html(html::Page::of_run(self), out)
    }

    /// Writes what `--vcd` does: pins, registers and FIFO levels.
    pub fn write_vcd(&self, out: impl Write) -> io::Result<()> {
        vcd::vcd(&*self.replay, Some(&[]), out)
    }

    /// Writes what `--vcd-pins` does: one-bit pin signals only, as protocol decoders need.
    pub fn write_vcd_pins(&self, out: impl Write) -> io::Result<()> {
        vcd::vcd(&*self.replay, None, out)
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl fmt::Display for MachineState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { pc, x, y, osr, osr_count, isr, isr_count, .. } = self;
        write!(
            f,
            "pc={pc:<2} x={x:08x} y={y:08x} osr={osr:08x}/{osr_count:<2} isr={isr:08x}/{isr_count:<2}"
        )?;
        write!(f, " tx={} rx={}", self.tx_fifo.len(), self.rx_fifo.len())?;
        self.stall.as_ref().map_or(Ok(()), |stall| write!(f, "  stalled: waits for {stall}"))
    }
}
