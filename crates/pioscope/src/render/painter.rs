//! Colours for a terminal.

use std::fmt::Display;

use anstyle::{AnsiColor, Style};
use pioscope_core::Verdict;
use pioscope_core::text::printable;

const GOOD: Style = AnsiColor::Green.on_default().bold();
const BAD: Style = AnsiColor::Red.on_default().bold();
const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();

#[derive(Clone, Copy)]
pub(crate) struct Painter {
    pub color: bool,
}

impl Painter {
    /// Names from users' files pass through here, so nothing in them can steer the terminal.
    fn paint(self, style: Style, text: impl Display) -> String {
        let text = printable(&text.to_string());
        if self.color && !style.is_plain() { format!("{style}{text}{style:#}") } else { text }
    }

    pub fn plain(self, text: impl Display) -> String {
        self.paint(Style::new(), text)
    }

    pub fn strong(self, text: impl Display) -> String {
        self.paint(Style::new().bold(), text)
    }

    pub fn faint(self, text: impl Display) -> String {
        self.paint(Style::new().dimmed(), text)
    }

    /// In the colour of that verdict.
    pub fn verdict(self, verdict: Verdict, text: impl Display) -> String {
        let style = match verdict {
            Verdict::Pass => GOOD,
            Verdict::Fail => BAD,
            _ => DOUBTFUL,
        };
        self.paint(style, text)
    }
}
