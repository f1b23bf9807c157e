//! The verifier for statements. To audit it, read this file, `Oracle::slack` and `Oracle::applies`, which define the
//! classes' inequalities, `statement/evidence.rs` and `exact/`. It uses no floating point, and nothing of the solvers.
//!
//! **Lower bound.** A PSD matrix is the Gram matrix of some vectors. If those and the numbers meet every inequality and
//! every given, the run reaches their least measure on those samples. A tight class has a member through them.
//!
//! **Upper bound.** Take weights θ ≥ 0 of the measures that sum to 1, μ ≥ 0 of the slacks, and ν of the givens, not negative
//! unless it is an equality's. On any run, the least measure is at most Σ θ·measure + Σ μ·slack + Σ ν·given. If the
//! unknown numbers cancel in that, and its quadratic part is negative semidefinite, it is at most its constant.

use nalgebra::DMatrix;

use super::StatedProof;
use crate::exact::{Linear, Vector, is_negative, is_psd, product, ratio, sum_of_products};
use crate::proof::verify::require;
use crate::statement::{Form, Instance, Oracle, Origin, Point, Sample, Statement, Weights};
use crate::{Error, Rational, Result};

type Matrix = DMatrix<Rational>;

/// Checks a proof in exact arithmetic. An [`Error::FalseProof`] names the first condition that fails.
pub fn verify(statement: &Statement, StatedProof { lower, point, upper, weights }: &StatedProof) -> Result<()> {
    let (reached, bound) = rayon::join(|| reached(statement, point), || bound(statement, weights));
    let holds = reached.and_then(|reached| require(reached >= *lower, || "a measure is below the stated value".into()));
    holds.map_err(|error| error.at("lower bound"))?;
    let holds =
        bound.and_then(|bound| require(bound <= *upper, || "the weights give more than the stated value".into()));
    holds.map_err(|error| error.at("upper bound"))
}

/// The least measure at a point, if that is feasible.
pub fn reached(statement: &Statement, point: &Point) -> Result<Rational> {
    let (Point { gram, numbers }, size) = (point, statement.vectors.len());
    require(gram.shape() == (size, size), || format!("the Gram matrix does not have {size} rows and columns"))?;
    require(numbers.len() == statement.numbers.len(), || format!("there are not {} numbers", statement.numbers.len()))?;
    require(*gram == gram.transpose(), || "the Gram matrix is not symmetric".into())?;
    for oracle in &statement.oracles {
        let samples = samples(oracle, size);
        let table = product(&product(&samples, gram), &samples.transpose());
        for law in 0..oracle.class.laws.len() {
            let pattern = Pattern::of(oracle, law);
            for (i, j) in oracle.pairs(law) {
                crate::cancel::checkpoint();
                let quadratic = sum_of_products(pattern.products(i, j).map(|(place, weight)| (weight, &table[place])));
                let slack = quadratic + pattern.numbers(oracle, i, j).at(numbers) + &pattern.form.constant;
                require(!is_negative(&slack), || format!("{} is not met", name(oracle, i, j)))?;
            }
        }
    }
    for given in &statement.givens {
        let value = point.value(&given.form);
        require(value.is_zero() || !(given.is_equality || is_negative(&value)), || {
            format!("{} is not met", given.label)
        })?;
    }
    require(is_psd(gram), || "the Gram matrix is not positive semidefinite".into())?;
    let least = statement.measures.iter().map(|measure| point.value(&measure.form)).min();
    least.ok_or_else(|| Error::FalseProof("there is no measure".into()))
}

