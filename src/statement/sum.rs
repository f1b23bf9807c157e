//! The weighted sum of a statement's measures, givens and inequalities, with no pair ever written out.

use nalgebra::DMatrix;

use super::{Form, Instance, Notation, Oracle, Origin, Sample, Statement, Weights};
use crate::Rational;
use crate::exact::{Linear, Span, Vector, is_psd, product, ratio};

type Matrix = DMatrix<Rational>;

/// ⟨`quadratic`, G⟩, plus a combination of the unknown numbers, plus a constant.
pub struct Sum {
    pub quadratic: Matrix,
    pub numbers: Linear,
    pub constant: Rational,
}

impl Sum {
    /// If it is minus a sum of squares, the vectors that those span, from the last unknown down. Where it is not negative, they are zero.
    pub fn squared_vectors(self) -> Option<Vec<Vector>> {
        (self.numbers.is_zero() && self.constant.is_zero()).then_some(())?;
        let mut span = Span::default();
        for row in self.quadratic.row_iter() {
            span.express(Vector::of(&row.iter().cloned().collect::<Vec<_>>()));
        }
        // A symmetric matrix has the signs of its part at the places where its rows end.
        let places: Vec<usize> = span.basis.iter().filter_map(Vector::last).collect();
        let part = Matrix::from_fn(places.len(), places.len(), |i, j| -&self.quadratic[(places[i], places[j])]);
        span.basis.sort_by_key(|vector| std::cmp::Reverse(vector.last()));
        is_psd(&part).then_some(span.basis)
    }
}

impl Weights {
    /// The measures and the givens, each with its weight, unless that is zero.
    fn of_forms<'a>(&'a self, statement: &'a Statement) -> impl Iterator<Item = (&'a Form, &'a Rational)> {
        let measures = statement.measures.iter().map(|measure| &measure.form).zip(&self.measures);
        let givens = statement.givens.iter().map(|given| &given.form).zip(&self.givens);
        measures.chain(givens).filter(|(_, weight)| !weight.is_zero())
    }

    /// The unknown numbers in the [`sum`](Self::sum).
    pub fn numbers(&self, statement: &Statement) -> Linear {
        let mut numbers = Linear::default();
        self.of_forms(statement).for_each(|(form, weight)| numbers.add_multiple(weight, &form.numbers));
        for (place, oracle) in statement.oracles.iter().enumerate() {
            let patterns = Pattern::all(oracle);
            for (Instance { law, i, j, .. }, weight) in self.laws.iter().filter(|(pair, _)| pair.oracle == place) {
                numbers.add_multiple(weight, &patterns[*law].numbers(oracle, *i, *j));
            }
        }
        numbers
    }

    /// Each weight must be for a part of the statement.
    pub fn sum(&self, statement: &Statement) -> Sum {
        let (mut rest, size) = (Form::default(), statement.vectors.len());
        for (Form { products, constant, .. }, weight) in self.of_forms(statement) {
            rest.products.extend(products.iter().map(|(factor, vectors)| (factor * weight, vectors.clone())));
            rest.constant += constant * weight;
        }
        let mut sum = Sum { quadratic: matrix(&rest, size), numbers: self.numbers(statement), constant: rest.constant };
        for (place, oracle) in statement.oracles.iter().enumerate() {
            let (patterns, samples) = (Pattern::all(oracle), sample_rows(oracle, size));
            let mut table = Matrix::from_element(samples.nrows(), samples.nrows(), Rational::ZERO);
            for &(Instance { law, i, j, .. }, ref weight) in self.laws.iter().filter(|(pair, _)| pair.oracle == place) {
                crate::cancel::checkpoint();
                patterns[law].products(i, j).for_each(|(place, entry)| table[place] += weight * entry);
                sum.constant += weight * &patterns[law].form.constant;
            }
            sum.quadratic += product(&samples.transpose(), &product(&table, &samples));
        }
        sum
    }
}

/// Row 2i is the point of sample i, and the next its value.
pub fn sample_rows(oracle: &Oracle, size: usize) -> Matrix {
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
pub struct Pattern {
    pub form: Form,
    pub matrix: Matrix,
}

impl Pattern {
    /// One for each law.
    pub fn all<V: Notation>(oracle: &Oracle<V>) -> Vec<Self> {
        (0..oracle.class.laws.len()).map(|law| Self::of(oracle, law)).collect()
    }

    pub fn of<V: Notation>(oracle: &Oracle<V>, law: usize) -> Self {
        let sample = |i: usize| {
            let [point, value] = [2 * i, 2 * i + 1].map(Vector::unit);
            Sample { label: String::new(), point, value, level: Some(i), origin: Origin::Evaluation }
        };
        let pair = Oracle::new(String::new(), oracle.class.clone(), vec![sample(0), sample(1)], None);
        let form = pair.slack(law, 0, 1);
        Self { matrix: matrix(&form, 4), form }
    }

    pub fn multiplies_points(&self) -> bool {
        [(0, 0), (0, 2), (2, 2)].into_iter().any(|place| !self.matrix[place].is_zero())
    }

    /// The weights of the inner products of the rows of [`sample_rows`], for the pair (i, j).
    pub fn products(&self, i: usize, j: usize) -> impl Iterator<Item = ((usize, usize), &Rational)> + Clone {
        let rows = [2 * i, 2 * i + 1, 2 * j, 2 * j + 1];
        let all = (0..16).map(move |entry| ((rows[entry / 4], rows[entry % 4]), &self.matrix[(entry / 4, entry % 4)]));
        all.filter(|(_, weight)| !weight.is_zero())
    }

    pub fn numbers<V: Notation>(&self, oracle: &Oracle<V>, i: usize, j: usize) -> Linear {
        let levels = [i, j].map(|sample| oracle.samples[sample].level);
        self.form.numbers.terms().filter_map(|(side, weight)| Some((levels[side]?, weight.clone()))).collect()
    }
}
