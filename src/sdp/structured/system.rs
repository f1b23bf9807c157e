//! The linear system (K Kᵀ + D) y = r of one iterate. K has a row for each constraint, and a column for each entry of the
//! scaled Gram matrix and each scalar.
//!
//! The block M of the heavy constraints is factorised. Eliminating it leaves, for the light ones,
//!
//! ```text
//! D + K_L (I − K_Hᵀ M⁻¹ K_H) K_Lᵀ,
//! ```
//!
//! which is near enough to D for conjugate gradients, or else to a [`Lyapunov`] operator.
//! With no light constraints, the factorisation is all that there is.
//!
//! Free scalars are no columns of K. They are a [`Border`] of M, and y ends with their change.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

use faer::{Mat, MatRef};

use super::balance::{Balance, Budget};
use super::border::Border;
use super::gradients::{Estimate, Gradients, Line};
use super::iterate::Iterate;
use super::lyapunov::Lyapunov;
use super::schur::{Block, Lookup, Schur};
use super::settings::STRUCTURED;
use super::split::Split;
use super::table::{self, Tables};
use crate::cancel::IsStopped;
use crate::sdp::{Constraints, Scalars, Sdp};

pub(super) struct System<'a> {
    pub heavy: Block,
    schur: &'a Schur,
    border: Option<Border>,
    /// The place of each heavy constraint among all.
    pub places: Vec<usize>,
    /// s/μ, then w/z.
    pub diagonal: Vec<f64>,
    /// The s and w of that.
    pub slacks: Vec<f64>,
    scalars: &'a Scalars,
    light: Option<Light>,
    pub gradients: RefCell<Gradients>,
    budget: Budget,
    /// Whether a solve was left unfinished, and another preconditioner should take over.
    pub has_failed: Cell<bool>,
    pub is_stopped: IsStopped<'a>,
}

struct Light {
    /// The vectors of the differences, scaled.
    vectors: Mat<f64>,
    tables: Tables,
    /// With the heavy constraints too, but for the last few. Those are `close`, and `tabled` come before them.
    most: Tables,
    close: Constraints,
    tabled: usize,
    /// 1/D and 1/s, with zeros for the heavy constraints.
    preconditioner: Vec<f64>,
    scales: Vec<f64>,
    /// For its family, it takes the place of 1/D.
    lyapunov: Option<Lyapunov>,
}

impl Light {
    fn preconditioned(&self, residual: &[f64]) -> Vec<f64> {
        let mut search: Vec<f64> = residual.iter().zip(&self.preconditioner).map(|(a, b)| a * b).collect();
        self.lyapunov.iter().for_each(|lyapunov| lyapunov.solve(residual, &mut search));
        search
    }
}

impl<'a> System<'a> {
    /// `None` if rounding or the memory allows no factorisation, or the solve is stopped.
    pub fn new(
        sdp: &'a Sdp,
        point: &Iterate,
        schur: &'a mut Schur,
        balance: &mut Balance,
        missed: &BTreeSet<usize>,
        is_careful: bool,
        is_stopped: IsStopped<'a>,
    ) -> Option<Self> {
        let (m, count) = (sdp.constraints.count(), balance.count(sdp));
        let [slacks, multipliers] = point.damped(sdp);
        let mut diagonal: Vec<f64> =
            slacks.iter().zip(&multipliers).map(|(slack, multiplier)| slack / multiplier).collect();
        let weights = diagonal[m..].to_vec();
        let softness: Vec<f64> =
            weights.iter().filter(|_| sdp.scalars.free.is_some()).map(|weight| weight.recip()).collect();
        diagonal[m..m + softness.len()].fill(0.0);
        let width = m + softness.len();
        let table = (count < m || m > 2 * sdp.differences.vectors.ncols())
            .then(|| table::scaled(&sdp.differences, &point.scaling));
        let split = table.as_ref().map(|(_, rows)| Split::new(sdp, rows, &diagonal, &weights, count, missed));
        let Split { heavy: places, tabled, is_all_tight } = split.unwrap_or_else(|| Split::whole(sdp));
        balance.is_all_tight = is_all_tight;
        balance.admits(places.len()).then_some(())?;
        let heavy = Block {
            constraints: sdp.constraints.selected(&places).transformed(point.scaling.as_ref()),
            scalars: sdp.scalars.selected(&places, m),
            diagonal: places.iter().copied().chain(m..diagonal.len()).map(|i| diagonal[i]).collect(),
            softness,
        };
        let lookup = table.as_ref().filter(|_| tabled > 0).map(|(vectors, _)| {
            Lookup::new(&heavy, vectors, places[..tabled].iter().map(|&i| sdp.differences.terms[i]).collect())
        });
        schur.factorise(&heavy, lookup.as_ref(), is_stopped).then_some(())?;
        drop(lookup);
        if is_careful {
            schur.correct(&heavy, is_stopped);
        }
        let lyapunov = match table.as_ref().filter(|_| balance.is_lyapunov()) {
            Some((vectors, _)) => Some(Lyapunov::new(&sdp.differences, vectors)?),
            None => None,
        };
        let light = table.filter(|_| places.len() < m).map(|(vectors, _)| {
            let mut rank = vec![None; m];
            places.iter().enumerate().for_each(|(place, &i)| rank[i] = Some(place));
            let inverse = |values: &[f64]| {
                (0..width).map(|i| if i < m && rank[i].is_none() { values[i].recip() } else { 0.0 }).collect()
            };
            Light {
                vectors,
                tables: Tables::new(&sdp.differences, |i| rank[i].is_none()),
                most: Tables::new(&sdp.differences, |i| rank[i].is_none_or(|place| place < tabled)),
                close: heavy.constraints.selected(&(tabled..places.len()).collect::<Vec<_>>()),
                tabled,
                preconditioner: inverse(&diagonal),
                scales: inverse(&slacks),
                lyapunov,
            }
        });
        let budget = balance.budget(sdp);
        Some(Self {
            border: Border::new(places.len(), &heavy.scalars, &heavy.softness, |columns| schur.forward(columns)),
            heavy,
            schur,
            places,
            diagonal,
            slacks,
            scalars: &sdp.scalars,
            light,
            gradients: Gradients::new(budget.directions).into(),
            budget,
            has_failed: false.into(),
            is_stopped,
        })
    }

