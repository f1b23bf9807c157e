//! What a run asks of the place where its points live.

use crate::Result;

/// What a text may ask of its space. An oracle goes by its place among the declarations.
pub enum Question<'a, T, V> {
    Star,
    Free {
        is_point: bool,
    },
    /// The number 1, as a quantity.
    One,
    /// An operator's value, a gradient or a normal vector. For a map S, the value of I − S.
    Value(usize, &'a V),
    Level(usize, &'a V),
    /// The point (I + step·B)⁻¹p.
    Resolvent(usize, T, &'a V),
    Dot(&'a V, &'a V),
}

/// Where the points live.
pub trait Space<T> {
    type Vector: Clone;
    /// Whether a weight that is not finite is an error, and not just the start of an overflow.
    const NEEDS_FINITE_WEIGHTS: bool = false;
    /// Whether only programs that are known to be sound run here, so that no sum of weights needs checking.
    const IS_TRUSTING: bool = false;

    fn start(&mut self) -> Self::Vector;
    fn combine<'a>(&mut self, terms: impl Iterator<Item = (&'a T, &'a Self::Vector)>) -> Result<Self::Vector>
    where
        T: 'a,
        Self::Vector: 'a;
    /// T(`point`). It is the method's next point, unless it `repeats` the evaluation with that index.
    fn image(&mut self, point: &Self::Vector, repeats: Option<usize>) -> Result<Self::Vector>;

    /// For a text that declares its oracles. `label` names the point that is asked about, or the new one.
    fn answer(&mut self, _question: Question<T, Self::Vector>, _label: &str) -> Result<Self::Vector> {
        Err(bad_input!("only T and A can be evaluated here"))
    }

    /// The number that stands for this weight of such a text.
    fn settled(&mut self, weight: T) -> T {
        weight
    }

    /// Whether that has changed any.
    fn has_rounded(&self) -> bool {
        false
    }

    /// Is told of each vector that a text assigns, or gives to T or A.
    fn note_name(&mut self, _vector: &Self::Vector, _name: impl FnOnce() -> String) {}
}
