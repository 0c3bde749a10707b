//! The ways to show a [`Run`].

use std::fmt;
use std::io::{self, Write};

use pioscope_core::Clocks;
use pioscope_core::units::{self, count};

use super::level::digit;
use super::painter::Painter;
use super::text::write_footer;
use super::wording::joined;
use super::{html, json, trace, vcd};
use crate::report::{MachineState, Run};
use crate::setup::Sm;

/// The text lists this many edges and received words; JSON has them all.
const LISTED: usize = 32;

impl Run {
    /// What `--json` prints.
    pub fn to_json(&self) -> String {
        json::run(self)
    }

    /// The text that `Display` gives, with ANSI colours if `color` is set.
    pub fn render(&self, color: bool) -> String {
        let painter = Painter { color };
        let heading = format!(
            "{}   {} ({}) at {}   {}",
            painter.strong(&self.name),
            count(self.clocks.0, "system clock"),
            self.time_of(self.clocks),
            self.sys_clock,
            count(self.edges.len() as u64, "edge")
        );
        let mut lines = vec![heading, String::new()];
        if !self.edges.is_empty() {
            self.write_edges(&mut lines, painter);
        }
        for ((state, sm), received) in self.machines.iter().zip(self.replay.machines()).zip(&self.received) {
            lines.push(format!("{}  {state}", painter.strong(sm.name())));
            lines.extend(details(state, sm, received).iter().map(|detail| format!("     {detail}")));
        }
        if self.irq != 0 {
            let flags = (0..32).filter(|&flag: &u8| self.irq >> flag & 1 == 1);
            lines.push(format!("IRQ flags set: {}", joined(flags.map(irq_name), ", ")));
        }
        lines.push(String::new());
        if let Some(boot) = &self.boot {
            boot.write(&mut lines, painter);
        }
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

    fn time_of(&self, clock: Clocks) -> String {
        units::time(self.replay.context().timebase.ns(clock.ticks()))
    }

    fn write_edges(&self, lines: &mut Vec<String>, painter: Painter) {
        lines.push(painter.faint(format!("{:>10}  {:>11}  pin   level", "clock", "time")));
        for edge in self.edges.iter().take(LISTED) {
            let time = self.time_of(Clocks(edge.clock));
            lines.push(format!("{:>10}  {time:>11}  GP{:<2}  {}", edge.clock, edge.pin, digit(edge.level)));
        }
        if self.edges.len() > LISTED {
            let more = self.edges.len() - LISTED;
            lines
                .push(painter.faint(format!("{:>10}  and {more} more; --json and --vcd have them all", "…")));
        }
        lines.push(String::new());
    }
}

/// The lines below a state machine's registers.
fn details(state: &MachineState, sm: &Sm, received: &[u32]) -> Vec<String> {
    let mut details = Vec::new();
    if !received.is_empty() {
        details.push(format!("received {}: {}", count(received.len() as u64, "word"), hex_words(received)));
    }
    if sm.config.fifo.puts() {
        details.push(format!("RX registers: {}", hex_words(&state.rx_registers)));
    }
    let flags = [
        ("TXSTALL", state.tx_stall),
        ("TXOVER", state.tx_over),
        ("RXSTALL", state.rx_stall),
        ("RXUNDER", state.rx_under),
    ];
    let set: Vec<&str> = flags.into_iter().filter(|&(_, is_set)| is_set).map(|(name, _)| name).collect();
    if !set.is_empty() {
        details.push(format!("flags: {}", set.join(" ")));
    }
    details
}

fn hex_words(words: &[u32]) -> String {
    let listed = joined(words.iter().take(LISTED).map(|word| format!("{word:08x}")), " ");
    if words.len() > LISTED { listed + " …" } else { listed }
}

/// `flag` counts through all blocks, eight to a block.
fn irq_name(flag: u8) -> String {
    if flag < 8 { flag.to_string() } else { format!("{} of block {}", flag % 8, flag / 8) }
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
        if let Some(stall) = &self.stall {
            write!(f, "  stalled: waits for {stall}")?;
        }
        Ok(())
    }
}
