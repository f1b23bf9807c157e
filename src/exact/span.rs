//! The span of exact vectors, and what is orthogonal to it.

use std::collections::BTreeMap;

use super::{Rational, Vector};

/// A basis in which no two vectors end at one place. A method's points are nearly that already.
#[derive(Default)]
pub(crate) struct Span {
    pub basis: Vec<Vector>,
    /// Each basis vector's place in the list, by where it ends.
    ends: BTreeMap<usize, usize>,
}

impl Span {
    /// The weights of the basis vectors in `vector`. The basis grows if it must.
    pub fn express(&mut self, mut vector: Vector) -> Vec<(usize, Rational)> {
        let mut weights = Vec::new();
        while let Some(last) = vector.last() {
            let Some(&place) = self.ends.get(&last) else {
                weights.push((self.basis.len(), Rational::ONE));
                self.ends.insert(last, self.basis.len());
                self.basis.push(vector);
                break;
            };
            weights.push((place, vector.get(last) / self.basis[place].get(last)));
            vector.eliminate(&self.basis[place]);
        }
        weights
    }

    /// The vector with these inner products with the basis, and with `rest` where no basis vector ends.
    pub fn solve(&self, product: impl Fn(usize) -> Rational, rest: Vector) -> Vector {
        self.ends.iter().fold(rest, |known, (&last, &place)| {
            let missing = product(place) - self.basis[place].dot(&known);
            let weight = missing / self.basis[place].get(last);
            if weight.is_zero() { known } else { known.plus(&weight, &Vector::unit(last)) }
        })
    }
}

/// A basis of the vectors of this `size` that are orthogonal to all the given ones. Each comes with a place, as early as
/// can be, where it is 1 and the others are 0.
pub(crate) fn null_space(vectors: &[Vector], size: usize) -> Vec<(usize, Vector)> {
    let mut order: Vec<&Vector> = vectors.iter().collect();
    order.sort_by_cached_key(|vector| vector.support().count());
    // Those that end at a new place need no elimination, and leave few directions for the rest to be tested on.
    let (mut span, mut rest) = (Span::default(), Vec::new());
    for vector in order {
        match vector.last() {
            Some(last) if span.ends.contains_key(&last) => rest.push(vector),
            _ => _ = span.express(vector.clone()),
        }
    }
    let open = (0..size).filter(|place| !span.ends.contains_key(place));
    let mut basis: Vec<_> = open.map(|place| (place, span.solve(|_| Rational::ZERO, Vector::unit(place)))).collect();
    for vector in rest {
        let mut products: Vec<Rational> = basis.iter().map(|(_, member)| member.dot(vector)).collect();
        let Some(last) = products.iter().rposition(|product| !product.is_zero()) else { continue };
        let ((_, removed), pivot) = (basis.remove(last), products.remove(last));
        for ((_, member), product) in basis.iter_mut().zip(products).filter(|(_, product)| !product.is_zero()) {
            *member = member.plus(&-(product / &pivot), &removed);
        }
    }
    basis
}

#[test]
fn a_null_space_is_orthogonal_and_has_the_right_dimension() {
    let rows = [[1, 2, 0, 3, 0], [0, 1, 1, 3, 0], [1, 3, 1, 6, 0], [2, 0, 0, 0, 0]];
    let vectors = rows.map(|row| Vector::of(&row.map(Rational::from)));
    let basis = null_space(&vectors, 5);
    assert_eq!(basis.iter().map(|(place, _)| *place).collect::<Vec<_>>(), [1, 4]);
    for (place, member) in &basis {
        assert!(member.get(*place).is_one() && vectors.iter().all(|vector| vector.dot(member).is_zero()));
    }
}
