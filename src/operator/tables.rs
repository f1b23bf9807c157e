//! Oracles that are known only at some samples: those of a worst case.

use ndarray::Array1;

use crate::language::{Call, Oracles, Seen, length};
use crate::statement::{Oracle, Origin, Pattern, Sample};
use crate::{Result, text, to_f64};

/// A call is answered by a sample that is this near, beside the longest vector.
const NEAR: f64 = 1e-7;
/// Samples that are no further from a call than this many times the nearest, or than this share of [`NEAR`], are as good.
const TIE: (f64, f64) = (10.0, 1e-5);

#[derive(Debug, Clone)]
pub struct Row {
    pub label: String,
    pub origin: Origin,
    pub seen: Seen,
}

#[derive(Debug, Clone)]
pub struct Table {
    pub name: String,
    pub class: crate::class::OracleClass,
    /// The row at the solution.
    pub solution: Option<usize>,
    pub rows: Vec<Row>,
}

#[derive(Debug, Clone)]
pub struct Tables {
    pub start: Array1<f64>,
    /// `star` and the free vectors.
    pub inputs: Vec<(String, Array1<f64>)>,
    pub oracles: Vec<Table>,
}

impl Table {
    /// The most by which two samples miss an inequality of the class, with their labels. It is a share of what the
    /// terms would be for a point and a value of these lengths.
    fn violation(&self, lengths: [f64; 2]) -> (f64, [&str; 2]) {
        let blank = |row: &Row| {
            let (point, value): (crate::exact::Vector, _) = Default::default();
            Sample { label: String::new(), point, value, level: None, origin: row.origin }
        };
        let samples = self.rows.iter().map(blank).collect();
        let oracle = Oracle::new(String::new(), self.class.clone(), samples, self.solution);
        let rows: Vec<[Vec<f64>; 2]> =
            self.rows.iter().map(|row| [row.seen.point.to_vec(), row.seen.value.to_vec()]).collect();
        let mut worst = (0.0, [""; 2]);
        for (law, Pattern { form, matrix }) in Pattern::all(&oracle).into_iter().enumerate() {
            let (matrix, constant) = (matrix.map(|entry| to_f64(&entry)), to_f64(&form.constant));
            let least: f64 =
                (0..16).map(|entry| matrix[entry].abs() * lengths[entry % 2] * lengths[entry / 4 % 2]).sum();
            let entries = (0..16).map(|entry| (matrix[(entry / 4, entry % 4)], entry / 4, entry % 4));
            let entries: Vec<(f64, usize, usize)> = entries.filter(|&(weight, ..)| weight != 0.0).collect();
            let levels: Vec<(usize, f64)> = form.numbers.terms().map(|(side, weight)| (side, to_f64(weight))).collect();
            for (i, j) in oracle.pairs(law) {
                if j <= 1 {
                    crate::cancel::checkpoint();
                }
                let vectors = [&rows[i][0], &rows[i][1], &rows[j][0], &rows[j][1]];
                let dot = |a: usize, b: usize| vectors[a].iter().zip(vectors[b]).map(|(a, b)| a * b).sum::<f64>();
                let products = entries.iter().map(|&(weight, a, b)| weight * dot(a, b));
                let levels = levels.iter().map(|&(side, weight)| weight * self.rows[[i, j][side]].seen.level);
                let (sum, size) = products
                    .chain(levels)
                    .fold((constant, constant.abs()), |(sum, size), term| (sum + term, size + term.abs()));
                let size = if size.is_nan() { size } else { size.max(least).max(f64::MIN_POSITIVE) };
                let miss = if size.is_finite() { -sum / size } else { f64::INFINITY };
                if miss > worst.0 {
                    worst = (miss, [&self.rows[i].label, &self.rows[j].label].map(String::as_str));
                }
            }
        }
        worst
    }
}

/// The lengths of the longest point and of the longest value.
pub fn longest(tables: &[Table]) -> [f64; 2] {
    let samples = tables.iter().flat_map(|table| &table.rows).map(|row| &row.seen);
    samples.fold([0.0; 2], |[point, value], seen| [length(&seen.point).max(point), length(&seen.value).max(value)])
}

impl Tables {
    /// As [`longest`], with the start among the points.
    fn lengths(&self) -> [f64; 2] {
        let [point, value] = longest(&self.oracles);
        [length(&self.start).max(point), value]
    }

