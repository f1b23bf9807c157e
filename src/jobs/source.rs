//! A method as its user gave it, before it has a length.

use crate::method::Length;
use crate::{Method, Result};

/// A method before it has a length, or all of its numbers.
#[derive(Debug, Clone)]
pub enum Source {
    /// `NAME[:key=value,…]`
    Named(String),
    /// A recursion.
    Text {
        /// What reports call it.
        name: String,
        /// The recursion.
        text: String,
    },
    /// One that is whole already, as a matrix is.
    Whole(Box<Method>),
}

impl Source {
    pub(crate) fn name(&self) -> &str {
        match self {
            Self::Named(name) | Self::Text { name, .. } => name,
            Self::Whole(method) => method.name(),
        }
    }

    pub(crate) fn text(&self) -> Option<&str> {
        if let Self::Text { text, .. } = self { Some(text) } else { None }
    }

    /// The method of this length.
    pub fn method(&self, length: Option<Length>) -> Result<Method> {
        match self {
            Self::Named(spec) => Method::named_with(spec, length),
            Self::Text { name, text } => {
                Ok(Method::recursion_with(text, length).map_err(|error| error.at(name))?.with_name(name))
            }
            Self::Whole(method) => Ok(Method::clone(method)),
        }
    }
}
