//! Works out the expressions that are numbers.

use super::history::History;
use crate::exact::MAX_BITS;
use crate::language::check::program::Program;
use crate::language::numbers::arithmetic::Arithmetic;
use crate::language::numbers::coefficient::Rounding;
use crate::language::syntax::tree::{Expression, Function, Node, Reference, Span, Statement};
use crate::{Error, Result, text};

/// In a run with n as a symbol, the machine counts this for n. No fixed index comes near it.
pub const FAR: usize = 1 << 24;

pub struct Numbers<'a, T> {
    pub program: &'a Program,
    pub steps: usize,
    /// The value of n. It is more than `steps` in a run that is cut short.
    pub length: usize,
    /// k, while the steps run.
    pub step: Option<usize>,
    /// One for each variable.
    pub values: Vec<History<T>>,
    /// What the search has given each unknown: one number, or one for each index from 0.
    pub unknowns: Vec<Vec<T>>,
    /// In a run with n as a symbol, n − [`FAR`]: what k and n are more than the machine counts.
    pub offset: Option<T>,
    pub rounding: Rounding,
}

impl<'a, T: Arithmetic> Numbers<'a, T> {
    /// Before the steps, with no value set.
    pub fn new(program: &'a Program, steps: usize) -> Self {
        let (values, (unknowns, rounding)) = (vec![History::new(); program.variables.len()], Default::default());
        Self { program, steps, length: steps, step: None, values, unknowns, offset: None, rounding }
    }

    /// " at k = 3", while the steps run.
    pub fn when(&self) -> String {
        self.step.map_or_else(String::new, |k| format!(" at k = {}", self.count(k as i64)))
    }

    fn is_symbol(&self, count: i64) -> bool {
        self.offset.is_some() && count > FAR as i64 / 2
    }

    /// "3", or "n+1".
    fn count(&self, count: i64) -> String {
        match count - FAR as i64 {
            _ if !self.is_symbol(count) => count.to_string(),
            0 => "n".into(),
            shift => format!("n{shift:+}"),
        }
    }

    /// Its text, with the present k and n put in.
    pub fn spelled(&self, expression: &Expression) -> String {
        let named = expression.reference().and_then(|name| Some(self.label(name.variable, self.index(name).ok()?)));
        named.unwrap_or_else(|| self.spelled_within(&expression.span, std::slice::from_ref(expression)))
    }

