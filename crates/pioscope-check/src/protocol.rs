//! What a protocol provides.

mod lanes;
mod stimulus;

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use pioscope_core::{Pin, Span};
use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::de::ValueDeserializer;

pub use lanes::{Lanes, Need, Recogniser};
pub use stimulus::{Stimulus, Supplier, WordLayout};

use crate::{Checker, Context, Recipe, Traits};

/// A protocol's entry in the [registry](crate::protocols).
#[derive(Debug)]
pub struct Registration {
    /// The value of `protocol` in a bench.
    pub name: &'static str,
    /// Reads the other keys of its `[[check]]`.
    pub read: fn(ValueDeserializer<'_>) -> Result<Arc<dyn Table>, toml::de::Error>,
    /// The usual ways to set such a program up, the likeliest first.
    pub recipes: fn(Traits) -> Vec<Recipe>,
}

impl Registration {
    /// For a protocol whose keys are a `T`.
    pub const fn new<T: Table + DeserializeOwned>(
        name: &'static str,
        recipes: fn(Traits) -> Vec<Recipe>,
    ) -> Self {
        Self { name, read: |keys| Ok(Arc::new(T::deserialize(keys)?)), recipes }
    }
}

/// Who sends what a check judges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sender {
    /// A bench's state machines, which a check may give words of its own.
    Bench,
    /// A firmware image.
    Firmware,
    /// Whatever a logic analyser was connected to.
    Captured,
}

/// A key that cannot work.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BadKey {
    /// Its name.
    pub key: &'static str,
    /// Why not.
    pub message: String,
    /// What to do about it.
    pub hint: Option<&'static str>,
    /// A name that is unknown, and those that are known.
    pub choices: Option<(String, Vec<String>)>,
}

impl BadKey {
    /// With no hint.
    pub fn new(key: &'static str, message: impl Into<String>) -> Self {
        Self { key, message: message.into(), hint: None, choices: None }
    }

    /// The same with a hint.
    #[must_use]
    pub fn hint(self, hint: &'static str) -> Self {
        Self { hint: Some(hint), ..self }
    }
}

/// The keys that a table left out and that matter, each with the value that it got.
#[derive(Clone, Debug, Default)]
pub struct Defaults(pub Vec<(&'static str, String)>);

impl Defaults {
    /// `given`, or else `default`, which is noted.
    pub fn or<T: ToString>(&mut self, key: &'static str, given: Option<T>, default: T) -> T {
        given.unwrap_or_else(|| {
            self.0.push((key, default.to_string()));
            default
        })
    }
}

/// A `[[check]]` as it is written.
pub trait Table: Any + Debug + Send + Sync {
    /// The check that it describes.
    fn resolve(&self, sender: Sender, defaults: &mut Defaults) -> Result<Arc<dyn Protocol>, BadKey>;

    /// Its keys, to write it out again.
    fn keys(&self) -> Result<toml::Table, toml::ser::Error>;
}

/// Most protocols have nothing to look up, and are their own table.
impl<P: Protocol + Clone + Serialize> Table for P {
    fn resolve(&self, _: Sender, _: &mut Defaults) -> Result<Arc<dyn Protocol>, BadKey> {
        self.validate()?;
        Ok(Arc::new(self.clone()))
    }

    fn keys(&self) -> Result<toml::Table, toml::ser::Error> {
        toml::Table::try_from(self)
    }
}

/// The settings of one check.
pub trait Protocol: Any + Debug + Send + Sync {
    /// The pins that it watches, each with the name of its key.
    fn pins(&self) -> Vec<(&'static str, Pin)>;

    /// The position of the state machine whose pushed words it judges, if it does.
    fn receiver(&self) -> Option<usize> {
        None
    }

    /// Finds a key that cannot work.
    fn validate(&self) -> Result<(), BadKey>;

    /// How long the lines must rest before it has seen everything.
    fn rest(&self) -> Span {
        Span::ZERO
    }

    /// Whether it reads words but was not told which, so that it cannot notice missing ones.
    fn takes_any_words(&self) -> bool {
        false
    }

    /// Whether its words may be any time apart, so that the pace of the CPU that feeds them does not matter.
    fn allows_any_pause(&self) -> bool {
        false
    }

    /// Itself, if it judges each of its pins alone.
    fn lanes(&self) -> Option<&dyn Lanes> {
        None
    }

    /// Itself, if it has data of its own for the state machine to send.
    fn supplier(&self) -> Option<&dyn Supplier> {
        None
    }

    /// A checker for each [`Outcome`](crate::Outcome) that it reports.
    fn checkers(&self, context: &Context) -> Vec<Box<dyn Checker>>;
}
