//! Classes of operators, as lists of quadratic inequalities.
//!
//! Write A = I − T. For a pair of points, the fixed point included, let d be their difference, a the
//! difference of their residuals A y, and t = d − a that of their images.
//!
//! ```
//! use pep_run::class::{Class, Inequality};
//! let monotone: Class = "monotone:L=2".parse()?;
//! // The same by hand: 4‖d‖² − ‖a‖² ≥ 0, and ⟨a, d⟩ ≥ 0.
//! let written = Class::new("mine", vec![Inequality::new(4, 0, -1), Inequality::new(0, 1, 0)])?;
//! assert_eq!(written.inequalities(), monotone.inequalities());
//! # Ok::<(), pep_run::Error>(())
//! ```

mod catalogue;
mod declarable;
mod inequality;
mod law;
mod member;
mod oracle;
mod rate;
mod region;

pub(crate) use catalogue::DEFINITIONS;
pub(crate) use declarable::DECLARABLE;
pub use inequality::Inequality;
pub(crate) use inequality::{Disc, Factors};
pub(crate) use law::{Kind, Law, Taken};
pub(crate) use member::{Complex, Member, dot};
pub(crate) use oracle::OracleClass;
pub(crate) use rate::BestRate;
pub(crate) use region::Region;

use crate::error::quoted;
use crate::{Error, Rational, Result};
use catalogue::Named;

/// More would only repeat each other, at N² constraints each.
const MAX_INEQUALITIES: usize = 8;

/// A class of operators. It prints as the `NAME:key=value` that parses to it.
#[derive(Debug, Clone, PartialEq)]
pub struct Class {
    spec: String,
    inequalities: Vec<Inequality>,
    region: Region,
    /// `None` for a class of the caller's own.
    named: Option<Named>,
}

/// What a class tells the methods whose defaults follow it.
pub(crate) struct Constants {
    pub lipschitz: Rational,
    /// That of a ρ-comonotone A.
    pub rho: Rational,
}

impl Default for Class {
    /// Nonexpansive operators.
    fn default() -> Self {
        Self::lipschitz(Rational::ONE).expect("1 is a Lipschitz constant")
    }
}

impl Class {
    /// Operators with this positive Lipschitz constant and a fixed point.
    pub fn lipschitz(constant: Rational) -> Result<Self> {
        Self::of_named(Named { definition: &DEFINITIONS[0], values: vec![constant] })
    }

    fn named(spec: &str) -> Result<Self> {
        Self::of_named(Named::parse(spec)?)
    }

    fn of_named(named: Named) -> Result<Self> {
        let Named { definition, values } = &named;
        let spec = catalogue::spec_of(definition.name, definition.parameters, values.iter().map(Some));
        let class = Self::of(spec, (definition.inequalities)(values)?)?;
        Ok(Self { named: Some(named), ..class })
    }

    /// The operators with a fixed point that meet all these inequalities. One of them must bound ‖a‖.
    pub fn new(name: impl Into<String>, inequalities: Vec<Inequality>) -> Result<Self> {
        let name: String = name.into();
        refuse_if!(Self::is_taken(&name), "{} names a built-in class; give yours another name", quoted(&name));
        Self::of(name, inequalities)
    }

    /// Whether this starts with the name of a built-in class.
    pub(crate) fn is_taken(name: &str) -> bool {
        catalogue::definition(&crate::spec::canonical(name.split(':').next().unwrap_or_default())).is_ok()
    }

    fn of(spec: String, inequalities: Vec<Inequality>) -> Result<Self> {
        too_large_if!(inequalities.len() > MAX_INEQUALITIES, "a class has at most {MAX_INEQUALITIES} inequalities");
        Ok(Self { spec, region: Region::of(&inequalities)?, inequalities, named: None })
    }

    /// Its inequalities.
    pub fn inequalities(&self) -> &[Inequality] {
        &self.inequalities
    }