    pub fn spelled_within(&self, span: &Span, parts: &[Expression]) -> String {
        let mut parts: Vec<&Expression> = parts.iter().flat_map(Expression::outside_indices).collect();
        parts.sort_by_key(|part| part.span.start);
        let (mut text, mut at) = (String::new(), span.start);
        for part in parts.into_iter().filter(|part| std::sync::Arc::ptr_eq(&part.span.text, &span.text)) {
            let bracketed = |text: String| if text.contains(['+', '-']) { format!("({text})") } else { text };
            let count = |count: usize| bracketed(self.count(count as i64));
            let replacement = match &part.node {
                Node::Name(name) => self.index(name).ok().map(|index| self.label(name.variable, index)),
                Node::Step => self.step.map(count),
                Node::Steps => Some(count(self.length)),
                _ => None,
            };
            if let Some(replacement) = replacement.filter(|_| at <= part.span.start && part.span.end <= span.end) {
                text.extend([&span.text[at..part.span.start], &replacement]);
                at = part.span.end;
            }
        }
        (text + &span.text[at..span.end]).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// The value of a k or an n that the machine counts.
    #[inline(always)]
    fn counted(&self, count: usize) -> T {
        match &self.offset {
            None => T::whole(count as i64),
            Some(offset) => offset.add(&T::whole(count as i64)),
        }
    }

    #[cold]
    fn not_rational(span: &Span) -> Error {
        span.error(
            "this is no ratio of polynomials in k, and a bound for every n needs step sizes that are such ratios",
        )
    }

    /// "k runs from 0 to 4"
    pub fn range_of_k(&self) -> String {
        let first = self.program.first_step;
        format!("k runs from {first} to {}", (first + self.steps) as i64 - 1)
    }

    /// The steps after this one. `None` outside the steps.
    pub fn steps_left(&self) -> Option<usize> {
        self.step.map(|k| self.program.first_step + self.steps - k - 1)
    }

    /// The variable and the index of each value that `statement` reads now.
    pub fn reads(&self, statement: &Statement) -> Result<Vec<(usize, i64)>> {
        statement.references().map(|read| Ok((read.variable, self.index(read)?))).collect()
    }

    #[cold]
    fn too_large(&self, span: &Span) -> Error {
        span.too_large(format!("this number is too large or too long{}: the limit is {MAX_BITS} bits", self.when()))
    }

    #[cold]
    pub fn division_by_zero(&self, divisor: &Span) -> Error {
        let hint = if self.step == Some(0) { "; k counts from 0, so write k+1 where a paper starts at 1" } else { "" };
        divisor.error(format!("this divides by zero{}{hint}", self.when()))
    }

    #[cold]
    pub fn unset(&self, reference: &Reference, index: i64, span: &Span) -> Error {
        let value = self.label(reference.variable, index);
        let variable = &self.program.variables[reference.variable];
        let entries = self.program.setters(reference.variable).filter(|entry| entry.is_listed).count();
        let hint = match () {
            () if entries > 0 => format!("; the list has only the indices 0 to {}", entries - 1),
            () if !variable.is_assigned => "; an unknown has the indices 0 to n−1".into(),
            () if variable.is_sequence && index <= 0 => format!("; give it a first value, as in {value} = 1"),
            () if self.program.each_step.is_empty() && self.program.mentions_length() => {
                "; n is the number of steps, and the step is k, as in y[k+1] = T(y[k])".into()
            }
            () if variable.is_point && self.step == Some(0) && reference.plain_index == Some([0, 1]) => {
                format!(
                    "; the start is {0}[0] and k counts from 0, so if a paper starts at {0}[1], write {0}[0] for that, and k+1 for its k in the weights",
                    variable.name
                )
            }
            () if self.step.is_none() && self.program.is_stepped(reference.variable) => {
                format!("; statements run in the order written, and {}", self.range_of_k())
            }
            () => "; statements run in the order written".into(),
        };
        span.error(format!("{value} is used before it is set{}{hint}", self.when()))
    }

    pub fn label(&self, variable: usize, index: i64) -> String {
        let declared = &self.program.variables[variable];
        match (self.is_symbol(index), declared.is_halfway) {
            (false, _) => declared.label(index),
            (_, false) => format!("{}[{}]", declared.name, self.count(index)),
            _ => format!("{}[n{:+}/2]", declared.name, 2 * (index - FAR as i64) - 1),
        }
    }

    #[inline]
    pub fn index(&self, reference: &Reference) -> Result<i64> {
        match reference.plain_index {
            Some([slope, offset]) => Ok(slope * self.step.unwrap_or(0) as i64 + offset),
            None => self.computed_index(reference),
        }
    }

    /// Halves are rounded up, so that −1/2 is the last index before the start.
    fn computed_index(&self, reference: &Reference) -> Result<i64> {
        let Some(index) = &reference.index else { return Ok(0) };
        let mut value = self.value(index)?;
        if self.program.variables[reference.variable].is_halfway {
            value = value.add(&T::whole(1).divide(&T::whole(2)));
        }
        if let Some(offset) = self.offset.as_ref().filter(|_| value.varies()) {
            value = value.add(&offset.negate());
        }
        value.as_whole().ok_or_else(|| {
            let (shown, when) = (text::short(value.float()), self.when());
            index.span.error(format!("this index is not a whole number{when}: it is {shown}; floor(…) rounds it down"))
        })
    }

    /// Most expressions are leaves, which are not worth a call.
    #[inline(always)]
    pub fn value(&self, expression: &Expression) -> Result<T> {
        match &expression.node {
            Node::Literal(literal) => Ok(T::literal(literal)),
            Node::Step => Ok(self.counted(self.step.unwrap_or(0))),
            _ => self.computed_value(expression),
        }
    }

    fn computed_value(&self, expression: &Expression) -> Result<T> {
        let span = &expression.span;
        let bounded = |value: T| if value.is_too_large() { Err(self.too_large(span)) } else { Ok(value) };
        match &expression.node {
            Node::Literal(_) | Node::Step => self.value(expression),
            Node::Steps => Ok(self.counted(self.length)),
            Node::Length => Ok(self.counted(self.length + 1)),
            Node::Pi => Ok(self.at_source(T::pi())),
            Node::Name(reference) => {
                let index = self.index(reference)?;
                let given = || self.unknowns.get(reference.variable)?.get(usize::try_from(index).ok()?);
                let value = self.values[reference.variable].get(index).or_else(given);
                value.cloned().ok_or_else(|| self.unset(reference, index, span))
            }
            Node::Sum(terms) => terms.iter().try_fold(T::whole(0), |sum, (is_subtracted, term)| {
                let term = self.value(term)?;
                bounded(sum.add(&if *is_subtracted { term.negate() } else { term }))
            }),
            Node::Product(factors) => self.scaled(T::whole(1), factors, span),
            Node::Power(parts) => {
                Ok(self.at_source(self.power(self.value(&parts[0])?, self.value(&parts[1])?, span)?))
            }
            Node::Call(function, arguments) => bounded(self.at_source(self.call(*function, arguments, span)?)),
            Node::List(values) => values
                .get(self.step.unwrap_or(0))
                .map_or_else(|| Err(span.error("the list is too short")), |value| self.value(value)),
            Node::Operator { .. } | Node::Ask(..) => Err(span.error("a number is needed here, and this is a point")),
        }
    }

    /// For a number that may have just become irrational.
    #[inline(always)]
    pub fn at_source(&self, number: T) -> T {
        if self.rounding == Rounding::AtSource { number.with_stand_in() } else { number }
    }

    /// `product` times those of the factors that are numbers.
    pub fn scaled(&self, product: T, factors: &[(bool, Expression)], span: &Span) -> Result<T> {
        factors.iter().filter(|(_, factor)| !factor.is_point).try_fold(product, |product, (divides, factor)| {
            let product = match self.value(factor)? {
                value if !divides => product.multiply(&value),
                value if value.is_zero() => return Err(self.division_by_zero(&factor.span)),
                value => product.divide(&value),
            };
            if product.is_too_large() { Err(self.too_large(span)) } else { Ok(product) }
        })
    }

    fn power(&self, base: T, exponent: T, span: &Span) -> Result<T> {
        if exponent.varies() || (base.varies() && exponent.as_whole().is_none()) {
            return Err(Self::not_rational(span));
        } else if exponent.is_negative() && base.is_zero() {
            return Err(self.division_by_zero(span));
        } else if exponent.as_whole().is_none() && base.is_negative() {
            return Err(span.error(format!("a negative number needs a whole exponent{}", self.when())));
        }
        base.power(&exponent).ok_or_else(|| self.too_large(span))
    }

    fn call(&self, function: Function, arguments: &[Expression], span: &Span) -> Result<T> {
        let first = self.value(&arguments[0])?;
        let outside =
            |what: &str| Err(span.error(format!("this takes {what} of {}{}", text::short(first.float()), self.when())));
        let computed = |value: &T, function| match value.varies() {
            true => Err(Self::not_rational(span)),
            false => value.function(function).ok_or_else(|| self.too_large(span)),
        };
        match function {
            Function::Min | Function::Max => arguments[1..].iter().try_fold(first.clone(), |best, next| {
                let next = self.value(next)?;
                Ok(if next.add(&best.negate()).is_negative() == (function == Function::Min) { next } else { best })
            }),
            Function::Abs => Ok(if first.is_negative() { first.negate() } else { first }),
            Function::Mod => match self.value(&arguments[1])? {
                period if period.is_zero() => Err(self.division_by_zero(&arguments[1].span)),
                period => Ok(first.add(&computed(&first.divide(&period), Function::Floor)?.multiply(&period).negate())),
            },
            Function::GeometricSum => {
                let terms = self.value(&arguments[1])?;
                match terms.as_whole().and_then(|count| u64::try_from(count).ok()) {
                    None if terms.varies() => {
                        (first.as_whole() == Some(1)).then_some(terms).ok_or_else(|| Self::not_rational(span))
                    }
                    Some(count) => geometric_sum(&first, count).ok_or_else(|| self.too_large(span)),
                    None => Err(arguments[1]
                        .span
                        .error(format!("the number of terms must be whole and not negative{}", self.when()))),
                }
            }
            _ if first.varies() => Err(Self::not_rational(span)),
            Function::Sqrt if first.is_negative() => outside("the square root"),
            Function::Log if first.is_negative() || first.is_zero() => outside("the logarithm"),
            _ => computed(&first, function),
        }
    }
}

/// 1 + x + … + x^(count−1), by doubling, which does not cancel near x = 1.
fn geometric_sum<T: Arithmetic>(x: &T, count: u64) -> Option<T> {
    let (mut power, mut sum) = (T::whole(1), T::whole(0));
    for bit in (0..u64::BITS - count.leading_zeros()).rev() {
        (sum, power) = (sum.multiply(&power.add(&T::whole(1))), power.multiply(&power));
        if count >> bit & 1 == 1 {
            (sum, power) = (sum.add(&power), power.multiply(x));
        }
        (!sum.is_too_large()).then_some(())?;
    }
    Some(sum)
}
