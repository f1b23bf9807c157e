//! Records a text that declares its oracles, for one number of steps. The start is the origin.

use super::recorder::{self, Recorder, Vectors, read_clause};
use super::size::require_steps;
use super::stated::{ClauseParts, Compact, Stated};
use crate::class::{Kind, OracleClass};
use crate::exact::{Number, Weight};
use crate::language::check::program::Program;
use crate::language::check::slips;
use crate::language::numbers::arithmetic::Arithmetic;
use crate::language::numbers::coefficient::{Coefficient, KnownWeights, Rounding};
use crate::language::run::machine::Machine;
use crate::language::run::repeats::Repeats;
use crate::language::syntax::declaration::{Clause, Declaration, Role};
use crate::language::syntax::tree::Query;
use crate::statement::{Defined, Definitions, Recurrence, Twin};
use crate::{Error, Result};

/// Every way for these to weigh 0 or 1 may be tried.
const MOST_FREE_NAMES: usize = 8;
/// Stand-ins miss an identity of the true numbers by about 1e-21, and a decimal that was typed from a float by 1e-16.
const ROUNDING: f64 = 1e-17;

pub const DEFAULT_START: &str = "norm(start - star)^2 <= 1";

type Run<'a> = recorder::Run<'a, DefinedVectors>;

#[derive(Default)]
struct DefinedVectors {
    definitions: Definitions,
    weights: KnownWeights,
    is_rounded: bool,
}

impl Vectors for DefinedVectors {
    type Number = Coefficient;
    type Vector = Defined;
    const NEEDS_FINITE_WEIGHTS: bool = true;

    fn unknown(&mut self, place: usize) -> Result<Defined> {
        Ok(self.definitions.unknown(place))
    }

    fn sum(&mut self, terms: Vec<(Twin, Defined)>) -> Defined {
        self.definitions.sum(terms)
    }

    fn last(&self, vector: &Defined) -> Option<usize> {
        self.definitions.last(*vector)
    }

    fn is_same_call(&mut self, [first, second]: [&Defined; 2], apart: Twin) -> bool {
        let is_same = (apart.is_zero() || apart.is_noise()) && self.definitions.are_same(*first, *second);
        self.definitions.has_noise |= is_same && !apart.is_zero();
        is_same
    }

    fn settled(&mut self, number: Coefficient) -> Coefficient {
        self.is_rounded |= !number.is_exact() && !number.is_zero();
        self.weights.shared(number.with_stand_in())
    }

    fn weight(&mut self, number: &Coefficient) -> Twin {
        // The weights of a text on T are never settled.
        self.is_rounded |= !number.is_exact() && !number.is_zero();
        Twin([number.value().clone(), number.finer_value().clone()])
    }

    fn is_rounded(&self) -> bool {
        self.is_rounded
    }
}

/// The laws follow once the parameters are known.
fn lawless(kind: Kind) -> OracleClass {
    OracleClass { spec: String::new(), kind, laws: Vec::new(), properties: Vec::new(), subject: None, is_tight: true }
}

impl Compact {
    /// A run of `length` steps is cut short after `steps`. That is then the n of the givens, the measures, and what follows the steps.
    /// `unknowns` has a list for each variable.
    ///
    /// The weight of a free vector changes nothing but whether the points balance, so the first choice that works is taken.
    pub fn of(
        program: &Program,
        [steps, length]: [usize; 2],
        unknowns: &[Vec<Number>],
        rounding: Rounding,
    ) -> Result<Self> {
        Self::recorded(program, [steps, length], unknowns, rounding, false)
    }