    /// Whether all samples that meet the inequalities come from an operator of the class. If not, the
    /// SDP's value is only an upper bound on the worst case.
    pub fn is_tight(&self) -> bool {
        self.inequalities.len() == 1
    }

    /// If not, y⋆ attains the least displacement v, and residuals are measured from v.
    pub(crate) fn has_fixed_point(&self) -> bool {
        self.named.as_ref().is_none_or(|named| named.definition.kind.is_some())
    }

    pub(crate) fn is_named(&self) -> bool {
        self.named.is_some()
    }

    pub(crate) fn region(&self) -> &Region {
        &self.region
    }

    /// A bound on ‖T y − y⋆‖/‖y − y⋆‖.
    pub(crate) fn lipschitz_bound(&self) -> Rational {
        dashu_base::Abs::abs(Rational::ONE - &self.region.disc.centre) + &self.region.disc.radius
    }

    /// L, if this is the class `lipschitz`.
    pub(crate) fn as_lipschitz(&self) -> Option<&Rational> {
        self.values_if("lipschitz").map(|values| &values[0])
    }

    fn values_if(&self, name: &str) -> Option<&[Rational]> {
        self.named.as_ref().filter(|named| named.definition.name == name).map(|named| &named.values[..])
    }

    /// The disc, if the class is all operators with ‖a − centre·d‖ ≤ radius·‖d‖ for every pair.
    pub(crate) fn as_disc(&self) -> Option<&Disc> {
        (self.is_tight() && self.inequalities[0].is_for_all_pairs() && self.has_fixed_point())
            .then_some(&self.region.disc)
    }

    /// The c for which I − A/c is nonexpansive exactly on this class. The paper's theorem then holds for c·H.
    pub(crate) fn nonexpansive_scale(&self) -> Option<&Rational> {
        self.as_disc().filter(|disc| disc.centre == disc.radius).map(|disc| &disc.centre)
    }

    /// What a method's defaults follow. L is the class's own, or 1/β.
    pub(crate) fn constants(&self) -> Constants {
        let value = |key: &str| {
            let named = self.named.as_ref()?;
            Some(named.values[named.definition.parameters.iter().position(|(name, _)| *name == key)?].clone())
        };
        Constants {
            lipschitz: value("L").or_else(|| Some(Rational::ONE / value("beta")?)).unwrap_or(Rational::ONE),
            rho: self.values_if("monotone").and_then(|_| value("rho")).unwrap_or_default(),
        }
    }

    /// What its inequalities speak of: the map T, or A = I − T.
    pub(crate) fn subject(&self) -> &'static str {
        if self.named.as_ref().is_some_and(|named| named.definition.kind != Some(Kind::Operator)) { "T" } else { "A" }
    }

    /// What each inequality says of that subject, such as "is monotone".
    pub(crate) fn properties(&self) -> Vec<String> {
        match &self.named {
            Some(named) => (named.definition.properties)(&named.values),
            None => {
                (1..=self.inequalities.len()).map(|number| format!("meets inequality {number} of its class")).collect()
            }
        }
    }

    /// Words for a report's heading, such as "nonexpansive operators".
    pub(crate) fn description(&self) -> String {
        match &self.named {
            Some(named) => (named.definition.description)(&named.values),
            None => format!("the operators of the class {}", quoted(&self.spec)),
        }
    }
}

impl std::fmt::Display for Class {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&self.spec)
    }
}

impl std::str::FromStr for Class {
    type Err = Error;

    fn from_str(spec: &str) -> Result<Self> {
        let name = crate::spec::canonical(spec.split(':').next().unwrap_or_default());
        if DECLARABLE.iter().any(|class| class.name == name) {
            refuse!("the class {name} must be declared inside the recursion, as in --recursion 'f in {name}; …'");
        }
        Self::named(spec).map_err(|error| error.at(format!("class {}", quoted(spec))))
    }
}