    pub fn has_light(&self) -> bool {
        self.light.is_some()
    }

    /// The light constraints that have cost the most steps, since no heavy ones stand for them.
    pub fn missed(&self) -> Vec<usize> {
        let light = self.light.as_ref().filter(|light| light.lyapunov.is_none());
        light.map_or_else(Vec::new, |light| {
            self.gradients.borrow().pivots(&light.preconditioner, STRUCTURED.missed_weight)
        })
    }

    fn count(&self) -> usize {
        self.diagonal.len() - self.scalars.count()
    }

    /// The length of y.
    pub fn width(&self) -> usize {
        self.count() + self.heavy.softness.len()
    }

    fn heavy_places(&self) -> impl Iterator<Item = usize> {
        self.places.iter().copied().chain(self.count()..self.width())
    }

    pub fn solve_heavy(&self, right_side: &[f64]) -> Vec<f64> {
        self.schur.solve(right_side, self.border.as_ref())
    }

    /// The change of the scalars that goes with y.
    fn of_scalars(&self, y: &[f64]) -> Vec<f64> {
        let mut change = self.scalars.weighted_sums(y, &self.diagonal[self.count()..]);
        change.iter_mut().zip(&y[self.count()..]).for_each(|(change, part)| *change += part);
        change
    }

    fn heavy_part(&self, values: &[f64]) -> Vec<f64> {
        self.heavy_places().map(|i| values[i]).collect()
    }

    pub fn with_heavy_part(&self, part: &[f64], mut values: Vec<f64>) -> Vec<f64> {
        self.heavy_places().zip(part).for_each(|(i, &value)| values[i] = value);
        values
    }

    pub fn without_heavy_part(&self, mut values: Vec<f64>) -> Vec<f64> {
        self.heavy_places().for_each(|i| values[i] = 0.0);
        values
    }

    /// 𝒜(X) + B w for the light constraints, with zeros for the others. `None` if all are heavy.
    pub fn apply_light(&self, x: MatRef<f64>, scalars: &[f64]) -> Option<Vec<f64>> {
        self.light.as_ref().map(|light| self.light_values(light, x, scalars))
    }

