//! A problem's SDP in the coordinates of a [`Basis`], with what each of its constraints stands for.

use std::collections::HashSet;
use std::sync::Arc;

use faer::Mat;

use super::basis::{Basis, Vector};
use crate::linalg::norm;
use crate::sdp::{Constraints, Difference, Differences, Family, Scalars, Sdp};
use crate::to_f64;

/// One of the class's inequalities, between two distinct points with j < k.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Pair {
    pub inequality: usize,
    pub k: usize,
    pub j: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Constraint {
    Pair(Pair),
    /// ‖e_{j+1}‖ ≤ δ‖y_0 − y⋆‖
    Noise(usize),
    /// This distinct point's residual is no shorter than c.
    Best(usize),
}

impl Constraint {
    /// The slack is a multiple of ⟨u, v⟩, and each of the two is the first of its vectors minus the second.
    pub fn differences(self) -> [[Vector; 2]; 2] {
        [0, 1].map(|side| match self {
            Self::Pair(Pair { inequality, k, j }) => [k, j].map(|point| Vector::Factor { inequality, side, point }),
            Self::Noise(j) => [Vector::Radius, Vector::Error { j, is_negated: side == 1 }],
            Self::Best(point) => [Vector::Residual(point), Vector::Best { is_negated: side == 1 }],
        })
    }
}

pub(crate) struct Model {
    pub basis: Arc<Basis>,
    pub sdp: Sdp,
    /// What each inequality of the SDP is.
    pub constraints: Vec<Constraint>,
    pub drift: Option<Drift>,
    /// The metric is this times the SDP's objective.
    pub objective_scale: f64,
}

/// With no fixed point, the slack of a pair gains −½(σ_k − σ_j)(w_k − w_j), for scalars w_k = ⟨A y − v, v⟩ ≥ 0.
pub(crate) struct Drift {
    /// The SDP's scalar for each distinct point. The fixed point has none. Nor has a point with σ = 0,
    /// whose w is best infinite, which makes its pairs with any other σ say nothing. A scalar of 1 is the basis's own w.
    pub scalars: Vec<Option<usize>>,
}

impl Drift {
    fn new(basis: &Basis) -> Option<Self> {
        let lengths = basis.layout.lengths.as_ref()?;
        let mut count = 0..;
        let scalars = lengths.iter().map(|length| if length.is_zero() { None } else { count.next() }).collect();
        Some(Self { scalars })
    }

    /// The w of each distinct point at these scalars, or else `without`.
    pub fn values(&self, basis: &Basis, scalar: impl Fn(usize) -> f64, without: f64) -> Vec<f64> {
        self.scalars
            .iter()
            .zip(&basis.drift)
            .map(|(place, unit)| place.map_or(without, |place| unit * scalar(place)))
            .collect()
    }

    /// The scalars in the pair's slack, with their weights.
    pub fn terms(&self, basis: &Basis, Pair { k, j, .. }: Pair) -> impl Iterator<Item = (usize, f64)> + Clone + use<> {
        let half = basis.layout.lengths.as_ref().map_or(0.0, |lengths| 0.5 * to_f64(&(&lengths[k] - &lengths[j])));
        [(self.scalars[k], -half * basis.drift[k]), (self.scalars[j], half * basis.drift[j])]
            .into_iter()
            .filter_map(|(scalar, weight)| Some((scalar?, weight)))
    }
}

/// Every pair that constrains the run, ordered by inequality, then k, then j.
pub(crate) fn all_pairs(basis: &Basis) -> impl Iterator<Item = Pair> {
    let points = basis.layout.points();
    let of_inequality = move |inequality| (1..points).flat_map(move |k| (0..k).map(move |j| Pair { inequality, k, j }));
    (0..basis.factors.len()).flat_map(of_inequality).filter(|&pair| constrains(basis, pair))
}

pub(crate) fn constrains(basis: &Basis, Pair { inequality, k, j }: Pair) -> bool {
    let is_idle = |lengths: &Vec<crate::Rational>| lengths[k].is_zero() != lengths[j].is_zero();
    j == 0
        || (basis.problem.class().inequalities()[inequality].is_for_all_pairs()
            && !basis.layout.lengths.as_ref().is_some_and(is_idle))
}

impl Model {
    pub fn whole(basis: &Arc<Basis>) -> Self {
        Self::with_pairs(basis, all_pairs(basis))
    }

