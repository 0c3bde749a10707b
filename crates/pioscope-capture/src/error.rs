//! Why a file cannot be read, or a channel found.

/// A cause, and the names that would have done.
#[derive(Clone, Debug)]
pub struct Error {
    /// What is wrong, with the file and the line.
    pub message: String,
    /// The name that was asked for, if any.
    pub wanted: String,
    /// The channels to choose from.
    pub choices: Vec<String>,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(message: String) -> Self {
        Self { message, wanted: String::new(), choices: Vec::new() }
    }

    pub(crate) fn suggest<'a>(self, wanted: &str, choices: impl Iterator<Item = &'a str>) -> Self {
        Self { wanted: wanted.to_owned(), choices: choices.map(str::to_owned).collect(), ..self }
    }
}
