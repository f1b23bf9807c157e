//! A rounded statement beside the same one with its irrational numbers rounded more finely.
//!
//! A true weight is nearly the same in both. One that is not is *noise*: what rounding has left of zero. An equation with such a
//! weight would force a vector to zero, so noise is dropped before anything is concluded.

use std::collections::BTreeMap;

use super::{Form, Sample, Statement};
use crate::exact::{Vector, Weight};
use crate::{Rational, to_f64};

/// The rank of a form with more products is not looked into, since that is an exact elimination on long numbers.
const MOST_PRODUCTS: usize = 12;

type Pair = [Vector; 2];

pub struct Twins {
    statements: [Statement; 2],
    has_noise: bool,
}

/// A weight with its irrational numbers rounded, and the same with them rounded more finely.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Twin(pub [Rational; 2]);

impl Twin {
    /// Whether it is what rounding has left of zero.
    pub fn is_noise(&self) -> bool {
        let [coarse, finer] = &self.0;
        coarse != finer && (finer.is_zero() || is_noise(to_f64(coarse), to_f64(finer)))
    }
}

impl From<Rational> for Twin {
    fn from(exact: Rational) -> Self {
        Self([exact.clone(), exact])
    }
}

impl Weight for Twin {
    fn is_zero(&self) -> bool {
        self.0[0].is_zero()
    }

    fn plus(self, Self([coarse, finer]): Self) -> Self {
        Self([coarse + &self.0[0], finer + &self.0[1]])
    }

    fn times(&self, other: &Self) -> Self {
        Self([0, 1].map(|side| &self.0[side] * &other.0[side]))
    }
}

/// Finer rounding takes nearly all of noise away, and nearly nothing of a true weight, so half parts the two.
fn is_noise(coarse: f64, finer: f64) -> bool {
    (coarse - finer).abs() > coarse.abs() / 2.0
}

/// Makes each entry that is noise zero in both. True if that changes the first.
pub fn drop_noise([coarse, finer]: [&mut Vector; 2]) -> bool {
    let mut entries: BTreeMap<usize, [Option<f64>; 2]> = BTreeMap::new();
    for (side, vector) in [&*coarse, &*finer].into_iter().enumerate() {
        vector.floats().for_each(|(place, entry)| entries.entry(place).or_default()[side] = Some(entry));
    }
    entries.retain(|_, [coarse, finer]| coarse.zip(*finer).is_none_or(|(coarse, finer)| is_noise(coarse, finer)));
    if !entries.is_empty() {
        let places: Vec<usize> = entries.keys().copied().collect();
        (*coarse, *finer) = (coarse.without(&places), finer.without(&places));
    }
    entries.values().any(|[coarse, _]| coarse.is_some())
}

/// Whether two vectors differ, but only by noise. `twins` gives their finer ones.
fn differ_by_noise<'a>([first, second]: [&Vector; 2], twins: impl FnOnce() -> [&'a Vector; 2]) -> bool {
    first.last() == second.last() && first != second && {
        let mut difference = [[first, second], twins()].map(|[first, second]| first.minus(second));
        drop_noise(difference.each_mut());
        difference[0].is_zero()
    }
}

/// Takes these multiples of `other` off `pair`. True if that leaves noise.
fn subtract(pair: &mut Pair, factors: &[Rational; 2], other: &Pair) -> bool {
    *pair = [0, 1].map(|side| pair[side].plus(&-&factors[side], &other[side]));
    drop_noise(pair.each_mut())
}

/// Vectors of which no two end at one place.
#[derive(Default)]
struct Basis {
    pairs: Vec<Pair>,
    has_noise: bool,
}

impl Basis {
    /// The weights of the basis in `pair`. It grows if it must.
    fn express(&mut self, mut pair: Pair) -> Pair {
        let mut weights = Pair::default();
        self.has_noise |= drop_noise(pair.each_mut());
        while let Some(last) = pair[0].last() {
            let place = self.pairs.iter().position(|known| known[0].last() == Some(last)).unwrap_or_else(|| {
                self.pairs.push(pair.clone());
                self.pairs.len() - 1
            });
            let factors = [0, 1].map(|side| pair[side].get(last) / self.pairs[place][side].get(last));
            self.has_noise |= subtract(&mut pair, &factors, &self.pairs[place]);
            weights = [0, 1].map(|side| weights[side].plus(&factors[side], &Vector::unit(place)));
        }
        weights
    }
}

impl Twins {
    /// The coarse statement, and the finer one with the same products in the same order.
    pub fn of(statements: [Statement; 2]) -> Self {
        Self { statements, has_noise: false }
    }

    /// As [`Statement::identified`], with no noise in it, and whether there was any.
    pub fn identified(mut self, mut zeros: Vec<Pair>) -> (Statement, bool) {
        loop {
            let mut basis = Basis::default();
            zeros.into_iter().rev().for_each(|zero| _ = basis.express(zero));
            for (side, statement) in self.statements.iter_mut().enumerate() {
                // From the last unknown down, so that no elimination changes where another vector ends.
                let mut zeros: Vec<Vector> = basis.pairs.iter().map(|pair| pair[side].clone()).collect();
                zeros.sort_by_key(Vector::last);
                statement.substitute(zeros);
            }
            self.has_noise |= basis.has_noise;
            self.drop_noise();
            let forced = self.statements[0].forced().into_iter();
            zeros = forced.map(|cause| self.statements.each_ref().map(|statement| statement.vector(cause))).collect();
            if zeros.is_empty() {
                let [statement, _] = self.statements;
                return (statement.identified(Vec::new()), self.has_noise);
            }
        }
    }

