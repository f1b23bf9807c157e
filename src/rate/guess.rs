//! What the worst cases at a few n suggest, and simple numbers near a computed one.

use super::settings::SEARCH;
use super::system::Plan;
use crate::exact::{Polynomial, bits, from_f64};
use crate::{Rational, to_f64};

/// Positive worst cases, each with its n, in order.
#[derive(Clone, Copy)]
pub struct Cases<'a>(pub &'a [(usize, f64)]);

/// The simplest number between two, with its length in bits. A power of ten counts for little, since it is mostly a unit.
fn shortest(low: f64, high: f64) -> Option<(usize, Rational)> {
    let (low, high, size) = (from_f64(low)?, from_f64(high)?, high.abs().max(1e-300).log10().floor() as isize);
    let scaled = |exponent: isize| {
        let unit = Rational::from(10).pow(exponent);
        let simplest = Rational::simplest_in(&low / &unit, &high / &unit);
        (bits(&simplest) + if exponent == 0 { 0 } else { 3 }, simplest * unit)
    };
    [0, size, size - 1, size - 2].into_iter().map(scaled).min_by_key(|(length, _)| *length)
}

pub fn simplest(low: f64, high: f64) -> Option<Rational> {
    shortest(low, high).map(|(_, decimal)| decimal)
}

/// The simplest number within this share of `value`, if it is too simple to be there by chance.
pub fn recognised(value: f64, share: f64) -> Option<Rational> {
    let (length, decimal) = shortest(value - share * value.abs(), value + share * value.abs())?;
    (2_f64.powi(length as i32) * share < 0.1).then_some(decimal)
}

impl Cases<'_> {
    /// The p of 1/nᵖ between the last two.
    pub fn slope(self) -> Option<f64> {
        let [(n, value), (last_n, last)] = *self.0.last_chunk()?;
        Some((value / last).ln() / ((last_n + 1) as f64 / (n + 1) as f64).ln())
    }

    /// Whether they fall faster than this order, or ever faster, as they do at first where the steps are short.
    pub fn may_beat(self, order: usize) -> bool {
        let earlier = self.0.split_last().and_then(|(_, rest)| Self(rest).slope());
        self.slope().zip(earlier).is_some_and(|(slope, earlier)| slope > earlier.min(order as f64) + 0.1)
    }

    /// No c above this gives a true bound.
    pub fn most_gain(self, Plan { weight, limit, factor, .. }: &Plan) -> f64 {
        let bound =
            |n: usize| to_f64(&limit.at(&n.into())) * to_f64(factor).powi(n as i32) / to_f64(&weight.at(&n.into()));
        let gains = self.0.iter().map(|&(n, value)| bound(n) / value);
        gains.filter(|gain| *gain > 0.0).fold(f64::INFINITY, f64::min)
    }

    /// A simple polynomial whose inverse they all are.
    pub fn inverse(self) -> Option<Polynomial> {
        let late: Vec<_> = self.0.iter().copied().filter(|(n, _)| *n >= SEARCH.first_fitted).collect();
        let fits = |candidate: &Polynomial| {
            late.iter().all(|(n, value)| (value * to_f64(&candidate.at(&(*n).into())) - 1.0).abs() < SEARCH.fit)
        };
        (1..late.len().saturating_sub(2).min(4)).find_map(|degree| {
            let spread: Vec<_> = (0..=degree).map(|place| late[place * (late.len() - 1) / degree]).collect();
            let through = interpolated(&spread)?;
            let size = to_f64(&through.at(&SEARCH.first_fitted.into())).abs();
            let simplified = |radius: f64| {
                let near = |(coefficient, power): (&Rational, i32)| {
                    let radius = radius * size / 4_f64.powi(power);
                    simplest(to_f64(coefficient) - radius, to_f64(coefficient) + radius)
                };
                through.coefficients().iter().zip(0..).map(near).collect::<Option<_>>().map(Polynomial::new)
            };
            let mut candidates = [1e-3, 1e-4, 1e-5, 1e-6].into_iter().filter_map(simplified);
            candidates.find(|candidate| candidate.degree() == degree && fits(candidate))
        })
    }
}

/// The polynomial through the inverses of these values.
fn interpolated(cases: &[(usize, f64)]) -> Option<Polynomial> {
    let (mut sum, mut zero_so_far) = (Polynomial::default(), Polynomial::one());
    for &(n, value) in cases {
        let n = Rational::from(n);
        sum = &sum + &zero_so_far.scaled(&((from_f64(1.0 / value)? - sum.at(&n)) / zero_so_far.at(&n)));
        zero_so_far = &zero_so_far * &Polynomial::n_plus(-n);
    }
    Some(sum)
}

#[test]
fn the_cases_of_a_closed_form_give_it_back() {
    let cases = |formula: fn(f64) -> f64| [1, 2, 3, 4, 6, 9, 14].map(|n| (n, formula(n as f64) * (1.0 + 3e-8)));
    let (descent, halpern) = (cases(|n| 1.0 / (4.0 * n + 2.0)), cases(|n| 4.0 / (n + 1.0).powi(2)));
    assert_eq!(Cases(&descent).inverse(), Some(Polynomial::new(vec![2.into(), 4.into()])));
    assert_eq!(Cases(&cases(|n| 1.0 / n.sqrt())).inverse(), None);
    assert!((Cases(&halpern).slope().unwrap() - 2.0).abs() < 1e-9);
    assert!(Cases(&halpern).may_beat(1) && !Cases(&halpern).may_beat(2));
    // 4/(n+1)² ≤ 1/(c·n²) is hardest at the last n.
    let most = Cases(&halpern).most_gain(&Plan::new([0, 0], Polynomial::n_plus(0).power(2), Polynomial::one()));
    assert!((most - 225.0 / 784.0).abs() < 1e-7);
}

#[test]
fn only_a_number_that_is_simpler_than_chance_is_recognised() {
    assert_eq!(recognised(0.81 + 1e-9, 1e-7), Some(crate::exact::ratio(81, 100)));
    assert_eq!(recognised(2.5e9 + 1.0, 1e-7), Some(2_500_000_000_u32.into()));
    assert_eq!(recognised(2.0_f64.sqrt(), 1e-7), None);
}
