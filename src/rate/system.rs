//! The three conditions as matrices of polynomials, whose coefficients are linear in those of the potential and the multipliers.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::pieces::{Piece, Pieces, Place};
use crate::Rational;
use crate::exact::{Equations, Fraction, Linear, Polynomial, over_common_denominator};
use crate::statement::induction::{Induction, Term};
use crate::verify::rate::RateProof;

/// The unknown that is always 1.
pub const ONE: usize = 0;
/// The unknown c in the weight c·w(n).
pub const GAIN: usize = 1;

/// What is fixed before a search for the rest of a proof.
#[derive(Debug, Clone)]
pub struct Plan {
    pub potential_degree: usize,
    pub multiplier_degree: usize,
    /// Whether the multipliers are over the denominator of the steps. Their degree is then that of the ratio.
    pub has_divisors: bool,
    pub weight: Polynomial,
    pub limit: Polynomial,
    pub factor: Rational,
}

impl Plan {
    pub fn new([potential_degree, multiplier_degree]: [usize; 2], weight: Polynomial, limit: Polynomial) -> Self {
        Self { potential_degree, multiplier_degree, has_divisors: false, weight, limit, factor: Rational::ONE }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Term(Term),
    /// In this window, of this fact.
    Multiplier(usize, usize),
}

/// The coefficients of one polynomial in t, each `scale` times an unknown.
#[derive(Debug, Clone)]
pub struct Group {
    pub role: Role,
    pub unknowns: Range<usize>,
    scale: Rational,
}

/// A matrix that must be semidefinite at every whole t ≥ 0, once it has the sign of `sign`.
#[derive(Clone)]
pub struct Condition {
    /// The coefficients of the entries (i, j) with j ≤ i. The last of each is not zero.
    pub entries: BTreeMap<(usize, usize), Vec<Linear>>,
    pub sign: Polynomial,
}

#[derive(Clone)]
pub struct System<'a> {
    pub pieces: &'a Pieces,
    pub plan: Plan,
    pub groups: Vec<Group>,
    /// They have only the unknowns that the equations leave free.
    pub conditions: Vec<Condition>,
    pub equations: Equations,
    pub count: usize,
    /// A proof is this many times a solution.
    pub unit: Rational,
}

#[derive(Default)]
struct Sum(BTreeMap<Place, Vec<Linear>>);

impl Sum {
    fn add(&mut self, piece: &Piece, weight: &Polynomial, unknown: usize) {
        for (place, entry) in piece {
            let (product, sums) = (entry * weight, self.0.entry(*place).or_default());
            sums.resize(sums.len().max(product.coefficients().len()), Linear::default());
            sums.iter_mut().zip(product.coefficients()).for_each(|(sum, term)| sum.add(unknown, term.clone()));
        }
    }

    /// Adds `factor` times the group's polynomial at t + `shift`, times the piece.
    fn add_group(&mut self, piece: &Piece, group: &Group, shift: usize, factor: &Polynomial) {
        for (power, unknown) in group.unknowns.clone().enumerate() {
            self.add(piece, &(&Polynomial::n_plus(shift).power(power).scaled(&group.scale) * factor), unknown);
        }
    }
}

