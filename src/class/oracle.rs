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
    /// What each law says of a member, such as "is convex".
    pub properties: Vec<String>,
    /// What they speak of, for a method that declares nothing: its oracle is A, even where the class is one of maps T.
    pub subject: Option<&'static str>,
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
            let strong = if name.contains("strong") {
                " strong convexity or monotonicity is a parameter, as in smooth-convex:mu=1/10;"
            } else {
                ""
            };
            bad_input!(
                "there is no class of this name;{strong}{} choose from {}",
                suggestion(&name, names.iter().copied()),
                names.join(", ")
            )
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

    /// The least and the largest z for which z·I meets its laws, leaving aside those that bound a length.
    pub(crate) fn slopes(&self) -> [f64; 2] {
        let limits = self.laws.iter().filter(|law| law.constant().is_none()).map(Law::slopes);
        limits.fold([f64::NEG_INFINITY, f64::INFINITY], |[least, most], [low, high]| [least.max(low), most.min(high)])
    }

    pub fn parse(text: &str) -> Result<Self> {
        let mut spec = Spec::parse(text)?;
        let kind = Kind::of(&spec.name)?;
        let Some(definition) = DECLARABLE.iter().find(|class| class.name == spec.name) else {
            return Class::named(text).map(|class| Self { kind, subject: None, ..Self::of_operators(&class) });
        };
        let value = |&(key, default): &(&'static str, &str)| {
            let text = spec.text(key).unwrap_or(default.into());
            (text != "inf").then(|| parameter_in_range(key, parse_rational(&text)?)).transpose()
        };
        let values: Vec<_> = definition.parameters.iter().map(value).collect::<Result<_>>()?;
        spec.finish()?;
        let spec = spec_of(definition.name, definition.parameters, values.iter().map(Option::as_ref));
        let (laws, properties) = (definition.laws)(&values)?.into_iter().unzip();
        Ok(Self { spec, kind, laws, properties, subject: None, is_tight: true })
    }

    /// That of A = I − T, for a method that declares nothing.
    pub fn of_operators(class: &Class) -> Self {
        let laws = class.inequalities().iter().cloned().map(Law::Pairs).collect();
        let (properties, subject) = (class.properties(), Some(class.subject()));
        Self { spec: class.to_string(), kind: Kind::Operator, laws, properties, subject, is_tight: class.is_tight() }
    }

    /// What a law says of the `oracle`, such as "T is nonexpansive".
    pub fn law_name(&self, law: usize, oracle: &str) -> String {
        format!("{} {}", self.subject.unwrap_or(oracle), self.properties[law])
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::class::Inequality;

    fn names(class: &OracleClass, oracle: &str) -> String {
        assert_eq!(class.properties.len(), class.laws.len(), "{}", class.spec);
        (0..class.laws.len()).map(|law| class.law_name(law, oracle)).collect::<Vec<_>>().join("; ")
    }

    #[test]
    fn each_law_is_named_for_what_it_says() {
        let cases = [
            ("nonexpansive", "T is nonexpansive"),
            ("lipschitz:L=9/10", "T is 9/10-Lipschitz"),
            ("averaged:alpha=2/3", "T is 2/3-averaged"),
            ("resolvent", "T is firmly nonexpansive"),
            ("resolvent:mu=2", "T is the resolvent of a 2-strongly monotone operator"),
            ("resolvent:rho=-1/4", "T is the resolvent of a (-1/4)-comonotone operator"),
            ("quasi", "T is quasi-nonexpansive"),
            ("quasi:L=1/2", "T is quasi-1/2-Lipschitz"),
            ("inconsistent", "T is nonexpansive"),
            ("cocoercive:beta=2", "A is 2-cocoercive"),
            ("cocoercive:mu=1/10", "A is 1-cocoercive; A is 1/10-strongly monotone"),
            ("monotone", "A is 1-Lipschitz; A is monotone"),
            ("monotone:L=2,rho=-1/8", "A is 2-Lipschitz; A is (-1/8)-comonotone"),
            ("monotone:mu=1/2,rho=1/8", "A is 1-Lipschitz; A is (1/2, 1/8)-semimonotone"),
            ("weak-minty:rho=-1/8", "A is 1-Lipschitz; A meets the weak Minty condition with rho = -1/8"),
            ("maximal-monotone", "S is monotone"),
            ("maximal-monotone:mu=3", "S is 3-strongly monotone"),
            ("convex:M=2", "S is convex; S is 2-Lipschitz"),
            ("convex:mu=1/2", "S is 1/2-strongly convex"),
            ("smooth-convex", "S is 1-smooth and convex"),
            ("smooth-convex:L=4,mu=1", "S is 4-smooth and 1-strongly convex"),
            ("smooth:L=3", "S is 3-smooth"),
            ("set", "S is convex"),
            ("set:D=2", "S is convex; S has diameter at most 2"),
        ];
        for (spec, expected) in cases {
            if let Ok(class) = spec.parse::<Class>() {
                assert_eq!(names(&OracleClass::of_operators(&class), "A"), expected);
            }
            if spec != "inconsistent" {
                let declared = expected.replace("T ", "S ").replace("A ", "S ");
                assert_eq!(names(&OracleClass::parse(spec).unwrap(), "S"), declared);
            }
        }
        for name in DEFINITIONS.iter().map(|class| class.name).chain(DECLARABLE.iter().map(|class| class.name)) {
            assert!(cases.iter().any(|(spec, _)| spec.split(':').next() == Some(name)), "{name} has no case");
        }
    }

    #[test]
    fn the_laws_of_a_callers_own_class_are_numbered() {
        let class = Class::new("mine", vec![Inequality::new(4, 0, -1), Inequality::new(0, 1, 0)]).unwrap();
        let expected = "A meets inequality 1 of its class; A meets inequality 2 of its class";
        assert_eq!(names(&OracleClass::of_operators(&class), ""), expected);
    }
}
