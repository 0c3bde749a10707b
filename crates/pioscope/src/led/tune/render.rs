//! The ways to show a [`Tuning`].

use std::fmt;

use pioscope_core::units::{self, count};
use serde_json::{Value, json};

use super::json::document;
use super::text::Painter;
use crate::report::{Candidate, Tuning, Verdict};

impl Candidate {
    fn flags(&self) -> String {
        let defines: String =
            self.defines.iter().map(|(name, value)| format!("-D {name}={value} ")).collect();
        format!("{defines}--clkdiv {}", self.clkdiv)
    }

    fn json(&self) -> Value {
        let defines: Value = self.defines.iter().cloned().collect();
        json!({ "defines": defines, "clkdiv": self.clkdiv, "margin_ns": self.margin_ns, "rate_hz": self.rate_hz.round() })
    }
}

impl Tuning {
    /// What `--json` prints.
    pub fn to_json(&self) -> String {
        document(json!({
            "best": self.best().json(),
            "verdict": self.proof.verdict().to_string(),
            "candidates": self.candidates.iter().map(Candidate::json).collect::<Value>(),
            "combinations": self.combinations,
            "conflicts": self.conflicts,
        }))
    }

    /// The text that `Display` gives, with ANSI colours if `color` is set.
    pub fn render(&self, color: bool) -> String {
        let (painter, best) = (Painter { color }, self.best());
        let tried = count(self.combinations as u64, "combination");
        let mut lines =
            vec![format!("{}   {tried} of defines", painter.strong(&self.subject)), String::new()];
        lines.push(painter.faint(format!("{:>10}  {:>10}   flags", "margin", "bit rate")));
        lines.extend(self.candidates.iter().map(|candidate| {
            let rate = units::number(candidate.rate_hz / 1000.0, 1);
            format!("{:>10}  {rate:>6} kHz   {}", units::time(candidate.margin_ns), candidate.flags())
        }));
        lines.push(String::new());
        if self.conflicts.is_empty() {
            if self.proof.verdict() != Verdict::Fail {
                lines.push("To use the best, paste:".to_owned());
                let keyword = |name| if self.public.contains(name) { ".define public" } else { ".define" };
                lines.extend(
                    best.defines.iter().map(|(name, value)| format!("    {} {name} {value}", keyword(name))),
                );
                lines.extend([format!("    .clock_div {}", best.clkdiv), String::new()]);
            }
            lines.push(self.proof.render(color));
        } else {
            lines.push(painter.verdict(
                Verdict::Fail,
                format!("Nothing fits: even the best misses by {}", units::time(-best.margin_ns)),
            ));
            lines.extend(self.conflicts.iter().map(|conflict| format!("  = {}", painter.plain(conflict))));
        }
        lines.join("\n").trim_end().to_owned() + "\n"
    }
}

impl fmt::Display for Tuning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}
