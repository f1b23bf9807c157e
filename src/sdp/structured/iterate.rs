//! A primal-dual point, kept in Nesterov–Todd form: G = R Λ Rᵀ and Z = R⁻ᵀ Λ R⁻¹, with Λ diagonal.
//!
//! G and Z become singular to rounding long before the solve ends. R and Λ do not.

use faer::Mat;

use super::lanczos::least_eigenvalue;
use super::settings::STRUCTURED;
use crate::linalg::{add_multiple, cholesky, congruence, dot, eigen, norm, product, scale_columns};
use crate::sdp::{Constraints, Primal, Sdp};

#[derive(Clone)]
pub(super) struct Iterate {
    pub scaling: Mat<f64>,
    pub lambda: Vec<f64>,
    /// One for each constraint, then the scalars w.
    pub slacks: Vec<f64>,
    /// One for each constraint, then those of w ≥ 0.
    pub multipliers: Vec<f64>,
    /// On the central path, slack·multiplier = weight·μ for each constraint, while Λ² = μ I. An equality has no
    /// weight and no slack, and a free scalar no weight and no multiplier.
    pub weights: Vec<f64>,
}

/// A change of the iterate, with the matrices in the scaled coordinates where G = Z = Λ.
pub(super) struct Direction {
    pub gram: Mat<f64>,
    pub dual: Mat<f64>,
    pub slacks: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// The change of the bound on G_00.
    pub radius: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Lengths {
    pub primal: f64,
    pub dual: f64,
}

impl Lengths {
    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self { primal: change(self.primal), dual: change(self.dual) }
    }

    pub fn shorter(self) -> f64 {
        self.primal.min(self.dual)
    }
}

impl Iterate {
    /// Half the identity, which is strictly feasible, with the dual centred on it. The value is known to be at least `lower`.
    pub fn start(sdp: &Sdp, lower: f64) -> Self {
        Self::with_least_slack(sdp, lower, STRUCTURED.start_slack)
    }

    /// As [`start`](Self::start), but with the true slacks if they are all positive.
    pub fn feasible_start(sdp: &Sdp) -> Self {
        Self::with_least_slack(sdp, 0.0, if sdp.is_strict_at(&sdp.margins()) { 0.0 } else { STRUCTURED.start_slack })
    }

    fn with_least_slack(sdp: &Sdp, lower: f64, least: f64) -> Self {
        let (n, m) = (sdp.size(), sdp.constraints.count());
        let margins = sdp.margins().into_iter().map(|margin| margin.max(least));
        let mut slacks: Vec<f64> = margins.chain(sdp.scalars.at_identity()).map(|value| 0.5 * value).collect();
        slacks[sdp.inequalities()] = 0.5;
        // The N²/2 pairs together weigh as much as the PSD cone, or they would drown it.
        let mut weights = vec![(n as f64 / slacks.len() as f64).min(1.0); slacks.len()];
        weights[sdp.inequalities()] = STRUCTURED.radius_weight;
        sdp.equalities.iter().for_each(|&i| (slacks[i], weights[i]) = (0.0, 0.0));
        weights[m..].iter_mut().filter(|_| sdp.scalars.free.is_some()).for_each(|weight| *weight = 0.0);
        let centred = |(slack, &weight): (&f64, &f64), mu: f64| if weight > 0.0 { weight * mu / slack } else { 0.0 };
        let mu = STRUCTURED.start_gap * lower.max(1.0) / (n as f64 + weights.iter().sum::<f64>());
        let scaling = Mat::from_fn(n, n, |i, j| if i == j { (0.5 / mu.sqrt()).sqrt() } else { 0.0 });
        let multipliers = slacks.iter().zip(&weights).map(|pair| centred(pair, mu)).collect();
        Self { scaling, lambda: vec![mu.sqrt(); n], multipliers, slacks, weights }
    }

    pub fn primal(&self, scalars: usize) -> Primal {
        let factor = scale_columns(self.scaling.as_ref(), |j| self.lambda[j].sqrt());
        Primal { factor, scalars: self.slacks[self.slacks.len() - scalars..].to_vec() }
    }

