//! From a text that declares its oracles to its statement.

use super::sampler::Sampler;
use super::size::{Forecast, Size};
use crate::class::OracleClass;
use crate::exact::{Number, Vector};
use crate::language::check::program::Program;
use crate::language::numbers::coefficient::{Coefficient, Rounding};
use crate::language::run::machine::Machine;
use crate::language::run::repeats::Repeats;
use crate::language::syntax::declaration::{Clause, Declaration, Role};
use crate::language::syntax::tree::{Expression, Node, Query};
use crate::statement::Statement;
use crate::{Error, Rational, Result};

/// Every way for these to weigh 0 or 1 may be tried.
const MOST_FREE_NAMES: usize = 8;

pub const DEFAULT_START: &str = "norm(start - star)^2 <= 1";
const TERMS_CANCEL: &str = "this has the same value on every run, since its terms cancel; all sequences share one start, \
    unless you write free w[0]";
const POINTS_MEET: &str = "this has the same value on every run that the givens and the classes allow";

type Run<'a> = Machine<'a, Coefficient, Sampler>;

/// What a text says, for one number of steps.
#[derive(Debug, Clone, Default)]
pub struct Stated {
    pub statement: Statement,
    /// Whether rounding had left something of a weight that is zero.
    pub(crate) has_noise: bool,
    pub warnings: Vec<String>,
    /// The givens about vectors, which the statement has taken in by substitution.
    pub substituted: Vec<String>,
    /// What makes star a solution, if there is a star.
    pub at_star: Option<&'static str>,
    /// Whether the text has a star, and a given has replaced the bound on the start's distance from it.
    pub has_given_start: bool,
    /// For each variable, whether its free vectors weigh 1.
    pub(crate) free_points: Vec<bool>,
}

impl Stated {
    /// For a statement that no text gave.
    pub fn bare(statement: Statement) -> Self {
        Self { statement, ..Self::default() }
    }

    /// The weight of a free vector changes nothing but whether the points balance, so the first choice that works is taken.
    ///
    /// A run of `length` steps is cut short after `steps`. That is then the n of the givens, the measures, and what follows the steps.
    pub fn of(program: &Program, steps: usize, length: usize) -> Result<Self> {
        Self::with(program, [steps, length], &[], Rounding::AtSource)
    }

    /// `unknowns` has a list for each variable.
    pub fn with(
        program: &Program,
        [steps, length]: [usize; 2],
        unknowns: &[Vec<Number>],
        rounding: Rounding,
    ) -> Result<Self> {
        Size { vectors: steps, bits: 0 }.require()?;
        let unknowns: Vec<Vec<Coefficient>> =
            unknowns.iter().map(|list| list.iter().cloned().map(From::from).collect()).collect();
        let frees = program.statements().filter(|statement| statement.value.asks(Query::Free));
        let mut names: Vec<usize> = frees.map(|statement| statement.target.variable).collect();
        names.sort_unstable();
        names.dedup();
        if names.len() > MOST_FREE_NAMES {
            return Err(Error::TooLarge(format!("a text has at most {MOST_FREE_NAMES} free names")));
        }
        let mut furthest = (0, Error::Cancelled);
        for choice in 0..1_usize << names.len() {
            let mut are_points = vec![false; program.variables.len()];
            names.iter().enumerate().for_each(|(bit, &variable)| are_points[variable] = choice >> bit & 1 == 1);
            let (mut sampler, none) = (Sampler::new(&program.declared.oracles), Repeats::default());
            let mut reading = Reading::default();
            let run = Machine::new(program, steps, &none, &mut sampler).checked().with_free_points(are_points.clone());
            match reading.read(run.with_unknowns(unknowns.clone()).with_rounding(rounding), program, [steps, length]) {
                Ok(()) => return reading.finish(sampler, program, steps, are_points, rounding),
                Err(error @ Error::Input(_)) => {
                    let reached = 1 + sampler.statement.vectors.len() + reading.clauses;
                    furthest = if reached > furthest.0 { (reached, error) } else { furthest };
                }
                Err(error) => return Err(error),
            }
        }
        Err(furthest.1)
    }
}

