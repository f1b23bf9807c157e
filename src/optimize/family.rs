//! The methods that a search chooses from.

use std::sync::Arc;

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand_distr::StandardNormal;

use crate::error::quoted;
use crate::exact::from_f64;
use crate::language::{OpenText, Parameter, Region};
use crate::method::{Length, ProblemTemplate, Template, float_design, near_weights, vertices};
use crate::spec::{Spec, suggestion};
use crate::{HMatrix, Method, Rational, Result};

/// The search keeps a dense matrix of this order.
const MAX_PARAMETERS: usize = 2500;
/// Up to this N the family `optimal` starts from the best of all vertices, and above from OHM or Dual-OHM.
const ALL_VERTICES_N: usize = 7;
/// The relative step of a difference quotient of H.
const DIFFERENCE: f64 = 1e-7;

/// The spread of the logarithm of the factors by which a hop changes the parameters.
const HOP: f64 = 0.3;

const HALPERN: &str = "y[k+1] = beta[k]*y[0] + (1-beta[k])*T(y[k])";
const KM: &str = "y[k+1] = (1-alpha[k])*y[k] + alpha[k]*T(y[k])";

type Build = Arc<dyn Fn(&[f64]) -> Result<Method> + Send + Sync>;
pub(super) type Rows = Vec<Vec<f64>>;

/// A map from parameters to methods, with the parameters' start and bounds.
pub struct Family {
    pub(crate) name: String,
    pub(crate) kind: Kind,
    /// Each name, with its length if it is a sequence.
    pub(crate) unknowns: Vec<(String, Option<usize>)>,
    pub(super) start: Vec<f64>,
    pub(super) bounds: Vec<[f64; 2]>,
    has_given_start: bool,
    /// That of a recursion's parameters, and their places among the values.
    region: Region,
    in_region: Vec<usize>,
}

pub(crate) enum Kind {
    /// The entries of H on this many diagonals, row by row.
    Band {
        n: usize,
        width: usize,
    },
    /// The weights of the proof, row by row.
    Optimal {
        n: usize,
    },
    Recursion(Box<Template>),
    Problem(Box<ProblemTemplate>),
    Function(Build),
}

/// The first entries of `values` in each of the rows 1 to N−1, as far left as `width` reaches.
fn triangle<T: Clone + Default>(n: usize, width: usize, values: &[T]) -> Vec<Vec<T>> {
    let mut values = values.iter().cloned();
    let mut entry = |k: usize, j: usize| if j + width < k { T::default() } else { values.next().unwrap_or_default() };
    (1..n).map(|k| (0..k).map(|j| entry(k, j)).collect()).collect()
}

/// The row and the column, from 0, of each parameter of a band.
fn places(n: usize, width: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n - 1).flat_map(move |k| ((k + 1).saturating_sub(width)..=k).map(move |j| (k, j)))
}

impl Family {
    /// `full`, `halpern`, `km`, `banded:width=W` or `optimal`. `halpern` starts from β = 1/√(k+2), `optimal`
    /// from its best vertex, and the others from KM.
    pub fn named(spec: &str, length: impl Into<Length>) -> Result<Self> {
        let family = Self::parse(spec, length.into()).map_err(|error| error.at(format!("family {}", quoted(spec))))?;
        Ok(Self { name: spec.into(), ..family })
    }

    fn parse(text: &str, length: Length) -> Result<Self> {
        const NAMES: [&str; 5] = ["full", "halpern", "km", "banded", "optimal"];
        let (mut spec, n) = (Spec::parse(text)?, length.steps()? + 1);
        HMatrix::require_size(n)?;
        let band = |width: usize| {
            let start: Vec<f64> = places(n, width).map(|(k, j)| if k == j { 0.5 } else { 0.0 }).collect();
            Self::new(Kind::Band { n, width }, vec![("h".into(), Some(start.len()))], start)
        };
        let family = match spec.name.clone().as_str() {
            "full" => band(n),
            "banded" => match spec.whole::<usize>("width")? {
                Some(width @ 1..) => band(width.min(n)),
                _ => Err(bad_input!("it needs a width of at least 1, as in banded:width=2")),
            },
            // With a constant anchor the iterates would converge so fast that they coincide.
            "halpern" => Self::recursion(HALPERN, length).map(|family| Self {
                start: (2..=n).map(|k| (1e3 / (k as f64).sqrt()).round() / 1e3).collect(),
                ..family
            }),
            "km" => Self::recursion(KM, length),
            "optimal" => {
                let count = n * (n - 1) / 2;
                Self::new(Kind::Optimal { n }, vec![("weights".into(), Some(count))], vec![0.5; count])
                    .map(|family| Self { bounds: vec![[0.0, 1.0]; count], ..family })
            }
            name => {
                Err(bad_input!("unknown name;{} choose from {}", suggestion(name, NAMES.into_iter()), NAMES.join(", ")))
            }
        }?;
        spec.finish().map(|()| family)
    }

