//! The performance-estimation problem, exactly, in the paper's basis: g_1, …, g_N, y_0 − y⋆, and with noise e_1, …, e_{N−1}.
//!
//! Point k ≥ 1 is y_{k−1}, with the residual 2 g_k, and point 0 is the fixed point.

use nalgebra::DMatrix;

use crate::class::{BestRate, Class, Inequality};
use crate::error::{bad_input, quoted};
use crate::exact::{is_negative, ratio};
use crate::method::column_sums;
use crate::spec::{canonical, suggestion};
use crate::{Error, HMatrix, Rational, Result, to_f64};

/// The squared quantity whose worst case is sought, for ‖y_0 − y⋆‖ = 1.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// ‖y_{N−1} − T y_{N−1}‖²
    #[default]
    Residual,
    /// ‖y_{N−1} − y⋆‖²
    Distance,
    /// The least ‖y_k − T y_k‖² over all N points.
    BestResidual,
    /// ‖y_{N−1} − y_{N−2}‖²
    Step,
}

impl Metric {
    /// Every metric.
    pub const ALL: &[Self] = &[Self::Residual, Self::Distance, Self::BestResidual, Self::Step];

    /// The least k for which y_k has a value.
    pub(crate) fn first_iterate(self) -> usize {
        usize::from(self == Self::Step)
    }
}

impl std::fmt::Display for Metric {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Residual => "residual",
            Self::Distance => "distance",
            Self::BestResidual => "best-residual",
            Self::Step => "step",
        })
    }
}

impl std::str::FromStr for Metric {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let names: Vec<String> = Self::ALL.iter().map(Self::to_string).collect();
        let place = names.iter().position(|name| *name == canonical(text));
        place.map(|place| Self::ALL[place]).ok_or_else(|| {
            let guess = suggestion(text, names.iter().map(String::as_str));
            bad_input!("the metric {} is unknown;{guess} choose from {}", quoted(text), names.join(", "))
        })
    }
}

/// A method, a class of operators, a metric, and a level of noise.
#[derive(Debug, Clone, PartialEq)]
pub struct Problem {
    h: HMatrix,
    class: Class,
    lipschitz: Rational,
    metric: Metric,
    noise: Rational,
}

impl Problem {
    /// The paper's problem: the squared residual on nonexpansive operators.
    pub fn new(h: HMatrix) -> Self {
        Self { h, class: Class::default(), lipschitz: Rational::ONE, metric: Metric::Residual, noise: Rational::ZERO }
    }

    /// The same problem on operators with this positive Lipschitz constant and a fixed point.
    pub fn with_lipschitz(self, lipschitz: Rational) -> Result<Self> {
        Ok(self.with_class(Class::lipschitz(lipschitz)?))
    }

    /// The same problem on another class of operators.
    pub fn with_class(self, class: Class) -> Self {
        Self { lipschitz: class.lipschitz_bound(), class, ..self }
    }

    /// The same problem with another metric.
    pub fn with_metric(self, metric: Metric) -> Self {
        Self { metric, ..self }
    }

    /// The same problem where the method sees each residual with an error of at most `noise`·‖y_0 − y⋆‖.
    /// The class and the metric speak of the true residuals.
    pub fn with_noise(self, noise: Rational) -> Result<Self> {
        require_noise(&noise).map(|()| Self { noise, ..self })
    }

    /// The same problem for the method stopped after at most `steps` steps.
    pub fn leading(&self, steps: usize) -> Self {
        self.with_h(self.h.leading(steps))
    }

    pub(crate) fn with_h(&self, h: HMatrix) -> Self {
        Self {
            h,
            class: self.class.clone(),
            lipschitz: self.lipschitz.clone(),
            metric: self.metric,
            noise: self.noise.clone(),
        }
    }

    /// The method.
    pub fn h(&self) -> &HMatrix {
        &self.h
    }

    /// The class of operators.
    pub fn class(&self) -> &Class {
        &self.class
    }

    /// The Lipschitz constant L. For another class, a bound on ‖T y − y⋆‖/‖y − y⋆‖.
    pub fn lipschitz(&self) -> &Rational {
        &self.lipschitz
    }

    /// The metric.
    pub fn metric(&self) -> Metric {
        self.metric
    }

    /// The level of noise δ.
    pub fn noise(&self) -> &Rational {
        &self.noise
    }

    /// Whether this is the problem that the theorem speaks of: L = 1, the residual, and no noise.
    pub fn is_standard(&self) -> bool {
        self.is_plain_lipschitz() && self.lipschitz.is_one() && self.metric == Metric::Residual
    }

    /// Whether it is the last iterate's residual or distance on Lipschitz operators, with no noise.
    pub(crate) fn is_plain_lipschitz(&self) -> bool {
        self.class.as_lipschitz().is_some()
            && self.noise.is_zero()
            && matches!(self.metric, Metric::Residual | Metric::Distance)
    }

    /// The c for which this is the paper's problem for c·H, with all squared residuals c² times as large.
    pub(crate) fn theorem_scale(&self) -> Option<&Rational> {
        self.class.nonexpansive_scale().filter(|_| self.metric == Metric::Residual && self.noise.is_zero())
    }

