//! Rounding to short decimals.

use nalgebra::DMatrix;

use super::{Rational, from_f64, to_f64};

/// The value of the last of the first `digits` places of `value`.
fn last_place(value: &Rational, digits: isize) -> Rational {
    Rational::from(10).pow(to_f64(value).abs().log10().clamp(-400.0, 400.0).ceil() as isize - digits)
}

pub(crate) fn rounded(value: &Rational, digits: isize, upwards: bool) -> Rational {
    let unit = last_place(value, digits);
    let units = value / &unit;
    Rational::from(if upwards { units.ceil() } else { units.floor() }) * unit
}

/// A Gram matrix with about this many digits of the product of its vectors' lengths.
pub(crate) fn shortened(gram: &DMatrix<Rational>, digits: isize) -> DMatrix<Rational> {
    let unit = |square: &Rational| last_place(&from_f64(to_f64(square).sqrt()).unwrap_or_default(), digits / 2);
    let units: Vec<Rational> = gram.diagonal().iter().map(unit).collect();
    gram.map_with_location(|i, j, entry| {
        let unit = &units[i] * &units[j];
        Rational::from((entry / &unit).round()) * unit
    })
}
