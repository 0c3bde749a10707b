//! A value that cannot be worked out without running the source, and what is known of it all the same.

use std::rc::Rc;

use crate::diagnostic::list;

/// A name, cheap to copy.
pub(crate) type Name = Rc<str>;

/// More names than this make no useful hint.
const MOST_OPEN: usize = 8;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Unknown {
    /// The names that it depends on and that the source leaves open.
    pub open: Vec<Name>,
    /// Whether values for those names would be enough.
    pub is_open: bool,
    /// It is this symbol's value plus this number, as in `offset + 3` or `pin + 1`.
    pub sum: Option<(Name, i64)>,
}

impl Unknown {
    /// A name that the user may give a value.
    pub fn open(name: &Name) -> Self {
        Self { open: vec![name.clone()], is_open: true, sum: Some((name.clone(), 0)) }
    }

    /// A value that nobody can give, but that equals itself.
    pub fn symbol(symbol: impl Into<Name>) -> Self {
        Self { sum: Some((symbol.into(), 0)), ..Self::default() }
    }

    /// Something computed from this and from numbers.
    pub fn derived(&self) -> Self {
        Self { sum: None, ..self.clone() }
    }

    pub fn plus(&self, number: i64) -> Self {
        let sum = self.sum.clone().and_then(|(symbol, earlier)| Some((symbol, earlier.checked_add(number)?)));
        Self { sum, ..self.clone() }
    }

    /// Something computed from both.
    pub fn with(&self, other: &Self) -> Self {
        let mut open = self.open.clone();
        open.extend(other.open.iter().filter(|name| !self.open.contains(name)).cloned());
        open.truncate(MOST_OPEN);
        Self { open, is_open: self.is_open && other.is_open, sum: None }
    }

    /// How the user can make it known, if they can.
    pub fn cure(&self) -> Option<String> {
        let names: Vec<&str> = self.open.iter().map(|name| &**name).collect();
        let first = names.first().filter(|_| self.is_open)?;
        Some(format!("the source leaves {} open; try -D {first}=VALUE", list(&names, "and")))
    }
}

/// An integer, if it is known.
pub(crate) type Number = Result<i64, Unknown>;
