//! Numbers as people type them, taken exactly.

use dashu_int::UBig;

use super::Rational;
use crate::Result;
use crate::error::quoted;

/// Room for the entries of a proof about a designed method, which run to thousands of digits.
const MAX_DIGITS: usize = 100_000;
/// Past the range of `f64`, and small enough that 10^exponent stays cheap.
const MAX_EXPONENT: u32 = 400;

/// How finely a decimal was written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Digits {
    /// The last digit stands for 10^−places.
    pub places: isize,
    /// Digits from the first non-zero one.
    pub significant: usize,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Numeral {
    pub value: Rational,
    /// None for an integer or a fraction, which cannot have been rounded.
    pub decimals: Option<Digits>,
}

/// Reads an integer, a decimal or a fraction exactly: `0.1` is 1/10.
///
/// ```
/// assert_eq!(pep_run::parse_rational("-2.5e-1")?, pep_run::parse_rational("-1/4")?);
/// # Ok::<(), pep_run::Error>(())
/// ```
pub fn parse_rational(text: &str) -> Result<Rational> {
    Numeral::parse(text).map(|numeral| numeral.value)
}

impl Numeral {
    pub fn exact(value: Rational) -> Self {
        Self { value, decimals: None }
    }

    pub fn parse(text: &str) -> Result<Self> {
        let Some((above, below)) = text.split_once('/') else {
            return Self::parse_decimal(text, text);
        };
        let above = Self::parse_decimal(above, text)?.value;
        let below = Self::parse_decimal(below, text)?.value;
        refuse_if!(below.is_zero(), "{} has a zero denominator", quoted(text));
        Ok(Self::exact(above / below))
    }

    fn parse_decimal(part: &str, text: &str) -> Result<Self> {
        let not_a_number = || bad_input!("{} is not a number", quoted(text));
        let is_digits = |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        let (negative, unsigned) = split_sign(part.trim());
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (integer, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let (exponent_negative, exponent) = split_sign(exponent);
        let digits = [integer, fraction].concat();
        if !is_digits(&digits) || !is_digits(exponent) {
            return Err(not_a_number());
        }
        too_large_if!(digits.len() > MAX_DIGITS, "{} has more than {MAX_DIGITS} digits", quoted(text));
        let Some(exponent) = exponent.parse::<u32>().ok().filter(|&size| size <= MAX_EXPONENT) else {
            return Err(too_large!("the exponent of {} is beyond ±{MAX_EXPONENT}", quoted(text)));
        };
        let exponent = if exponent_negative { -(exponent as isize) } else { exponent as isize };
        let places = fraction.len() as isize - exponent;
        let whole: UBig = digits.parse().map_err(|_| not_a_number())?;
        let power = UBig::from(10_u8).pow(places.unsigned_abs());
        let size = if places > 0 { Rational::from_parts(whole.into(), power) } else { Rational::from(whole * power) };
        let significant = digits.trim_start_matches('0').len();
        Ok(Self {
            value: if negative { -size } else { size },
            decimals: (places > 0).then_some(Digits { places, significant }),
        })
    }
}

fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}