    pub fn violation(&self) -> f64 {
        self.oracles.iter().map(|table| table.violation(self.lengths()).0).fold(0.0, f64::max)
    }

    /// The tables of a text's oracles, in its order and with its classes, which they must meet to this `tolerance`.
    pub fn for_oracles(&self, oracles: &[Oracle], tolerance: f64) -> Result<Self> {
        let table = |Oracle { name, class, .. }: &Oracle| {
            let table = self.oracles.iter().find(|table| table.name == *name && table.class.kind == class.kind);
            let table = table.ok_or_else(|| bad_input!("the file has no samples for {name} in {}", class.spec))?;
            let table = Table { class: class.clone(), ..table.clone() };
            match table.violation(self.lengths()) {
                (miss, labels) if miss > tolerance => {
                    let [a, b] = labels.map(text::printable);
                    refuse!("the samples of {name} at {a} and {b} are not those of any member of {}", class.spec)
                }
                _ => Ok(table.clone()),
            }
        };
        Ok(Self { oracles: oracles.iter().map(table).collect::<Result<_>>()?, ..self.clone() })
    }

    /// The places of the rows whose point plus `step` times their value is nearest to `point`.
    fn nearest(&self, oracle: usize, point: &Array1<f64>, step: f64) -> Vec<usize> {
        crate::cancel::checkpoint();
        let (rows, mut square) = (&self.oracles[oracle].rows, self.start.dot(&self.start));
        let distance = |Row { seen, .. }: &Row| {
            let [mut of_point, mut of_value, mut apart] = [0.0; 3];
            for ((x, g), wanted) in seen.point.iter().zip(&seen.value).zip(point) {
                (of_point, of_value, apart) =
                    (of_point + x * x, of_value + g * g, apart + (x + g * step - wanted).powi(2));
            }
            square = square.max(of_point).max(of_value);
            f64::sqrt(apart)
        };
        let distances: Vec<f64> = rows.iter().map(distance).collect();
        let reach = square.sqrt();
        let least = distances.iter().copied().fold(f64::INFINITY, f64::min);
        let most = (TIE.0 * least).max(TIE.1 * NEAR * reach).min(NEAR * reach);
        let mut places: Vec<usize> = (0..rows.len()).filter(|&i| distances[i] <= most).collect();
        places.sort_by(|&a, &b| distances[a].total_cmp(&distances[b]));
        places
    }

    fn row(&self, oracle: usize, place: Option<usize>) -> Result<Seen> {
        let Table { name, rows, .. } = &self.oracles[oracle];
        let missing = || {
            bad_input!("{name} has no sample there; a file of samples can repeat only the run that they were found for")
        };
        place.map(|place| rows[place].seen.clone()).ok_or_else(missing)
    }
}

impl Oracles for Tables {
    fn start(&self) -> Array1<f64> {
        self.start.clone()
    }

    fn input(&self, free: Option<&str>, _: bool) -> Result<Array1<f64>> {
        let label = free.unwrap_or("star");
        let known = self.inputs.iter().find(|(name, _)| name == label);
        known.map(|(_, vector)| vector.clone()).ok_or_else(|| bad_input!("the samples have no {label}"))
    }

    fn evaluate(&self, oracle: usize, point: &Array1<f64>, call: Call) -> Result<Seen> {
        let Table { rows, solution, .. } = &self.oracles[oracle];
        let is_evaluation = |i: &usize| rows[*i].origin == Origin::Evaluation && Some(*i) != *solution;
        let counts =
            (0..rows.len()).scan(0, |count, i| Some(std::mem::replace(count, *count + usize::from(is_evaluation(&i)))));
        let earlier: Vec<usize> = counts.collect();
        let mismatch = |i: &usize| match call {
            Call::AtStar => usize::from(Some(*i) != *solution),
            Call::After(count) if is_evaluation(i) => earlier[*i].abs_diff(count),
            Call::After(_) => usize::MAX,
        };
        self.row(oracle, self.nearest(oracle, point, 0.0).into_iter().min_by_key(mismatch))
    }

    fn resolve(&self, oracle: usize, step: f64, argument: &Array1<f64>) -> Result<Seen> {
        self.row(oracle, self.nearest(oracle, argument, step).first().copied())
    }

    fn distance_to(&self, set: usize, point: &Array1<f64>) -> f64 {
        self.oracles[set].rows.iter().map(|row| length(&(&row.seen.point - point))).fold(f64::INFINITY, f64::min)
    }
}
