//! One option: not given, given, or given as text that is no such value.

use crate::error::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct Flag<T> {
    key: &'static str,
    value: Option<std::result::Result<T, String>>,
}

/// A [`Flag`] of any type.
pub(crate) trait AnyFlag {
    /// Its name as a bench would spell it.
    fn key(&self) -> &'static str;

    fn is_given(&self) -> bool;

    /// Its name on the command line.
    fn name(&self) -> String {
        format!("--{}", self.key().replace('_', "-"))
    }
}

impl<T> AnyFlag for Flag<T> {
    fn key(&self) -> &'static str {
        self.key
    }

    fn is_given(&self) -> bool {
        self.value.is_some()
    }
}

impl<T: Clone> Flag<T> {
    pub(super) fn new(key: &'static str) -> Self {
        Self { key, value: None }
    }

    pub(super) fn set(&mut self, value: std::result::Result<T, String>) {
        self.value = Some(value);
    }

    /// Its value, if it was given.
    pub fn get(&self) -> Result<Option<T>> {
        self.value.clone().transpose().map_err(|why| Error::new(format!("{}: {why}", self.name())))
    }

    /// Puts its value in place of a bench's own, if it was given.
    pub fn overlay(&self, slot: &mut Option<T>) -> Result<()> {
        if let Some(value) = self.get()? {
            *slot = Some(value);
        }
        Ok(())
    }
}

impl<T> Flag<Vec<T>> {
    /// The values of a flag that may be repeated.
    pub fn list(&self) -> &[T] {
        match &self.value {
            Some(Ok(values)) => values,
            _ => &[],
        }
    }
}

/// Fails if any of these was given, since it would be ignored.
pub(crate) fn refuse(flags: &[&dyn AnyFlag], why: &str) -> Result<()> {
    match flags.iter().find(|flag| flag.is_given()) {
        Some(flag) => Err(Error::new(format!("{} does not apply: {why}", flag.name()))),
        None => Ok(()),
    }
}