    /// The origin is the start, or star if it `is_centred`.
    fn recorded(
        program: &Program,
        [steps, length]: [usize; 2],
        unknowns: &[Vec<Number>],
        rounding: Rounding,
        is_centred: bool,
    ) -> Result<Self> {
        require_steps(steps)?;
        let unknowns: Vec<Vec<Coefficient>> =
            unknowns.iter().map(|list| list.iter().cloned().map(From::from).collect()).collect();
        let frees = program.statements().filter(|statement| statement.value.asks(Query::Free));
        let mut names: Vec<usize> = frees.map(|statement| statement.target.variable).collect();
        names.sort_unstable();
        names.dedup();
        too_large_if!(names.len() > MOST_FREE_NAMES, "a text has at most {MOST_FREE_NAMES} free names");
        let lawless = |Declaration { name, kind, .. }: &Declaration| (name.clone(), lawless(*kind));
        let mut furthest = (0, Error::Cancelled);
        for choice in 0..1_usize << names.len() {
            let mut free_points = vec![false; program.variables.len()];
            names.iter().enumerate().for_each(|(bit, &variable)| free_points[variable] = choice >> bit & 1 == 1);
            let mut recorder = Recorder::new(DefinedVectors::default(), program.declared.oracles.iter().map(lawless));
            if is_centred {
                recorder.centre()?;
            }
            let (none, mut reading) =
                (Repeats::default(), Reading { steps, rounding, free_points, ..Reading::default() });
            let run = Machine::new(program, steps, &none, &mut recorder).checked();
            let run = run.with_free_points(reading.free_points.clone());
            match reading.read(run.with_unknowns(unknowns.clone()).with_rounding(rounding), program, length) {
                Ok(()) => return reading.finish(recorder, program),
                Err(error @ Error::Input(_)) => {
                    let reached = 1 + recorder.statement.vectors.len() + reading.clauses;
                    furthest = if reached > furthest.0 { (reached, error) } else { furthest };
                }
                Err(error) => return Err(error),
            }
        }
        Err(furthest.1)
    }
}

impl Recurrence {
    /// That of a text with a star, for the lengths and unknowns of [`Compact::of`].
    pub fn of_text(program: &Program, lengths: [usize; 2], unknowns: &[Vec<Number>]) -> Result<Self> {
        Ok(Compact::recorded(program, lengths, unknowns, Rounding::AtSource, true)?.recurrence())
    }

    /// That of a text on T or A, with its output as the last sample. It has no class, no solution and no measure yet.
    pub fn of_operator(program: &Program, steps: usize) -> Result<Self> {
        require_steps(steps)?;
        let mut recorder = Recorder::new(DefinedVectors::default(), [(String::new(), lawless(Kind::Operator))]);
        recorder.centre()?;
        Machine::new(program, steps, &Repeats::default(), &mut recorder).run()?;
        recorder.statement.rounding = recorder.vectors.is_rounded.then_some(ROUNDING);
        Ok(Self::of(&recorder.statement, &recorder.vectors.definitions, &[]))
    }
}

impl Stated {
    /// The [`Compact`] statement, written out.
    pub fn with(program: &Program, lengths: [usize; 2], unknowns: &[Vec<Number>], rounding: Rounding) -> Result<Self> {
        Compact::of(program, lengths, unknowns, rounding)?.written_out()
    }
}

#[derive(Default)]
struct Reading {
    steps: usize,
    rounding: Rounding,
    free_points: Vec<bool>,
    warnings: Vec<String>,
    varying: Vec<ClauseParts>,
    /// How many have been read.
    clauses: usize,
}

fn class(run: &mut Run, Declaration { class, parameters, span, .. }: &Declaration) -> Result<OracleClass> {
    let mut spec = format!("{class}:");
    for (key, value) in parameters {
        let value = value.as_ref().map(|value| run.number(value)).transpose()?;
        spec += &format!("{key}={},", value.map_or("inf".into(), |number| number.value().to_string()));
    }
    OracleClass::parse(&spec).map_err(|cause| span.error(cause))
}

