//! What rounded decimals may have stood for.

use std::sync::OnceLock;

use dashu_base::{Abs, EstimatedLog2};

use super::Form;
use crate::exact::{Numeral, power_of_two, ratio, total};
use crate::{HMatrix, Rational, Result, to_f64};

/// Shorter decimals are taken to be meant exactly.
const MIN_PLACES: isize = 4;
/// Spreadsheets print this many digits of an `f64`.
const FULL_PRECISION_DIGITS: usize = 15;
const SINGLE_DIGITS: usize = 7;

/// The floats that the entries went through, from fine to coarse.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precision {
    Double,
    Single,
}

/// A file prints all its entries to one number of places, or of significant digits, and may drop
/// trailing zeros. So its longest entries tell how the short ones were rounded too.
#[derive(Debug, Clone)]
pub(crate) struct Rounding {
    is_decimal: Vec<Vec<bool>>,
    places: isize,
    significant: usize,
    /// Whether the numbers went through `f32`.
    is_single: bool,
}

impl Rounding {
    pub fn of(rows: &[Vec<Numeral>], says_single: bool) -> Self {
        let decimals = || rows.iter().flatten().filter_map(|numeral| numeral.decimals);
        let significant = decimals().map(|decimals| decimals.significant).max().unwrap_or(0);
        let floats =
            || rows.iter().flatten().filter(|numeral| numeral.decimals.is_some()).map(|numeral| to_f64(&numeral.value));
        let looks_single = match significant {
            // The shortest digits that tell an f32 from its neighbours.
            8 | 9 => floats().all(|value| (value as f32).to_string().parse() == Ok(value)),
            // An f32 that was widened. Short binary fractions are meant exactly.
            FULL_PRECISION_DIGITS.. => {
                floats().all(|value| (f64::from(value as f32) - value).abs() <= 1e-14 * value.abs())
                    && floats().any(|value| (value as f32).to_bits().trailing_zeros() < 4)
            }
            _ => false,
        };
        Self {
            is_decimal: rows.iter().map(|row| row.iter().map(|numeral| numeral.decimals.is_some()).collect()).collect(),
            places: decimals().map(|decimals| decimals.places).max().unwrap_or(0),
            significant,
            is_single: says_single || looks_single,
        }
    }

    /// How far the number meant may be from this entry of the triangle, unless it is meant exactly.
    pub fn radius_at(&self, row: usize, column: usize, entry: &Rational) -> Option<Rational> {
        (self.places >= MIN_PLACES && self.is_decimal[row][column] && !entry.is_zero()).then(|| self.radius(entry))
    }

    /// The precision of the floats that the entries are, if they have all their digits.
    pub fn precision(&self) -> Option<Precision> {
        match self.significant {
            _ if self.places < MIN_PLACES => None,
            SINGLE_DIGITS.. if self.is_single => Some(Precision::Single),
            FULL_PRECISION_DIGITS.. => Some(Precision::Double),
            _ => None,
        }
    }

    /// How far the number meant may be from a non-zero `entry`.
    fn radius(&self, entry: &Rational) -> Rational {
        let size = entry.clone().abs();
        let ten = Rational::from(10);
        let mut last_place = -self.places;
        if self.significant >= MIN_PLACES as usize {
            let estimate = (f64::from(size.log2_est()) * std::f64::consts::LOG10_2).round() as isize;
            let leading = if ten.pow(estimate) <= size { estimate } else { estimate - 1 };
            last_place = last_place.max(leading + 1 - self.significant as isize).min(-1);
        }
        // A hair over half a unit, to include a tie. Digits past an f64's own rounding add nothing.
        let printing = (ten.pow(last_place) * ratio(500_001, 1_000_000)).max(&size * power_of_two(-51));
        if self.is_single { printing + size * power_of_two(-23) } else { printing }
    }
}

/// A table as someone wrote it.
#[derive(Debug)]
pub(crate) struct Written {
    pub triangle: HMatrix,
    pub form: Form,
    pub rounding: Rounding,
    snapped: OnceLock<Option<HMatrix>>,
}

impl Written {
    pub fn new(triangle: HMatrix, form: Form, rounding: Rounding) -> Self {
        Self { triangle, form, rounding, snapped: OnceLock::new() }
    }

    pub fn has_rounded_decimals(&self) -> bool {
        self.rounding.places >= MIN_PLACES
    }

    /// The steps, with each decimal of the table replaced by the simplest fraction within its rounding.
    pub fn snapped(&self) -> Option<&HMatrix> {
        let snap = || self.form.steps_of(&HMatrix::from_fn(self.triangle.n(), |k, j| self.simplest(k, j))).ok();
        self.has_rounded_decimals().then(|| self.snapped.get_or_init(snap).as_ref()).flatten()
    }

    fn simplest(&self, k: usize, j: usize) -> Rational {
        let entry = &self.triangle.rows()[k - 1][j - 1];
        let radius = self.rounding.radius_at(k - 1, j - 1, entry);
        radius.map_or_else(|| entry.clone(), |radius| Rational::simplest_in(entry - &radius, entry + &radius))
    }
}

pub(crate) fn require_mann_weights(triangle: &HMatrix, rounding: &Rounding) -> Result<()> {
    refuse_if!(triangle.n() == 1, "Mann weights need a first row, 1, for y_0");
    for (k, row) in triangle.rows().iter().enumerate() {
        let (total, allowed) = (total(row), total((0..=k).filter_map(|j| rounding.radius_at(k, j, &row[j]))));
        if total > &allowed + Rational::ONE || total < Rational::ONE - &allowed {
            refuse!("row {}: Mann weights must sum to 1, and these sum to {}", k + 1, to_f64(&total));
        }
    }
    Ok(())
}
