//! Polynomials and their ratios as a person writes them: in factors, with whole numbers.

use std::fmt;

use dashu_base::{Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::{Fraction, Polynomial, Rational, over_common_denominator};

/// A linear factor a·n + b is looked for with a up to this.
const MOST_SLOPE: usize = 6;

/// A number times powers of polynomials that have whole coefficients with no common factor.
struct Factored {
    content: Rational,
    factors: Vec<(Polynomial, usize)>,
}

/// The number that leaves whole coefficients with no common factor and a positive leading one, and that polynomial.
fn primitive(polynomial: &Polynomial) -> (Rational, Polynomial) {
    let (whole, below) = over_common_denominator(polynomial.coefficients().iter());
    let nonzero = whole.iter().filter(|coefficient| !coefficient.is_zero());
    let common = nonzero.fold(UBig::ZERO, |common, coefficient| common.gcd(coefficient.unsigned_abs()));
    let content = Rational::from_parts(common.into(), below) * polynomial.leading().signum();
    (content.clone(), if polynomial.is_zero() { Polynomial::one() } else { polynomial.scaled(&content.pow(-1)) })
}

impl Factored {
    fn of(polynomial: &Polynomial) -> Self {
        let ((content, mut rest), mut factors) = (primitive(polynomial), Vec::new());
        for slope in (1..=MOST_SLOPE).map(Rational::from) {
            // Its whole roots are those of `rest`, times the slope.
            let stretched =
                rest.coefficients().iter().zip(0..).map(|(coefficient, power)| coefficient / slope.pow(power));
            let roots = (rest.degree() > 1).then(|| Polynomial::new(stretched.collect()).roots(&IBig::from(-200)));
            for root in roots.into_iter().flatten().rev() {
                let (factor, mut power) = (primitive(&Polynomial::n_plus(-Rational::from(root) / &slope)).1, 0);
                while let (quotient, remainder) = rest.divided(&factor)
                    && remainder.is_zero()
                {
                    (rest, power) = (quotient, power + 1);
                }
                factors.extend((power > 0).then_some((factor, power)));
            }
        }
        factors.extend((rest.degree() > 0).then_some((rest, 1)));
        Self { content, factors }
    }
}

/// With whole coefficients, from the highest power down.
fn expanded(polynomial: &Polynomial) -> String {
    let term = |(power, coefficient): (usize, &Rational)| {
        let (sign, size) =
            (if super::is_negative(coefficient) { "-" } else { "+" }, coefficient.numerator().unsigned_abs());
        let factor = if size.is_one() { String::new() } else { format!("{size}*") };
        match power {
            0 => format!("{sign}{size}"),
            1 => format!("{sign}{factor}n"),
            _ => format!("{sign}{factor}n^{power}"),
        }
    };
    let terms = polynomial.coefficients().iter().enumerate().rev().filter(|(_, coefficient)| !coefficient.is_zero());
    terms.map(term).collect::<String>().trim_start_matches('+').into()
}

/// The factors of a product, with brackets where they need them.
fn product(number: UBig, factors: &[(Polynomial, usize)]) -> Vec<String> {
    let bracketed = |text: String| if text.contains(['+', '-']) { format!("({text})") } else { text };
    // A paper has 4n + 2, and 3(n + 1).
    if let [(only, 1)] = factors
        && only.degree() == 1
        && !only.leading().is_one()
        && number < 10_u8.into()
    {
        return vec![bracketed(expanded(&only.scaled(&number.into())))];
    }
    let power = |(factor, power): &(Polynomial, usize)| match (bracketed(expanded(factor)), power) {
        (text, 1) => text,
        (text, _) => format!("{text}^{power}"),
    };
    let number = (!number.is_one() || factors.is_empty()).then(|| number.to_string());
    number.into_iter().chain(factors.iter().map(power)).collect()
}

impl Fraction {
    /// Whether it has a minus sign, and the factors above and below the line. There are none below if that is 1.
    pub fn in_factors(&self) -> (bool, [Vec<String>; 2]) {
        let [above, below] = [self.above(), self.below()].map(Factored::of);
        let content = above.content / below.content;
        let mut sides = [
            product(content.numerator().unsigned_abs(), &above.factors),
            product(content.denominator().clone(), &below.factors),
        ];
        sides[1].retain(|factor| factor != "1");
        (super::is_negative(&content), sides)
    }
}

/// As the language reads it.
impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (is_negative, [above, below]) = self.in_factors();
        let (sign, above, rest) = (if is_negative { "-" } else { "" }, above.join("*"), below.join("*"));
        match &below[..] {
            [] => write!(f, "{sign}{above}"),
            [only] if only.starts_with('(') || !only.contains('*') => write!(f, "{sign}{above}/{rest}"),
            _ => write!(f, "{sign}{above}/({rest})"),
        }
    }
}
