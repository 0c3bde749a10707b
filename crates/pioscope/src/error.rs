//! The one error type.

use std::fmt;
use std::ops::Range;
use std::path::Path;

use pioscope_asm::{Diagnostic, Location};
use pioscope_check::BadKey;

/// Bad input, or a limit reached. It prints the cause, the line at fault and a hint.
///
/// A broken timing rule is not an error: it is a [`Report`](crate::Report) that did not pass.
#[derive(Clone)]
pub struct Error(Box<Diagnostic>);

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Diagnostic::new(message).into()
    }

    pub(crate) fn unreadable(path: &Path, error: &std::io::Error) -> Self {
        Self::new(format!("cannot read {}: {error}", path.display()))
    }

    /// Not a `From`, which would make the reader's own type a part of the API.
    pub(crate) fn of_capture(error: pioscope_capture::Error) -> Self {
        Self::new(error.message).suggest(&error.wanted, error.choices.iter().map(String::as_str))
    }

    /// The same with what a bad key has to suggest.
    pub(crate) fn advised_by(self, bad: &BadKey) -> Self {
        match (&bad.choices, bad.hint) {
            (Some((word, known)), _) => self.suggest(word, known.iter().map(String::as_str)),
            (None, Some(hint)) => self.hint(hint),
            (None, None) => self,
        }
    }

    /// Points at `location`, if there is one and the error points nowhere yet.
    pub(crate) fn at(mut self, location: Option<Location>) -> Self {
        self.0.location = self.0.location.take().or(location);
        self
    }

    pub(crate) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Suggests the name that `word` probably means, or else lists them.
    pub(crate) fn suggest<'a>(self, word: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        self.suggest_among(word, &known.into_iter().collect::<Vec<_>>())
    }

    fn suggest_among(self, word: &str, known: &[&str]) -> Self {
        match pioscope_asm::nearest(word, known.iter().copied()) {
            Some(name) => self.hint(format!("did you mean `{name}`?")),
            None if known.is_empty() => self,
            None if known.len() > 48 => self.hint(format!("the choices are {}, …", known[..48].join(", "))),
            None => self.hint(format!("the choices are {}", known.join(", "))),
        }
    }

    /// The file at fault, and the bytes of its text (as UTF-8) that an editor would underline.
    pub fn location(&self) -> Option<(&str, Range<usize>)> {
        self.0.location.as_ref().map(|location| (location.file.name.as_str(), location.span.clone()))
    }

    /// The text that `Display` gives, with ANSI colours if `color` is set.
    pub fn render(&self, color: bool) -> String {
        self.0.render(color)
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(Box::new(diagnostic))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The same as `Display`, because this is what `unwrap` and a failed test print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
