//! The classes that a text may declare: those of operators, and those of functions and sets.

use super::{Class, DEFINITIONS, Inequality};
use crate::error::bad_input;
use crate::exact::{is_negative, ratio};
use crate::spec::{Spec, canonical, suggestion};
use crate::{Rational, Result, parse_rational, to_f64};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A map S. Its samples have the values of I − S.
    Map,
    Operator,
    Function,
    Set,
}

/// What samples (x, g, f) must meet. For the pair (i, j), d is x_i − x_j and a is g_i − g_j.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Law {
    Pairs(Inequality),
    /// f_i − f_j − ⟨g_j, d⟩ − μ‖d‖²/2 − c‖a − μd‖²/2 ≥ 0 for each ordered pair. The `compliance` c is 1/(L − μ).
    Curvature {
        mu: Rational,
        compliance: Rational,
    },
    /// −⟨g_j, d⟩ ≥ 0 for each ordered pair.
    Normal,
    /// D² − ‖d‖² ≥ 0
    Diameter(Rational),
    /// M² − ‖g_i‖² ≥ 0
    Slope(Rational),
}

/// The class of one oracle.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct OracleClass {
    pub spec: String,
    pub kind: Kind,
    pub laws: Vec<Law>,
    /// Whether all samples that meet the laws come from a member.
    pub is_tight: bool,
}

/// A class that only a text can declare. All of them are tight.
pub(crate) struct Declarable {
    pub name: &'static str,
    pub parameters: &'static [(&'static str, &'static str)],
    pub inequality: &'static str,
    pub source: &'static str,
    kind: Kind,
    /// From the parameters' values, with `None` for infinity.
    laws: fn(&[Option<Rational>]) -> Result<Vec<Law>>,
}

const TAYLOR: &str = "Taylor, Hendrickx and Glineur 2017";

pub(crate) const DECLARABLE: &[Declarable] = &[
    Declarable {
        name: "maximal-monotone",
        parameters: &[("mu", "0"), ("rho", "0")],
        inequality: "⟨a,d⟩ ≥ μ‖d‖² + ρ‖a‖², for a set-valued operator",
        source: "Minty 1962; Bauschke, Moursi and Wang 2021",
        kind: Kind::Operator,
        laws: |values| {
            let (mu, rho) = (not_negative(&values[0], "mu")?, finite(&values[1], "rho")?);
            if &mu * &rho >= ratio(1, 4) {
                return Err(bad_input!("mu·rho must be below 1/4, or no two operators meet the inequality"));
            }
            Ok(vec![Law::Pairs(Inequality::new(-mu, 1, -rho))])
        },
    },
    Declarable {
        name: "convex",
        parameters: &[("mu", "0"), ("M", "inf")],
        inequality: "f_i ≥ f_j + ⟨g_j,d⟩ + μ‖d‖²/2, and ‖g_i‖ ≤ M, for a closed and proper function",
        source: TAYLOR,
        kind: Kind::Function,
        laws: |values| {
            let (mu, slope) = (not_negative(&values[0], "mu")?, bound(&values[1], "M")?);
            if slope.is_some() && !mu.is_zero() {
                return Err(bad_input!(
                    "give mu or M: no function is strongly convex and Lipschitz everywhere. To bound the subgradients \
                     that the method meets, write a given"
                ));
            }
            Ok([Law::Curvature { mu, compliance: Rational::ZERO }].into_iter().chain(slope.map(Law::Slope)).collect())
        },
    },
    Declarable {
        name: "smooth-convex",
        parameters: &[("L", "1"), ("mu", "0")],
        inequality: "f_i ≥ f_j + ⟨g_j,d⟩ + μ‖d‖²/2 + ‖a − μd‖²/(2(L − μ))",
        source: TAYLOR,
        kind: Kind::Function,
        laws: |values| {
            let (smoothness, mu) = (positive(&values[0], "L")?, not_negative(&values[1], "mu")?);
            if mu >= smoothness {
                return Err(bad_input!("mu must be from 0 to below L"));
            }
            Ok(vec![Law::Curvature { compliance: (smoothness - &mu).pow(-1), mu }])
        },
    },
    Declarable {
        name: "smooth",
        parameters: &[("L", "1")],
        inequality: "f_i ≥ f_j + ⟨g_j,d⟩ − L‖d‖²/2 + ‖a + Ld‖²/(4L), for a function that may not be convex",
        source: TAYLOR,
        kind: Kind::Function,
        laws: |values| {
            let smoothness = positive(&values[0], "L")?;
            Ok(vec![Law::Curvature { compliance: (&smoothness + &smoothness).pow(-1), mu: -smoothness }])
        },
    },
    Declarable {
        name: "set",
        parameters: &[("D", "inf")],
        inequality: "⟨g_j,d⟩ ≤ 0 for normal vectors g, and ‖d‖ ≤ D, for a closed and convex set",
        source: TAYLOR,
        kind: Kind::Set,
        laws: |values| Ok([Law::Normal].into_iter().chain(bound(&values[0], "D")?.map(Law::Diameter)).collect()),
    },
];

