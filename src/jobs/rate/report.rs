//! A bound for every n, as reports speak of it.

use std::fmt;

use serde::{Serialize, Serializer};

use super::theorem::{Theorem, Use};
use crate::files::proof::rate::{self as rate_proof, StoredRate};
use crate::jobs::Line;
use crate::jobs::proof::verdict;
use crate::language::{Rounding, Stepwise};
use crate::statement::induction::Induction;
use crate::verify::rate::{Bound, RateProof, Subject};
use crate::views::latex::rate::latex_rate;
use crate::views::page::{LaidOut, Page};
use crate::{Error, Rational, Result, text, to_f64};

const ROUNDED: &str =
    "the text has irrational constants. This is about the method with those rounded, to 21 digits or more";
/// The table shows the worst cases at these n, and at the last.
const SHOWN: [usize; 6] = [0, 1, 2, 5, 10, 20];

/// A bound for every n with its proof, or the reason why there is none.
#[derive(Debug, Clone)]
pub struct Rate {
    pub(crate) name: String,
    pub(crate) subject: Subject,
    pub(crate) measure: String,
    /// What is assumed, in labelled lines.
    pub(crate) assumptions: Vec<Line>,
    pub(crate) is_tight: bool,
    pub(crate) outcome: Outcome,
    pub(crate) cases: Vec<Case>,
    pub(super) early_end: Option<&'static str>,
    pub(crate) warnings: Vec<String>,
    is_rounded: bool,
}

#[derive(Debug, Clone)]
pub(crate) enum Outcome {
    Proved(Box<Theorem>),
    None(String),
    /// A file's proof, with the first condition that fails.
    False(String),
}

/// The main job's answer.
#[derive(Debug, Clone)]
pub(crate) struct Case {
    pub steps: usize,
    pub value: f64,
    pub lower: f64,
}

impl Outcome {
    pub fn proved(proof: RateProof, induction: Induction) -> Result<Self> {
        Ok(Self::Proved(Theorem { bound: proof.verify(&induction)?, proof, induction }.into()))
    }
}

impl Rate {
    /// It has no outcome yet.
    pub(super) fn new(name: String, subject: Subject, method: &Stepwise, induction: &Induction) -> Self {
        let oracles = &induction.step.oracles;
        let mut assumptions = match &subject.operator {
            Some((class, _)) => vec![("class", format!("{}, with A = I − T", class.description()))],
            None => {
                let classes: Vec<String> =
                    oracles.iter().map(|oracle| format!("{} in {}", oracle.name, oracle.class.spec)).collect();
                vec![("classes", classes.join("; "))]
            }
        };
        assumptions.push(("given", method.givens().join("; ")));
        assumptions.extend(method.at_star.map(|rule| ("at star", rule.into())));
        assumptions.extend(induction.is_rounded.then(|| ("rounding", ROUNDED.into())));
        Self {
            name,
            subject,
            measure: induction.measure_name.clone(),
            assumptions,
            is_tight: oracles.iter().all(|oracle| oracle.class.is_tight),
            outcome: Outcome::None(String::new()),
            cases: Vec::new(),
            early_end: None,
            warnings: method.warnings.clone(),
            is_rounded: induction.is_rounded,
        }
    }

    /// Checks the proof of a file, for every n.
    pub(crate) fn read(name: &str, stored: &StoredRate) -> Result<Self> {
        let rate = Self::checked(name, stored, Rounding::AtSource);
        if rate.as_ref().is_ok_and(|rate| rate.theorem().is_some() || !rate.is_rounded) {
            return rate;
        }
        Self::checked(name, stored, Rounding::OfEachWeight)
            .ok()
            .filter(|other| other.theorem().is_some())
            .map_or(rate, Ok)
    }

    fn checked(name: &str, stored: &StoredRate, rounding: Rounding) -> Result<Self> {
        let StoredRate { subject, proof, claim } = stored.clone();
        let method = subject.stepwise(rounding).map_err(|error| error.at("text"))?;
        let induction = method.induction(proof.memory, proof.first)?;
        let rate = Self::new(name.into(), subject, &method, &induction);
        let outcome = match Outcome::proved(proof, induction) {
            Ok(Outcome::Proved(theorem)) if theorem.bound != claim => {
                Outcome::False("the bound, or its first n, is not the one that the potential gives".into())
            }
            Err(Error::FalseProof(cause)) => Outcome::False(cause),
            outcome => outcome?,
        };
        Ok(Self { outcome, ..rate })
    }

