//! The laws that the samples of an oracle must meet, each with its formula and what follows from it.
//!
//! A sample is a point x, a value g, and for a function its level f. For the pair (i, j), d is x_i − x_j and a is g_i − g_j.

use super::{Factors, Inequality};
use crate::exact::{Additive, is_negative, ratio};
use crate::{Rational, to_f64};

/// What the samples are samples of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A map S. Its samples have the values of I − S.
    Map,
    Operator,
    Function,
    Set,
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
}

/// It says that its slack is not negative. All but the first are from Taylor, Hendrickx and Glineur 2017.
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

/// A vector in a law's formula.
enum Operand {
    D,
    A,
    /// a − μd
    Shifted(Rational),
    Gi,
    Gj,
}

/// How a factor of a slack comes from one vector z for each sample.
#[derive(Clone, Copy)]
pub(crate) enum Taken {
    /// z_i − z_j
    Difference,
    /// z_j less that of a reference sample.
    RelativeAtJ,
    AtI,
    AtJ,
}

impl Law {
    /// Whether it holds for (i, j), and (j, i) does not stand for that.
    pub fn applies(&self, i: usize, j: usize, solution: Option<usize>) -> bool {
        match self {
            _ if self.needs_solution() => i != j && Some(j) == solution,
            Self::Pairs(_) | Self::Diameter(_) => j < i,
            Self::Curvature { .. } | Self::Normal => i != j,
            Self::Slope(_) => i == j,
        }
    }

    /// The slack is Σ weight·⟨u, v⟩ over these, plus its [`constant`](Self::constant), plus f_i − f_j if it has levels.
    fn products(&self) -> Vec<(Rational, [Operand; 2])> {
        use Operand::{A, D, Gi, Gj, Shifted};
        match self {
            Self::Pairs(Inequality { dd, ad, aa, .. }) => {
                vec![(dd.clone(), [D, D]), (ad.clone(), [A, D]), (aa.clone(), [A, A])]
            }
            Self::Curvature { mu, compliance } => vec![
                (Rational::NEG_ONE, [Gj, D]),
                (-(compliance * ratio(1, 2)), [Shifted(mu.clone()), Shifted(mu.clone())]),
                (-(mu * ratio(1, 2)), [D, D]),
            ],
            Self::Normal => vec![(Rational::NEG_ONE, [Gj, D])],
            Self::Diameter(_) => vec![(Rational::NEG_ONE, [D, D])],
            Self::Slope(_) => vec![(Rational::NEG_ONE, [Gi, Gi])],
        }
    }

    /// The same for two samples, each as its point and its value.
    pub fn products_of<V: Additive>(&self, [[x_i, g_i], [x_j, g_j]]: [&[V; 2]; 2]) -> Vec<(Rational, [V; 2])> {
        let (d, a) = (x_i.with(&Rational::NEG_ONE, x_j), g_i.with(&Rational::NEG_ONE, g_j));
        let vector = |operand: Operand| match operand {
            Operand::D => d.clone(),
            Operand::A => a.clone(),
            Operand::Shifted(mu) => a.with(&-mu, &d),
            Operand::Gi => g_i.clone(),
            Operand::Gj => g_j.clone(),
        };
        self.products().into_iter().map(|(weight, operands)| (weight, operands.map(vector))).collect()
    }

    pub fn constant(&self) -> Option<Rational> {
        if let Self::Diameter(bound) | Self::Slope(bound) = self { Some(bound.sqr()) } else { None }
    }

    pub fn has_levels(&self) -> bool {
        matches!(self, Self::Curvature { .. })
    }

    /// Those products as a single one, for the solver. Each factor is taken from z = p·x + q·g, for its [p, q].
    pub fn factors(&self) -> [([Rational; 2], Taken); 2] {
        use Taken::{AtI, AtJ, Difference, RelativeAtJ};
        let (points, values) = (|p: i8| [p.into(), Rational::ZERO], |q: i8| [Rational::ZERO, q.into()]);
        match self {
            Self::Pairs(inequality) => {
                let Factors { sides: [u, v], scale } = inequality.factors();
                [(u.map(|weight| weight * &scale), Difference), (v, Difference)]
            }
            // With p = g − μx and z = x − c·p, the slack is w_i − w_j − ⟨p_j, z_i − z_j⟩, for changed levels w.
            Self::Curvature { mu, compliance } => [
                ([mu.clone(), Rational::NEG_ONE], RelativeAtJ),
                ([mu * compliance + Rational::ONE, -compliance], Difference),
            ],
            Self::Normal => [(values(-1), AtJ), (points(1), Difference)],
            Self::Diameter(_) => [(points(-1), Difference), (points(1), Difference)],
            Self::Slope(_) => [(values(-1), AtI), (values(1), AtI)],
        }
    }

