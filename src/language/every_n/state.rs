//! The values that later steps, or the measure, read from earlier steps.
//!
//! A number among them, and the sum of a point's weights, needs a formula in n. That is guessed from a run, and then proved
//! by induction: [`State::holds_at`] is the base, and [`State::require_kept`] the step.

use std::sync::PoisonError;

use dashu_int::IBig;

use super::stepwise::{MOST_FIRST_STEPS, Stepwise};
use super::vectors::Run;
use crate::exact::Fraction;
use crate::language::Arithmetic;
use crate::language::numbers::symbolic::{Symbolic, Threshold};
use crate::language::run::repeats::Repeats;
use crate::language::run::scalars::FAR;
use crate::language::run::stepping::Held;
use crate::language::syntax::tree::{Expression, Node, Span, Statement};
use crate::{Error, Rational, Result, to_f64};

/// A formula is guessed from this many values, after all the steps that may be special.
const GUESSED_FROM: usize = 18;
/// A potential on a longer state would take hours to find.
const MOST_LAG: i64 = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Index {
    /// The next step's k, plus this.
    Moving(i64),
    Fixed(i64),
}

impl Index {
    pub fn at(self, k: usize) -> i64 {
        match self {
            Self::Moving(offset) => k as i64 + offset,
            Self::Fixed(index) => index,
        }
    }
}

#[derive(Clone)]
pub struct Slot {
    pub variable: usize,
    pub index: Index,
    /// The number, or the sum of the point's weights, as a function of the steps done.
    pub weight: Fraction,
    /// Those of a true run, by the steps done.
    weights: Vec<Option<Rational>>,
}

pub struct State {
    pub memory: usize,
    pub slots: Vec<Slot>,
    /// From this n on, the steps of a frame meet no index that the text treats apart.
    pub least_first: IBig,
    /// That of the output of a text on T or A.
    pub output: Index,
}

impl State {
    pub fn of(method: &Stepwise, memory: usize) -> Result<Self> {
        let (program, none, mut idle) = (&method.program, Repeats::default(), method.idle_recorder());
        let mut run = method.machine(&none, &mut idle);
        run.begin()?;
        run.count_from(Threshold::default().number(method.offset()));
        let next = program.first_step as i64;

        let mut written = vec![Vec::new(); program.variables.len()];
        for statement @ Statement { target, span, .. } in &program.each_step {
            let Index::Moving(offset) = index_of(&mut run, &target_of(statement), 0)? else {
                return Err(not_affine(span));
            };
            written[target.variable].push(offset);
        }
        let [earliest, latest] = [Iterator::min, Iterator::max].map(|pick: fn(_) -> _| {
            written.iter().map(|indices| pick(indices.iter().copied())).collect::<Vec<Option<i64>>>()
        });

        // Each read, with how much later than the state it is made, unless only the opening makes it.
        let mut reads = Vec::new();
        let ending = Some(memory as i64 - next);
        reads.extend(program.each_step.iter().flat_map(Statement::parts).map(|part| (part, Some(0))));
        reads.extend(program.after.iter().flat_map(Statement::parts).map(|part| (part, ending)));
        for clause in &program.declared.clauses {
            let delay = if clause.mentions_step() { Some(0) } else { ending.filter(|_| clause.is_final()) };
            for part in clause.sides.iter().flat_map(Expression::all) {
                let earliest =
                    part.reference().and_then(|read| earliest[read.variable]).filter(|_| clause.mentions_step());
                if let Some(earliest) = earliest
                    && matches!(index_of(&mut run, part, 0)?, Index::Moving(offset) if offset > earliest)
                {
                    let cause = "a later step sets this, so the line does not belong to step k; shift its indices";
                    return Err(part.span.error(cause));
                }
                reads.push((part, delay));
            }
        }

        let (mut places, mut special) = (Vec::new(), Vec::new());
        let output = program.output.variable;
        let last_written = latest[output].filter(|_| method.metric.is_some());
        places.extend(last_written.filter(|_| memory == 0).map(|latest| (output, Index::Moving(latest - 1))));
        for (part, delay) in reads {
            let Some(variable) = part.reference().map(|read| read.variable) else { continue };
            match (index_of(&mut run, part, delay.unwrap_or(0))?, earliest[variable].zip(latest[variable])) {
                (_, None) => {}
                (Index::Moving(offset), Some((_, latest))) if latest - offset > MOST_LAG => {
                    return Err(part.span.too_large(format!("this looks back more than {MOST_LAG} steps")));
                }
                (Index::Moving(offset), Some((_, latest))) => {
                    places.extend((offset..latest).map(|offset| (variable, Index::Moving(offset))))
                }
                (Index::Fixed(index), Some((earliest, _))) => {
                    special.push(index - earliest);
                    let may_be_written = index >= earliest + next - i64::from(program.has_schedule_from_zero());
                    places.extend(delay.filter(|_| may_be_written).map(|_| (variable, Index::Fixed(index))));
                }
            }
        }
        for (variable, earliest) in earliest.iter().enumerate().filter_map(|(place, index)| Some((place, (*index)?))) {
            special.extend(run.given(variable).iter().map(|index| index - earliest));
        }
        places.sort_unstable();
        places.dedup();

        let output = method.output(&mut run, last_written)?;
        // With no step, the output is the value at index 0.
        let needs_a_step = matches!(output, Index::Moving(offset) if offset + next != 0);
        let passed = special.into_iter().max().map_or(0, |last| (last + 1 - next).max(0));
        let least_first =
            IBig::from((passed + memory as i64).max(needs_a_step.into()).max(method.first_free_ending(&mut run)?));
        Ok(Self { memory, slots: guessed(method, places)?, least_first, output })
    }

