//! The fraction that a float stands for.

use std::collections::BTreeMap;

use crate::exact::from_f64;
use crate::statement::inexact::Inexact;
use crate::{Rational, parse_rational};

/// A script's number is within this share of its size of the number that was meant.
/// That allows for the few dozen operations that may have made it.
const ROUNDING: f64 = 1e-14;
/// A fraction is believed if about this share of all numbers is as near to one as simple. A wrong belief is a rounding too.
const CHANCE: f64 = 1e-3;
/// A float with this many zeros at its end has not been rounded.
const SPARE_BITS: u32 = 12;

#[derive(Default)]
pub struct Fractions {
    /// The positive numbers so far that are not simple, by their bits, which have their order.
    messy: BTreeMap<u64, Rational>,
    /// Whether any number is not exactly its float, or its float seems rounded.
    pub is_rounded: bool,
    /// Whether some form has a term that is not far above its rounding.
    pub has_thin: bool,
    /// Whether this is the second reading, which takes such terms the other way.
    pub is_wary: bool,
}

fn is_short(value: f64) -> bool {
    value.to_bits().trailing_zeros() >= SPARE_BITS
}

/// The first convergent of the continued fraction that is near enough, if it is simple enough.
fn convergent(value: f64, radius: f64) -> Option<Rational> {
    let ([mut above, mut below], [mut last_above, mut last_below], mut rest) = ([1.0, 0.0], [0.0, 1.0], value.abs());
    loop {
        let whole = rest.floor();
        (above, last_above, below, last_below) = (whole * above + last_above, above, whole * below + last_below, below);
        (above * below * radius <= CHANCE * value.abs()).then_some(())?;
        if (above / below - value.abs()).abs() <= radius {
            return Some(from_f64(above.copysign(value))? / from_f64(below)?);
        }
        rest = (rest - whole).recip();
    }
}

fn decimal(value: f64, radius: f64) -> Option<Rational> {
    let places = ((CHANCE * value.abs() / radius).log10() as usize).checked_sub(1)?;
    let text = format!("{value:.places$e}");
    ((text.parse::<f64>().ok()? - value).abs() <= radius).then(|| parse_rational(&text).ok())?
}

impl Fractions {
    pub fn new(is_wary: bool) -> Self {
        Self { is_wary, ..Self::default() }
    }

    /// A short float, a simple fraction or a short decimal, if it is one.
    pub fn simple(&mut self, number @ Inexact { value, size }: Inexact) -> Option<Rational> {
        if is_short(value) && (value == 0.0 || number.clarity() > CHANCE) {
            return from_f64(value);
        }
        self.is_rounded = true;
        match number.is_noise() {
            true => Some(Rational::ZERO),
            false => convergent(value, ROUNDING * size).or_else(|| decimal(value, ROUNDING * size)),
        }
    }

    /// A number that is not simple is read as an earlier one that it equals or that makes 1 with it, or else as its float.
    pub fn read(&mut self, number @ Inexact { value, size }: Inexact) -> Rational {
        let simple = self.simple(number);
        let known = simple.or_else(|| self.earlier(value, size)).or_else(|| {
            let is_comparable = (CHANCE..=CHANCE.recip()).contains(&value.abs());
            let rest = self.earlier(1.0 - value.abs(), size).filter(|_| is_comparable)?;
            Some((Rational::ONE - rest) * Rational::from(value.signum() as i8))
        });
        known.unwrap_or_else(|| {
            let exact = from_f64(value).unwrap_or_default();
            self.messy.insert(value.abs().to_bits(), dashu_base::Abs::abs(exact.clone()));
            exact
        })
    }

    pub fn of(&mut self, value: f64) -> Rational {
        self.read(Inexact::new(value))
    }

    fn earlier(&self, value: f64, size: f64) -> Option<Rational> {
        let [low, high] = [-1.0, 1.0].map(|side| (value.abs() + side * ROUNDING * size).max(0.0).to_bits());
        self.messy.range(low..=high).next().map(|(_, fraction)| fraction * Rational::from(value.signum() as i8))
    }
}

#[test]
fn floats_are_read_as_what_was_meant() {
    let mut fractions = Fractions::default();
    assert_eq!(fractions.of(-0.75), parse_rational("-3/4").unwrap());
    assert!(!fractions.is_rounded);
    for (value, meant) in [(1.0 - 1.0 / 41.0, "40/41"), (0.1 + 0.2, "3/10"), (-1.2345678e-20, "-1.2345678e-20")] {
        assert_eq!(fractions.of(value), parse_rational(meant).unwrap());
    }
    let root = 0.3_f64.sqrt();
    let traced = fractions.of(root);
    assert_eq!(traced, from_f64(root).unwrap());
    assert_eq!(fractions.of(-root.next_up()), -&traced);
    assert!((fractions.of((1.0 - root).next_down()) + traced).is_one() && fractions.is_rounded);
}
