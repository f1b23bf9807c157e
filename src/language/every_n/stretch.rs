//! Runs one stretch of a method, and reads its givens and measures.

use super::record::{Notes, Record, Snapshot};
use super::recorder::Run;
use super::recorder::{Call, Recorder, Value};
use super::state::{Index, State};
use super::stepwise::Stepwise;
use crate::Result;
use crate::class::OracleClass;
use crate::exact::Fraction;
use crate::language::numbers::symbolic::Threshold;
use crate::language::run::repeats::Repeats;
use crate::language::run::scalars::FAR;
use crate::language::run::space::Space;
use crate::language::run::stepping::Held;
use crate::language::syntax::declaration::{Clause, Role};
use crate::language::syntax::tree::Expression;
use crate::statement::Metric;
use crate::statement::induction::{Combination, Fact, Quantity, Reason};

/// The number that stands for the least of several measures.
const LEAST: &str = "least";

#[derive(Clone, Copy)]
pub enum Stretch<'a> {
    /// This many first steps.
    Opening(usize),
    Step(&'a Threshold),
    Closing(&'a Threshold),
}

impl Stepwise {
    pub(super) fn run(&self, state: &State, stretch: Stretch) -> Result<Record> {
        let (none, mut recorder) = (Repeats::default(), Recorder::new(self)?);
        let mut reader = Reader { method: self, run: self.machine(&none, &mut recorder), notes: Notes::default() };
        reader.read(state, stretch)?;
        let notes = reader.notes;
        recorder.name_samples();
        let record = Record { recorder, notes };
        if let Stretch::Step(_) = stretch {
            record.require_harmless_measure()?;
        }
        let (Stretch::Step(threshold) | Stretch::Closing(threshold)) = stretch else {
            return Ok(record.substituted(&Threshold::default()));
        };
        Ok(record.substituted(threshold))
    }
}

struct Reader<'a> {
    method: &'a Stepwise,
    run: Run<'a>,
    notes: Notes,
}