impl<'a> System<'a> {
    /// `None` if the function values cannot cancel.
    pub fn new(pieces: &'a Pieces, plan: &Plan) -> Option<Self> {
        let (first, minus) = (pieces.induction.first, -&Polynomial::one());
        let (groups, conditions, equations) = Default::default();
        let mut system =
            Self { pieces, plan: plan.clone(), groups, conditions, equations, count: GAIN + 1, unit: Rational::ONE };
        // Each condition is multiplied by the divisor of its multipliers.
        let (mut sums, divisors) = (<[Sum; 3]>::default(), [0, 1, 2].map(|window| system.divisor(window)));
        for (place, (term, size)) in pieces.terms.iter().enumerate() {
            let group = system.group(Role::Term(*term), plan.potential_degree, size);
            let [opening, step, closing] = pieces.parts.each_ref().map(|part| &part.terms);
            sums[0].add_group(&opening[0][place], &group, 0, &minus);
            sums[1].add_group(&step[0][place], &group, 0, &divisors[1].scaled(&plan.factor));
            sums[1].add_group(&step[1][place], &group, 1, &-&divisors[1]);
            sums[2].add_group(&closing[0][place], &group, 0, &divisors[2]);
        }
        for (window, (part, sum)) in pieces.parts.iter().zip(&mut sums).enumerate() {
            let degree = if window == 0 { 0 } else { plan.multiplier_degree + divisors[window].degree() };
            for (fact, piece, size) in &part.facts {
                let group = system.group(Role::Multiplier(window, *fact), degree, size);
                sum.add_group(piece, &group, 0, &minus);
                if !pieces.induction.windows()[window].facts[*fact].is_equality {
                    let entries = [((0, 0), group.unknowns.map(Linear::unit).collect())].into();
                    system.conditions.push(Condition { entries, sign: divisors[window].clone() });
                }
            }
        }
        let signs = [0, 1, 2].map(|window| &pieces.parts[window].denominator * &divisors[window]);
        let (limit, one) = (plan.limit.shifted(first), |window: usize| vec![(Place::Constant, signs[window].clone())]);
        sums[0].add(&one(0), &limit.scaled(&plan.factor.pow(first as isize)), ONE);
        sums[1].add(&one(1), &(&limit.shifted(1) - &limit), ONE);
        let weight = &plan.weight.shifted(first).scaled(&-system.gain_scale()) * &divisors[2];
        sums[2].add(&pieces.measure.0, &weight, GAIN);

        // In the opening only t = 0 counts.
        sums[0].0.values_mut().for_each(|powers| powers.truncate(1));
        let mut zeros = Vec::new();
        for (Sum(sum), sign) in sums.into_iter().zip(&signs) {
            let [mut matrix, mut constant] =
                [(); 2].map(|()| Condition { entries: BTreeMap::new(), sign: sign.clone() });
            for (place, coefficients) in sum {
                match place {
                    Place::Entry(i, j) => _ = matrix.entries.insert((i, j), coefficients),
                    Place::Constant => _ = constant.entries.insert((0, 0), coefficients),
                    Place::Number(_) => zeros.extend(coefficients),
                }
            }
            system.conditions.extend([matrix, constant]);
        }
        system.with_zeros(zeros)
    }

    fn divisor(&self, window: usize) -> Polynomial {
        if self.plan.has_divisors { self.pieces.parts[window].divisor.clone() } else { Polynomial::one() }
    }

    fn group(&mut self, role: Role, degree: usize, size: &Rational) -> Group {
        let group = Group { role, unknowns: self.count..self.count + degree + 1, scale: size.pow(-1) };
        self.count = group.unknowns.end;
        self.groups.push(group.clone());
        group
    }

    /// c is this times its unknown.
    pub fn gain_scale(&self) -> Rational {
        self.pieces.measure.1.pow(-1)
    }

    /// The system with c fixed. Whole numbers on both sides of the bound make the rest of the proof shorter too.
    pub fn with_gain(&self, gain: &Rational) -> Option<Self> {
        let unit = over_common_denominator(self.plan.weight.scaled(gain).coefficients().iter()).1.into();
        Some(Self { unit, ..self.with_value(GAIN, &(gain / self.gain_scale()))? })
    }

    pub fn with_value(&self, unknown: usize, value: &Rational) -> Option<Self> {
        self.with_zeros(vec![[(unknown, Rational::ONE), (ONE, -value)].into_iter().collect()])
    }

    /// The system with c at least this.
    pub fn with_least_gain(&self, least: &Rational) -> Option<Self> {
        let excess = [(GAIN, self.gain_scale()), (ONE, -least)].into_iter().collect();
        let mut system = self.clone();
        system.conditions.push(Condition { entries: [((0, 0), vec![excess])].into(), sign: Polynomial::one() });
        system.with_zeros(Vec::new())
    }

    /// The system of a linear rate whose constant may be as large as it likes: c is 1, and the limit is not bounded.
    pub fn without_limit(&self) -> Option<Self> {
        let has_limit =
            |condition: &Condition| condition.entries.values().flatten().any(|form| form.get(ONE).is_some());
        let conditions = self.conditions.iter().filter(|condition| !has_limit(condition)).cloned().collect();
        Self { conditions, ..self.clone() }.with_gain(&self.gain_scale())
    }

    /// The system in which these are zero, and all that must then be. `None` if that is a contradiction.
    pub fn with_zeros(&self, mut zeros: Vec<Linear>) -> Option<Self> {
        let mut system = self.clone();
        let multipliers = self.groups[..self.pieces.terms.len()].last().map_or(GAIN + 1, |last| last.unknowns.end);
        loop {
            for zero in &zeros {
                let rest = system.equations.reduced(zero);
                if rest.terms().all(|(unknown, _)| unknown == ONE) {
                    rest.is_zero().then_some(())?;
                }
                // The gain is solved for last, and a multiplier first, so that a potential's own numbers are chosen freely.
                system.equations.add(&rest, |unknown| match unknown {
                    ONE => 0.0,
                    GAIN => 1e-200,
                    _ if unknown < multipliers => 1.0,
                    _ => 8.0,
                });
            }
            for Condition { entries, .. } in &mut system.conditions {
                for coefficients in entries.values_mut() {
                    coefficients.iter_mut().for_each(|each| *each = system.equations.reduced(each));
                    coefficients
                        .truncate(coefficients.iter().rposition(|each| !each.is_zero()).map_or(0, |last| last + 1));
                }
                entries.retain(|_, coefficients| !coefficients.is_empty());
            }
            system.conditions.retain(|condition| !condition.entries.is_empty());
            zeros = system.conditions.iter().flat_map(Condition::forced).collect();
            if zeros.is_empty() {
                return Some(system);
            }
        }
    }

