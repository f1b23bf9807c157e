//! Finds the frame in which a problem is solved: that of the analytic centre of its feasible set, once it has one.

use faer::Mat;

use super::face::FaceEstimate;
use super::frame::Frame;
use super::ray;
use super::reduce::Ray;
use super::rows::Rows;
use crate::exact::power_of_two;
use crate::pep::control::{Job, NO_BOUNDS, memory};
use crate::pep::model::{Model, Source};
use crate::pep::settings::{ROUTE, SearchLimits};
use crate::sdp::Primal;
use crate::sdp::structured::{End, Goal, Limits, centre};
use crate::statement::Statement;
use crate::{Rational, to_f64};

/// Why there is no centre.
pub enum Obstacle {
    Ray(Ray),
    /// The weights of the rows that show it.
    Face(Vec<(Source, Rational)>),
    /// No point was found that meets every inequality strictly.
    NoInterior,
    NoMemory,
    Failure(&'static str),
}

const OUT_OF_RANGE: &str = "the squared lengths in the run leave the range 1e-140 to 1e140";
const NO_RAY: &str = "the feasible set is huge or unbounded, and it could not be decided which; bound what grows with a `given` condition";

impl Job<'_> {
    pub fn limits_for(&self, model: &Model) -> Limits<'_> {
        let size = memory::Size { n: self.n, coordinates: model.sdp.size(), pairs: model.sources.len() };
        self.limits(memory::most_heavy(size, self.options))
    }

    /// Moves the frame until its point is what the `goal` asks for.
    pub fn reach(
        &self,
        statement: &Statement,
        rows: &Rows,
        mut frame: Frame,
        goal: Goal,
    ) -> Result<(Frame, Model), Obstacle> {
        let (mut end, mut stalls, mut has_grown) = (End::Shrank, 0, false);
        let lost = |has_grown: bool| if has_grown { Obstacle::Failure(NO_RAY) } else { Obstacle::NoInterior };
        let (mut fewest, mut alike, mut last) = (usize::MAX, 0, End::Stalled);
        let (mut estimates, SearchLimits { most_alike, most_work }) = (Vec::new(), self.options.search_limits);
        for count in 0..ROUTE.most_frames {
            let obstacle = if count == 0 { Obstacle::Failure(OUT_OF_RANGE) } else { lost(has_grown) };
            let model = frame.model(rows).ok_or(obstacle)?;
            let is_strict = model.sdp.is_strict_at(&model.sdp.margins());
            if end == End::Reached && is_strict {
                return Ok((frame, model));
            }
            let found = centre(&model.sdp, goal, self.limits_for(&model), &|iteration| {
                self.report(iteration, f64::INFINITY, NO_BOUNDS)
            });
            let found = found.ok_or(Obstacle::NoMemory)?;
            self.iterations.set(self.iterations.get() + found.iterations);
            self.options.stop().map_or(Ok(()), |cause| Err(Obstacle::Failure(cause)))?;
            (end, has_grown) = (found.end, goal == Goal::Centre && (has_grown || found.end == End::Grew));
            alike = if (end != End::Reached && found.changed() < fewest) || end != last { 1 } else { alike + 1 };
            (fewest, last) = (if alike == 1 { found.changed() } else { fewest }, end);
            stalls += usize::from(end == End::Stalled || (end == End::Reached && alike > 1));
            let next = frame.at(&found.point);
            // A point may seem to be reached while some slacks have all but vanished.
            let is_suspect = end != End::Reached || count > 0 || found.changed() > 0;
            if goal == Goal::Feasible && count < ROUTE.frames_for_faces && is_suspect {
                estimates.extend(FaceEstimate::new(&model, &found, next.clone()));
            }
            // In a problem that is only badly scaled, fewer lengths shrink in each frame.
            if stalls > 0 || alike > 1 || next.is_none() {
                let face = estimates.drain(..).find_map(|guess| guess.face(rows, statement.is_rounded(), most_work));
                face.map_or(Ok(()), |face| Err(Obstacle::Face(face)))?;
            }
            frame = next.filter(|_| stalls < 3).ok_or_else(|| lost(has_grown))?;
            let ray = (has_grown && end == End::Grew).then(|| ray::find(rows, &model.sdp, &found, &frame, most_work));
            if let Some(ray) = ray.flatten() {
                return Err(Obstacle::Ray(ray));
            } else if alike >= most_alike {
                self.gave_up.set(true);
                break;
            }
        }
        Err(lost(has_grown))
    }

    /// A frame whose point meets the laws and the givens strictly. The laws between neighbours fix its scales at a
    /// fraction of the cost.
    pub fn feasible(&self, statement: &Statement, rows: &Rows) -> Result<Frame, Obstacle> {
        let (rows, fresh) = (rows.without_measures(), Frame::new(rows));
        let few = rows.clone().keeping(|instance| statement.is_near(instance, ROUTE.neighbours));
        let saves_time = few.rows.len() * ROUTE.neighbours_saving <= rows.rows.len();
        let start = match saves_time.then(|| self.reach(statement, &few, fresh.clone(), Goal::Feasible)) {
            Some(Ok((frame, _))) => frame,
            Some(Err(face @ Obstacle::Face(_))) => return Err(face),
            _ => fresh,
        };
        Ok(self.reach(statement, &rows, start, Goal::Feasible)?.0)
    }
}

