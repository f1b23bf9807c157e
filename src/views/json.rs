//! The objects of the reports' JSON.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

/// An object whose fields are written in turn. Their order is as it was released, so it may depend on the kind of method.
pub(super) struct Object<M: SerializeMap>(Result<M, M::Error>);

pub(super) fn object<S: Serializer>(serializer: S) -> Object<S::SerializeMap> {
    Object(serializer.serialize_map(None))
}

impl<M: SerializeMap> Object<M> {
    pub fn with(self, key: &str, value: impl Serialize) -> Self {
        Self(self.0.and_then(|mut map| map.serialize_entry(key, &value).map(|()| map)))
    }

    /// The field is left out if there is no value.
    pub fn with_some(self, key: &str, value: Option<impl Serialize>) -> Self {
        value.into_iter().fold(self, |object, value| object.with(key, value))
    }

    /// Fields that have no meaning for this kind of method.
    pub fn with_nulls(self, keys: &[&str]) -> Self {
        keys.iter().fold(self, |object, key| object.with(key, None::<()>))
    }

    pub fn end(self) -> Result<M::Ok, M::Error> {
        self.0?.end()
    }
}
