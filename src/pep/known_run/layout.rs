//! Reads a statement as an explicit method on one operator, for which a strictly feasible run is known.
//!
//! The oracle must be zero at a solution, and have laws on pairs that bound its values. Each value must be a new unknown,
//! and each point the first one less a combination of earlier values and errors. The givens must bound the first point's
//! distance to the solution, and each error by a multiple of that. Each measure must be the square of a value, a distance
//! to the solution or a step. It does not matter where the solution comes among the samples, or how the unknowns are
//! ordered and scaled.

use crate::class::{Inequality, Law, Region};
use crate::exact::{Vector, is_negative, square_root};
use crate::pep::model::Source;
use crate::statement::{Form, Instance, Oracle, Output, Statement};
use crate::{Rational, to_f64};

/// One of the class's inequalities, between two distinct points with j < k.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pair {
    pub inequality: usize,
    pub k: usize,
    pub j: usize,
}

/// Samples that coincide for every operator would leave the SDP without an interior, so they are one
/// point here. The distinct points count from 1, with 0 for the solution, which is taken as the origin.
///
/// Coordinate 0 is y_0 − y⋆, the first point. Each later one comes with a *source*: a distinct point's residual, or an error.
pub struct Layout {
    pub inequalities: Vec<Inequality>,
    pub region: Region,
    /// The distinct point of each sample.
    pub merged: Vec<usize>,
    /// The first sample of each distinct point.
    pub original: Vec<usize>,
    /// The distinct point of the last sample but the solution.
    pub last: usize,
    /// The coordinate of each distinct point's residual.
    pub residuals: Vec<usize>,
    /// The coordinate of each error.
    pub errors: Vec<usize>,
    /// For each of the statement's unknowns that is a multiple of a source, the coordinate of that and the multiple.
    pub unknowns: Vec<Option<(usize, Rational)>>,
    /// For each distinct point, the weights in y_0 − y of the sources before its residual, from coordinate 1 on.
    pub sums: Vec<Vec<Rational>>,
    pub drift: Option<Drift>,
    pub givens: Givens,
    /// The places of the measures that differ, each with its vector in the distinct points.
    pub outputs: Vec<(usize, Output)>,
    /// Each measure is this times the square of its vector.
    pub measure_weight: f64,
    /// Whether there are several measures. The least then has a coordinate to itself.
    pub is_least: bool,
}

/// With no fixed point, each point has moved by −σ·v for the displacement v. The slack of a pair then gains
/// −½(σ_k − σ_j)(w_k − w_j), for scalars w_k = ⟨A y − v, v⟩ ≥ 0.
pub struct Drift {
    /// The σ of each distinct point: the sum of all the steps that lead to it.
    pub lengths: Vec<Rational>,
    /// The SDP's scalar for each distinct point. The fixed point has none. Nor has a point with σ = 0,
    /// whose w is best infinite, which makes its pairs with any other σ say nothing.
    pub scalars: Vec<Option<usize>>,
}

/// A given that is `weight`·(a bound − the square of a source) ≥ 0.
pub struct Ball {
    /// Its place among the givens.
    pub given: usize,
    pub weight: f64,
    /// The unknown that the source is a multiple of.
    unknown: usize,
}

pub struct Givens {
    /// The bound on ‖y_0 − y⋆‖². All else is homogeneous, so the SDP has 1 in its place.
    pub squared_radius: Rational,
    pub start: Ball,
    /// No error is longer than this share δ of y_0 − y⋆.
    pub noise: Rational,
    pub errors: Vec<Ball>,
    /// The unknown v, if ⟨A y − v, v⟩ ≥ 0 is given at each point.
    displacement: Option<usize>,
}

/// The only unknown in a vector.
fn unknown_of(vector: &Vector) -> Option<usize> {
    vector.last().filter(|&last| vector.support().next() == Some(last))
}

/// The multiple of ‖`base`‖² that a product is.
fn multiple_of_square((weight, [u, v]): &(Rational, [Vector; 2]), base: &Vector) -> Option<Rational> {
    (u.last() == base.last()).then(|| Some(weight * u.over(base)? * v.over(base)?))?
}

