//! The ways to show a [`Report`].

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use super::counterexample::counterexample;
use super::painter::Painter;
use super::{html, json, text, vcd};
use crate::report::Report;

impl Report {
    /// For tests: does nothing if it passed.
    ///
    /// # Panics
    ///
    /// With the whole report as the message, if it failed or has no verdict.
    #[track_caller]
    pub fn assert_pass(&self) {
        assert!(self.passed(), "\n{self}");
    }

    /// After a failed proof, the text of a bench on which `check` fails. Its paths work from `folder`.
    pub fn counterexample(&self, folder: impl AsRef<Path>) -> Option<String> {
        Some(counterexample(self.proof.as_ref()?.counterexample.as_ref()?, folder.as_ref()))
    }

    /// The text that `Display` gives, with ANSI colours if `color` is set.
    pub fn render(&self, color: bool) -> String {
        text::render(self, Painter { color })
    }

    /// What `--json` prints.
    pub fn to_json(&self) -> String {
        json::report(self)
    }

    /// Writes what `--html` does: one page with the verdict, the waveform and a debugger.
    pub fn write_html(&self, out: impl Write) -> io::Result<()> {
        html::html(html::Page::of_report(self), out)
    }

    /// Writes what `--vcd` does: pins, registers, FIFO levels and a violation marker.
    pub fn write_vcd(&self, out: impl Write) -> io::Result<()> {
        vcd::vcd(&*self.replay, Some(&self.checks), out)
    }

    /// Writes what `--vcd-pins` does: one-bit pin signals only, as protocol decoders need.
    pub fn write_vcd_pins(&self, out: impl Write) -> io::Result<()> {
        vcd::vcd(&*self.replay, None, out)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

/// The same as `Display`, because this is what a failed assertion prints.
impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