    fn drop_noise(&mut self) {
        let Self { statements: [coarse, finer], has_noise } = self;
        for (vector, twin) in coarse.vectors_mut().zip(finer.vectors_mut()) {
            *has_noise |= drop_noise([vector, twin]);
        }
        for (oracle, twin) in coarse.oracles.iter_mut().zip(&mut finer.oracles) {
            *has_noise |= unify([&mut oracle.samples, &mut twin.samples], |sample| &mut sample.point);
            *has_noise |= unify([&mut oracle.samples, &mut twin.samples], |sample| &mut sample.value);
        }
        for (form, twin) in coarse.forms_mut().zip(finer.forms_mut()) {
            *has_noise |= drop_noisy_weights(form, twin) | lower_rank([form, twin]);
        }
    }
}

/// Makes the same `part` of two samples equal where they differ only by noise. True if some did.
fn unify(samples: [&mut [Sample]; 2], part: fn(&mut Sample) -> &mut Vector) -> bool {
    let [mut coarse, mut finer] = samples.map(|samples| samples.iter_mut().map(part).collect::<Vec<_>>());
    let mut has_noise = false;
    for (i, j) in (0..coarse.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
        if differ_by_noise([coarse[i], coarse[j]], || [finer[i], finer[j]]) {
            (*coarse[i], *finer[i], has_noise) = (coarse[j].clone(), finer[j].clone(), true);
        }
    }
    has_noise
}

/// True if there were any.
fn drop_noisy_weights(form: &mut Form, twin: &mut Form) -> bool {
    let (before, is_true) =
        (form.clone(), |coarse: &Rational, finer: &Rational| !is_noise(to_f64(coarse), to_f64(finer)));
    let products = std::mem::take(&mut form.products).into_iter().zip(std::mem::take(&mut twin.products));
    (form.products, twin.products) = products.filter(|((coarse, _), (finer, _))| is_true(coarse, finer)).unzip();
    for (number, weight) in before.numbers.terms() {
        if !twin.numbers.get(number).is_some_and(|finer| is_true(weight, finer)) {
            form.numbers.take(number);
        }
    }
    if !is_true(&form.constant, &twin.constant) {
        form.constant = Rational::ZERO;
    }
    *form != before
}

/// Writes the form as a sum of squares, if its products cancel to a lower rank but for noise. True if they do.
fn lower_rank(forms: [&mut Form; 2]) -> bool {
    if !(2..=MOST_PRODUCTS).contains(&forms[0].products.len()) || forms[0].products == forms[1].products {
        return false;
    }
    // The rows of twice its symmetric matrix, in a basis of its vectors.
    let (mut basis, mut rows) = (Basis::default(), Vec::<Pair>::new());
    for ((coarse, vectors), (finer, twins)) in forms[0].products.iter().zip(&forms[1].products) {
        let [u, v] = [0, 1].map(|factor| basis.express([vectors[factor].clone(), twins[factor].clone()]));
        rows.resize(basis.pairs.len(), Pair::default());
        for (i, row) in rows.iter_mut().enumerate() {
            for (left, right) in [(&u, &v), (&v, &u)] {
                basis.has_noise |= subtract(row, &[-coarse * left[0].get(i), -finer * left[1].get(i)], right);
            }
        }
    }
    let mut squares: [Vec<(Rational, Pair)>; 2] = Default::default();
    for _ in 0..rows.len() {
        // With nothing on the diagonal, the sum of two vectors has a square.
        let diagonal = (0..rows.len()).find(|&i| !rows[i][0].get(i).is_zero()).map(|i| [i, i]);
        let Some([i, j]) = diagonal.or_else(|| (0..rows.len()).find_map(|i| Some([i, rows[i][0].last()?]))) else {
            break;
        };
        let image: Pair = [0, 1].map(|side| rows[i][side].plus(&Rational::ONE, &rows[j][side]));
        let pivots = image.each_ref().map(|image| image.get(i) + image.get(j));
        if pivots.iter().any(Rational::is_zero) {
            return false;
        }
        for (k, row) in rows.iter_mut().enumerate() {
            basis.has_noise |= subtract(row, &[0, 1].map(|side| image[side].get(k) / &pivots[side]), &image);
        }
        for side in [0, 1] {
            let weights: Vec<Rational> = (0..rows.len()).map(|k| image[side].get(k)).collect();
            let vector = Vector::sum(weights.iter().zip(basis.pairs.iter().map(|pair| &pair[side])));
            squares[side].push(((&pivots[side] + &pivots[side]).pow(-1), [vector.clone(), vector]));
        }
    }
    if basis.has_noise {
        forms.into_iter().zip(squares).for_each(|(form, squares)| form.products = squares);
    }
    basis.has_noise
}