#[derive(Default)]
struct Reading {
    warnings: Vec<String>,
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
    fn read(&mut self, mut run: Run, program: &Program, [steps, length]: [usize; 2]) -> Result<()> {
        // The unknowns at the solution come first, so that the others are measured from them.
        if program.expressions().any(|expression| expression.asks(Query::Star)) || program.has_default_start() {
            run.space().star()?;
        }
        run.set_length(length);
        let (mut forecast, mut verdict) = (Forecast::new(steps), Ok(()));
        run.run_steps_while(|sampler| {
            verdict = forecast.hear(sampler.size());
            verdict.is_ok()
        })?;
        verdict?;
        run.set_length(steps);
        self.warnings = run.finish_without_output()?;
        run.set_length(length);
        // A parameter keeps its own stand-in: with L = sqrt(2), the step 2/L is equal to L, and must still cancel it.
        let weights = std::mem::take(&mut run.space().weights);
        for (place, declaration) in program.declared.oracles.iter().enumerate() {
            run.space().statement.oracles[place].class = class(&mut run, declaration)?;
        }
        run.space().weights = weights;
        run.set_length(steps);
        for clause in &program.declared.clauses {
            let each_step = (program.first_step..program.first_step + steps).map(Some);
            for step in if clause.mentions_step() { each_step.collect() } else { vec![None] } {
                run.go_to(step);
                self.read_clause(&mut run, clause, program)?;
                self.clauses += 1;
            }
        }
        if program.has_default_start() && !run.has_read_start {
            self.warnings.push(format!(
                "nothing begins at the common start, so {DEFAULT_START} bounds nothing; write a given, as in given norm(x[0] - star)^2 <= 1"
            ));
        }
        Ok(())
    }

    fn read_clause(&mut self, run: &mut Run, clause: &Clause, program: &Program) -> Result<()> {
        let (Clause { role, sides, span }, label) = (clause, run.label(&clause.span, clause.mentions_step()));
        match *role {
            Role::Measure => {
                let measure = run.value(&sides[0])?;
                run.space().add_measure(label, &measure);
            }
            Role::Member(set) => {
                let (point, label) = run.location(&sides[0])?;
                run.space().add_member(set, &point, label);
            }
            Role::Equal if clause.equates_vectors(program) => {
                let [left, right] = run.sides([&sides[0], &sides[1]], span)?;
                run.space().add_equation([&left, &right]);
            }
            Role::Equal | Role::AtMost => {
                let [less, more] = [run.value(&sides[0])?, run.value(&sides[1])?];
                run.space().add_given(label, [&less, &more], *role == Role::Equal);
            }
        }
        Ok(())
    }

    fn finish(
        mut self,
        mut sampler: Sampler,
        program: &Program,
        steps: usize,
        free_points: Vec<bool>,
        rounding: Rounding,
    ) -> Result<Stated> {
        if sampler.statement.measures.is_empty() {
            return Err(Error::Input("every measure has k, so with no step there is nothing to bound".into()));
        }
        let has_star =
            sampler.star.is_some() || sampler.statement.oracles.iter().any(|oracle| oracle.class.needs_solution());
        let at_star = has_star.then(|| self.define_solution(&mut sampler, program)).transpose()?;
        if program.has_default_start() {
            sampler.bound_the_start(DEFAULT_START.into())?;
        }
        self.warnings.extend(crate::language::check::slips::warnings(program));
        self.warnings.extend(crate::language::check::slips::idle_constants(program));
        self.warnings.extend(unused(program));
        let cancelling = idle_clauses(&sampler.statement, program);
        let (mut statement, has_noise) = sampler.finish();
        if rounding == Rounding::AtSource {
            statement.fix_symmetries();
        }
        self.warnings.extend(idle_clauses(&statement, program).into_iter().map(|place| {
            let cause = if cancelling.contains(&place) { TERMS_CANCEL } else { POINTS_MEET };
            program.declared.clauses[place].span.pointing(format!("at n = {steps}, {cause}"))
        }));
        let is_about_vectors =
            |clause: &&Clause| matches!(clause.role, Role::Member(_)) || clause.equates_vectors(program);
        let substituted = program.declared.clauses.iter().filter(is_about_vectors).map(Clause::text).collect();
        let has_given_start = has_star && !program.has_default_start();
        Ok(Stated { statement, has_noise, warnings: self.warnings, substituted, at_star, has_given_start, free_points })
    }

