//! The named classes of operators. Each is its inequalities, its source and its parameters, in one entry.

use super::{Inequality, Kind};
use crate::exact::{is_negative, ratio};
use crate::spec::{Spec, suggestion};
use crate::text::fraction;
use crate::{Rational, Result, parse_rational, to_f64};

#[derive(Debug)]
pub(crate) struct Definition {
    pub name: &'static str,
    /// Each key with its default.
    pub parameters: &'static [(&'static str, &'static str)],
    pub inequality: &'static str,
    pub tight: &'static str,
    pub source: &'static str,
    /// What it is in a text. `None` if it has no fixed point, so that no text can declare it.
    pub(super) kind: Option<Kind>,
    /// These three take the parameters' values, in order.
    pub(super) description: fn(&[Rational]) -> String,
    pub(super) inequalities: fn(&[Rational]) -> Result<Vec<Inequality>>,
    /// What each inequality says of the map or the operator, such as "is monotone".
    pub(super) properties: fn(&[Rational]) -> Vec<String>,
}

#[derive(Debug, Clone)]
pub(super) struct Named {
    pub definition: &'static Definition,
    pub values: Vec<Rational>,
}

impl PartialEq for Named {
    fn eq(&self, other: &Self) -> bool {
        self.definition.name == other.definition.name && self.values == other.values
    }
}

const RYU: &str = "Ryu, Taylor, Bergeling and Giselsson 2020";

