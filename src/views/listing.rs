//! The catalogues, in JSON and on a page.

use std::fmt;

use serde::{Serialize, Serializer};
use serde_json::{Map, json};

use super::page::{LaidOut, Page, block};
use crate::jobs::{Entry, Listing};

/// The place of the definition among an entry's fields.
const DEFINITION: usize = 1;

impl Serialize for Listing {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let object = |(name, values): &Entry<String>| {
            let mut object = Map::from_iter([("name".into(), json!(name))]);
            object.extend(self.keys.iter().zip(values).map(|(&key, value)| (key.into(), json!(value))));
            object.extend(self.is_recursion(values).map(|is_recursion| ("is_recursion".into(), json!(is_recursion))));
            object
        };
        json!({self.title: self.entries.iter().map(object).collect::<Vec<_>>()}).serialize(serializer)
    }
}

impl LaidOut for Listing {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let labels = self.keys.map(|key| key.replace('_', " "));
        for (name, values) in &self.entries {
            let mut fields = Vec::new();
            for (place, value) in values.iter().enumerate().filter(|(_, value)| !value.is_empty()) {
                match self.is_recursion(values).filter(|_| place == DEFINITION) {
                    // One statement a line, so that none is wrapped and all can be pasted.
                    Some(true) => fields.extend(block(&labels[place], value.split("; "))),
                    Some(false) => fields.push(("definition", value.clone())),
                    None => fields.push((&labels[place], value.clone())),
                }
            }
            f.fields(name, &fields)?;
            writeln!(f)?;
        }
        writeln!(f, "{}", self.usage)
    }
}