    /// Whether this is an equality or a free scalar.
    pub fn is_loose(&self, place: usize) -> bool {
        self.weights[place] == 0.0
    }

    /// The slacks and the multipliers as the Newton system has them. A loose one gets a pair on the central path, which
    /// only damps its steps. So the equation that it stands for is met in the limit.
    pub fn damped(&self, sdp: &Sdp) -> [Vec<f64>; 2] {
        let (m, mut slacks, mut multipliers) = (sdp.constraints.count(), self.slacks.clone(), self.multipliers.clone());
        let mu = self.complementarity() / self.degree();
        let product = mu * (sdp.size() as f64 / slacks.len() as f64).min(1.0);
        for &i in &sdp.equalities {
            multipliers[i] = STRUCTURED.freedom * (multipliers[i].abs() + multipliers[m - 1]);
            slacks[i] = product / multipliers[i];
        }
        for (column, place) in sdp.scalars.columns.iter().zip(m..).filter(|&(_, place)| self.is_loose(place)) {
            let reach = column.iter().map(|&(i, entry)| slacks[i].max(1.0) / entry.abs()).reduce(f64::min);
            slacks[place] = STRUCTURED.freedom * (slacks[place].abs() + reach.unwrap_or(1.0));
            multipliers[place] = product / slacks[place];
        }
        [slacks, multipliers]
    }

    /// The number of inequalities that this iterate has slacks for.
    pub fn inequalities(&self, sdp: &Sdp) -> usize {
        self.slacks.len() - sdp.scalars.count() - 1
    }

    /// Takes in the inequalities that the SDP has gained, which G may break. Each starts on the central path, with a slack as large as a step can
    /// change it by, so that its multiplier disturbs Z little.
    pub fn extend_to(&mut self, sdp: &Sdp) {
        let (first, mu) = (self.inequalities(sdp), self.complementarity() / self.degree());
        let count = sdp.inequalities() - first;
        let scaled = |vectors: &Mat<f64>| product(self.scaling.transpose(), vectors.subcols(first, count));
        let gained = Constraints { u: scaled(&sdp.constraints.u), v: scaled(&sdp.constraints.v) };
        let (values, mut of_scalars) = (gained.apply_diagonal(&self.lambda), vec![0.0; sdp.constraints.count()]);
        sdp.scalars.apply(&self.slacks[first + 1..], &mut of_scalars);
        let reach = |i: usize| norm(gained.u.col_as_slice(i)) * norm(gained.v.col_as_slice(i)) * mu.sqrt();
        let slacks: Vec<f64> = (0..count).map(|i| (values[i] + of_scalars[first + i]).abs().max(reach(i))).collect();
        let weight = self.weights[0];
        self.multipliers.splice(first..first, slacks.iter().map(|slack| weight * mu / slack));
        self.weights.splice(first..first, std::iter::repeat_n(weight, slacks.len()));
        self.slacks.splice(first..first, slacks);
    }

    /// cᵀG c
    pub fn objective(&self, sdp: &Sdp) -> f64 {
        sdp.objective_in(&self.scaling).iter().zip(&self.lambda).map(|(entry, weight)| entry * entry * weight).sum()
    }

    /// ⟨G, Z⟩ + ⟨slacks, multipliers⟩
    pub fn complementarity(&self) -> f64 {
        dot(&self.lambda, &self.lambda) + dot(&self.slacks, &self.multipliers)
    }

    /// The complementarity divided by this is μ.
    pub fn degree(&self) -> f64 {
        self.lambda.len() as f64 + self.weights.iter().sum::<f64>()
    }

    /// Λ + length·change
    pub fn moved(&self, change: &Mat<f64>, length: f64) -> Mat<f64> {
        let n = self.lambda.len();
        Mat::from_fn(n, n, |i, j| length * change[(i, j)] + if i == j { self.lambda[i] } else { 0.0 })
    }

