//! The ways to show a [`Tuning`].

use std::fmt;

use pioscope_core::Verdict;
use pioscope_core::units::{self, count};
use serde_json::{Value, json};

use super::conflict::{Conflict, Margin};
use super::{Candidate, Tuning};
use crate::render::{Painter, document};

impl Candidate {
    fn flags(&self) -> String {
        let defines: String =
            self.defines.iter().map(|(name, value)| format!("-D {name}={value} ")).collect();
        format!("{defines}--clkdiv {}", self.clkdiv)
    }

    fn json(&self) -> Value {
        let defines: Value = self.defines.iter().cloned().collect();
        json!({
            "defines": defines,
            "clkdiv": self.clkdiv,
            "margin_ns": self.margin_ns,
            "rate_hz": self.rate_hz.round(),
        })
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
            "conflicts": self.conflicts.iter().map(Conflict::to_string).collect::<Value>(),
        }))
    }

    /// The text that `Display` gives, with ANSI colours if `color` is set.
    pub fn render(&self, color: bool) -> String {
        let painter = Painter { color };
        let subject = format!("{} on {} at {}", self.file, self.chips.join(" and "), self.sys_clock);
        let tried = count(self.combinations as u64, "combination");
        let mut lines = vec![
            format!("{}   {tried} of defines", painter.strong(&subject)),
            String::new(),
            painter.faint(format!("{:>10}  {:>10}   flags", "margin", "bit rate")),
        ];
        for candidate in &self.candidates {
            let margin = units::time(candidate.margin_ns);
            let rate = units::number(candidate.rate_hz / 1000.0, 1);
            lines.push(format!("{margin:>10}  {rate:>6} kHz   {}", candidate.flags()));
        }
        lines.push(String::new());
        if self.conflicts.is_empty() {
            if self.proof.verdict() != Verdict::Fail {
                lines.extend(self.lines_to_paste());
                lines.push(String::new());
            }
            lines.push(self.proof.render(color));
        } else {
            let miss = units::time(-self.best().margin_ns);
            lines.push(
                painter.verdict(Verdict::Fail, format!("Nothing fits: even the best misses by {miss}")),
            );
            lines.extend(self.conflicts.iter().map(|conflict| format!("  = {}", painter.plain(conflict))));
        }
        lines.join("\n").trim_end().to_owned() + "\n"
    }

    fn lines_to_paste(&self) -> Vec<String> {
        let best = self.best();
        let mut lines = vec!["To use the best, paste:".to_owned()];
        for (name, value) in &best.defines {
            let keyword = if self.public.contains(name) { ".define public" } else { ".define" };
            lines.push(format!("    {keyword} {name} {value}"));
        }
        lines.push(format!("    .clock_div {}", best.clkdiv));
        lines
    }
}

impl fmt::Display for Tuning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl fmt::Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Disjoint { label, min, min_chip, max, max_chip } => {
                write!(f, "{label} must be at least {min} for {min_chip}, but at most {max} for {max_chip}")
            }
            Self::Divider { wants_larger, wants_smaller } => {
                write!(f, "{wants_larger} wants a larger divider, and {wants_smaller} a smaller one")
            }
            Self::CoarseSteps => {
                f.write_str("a faster system clock, or more defines to vary, gives finer steps")
            }
        }
    }
}

impl fmt::Display for Margin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {} ({}, margin {})", self.label, self.chip, self.window, units::time(self.ns))
    }
}