    /// The worst case of the best method of this length, or else of a standard one.
    pub(crate) fn best_rate(&self) -> Option<BestRate> {
        match self.metric {
            _ if !self.noise.is_zero() => None,
            Metric::Residual => self.class.best_residual_rate(self.h.n()),
            // The operator of the lower bound holds every iterate back, not just the last.
            Metric::BestResidual => self.class.best_residual_rate(self.h.n()).filter(|rate| rate.is_proved),
            Metric::Distance => self.class.best_distance_rate(self.h.n()),
            Metric::Step => None,
        }
        .filter(|rate| rate.value.is_normal())
    }

    /// Refuses, by name, a problem with no finite worst case.
    pub(crate) fn require_bounded(&self) -> Result<()> {
        require_metric(&self.class, self.metric, self.h.n())?;
        if self.class.has_fixed_point() {
            return Ok(());
        }
        match self.step_sums().iter().position(is_negative) {
            Some(point) => Err(bad_input!(
                "the residual of y_{} is unbounded on the class {}: the steps that lead to it have a negative sum, so it \
                 moves against the displacement v",
                point - 1,
                self.class
            )),
            None => Ok(()),
        }
    }

    /// σ_0 to σ_N: the sum of all the entries of H that lead to each point.
    pub(crate) fn step_sums(&self) -> Vec<Rational> {
        self.h.rows().iter().fold(vec![Rational::ZERO; 2], |mut sums, row| {
            sums.push(row.iter().fold(sums[sums.len() - 1].clone(), |sum, entry| sum + entry));
            sums
        })
    }

    /// The paper's A_{i,j}, for 1 ≤ j < i ≤ N: Tr(G A_{i,j}) is the slack of points i and j in the class's first inequality.
    pub fn a_matrix(&self, i: usize, j: usize) -> Option<DMatrix<Rational>> {
        (1 <= j && j < i && i <= self.h.n()).then(|| self.vectors().slack_matrix(&self.class.inequalities()[0], i, j))
    }

    /// The paper's B_i, for 1 ≤ i ≤ N: Tr(G B_i) is the slack of point i and the fixed point.
    pub fn b_matrix(&self, i: usize) -> Option<DMatrix<Rational>> {
        (1..=self.h.n()).contains(&i).then(|| self.vectors().slack_matrix(&self.class.inequalities()[0], i, 0))
    }

    /// The number of vectors in the paper's basis.
    pub(crate) fn dimension(&self) -> usize {
        if self.noise.is_zero() { self.h.n() + 1 } else { 2 * self.h.n() }
    }

    pub(crate) fn vectors(&self) -> Vectors {
        let n = self.h.n();
        let zero = vec![Rational::ZERO; self.dimension()];
        let mut vectors = Vectors { points: vec![zero.clone()], residuals: vec![zero.clone()] };
        // The place of each point's g. Where no inequality forces it, a repeated point is given the earlier one's.
        let mut places: Vec<usize> = Vec::new();
        for (k, sums) in column_sums(self.h.rows()).iter().enumerate() {
            let (mut point, mut residual) = (zero.clone(), zero.clone());
            point[n] = Rational::ONE;
            for (j, sum) in sums.iter().enumerate() {
                point[places[j]] -= sum + sum;
                point.get_mut(n + 1 + j).into_iter().for_each(|entry| *entry = -sum);
            }
            let repeated =
                vectors.points[1..].iter().position(|earlier| !self.is_plain_lipschitz() && *earlier == point);
            places.push(repeated.unwrap_or(k));
            residual[places[k]] = 2.into();
            vectors.points.push(point);
            vectors.residuals.push(residual);
        }
        vectors
    }
}

/// What is bounded, in words.
pub(crate) fn describe(class: &Class, metric: Metric, noise: &Rational) -> String {
    let noise = if noise.is_zero() { String::new() } else { format!(", with noise {}", crate::text::fraction(noise)) };
    format!("squared {} on {}{noise}", metric.to_string().replace('-', " "), class.description())
}

pub(crate) fn require_metric(class: &Class, metric: Metric, n: usize) -> Result<()> {
    match metric {
        Metric::Distance | Metric::Step if !class.has_fixed_point() => Err(bad_input!(
            "the metric {metric} is unbounded on the class {class}, since the iterates drift by any multiple of the \
             displacement v; use residual or best-residual"
        )),
        Metric::Step if n == 1 => Err(bad_input!("the metric step needs a method with at least one step")),
        _ => Ok(()),
    }
}

pub(crate) fn require_noise(noise: &Rational) -> Result<()> {
    if !noise.is_zero() && !(1e-50..=1e50).contains(&to_f64(noise)) {
        return Err(bad_input!("the noise must be 0, or from 1e-50 to 1e50"));
    }
    Ok(())
}

/// The coordinates of the points 0 to N, and of their residuals.
pub(crate) struct Vectors {
    pub points: Vec<Vec<Rational>>,
    pub residuals: Vec<Vec<Rational>>,
}

impl Vectors {
    /// The d and a of a pair.
    pub fn differences(&self, k: usize, j: usize) -> [Vec<Rational>; 2] {
        [&self.points, &self.residuals].map(|vectors| vectors[k].iter().zip(&vectors[j]).map(|(a, b)| a - b).collect())
    }

    fn slack_matrix(&self, Inequality { dd, ad, aa, .. }: &Inequality, k: usize, j: usize) -> DMatrix<Rational> {
        let ([d, a], half) = (self.differences(k, j), ad * ratio(1, 2));
        DMatrix::from_fn(d.len(), d.len(), |i, j| {
            dd * &d[i] * &d[j] + &half * (&a[i] * &d[j] + &a[j] * &d[i]) + aa * &a[i] * &a[j]
        })
    }
}
