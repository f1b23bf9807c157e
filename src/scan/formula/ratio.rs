//! Finds a ratio of polynomials with simple coefficients through some values.
//!
//! The value v is P/Q where the monomials of P, and v times those of Q, are linearly dependent. These terms are taken in order of
//! degree, so the first dependence is the simplest.

use dashu_base::Abs;

use crate::exact::{is_negative, over_common_denominator};
use crate::linalg::{add_multiple, dot, norm};
use crate::rate::recognised;
use crate::scan::settings::SCAN;
use crate::{Rational, to_f64};

/// The power of each variable.
type Monomial = Vec<u32>;
/// The values of the variables, and the value there.
pub type Datum = (Vec<f64>, f64);

/// Each coefficient is a whole number.
#[derive(Debug, Clone, PartialEq)]
pub struct Polynomial(Vec<(Rational, Monomial)>);

#[derive(Debug, Clone)]
pub struct Ratio {
    pub above: Polynomial,
    pub below: Polynomial,
}

fn monomial_at(powers: &Monomial, variables: &[f64]) -> f64 {
    powers.iter().zip(variables).map(|(&power, variable)| variable.powi(power as i32)).product()
}

impl Polynomial {
    pub fn at(&self, variables: &[f64]) -> f64 {
        self.0.iter().map(|(coefficient, powers)| to_f64(coefficient) * monomial_at(powers, variables)).sum()
    }

    pub fn as_constant(&self) -> Option<&Rational> {
        if let [(constant, powers)] = &self.0[..] {
            powers.iter().all(|power| *power == 0).then_some(constant)
        } else {
            None
        }
    }

    /// As the language reads it. The positive terms come first, each side from the highest degree down.
    pub fn text(&self, names: &[String]) -> String {
        let mut terms = self.0.clone();
        terms.sort_by_key(|(coefficient, powers)| {
            (is_negative(coefficient), std::cmp::Reverse((powers.iter().sum::<u32>(), powers.clone())))
        });
        crate::text::sum(terms.iter().map(|(coefficient, powers)| {
            let raised = |(&power, name): (&u32, &String)| {
                (power > 0).then(|| if power == 1 { name.clone() } else { format!("{name}^{power}") })
            };
            let mut factors: Vec<String> = powers.iter().zip(names).filter_map(raised).collect();
            if factors.is_empty() || !coefficient.clone().abs().is_one() {
                factors.insert(0, coefficient.clone().abs().to_string());
            }
            format!("{}{}", if is_negative(coefficient) { "-" } else { "" }, factors.join("*"))
        }))
    }
}

impl Ratio {
    pub fn constant(value: &Rational) -> Self {
        let whole = |number: Rational| Polynomial(vec![(number, Vec::new())]);
        Self { above: whole(value.numerator().clone().into()), below: whole(value.denominator().clone().into()) }
    }

    pub fn at(&self, variables: &[f64]) -> f64 {
        self.above.at(variables) / self.below.at(variables)
    }

    pub fn terms(&self) -> usize {
        self.above.0.len() + self.below.0.len()
    }

    /// Those that the data suggest. The caller must test them.
    pub fn through(data: &[Datum]) -> Vec<Self> {
        let Some((first, _)) = data.first() else { return Vec::new() };
        let varying: Vec<usize> =
            (0..first.len()).filter(|&i| data.iter().any(|(variables, _)| variables[i] != first[i])).collect();
        let mut monomials = vec![vec![0; first.len()]];
        let degree = SCAN.degrees[usize::from(varying.len() > 2)];
        for &variable in &varying {
            let raised = |lower: &Monomial| {
                let powers = 1..=degree - lower.iter().sum::<u32>();
                Vec::from_iter(powers.map(|power| [&lower[..variable], &[power], &lower[variable + 1..]].concat()))
            };
            monomials.extend(monomials.iter().flat_map(raised).collect::<Vec<_>>());
        }
        monomials.sort_by_key(|powers| (powers.iter().sum::<u32>(), powers.iter().max().copied()));
        let (one, all) = (&monomials[0], |is_below: bool| monomials.iter().map(move |powers| (is_below, powers)));
        // One over a polynomial and a polynomial need the fewest data. The power of the value weighs each datum's error alike.
        let orders: [(Vec<Term>, f64); 3] = [
            ([(false, one)].into_iter().chain(all(true)).collect(), 0.0),
            ([(true, one)].into_iter().chain(all(false)).collect(), 1.0),
            (all(false).zip(all(true)).flat_map(<[Term; 2]>::from).collect(), 0.5),
        ];
        orders.iter().flat_map(|(terms, power)| relations(data, terms, *power)).collect()
    }
}

