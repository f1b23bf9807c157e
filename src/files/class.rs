//! A class, as proof and operator files hold it.

use serde::{Deserialize, Serialize};

use super::json::Exact;
use crate::Result;
use crate::class::{Class, Inequality};
use crate::error::quoted;

#[derive(Serialize, Deserialize)]
pub(super) struct StoredClass {
    name: String,
    inequalities: Vec<StoredInequality>,
}

/// dd·‖d‖² + ad·⟨a, d⟩ + aa·‖a‖² ≥ 0
#[derive(Serialize, Deserialize)]
struct StoredInequality {
    dd: Exact,
    ad: Exact,
    aa: Exact,
    all_pairs: bool,
}

impl From<&Class> for StoredClass {
    fn from(class: &Class) -> Self {
        let stored = |inequality: &Inequality| {
            let [dd, ad, aa] = [&inequality.dd, &inequality.ad, &inequality.aa].map(Exact::of);
            StoredInequality { dd, ad, aa, all_pairs: inequality.is_for_all_pairs() }
        };
        Self { name: class.to_string(), inequalities: class.inequalities().iter().map(stored).collect() }
    }
}

impl StoredClass {
    /// A report calls a built-in class by its name, so the inequalities must be that class's.
    pub fn read(self) -> Result<Class> {
        let read = |StoredInequality { dd, ad, aa, all_pairs }| {
            let inequality = Inequality::new(dd.0, ad.0, aa.0);
            if all_pairs { inequality } else { inequality.only_with_fixed_point() }
        };
        let inequalities: Vec<Inequality> = self.inequalities.into_iter().map(read).collect();
        if !Class::is_taken(&self.name) {
            return Class::new(self.name, inequalities).map_err(|error| error.at("class"));
        }
        let class: Class = self.name.parse()?;
        refuse_if!(class.inequalities() != inequalities, "class.inequalities are not those of {}", quoted(&self.name));
        Ok(class)
    }
}