impl Givens {
    /// `start` is y_0 − y⋆, and `values` are the oracle's at the points of the run.
    fn of(statement: &Statement, start: &Vector, values: &[&Vector]) -> Option<Self> {
        let (mut radii, mut errors, mut noises, mut signs) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (place, given) in statement.givens.iter().enumerate() {
            let Form { products, constant, .. } = (!given.is_equality).then_some(&given.form)?;
            let ball = |square, base: &Vector, bound: &Rational| {
                let weight = Some(-multiple_of_square(square, base)?).filter(|weight| *weight > Rational::ZERO)?;
                let ball = Ball { given: place, weight: to_f64(&weight), unknown: unknown_of(base)? };
                (*bound > Rational::ZERO).then(|| (ball, bound / weight))
            };
            match &products[..] {
                [square] if !constant.is_zero() => radii.push(ball(square, start, constant)?),
                [(weight, [value, v])] if *weight > Rational::ZERO => signs.push((value, v)),
                [first, second] if constant.is_zero() => {
                    let (allowed, square) = if is_negative(&first.0) { (second, first) } else { (first, second) };
                    let error = Vector::unit(square.1[0].last()?);
                    let (ball, squared_noise) = ball(square, &error, &multiple_of_square(allowed, start)?)?;
                    errors.push(ball);
                    noises.push(squared_noise);
                }
                _ => return None,
            }
        }
        noises.dedup();
        let [(start, squared_radius)] = radii.try_into().ok()?;
        let displacement = signs.first().and_then(|(_, v)| v.last());
        let at_each_point = displacement.map(Vector::unit);
        let expected = at_each_point.iter().flat_map(|v| values.iter().map(move |&value| (value, v)));
        let noise = noises.first().map(square_root).unwrap_or_default();
        (noises.len() < 2 && expected.eq(signs)).then_some(Self { squared_radius, start, noise, errors, displacement })
    }
}

impl Layout {
    /// `None` unless the statement has the form that this module describes.
    pub fn of(statement: &Statement) -> Option<Self> {
        let [oracle] = &statement.oracles[..] else { return None };
        let on_pairs = |law: &Law| if let Law::Pairs(inequality) = law { Some(inequality.clone()) } else { None };
        let inequalities: Vec<Inequality> = oracle.class.laws.iter().map(on_pairs).collect::<Option<_>>()?;
        let (samples, solution) = (&oracle.samples, oracle.solution?);
        (statement.numbers.is_empty() && oracle.omitted.is_empty() && samples[solution].value.is_zero())
            .then_some(())?;
        let run: Vec<usize> = (0..samples.len()).filter(|&sample| sample != solution).collect();
        let start = samples[*run.first()?].point.minus(&samples[solution].point);
        let values: Vec<&Vector> = run.iter().map(|&sample| &samples[sample].value).collect();
        let mut layout = Self {
            region: Region::of(&inequalities).ok()?,
            inequalities,
            merged: vec![0; samples.len()],
            original: vec![solution],
            last: 0,
            residuals: vec![0],
            errors: Vec::new(),
            unknowns: vec![None; statement.vectors.len()],
            sums: vec![Vec::new()],
            drift: None,
            givens: Givens::of(statement, &start, &values)?,
            outputs: Vec::new(),
            measure_weight: 1.0,
            is_least: statement.measures.len() > 1,
        };
        layout.read_run(oracle, &run, &start)?;
        layout.read_measures(statement, &run)?;
        Some(layout)
    }

    /// The j-th error takes its coordinate after the j-th value, and the next point may have both.
    fn read_run(&mut self, Oracle { samples, .. }: &Oracle, run: &[usize], start: &Vector) -> Option<()> {
        let (origin, displacement) = (&samples[self.original[0]].point, self.givens.displacement);
        let (mut sources, mut lengths, first) = (Vec::new(), vec![Rational::ZERO], self.givens.start.unknown);
        self.add_source(&mut sources, start)?;
        for (step, &place) in run.iter().enumerate() {
            let sample = &samples[place];
            self.last = match &self.unknowns[unknown_of(&sample.value)?] {
                Some((coordinate, _)) => self.residuals.binary_search(coordinate).ok().filter(|&point| {
                    let earlier = &samples[self.original[point]];
                    earlier.point == sample.point && earlier.value == sample.value
                })?,
                None => {
                    let moved = (!origin.is_zero()).then(|| sample.point.minus(origin));
                    let point = moved.as_ref().unwrap_or(&sample.point);
                    let is_known = |unknown: usize| self.unknowns[unknown].is_some() || Some(unknown) == displacement;
                    (point.support().all(is_known) && point.get(first) == start.get(first)).then_some(())?;
                    self.sums.push(sources[1..].iter().map(|(unknown, share)| -point.get(*unknown) * share).collect());
                    lengths.extend(displacement.map(|v| -point.get(v)));
                    let coordinate = self.add_source(&mut sources, &sample.value)?;
                    self.residuals.push(coordinate);
                    self.original.push(place);
                    self.points() - 1
                }
            };
            self.merged[place] = self.last;
            if let Some(error) = self.givens.errors.get(step).map(|error| Vector::unit(error.unknown)) {
                let coordinate = self.add_source(&mut sources, &error)?;
                self.errors.push(coordinate);
            }
        }
        if displacement.is_some() {
            let is_nonexpansive = self.is_tight() && self.region.disc.shift_and_radius() == [0.0, 1.0];
            (is_nonexpansive && !lengths.iter().any(is_negative)).then_some(())?;
            let mut count = 0..;
            let scalars = lengths.iter().map(|length| if length.is_zero() { None } else { count.next() }).collect();
            self.drift = Some(Drift { lengths, scalars });
        }
        (self.errors.len() == self.givens.errors.len()).then_some(())
    }

