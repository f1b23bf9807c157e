//! The values that several parameters may take together. The range of each may depend on those before it.

use super::scope::{Known, Scope};
use crate::exact::{Accuracy, Number, from_f64, ratio};
use crate::language::syntax::range::{Parameter, Range};
use crate::language::syntax::tree::Expression;
use crate::{Rational, Result, text, to_f64};

/// An irrational end gives way to the simplest fraction that is inside the range, and within this share of its size.
const IRRATIONAL_END: usize = 1_000_000_000;

#[derive(Debug, Clone, Default)]
pub struct Region {
    pub parameters: Vec<Parameter>,
    pub scope: Scope,
}

/// The range of one parameter, once those before it have their values.
#[derive(Debug, Clone)]
pub enum Extent {
    Interval(Interval),
    List(Vec<Rational>),
}

#[derive(Debug, Clone)]
pub struct Interval {
    /// `None` is infinite.
    pub ends: [Option<Rational>; 2],
    pub is_closed: [bool; 2],
    /// Whether an end stands in for an irrational one.
    pub is_rounded: bool,
}

impl Interval {
    pub fn floats(&self) -> [f64; 2] {
        [(0, f64::NEG_INFINITY), (1, f64::INFINITY)].map(|(end, none)| self.ends[end].as_ref().map_or(none, to_f64))
    }

    fn is_empty(&self) -> bool {
        let [Some(low), Some(high)] = &self.ends else { return false };
        low > high || (low == high && self.is_closed != [true; 2])
    }
}

impl Extent {
    /// The same for a number that may be irrational, and so may be an end that a fraction stands in for.
    pub fn holds(&self, number: &Number) -> bool {
        let reach = dashu_base::Abs::abs(number.value.clone()) * ratio(1, IRRATIONAL_END);
        let is_near = || self.contains(&(&number.value - &reach)) || self.contains(&(&number.value + &reach));
        self.contains(&number.value) || (number.accuracy != Accuracy::Exact && is_near())
    }

    pub fn contains(&self, value: &Rational) -> bool {
        match self {
            Self::List(values) => values.contains(value),
            Self::Interval(Interval { ends: [low, high], is_closed, .. }) => {
                low.as_ref().is_none_or(|low| low < value || (is_closed[0] && low == value))
                    && high.as_ref().is_none_or(|high| value < high || (is_closed[1] && high == value))
            }
        }
    }
}

impl Region {
    /// The parameters keep their order, except that each comes after those that its range needs. One takes the place of a constant of its name.
    pub fn new(mut waiting: Vec<Parameter>, Scope(mut constants): Scope) -> Self {
        constants.retain(|(name, _)| waiting.iter().all(|parameter| parameter.name != *name));
        let (mut region, any) =
            (Self { parameters: Vec::new(), scope: Scope(constants) }, vec![Rational::ONE; waiting.len()]);
        while !waiting.is_empty() {
            let is_known = |formula: &Expression| region.scope.value(formula, None, &region.known(&any)).is_ok();
            let next = waiting.iter().position(|parameter| parameter.formulas().into_iter().all(is_known));
            region.parameters.push(waiting.remove(next.unwrap_or(0)));
        }
        region
    }

    /// The names of the first parameters, with these values.
    pub fn known<'a>(&'a self, values: &'a [Rational]) -> Vec<(&'a str, &'a Rational)> {
        self.parameters.iter().map(|parameter| parameter.name.as_str()).zip(values).collect()
    }

    pub fn is_interval(&self, place: usize) -> bool {
        matches!(self.parameters[place].range, Range::Interval(_))
    }

    /// Whether it is an interval with an infinite end.
    pub fn is_endless(&self, place: usize) -> bool {
        self.is_interval(place) && self.parameters[place].formulas().len() < 2
    }

    /// Whether each end of an interval belongs to it.
    pub fn closed_sides(&self, place: usize) -> [bool; 2] {
        let Range::Interval(ends) = &self.parameters[place].range else { return [true; 2] };
        ends.each_ref().map(|end| end.is_closed && end.value.is_some())
    }

    /// That of the parameter that comes after those with these values. It is an error if it is empty.
    pub fn extent(&self, earlier: &[Rational]) -> Result<Extent> {
        self.scope.extent(&self.parameters[earlier.len()], &self.known(earlier))
    }

    /// The nearest values inside it, one parameter after the other. An open end is kept at a small distance.
    pub fn clamped(&self, values: &[f64]) -> Result<Vec<f64>> {
        let mut inside = Vec::new();
        for value in values {
            let [low, high] = self.closed_ends(&inside)?;
            inside.push(from_f64(value.clamp(low, high)).unwrap_or_default());
        }
        Ok(inside.iter().map(to_f64).collect())
    }

    /// The ends of a closed interval within the [`extent`](Self::extent).
    pub fn closed_ends(&self, earlier: &[Rational]) -> Result<[f64; 2]> {
        let Extent::Interval(interval) = self.extent(earlier)? else {
            let cause = "a search needs an interval; `pep-run scan` goes through a list, and reports its best entry";
            return Err(self.parameters[earlier.len()].span.error(cause));
        };
        let [low, high] = interval.floats();
        let margins = interval.is_closed.map(|is_closed| if is_closed { 0.0 } else { 1e-6 * (high - low).min(1.0) });
        Ok([low + margins[0], high - margins[1]])
    }
}

impl Scope {
    pub fn extent(&self, Parameter { name, span, range }: &Parameter, known: &Known) -> Result<Extent> {
        let number = |formula: &Expression| {
            let number = self.value(formula, None, known)?.number?;
            let is_in_range = number.value.is_zero() || (1e-100..=1e100).contains(&to_f64(&number.value).abs());
            is_in_range
                .then_some(number)
                .ok_or_else(|| formula.span.too_large("this must be zero, or from 1e-100 to 1e100 in size"))
        };
        let ends = match range {
            Range::Interval(ends) => ends,
            Range::List(entries) => {
                let mut values = Vec::new();
                for entry in entries {
                    let number = number(entry)?;
                    if number.accuracy != Accuracy::Exact {
                        let cause =
                            "a list holds fractions; for sqrt(2), let the list hold 2, and take the root in the method";
                        return Err(entry.span.error(cause));
                    }
                    values.push(number.value);
                }
                return Ok(Extent::List(values));
            }
        };
        let mut interval = Interval { ends: [None, None], is_closed: [false; 2], is_rounded: false };
        for (side, end) in ends.iter().enumerate() {
            let Some(mut number) = end.value.as_ref().map(number).transpose()? else { continue };
            if number.accuracy != Accuracy::Exact {
                let reach = dashu_base::Abs::abs(number.value.clone()) * ratio(1, IRRATIONAL_END);
                let inner = if side == 0 { &number.value + reach } else { &number.value - reach };
                (number.value, interval.is_rounded) = (Rational::simplest_in(number.value.clone(), inner), true);
            }
            (interval.ends[side], interval.is_closed[side]) = (Some(number.value), end.is_closed);
        }
        if interval.is_empty() {
            let [low, high] = interval.floats().map(text::short);
            return Err(span.error(format!("the range of {name} is empty: it runs from {low} to {high}")));
        }
        Ok(Extent::Interval(interval))
    }
}