    fn light_values(&self, light: &Light, x: MatRef<f64>, scalars: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.width()];
        light.tables.apply(&light.vectors, x, &mut values);
        self.scalars.apply(scalars, &mut values);
        self.without_heavy_part(values)
    }

    /// 𝒜(X) + B w, given what that is for the heavy constraints.
    pub fn completed(&self, heavy: &[f64], x: MatRef<f64>, scalars: &[f64]) -> Vec<f64> {
        self.with_heavy_part(heavy, self.apply_light(x, scalars).unwrap_or_else(|| vec![0.0; self.width()]))
    }

    /// 𝒜(X) + B w
    pub fn apply(&self, x: MatRef<f64>, scalars: &[f64]) -> Vec<f64> {
        self.completed(&self.heavy.apply(x, scalars), x, scalars)
    }

    /// 𝒜*(y)
    pub fn combine(&self, multipliers: &[f64]) -> Mat<f64> {
        let heavy = self.heavy.constraints.combine(&self.heavy_part(multipliers));
        self.light.iter().fold(heavy, |sum, light| sum + light.tables.combine(&light.vectors, multipliers))
    }

    /// 𝒜*(y), from the tables wherever they will do. `known` is their part of it.
    fn spread(&self, light: &Light, y: &[f64], known: Option<Mat<f64>>) -> Mat<f64> {
        let mut x = known.unwrap_or_else(|| light.most.combine(&light.vectors, y));
        let of_close: Vec<f64> = self.places[light.tabled..].iter().map(|&i| y[i]).collect();
        if of_close.iter().any(|&entry| entry != 0.0) {
            x += light.close.combine(&of_close);
        }
        x
    }

    /// The heavy part of K Kᵀ y, where y is light, and x is 𝒜*(y).
    fn gather_heavy(&self, light: &Light, x: &Mat<f64>, y: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; y.len()];
        if light.tabled > 0 {
            light.most.apply(&light.vectors, x.as_ref(), &mut values);
        }
        self.places[light.tabled..].iter().zip(light.close.apply(x.as_ref())).for_each(|(&i, value)| values[i] = value);
        self.scalars.apply(&self.of_scalars(y), &mut values);
        values[self.count()..].iter_mut().zip(self.scalars.combine(y)).for_each(|(value, sum)| *value = sum);
        self.heavy_part(&values)
    }

    /// The light part of the column of K Kᵀ for the heavy constraint at this place.
    fn coupling(&self, light: &Light, place: usize) -> Vec<f64> {
        let unit: Vec<f64> = (0..self.width()).map(|i| f64::from(i == self.places[place])).collect();
        let x = self.heavy.constraints.selected(&[place]).combine(&[1.0]);
        self.light_values(light, x.as_ref(), &self.of_scalars(&unit))
    }

    /// The multipliers with this light part that make the heavy equations come to `wanted`, and the light part of their image.
    fn lifted(&self, light: &Light, part: Vec<f64>, mut wanted: Vec<f64>) -> Line {
        let part = self.without_heavy_part(part);
        let x = part.iter().any(|&entry| entry != 0.0).then(|| self.spread(light, &part, None));
        if let Some(x) = &x {
            wanted.iter_mut().zip(self.gather_heavy(light, x, &part)).for_each(|(wanted, reached)| *wanted -= reached);
        }
        let y = self.with_heavy_part(&self.solve_heavy(&wanted), part);
        // With no heavy constraint in the tables, one pass through them each way is enough.
        let x = self.spread(light, &y, x.filter(|_| light.tabled == 0));
        let mut image = self.light_values(light, x.as_ref(), &self.of_scalars(&y));
        image.iter_mut().zip(&self.diagonal).zip(&y).for_each(|((image, entry), y)| *image += entry * y);
        Line { change: y, image: self.without_heavy_part(image) }
    }

    /// The y that solves the heavy equations, and the light ones to `accuracy` of each slack, and what is left of those.
    /// The search begins at `start`, and takes at most the budget's steps.
    pub fn solve(&self, right_side: &[f64], start: Option<&[f64]>, accuracy: f64) -> [Vec<f64>; 2] {
        let m = right_side.len();
        let Some(light) = &self.light else {
            return [self.with_heavy_part(&self.solve_heavy(&self.heavy_part(right_side)), vec![0.0; m]), vec![0.0; m]];
        };
        let start = start.map_or_else(|| vec![0.0; m], |start| start[..m].to_vec());
        let Line { change: solution, image } = self.lifted(light, start, self.heavy_part(right_side));
        let residual = self.without_heavy_part(right_side.iter().zip(image).map(|(a, b)| a - b).collect());
        let (mut estimate, mut gradients) = (Estimate { solution, residual }, self.gradients.borrow_mut());
        let is_within = |residual: &[f64], accuracy: f64| {
            residual.iter().zip(&light.scales).all(|(residual, scale)| residual.abs() * scale <= accuracy)
        };
        let aim = accuracy * if light.lyapunov.is_some() { STRUCTURED.lyapunov_aim } else { 1.0 };
        gradients.project(&mut estimate);
        let is_first = gradients.steps == 0;
        let line_of = |search| self.lifted(light, search, vec![0.0; self.heavy_places().count()]);
        // The Lyapunov operator knows nothing of the elimination, which adds a small eigenvalue for each heavy constraint.
        // Its column finds that in one step, where the residuals take three.
        let seeds = if is_first && light.lyapunov.is_some() { self.places.len().min(light.vectors.nrows()) } else { 0 };
        for place in (0..seeds).take_while(|_| !(self.is_stopped)()) {
            gradients.step(&mut estimate, light.preconditioned(&self.coupling(light, place)), line_of);
        }
        let mut steps = seeds;
        while steps < self.budget.steps && !is_within(&estimate.residual, aim) && !(self.is_stopped)() {
            let search = light.preconditioned(&estimate.residual);
            if !gradients.step(&mut estimate, search, line_of) {
                break;
            }
            steps += 1;
        }
        let has_failed = match light.lyapunov {
            Some(_) => !is_within(&estimate.residual, accuracy),
            // Where rounding ended the search, a larger factor would do no better.
            None => {
                self.budget.may_grow
                    && steps == self.budget.steps
                    && !is_within(&estimate.residual, STRUCTURED.bearable_miss * accuracy)
            }
        };
        self.has_failed.set(self.has_failed.get() || has_failed);
        [estimate.solution, estimate.residual]
    }
}
