//! Runs one stretch of a method, and reads its givens and measures.

use super::record::{Notes, Record, Snapshot, name_among};
use super::state::{Index, State};
use super::stepwise::Stepwise;
use super::vectors::Run;
use crate::Result;
use crate::language::record::recorder::{Call, Value, read_clause};

use crate::language::numbers::symbolic::Threshold;
use crate::language::run::repeats::Repeats;
use crate::language::run::scalars::FAR;
use crate::language::run::space::Space;
use crate::language::run::stepping::Held;
use crate::language::syntax::declaration::Clause;
use crate::language::syntax::tree::Expression;
use crate::statement::induction::{Combination, Quantity};
use crate::statement::{Measure, Metric};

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
        let (none, mut recorder) = (Repeats::default(), self.recorder()?);
        let mut reader = Reader { method: self, run: self.machine(&none, &mut recorder), notes: Notes::default() };
        reader.read(state, stretch)?;
        let mut record = Record { notes: reader.notes, recorder };
        record.name_samples(&self.origin_name());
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
            self.notes.least = Some(self.run.space().new_number(LEAST.into()));
        }
        if method.has_star {
            let (recorder, has_rule) = (self.run.space(), program.rule_at_star().is_some());
            let sum = recorder.sample_the_solution(has_rule)?;
            recorder.zeros.extend((!has_rule && !method.has_drift).then_some(sum));
        }
        self.run.begin()?;
        let is_constant = |clause: &&Clause| self.method.is_about_the_solution(clause);
        let (constant, others): (Vec<&Clause>, Vec<_>) = program.declared.clauses.iter().partition(is_constant);
        constant.into_iter().try_for_each(|clause| self.read_clause(clause))?;
        self.notes.constants = [self.run.space().calls.len(), self.run.space().statement.vectors.len()];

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
            method.default_start().map_or(Ok(()), |label| self.run.space().bound_the_start(label))?;
        }
        self.bound_the_drift();
        Ok(())
    }

    fn calls_of(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<Vec<Call>> {
        let before = self.run.space().calls.len();
        work(self).map(|()| self.run.space().calls[before..].to_vec())
    }

    /// With no fixed point, the residual v at star is the shortest, so ⟨A y − v, v⟩ ≥ 0.
    fn bound_the_drift(&mut self) {
        let samples =
            if self.method.has_drift { self.run.space().statement.oracles[0].samples.clone() } else { Vec::new() };
        for sample in samples.iter().skip(1) {
            let label = format!("dot(A({}) - A(star), A(star)) >= 0", self.name_of(&sample.point));
            let slack = Quantity::dot(sample.value.minus(&samples[0].value), samples[0].value.clone());
            self.run.space().add_given(label, slack, false);
        }
    }

    fn name_of(&mut self, point: &Combination) -> String {
        name_among(&self.run.space().names, point).unwrap_or("output").into()
    }

    /// Goes to an arbitrary state before the step `k`.
    fn enter(&mut self, state: &State, threshold: &Threshold, k: usize) -> Result<()> {
        self.run.count_from(threshold.number(self.method.offset()));
        for slot in &state.slots {
            let (variable, index) = (&self.method.program.variables[slot.variable], slot.index.at(k));
            let (weight, name) = (slot.weight.shifted(-(state.memory as i64)), self.run.name(slot.variable, index));
            let (mut value, recorder) = (Value::default(), self.run.space());
            if variable.is_quantity {
                value.form = Quantity::number(recorder.new_number(name.clone()));
            } else if variable.is_point {
                value.vector =
                    recorder.new_vector(super::frames::from_origin(&name, &weight, &self.method.origin_name()))?;
            }
            let (value, weight) = (value.into(), threshold.number(weight));
            recorder.note_name(&value, || name);
            let held = if variable.is_point { Held::Point(weight, value) } else { Held::Number(weight) };
            self.run.hold(slot.variable, index, held);
        }
        Ok(())
    }

    fn state(&mut self, state: &State, k: usize) -> Vec<(String, Value<Combination>)> {
        let held = |variable: usize, index: Index| match self.run.held(variable, index.at(k)) {
            Some(Held::Point(_, value)) => (self.run.name(variable, index.at(k)), Value::clone(&value)),
            _ => Default::default(),
        };
        state.slots.iter().map(|slot| held(slot.variable, slot.index)).collect()
    }

    fn step(&mut self, k: usize) -> Result<()> {
        let calls = self.calls_of(|stretch| stretch.run.run_step(k))?;
        if self.method.metric.is_some_and(Metric::is_least) {
            self.measure_residuals(&calls);
            self.bound_the_least();
        }
        let mut clauses = self.method.program.declared.clauses.iter().filter(|clause| clause.mentions_step());
        clauses.try_for_each(|clause| self.read_clause(clause))
    }

    /// Makes the calls of a run that ends after this many steps. Only the closing says what the measure is.
    fn end(&mut self, state: &State, steps: usize, is_closing: bool) -> Result<()> {
        let (program, before) = (&self.method.program, self.run.space().calls.len());
        let (has_output, next) = (self.method.metric.is_some(), steps + program.first_step);
        self.run.as_if_ended(steps, |run| {
            if has_output {
                let (variable, index) = (program.output.variable, state.output.at(next));
                let (output, name) = (run.point_at(variable, index, &program.output.span)?, run.name(variable, index));
                run.space().note_name(&output, || name);
                run.space().image(&output, None)?;
            }
            let mut finals = program.declared.clauses.iter().filter(|clause| clause.is_final());
            finals.try_for_each(|clause| read_clause(run, program, clause, run.spelled(clause)))
        })?;
        if !is_closing {
            self.run.space().statement.measures.clear();
            return Ok(());
        }
        let calls = self.run.space().calls.clone();
        let point = |back: usize| {
            let (oracle, place) = calls.iter().nth_back(back).filter(|_| has_output)?.sample()?;
            Some(self.run.space().sample(oracle, place).point.clone())
        };
        let [output, earlier] = [0, self.method.last_step.back].map(point).map(Option::unwrap_or_default);
        self.notes.ends = [self.name_of(&output), self.name_of(&earlier)];
        match self.method.metric {
            Some(Metric::BestResidual) => self.measure_residuals(&calls[before..]),
            Some(Metric::Residual) => self.measure_residuals(&calls[calls.len() - 1..]),
            Some(Metric::Distance) => self.run.space().add_measure(String::new(), Quantity::square(output)),
            Some(Metric::Step) => self.run.space().add_measure(String::new(), Quantity::square(output.minus(&earlier))),
            None => {}
        }
        self.bound_the_least();
        if let Some(least) = self.notes.least {
            self.run.space().add_measure(LEAST.into(), Quantity::number(least));
        }
        Ok(())
    }

    /// Makes a measure of the squared residual of each of these calls on T or A.
    fn measure_residuals(&mut self, calls: &[Call]) {
        let mut places: Vec<usize> = calls.iter().filter_map(|call| call.sample()).map(|(_, place)| place).collect();
        places.dedup();
        let samples = self.run.space().statement.oracles[0].samples.clone();
        for place in places {
            let name = self.method.residual_name(&self.name_of(&samples[place].point));
            self.run.space().add_measure(name, Quantity::square(samples[place].value.minus(&samples[0].value)));
        }
    }

    /// Where there are several measures, those so far become givens about the least.
    fn bound_the_least(&mut self) {
        let (Some(least), recorder) = (self.notes.least, self.run.space()) else { return };
        for Measure { label, form } in std::mem::take(&mut recorder.statement.measures) {
            recorder.add_given(format!("{LEAST} <= {label}"), form.minus(&Quantity::number(least)), false);
        }
    }

    fn read_clause(&mut self, clause: &Clause) -> Result<()> {
        let label = self.run.spelled(clause);
        read_clause(&mut self.run, &self.method.program, clause, label).map(|()| self.bound_the_least())
    }
}

impl Stepwise {
    /// Whether it is about vectors, and about star and nothing that the steps set. Every window may then use it.
    fn is_about_the_solution(&self, clause: &Clause) -> bool {
        let mut reads = clause.sides.iter().flat_map(Expression::all).filter_map(Expression::reference);
        clause.is_about_vectors(&self.program)
            && clause.mentions_star()
            && !clause.mentions_step()
            && reads.all(|read| !self.program.is_stepped(read.variable))
    }
}