    /// The unknowns of a recursion: the names that nothing assigns. Each starts at 1/2.
    ///
    /// A parameter, as in `g in (1, 2)`, is an unknown that stays in its range. It starts in the middle if 1/2 is not inside.
    pub fn recursion(text: &str, length: impl Into<Length>) -> Result<Self> {
        let open = OpenText::parse(text)?;
        let mut family = Self::of_unknowns(&open.without_ranges(), length.into())?;
        let region = Region::new(open.parameters().to_vec(), open.constants());
        let mut starts = Vec::new();
        for parameter @ Parameter { name, span, .. } in &region.parameters {
            let advice = if open.in_range(name).is_some() {
                "a range does, so give it a value with --set"
            } else {
                "take it out"
            };
            let place = family.range(name).map_err(|_| span.error(format!("no step reads {name}; {advice}")))?.start;
            let [low, high] = region.closed_ends(&starts)?;
            let middle =
                if (high - low).is_finite() { low.midpoint(high) } else { 0.5_f64.clamp(low + 0.5, high - 0.5) };
            family.start[place] = if low < 0.5 && 0.5 < high { 0.5 } else { middle };
            if region.scope.extent(parameter, &[]).is_ok() {
                family.bounds[place] = [low, high];
            }
            family.in_region.push(place);
            starts.extend(from_f64(family.start[place]));
        }
        Ok(Self { region, ..family })
    }

    fn of_unknowns(text: &str, length: Length) -> Result<Self> {
        let (unknowns, kind) = if crate::language::declares(text) {
            let template = ProblemTemplate::parse(text, length)?;
            (template.unknowns(), Kind::Problem(template.into()))
        } else {
            let template = Template::parse(text, length)?;
            (template.unknowns(), Kind::Recursion(template.into()))
        };
        let start = vec![0.5; unknowns.iter().map(|(_, length)| length.unwrap_or(1)).sum()];
        Self::new(kind, unknowns, start)
    }

    /// The methods that `build` makes, which must all have one N. Its parameters are called `x`.
    ///
    /// The search steps back from parameters that `build` refuses, unless that is with an [`Error::Operator`](crate::Error::Operator), which ends it.
    pub fn from_fn(start: &[f64], build: impl Fn(&[f64]) -> Result<Method> + Send + Sync + 'static) -> Result<Self> {
        refuse_if!(!start.iter().all(|value| value.is_finite()), "the start must be finite");
        Self::new(Kind::Function(Arc::new(build)), vec![("x".into(), Some(start.len()))], start.to_vec())
            .map(|family| Self { name: "function".into(), ..family })
    }

    /// The same family with each method changed, if a function builds them. No other kind has defaults to set.
    pub(crate) fn with_each_method(
        &self,
        change: impl Fn(Method) -> Result<Method> + Send + Sync + 'static,
    ) -> Option<Self> {
        let Kind::Function(build) = &self.kind else { return None };
        let (build, Self { name, unknowns, start, bounds, .. }) = (build.clone(), self);
        let kind = Kind::Function(Arc::new(move |values| change(build(values)?)));
        Some(Self {
            name: name.clone(),
            kind,
            unknowns: unknowns.clone(),
            start: start.clone(),
            bounds: bounds.clone(),
            region: Region::default(),
            in_region: Vec::new(),
            ..*self
        })
    }

    fn new(kind: Kind, unknowns: Vec<(String, Option<usize>)>, start: Vec<f64>) -> Result<Self> {
        match start.len() {
            0 => Err(bad_input!("there is nothing to search for; take at least one step")),
            count @ MAX_PARAMETERS.. => {
                Err(too_large!("it has {count} parameters, and a search takes fewer than {MAX_PARAMETERS}"))
            }
            count => {
                let bounds = vec![[f64::NEG_INFINITY, f64::INFINITY]; count];
                let (name, (region, in_region)) = ("recursion".into(), Default::default());
                Ok(Self { name, kind, unknowns, start, bounds, has_given_start: false, region, in_region })
            }
        }
    }