    pub(crate) fn theorem(&self) -> Option<&Theorem> {
        if let Outcome::Proved(theorem) = &self.outcome { Some(theorem) } else { None }
    }

    /// The bound as a formula in n, if one is proved.
    pub fn bound(&self) -> Option<String> {
        self.theorem().map(|theorem| theorem.bound.formula())
    }

    /// The bound after this many steps, if it is proved there. It is worked out in floats.
    pub fn at(&self, steps: usize) -> Option<f64> {
        let Bound { scale, factor, .. } = &self.theorem().filter(|theorem| theorem.bound.from <= steps.into())?.bound;
        let shrinking = (to_f64(&(factor - Rational::ONE)).ln_1p() * steps as f64).exp();
        Some(to_f64(&scale.at(&steps.into())?) * shrinking)
    }

    /// Where the text may have been meant otherwise, or the search was cut short.
    pub fn warnings(&self) -> Vec<String> {
        let cut = self.early_end.filter(|_| self.theorem().is_some());
        let cut = cut.map(|cause| format!("the search ended early, since {cause}; the bound holds, but there may be a better one, or a shorter proof"));
        self.warnings.iter().cloned().chain(cut).collect()
    }

    fn required(&self) -> Result<&Theorem> {
        self.theorem().ok_or_else(|| Error::FalseProof("no bound is proved, so there is no proof to write".into()))
    }

    /// Writes the proof's file, which [`Proved::read`](crate::analysis::Proved::read) checks.
    pub fn write(&self, out: impl std::io::Write) -> std::io::Result<()> {
        let Theorem { proof, bound, .. } = self.required().map_err(std::io::Error::other)?;
        rate_proof::write(&self.subject, proof, bound, out)
    }

    /// The theorem and its proof, as a LaTeX document.
    pub fn latex(&self) -> Result<String> {
        latex_rate(self, self.required()?)
    }

    /// The measure as a paper on fixed points has it, if the text has no words of its own for it.
    pub(crate) fn shown_measure(&self) -> String {
        let changes = [
            (r"norm\((.*)\)\^2", "‖$1‖²"),
            (r"A\(([^()]*)\)", "A $1"),
            (r"\[(\w)\]", "_$1"),
            (r"\[(.*?)\]", "_{$1}"),
            (" - ", " − "),
        ];
        let change = |rewritten: String, (pattern, with): (&str, &str)| {
            regex::Regex::new(pattern).map_or(rewritten.clone(), |pattern| pattern.replace_all(&rewritten, with).into())
        };
        changes.into_iter().filter(|_| self.subject.operator.is_some()).fold(self.measure.clone(), change)
    }
}

impl Serialize for Rate {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Document<'a> {
            name: &'a str,
            kind: &'a str,
            bound: Option<String>,
            from: Option<u64>,
            order: Option<usize>,
            factor: Option<String>,
            potential: Option<String>,
            reason: Option<&'a str>,
            valid: bool,
            measure: &'a str,
            text: &'a str,
            class: Option<String>,
            metric: Option<String>,
            tight: bool,
            is_rounded: bool,
            ended_early: bool,
            inequalities: Vec<Use>,
            worst_cases: Vec<Row>,
            warnings: Vec<String>,
        }
        #[derive(Serialize)]
        struct Row {
            steps: usize,
            value: f64,
            bound: Option<f64>,
        }
        let (theorem, operator) = (self.theorem(), self.subject.operator.as_ref());
        let bound = theorem.map(|theorem| &theorem.bound);
        let document = Document {
            name: &self.name,
            kind: bound.map_or("none", |bound| if bound.factor.is_one() { "polynomial" } else { "linear" }),
            bound: self.bound(),
            from: bound.and_then(|bound| u64::try_from(&bound.from).ok()),
            order: bound
                .filter(|bound| bound.factor.is_one())
                .map(|bound| bound.scale.below().degree().saturating_sub(bound.scale.above().degree())),
            factor: bound.filter(|bound| !bound.factor.is_one()).map(|bound| bound.factor.to_string()),
            potential: theorem.map(Theorem::potential),
            reason: if let Outcome::None(reason) | Outcome::False(reason) = &self.outcome {
                Some(reason)
            } else {
                None
            },
            valid: theorem.is_some(),
            measure: &self.measure,
            text: &self.subject.text,
            class: operator.map(|(class, _)| class.to_string()),
            metric: operator.map(|(_, metric)| metric.to_string()),
            tight: self.is_tight,
            is_rounded: self.is_rounded,
            ended_early: self.early_end.is_some(),
            inequalities: theorem.map(Theorem::uses).unwrap_or_default(),
            worst_cases: self
                .cases
                .iter()
                .map(|&Case { steps, value, .. }| Row { steps, value, bound: self.at(steps) })
                .collect(),
            warnings: self.warnings(),
        };
        document.serialize(serializer)
    }
}