/// The upper bound that the weights prove, if they prove one.
pub fn bound(statement: &Statement, Weights { laws, givens, measures, flat }: &Weights) -> Result<Rational> {
    let size = statement.vectors.len();
    let are_listed = givens.len() == statement.givens.len() && measures.len() == statement.measures.len();
    require(are_listed, || "there is not one weight for each given and each measure".into())?;
    let is_mean = !measures.iter().any(is_negative) && measures.iter().fold(Rational::ZERO, |a, b| a + b).is_one();
    require(is_mean, || "the measures' weights must sum to 1, and none be negative".into())?;
    let mut sum = (statement.measures.iter().zip(measures))
        .fold(Form::default(), |sum, (own, weight)| sum.plus(weight, &own.form));
    for (given, weight) in statement.givens.iter().zip(givens) {
        require(given.is_equality || !is_negative(weight), || format!("the weight of {} is negative", given.label))?;
        sum = sum.plus(weight, &given.form);
    }
    let mut quadratic = matrix(&sum, size);

    let exists =
        |own: &Instance| statement.oracles.get(own.oracle).is_some_and(|oracle| oracle.applies(own.law, own.i, own.j));
    let stray = laws.iter().position(|(instance, _)| !exists(instance));
    require(stray.is_none(), || format!("multiplier {} is for no inequality of the statement", stray.unwrap_or(0)))?;
    for (place, oracle) in statement.oracles.iter().enumerate() {
        let patterns: Vec<Pattern> = (0..oracle.class.laws.len()).map(|law| Pattern::of(oracle, law)).collect();
        let samples = samples(oracle, size);
        let mut table = Matrix::from_element(samples.nrows(), samples.nrows(), Rational::ZERO);
        for &(Instance { law, i, j, .. }, ref weight) in laws.iter().filter(|(own, _)| own.oracle == place) {
            crate::cancel::checkpoint();
            require(!is_negative(weight), || format!("the weight of {} is negative", name(oracle, i, j)))?;
            patterns[law].products(i, j).for_each(|(place, own)| table[place] += weight * own);
            sum.numbers.add_multiple(weight, &patterns[law].numbers(oracle, i, j));
            sum.constant += weight * &patterns[law].form.constant;
        }
        quadratic += product(&samples.transpose(), &product(&table, &samples));
    }
    let left = sum.numbers.terms().next().map(|(number, _)| &statement.numbers[number]);
    require(left.is_none(), || format!("{} does not cancel in the sum", left.map_or("", String::as_str)))?;

    // Where Q φ = 0, a multiple of φ clears any vector's entry at the place, and leaves its value alone.
    for (place, direction) in flat {
        let image = product(&quadratic, &Matrix::from_fn(size, 1, |i, _| direction.get(i)));
        let is_flat = *place < size && !direction.get(*place).is_zero() && image.iter().all(Rational::is_zero);
        require(is_flat, || format!("the sum is not flat in the direction of place {place}"))?;
        quadratic.fill_row(*place, Rational::ZERO);
        quadratic.fill_column(*place, Rational::ZERO);
    }
    require(is_psd(&-quadratic), || "the sum's quadratic part is not negative semidefinite".into())?;
    Ok(sum.constant)
}

fn name(Oracle { name, samples, .. }: &Oracle, i: usize, j: usize) -> String {
    format!("an inequality of {name} between {} and {}", samples[i].label, samples[j].label)
}

/// Row 2i is the point of sample i, and the next its value.
fn samples(oracle: &Oracle, size: usize) -> Matrix {
    let vector = |row: usize| [&oracle.samples[row / 2].point, &oracle.samples[row / 2].value][row % 2];
    Matrix::from_fn(2 * oracle.samples.len(), size, |row, i| vector(row).get(i))
}

/// The symmetric matrix of a form's quadratic part.
fn matrix(form: &Form, size: usize) -> Matrix {
    let terms = &form.products;
    let left = Matrix::from_fn(size, terms.len(), |i, term| terms[term].1[0].get(i) * &terms[term].0 * ratio(1, 2));
    let half = product(&left, &Matrix::from_fn(terms.len(), size, |term, j| terms[term].1[1].get(j)));
    half.transpose() + half
}

/// A law's slack on two samples whose points, values and levels are all unknowns of their own.
struct Pattern {
    form: Form,
    matrix: Matrix,
}

impl Pattern {
    fn of(oracle: &Oracle, law: usize) -> Self {
        let sample = |i: usize| Sample {
            label: String::new(),
            point: Vector::unit(2 * i),
            value: Vector::unit(2 * i + 1),
            level: Some(i),
            origin: Origin::Evaluation,
        };
        let pair = Oracle {
            name: String::new(),
            class: oracle.class.clone(),
            samples: vec![sample(0), sample(1)],
            solution: None,
        };
        let form = pair.slack(law, 0, 1);
        Self { matrix: matrix(&form, 4), form }
    }

    /// The weights of the inner products of the rows of [`samples`], for the pair (i, j).
    fn products(&self, i: usize, j: usize) -> impl Iterator<Item = ((usize, usize), &Rational)> + Clone {
        let rows = [2 * i, 2 * i + 1, 2 * j, 2 * j + 1];
        let all = (0..16).map(move |own| ((rows[own / 4], rows[own % 4]), &self.matrix[(own / 4, own % 4)]));
        all.filter(|(_, weight)| !weight.is_zero())
    }

    fn numbers(&self, oracle: &Oracle, i: usize, j: usize) -> Linear {
        let levels = [i, j].map(|own| oracle.samples[own].level);
        self.form.numbers.terms().filter_map(|(own, weight)| Some((levels[own]?, weight.clone()))).collect()
    }
}
