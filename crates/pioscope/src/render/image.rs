//! What a firmware image did, as text and as JSON.

use pioscope_check::Message;
use pioscope_core::units::{self, count};
use pioscope_core::{ClockSpan, PinSet};
use serde_json::{Value, json};

use super::painter::Painter;
use super::wording::joined;
use crate::findings::RunEnd;
use crate::report::{Boot, BootMachine, BootStrip};

/// The text shows this many strips, frames of each and pixels of those; JSON has more.
const STRIPS: usize = 4;
const FRAMES: usize = 2;
const PIXELS: usize = 5;
/// Lines are wrapped at this column, and begin after a label of this width.
const WIDTH: usize = 100;
const LABEL: usize = 12;

impl BootStrip {
    /// A frame's pixels, each as `rrggbb` or `rrggbbww`.
    fn colors(&self, frame: usize) -> impl Iterator<Item = String> {
        self.frames[frame].iter().map(move |channels| {
            joined(channels.iter().take(self.order.len()).map(|channel| format!("{channel:02x}")), "")
        })
    }

    fn describe(&self, frame: usize) -> String {
        let (start, bits) = self.spans[frame];
        let pixel_bits = 8 * self.order.len() as u64;
        let pixels = bits / pixel_bits;
        let amount = match bits % pixel_bits {
            0 => count(pixels, &format!("{} pixel", self.order)),
            _ => count(bits, "bit"),
        };
        let colors: String = self.colors(frame).take(PIXELS).map(|color| format!("  {color}")).collect();
        let more = if pixels > PIXELS as u64 { " …" } else { "" };
        format!("frame {frame} at {start}: {amount}{colors}{more}")
    }

    fn json(&self) -> Value {
        let mut frames = Vec::new();
        for (frame, (start, bits)) in self.spans.iter().enumerate() {
            let colors: Value = self.colors(frame).collect();
            frames.push(json!({ "time_ns": start.as_ns(), "bits": bits, "colors": colors }));
        }
        json!({ "pin": self.pin, "order": self.order, "frames": frames })
    }
}

impl BootMachine {
    fn name(&self) -> String {
        format!("pio{}.sm{}", self.block, self.index)
    }

    fn is_like(&self, other: &Self) -> bool {
        self.words == other.words && self.settings.keys().eq(other.settings.keys())
    }

    fn describe(&self) -> Vec<String> {
        let instructions = count(self.words.len() as u64, "instruction");
        let mut parts = vec![format!("{instructions} at address {}", self.origin)];
        parts.extend(self.settings.iter().map(|(key, value)| setting(key, value)));
        let mut lines = vec![parts.join(", ")];
        if let Some(code) = &self.divider_set_by {
            lines.push(format!("divider set by {code}"));
        }
        if self.fed > 0 {
            lines.push(format!("fed {} by {}", count(self.fed, "word"), self.fed_by.join("; ")));
        }
        lines
    }

    /// One line on how it differs from one that it is like.
    fn compare(&self, other: &Self) -> String {
        let mut parts = vec![format!("as {}, at address {}", other.name(), self.origin)];
        for (key, value) in &self.settings {
            if other.settings.get(key) != Some(value) {
                parts.push(setting(key, value));
            }
        }
        parts.push(format!("fed {}", count(self.fed, "word")));
        parts.join(", ")
    }

    fn json(&self) -> Value {
        json!({
            "block": self.block,
            "index": self.index,
            "origin": self.origin,
            "words": self.words,
            "settings": self.settings,
            "divider_set_by": self.divider_set_by,
            "fed": self.fed,
            "fed_by": self.fed_by,
        })
    }
}

fn setting(key: &str, value: &Value) -> String {
    format!("{key} {}", value.to_string().replace('"', "").trim_end_matches(".0"))
}

fn describe_clock((span, source): &(ClockSpan, String)) -> String {
    format!("{} MHz from {}, {source}", units::number(span.frequency.as_hz() / 1e6, 6), span.start)
}