    /// At star the oracles sum to zero, unless a given says what holds there.
    fn define_solution(&mut self, sampler: &mut Sampler, program: &Program) -> Result<&'static str> {
        let (given_rule, mentions_star) = (program.rule_at_star(), |clause: &&Clause| clause.mentions_star());
        let (star, mut sum, mut unbound) = (sampler.star()?, Vector::default(), Vec::new());
        for place in 0..sampler.statement.oracles.len() {
            let oracle = &sampler.statement.oracles[place];
            let speaks_of_it = |clause: &Clause| {
                let mut parts = clause.sides.iter().flat_map(Expression::all);
                clause.role == Role::Member(place)
                    || parts.any(|part| {
                        part.asks(Query::Star)
                            && matches!(part.node, Node::Ask(query, _) if query.oracle() == Some(place))
                    })
            };
            let is_about_vectors =
                |clause: &&Clause| clause.role == Role::Member(place) || clause.equates_vectors(program);
            let is_bound =
                program.declared.clauses.iter().filter(is_about_vectors).filter(mentions_star).any(speaks_of_it);
            unbound.extend((!is_bound).then(|| oracle.name.clone()));
            if given_rule.is_none() || oracle.class.is_single_valued() {
                sum = sum.plus(&Rational::ONE, &sampler.at_star(place)?);
            }
            sampler.statement.oracles[place].solution = sampler.sample_at(place, &star);
        }
        match given_rule {
            None => sampler.add_zero(sum),
            Some(rule) if !unbound.is_empty() => self.warnings.push(rule.span.pointing(format!(
                "this takes the place of the rule that the oracles sum to zero at star, and nothing is said of {} there",
                unbound.join(" and ")
            ))),
            Some(_) => {}
        }
        Ok(if given_rule.is_some() { "only what is given" } else { "the operators and gradients sum to zero" })
    }
}

/// The text of a given or a measure, from the label of one of its steps.
pub fn without_step(label: &str) -> &str {
    label.split_once(" at k = ").map_or(label, |(text, _)| text)
}

/// An oracle that is never called still counts at star.
fn unused(program: &Program) -> impl Iterator<Item = String> {
    let is_used = |place: usize| {
        let mut parts = program.expressions().flat_map(Expression::all);
        parts.any(|part| matches!(part.node, Node::Ask(query, _) if query.oracle() == Some(place)))
            || program.declared.clauses.iter().any(|clause| clause.role == Role::Member(place))
    };
    let idle = program.declared.oracles.iter().enumerate().filter(move |(place, _)| !is_used(*place));
    idle.map(|(_, variable)| {
        variable.span.pointing(format!("{} is never used, but counts in the sum that is zero at star", variable.name))
    })
}

/// The places of the givens and measures with no unknown in them. Mostly two sequences were meant to start apart.
fn idle_clauses(statement: &Statement, program: &Program) -> Vec<usize> {
    let is_idle = |clause: &Clause| {
        // One that holds a square to zero has been substituted, and has done its work.
        let givens = statement
            .givens
            .iter()
            .filter(|given| !given.form.constant.is_zero())
            .map(|given| (&given.label, &given.form));
        let all = givens.chain(statement.measures.iter().map(|measure| (&measure.label, &measure.form)));
        let text = clause.text();
        let mut matching = all.filter(|(label, _)| without_step(label) == text).peekable();
        clause.sides.iter().any(|side| side.is_point)
            && matching.peek().is_some()
            && matching.all(|(_, form)| form.is_constant())
    };
    let clauses = &program.declared.clauses;
    (0..clauses.len()).filter(|&place| is_idle(&clauses[place])).collect()
}