pub(crate) const DEFINITIONS: &[Definition] = &[
    Definition {
        name: "lipschitz",
        parameters: &[("L", "1")],
        inequality: "‖t‖² ≤ L²‖d‖²",
        tight: "yes",
        source: "Kirszbraun 1934",
        kind: Some(Kind::Map),
        description: |values| format!("{} operators", lipschitz_word(&values[0])),
        inequalities: |values| Ok(vec![lipschitz_t(&values[0])?]),
        properties: |values| vec![format!("is {}", lipschitz_word(&values[0]))],
    },
    Definition {
        name: "averaged",
        parameters: &[("alpha", "1/2")],
        inequality: "‖a‖² ≤ 2α⟨a,d⟩, for 0 < α ≤ 1",
        tight: "yes",
        source: "Baillon, Bruck and Reich 1978",
        kind: Some(Kind::Map),
        description: |values| format!("{}-averaged operators", fraction(&values[0])),
        inequalities: |values| {
            require(values[0] > Rational::ZERO && values[0] <= Rational::ONE, "alpha must be above 0 and at most 1")?;
            Ok(vec![Inequality::new(0, &values[0] + &values[0], -1)])
        },
        properties: |values| vec![format!("is {}-averaged", fraction(&values[0]))],
    },
    Definition {
        name: "resolvent",
        parameters: &[("mu", "0"), ("rho", "0")],
        inequality: "⟨a,t⟩ ≥ μ‖t‖² + ρ‖a‖²: T is the resolvent of a μ-strongly monotone or a ρ-comonotone operator",
        tight: "yes",
        source: "Minty 1962; Bauschke, Moursi and Wang 2021",
        kind: Some(Kind::Map),
        description: |values| format!("resolvents of {} operators", monotone_word(&values[0], &values[1])),
        inequalities: |values| {
            let (mu, rho) = (&values[0], &values[1]);
            require(!is_negative(mu), "mu must not be negative")?;
            require(*rho > -ratio(1, 2), "rho must be above -1/2, or the resolvent is not averaged")?;
            require(mu * rho < ratio(1, 4), "mu·rho must be below 1/4, or no two operators meet the inequality")?;
            Ok(vec![Inequality::new(-mu, Rational::ONE + mu + mu, -(Rational::ONE + mu + rho))])
        },
        properties: |values| match values.iter().all(Rational::is_zero) {
            true => vec!["is firmly nonexpansive".into()],
            false => vec![format!("is the resolvent of a {} operator", monotone_word(&values[0], &values[1]))],
        },
    },
    Definition {
        name: "cocoercive",
        parameters: &[("beta", "1"), ("mu", "0")],
        inequality: "⟨a,d⟩ ≥ β‖a‖²; if μ > 0, also ⟨a,d⟩ ≥ μ‖d‖²",
        tight: "if μ = 0",
        source: RYU,
        kind: Some(Kind::Operator),
        description: |values| {
            let strong = || format!(", {}", monotone_word(&values[1], &Rational::ZERO));
            let strong = if values[1].is_zero() { String::new() } else { strong() };
            format!("{}-cocoercive{strong} A", fraction(&values[0]))
        },
        inequalities: |values| {
            let (beta, mu) = (&values[0], &values[1]);
            require(*beta > Rational::ZERO, "beta must be positive, or A is not bounded; try monotone:L=1")?;
            let is_possible = !is_negative(mu) && beta * mu < Rational::ONE;
            require(is_possible, "mu must be from 0 to below 1/beta, or no two operators meet both")?;
            let strong = (!mu.is_zero()).then(|| Inequality::new(-mu, 1, 0));
            Ok([Inequality::new(0, 1, -beta)].into_iter().chain(strong).collect())
        },
        properties: |values| {
            let strong = (!values[1].is_zero()).then(|| is_monotone(&values[1], &Rational::ZERO));
            [format!("is {}-cocoercive", fraction(&values[0]))].into_iter().chain(strong).collect()
        },
    },
    Definition {
        name: "monotone",
        parameters: &[("L", "1"), ("mu", "0"), ("rho", "0")],
        inequality: "‖a‖² ≤ L²‖d‖², and ⟨a,d⟩ ≥ μ‖d‖² + ρ‖a‖²; ρ may be negative",
        tight: "no",
        source: RYU,
        kind: Some(Kind::Operator),
        description: |values| {
            format!("{}, {}-Lipschitz A", monotone_word(&values[1], &values[2]), fraction(&values[0]))
        },
        inequalities: |values| {
            let (lipschitz, mu, rho) = (&values[0], &values[1], &values[2]);
            let bound = lipschitz_a(lipschitz)?;
            require(!is_negative(mu) && mu < lipschitz, "mu must be from 0 to below L, or no two operators meet both")?;
            Ok(vec![bound, Inequality::new(-mu, 1, -rho)])
        },
        properties: |values| vec![is_lipschitz(&values[0]), is_monotone(&values[1], &values[2])],
    },
    Definition {
        name: "quasi",
        parameters: &[("L", "1")],
        inequality: "‖t‖² ≤ L²‖d‖², only between a point and the fixed point",
        tight: "yes",
        source: "Diaz and Metcalf 1967",
        kind: Some(Kind::Map),
        description: |values| format!("quasi-{} operators", lipschitz_word(&values[0])),
        inequalities: |values| Ok(vec![lipschitz_t(&values[0])?.only_with_fixed_point()]),
        properties: |values| vec![format!("is quasi-{}", lipschitz_word(&values[0]))],
    },
    Definition {
        name: "weak-minty",
        parameters: &[("L", "1"), ("rho", "0")],
        inequality: "‖a‖² ≤ L²‖d‖²; and ⟨a,d⟩ ≥ ρ‖a‖², only between a point and the fixed point",
        tight: "no",
        source: "Diakonikolas, Daskalakis and Jordan 2021",
        kind: Some(Kind::Operator),
        description: |values| {
            format!("{}-Lipschitz A with a weak Minty solution of ρ = {}", fraction(&values[0]), fraction(&values[1]))
        },
        inequalities: |values| {
            Ok(vec![lipschitz_a(&values[0])?, Inequality::new(0, 1, -&values[1]).only_with_fixed_point()])
        },
        properties: |values| {
            vec![
                is_lipschitz(&values[0]),
                format!("meets the weak Minty condition with rho = {}", fraction(&values[1])),
            ]
        },
    },
    Definition {
        name: "inconsistent",
        parameters: &[],
        inequality: "‖t‖² ≤ ‖d‖², with no fixed point; v = A y⋆ is the shortest value of A, and the residual is A y − v",
        tight: "as a supremum",
        source: "Park and Ryu 2023",
        kind: None,
        description: |_| "nonexpansive operators with no fixed point".into(),
        inequalities: |_| Ok(vec![lipschitz_t(&Rational::ONE)?]),
        properties: |_| vec!["is nonexpansive".into()],
    },
];