impl Reader<'_> {
    fn read(&mut self, state: &State, stretch: Stretch) -> Result<()> {
        let (method, program) = (self.method, &self.method.program);
        if method.has_least() {
            self.notes.least = Some(self.run.space().number(LEAST.into()));
        }
        self.define_solution()?;
        self.run.begin()?;
        let is_constant = |clause: &&Clause| self.method.is_about_the_solution(clause);
        let (constant, others): (Vec<&Clause>, Vec<_>) = program.declared.clauses.iter().partition(is_constant);
        constant.into_iter().try_for_each(|clause| self.read_clause(clause))?;
        self.notes.constants = [self.run.space().calls.len(), self.run.space().window.vectors.len()];

        // The numbers of steps done at the beginning of the stretch, at its first frame, and at its last.
        let [begin, first, last] = match stretch {
            Stretch::Opening(steps) => [0, steps, steps],
            Stretch::Step(_) => [FAR - state.memory, FAR, FAR + 1],
            Stretch::Closing(_) => [FAR - state.memory, FAR, FAR],
        };
        if let Stretch::Step(threshold) | Stretch::Closing(threshold) = stretch {
            self.enter(state, threshold, begin + program.first_step)?;
        }
        let (mut states, mut steps) = (Vec::new(), Vec::<Vec<Call>>::new());
        for done in begin..=last {
            let k = done + program.first_step;
            states.push(if done + state.memory >= first { self.state(state, k) } else { Vec::new() });
            if done == begin + 1 && matches!(stretch, Stretch::Step(_)) {
                state.require_kept(method, &mut self.run, k)?;
            }
            if done >= first {
                let is_end = matches!(stretch, Stretch::Closing(_));
                let recent = steps[steps.len() - state.memory..].concat();
                let of_measure = self.calls_of(|stretch| stretch.end(state, done, is_end))?;
                let calls = [&self.run.space().calls[..self.notes.constants[0]], &recent, &of_measure].concat();
                let state = std::mem::take(&mut states[done - state.memory - begin]);
                self.notes.snapshots.push(Snapshot { state, calls });
                self.notes.of_measure.extend(of_measure.into_iter().filter(|_| done == first));
            }
            if done < last {
                steps.push(self.calls_of(|stretch| stretch.step(k))?);
            }
        }
        self.notes.of_steps = steps.concat();

        if let Stretch::Opening(_) = stretch {
            self.run.go_to(None);
            let mut at_the_start = others.into_iter().filter(|clause| !clause.is_final() && !clause.mentions_step());
            at_the_start.try_for_each(|clause| self.read_clause(clause))?;
            if let Some(label) = method.default_start() {
                let slack = Quantity::one().minus(&Quantity::square(self.run.space().start.clone()));
                self.give(label, slack, false);
            }
        }
        self.bound_the_drift();
        Ok(())
    }

    fn calls_of(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<Vec<Call>> {
        let before = self.run.space().calls.len();
        work(self).map(|()| self.run.space().calls[before..].to_vec())
    }

    fn give(&mut self, label: String, slack: Quantity, is_equality: bool) {
        self.notes.givens.push(Fact { reason: Reason::Given(label), slack, is_equality });
    }

    /// At star the oracles sum to zero, unless a given says what holds there.
    fn define_solution(&mut self) -> Result<()> {
        let (has_given_rule, mut sum) = (self.method.program.rule_at_star().is_some(), Combination::default());
        let is_sampled = |class: &OracleClass| self.method.has_star && (!has_given_rule || class.is_single_valued());
        for (oracle, _) in self.method.oracles.iter().enumerate().filter(|(_, (_, class))| is_sampled(class)) {
            let recorder = self.run.space();
            sum = sum.plus(&Fraction::one(), &recorder.evaluate(oracle, &Combination::default(), "star")?.value);
            recorder.window.oracles[oracle].solution = Some(0);
        }
        self.notes.zeros.extend((!has_given_rule && !self.method.has_drift).then_some(sum));
        Ok(())
    }

    /// With no fixed point, the residual v at star is the shortest, so ⟨A y − v, v⟩ ≥ 0.
    fn bound_the_drift(&mut self) {
        let samples =
            if self.method.has_drift { self.run.space().window.oracles[0].samples.clone() } else { Vec::new() };
        for sample in samples.iter().skip(1) {
            let label = format!("dot(A({}) - A(star), A(star)) >= 0", self.name_of(&sample.point));
            self.give(label, Quantity::dot(sample.value.minus(&samples[0].value), samples[0].value.clone()), false);
        }
    }

    fn name_of(&mut self, point: &Combination) -> String {
        self.run.space().name_of(point).cloned().unwrap_or("output".into())
    }

    /// Goes to an arbitrary state before the step `k`.
    fn enter(&mut self, state: &State, threshold: &Threshold, k: usize) -> Result<()> {
        self.run.count_from(threshold.number(self.method.offset()));
        for slot in &state.slots {
            let (variable, index) = (&self.method.program.variables[slot.variable], slot.index.at(k));
            let (weight, name) = (slot.weight.shifted(-(state.memory as i64)), self.run.name(slot.variable, index));
            let (mut value, recorder) = (Value::default(), self.run.space());
            if variable.is_quantity {
                value.quantity = Quantity::number(recorder.number(name.clone()));
            } else if variable.is_point {
                value.vector =
                    recorder.vector(super::frames::from_origin(&name, &weight, &self.method.origin_name()))?;
            }
            let (value, weight) = (value.into(), threshold.number(weight));
            recorder.note_name(&value, || name);
            self.run.hold(
                slot.variable,
                index,
                if variable.is_point { Held::Point(weight, value) } else { Held::Number(weight) },
            );
        }
        Ok(())
    }

    fn state(&mut self, state: &State, k: usize) -> Vec<(String, std::rc::Rc<Value>)> {
        let held = |variable: usize, index: Index| match self.run.held(variable, index.at(k)) {
            Some(Held::Point(_, value)) => (self.run.name(variable, index.at(k)), value),
            _ => Default::default(),
        };
        state.slots.iter().map(|slot| held(slot.variable, slot.index)).collect()
    }

    fn step(&mut self, k: usize) -> Result<()> {
        let calls = self.calls_of(|stretch| stretch.run.run_step(k))?;
        if self.method.metric.is_some_and(Metric::is_least) {
            self.bound_residuals(&calls);
        }
        let mut clauses = self.method.program.declared.clauses.iter().filter(|clause| clause.mentions_step());
        clauses.try_for_each(|clause| self.read_clause(clause))
    }

    /// Makes the calls of a run that ends after this many steps. Only the closing says what the measure is.
    fn end(&mut self, state: &State, steps: usize, is_closing: bool) -> Result<()> {
        let (program, before) = (&self.method.program, self.run.space().calls.len());
        let (has_output, next) = (self.method.metric.is_some(), steps + program.first_step);
        let measures = self.run.as_if_ended(steps, |run| {
            if has_output {
                let (variable, index) = (program.output.variable, state.output.at(next));
                let (output, name) = (run.point_at(variable, index, &program.output.span)?, run.name(variable, index));
                run.space().note_name(&output, || name);
                run.space().image(&output, None)?;
            }
            let finals = program.declared.clauses.iter().filter(|clause| clause.is_final());
            let read = |Clause { sides, span, .. }: &Clause| {
                Ok((run.spelled(span, sides), run.value(&sides[0])?.quantity.clone()))
            };
            finals.map(read).collect::<Result<Vec<_>>>()
        })?;
        if !is_closing {
            return Ok(());
        }
        let calls = self.run.space().calls.clone();
        let point = |back: usize| {
            let (oracle, place) = calls.iter().nth_back(back).filter(|_| has_output)?.sample()?;
            Some(self.run.space().visit(oracle, place).point.clone())
        };
        let [output, earlier] = [0, self.method.last_step.back].map(point).map(Option::unwrap_or_default);
        self.notes.ends = [self.name_of(&output), self.name_of(&earlier)];
        match self.method.metric {
            Some(Metric::BestResidual) => self.bound_residuals(&calls[before..]),
            Some(Metric::Residual) => self.notes.measure = self.residuals(&calls[calls.len() - 1..]).remove(0).1,
            Some(Metric::Distance) => self.notes.measure = Quantity::square(output),
            Some(Metric::Step) => self.notes.measure = Quantity::square(output.minus(&earlier)),
            None => measures.into_iter().for_each(|(label, measure)| self.measure(&label, measure)),
        }
        if let Some(least) = self.notes.least {
            self.notes.measure = Quantity::number(least);
        }
        Ok(())
    }

    /// The squares of the residuals of these calls on T or A, with their names.
    fn residuals(&mut self, calls: &[Call]) -> Vec<(String, Quantity)> {
        let mut places: Vec<usize> = calls.iter().filter_map(|call| call.sample()).map(|(_, place)| place).collect();
        places.dedup();
        let samples = self.run.space().window.oracles[0].samples.clone();
        let of = |place: usize| {
            let name = self.method.residual_name(&self.name_of(&samples[place].point));
            (name, Quantity::square(samples[place].value.minus(&samples[0].value)))
        };
        places.into_iter().map(of).collect()
    }

    fn bound_residuals(&mut self, calls: &[Call]) {
        self.residuals(calls).into_iter().for_each(|(label, square)| self.measure(&label, square));
    }

    fn measure(&mut self, label: &str, measure: Quantity) {
        match self.notes.least {
            Some(least) => self.give(format!("{LEAST} <= {label}"), measure.minus(&Quantity::number(least)), false),
            None => self.notes.measure = measure,
        }
    }

    fn read_clause(&mut self, clause: &Clause) -> Result<()> {
        let (Clause { role, sides, span }, run) = (clause, &mut self.run);
        let (label, has_noise) = (run.spelled(span, sides), self.method.has_noise);
        match *role {
            Role::Measure => {
                let measure = run.value(&sides[0])?.quantity.clone();
                self.measure(&label, measure);
            }
            Role::Member(set) => {
                let (point, label) = run.location(&sides[0])?;
                if !has_noise {
                    run.space().add_member(set, point.vector.clone(), label);
                }
            }
            Role::Equal if clause.equates_vectors(&self.method.program) => {
                let [left, right] = run.sides([&sides[0], &sides[1]], span)?;
                self.notes.zeros.extend((!has_noise).then(|| left.vector.minus(&right.vector)));
            }
            Role::Equal | Role::AtMost => {
                let less = run.value(&sides[0])?;
                let slack = run.value(&sides[1])?.quantity.clone().minus(&less.quantity);
                let may_force_zero = *role == Role::Equal || slack.constant.is_zero();
                self.give(
                    label,
                    if has_noise && may_force_zero { Quantity::default() } else { slack },
                    *role == Role::Equal,
                );
            }
        }
        Ok(())
    }
}

impl Stepwise {
    /// Whether it is about vectors, and about star and nothing that the steps set. Every window may then use it.
    fn is_about_the_solution(&self, clause: &Clause) -> bool {
        let mut reads = clause.sides.iter().flat_map(Expression::all).filter_map(Expression::reference);
        (matches!(clause.role, Role::Member(_)) || clause.equates_vectors(&self.program))
            && clause.mentions_star()
            && !clause.mentions_step()
            && reads.all(|read| !self.program.is_stepped(read.variable))
    }
}