impl Reading {
    fn read(&mut self, mut run: Run, program: &Program, length: usize) -> Result<()> {
        // The unknowns at the solution come first, so that the others are measured from them.
        if program.has_star() {
            run.space().star()?;
        }
        run.set_length(length);
        run.run_steps_while(|_| true)?;
        run.set_length(self.steps);
        self.warnings = run.finish_without_output()?;
        run.set_length(length);
        // A parameter keeps its own stand-in: with L = sqrt(2), the step 2/L is equal to L, and must still cancel it.
        let weights = std::mem::take(&mut run.space().vectors.weights);
        for (place, declaration) in program.declared.oracles.iter().enumerate() {
            run.space().statement.oracles[place].class = class(&mut run, declaration)?;
        }
        run.space().vectors.weights = weights;
        run.set_length(self.steps);
        program.declared.clauses.iter().try_for_each(|clause| self.read_at_each_step(&mut run, program, clause))?;
        if program.has_default_start() && !run.has_read_start {
            self.warnings.push(format!(
                "nothing begins at the common start, so {DEFAULT_START} bounds nothing; write an initial condition, \
                 as in given norm(x[0] - star)^2 <= 1"
            ));
        }
        Ok(())
    }

    fn read_at_each_step(&mut self, run: &mut Run, program: &Program, clause: &Clause) -> Result<()> {
        let counts = |run: &mut Run| [run.space().statement.givens.len(), run.space().statement.measures.len()];
        let before = counts(run);
        for step in program.steps_of(clause, 0..self.steps) {
            run.go_to(step);
            read_clause(run, program, clause, run.label(clause))?;
            self.clauses += 1;
        }
        let [givens, measures] = [0, 1].map(|list| before[list]..counts(run)[list]);
        let parts = ClauseParts { span: clause.span.clone(), givens, measures };
        self.varying.extend(clause.sides.iter().any(|side| side.is_point).then_some(parts));
        Ok(())
    }

    fn finish(self, mut recorder: Recorder<DefinedVectors>, program: &Program) -> Result<Compact> {
        let Self { steps, rounding, free_points, mut warnings, varying, .. } = self;
        if recorder.statement.measures.is_empty() {
            return Err(Error::Input("every measure has k, so with no step there is nothing to bound".into()));
        }
        let has_star =
            recorder.star.is_some() || recorder.statement.oracles.iter().any(|oracle| oracle.class.needs_solution());
        let has_rule = program.rule_at_star().is_some();
        if has_star {
            let sum = recorder.sample_the_solution(has_rule)?;
            recorder.zeros.extend((!has_rule).then_some(sum));
        }
        if program.has_default_start() {
            recorder.bound_the_start(DEFAULT_START.into())?;
        }
        warnings.extend(slips::silent_at_star(program));
        warnings.extend(slips::warnings(program));
        warnings.extend(slips::idle_constants(program));
        warnings.extend(slips::unused_oracles(program));
        let Recorder { vectors, mut statement, zeros, names, .. } = recorder;
        statement.rounding = vectors.is_rounded.then_some(ROUNDING);
        let texts = |is_wanted: &dyn Fn(&Clause) -> bool| {
            let clauses = program.declared.clauses.iter().filter(|clause| is_wanted(clause));
            clauses.map(Clause::text).collect::<Vec<_>>()
        };
        let is_read = |clause: &Clause| !clause.is_about_vectors(program) && (steps > 0 || !clause.mentions_step());
        let mut givens = texts(&|clause| clause.is_about_vectors(program));
        givens.extend(texts(&|clause| is_read(clause) && clause.role != Role::Measure));
        givens.extend(program.has_default_start().then(|| DEFAULT_START.into()));
        let stated = Stated {
            statement,
            has_noise: vectors.weights.has_noise,
            warnings,
            givens,
            measures: texts(&|clause| is_read(clause) && clause.role == Role::Measure),
            at_star: has_star.then_some(if has_rule {
                "only what is given"
            } else {
                "the operators and gradients sum to zero"
            }),
            has_given_start: has_star && !program.has_default_start(),
            free_points,
        };
        Ok(Compact { stated, definitions: vectors.definitions, zeros, names, varying, steps, rounding })
    }
}