    /// The most steps that it looks back.
    pub fn lag(&self) -> usize {
        let of = |slot: &Slot| self.slots.iter().filter(|other| other.variable == slot.variable).count();
        self.slots.iter().map(of).max().unwrap_or(0)
    }

    /// Whether the frame at this n has every value, and the weights of the formulas.
    pub fn holds_at(&self, n: usize) -> bool {
        let done = n - self.memory;
        self.slots.iter().all(|slot| slot.weights[done].is_some() && slot.weights[done] == slot.weight.at(&done.into()))
    }

    /// Once the step before `k` has run from the formulas, they must hold again.
    pub fn require_kept(&self, method: &Stepwise, run: &mut Run, k: usize) -> Result<()> {
        let is_lost = |slot: &&Slot| {
            weight(run, slot.variable, slot.index.at(k)) != Some(slot.weight.shifted(1 - self.memory as i64))
        };
        self.slots.iter().find(is_lost).map_or(Ok(()), |slot| Err(no_formula(method, slot.variable)))
    }
}

impl Stepwise {
    /// The least n from which a statement after the steps, such as x[n] = …, sets no value that the text has by a fixed index.
    fn first_free_ending(&self, run: &mut Run) -> Result<i64> {
        let (program, mut first) = (&self.program, 0);
        let reads = program.parts().filter(|part| part.reference().is_some()).cloned();
        let names: Vec<Expression> = program.statements().map(target_of).chain(reads).collect();
        for late in &program.after {
            let target = index_of(run, &target_of(late), 0)?;
            for other in
                names.iter().filter(|name| name.reference().is_some_and(|read| read.variable == late.target.variable))
            {
                match (target, index_of(run, other, 0)?) {
                    (Index::Moving(offset), Index::Fixed(index)) => first = first.max(index - offset + 1),
                    (Index::Fixed(_), Index::Moving(_)) => {
                        return Err(late.span.error(
                            "at some n this is a value that the text also has by k or n; give it a name of its own",
                        ));
                    }
                    _ => {}
                }
            }
        }
        Ok(first)
    }

