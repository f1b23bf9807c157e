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
            match self.products.iter_mut().find(|(_, own)| own == vectors) {
                Some((own, _)) => *own += factor * weight,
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

    /// The same form with as few products as its vectors have dimensions, so that terms that cancel are gone.
    pub fn collected(self) -> Self {
        let mut span = Span::default();
        let mut rows: Vec<Linear> = Vec::new();
        for (weight, vectors) in self.products {
            let [u, v] = vectors.map(|vector| span.express(vector));
            rows.resize(span.basis.len(), Linear::default());
            for ((i, a), (j, b)) in u.iter().flat_map(|term| v.iter().map(move |other| (term, other))) {
                rows[*i.min(j)].add(*i.max(j), &weight * a * b);
            }
        }
        let product = |(row, own): (&Linear, &Vector)| {
            (Rational::ONE, [own.clone(), Vector::sum(row.terms().map(|(j, weight)| (weight, &span.basis[j])))])
        };
        Self { products: rows.iter().zip(&span.basis).filter(|(row, _)| !row.is_zero()).map(product).collect(), ..self }
    }

    /// The same form in vectors that it truly depends on. A change that leaves it alone then leaves each of its terms alone.
    pub fn essential(self) -> Self {
        let form = self.collected();
        if form.products.len() < 2 {
            return form;
        }
        let (mut span, mut rows) = (Span::default(), Vec::<Linear>::new());
        for (weight, vectors) in &form.products {
            let [u, v] = vectors.clone().map(|vector| span.express(vector));
            rows.resize(span.basis.len(), Linear::default());
            for ((i, a), (j, b)) in u.iter().flat_map(|term| v.iter().map(move |other| (term, other))) {
                [(*i, *j), (*j, *i)].into_iter().for_each(|(i, j)| rows[i].add(j, weight * a * b * ratio(1, 2)));
            }
        }
        // Symmetric elimination, on a diagonal entry while there is one.
        let mut products = Vec::new();
        loop {
            crate::cancel::checkpoint();
            let entries =
                || rows.iter().enumerate().flat_map(|(i, row)| row.terms().map(move |(j, entry)| (i, j, entry)));
            let Some((i, j, pivot)) = entries().find(|(i, j, _)| i == j).or(entries().next()) else { break };
            let (pair, weight) = ([rows[i].clone(), rows[j].clone()], pivot.pow(-1));
            for (own, other) in [(&pair[0], &pair[1]), (&pair[1], &pair[0])].into_iter().take(1 + usize::from(i != j)) {
                own.terms().for_each(|(row, entry)| rows[row].add_multiple(&-(entry * &weight), other));
            }
            let vectors = pair.map(|row| Vector::sum(row.terms().map(|(j, entry)| (entry, &span.basis[j]))));
            products.push((weight * Rational::from(1 + usize::from(i != j)), vectors));
        }
        Self { products, ..form }
    }

    /// Whether no unknown is in it.
    pub fn is_constant(&self) -> bool {
        self.numbers.is_zero() && self.clone().collected().products.is_empty()
    }
}