/// A monomial, with whether it is below the line.
type Term<'a> = (bool, &'a Monomial);

/// Gram and Schmidt's process, which keeps how each vector of its basis comes from the columns.
#[derive(Default)]
struct Span {
    basis: Vec<[Vec<f64>; 2]>,
    columns: usize,
}

impl Span {
    /// The length of what the earlier columns leave of this one, and the combination of all that this is.
    fn add(&mut self, mut column: Vec<f64>) -> (f64, Vec<f64>) {
        let mut weights = [vec![0.0; self.columns], vec![1.0]].concat();
        for [unit, of_unit] in self.basis.iter().chain(&self.basis) {
            let share = dot(&column, unit);
            add_multiple(&mut column, -share, unit);
            add_multiple(&mut weights, -share, of_unit);
        }
        let length = norm(&column);
        let scaled = |vector: &[f64]| vector.iter().map(|entry| entry / length).collect();
        self.basis.extend((length > SCAN.dependent.powi(2)).then(|| [scaled(&column), scaled(&weights)]));
        self.columns += 1;
        (length, weights)
    }
}

fn relations(data: &[Datum], terms: &[Term], power: f64) -> Vec<Ratio> {
    let column = |&(is_below, powers): &Term| {
        let entry = |(variables, value): &Datum| {
            monomial_at(powers, variables) * if is_below { -value } else { 1.0 } / value.abs().powf(power)
        };
        let entries: Vec<f64> = data.iter().map(entry).collect();
        let length = norm(&entries).max(f64::MIN_POSITIVE);
        (entries.iter().map(|entry| entry / length).collect::<Vec<f64>>(), length)
    };
    let (columns, mut span): (Vec<_>, _) = (terms.iter().map(column).collect(), Span::default());
    let dependences =
        columns.iter().map(|(column, _)| span.add(column.clone())).filter(|(rest, _)| *rest < SCAN.dependent);
    let supports = dependences.map(|(_, weights)| {
        let largest = weights.iter().fold(0.0, |largest, weight| weight.abs().max(largest));
        Vec::from_iter((0..weights.len()).filter(|&term| weights[term].abs() > SCAN.negligible * largest))
    });
    let has_both_sides =
        |support: &Vec<usize>| [false, true].iter().all(|side| support.iter().any(|&term| terms[term].0 == *side));
    let simplified = |support: Vec<usize>| {
        let mut span = Span::default();
        let (_, weights) = support.iter().map(|&term| span.add(columns[term].0.clone())).last().unwrap_or_default();
        let weights: Vec<f64> = weights.iter().zip(&support).map(|(weight, &term)| weight / columns[term].1).collect();
        let least = weights.iter().map(|weight| weight.abs()).fold(f64::INFINITY, f64::min);
        let at_share = |share: &f64| {
            let simple: Vec<Rational> =
                weights.iter().map(|weight| recognised(weight / least, *share)).collect::<Option<_>>()?;
            let whole = over_common_denominator(simple.iter()).0;
            let side = |is_below: bool, sign: i8| {
                let on_side = support.iter().zip(&whole).filter(|(term, _)| terms[**term].0 == is_below);
                Polynomial(
                    on_side.map(|(&term, weight)| (Rational::from(weight * sign), terms[term].1.clone())).collect(),
                )
            };
            let sign = if side(true, 1).at(&data[0].0) < 0.0 { -1 } else { 1 };
            Some(Ratio { above: side(false, sign), below: side(true, sign) })
        };
        SCAN.coefficient_shares.iter().filter_map(at_share).collect::<Vec<_>>()
    };
    supports
        .filter(has_both_sides)
        .take(3)
        .filter(|support| support.len() <= SCAN.most_terms)
        .flat_map(simplified)
        .collect()
}