/// Extends a [`feasible`](Job::feasible) frame to the measures. Each must be positive there, so they may need a shift.
pub fn with_measures(rows: &Rows, mut frame: Frame) -> Option<(Frame, Rational)> {
    let product = |i: usize| {
        let [u, v] =
            rows.rows[i].sides.map(|[plus, minus]| frame.floats_of(&rows.columns[plus].minus(&rows.columns[minus])));
        crate::linalg::dot(&u, &v)
    };
    let of_measures = |wanted: fn(Source) -> bool| (0..rows.rows.len()).filter(move |&i| wanted(rows.rows[i].source));
    // The scalar of a term is the first in its row that no law or given has.
    let terms: Vec<(usize, f64)> = of_measures(|source| matches!(source, Source::Term(Some(_))))
        .filter_map(|i| {
            let (weights, rest) = (&rows.rows[i].scalars, frame.scalars.as_slice());
            let scalar = weights.terms().map(|(scalar, _)| scalar).next()?;
            let others: f64 = weights.terms().skip(1).map(|(other, weight)| to_f64(weight) * rest[other]).sum();
            Some((scalar, product(i) + others))
        })
        .collect();
    terms.iter().for_each(|&(scalar, value)| frame.scalars[scalar] = value);
    let (mut least, mut size) = (f64::INFINITY, 0.0_f64);
    for i in of_measures(|source| matches!(source, Source::Measure(_))) {
        let parts = || rows.rows[i].scalars.terms().map(|(scalar, weight)| to_f64(weight) * frame.scalars[scalar]);
        let (value, of_parts) = (parts().sum::<f64>(), parts().map(f64::abs).sum::<f64>());
        least = least.min(if value > ROUTE.clearly_positive * of_parts { value } else { value.min(0.0) });
        size = size.max(of_parts);
    }
    let shift = if least > 0.0 { Rational::ZERO } else { above(if size > 0.0 { 2.0 * size } else { 1.0 }) };
    let room = least + to_f64(&shift);
    let share = room / (4 * (terms.len() + 1)) as f64;
    terms.iter().for_each(|&(scalar, _)| frame.scalars[scalar] -= share);
    frame.scalars.extend((!shift.is_zero()).then(|| to_f64(&shift) - share));
    let length = crate::linalg::norm(&frame.floats_of(&rows.columns[super::rows::OBJECTIVE]));
    let entry = |i: usize| if i + 1 == rows.size { (0.5 * room).sqrt() / length } else { 1.0 };
    let factor = Mat::from_fn(rows.size, rows.size, |i, j| if i == j { entry(i) } else { 0.0 });
    Some((frame.at(&Primal { factor, scalars: frame.scalars.clone() })?, shift))
}

/// A short number that is a little larger.
pub fn above(value: f64) -> Rational {
    let unit = value.log2().floor() as isize - 3;
    Rational::from((value / 2.0_f64.powi(unit as i32)).ceil() as i64) * power_of_two(unit)
}