fn require(holds: bool, cause: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(bad_input!("{cause}")) }
}

fn require_lipschitz(constant: &Rational) -> Result<()> {
    let is_in_range = (1e-100..=1e100).contains(&to_f64(constant));
    require(is_in_range, "the Lipschitz constant must be positive, from 1e-100 to 1e100")
}

/// The slack is ¼(L²‖d‖² − ‖t‖²), as in the paper.
fn lipschitz_t(constant: &Rational) -> Result<Inequality> {
    require_lipschitz(constant)
        .map(|()| Inequality::new((constant.sqr() - Rational::ONE) * ratio(1, 4), ratio(1, 2), -ratio(1, 4)))
}

fn lipschitz_a(constant: &Rational) -> Result<Inequality> {
    require_lipschitz(constant).map(|()| Inequality::new(constant.sqr(), 0, -1))
}

fn lipschitz_word(constant: &Rational) -> String {
    if constant.is_one() { "nonexpansive".into() } else { format!("{}-Lipschitz", fraction(constant)) }
}

pub(super) fn is_lipschitz(constant: &Rational) -> String {
    format!("is {}-Lipschitz", fraction(constant))
}

pub(super) fn is_monotone(mu: &Rational, rho: &Rational) -> String {
    format!("is {}", monotone_word(mu, rho))
}

fn monotone_word(mu: &Rational, rho: &Rational) -> String {
    match (mu.is_zero(), rho.is_zero()) {
        (true, true) => "monotone".into(),
        (false, true) => format!("{}-strongly monotone", fraction(mu)),
        (true, false) => format!("({})-comonotone", fraction(rho)),
        (false, false) => format!("({}, {})-semimonotone", fraction(mu), fraction(rho)),
    }
}

pub(super) fn definition(name: &str) -> Result<&'static Definition> {
    let name = if name == "nonexpansive" { "lipschitz" } else { name };
    let names = || DEFINITIONS.iter().map(|definition| definition.name);
    DEFINITIONS.iter().find(|definition| definition.name == name).ok_or_else(|| {
        bad_input!("unknown name;{} choose from {}", suggestion(name, names()), names().collect::<Vec<_>>().join(", "))
    })
}

impl Named {
    pub fn parse(text: &str) -> Result<Self> {
        let mut spec = Spec::parse(text)?;
        let definition = definition(&spec.name)?;
        let value = |&(key, default): &(&'static str, &str)| {
            parameter_in_range(key, spec.rational(key)?.map_or_else(|| parse_rational(default), Ok)?)
        };
        let values = definition.parameters.iter().map(value).collect::<Result<_>>()?;
        spec.finish().map(|()| Self { definition, values })
    }
}

pub(super) fn parameter_in_range(key: &str, value: Rational) -> Result<Rational> {
    let is_in_range = value.is_zero() || (1e-100..=1e100).contains(&to_f64(&value).abs());
    require(is_in_range, &format!("{key} must be zero, or from 1e-100 to 1e100 in size")).map(|()| value)
}

/// `NAME:key=value,…`, without the values that are zero, or infinite and so `None`.
pub(super) fn spec_of<'a>(
    name: &str,
    parameters: &[(&str, &str)],
    values: impl Iterator<Item = Option<&'a Rational>>,
) -> String {
    let given = parameters.iter().zip(values).filter_map(|((key, _), value)| Some((key, value?)));
    let given: Vec<_> =
        given.filter(|(_, value)| !value.is_zero()).map(|(key, value)| format!("{key}={value}")).collect();
    if given.is_empty() { name.into() } else { format!("{name}:{}", given.join(",")) }
}