    /// This unknown, in terms of the free ones.
    pub fn unknown(&self, place: usize) -> Linear {
        self.equations.reduced(&Linear::unit(place))
    }

    /// Those of every entry of every condition.
    pub fn coefficients(&self) -> impl Iterator<Item = &Linear> {
        self.conditions.iter().flat_map(|condition| condition.entries.values().flatten())
    }

    /// The unknowns that are not solved for, and that some condition has, in order.
    pub fn free(&self) -> Vec<usize> {
        let present: BTreeSet<usize> =
            self.coefficients().flat_map(Linear::terms).map(|(unknown, _)| unknown).collect();
        present.into_iter().filter(|&unknown| unknown != ONE).collect()
    }

    /// The one with these values of the free unknowns.
    pub fn proof(&self, free: Vec<(usize, Rational)>) -> RateProof {
        let mut values = vec![Rational::ZERO; self.count];
        free.into_iter().chain([(ONE, Rational::ONE)]).for_each(|(place, value)| values[place] = value);
        self.equations.mend(&mut values);
        let Induction { memory, first, .. } = self.pieces.induction;
        let weight = self.plan.weight.scaled(&(&values[GAIN] * self.gain_scale() * &self.unit));
        let (limit, factor) = (self.plan.limit.scaled(&self.unit), self.plan.factor.clone());
        let mut proof =
            RateProof { memory, first, potential: Vec::new(), weight, limit, factor, multipliers: Default::default() };
        for Group { role, unknowns, scale } in &self.groups {
            let in_t = Polynomial::new(values[unknowns.clone()].to_vec()).scaled(&(scale * &self.unit));
            let polynomial = in_t.shifted(-(first as i64));
            match *role {
                _ if polynomial.is_zero() => {}
                Role::Term(term) => proof.potential.push((term, polynomial)),
                Role::Multiplier(window, fact) => {
                    let below = self.divisor(window).shifted(-(first as i64));
                    proof.multipliers[window].push((fact, Fraction::new(&polynomial, &below)))
                }
            }
        }
        proof
    }
}

impl Condition {
    pub fn degree(&self) -> usize {
        self.entries.values().map(|entry| entry.len() - 1).max().unwrap_or(0)
    }

    /// An entry's square is at most the product of two on the diagonal: for large t, and at t = 0.
    fn forced(&self) -> Vec<Linear> {
        let mut zeros = Vec::new();
        for (&(i, j), coefficients) in self.entries.iter().filter(|((i, j), _)| i != j) {
            let Some(pair) = self.entries.get(&(i, i)).zip(self.entries.get(&(j, j))) else {
                zeros.extend(coefficients.clone());
                continue;
            };
            zeros.extend(coefficients.iter().skip((pair.0.len() + pair.1.len()) / 2).cloned());
            zeros.extend((pair.0[0].is_zero() || pair.1[0].is_zero()).then(|| coefficients[0].clone()));
        }
        zeros.retain(|form| !form.is_zero());
        zeros
    }
}

/// In [[1 + t², a + b·t + c·t²], [·, d]] the determinant is d(1 + t²) − (a + b·t + c·t²)².
#[test]
fn a_coefficient_is_forced_only_where_the_determinant_would_turn_negative() {
    let ([one, a, b, c, d], zero) = ([ONE, 2, 3, 4, 5].map(Linear::unit), Linear::default());
    let forced = |first: Vec<Linear>| {
        let entries = [((0, 0), first), ((1, 0), vec![a.clone(), b.clone(), c.clone()]), ((1, 1), vec![d.clone()])];
        Condition { entries: entries.into(), sign: Polynomial::one() }.forced()
    };
    assert_eq!(forced(vec![one.clone(), zero.clone(), one.clone()]), std::slice::from_ref(&c));
    // With t² in the place of 1 + t², it is −a² at t = 0.
    assert_eq!(forced(vec![zero.clone(), zero, one]), [c.clone(), a.clone()]);
}