    /// slack·multiplier for each constraint, after the step.
    pub fn products_after(&self, direction: &Direction, lengths: Lengths) -> impl Iterator<Item = f64> {
        (0..self.slacks.len()).map(move |i| {
            f64::from(!self.is_loose(i))
                * (self.slacks[i] + lengths.primal * direction.slacks[i])
                * (self.multipliers[i] + lengths.dual * direction.multipliers[i])
        })
    }

    pub fn complementarity_after(&self, direction: &Direction, lengths: Lengths) -> f64 {
        let (gram, dual) = (self.moved(&direction.gram, lengths.primal), self.moved(&direction.dual, lengths.dual));
        let matrices: f64 = (0..gram.ncols()).map(|j| dot(gram.col_as_slice(j), dual.col_as_slice(j))).sum();
        matrices + self.products_after(direction, lengths).sum::<f64>()
    }

    /// The step lengths that reach the boundary of the cones. They may be infinite.
    pub fn room(&self, direction: &Direction) -> Option<Lengths> {
        let roots: Vec<f64> = self.lambda.iter().map(|value| value.sqrt().recip()).collect();
        let room = |matrix: &Mat<f64>, values: &[f64], changes: &[f64]| {
            let bounded = (0..values.len()).filter(|&i| !self.is_loose(i));
            let of_slacks = bounded.fold(0.0, |most: f64, i| most.max(-changes[i] / values[i]));
            let steepest = -least_eigenvalue(matrix, &roots, -of_slacks)?;
            Some(if steepest > 0.0 { steepest.recip() } else { f64::INFINITY })
        };
        let primal = || room(&direction.gram, &self.slacks, &direction.slacks);
        let dual = || room(&direction.dual, &self.multipliers, &direction.multipliers);
        let (primal, dual) = if roots.len() > 80 { rayon::join(primal, dual) } else { (primal(), dual()) };
        Some(Lengths { primal: primal?, dual: dual? })
    }

    /// Takes the step, or most of it, since its room was only estimated. Returns the lengths taken.
    pub fn take(&mut self, sdp: &Sdp, direction: &Direction, lengths: Lengths) -> Option<Lengths> {
        let mut tries = [1.0, 0.97, 0.8, 0.5].into_iter().map(|share| lengths.map(|length| share * length));
        tries.find(|&lengths| self.advance(sdp, direction, lengths).is_some())
    }

    /// Takes the step, and restores the Nesterov–Todd form. `None`, with nothing changed, if it would leave the cone.
    fn advance(&mut self, sdp: &Sdp, direction: &Direction, lengths: Lengths) -> Option<()> {
        // With G = F Fᵀ and Fᵀ Z F = V Λ² Vᵀ, the new scaling is F V Λ^(−1/2).
        let factor = cholesky(self.moved(&direction.gram, lengths.primal).as_ref())?;
        let (squares, vectors) =
            eigen(congruence(self.moved(&direction.dual, lengths.dual).as_ref(), factor.as_ref()).as_ref())?;
        if squares[0] <= 0.0 {
            return None;
        }
        self.lambda = squares.iter().map(|square| square.sqrt()).collect();
        let change =
            product(factor.as_ref(), scale_columns(vectors.as_ref(), |j| self.lambda[j].sqrt().recip()).as_ref());
        self.scaling = product(self.scaling.as_ref(), change.as_ref());
        add_multiple(&mut self.slacks, lengths.primal, &direction.slacks);
        add_multiple(&mut self.multipliers, lengths.dual, &direction.multipliers);
        sdp.equalities.iter().for_each(|&i| self.slacks[i] = 0.0);
        if sdp.scalars.free.is_some() {
            self.multipliers[sdp.constraints.count()..].fill(0.0);
        }
        // All other constraints are homogeneous, so G may be scaled back to G_00 ≤ 1.
        let growth = (1.0 + lengths.primal * direction.radius).recip();
        self.slacks.iter_mut().for_each(|slack| *slack *= growth);
        self.lambda.iter_mut().for_each(|value| *value *= growth.sqrt());
        self.scaling *= faer::Scale(growth.sqrt().sqrt());
        Some(())
    }
}
