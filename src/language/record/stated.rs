//! What a text says for one number of steps, and the writing out of its points in the unknowns.

use std::collections::HashMap;
use std::ops::Range;

use super::recorder::name_unknowns;
use super::size::Forecast;
use crate::exact::Vector;
use crate::language::numbers::coefficient::Rounding;
use crate::language::syntax::tree::Span;
use crate::statement::{Defined, Definitions, Form, Notation, Origin, Recurrence, Statement, Twins, Unwritten};
use crate::{Rational, Result};

const TERMS_CANCEL: &str = "this has the same value on every run, since its terms cancel; all sequences share one start, \
    unless you write free w[0]";
const POINTS_MEET: &str = "this has the same value on every run that the `given` conditions and the classes allow";

/// What a text says, for one number of steps.
#[derive(Debug, Clone, Default)]
pub struct Stated<V: Notation = Vector> {
    pub statement: Statement<V>,
    /// Whether rounding had left something of a weight that is zero.
    pub(crate) has_noise: bool,
    pub warnings: Vec<String>,
    /// As the text has them, each once for all its steps. Those about vectors, which the statement has taken in, come first.
    pub givens: Vec<String>,
    pub measures: Vec<String>,
    /// What makes star a solution, if there is a star.
    pub at_star: Option<&'static str>,
    /// Whether the text has a star, and a given has replaced the bound on the start's distance from it.
    pub has_given_start: bool,
    /// For each variable, whether its free vectors weigh 1.
    pub(crate) free_points: Vec<bool>,
}

impl<V: Notation> Stated<V> {
    pub fn outline(&self) -> Stated<Unwritten> {
        self.with_statement(self.statement.outline())
    }

    fn with_statement<U: Notation>(&self, statement: Statement<U>) -> Stated<U> {
        let Self {
            has_noise, ref warnings, ref givens, ref measures, at_star, has_given_start, ref free_points, ..
        } = *self;
        let [warnings, givens, measures] = [warnings, givens, measures].map(Vec::clone);
        Stated {
            statement,
            has_noise,
            warnings,
            givens,
            measures,
            at_star,
            has_given_start,
            free_points: free_points.clone(),
        }
    }

    /// For a statement that no text gave. Its givens that say nothing are not named.
    pub fn bare(statement: Statement<V>) -> Self {
        let givens = statement.givens.iter().filter(|given| given.form != Form::default());
        let givens = givens.map(|given| given.label.clone()).collect();
        let measures = statement.measures.iter().map(|measure| measure.label.clone()).collect();
        Self { statement, givens, measures, ..Self::default() }
    }
}

/// A statement that is as small as its text: each point is a combination of a few earlier ones, and no equation is solved yet.
#[derive(Debug)]
pub struct Compact {
    pub stated: Stated<Defined>,
    pub(super) definitions: Definitions,
    /// The vectors that the givens make zero.
    pub(super) zeros: Vec<Defined>,
    /// The names that the text gives to vectors, in order.
    pub(super) names: Vec<(Defined, String)>,
    /// Those of the clauses that should depend on the run.
    pub(super) varying: Vec<ClauseParts>,
    pub(super) steps: usize,
    pub(super) rounding: Rounding,
}

/// The places of the givens and of the measures that one clause has given.
#[derive(Debug)]
pub(super) struct ClauseParts {
    pub span: Span,
    pub givens: Range<usize>,
    pub measures: Range<usize>,
}

impl ClauseParts {
    /// Whether they have no unknown in them. Mostly two sequences were meant to start apart.
    fn are_idle(&self, statement: &Statement) -> bool {
        // One that holds a square to zero has been substituted, and has done its work.
        let givens = statement.givens[self.givens.clone()].iter().map(|given| &given.form);
        let givens = givens.filter(|form| !form.constant.is_zero());
        let mut forms =
            givens.chain(statement.measures[self.measures.clone()].iter().map(|measure| &measure.form)).peekable();
        forms.peek().is_some() && forms.all(Form::is_constant)
    }
}

impl Compact {
    /// The same statement with each vector in the unknowns, and with its equations solved.
    pub fn written_out(&self) -> Result<Stated> {
        let mut forecast = Forecast::new(self.stated.statement.vectors.len())?;
        let (vectors, has_noise) = self.definitions.written_out(|unknowns, bits| forecast.update(unknowns, bits))?;
        let mut places = HashMap::new();
        let firsts = vectors.iter().enumerate().map(|(place, vector)| *places.entry(vector.side(0)).or_insert(place));
        let merged = self.merged(&firsts.map(Defined).collect::<Vec<_>>());
        let side =
            |side: usize| merged.map(|vector| vectors[vector.0].side(side).clone(), |weight| weight.0[side].clone());
        let zeros = self.zeros.iter().rev().map(|zero| [0, 1].map(|side| vectors[zero.0].side(side).clone()));

        let mut statement = side(0);
        name_unknowns(&mut statement, Vector::last);
        let cancelling: Vec<bool> = self.varying.iter().map(|parts| parts.are_idle(&statement)).collect();
        let (mut statement, leaves_noise) = match statement.is_rounded() {
            true => Twins::of([statement, side(1)]).identified(zeros.collect()),
            false => (statement.identified(zeros.map(|[zero, _]| zero).collect()), false),
        };
        if self.rounding == Rounding::AtSource {
            statement.fix_symmetries();
        }
        let mut warnings = self.stated.warnings.clone();
        for (parts, cancels) in self.varying.iter().zip(cancelling).filter(|(parts, _)| parts.are_idle(&statement)) {
            let cause = if cancels { TERMS_CANCEL } else { POINTS_MEET };
            warnings.push(parts.span.pointing(format!("at n = {}, {cause}", self.steps)));
        }
        let has_noise = statement.is_rounded() && (self.stated.has_noise || has_noise || leaves_noise);
        Ok(Stated { has_noise, warnings, ..self.stated.with_statement(statement) })
    }

    /// The recurrence of one that was recorded with star as its origin. A sample has the first name that its point was given.
    pub(super) fn recurrence(&self) -> Recurrence {
        let statement = self.merged(&(0..self.definitions.sums().count()).map(Defined).collect::<Vec<_>>());
        Recurrence::of(&statement, &self.definitions, &self.zeros)
    }

    /// The statement in the `firsts` among equal vectors. Their products are added up, and each point has the first name that it was given.
    fn merged(&self, firsts: &[Defined]) -> Statement<Defined> {
        let mut statement = self.stated.statement.map(|vector| firsts[vector.0], Clone::clone);
        statement.forms_mut().for_each(|form| *form = Form::default().plus(&Rational::ONE.into(), form));
        // The start has as many names as there are sequences, so it keeps that of the call.
        let named = self.names.iter().rev().map(|(vector, name)| (firsts[vector.0].0, name));
        let names: HashMap<usize, &String> = named.filter(|(place, _)| *place > 0).collect();
        let samples = statement.oracles.iter_mut().flat_map(|oracle| &mut oracle.samples);
        for sample in samples.filter(|sample| sample.origin != Origin::Member) {
            names.get(&sample.point.0).inspect(|name| sample.label.clone_from(name));
        }
        statement
    }
}
