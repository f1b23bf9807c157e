//! The classes that only a text can declare. Each is its laws, its source and its parameters, in one entry.

use super::catalogue::{is_lipschitz, is_monotone};
use super::{Inequality, Kind, Law};
use crate::exact::{is_negative, ratio};
use crate::text::fraction;
use crate::{Rational, Result};

/// It must be tight: any samples that meet its laws come from a member.
pub(crate) struct Declarable {
    pub name: &'static str,
    pub parameters: &'static [(&'static str, &'static str)],
    pub inequality: &'static str,
    pub source: &'static str,
    pub(super) kind: Kind,
    /// From the parameters' values, with `None` for infinity.
    pub(super) laws: fn(&[Option<Rational>]) -> Result<Laws>,
}

/// Each with what it says of a member, such as "is convex".
type Laws = Vec<(Law, String)>;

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
            refuse_if!(&mu * &rho >= ratio(1, 4), "mu·rho must be below 1/4, or no two operators meet the inequality");
            Ok(vec![(Law::Pairs(Inequality::new(-&mu, 1, -&rho)), is_monotone(&mu, &rho))])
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
            refuse_if!(
                slope.is_some() && !mu.is_zero(),
                "give mu or M: no function is strongly convex and Lipschitz everywhere. To bound the subgradients \
                     that the method meets, add a condition such as given norm(grad(f, x[k]))^2 <= 1"
            );
            let property = format!("is {}", convex_word(&mu));
            let slope = slope.map(|slope| (Law::Slope(slope.clone()), is_lipschitz(&slope)));
            Ok([(Law::Curvature { mu, compliance: Rational::ZERO }, property)].into_iter().chain(slope).collect())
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
            refuse_if!(mu >= smoothness, "mu must be from 0 to below L");
            let property = format!("is {}-smooth and {}", fraction(&smoothness), convex_word(&mu));
            Ok(vec![(Law::Curvature { compliance: (smoothness - &mu).pow(-1), mu }, property)])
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
            let property = format!("is {}-smooth", fraction(&smoothness));
            Ok(vec![(Law::Curvature { compliance: (&smoothness + &smoothness).pow(-1), mu: -smoothness }, property)])
        },
    },
    Declarable {
        name: "set",
        parameters: &[("D", "inf")],
        inequality: "⟨g_j,d⟩ ≤ 0 for normal vectors g, and ‖d‖ ≤ D, for a closed and convex set",
        source: TAYLOR,
        kind: Kind::Set,
        laws: |values| {
            let diameter = bound(&values[0], "D")?
                .map(|most| (Law::Diameter(most.clone()), format!("has diameter at most {}", fraction(&most))));
            Ok([(Law::Normal, "is convex".into())].into_iter().chain(diameter).collect())
        },
    },
];

fn convex_word(mu: &Rational) -> String {
    if mu.is_zero() { "convex".into() } else { format!("{}-strongly convex", fraction(mu)) }
}

fn finite(value: &Option<Rational>, key: &str) -> Result<Rational> {
    value.clone().ok_or_else(|| bad_input!("{key} must be finite"))
}

fn not_negative(value: &Option<Rational>, key: &str) -> Result<Rational> {
    let value = finite(value, key)?;
    if is_negative(&value) { refuse!("{key} must not be negative") } else { Ok(value) }
}

fn positive(value: &Option<Rational>, key: &str) -> Result<Rational> {
    let value = finite(value, key)?;
    if value > Rational::ZERO { Ok(value) } else { refuse!("{key} must be positive") }
}

fn bound(value: &Option<Rational>, key: &str) -> Result<Option<Rational>> {
    value.is_some().then(|| positive(value, key)).transpose()
}