    /// Where the output is, in terms of the k that would come next.
    fn output(&self, run: &mut Run, last_written: Option<i64>) -> Result<Index> {
        let (program, variable) = (&self.program, self.program.output.variable);
        let mut indices = Vec::from_iter(last_written.map(|latest| Index::Moving(latest - 1)));
        for late in program.after.iter().filter(|late| late.target.variable == variable) {
            indices.push(index_of(run, &target_of(late), -(program.first_step as i64))?);
        }
        let given = || Index::Fixed(run.given(variable).iter().copied().max().unwrap_or(0));
        Ok(indices.into_iter().max_by_key(|index| index.at(FAR)).unwrap_or_else(given))
    }
}

fn target_of(Statement { target, span, .. }: &Statement) -> Expression {
    Expression::new(Node::Name(target.clone()), span.clone())
}

/// That of a name, if it is read `delay` steps later.
fn index_of(run: &mut Run, name: &Expression, delay: i64) -> Result<Index> {
    let mut at = |count: usize| {
        run.go_to(Some(count));
        run.set_length(count);
        run.index(name.reference()?).ok()
    };
    match at(FAR).zip(at(FAR + 1)) {
        Some((first, second)) if first == second => Ok(Index::Fixed(first)),
        Some((first, second)) if first + 1 == second && first.abs_diff(FAR as i64) < 1000 => {
            Ok(Index::Moving(first - FAR as i64 + delay))
        }
        _ => Err(not_affine(&name.span)),
    }
}

fn not_affine(span: &Span) -> Error {
    span.error("a bound for every n needs each index to be k or n plus a small constant, or else fixed")
}

/// Rounded weights may miss their sum by a little.
fn weight(run: &mut Run, variable: usize, index: i64) -> Option<Fraction> {
    let (is_rounded, held) = (run.space().vectors.is_rounded, run.held(variable, index)?);
    let (Held::Point(weight, _) | Held::Number(weight)) = &held;
    let mut sums = (-1..=1).map(Symbolic::whole).filter(|_| is_rounded && matches!(held, Held::Point(..)));
    Some(sums.find(|sum| weight.add(&sum.negate()).is_negligible()).as_ref().unwrap_or(weight).fraction())
}

fn guessed(method: &Stepwise, places: Vec<(usize, Index)>) -> Result<Vec<Slot>> {
    let mut known = method.slots.lock().unwrap_or_else(PoisonError::into_inner);
    let among_known = |place: &(usize, Index)| known.iter().find(|slot| (slot.variable, slot.index) == *place).cloned();
    if let Some(slots) = places.iter().map(among_known).collect::<Option<Vec<_>>>().filter(|_| !known.is_empty()) {
        return Ok(slots);
    }
    let mut weights = vec![Vec::new(); places.len()];
    method.run_idle(MOST_FIRST_STEPS + GUESSED_FROM, |run, k| {
        for (values, &(variable, index)) in weights.iter_mut().zip(&places) {
            values.push(weight(run, variable, index.at(k)).and_then(|weight| weight.as_constant()));
        }
    })?;
    let slot = |(weights, (variable, index)): (Vec<Option<Rational>>, (usize, Index))| {
        let late: Option<Vec<Rational>> = weights[MOST_FIRST_STEPS..].iter().cloned().collect();
        let late = late.filter(|late| late.iter().all(|value| to_f64(value).is_finite()));
        let weight = late.and_then(|late| Fraction::through(MOST_FIRST_STEPS, &late));
        Ok(Slot { variable, index, weight: weight.ok_or_else(|| no_formula(method, variable))?, weights })
    };
    *known = weights.into_iter().zip(places).map(slot).collect::<Result<_>>()?;
    Ok(known.clone())
}

fn no_formula(method: &Stepwise, variable: usize) -> Error {
    let declared = &method.program.variables[variable];
    let setter = method.program.each_step.iter().find(|statement| statement.target.variable == variable);
    let name = &declared.name;
    let what =
        if declared.is_point { format!("the weights of {name} sum to") } else { format!("the schedule {name} is") };
    setter.map_or(&declared.span, |statement| &statement.value.span).error(format!(
        "{what} no ratio of polynomials in k; a bound for every n needs step sizes that are such ratios, so not \
         irrational or geometric ones"
    ))
}