    /// Starts the unknown `name` here. `b` means all of a sequence, and `b[3]` one entry.
    pub fn with_start(mut self, name: &str, value: f64) -> Result<Self> {
        value.is_finite().then_some(()).ok_or_else(|| bad_input!("the start of {} must be finite", quoted(name)))?;
        self.range(name)?.for_each(|place| self.start[place] = value);
        Ok(Self { has_given_start: true, ..self })
    }

    /// As [`with_start`](Self::with_start), with one value for each entry of a sequence.
    pub fn with_starts(self, name: &str, values: &[f64]) -> Result<Self> {
        match self.range(name)?.len() {
            count if count != values.len() => {
                let count = crate::text::counted(count, "value");
                refuse!("{} takes {count}, and the list has {}", quoted(name), values.len())
            }
            1 => self.with_start(name, values[0]),
            _ => values.iter().enumerate().try_fold(self, |family, (index, &value)| {
                family.with_start(&format!("{}[{index}]", name.trim_end_matches("[k]")), value)
            }),
        }
    }

    /// Keeps the unknown `name` between these two, which may be infinite. A start outside moves to the nearer one.
    pub fn with_bounds(mut self, name: &str, low: f64, high: f64) -> Result<Self> {
        let floor = if matches!(self.kind, Kind::Optimal { .. }) { 0.0 } else { f64::NEG_INFINITY };
        if !(floor <= low && low <= high && low < f64::INFINITY && high > f64::NEG_INFINITY) {
            refuse!("{} cannot lie from {low} to {high}", quoted(name));
        }
        self.range(name)?.for_each(|place| self.bounds[place] = [low, high]);
        Ok(self)
    }

    fn range(&self, name: &str) -> Result<std::ops::Range<usize>> {
        let indexed = name.strip_suffix(']').and_then(|name| name.split_once('['));
        let (base, index) = indexed.map_or((name, None), |(base, index)| (base, Some(index)));
        let names = || self.unknowns.iter().map(|(name, _)| name.as_str());
        let place = names().position(|name| name == base.trim()).ok_or_else(|| {
            bad_input!("{} is not an unknown; they are {}", quoted(base), names().collect::<Vec<_>>().join(", "))
        })?;
        let first: usize = self.unknowns[..place].iter().map(|(_, length)| length.unwrap_or(1)).sum();
        let count = self.unknowns[place].1.unwrap_or(1);
        match index.filter(|index| *index != "k").map(|index| index.trim().parse::<usize>()) {
            None => Ok(first..first + count),
            Some(Ok(index)) if index < count => Ok(first + index..first + index + 1),
            _ => Err(bad_input!("{}: the index must be from 0 to {}", quoted(name), count - 1)),
        }
    }

    pub(super) fn clamped(&self, values: &[f64]) -> Vec<f64> {
        let mut values: Vec<f64> =
            values.iter().zip(&self.bounds).map(|(value, [low, high])| value.clamp(*low, *high)).collect();
        let inside = self.region.clamped(&self.in_region.iter().map(|&place| values[place]).collect::<Vec<_>>());
        self.in_region.iter().zip(inside.unwrap_or_default()).for_each(|(&place, value)| values[place] = value);
        values
    }

    /// What moving each parameter adds to the slope of a function of the [`clamped`](Self::clamped) values, through the ends that
    /// depend on it. `slopes` are that function's.
    pub(super) fn slopes_through_ends(&self, values: &[f64], slopes: &[f64]) -> Vec<f64> {
        let (inside, mut added) = (self.clamped(values), vec![0.0; values.len()]);
        for &place in self.in_region.iter().filter(|_| inside != values) {
            let mut moved = values.to_vec();
            moved[place] += DIFFERENCE;
            let moves = self.clamped(&moved).into_iter().zip(&inside).map(|(moved, here)| (moved - here) / DIFFERENCE);
            added[place] =
                moves.zip(slopes).enumerate().filter(|(other, _)| *other != place).map(|(_, (a, b))| a * b).sum();
        }
        added
    }