    /// Gives the next coordinate to a multiple of a new unknown. `sources` lists each unknown, and its share of the source.
    fn add_source(&mut self, sources: &mut Vec<(usize, Rational)>, source: &Vector) -> Option<usize> {
        let is_new = |&unknown: &usize| self.unknowns[unknown].is_none() && Some(unknown) != self.givens.displacement;
        let unknown = unknown_of(source).filter(is_new)?;
        let share = source.get(unknown).pow(-1);
        self.unknowns[unknown] = Some((sources.len(), share.clone()));
        sources.push((unknown, share));
        Some(sources.len() - 1)
    }

    /// The least of several measures must be of residuals, and all must have the same weight.
    fn read_measures(&mut self, statement: &Statement, run: &[usize]) -> Option<()> {
        let (samples, mut weights) = (&statement.oracles[0].samples, Vec::new());
        for (place, measure) in statement.measures.iter().enumerate() {
            let Form { products, constant, .. } = &measure.form;
            let [square] = &products[..] else { return None };
            let at_step = |step: usize| {
                let (k, before) = (run[step], step.checked_sub(1).map(|before| run[before]));
                let residual = multiple_of_square(square, &samples[k].value);
                let gap = |j: usize| {
                    let weight = multiple_of_square(square, &samples[k].point.minus(&samples[j].point))?;
                    Some((Output::Gap(self.merged[k], self.merged[j]), weight))
                };
                let mut others = [self.original[0]].into_iter().chain(before).filter(|_| !self.is_least);
                residual.map(|weight| (Output::Residual(self.merged[k]), weight)).or_else(|| others.find_map(gap))
            };
            let zero = (square.1[0].is_zero() && !self.is_least).then_some((Output::Gap(0, 0), Rational::ONE));
            let (output, weight) = zero.or_else(|| (0..run.len()).rev().find_map(at_step))?;
            (constant.is_zero() && weight > Rational::ZERO).then_some(())?;
            weights.push(weight);
            if self.outputs.iter().all(|(_, known)| *known != output) {
                self.outputs.push((place, output));
            }
        }
        weights.dedup();
        let [weight] = weights.try_into().ok()?;
        self.measure_weight = to_f64(&weight);
        // The scales are applied in floats, which must keep all their digits.
        let balls = self.givens.errors.iter().chain([&self.givens.start]).map(|ball| ball.weight);
        let mut scales = balls.chain([self.measure_weight, to_f64(&self.givens.squared_radius)]);
        scales.all(|scale| (1e-50..1e50).contains(&scale)).then_some(())
    }

    /// The number of distinct points, with the solution.
    pub fn points(&self) -> usize {
        self.original.len()
    }

    pub fn coordinates(&self) -> usize {
        self.residuals.len() + self.errors.len()
    }

    /// The paper's N: the number of samples, without the solution.
    pub fn n(&self) -> usize {
        self.merged.len() - 1
    }

    /// Whether the class is one disc.
    pub fn is_tight(&self) -> bool {
        self.inequalities.len() == 1
    }

    /// The measure is this times the squared vector, where ‖y_0 − y⋆‖ = 1.
    pub fn measure_scale(&self) -> f64 {
        self.measure_weight * to_f64(&self.givens.squared_radius)
    }

    /// Every pair that constrains the run, ordered by inequality, then k, then j.
    pub fn pairs(&self) -> impl Iterator<Item = Pair> {
        let points = self.points();
        let of_inequality =
            move |inequality| (1..points).flat_map(move |k| (0..k).map(move |j| Pair { inequality, k, j }));
        (0..self.inequalities.len()).flat_map(of_inequality).filter(|&pair| self.constrains(pair))
    }

