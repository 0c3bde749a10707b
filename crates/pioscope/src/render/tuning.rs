//! The result of a search, and how it is printed.

use std::fmt;

use pioscope_check::units::{self, count};
use serde_json::{Value, json};

use crate::report::{Painter, document};
use crate::{Report, Verdict};

/// Values for the defines, with their best divider.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// Each varied define and its value.
    pub defines: Vec<(String, i32)>,
    /// The clock divider, which is an exact number of 256ths.
    pub clkdiv: f64,
    /// The smallest margin to any window of any chip.
    pub margin_ns: f64,
    /// Bits a second.
    pub rate_hz: f64,
}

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

/// The best constants for a program. `Display` gives the text that `pioscope tune` prints.
#[derive(Clone, Debug)]
pub struct Tuning {
    /// The file, the chips and the clock.
    pub(super) subject: String,
    /// Never empty.
    pub(super) candidates: Vec<Candidate>,
    pub(super) combinations: usize,
    /// The names that the source declares public.
    pub(super) public: Vec<String>,
    pub(super) conflicts: Vec<String>,
    pub(super) proof: Report,
}

impl Tuning {
    /// The winner.
    pub fn best(&self) -> &Candidate {
        &self.candidates[0]
    }

    /// The best few, the winner first.
    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }

    /// The winner's proof, for every chip. It fails if even the best margin is negative.
    pub fn proof(&self) -> &Report {
        &self.proof
    }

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