fn finite(value: &Option<Rational>, key: &str) -> Result<Rational> {
    value.clone().ok_or_else(|| bad_input!("{key} must be finite"))
}

fn not_negative(value: &Option<Rational>, key: &str) -> Result<Rational> {
    Some(finite(value, key)?)
        .filter(|value| !is_negative(value))
        .ok_or_else(|| bad_input!("{key} must not be negative"))
}

fn positive(value: &Option<Rational>, key: &str) -> Result<Rational> {
    Some(finite(value, key)?)
        .filter(|value| *value > Rational::ZERO)
        .ok_or_else(|| bad_input!("{key} must be positive"))
}

fn bound(value: &Option<Rational>, key: &str) -> Result<Option<Rational>> {
    value.is_some().then(|| positive(value, key)).transpose()
}

impl Kind {
    /// What the value of a sample is called.
    pub fn value_name(self, oracle: &str, point: &str) -> String {
        match self {
            Self::Map => format!("(I − {oracle})({point})"),
            Self::Operator => format!("{oracle}({point})"),
            Self::Function | Self::Set => format!("grad({oracle}, {point})"),
        }
    }

    /// That of the class with this name.
    pub fn of(name: &str) -> Result<Self> {
        let name = canonical(name);
        match name.as_str() {
            "lipschitz" | "nonexpansive" | "averaged" | "resolvent" | "quasi" => return Ok(Self::Map),
            "cocoercive" | "monotone" | "weak-minty" => return Ok(Self::Operator),
            "inconsistent" => return Err(bad_input!("inconsistent cannot be declared; write T, and give --class")),
            _ => {}
        }
        DECLARABLE.iter().find(|class| class.name == name).map(|class| class.kind).ok_or_else(|| {
            let operators = DEFINITIONS.iter().filter(|class| class.has_fixed_point).map(|class| class.name);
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
            return super::catalogue::parse(text).map(|class| Self::of_operators(&class, kind));
        };
        let (mut values, mut shown) = (Vec::new(), Vec::new());
        for &(key, default) in definition.parameters {
            let text = spec.text(key).unwrap_or(default.into());
            let value = (text != "inf").then(|| parse_rational(&text)).transpose()?;
            if let Some(value) = value.as_ref().filter(|value| !value.is_zero()) {
                if !(1e-100..=1e100).contains(&to_f64(value).abs()) {
                    return Err(bad_input!("{key} must be zero, or from 1e-100 to 1e100 in size"));
                }
                shown.push(format!("{key}={value}"));
            }
            values.push(value);
        }
        spec.finish()?;
        let spec = format!("{}:{}", definition.name, shown.join(",")).trim_end_matches(':').into();
        Ok(Self { spec, kind, laws: (definition.laws)(&values)?, is_tight: true })
    }

    pub fn of_operators(class: &Class, kind: Kind) -> Self {
        let laws = class.inequalities().iter().cloned().map(Law::Pairs).collect();
        Self { spec: class.to_string(), kind, laws, is_tight: class.is_tight() }
    }

    /// Whether a member has one value at every point.
    pub fn is_single_valued(&self) -> bool {
        self.laws.iter().any(|law| match law {
            Law::Pairs(inequality) => inequality.disc().is_some(),
            Law::Curvature { compliance, .. } => !compliance.is_zero(),
            _ => false,
        })
    }

    /// Whether any samples extend to a member that has a value, or a resolvent, at every point. Monotone ones have the latter.
    pub fn answers_everywhere(&self, is_resolvent: bool) -> bool {
        let is_monotone = |law: &Law| match law {
            Law::Pairs(inequality) => {
                inequality.is_for_all_pairs()
                    && inequality.ad > Rational::ZERO
                    && inequality.dd.clone().max(inequality.aa.clone()) <= Rational::ZERO
            }
            Law::Curvature { mu, .. } => !is_negative(mu),
            Law::Normal => true,
            Law::Diameter(_) | Law::Slope(_) => false,
        };
        if is_resolvent { self.laws.iter().any(is_monotone) } else { self.kind != Kind::Set }
    }

    /// Whether its definition speaks of a solution.
    pub fn needs_solution(&self) -> bool {
        self.laws.iter().any(|law| matches!(law, Law::Pairs(inequality) if !inequality.is_for_all_pairs()))
    }
}
