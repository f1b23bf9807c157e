//! Reads the formula of a bound for every n.

use super::arithmetic::Arithmetic;
use super::symbolic::{Symbolic, Threshold};
use crate::exact::{Fraction, Polynomial};
use crate::language::syntax::parser::expressions;
use crate::language::syntax::tree::{Expression, Node};
use crate::{Rational, Result};

/// The r and the b of a formula r(n)·bⁿ that has only whole numbers, n, `+ - * / ^` and brackets.
pub fn formula(text: &str) -> Result<(Fraction, Rational)> {
    match &expressions(text)?[..] {
        [only] => value_and_base(only, &Threshold::default()).map(|(value, base)| (value.fraction(), base)),
        _ => Err(bad_input!("it must be one formula")),
    }
}

fn value_and_base(expression: &Expression, threshold: &Threshold) -> Result<(Symbolic, Rational)> {
    let (part, one) = (|part| value_and_base(part, threshold), Rational::ONE);
    let value = match &expression.node {
        Node::Literal(literal) => Some((Symbolic::literal(literal), one)),
        Node::Steps => Some((threshold.number(Polynomial::n_plus(0).into()), one)),
        Node::Sum(terms) => {
            let signed = |(is_subtracted, term): &'_ (bool, Expression)| -> Result<Option<Symbolic>> {
                Ok(plain_value(term, threshold)?.map(|value| if *is_subtracted { value.negate() } else { value }))
            };
            let terms = terms.iter().map(signed).collect::<Result<Option<Vec<_>>>>()?;
            let add = |sum: Symbolic, term: &Symbolic| Some(sum.add(term)).filter(|sum| !sum.is_too_large());
            terms.and_then(|terms| terms.iter().try_fold(Symbolic::whole(0), add)).map(|sum| (sum, one))
        }
        Node::Product(factors) => {
            let parts = factors.iter().map(|(_, factor)| part(factor)).collect::<Result<Vec<_>>>()?;
            parts.iter().zip(factors).try_fold((Symbolic::whole(1), one), |(product, base), (factor, (divides, _))| {
                let whole = match (divides, factor) {
                    (true, (value, _)) if value.vanishes() => return None,
                    (true, (value, of_factor)) => (product.divide(value), base / of_factor),
                    (false, (value, of_factor)) => (product.multiply(value), base * of_factor),
                };
                (!whole.0.is_too_large()).then_some(whole)
            })
        }
        Node::Power(parts) if matches!(parts[1].node, Node::Steps) => {
            let base = plain_value(&parts[0], threshold)?.and_then(|base| base.exact().cloned());
            base.filter(|base| !base.is_zero()).map(|base| (Symbolic::whole(1), base))
        }
        Node::Power(parts) => {
            let both = plain_value(&parts[0], threshold)?.zip(plain_value(&parts[1], threshold)?);
            let both = both.filter(|(base, exponent)| !base.vanishes() && exponent.as_whole().is_some());
            both.and_then(|(base, exponent)| base.power(&exponent)).map(|power| (power, one))
        }
        _ => None,
    };
    value.ok_or_else(|| {
        expression.span.error("this is no short ratio of polynomials in n, times a number to the power n")
    })
}

/// `None` if it has a number to the power n.
fn plain_value(expression: &Expression, threshold: &Threshold) -> Result<Option<Symbolic>> {
    value_and_base(expression, threshold).map(|(value, base)| base.is_one().then_some(value))
}
