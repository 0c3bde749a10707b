//! Findings of any protocol, held as the values that they are.

use std::any::Any;
use std::fmt::{self, Debug, Display};
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// A value that can be shared, compared and downcast without its type being known.
pub trait Value: Any + Debug + Send + Sync + RefUnwindSafe {
    /// Whether `other` is of the same type, and equal.
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: Any + Debug + Send + Sync + RefUnwindSafe + PartialEq> Value for T {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

/// A fault, a reason for having no verdict, a warning or a caveat: an enum with data.
///
/// Its `Display` is its wording, which only rendering uses. Code that needs to know what was found downcasts it.
pub trait Finding: Value + Display {}

/// A [`Finding`] of any type.
#[derive(Clone, Debug)]
pub struct Message(Arc<dyn Finding>);

impl Message {
    /// The finding, if it is of that type.
    pub fn get<T: Finding>(&self) -> Option<&T> {
        (&*self.0 as &dyn Any).downcast_ref()
    }
}

impl<T: Finding> From<T> for Message {
    fn from(finding: T) -> Self {
        Self(Arc::new(finding))
    }
}

impl PartialEq for Message {
    fn eq(&self, other: &Self) -> bool {
        (*self.0).equals(&*other.0)
    }
}

impl Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(&self.0, f)
    }
}

/// What a checker has seen besides its findings, in a type of its protocol's own.
#[derive(Clone, Debug)]
pub struct Details(Arc<dyn Value>);

impl Details {
    /// Holds any value.
    pub fn new(details: impl Value) -> Self {
        Self(Arc::new(details))
    }

    /// The value, if it is of that type.
    pub fn get<T: Value>(&self) -> Option<&T> {
        (&*self.0 as &dyn Any).downcast_ref()
    }
}

impl PartialEq for Details {
    fn eq(&self, other: &Self) -> bool {
        (*self.0).equals(&*other.0)
    }
}