    /// Starts to choose the first from.
    pub(super) fn starts(&self) -> Result<Vec<Vec<f64>>> {
        let (Kind::Optimal { n }, false) = (&self.kind, self.has_given_start) else {
            return Ok(vec![self.clamped(&self.start)]);
        };
        let all: Vec<Vec<usize>> =
            if *n <= ALL_VERTICES_N { vertices(*n)?.collect() } else { vec![(2..=*n).collect(), vec![*n; n - 1]] };
        let weights =
            |parents: &[usize]| places(*n, *n).map(|(k, j)| f64::from(parents[j] == k + 2)).collect::<Vec<_>>();
        Ok(all.iter().map(|parents| self.clamped(&weights(parents))).collect())
    }

    pub(super) fn random_start(&self, rng: &mut ChaCha8Rng) -> Vec<f64> {
        let spread = |start: f64| match self.kind {
            Kind::Band { width, .. } if start == 0.0 => 0.3 / width as f64,
            _ => 0.4 * start.abs().max(0.1),
        };
        let draw = |(&start, &[low, high]): (&f64, &[f64; 2])| match high - low {
            width if width.is_finite() => low + width * rng.random::<f64>(),
            _ => start + spread(start) * rng.sample::<f64, _>(StandardNormal),
        };
        self.clamped(&self.start.iter().zip(&self.bounds).map(draw).collect::<Vec<_>>())
    }

    /// A start near another local minimum than `point`. Those of a schedule differ mostly in where its long steps are.
    pub(super) fn hop(&self, point: &[f64], rng: &mut ChaCha8Rng) -> Vec<f64> {
        let (mut point, mut first) = (point.to_vec(), 0);
        for length in self.unknowns.iter().map(|(_, length)| length.unwrap_or(1)) {
            point[first..first + length].shuffle(rng);
            first += length;
        }
        point.iter_mut().for_each(|entry| *entry *= (HOP * rng.sample::<f64, _>(StandardNormal)).exp());
        self.clamped(&point)
    }

    pub(super) fn float_steps(&self, values: &[f64]) -> Result<Rows> {
        match &self.kind {
            Kind::Band { n, width } => Ok(triangle(*n, *width, values)),
            Kind::Optimal { n } => float_design(&triangle(*n, *n, values)),
            Kind::Recursion(template) => template.float_steps(values),
            Kind::Problem(_) => {
                Err(bad_input!("a method that declares its own functions or operators has no H-matrix"))
            }
            Kind::Function(build) => Ok(build(values)?.h_matrix()?.float_rows()),
        }
    }

    pub(super) fn method(&self, values: &[Rational]) -> Result<Method> {
        match &self.kind {
            Kind::Band { n, width } => Ok(Method::from_matrix("", HMatrix::new(triangle(*n, *width, values))?)),
            Kind::Optimal { n } => Ok(Method::from_matrix("", near_weights(&triangle(*n, *n, values))?)),
            Kind::Recursion(template) => template.method(values),
            Kind::Problem(template) => template.method(values),
            Kind::Function(build) => build(&values.iter().map(crate::to_f64).collect::<Vec<_>>()),
        }
    }

    /// The gradient in the parameters, from the one in H. `steps` is H at `values`.
    pub(super) fn pull_back(&self, values: &[f64], steps: &Rows, gradient: &Rows) -> Result<Vec<f64>> {
        if let Kind::Band { n, width } = self.kind {
            return Ok(places(n, width).map(|(k, j)| gradient[k][j]).collect());
        }
        let quotient = |place: usize| {
            crate::cancel::checkpoint();
            let (mut moved, step, [low, high]) =
                (values.to_vec(), DIFFERENCE * values[place].abs().max(0.1), self.bounds[place]);
            moved[place] =
                if values[place] + step <= high { values[place] + step } else { low.max(values[place] - step) };
            if moved[place] == values[place] {
                return Ok(0.0);
            }
            let other = self.float_steps(&moved)?;
            if other.len() != steps.len() {
                let [here, beside] = [steps.len() + 1, other.len() + 1];
                refuse!(
                    "the method has N = {here} here and N = {beside} at nearby values; start where no two of its points coincide"
                );
            }
            let changes = other.iter().flatten().zip(steps.iter().flatten()).map(|(other, step)| other - step);
            Ok(changes.zip(gradient.iter().flatten()).map(|(change, slope)| change * slope).sum::<f64>()
                / (moved[place] - values[place]))
        };
        (0..values.len()).map(quotient).collect()
    }
}
