//! The classes that a text may declare: those of operators, and those of functions and sets.

use super::catalogue::{parameter_in_range, spec_of};
use super::{Class, DECLARABLE, DEFINITIONS, Kind, Law, catalogue};
use crate::spec::{Spec, canonical, suggestion};
use crate::{Result, parse_rational};

/// The class of one oracle.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct OracleClass {
    pub spec: String,
    pub kind: Kind,
    pub laws: Vec<Law>,
    /// Whether all samples that meet the laws come from a member.
    pub is_tight: bool,
}

impl Kind {
    /// That of the class with this name.
    pub fn of(name: &str) -> Result<Self> {
        let name = canonical(name);
        if let Ok(class) = catalogue::definition(&name) {
            return class.kind.ok_or_else(|| bad_input!("{name} cannot be declared; write T, and give --class"));
        }
        DECLARABLE.iter().find(|class| class.name == name).map(|class| class.kind).ok_or_else(|| {
            let operators = DEFINITIONS.iter().filter(|class| class.kind.is_some()).map(|class| class.name);
            let names: Vec<&str> = DECLARABLE.iter().map(|class| class.name).chain(operators).collect();
            bad_input!("this is no class;{} choose from {}", suggestion(&name, names.iter().copied()), names.join(", "))
        })
    }
}

impl OracleClass {
    /// The keys of the class with this name, each with its default.
    pub fn defaults(name: &str) -> &'static [(&'static str, &'static str)] {
        let of_operators = DEFINITIONS.iter().map(|class| (class.name, class.parameters));
        let mut all = DECLARABLE.iter().map(|class| (class.name, class.parameters)).chain(of_operators);
        all.find(|(known, _)| *known == canonical(name)).map_or(&[], |(_, defaults)| defaults)
    }

    pub fn parse(text: &str) -> Result<Self> {
        let mut spec = Spec::parse(text)?;
        let kind = Kind::of(&spec.name)?;
        let Some(definition) = DECLARABLE.iter().find(|class| class.name == spec.name) else {
            return Class::named(text).map(|class| Self::of_operators(&class, kind));
        };
        let value = |&(key, default): &(&'static str, &str)| {
            let text = spec.text(key).unwrap_or(default.into());
            (text != "inf").then(|| parameter_in_range(key, parse_rational(&text)?)).transpose()
        };
        let values: Vec<_> = definition.parameters.iter().map(value).collect::<Result<_>>()?;
        spec.finish()?;
        let spec = spec_of(definition.name, definition.parameters, values.iter().map(Option::as_ref));
        Ok(Self { spec, kind, laws: (definition.laws)(&values)?, is_tight: true })
    }

    pub fn of_operators(class: &Class, kind: Kind) -> Self {
        let laws = class.inequalities().iter().cloned().map(Law::Pairs).collect();
        Self { spec: class.to_string(), kind, laws, is_tight: class.is_tight() }
    }

    /// Whether a member has one value at every point.
    pub fn is_single_valued(&self) -> bool {
        self.laws.iter().any(Law::is_single_valued)
    }

    /// Whether any samples extend to a member that has a value, or a resolvent, at every point. Monotone ones have the latter.
    pub fn answers_everywhere(&self, is_resolvent: bool) -> bool {
        if is_resolvent { self.laws.iter().any(Law::is_monotone) } else { self.kind != Kind::Set }
    }

    /// Whether its definition speaks of a solution.
    pub fn needs_solution(&self) -> bool {
        self.laws.iter().any(Law::needs_solution)
    }
}
