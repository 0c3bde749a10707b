//! What a firmware image did, as text and as JSON.

use pioscope_check::led::Color;
use pioscope_core::units::{self, count};
use serde_json::{Value, json};

use super::text::Painter;
use crate::pins::pin_list;
use crate::report::{Boot, BootMachine, BootStrip, Verdict};

/// The text shows this many strips, frames of each and pixels of those; JSON has more.
const STRIPS: usize = 4;
const FRAMES: usize = 2;
const PIXELS: usize = 5;
const WIDTH: usize = 100;
const LABEL: usize = 12;

fn megahertz(hz: f64) -> String {
    format!("{} MHz", units::number(hz / 1e6, 6))
}

impl BootStrip {
    fn colors(&self, frame: usize) -> impl Iterator<Item = String> {
        let has_white = self.order.bits() == 32;
        self.frames[frame].iter().map(move |&channels| Color { channels, has_white }.to_string())
    }

    fn describe(&self, frame: usize) -> String {
        let ((ns, bits), size) = (self.spans[frame], u64::from(self.order.bits()));
        let amount = match bits % size {
            0 => count(bits / size, &format!("{} pixel", self.order)),
            _ => count(bits, "bit"),
        };
        let colors: String = self.colors(frame).take(PIXELS).map(|color| format!("  {color}")).collect();
        let more = if bits / size > PIXELS as u64 { " …" } else { "" };

        format!("frame {frame} at {}: {amount}{colors}{more}", units::time(ns))
    }
}

impl BootMachine {
    fn name(&self) -> String {
        format!("pio{}.sm{}", self.block, self.index)
    }

    /// One that is much like the one `before` it gets a single line.
    fn describe(&self, before: Option<&Self>) -> Vec<String> {
        let spell = |(key, value): (&String, &Value)| {
            format!("{key} {}", value.to_string().replace('"', "").trim_end_matches(".0"))
        };
        let is_like =
            |other: &&Self| other.words == self.words && other.settings.keys().eq(self.settings.keys());
        if let Some(other) = before.filter(is_like) {
            let changed =
                self.settings.iter().filter(|(key, value)| other.settings[*key] != **value).map(spell);
            let head = format!("as {}, at address {}", other.name(), self.file);
            let fed = format!("fed {}", count(self.fed, "word"));
            return vec![[head].into_iter().chain(changed).chain([fed]).collect::<Vec<_>>().join(", ")];
        }
        let program = format!("{} at address {}", count(self.words.len() as u64, "instruction"), self.file);
        let settings: Vec<String> = [program].into_iter().chain(self.settings.iter().map(spell)).collect();
        let divider = self.divider_set_by.as_ref().map(|scope| format!("divider set by {scope}"));
        let fed =
            (self.fed > 0).then(|| format!("fed {} by {}", count(self.fed, "word"), self.fed_by.join("; ")));
        [settings.join(", ")].into_iter().chain(divider).chain(fed).collect()
    }
}

impl Boot {
    /// Each topic, and its lines.
    pub(super) fn rows(&self) -> Vec<(String, Vec<String>)> {
        let clock = |(ns, hz, scope): &(f64, f64, String)| {
            format!("{} from {}, {scope}", megahertz(*hz), units::time(*ns))
        };
        let ran = format!("{}, run for {} from reset, {}", self.mcu, units::time(self.time_ns), self.ending);
        let mut rows = vec![
            ("firmware".to_owned(), vec![ran]),
            ("clock".to_owned(), self.clocks.iter().map(clock).collect()),
        ];
        let before = [None].into_iter().chain(self.machines.iter().map(Some));
        rows.extend(
            self.machines
                .iter()
                .zip(before)
                .map(|(machine, before)| (machine.name(), machine.describe(before))),
        );
        for strip in self.strips.iter().take(STRIPS) {
            let frames = (0..strip.frames.len().min(FRAMES)).map(|frame| strip.describe(frame));
            rows.push((format!("GP{}", strip.pin), frames.collect()));
        }
        let others = self.strips.iter().skip(STRIPS).fold(0, |pins, strip| pins | 1 << strip.pin);
        rows.extend((others != 0).then(|| {
            ("pixels".to_owned(), vec![format!("--json and --html also have {}", pin_list(others))])
        }));
        let alike = self.not_judged.chunk_by(|a, b| a.1 == b.1);
        let not_judged = alike.map(|pins| {
            format!("{}: {}", pin_list(pins.iter().fold(0, |all, pin| all | 1 << pin.0)), pins[0].1)
        });
        rows.push(("not judged".to_owned(), not_judged.collect()));
        rows.push(("at the end".to_owned(), self.cores.clone()));
        rows.push(("it printed".to_owned(), self.console.clone()));
        rows.push(("assuming".to_owned(), self.assumptions.clone()));
        rows.retain(|row| !row.1.is_empty());
        rows
    }