    /// The relaxation that keeps only these pairs.
    pub fn with_pairs(basis: &Arc<Basis>, pairs: impl IntoIterator<Item = Pair>) -> Self {
        let (mut objective, drift) = (basis.metric_vector(), Drift::new(basis));
        let objective_scale = normalise(&mut objective).powi(2);
        let radius = |sign: f64| Mat::from_fn(basis.size(), 1, |i, _| if i == 0 { sign } else { 0.0 });
        let family = |inequality| {
            let first = [0, 1].map(|side| basis.row(Vector::Factor { inequality, side, point: 0 }));
            let [u, v] = first.map(|first| first..first + basis.layout.points());
            Family { u, v }
        };
        let families = (0..basis.factors.len()).map(family).collect();
        let sdp = Sdp {
            constraints: Constraints { u: radius(-1.0), v: radius(1.0) },
            objective,
            differences: Differences { vectors: basis.constraint_vectors(), terms: Vec::new(), families },
            scalars: Scalars::new(drift.as_ref().map_or(0, |drift| drift.scalars.iter().flatten().count())),
            equalities: Vec::new(),
        };
        let mut model = Self { basis: basis.clone(), sdp, constraints: Vec::new(), drift, objective_scale };
        let noise = (0..basis.layout.errors.len()).map(Constraint::Noise);
        let best = basis.best_length.into_iter().flat_map(|_| 1..basis.layout.points()).map(Constraint::Best);
        model.add(&pairs.into_iter().map(Constraint::Pair).chain(noise).chain(best).collect::<Vec<_>>());
        model
    }

    /// Takes in every pair that it lacks.
    pub fn complete(&mut self) {
        let present: HashSet<Pair> = self.pairs().collect();
        self.add(
            &all_pairs(&self.basis).filter(|pair| !present.contains(pair)).map(Constraint::Pair).collect::<Vec<_>>(),
        );
    }

    /// The new inequalities follow the old ones.
    pub fn add(&mut self, constraints: &[Constraint]) {
        let Self { basis, sdp, drift, .. } = self;
        let first = sdp.inequalities();
        sdp.constraints.make_room(constraints.len());
        for (&constraint, i) in constraints.iter().zip(first..) {
            let ([u, v], Constraints { u: us, v: vs }) = (constraint.differences(), &mut sdp.constraints);
            let mut terms = [(u, us), (v, vs)].map(|([plus, minus], columns)| {
                basis.write_difference(plus, minus, columns.col_as_slice_mut(i));
                Difference {
                    plus: basis.row(plus),
                    minus: basis.row(minus),
                    length: normalise(columns.col_as_slice_mut(i)),
                }
            });
            if let (Some(drift), Constraint::Pair(pair)) = (&drift, constraint) {
                let (weights, size) = (drift.terms(basis, pair), terms[0].length * terms[1].length);
                // A huge w can outweigh the vectors, which then give way, so that the whole row has size 1.
                let excess = weights.clone().fold(1.0, |most: f64, (_, weight)| most.max(weight.abs() / size));
                weights.for_each(|(scalar, weight)| sdp.scalars.add(i, scalar, weight / size / excess));
                for (term, columns) in terms.iter_mut().zip([&mut sdp.constraints.u, &mut sdp.constraints.v]) {
                    term.length *= excess.sqrt();
                    columns.col_as_slice_mut(i).iter_mut().for_each(|entry| *entry /= excess.sqrt());
                }
            }
            sdp.differences.terms.push(terms);
        }
        self.constraints.extend(constraints);
    }

    pub fn pairs(&self) -> impl Iterator<Item = Pair> {
        self.constraints
            .iter()
            .filter_map(|constraint| if let Constraint::Pair(pair) = constraint { Some(*pair) } else { None })
    }

    /// The pairs with at least this multiplier. Each point also keeps its weightiest pair with an earlier one, or nothing would bound its residual.
    pub fn weighty_pairs(&self, multipliers: &[f64], least: f64) -> Vec<Pair> {
        let weighted = || {
            self.constraints.iter().zip(multipliers).filter_map(|(constraint, &weight)| {
                if let Constraint::Pair(pair) = constraint { Some((*pair, weight)) } else { None }
            })
        };
        let is_bounding = |pair: Pair| pair.inequality == self.basis.problem.class().region().reference;
        let mut heaviest = vec![0.0_f64; self.basis.layout.points()];
        weighted()
            .filter(|&(pair, _)| is_bounding(pair))
            .for_each(|(pair, weight)| heaviest[pair.k] = heaviest[pair.k].max(weight));
        weighted()
            .filter(|&(pair, weight)| weight >= least || (is_bounding(pair) && weight == heaviest[pair.k]))
            .map(|(pair, _)| pair)
            .collect()
    }

    /// The SDP's multipliers as the weights of the slacks themselves, in the metric's units.
    pub fn weights(&self, multipliers: &[f64]) -> impl Iterator<Item = (Constraint, f64)> {
        let scales: Vec<f64> = self.basis.factors.iter().map(|factors| to_f64(&factors.scale)).collect();
        self.constraints.iter().zip(&self.sdp.differences.terms).zip(multipliers).map(
            move |((&constraint, [u, v]), multiplier)| {
                let scale = if let Constraint::Pair(pair) = constraint { scales[pair.inequality] } else { 1.0 };
                (constraint, multiplier * (self.objective_scale / (u.length * v.length)) / scale)
            },
        )
    }
}

/// A zero vector stays zero.
pub(crate) fn normalise(vector: &mut [f64]) -> f64 {
    let length = norm(vector);
    let factor = if length > 0.0 { length.recip() } else { 0.0 };
    vector.iter_mut().for_each(|entry| *entry *= factor);
    length
}
