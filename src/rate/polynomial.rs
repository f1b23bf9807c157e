//! Bounds C/(n + s)ᵖ, and those that the worst cases meet exactly.

use super::pieces::Pieces;
use super::settings::SEARCH;
use super::system::{Plan, System};
use super::{MEMORIES, Search};
use crate::exact::Polynomial;
use crate::to_f64;

/// What is tried for one order: the degrees above that order of the potential, the multipliers and the limit.
#[derive(Clone, Copy)]
struct Shape {
    extra: [usize; 2],
    has_divisors: bool,
    growth: usize,
}

impl Shape {
    fn plan(self, weight: &Polynomial) -> Plan {
        let limit = Polynomial::n_plus(1).power(self.growth);
        let degrees = self.extra.map(|extra| weight.degree() + self.growth + extra);
        Plan { has_divisors: self.has_divisors, ..Plan::new(degrees, weight * &limit, limit) }
    }
}

impl<'a> Search<'a> {
    pub(super) fn polynomial(&self) {
        let [to_meet, to_begin, to_improve, to_shift] = SEARCH.polynomial_shares;
        if self.cases.inverse().is_some_and(|weight| self.effort.within(to_meet, || self.meet(&weight))) {
            return;
        }
        let first = |order: usize, share: f64| self.effort.within(share, || self.improve(order, None));
        let suggested = self.cases.slope().map_or(1, |slope| (slope + SEARCH.slope_allowance).max(1.0) as usize);
        let likely = suggested.min(SEARCH.most_order);
        let Some(mut order) = (1..=likely).rev().find(|&order| first(order, to_begin * self.opening)) else { return };
        let share = |order: usize| SEARCH.higher_order_shares[usize::from(!self.cases.may_beat(order))];
        while order >= likely && order < SEARCH.most_order && first(order + 1, share(order)) {
            order += 1;
        }
        let known = self.best.borrow().as_ref().map(|best| (to_f64(&best.gain()), best.system.count));
        self.effort.within(to_improve, || self.improve(order, known));
        self.effort.within(to_shift, || self.shift(order));
    }

    /// From the cheapest, for as long as the stage lasts.
    fn shapes(&self, order: usize) -> impl Iterator<Item = (&'a Pieces, Shape)> {
        let mut shapes = Vec::new();
        for (depth, pieces) in (0..MEMORIES).filter_map(|depth| Some((depth, self.pieces(depth, true)?))) {
            let counts = [pieces.terms.len(), pieces.parts[1].facts.len() + pieces.parts[2].facts.len()];
            let divisor = pieces.parts[1].divisor.degree();
            for &(extra, has_divisors) in
                SEARCH.forms[..SEARCH.forms.len() - depth].iter().filter(|form| !form.1 || divisor > 0)
            {
                for growth in 0..=pieces.has_constants.into() {
                    let unknowns: usize =
                        counts.iter().zip(extra).map(|(count, extra)| count * (order + growth + extra + 1)).sum();
                    let more = if has_divisors { counts[1] * divisor } else { 0 };
                    let cost = (unknowns + more) * pieces.parts[1].size;
                    shapes.push((cost, pieces, Shape { extra, has_divisors, growth }));
                }
            }
        }
        shapes.sort_by_key(|(cost, ..)| *cost);
        shapes.into_iter().map(|(_, pieces, shape)| (pieces, shape)).take_while(|_| self.effort.is_left())
    }

    /// Proves 1/`weight`, if it can.
    fn meet(&self, weight: &Polynomial) -> bool {
        self.shapes(weight.degree()).any(|(pieces, shape)| {
            self.say("to prove the exact worst case", pieces, &shape.plan(weight));
            self.prove(pieces, &shape.plan(weight))
        })
    }

    /// Proves C/nᵖ with the first shape that can. If a c is `known`, with the unknowns of its system, it takes every larger shape that
    /// does better.
    fn improve(&self, order: usize, known: Option<(f64, usize)>) -> bool {
        let weight = Polynomial::n_plus(0).power(order);
        let most = self.cases.most_gain(&Plan::new([0, 0], weight.clone(), Polynomial::one()));
        let mut least = known.map(|(gain, _)| SEARCH.least_gain * gain);
        for (pieces, shape) in self.shapes(order) {
            let is_larger = |system: &System| known.is_none_or(|(_, count)| system.count > count);
            let Some(system) = System::new(pieces, &shape.plan(&weight)).filter(is_larger) else { continue };
            let wanted = least
                .unwrap_or(if most.is_finite() { most } else { to_f64(&system.gain_scale()) } / SEARCH.most_looseness);
            if wanted > most {
                break;
            }
            self.say(&format!("the order {order}"), pieces, &system.plan);
            match self.prove_best(&system, wanted) {
                Some(_) if known.is_none() => return true,
                gain => least = gain.map(|gain| SEARCH.least_gain * gain).or(least),
            }
        }
        false
    }

    /// From C/nᵖ to C/(n + s)ᵖ, for the largest whole s that it can.
    fn shift(&self, order: usize) {
        let Some((pieces, plan)) = self.best_plan() else { return };
        let shifted = |shift: usize| {
            let weight = Polynomial::n_plus(shift).power(order).scaled(&plan.weight.leading());
            Plan { weight: &weight * &plan.limit, ..plan.clone() }
        };
        let is_possible = |shift: &usize| self.cases.most_gain(&shifted(*shift)) > 1.0 - 1e-6;
        let (mut low, mut high) = (0, (1..1000).take_while(is_possible).last().unwrap_or(0));
        let mut next = high;
        while low < high && self.effort.is_left() {
            match self.prove(pieces, &shifted(next)) {
                true => low = next,
                false => high = next - 1,
            }
            next = (low + high).div_ceil(2);
        }
    }
}