    /// The heading of a report with no check, if this is why it has none.
    pub(super) fn write_no_verdict(&self, name: &str, lines: &mut Vec<String>, painter: Painter) {
        if let Some(reason) = &self.no_verdict {
            let [verdict, label] =
                ["UNKNOWN", "no verdict:"].map(|text| painter.verdict(Verdict::Unknown, text));
            let (name, reason) = (painter.strong(name), painter.plain(reason));
            lines.extend([
                format!("{verdict}  {name}"),
                String::new(),
                format!("{label} {reason}"),
                String::new(),
            ]);
        }
    }

    pub(super) fn write(&self, lines: &mut Vec<String>, painter: Painter) {
        for (label, texts) in self.rows() {
            let mut label = format!("{label}:");
            for line in texts.iter().flat_map(|text| wrapped(text)) {
                let label = painter.faint(format_args!("{:LABEL$}", std::mem::take(&mut label)));
                lines.push(label + &painter.plain(line));
            }
        }
        lines.push(String::new());
    }

    pub(super) fn json(&self) -> Value {
        let machine = |machine: &BootMachine| {
            json!({
                "block": machine.block, "index": machine.index, "origin": machine.origin, "words": machine.words,
                "settings": machine.settings, "divider_set_by": machine.divider_set_by,
                "fed": machine.fed, "fed_by": machine.fed_by,
            })
        };
        let strip = |strip: &BootStrip| {
            let frame = |(n, (ns, bits)): (usize, &(f64, u64))| json!({ "time_ns": ns, "bits": bits, "colors": strip.colors(n).collect::<Value>() });
            let frames: Value = strip.spans.iter().enumerate().map(frame).collect();
            json!({ "pin": strip.pin, "order": strip.order, "frames": frames })
        };
        json!({
            "mcu": self.mcu.to_string(),
            "time_ns": self.time_ns,
            "ending": self.ending,
            "sys_clock_hz": self.sys_clock_hz,
            "clocks": self.clocks.iter().map(|(ns, hz, _)| json!({ "time_ns": ns, "hz": hz })).collect::<Value>(),
            "sm": self.machines.iter().map(machine).collect::<Value>(),
            "strips": self.strips.iter().map(strip).collect::<Value>(),
            "not_judged": self.not_judged.iter().map(|(pin, why)| json!({ "pin": pin, "why": why })).collect::<Value>(),
            "assumptions": self.assumptions,
            "undecided": self.no_verdict,
        })
    }
}

/// Breaks a line after its commas and semicolons, and indents what follows.
fn wrapped(text: &str) -> Vec<String> {
    let mut lines = vec![String::new()];
    for part in text.split_inclusive([',', ';']) {
        match lines.last_mut() {
            Some(line)
                if line.is_empty()
                    || !part.starts_with(' ')
                    || LABEL + line.chars().count() + part.chars().count() <= WIDTH =>
            {
                *line += part
            }
            _ => lines.push(format!(" {part}")),
        }
    }
    lines
}