    pub fn constrains(&self, Pair { inequality, k, j }: Pair) -> bool {
        let is_idle = |drift: &Drift| drift.scalars[k].is_none() != drift.scalars[j].is_none();
        j == 0 || (self.inequalities[inequality].is_for_all_pairs() && !self.drift.as_ref().is_some_and(is_idle))
    }

    /// A law for all pairs names the later sample first, and any other the solution last.
    pub fn source(&self, Pair { inequality: law, k, j }: Pair) -> Source {
        let (i, j) = (self.original[k], self.original[j]);
        let (i, j) = if self.inequalities[law].is_for_all_pairs() { (i.max(j), i.min(j)) } else { (i, j) };
        Source::Law(Instance { oracle: 0, law, i, j })
    }

    pub fn pair(&self, Instance { law, i, j, .. }: Instance) -> Pair {
        let (k, j) = (self.merged[i], self.merged[j]);
        Pair { inequality: law, k: k.max(j), j: k.min(j) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::ratio;
    use crate::pep::known_run::four_steps_of;
    use crate::problem::Problem;
    use crate::{HMatrix, Method};

    const STEP: &str = "x[k+1] = x[0]/(k+2) + (k+1)/(k+2)*S(x[k])";
    const RESIDUAL: &str = "measure norm(x[n] - S(x[n]))^2";

    #[test]
    fn a_declared_map_has_the_layout_of_its_h_matrix() {
        let declared = Layout::of(&four_steps_of(&format!("S in nonexpansive; {STEP}; {RESIDUAL}"))).unwrap();
        let h = Method::named("ohm", 5).unwrap().h_matrix().unwrap();
        let on_t = Layout::of(&Problem::new(h).statement().statement).unwrap();
        assert_eq!((&declared.sums, &declared.outputs), (&on_t.sums, &on_t.outputs));
        // OHM's y_2 is y_0 − r_0/3 − 2 r_1/3.
        assert_eq!(declared.sums[3], [ratio(1, 3), ratio(2, 3)]);
    }

    #[test]
    fn the_pairs_are_the_statements_inequalities() {
        for (class, step) in [("nonexpansive", STEP), ("quasi", STEP), ("monotone", "x[k+1] = x[k] - S(x[k])/2")] {
            let statement = four_steps_of(&format!("S in {class}; {step}; measure norm(x[n-1] - star)^2"));
            let layout = Layout::of(&statement).expect(class);
            let mut sources: Vec<Source> = layout.pairs().map(|pair| layout.source(pair)).collect();
            sources.sort();
            assert!(sources.into_iter().eq(statement.instances().map(Source::Law)), "{class}");
            assert!(statement.instances().all(|law| layout.source(layout.pair(law)) == Source::Law(law)), "{class}");
        }
    }

    #[test]
    fn a_point_that_returns_is_one_with_the_earlier() {
        // y_2 = y_0
        let h = HMatrix::new(vec![vec![ratio(1, 2)], vec![-ratio(1, 2), Rational::ZERO]]).unwrap();
        let layout = Layout::of(&Problem::new(h).stated(true).statement).unwrap();
        assert_eq!((layout.merged, layout.last), (vec![0, 1, 2, 1], 1));
    }

    #[test]
    fn no_run_is_known_where_the_scaling_operator_may_break_a_law_or_a_given() {
        for text in [
            format!("S in nonexpansive; {STEP}; {RESIDUAL}; given norm(x[1] - star)^2 <= 1"),
            format!("S in nonexpansive; {STEP}; {RESIDUAL}; given norm(x[0] - star)^2 == 1"),
            format!("S in nonexpansive; {STEP}; {RESIDUAL}; given norm(x[k] - star)^2 <= 1"),
            format!("S in nonexpansive; {STEP}; {RESIDUAL} + 1"),
            format!("S in nonexpansive; {STEP}; measure -norm(x[n] - S(x[n]))^2"),
            format!("S in nonexpansive; {STEP}; measure (k+1)*norm(x[k] - S(x[k]))^2"),
            format!("S in nonexpansive; free u; {STEP} + u; {RESIDUAL}"),
            "A in cocoercive; x[k+1] = prox(A, 1, x[k]); measure norm(A(x[n]))^2".into(),
            "f in smooth-convex; x[k+1] = x[k] - grad(f, x[k]); measure norm(grad(f, x[n]))^2".into(),
        ] {
            assert!(Layout::of(&four_steps_of(&text)).is_none(), "{text}");
        }
    }
}