    /// What follows its name, to say that it is taken for the `oracle` at the points p and q.
    pub fn at_points(&self, oracle: &str, [p, q]: [&str; 2]) -> String {
        match self {
            Self::Pairs(_) | Self::Diameter(_) => format!(", between {p} and {q}"),
            Self::Curvature { .. } => format!(": {oracle}({p}) ≥ {oracle}({q}) + …"),
            Self::Normal => format!(", by its normal at {q} against {p}"),
            Self::Slope(_) => format!(", at {p}"),
        }
    }

    /// Whether it holds only against the solution.
    pub fn needs_solution(&self) -> bool {
        matches!(self, Self::Pairs(inequality) if !inequality.is_for_all_pairs())
    }

    /// Whether it allows one value at a point, and no more.
    pub fn is_single_valued(&self) -> bool {
        match self {
            Self::Pairs(inequality) => inequality.disc().is_some(),
            Self::Curvature { compliance, .. } => !compliance.is_zero(),
            Self::Normal | Self::Diameter(_) | Self::Slope(_) => false,
        }
    }

    /// Whether it implies ⟨a, d⟩ ≥ 0. With levels, that is convexity.
    pub fn is_monotone(&self) -> bool {
        match self {
            Self::Pairs(Inequality { dd, ad, aa, .. }) => {
                !self.needs_solution() && *ad > Rational::ZERO && *dd.max(aa) <= Rational::ZERO
            }
            Self::Curvature { mu, .. } => !is_negative(mu),
            Self::Normal => true,
            Self::Diameter(_) | Self::Slope(_) => false,
        }
    }

    /// Whether adding one vector to all values can break it, however the levels change.
    pub fn sees_whole_values(&self) -> bool {
        matches!(self, Self::Normal | Self::Slope(_))
    }

    /// Where a = `slope`·d, the terms that sum to zero if that slope is a limit of the law. `None` if it limits no slope.
    pub fn terms_at_slope(&self, slope: &Rational) -> Option<[Rational; 3]> {
        match self {
            Self::Pairs(Inequality { dd, ad, aa, .. }) => Some([dd.clone(), ad * slope, aa * slope.sqr()]),
            Self::Curvature { mu, compliance } => Some([slope.clone(), -mu, -compliance * (slope - mu).sqr()]),
            Self::Normal | Self::Diameter(_) | Self::Slope(_) => None,
        }
    }

    /// The real z, as far right as they go, for which z·I meets it.
    pub fn slopes(&self) -> [f64; 2] {
        match self {
            Self::Pairs(Inequality { dd, ad, aa, .. }) => {
                let [dd, ad, aa] = [dd, ad, aa].map(to_f64);
                let root = |sign: f64| (sign * (ad * ad - 4.0 * aa * dd).sqrt() - ad) / (2.0 * aa);
                match aa {
                    0.0 => [-dd / ad, f64::INFINITY],
                    ..0.0 => [root(1.0), root(-1.0)],
                    _ => [root(1.0).max(0.0), f64::INFINITY],
                }
            }
            Self::Curvature { mu, compliance } => [to_f64(mu), to_f64(mu) + to_f64(compliance).recip()],
            Self::Normal | Self::Diameter(_) | Self::Slope(_) => [0.0, f64::INFINITY],
        }
    }

    /// The size of a value where distances are 1, if it says anything of that.
    pub fn size_of_values(&self) -> Option<Rational> {
        match self {
            Self::Pairs(Inequality { dd, ad, aa, .. }) if dd.is_zero() && is_negative(aa) => Some(-ad / (aa + aa)),
            Self::Pairs(inequality) => inequality.disc().map(|disc| disc.radius),
            Self::Curvature { mu, compliance } => (!compliance.is_zero()).then(|| compliance.pow(-1) + mu),
            Self::Slope(slope) => Some(slope.clone()),
            Self::Normal | Self::Diameter(_) => None,
        }
    }
}
