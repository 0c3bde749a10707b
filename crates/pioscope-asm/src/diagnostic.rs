//! Errors as the user reads them.

use std::fmt;

use anstyle::Style;

use crate::snippet::{FRAME, gutter_width, paint, printable, snippet};
use crate::text::Location;

/// What is wrong, where, and what to do about it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Diagnostic {
    /// What is wrong. With no location, it names the file itself.
    pub message: String,
    /// The text at fault.
    pub location: Option<Location>,
    /// A likely fix.
    pub hint: Option<String>,
}

impl Diagnostic {
    /// A diagnostic with no location or hint.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), location: None, hint: None }
    }

    /// Sets the location.
    #[must_use]
    pub fn at(self, location: Location) -> Self {
        Self { location: Some(location), ..self }
    }

    /// Sets the hint.
    #[must_use]
    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// The message, the [`snippet`] and the hint, with no final newline. `color` adds ANSI styles.
    pub fn render(&self, color: bool) -> String {
        let mut text = paint(&printable(&self.message), Style::new().bold(), color);
        if let Some(location) = &self.location {
            text.push('\n');
            text.push_str(snippet(location, "", color).trim_end_matches('\n'));
        }
        if let Some(hint) = &self.hint {
            let margin = " ".repeat(self.location.as_ref().map_or(1, gutter_width));
            let lines: Vec<String> = hint.split('\n').map(printable).collect();
            let hint = lines.join(&format!("\n{margin}   "));
            text.push_str(&format!("\n{margin} {} {hint}", paint("=", FRAME, color)));
        }
        text
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostic {}

/// The entry of `known` that `word` most likely misspells, if any is close. Case is ignored.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    nearest_of(word, &mut known.into_iter())
}

fn nearest_of<'a>(word: &str, known: &mut dyn Iterator<Item = &'a str>) -> Option<&'a str> {
    // An edit distance takes quadratic time, and nobody mistypes a longer word by hand.
    const LONGEST: usize = 64;
    if word.len() > LONGEST {
        return None;
    }
    let word = word.to_lowercase();
    let allowed = |candidate: &str| {
        let longer = word.len().max(candidate.len());
        (longer / 3).max(1).min(longer.saturating_sub(1))
    };
    known
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= allowed(candidate))
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, candidate)| distance <= allowed(candidate))
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// The user's text in backticks, cut short if it is long.
pub(crate) fn quote(text: &str) -> String {
    const LONGEST: usize = 48;
    let line = text.lines().next().unwrap_or("");
    let shown = line.char_indices().nth(LONGEST).map_or(line, |(end, _)| &line[..end]);
    format!("`{}{}`", printable(shown), if shown.len() < text.len() { "…" } else { "" })
}

/// "`a`, `b` or `c`", with `conjunction` before the last. A long list ends with a count.
pub(crate) fn list(words: &[&str], conjunction: &str) -> String {
    const LONGEST: usize = 16;
    let mut items: Vec<String> = words.iter().take(LONGEST).map(|word| quote(word)).collect();
    if words.len() > LONGEST {
        items.push(format!("{} more", words.len() - LONGEST));
    }
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// A hint that names the [`nearest`] word.
pub(crate) fn did_you_mean<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    nearest(word, known).map(|found| format!("did you mean {}?", quote(found)))
}
