//! Numbers that depend on the unknowns.

use crate::Rational;
use crate::exact::{Linear, Span, Vector, ratio};

/// Σ weight·⟨u, v⟩, plus a combination of the unknown numbers, plus a constant.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Form {
    pub products: Vec<(Rational, [Vector; 2])>,
    pub numbers: Linear,
    pub constant: Rational,
}

impl Form {
    pub fn constant(constant: Rational) -> Self {
        Self { constant, ..Self::default() }
    }

    pub fn number(number: usize) -> Self {
        Self { numbers: [(number, Rational::ONE)].into_iter().collect(), ..Self::default() }
    }

    pub fn dot(u: Vector, v: Vector) -> Self {
        Self { products: vec![(Rational::ONE, [u, v])], ..Self::default() }
    }

    pub fn square(vector: Vector) -> Self {
        Self::dot(vector.clone(), vector)
    }

    pub fn plus(mut self, factor: &Rational, other: &Self) -> Self {
        for (weight, vectors) in other.products.iter().filter(|(_, vectors)| !vectors.iter().any(Vector::is_zero)) {
            match self.products.iter_mut().find(|(_, known)| known == vectors) {
                Some((known, _)) => *known += factor * weight,
                None => self.products.push((factor * weight, vectors.clone())),
            }
        }
        self.products.retain(|(weight, _)| !weight.is_zero());
        self.numbers.add_multiple(factor, &other.numbers);
        self.constant += factor * &other.constant;
        self
    }

    pub fn minus(self, other: &Self) -> Self {
        self.plus(&Rational::NEG_ONE, other)
    }

    /// A basis of its vectors, and its weights for the products of those: each is shared among its `places`.
    fn in_basis<const N: usize>(&self, places: fn(usize, usize) -> [(usize, usize); N]) -> (Vec<Vector>, Vec<Linear>) {
        let (mut span, mut rows) = (Span::default(), Vec::<Linear>::new());
        for (weight, vectors) in &self.products {
            let ([u, v], share) = (vectors.clone().map(|vector| span.express(vector)), weight * ratio(1, N));
            rows.resize(span.basis.len(), Linear::default());
            for ((i, a), (j, b)) in u.iter().flat_map(|term| v.iter().map(move |other| (term, other))) {
                places(*i, *j).into_iter().for_each(|(i, j)| rows[i].add(j, &share * a * b));
            }
        }
        (span.basis, rows)
    }

    /// The same form with as few products as its vectors have dimensions, so that terms that cancel are gone.
    pub fn collected(self) -> Self {
        let (basis, rows) = self.in_basis(|i, j| [(i.min(j), i.max(j))]);
        let product = |(row, vector): (&Linear, &Vector)| (Rational::ONE, [vector.clone(), combination(row, &basis)]);
        Self { products: rows.iter().zip(&basis).filter(|(row, _)| !row.is_zero()).map(product).collect(), ..self }
    }

    /// The same form in vectors that it truly depends on. A change that leaves it alone then leaves each of its terms alone.
    pub fn essential(self) -> Self {
        let vectors = self.products.iter().flat_map(|(_, [u, v])| [u].into_iter().chain((u != v).then_some(v)));
        let (mut span, count) = (Span::default(), vectors.clone().count());
        vectors.for_each(|vector| _ = span.express(vector.clone()));
        if count == span.basis.len() {
            return self;
        }
        let (basis, rows) = self.in_basis(|i, j| [(i, j), (j, i)]);
        Self { products: Self::of_matrix(rows, &basis).0.products, ..self }
    }

    /// The form with this symmetric matrix in these vectors, and the rank of the matrix.
    ///
    /// A zero on the diagonal gives one product for two dimensions, so it is the first choice of a pivot.
    pub fn of_matrix(mut rows: Vec<Linear>, vectors: &[Vector]) -> (Self, usize) {
        let (mut products, mut rank) = (Vec::new(), 0);
        loop {
            crate::cancel::checkpoint();
            let open = || rows.iter().enumerate().filter(|(_, row)| !row.is_zero());
            let entry = |i: usize, j: usize| rows[i].get(j).cloned().unwrap_or_default();
            let crossing =
                open().find(|(i, row)| row.get(*i).is_none()).and_then(|(i, row)| Some((i, row.terms().next()?.0)));
            let Some((i, j)) = crossing.or(open().next().map(|(i, _)| (i, i))) else { break };
            let (mut pair, weight, count) =
                ([rows[i].clone(), rows[j].clone()], entry(i, j).pow(-1), 1 + usize::from(i != j));
            if i != j {
                pair[1].add_multiple(&-(entry(j, j) * &weight * ratio(1, 2)), &rows[i]);
            }
            for (row_of_one, other) in [(&pair[0], &pair[1]), (&pair[1], &pair[0])].into_iter().take(count) {
                row_of_one.terms().for_each(|(row, entry)| rows[row].add_multiple(&-(entry * &weight), other));
            }
            products.push((weight * Rational::from(count), pair.map(|row| combination(&row, vectors))));
            rank += count;
        }
        (Self { products, ..Self::default() }, rank)
    }

    /// Whether no unknown is in it.
    pub fn is_constant(&self) -> bool {
        self.numbers.is_zero() && self.clone().collected().products.is_empty()
    }
}

fn combination(weights: &Linear, vectors: &[Vector]) -> Vector {
    Vector::sum(weights.terms().map(|(place, weight)| (weight, &vectors[place])))
}