/// Pins that are not judged for one reason.
fn describe_not_judged(alike: &[(u8, Message)]) -> String {
    let pins: PinSet = alike.iter().map(|&(pin, _)| pin).collect();
    format!("{pins}: {}", alike[0].1)
}

impl Boot {
    /// Whether the firmware would have gone on.
    fn is_still_running(&self) -> bool {
        !matches!(self.end, RunEnd::Finished | RunEnd::Stopped(_))
    }

    /// For the verdict's line.
    pub(super) fn extent(&self) -> String {
        let state = match self.end {
            RunEnd::Finished => "to its end",
            RunEnd::Stopped(_) => "until it stopped",
            _ => "still running",
        };
        format!("run for {}, {state}", self.time)
    }

    /// Each topic, and its lines.
    pub(super) fn rows(&self) -> Vec<(String, Vec<String>)> {
        let mut rows = Vec::new();
        let mut add = |topic: &str, lines: Vec<String>| {
            if !lines.is_empty() {
                rows.push((topic.to_owned(), lines));
            }
        };
        add("firmware", vec![format!("{}, run for {} from reset, {}", self.mcu, self.time, self.end)]);
        add("clock", self.clocks.iter().map(describe_clock).collect());
        for (position, machine) in self.machines.iter().enumerate() {
            let lines = match self.machines[..position].last() {
                Some(before) if machine.is_like(before) => vec![machine.compare(before)],
                _ => machine.describe(),
            };
            add(&machine.name(), lines);
        }
        for strip in self.strips.iter().take(STRIPS) {
            let frames = (0..strip.frames.len().min(FRAMES)).map(|frame| strip.describe(frame));
            add(&format!("GP{}", strip.pin), frames.collect());
        }
        let others: PinSet = self.strips.iter().skip(STRIPS).map(|strip| strip.pin).collect();
        if !others.is_empty() {
            add("pixels", vec![format!("--json and --html also have {others}")]);
        }
        add("not judged", self.not_judged.chunk_by(|a, b| a.1 == b.1).map(describe_not_judged).collect());
        add("at the end", self.cores.clone());
        add("it printed", self.console.clone());
        add("assuming", self.assumptions.clone());
        rows
    }

    pub(super) fn write(&self, lines: &mut Vec<String>, painter: Painter) {
        for (topic, texts) in self.rows() {
            for (position, line) in texts.iter().flat_map(|text| wrapped(text)).enumerate() {
                let label = if position == 0 { format!("{topic}:") } else { String::new() };
                lines.push(painter.faint(format!("{label:LABEL$}")) + &painter.plain(line));
            }
        }
        lines.push(String::new());
    }

    /// `undecided` is why there is nothing to judge, if there is not.
    pub(super) fn json(&self, undecided: Option<&str>) -> Value {
        let clock = |span: &ClockSpan| json!({ "time_ns": span.start.as_ns(), "hz": span.frequency.as_hz() });
        let not_judged = |(pin, why): &(u8, Message)| json!({ "pin": pin, "why": why.to_string() });
        json!({
            "mcu": self.mcu.to_string(),
            "time_ns": self.time.as_ns(),
            "ending": self.end.to_string(),
            "still_running": self.is_still_running(),
            "sys_clock_hz": self.sys_clock_hz,
            "clocks": self.clocks.iter().map(|(span, _)| clock(span)).collect::<Value>(),
            "sm": self.machines.iter().map(BootMachine::json).collect::<Value>(),
            "strips": self.strips.iter().map(BootStrip::json).collect::<Value>(),
            "not_judged": self.not_judged.iter().map(not_judged).collect::<Value>(),
            "assumptions": self.assumptions,
            "undecided": undecided,
        })
    }
}

/// Breaks a line after its commas and semicolons, and indents what follows.
fn wrapped(text: &str) -> Vec<String> {
    let mut lines = Vec::new();
    let mut line = String::new();
    for part in text.split_inclusive([',', ';']) {
        let fits = LABEL + line.chars().count() + part.chars().count() <= WIDTH;
        if !fits && !line.is_empty() && part.starts_with(' ') {
            lines.push(line);
            line = " ".to_owned();
        }
        line += part;
    }
    lines.push(line);
    lines
}