/// With the small powers raised.
pub(crate) fn raised(formula: &str) -> String {
    let small = regex::Regex::new(r"\^([2-9n])\b");
    let raise = |found: &regex::Captures| {
        "23456789n".find(&found[1]).and_then(|place| "²³⁴⁵⁶⁷⁸⁹ⁿ".chars().nth(place)).into_iter().collect::<String>()
    };
    small.map_or(formula.into(), |exponent| exponent.replace_all(formula, raise).into())
}

/// A false proof's bound is left out, so that nobody copies it.
impl LaidOut for Rate {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let lines = self.subject.text.lines().map(str::trim).filter(|line| !line.is_empty());
        let mut lines: Vec<Line> =
            lines.enumerate().map(|(i, line)| (if i == 0 { "method" } else { "" }, line.into())).collect();
        lines.extend(self.assumptions.clone());
        let heading = match &self.outcome {
            Outcome::Proved(theorem) => {
                let Bound { factor, from, .. } = &theorem.bound;
                lines.extend((!factor.is_one()).then(|| ("factor", text::bound(factor, 8, true))));
                lines.extend([
                    ("potential", format!("V[n] = {}", theorem.potential())),
                    ("shows", theorem.argument(&self.measure)),
                ]);
                let uses = theorem.uses();
                let is_first = |place: usize| place == 0 || uses[place - 1].condition != uses[place].condition;
                let line = |(place, used): (usize, &Use)| {
                    (
                        if is_first(place) { used.condition } else { "" },
                        format!("{} × {}", used.weight, used.inequality),
                    )
                };
                lines.extend(uses.iter().enumerate().map(line));
                lines.extend(self.cases.is_empty().then(|| verdict(None)));
                let exactly = if self.is_rounded { "proved exactly for rounded constants" } else { "proved exactly" };
                let measure = Some(self.shown_measure())
                    .filter(|measure| !measure.starts_with("the least"))
                    .unwrap_or_else(|| format!("({})", self.shown_measure()));
                format!("{measure} ≤ {} for every n ≥ {from}, {exactly}", raised(&theorem.bound.formula()))
            }
            Outcome::None(reason) => {
                lines.push(("reason", reason.clone()));
                format!("{}: no bound on {} for every n", self.name, self.shown_measure())
            }
            Outcome::False(cause) => {
                lines.push(verdict(Some(cause)));
                format!("{}: a bound on {} for every n", self.name, self.shown_measure())
            }
        };
        f.fields(&heading, &lines)?;

        let last = self.cases.last().map(|case| case.steps);
        let row = |Case { steps, value, .. }: &Case| {
            let bound = self.at(*steps).map(|bound| {
                [text::digits(bound, 7), if *value > 0.0 { text::digits(bound / value, 4) } else { String::new() }]
            });
            [steps.to_string(), text::digits(*value, 7)]
                .into_iter()
                .chain(bound.into_iter().flatten())
                .collect::<Vec<_>>()
        };
        let mut rows: Vec<_> =
            self.cases.iter().filter(|case| SHOWN.contains(&case.steps) || Some(case.steps) == last).map(row).collect();
        if rows.is_empty() {
            return Ok(());
        }
        let titles = ["n", if self.is_tight { "worst case" } else { "SDP's bound" }, "bound", "ratio"];
        rows.insert(
            0,
            titles[..if self.theorem().is_some() { 4 } else { 2 }].iter().map(|title| title.to_string()).collect(),
        );
        writeln!(f)?;
        f.table(&rows)
    }
}
