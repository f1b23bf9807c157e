//! The test of a claimed bound. Only an exact proof refutes one.

use super::subject::{Posed, Subject};
use crate::class::Member;
use crate::error::quoted;
use crate::exact::{Number, from_f64, rounded};
use crate::jobs::{Proved, script};
use crate::language::{Expression, one_formula};
use crate::method::Length;
use crate::pep::{Options, worst_linear};
use crate::problem::Steps;
use crate::prove::exact_run;
use crate::scan::{Probe, Row, SCAN, Scanner, Status, grouped};
use crate::statement::Recurrence;
use crate::{Error, Method, Rational, Result, to_f64};

/// A bound must be exceeded by this share. That is far more than rounding the method's weights or the claim could explain.
const MARGIN: f64 = 1e-9;
/// A ratio above this says no more than a lower one at simpler parameters.
const AMPLE: f64 = 1e3;
/// A proof is tried at this many points.
const MOST_PROOFS: usize = 6;
/// On a class that is not tight, members are sought at this many points.
const MOST_MEMBERS: usize = 200;

pub struct Claim<'a> {
    formula: Expression,
    subject: &'a Subject<'a>,
}

#[derive(Debug, Clone)]
pub struct Verdict {
    pub formula: String,
    /// Whether it has N, which some papers take for the number of steps.
    pub has_points: bool,
    /// Where the worst case is largest beside the claim, and how many times as large. The row has the proof, if there is one.
    pub worst: Option<(Row, f64)>,
    pub refutation: Option<Refutation>,
    /// Why there is no proof, although some row is above the claim.
    pub doubt: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Refutation {
    pub proof: Proved,
    /// What is proved of the worst case, and the claim there.
    pub lower: Rational,
    pub claimed: Rational,
    /// On a class that is not tight, each oracle's name, and the complex number that the member multiplies by.
    pub members: Vec<(String, [f64; 2])>,
    /// The further measure that stood in for an infinite worst case.
    pub cap: Option<Rational>,
}

impl Verdict {
    pub fn is_doubtful(&self) -> bool {
        self.doubt.is_some()
    }

    /// The worst case over the claim. It is above 1 exactly where the claim fails, whatever their signs.
    pub fn ratio(Row { outcome, claimed, .. }: &Row) -> Option<f64> {
        let is_unbounded = outcome.status == Status::Unbounded;
        Some(share(if is_unbounded { f64::INFINITY } else { outcome.value.or(outcome.lower)? }, (*claimed)?))
    }
}

fn share(value: f64, claimed: f64) -> f64 {
    match () {
        () if claimed > 0.0 => value / claimed,
        () if value < 0.0 => claimed / value,
        () if value > claimed => f64::INFINITY,
        () => 1.0,
    }
}

fn exceeds(value: f64, claimed: f64) -> bool {
    value > claimed + MARGIN * claimed.abs()
}

impl<'a> Claim<'a> {
    /// It must have a value at one of the `probes`.
    pub fn new(text: &str, subject: &'a Subject, probes: &[Probe]) -> Result<Self> {
        let place = |error: Error| error.at("--claim");
        let claim = Self { formula: one_formula(text).map_err(place)?, subject };
        if let Some(probe) = probes.iter().find(|probe| probe.steps.is_none() && claim.formula.mentions_length()) {
            let advice = match subject.own_steps(probe.method, &probe.point) {
                Some(0) => "its steps are written out with no k, so put their number into the claim",
                _ => "give the scan its steps",
            };
            refuse!("the claim depends on the length, and {} has none; {advice}", subject.names[probe.method]);
        }
        for of_method in probes.chunk_by(|a, b| a.method == b.method) {
            claim.value(&of_method[0]).map(drop).map_err(place)?;
            [0, of_method.len() - 1]
                .iter()
                .try_for_each(|&end| claim.require_plain_names(&of_method[end]))
                .map_err(place)?;
        }
        (0..subject.names.len()).try_for_each(|method| claim.require_plain_length(method, probes)).map_err(place)?;
        match probes.iter().any(|probe| claim.number(probe).is_some()) {
            true => Ok(claim),
            false => claim.value(&probes[0])?.map(|_| claim).map_err(place),
        }
    }

    /// A name that could be two things is refused, unless they have the same value.
    fn require_plain_names(&self, probe: &Probe) -> Result<()> {
        for (part, read) in self.formula.all().into_iter().filter_map(|part| Some((part, part.reference()?))) {
            let number = |name: &String| Some(self.value_of(&one_formula(name).ok()?, probe).ok()?.ok()?.value);
            let names = self.subject.namesakes(probe.method, &read.name);
            let numbers: Vec<Rational> = names.iter().filter_map(number).collect();
            if numbers.iter().any(|other| *other != numbers[0]) {
                return Err(part.span.error(format!(
                    "{} could be more than one thing; write {}",
                    read.name,
                    names.join(" or ")
                )));
            }
        }
        Ok(())
    }

    fn has_points(&self) -> bool {
        self.formula.all().into_iter().any(Expression::counts_points)
    }

    /// N is refused where the method's own text could not have it.
    fn require_plain_length(&self, method: usize, probes: &[Probe]) -> Result<()> {
        let longest = probes.iter().rfind(|probe| probe.method == method).filter(|_| self.has_points());
        let Some((Ok(Posed::Method(source, _)), Some(steps))) = longest.map(|probe| (self.posed(probe), probe.steps))
        else {
            return Ok(());
        };
        let [by_steps, by_points] =
            [Length::Steps(steps), Length::N(steps + 1)].map(|length| source.method(Some(length)));
        refuse_if!(
            by_steps.is_ok() && by_points.is_err(),
            "N would be ambiguous, since {} has more points than its steps and its start; write n for the number of steps",
            source.name()
        );
        Ok(())
    }

    /// The first error is one of its names, and the second one of this point.
    fn value(&self, probe: &Probe) -> Result<Result<Number>> {
        self.value_of(&self.formula, probe)
    }

    fn value_of(&self, formula: &Expression, Probe { method, steps, point }: &Probe) -> Result<Result<Number>> {
        Ok(self.subject.scopes[*method].value(formula, *steps, &self.subject.grid.region.known(&point.values))?.number)
    }

    fn number(&self, probe: &Probe) -> Option<Rational> {
        Some(self.value(probe).ok()?.ok()?.value)
    }

    /// `None` also where it is too small for a float, and would be taken for zero.
    pub fn float(&self, probe: &Probe) -> Option<f64> {
        self.number(probe).and_then(|exact| Some(to_f64(&exact)).filter(|float| *float != 0.0 || exact.is_zero()))
    }

    /// Whether the solver's lower bound is above it.
    fn fails_at(&self, row: &Row) -> bool {
        let lower = if row.outcome.status == Status::Unbounded { Some(f64::INFINITY) } else { row.outcome.lower };
        lower.zip(row.claimed).is_some_and(|(lower, claimed)| exceeds(lower, claimed))
    }

    /// From the worst for the claim down. Of those that the solver cannot tell apart, the shortest and simplest comes first.
    fn ranked<'r>(&self, rows: impl IntoIterator<Item = &'r Row>) -> Vec<(&'r Row, f64)> {
        let mut ranked: Vec<_> = rows.into_iter().filter_map(|row| Some((row, Verdict::ratio(row)?))).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let top = ranked.first().map_or(0.0, |(_, ratio)| *ratio);
        let ties = ranked
            .iter()
            .take_while(|(_, ratio)| *ratio == top || top - ratio <= SCAN.least_gain * ratio.abs())
            .count();
        ranked[..ties].sort_by_cached_key(|(row, _)| (!self.fails_at(row), row.probe.steps, row.digits()));
        ranked
    }

    /// Adds the rows at which the searches end: near the open ends, and uphill from the worst rows.
    fn search(&self, scanner: &mut Scanner) -> Result<()> {
        let has_failed = scanner.rows.iter().any(|row| self.fails_at(row));
        let at_ends = if has_failed {
            Vec::new()
        } else {
            scanner.tried(scanner.near_open_ends(&Vec::from_iter(&scanner.rows)))?
        };
        let curves = grouped(scanner.rows.iter().chain(&at_ends), |probe| scanner.grid.curve(probe));
        // A row at which the claim is tight to the last digit says nothing of the bumps elsewhere.
        let is_slack = |row: &&Row| Verdict::ratio(row).is_some_and(|ratio| ratio < 1.0 - SCAN.tight);
        let peaks = curves.iter().flat_map(|rows| scanner.peaks(rows, &Verdict::ratio));
        let (slack, others): (Vec<&Row>, Vec<&Row>) = peaks.partition(is_slack);
        let first = |rows: Vec<&'_ Row>| {
            Vec::from_iter(self.ranked(rows).into_iter().take(SCAN.starts).map(|(row, _)| row.clone()))
        };
        let starts = [first(others), if has_failed { Vec::new() } else { first(slack) }].concat();
        let least_gain = |ratio: f64| (SCAN.least_gain * ratio.abs()).max(SCAN.least_excess_gain * (ratio - 1.0));
        let ends = scanner.climb(starts, &Verdict::ratio, &least_gain)?;
        scanner.visited.extend(at_ends);
        let ends: Vec<&Row> = ends.iter().map(|end| self.shortened(scanner, end)).collect();
        let Some(worst) = self.ranked(scanner.rows.iter().chain(ends)).first().map(|(row, _)| Row::clone(row)) else {
            return Ok(());
        };
        // A straight line from the grid to a failure next to an end would show the claim to fail all the way.
        let ladder = if self.fails_at(&worst) { scanner.ladder(&worst.probe, 1.0) } else { Vec::new() };
        scanner.keep(vec![worst]);
        scanner.add(ladder).map(drop)
    }

    /// A claim may fail more and more towards an open end. Then the simplest row at which it fails clearly is as good.
    fn shortened<'r>(&self, scanner: &'r Scanner, end: &'r Row) -> &'r Row {
        let Some(ratio) = Verdict::ratio(end).filter(|ratio| *ratio > AMPLE || !scanner.grid.is_moderate(end)) else {
            return end;
        };
        let is_clear = |row: &&Row| self.fails_at(row) && Verdict::ratio(row) >= Some(ratio.midpoint(1.0).min(2.0));
        scanner.seen_beside(end).filter(is_clear).min_by_key(|row| row.digits()).unwrap_or(end)
    }

    pub fn judge(&self, scanner: &mut Scanner, options: &Options) -> Result<Verdict> {
        self.search(scanner)?;
        let ranked = self.ranked(&scanner.rows);
        let mut verdict = Verdict {
            formula: self.formula.span.on_one_line(),
            has_points: self.has_points(),
            worst: ranked.first().map(|(row, ratio)| (Row::clone(row), *ratio)),
            refutation: None,
            doubt: None,
        };
        let failing = ranked.into_iter().filter(|(row, _)| self.fails_at(row));
        let (mut suspects, loose): (Vec<_>, Vec<_>) = failing.partition(|(row, _)| row.outcome.is_tight == Some(true));
        if !loose.is_empty() {
            verdict.doubt = Some(NO_MEMBER.into());
            let stride = loose.len().div_ceil(MOST_MEMBERS);
            let on_member = |&(row, _): &(&'_ Row, f64)| {
                let (lower, claimed) =
                    (worst_linear(&self.recurrence(&row.probe)?, f64::INFINITY)?.lower, row.claimed?);
                exceeds(lower, claimed).then(|| share(lower, claimed))
            };
            let tried = loose.iter().step_by(stride).take_while(|_| options.stop().is_none());
            suspects.extend(tried.filter_map(|suspect| Some((suspect.0, on_member(suspect)?))));
            suspects.sort_by(|a, b| b.1.total_cmp(&a.1));
        }
        // Where the worst points are too hard, a short run at simple parameters refutes as well.
        let later = suspects.len().min(MOST_PROOFS / 3);
        suspects[later..].sort_by_key(|(row, _)| (row.probe.steps, row.digits()));
        for (row, ratio) in suspects.into_iter().take(MOST_PROOFS) {
            match self.refutation(row, options) {
                Ok(refutation) => {
                    return Ok(Verdict {
                        worst: Some((row.clone(), ratio)),
                        refutation: Some(refutation),
                        doubt: None,
                        ..verdict
                    });
                }
                Err(error @ (Error::Operator(_) | Error::Cancelled)) => return Err(error),
                Err(error) => {
                    verdict.doubt = Some(format!(
                        "The solver's values exceed the claim, so it is probably false, but that could not be proved: {error}"
                    ))
                }
            }
        }
        Ok(verdict)
    }

    fn posed(&self, Probe { method, steps, point }: &Probe) -> Result<Posed> {
        self.subject.posed(&self.subject.task(*method, *steps, &point.values))
    }

    /// It has no noise, so its runs are among those with noise too.
    fn recurrence(&self, probe: &Probe) -> Option<Recurrence> {
        let Ok(Posed::Method(source, setting)) = self.posed(probe) else { return None };
        let method = self.subject.method(&source, probe.steps).ok()?;
        match method.problem_text() {
            Some(text) => text.recurrence().ok(),
            None => {
                let problem = setting.problem(&method).ok()?;
                Some(Steps::of_matrix(problem.h()).recurrence(problem.class(), problem.metric()))
            }
        }
    }

    fn refutation(&self, row: &Row, options: &Options) -> Result<Refutation> {
        let (claimed, mut cap) = (self.number(&row.probe).unwrap_or_default(), None);
        let threshold = &claimed + dashu_base::Abs::abs(claimed.clone()) * from_f64(MARGIN / 2.0).unwrap_or_default();
        let proof = match self.posed(&row.probe)? {
            Posed::Script(json) => script::prove(&json, options)?,
            Posed::Method(source, setting) => {
                let mut method = self.subject.method(&source, row.probe.steps)?;
                // A proof has two finite bounds. The least of the measure and a number has them, and is no more than the measure.
                if let Some(text) = method.problem().filter(|_| row.outcome.status == Status::Unbounded) {
                    let above =
                        rounded(&(dashu_base::Abs::abs(claimed.clone()) + Rational::ONE), 1, true) * Rational::from(2);
                    method = Method::recursion(&format!("{text}\nmeasure {above}"), method.n() - 1)?
                        .with_name(method.name());
                    cap = Some(above);
                }
                Proved::new(&method, &setting, options)?
            }
        };
        let [mut lower, _] = proof.bounds().ok_or_else(|| numerical!("the proof is not valid"))?;
        let mut members = Vec::new();
        if row.outcome.is_tight != Some(true) {
            let run = self.recurrence(&row.probe).and_then(|recurrence| {
                let (reached, run) = exact_run(&recurrence, &worst_linear(&recurrence, f64::INFINITY)?)?;
                let slope = |member: &Member<Rational>| {
                    if let Member::Linear(slope) = member { slope.each_ref().map(to_f64) } else { [0.0; 2] }
                };
                members.extend(
                    recurrence
                        .statement
                        .oracles
                        .iter()
                        .map(|oracle| oracle.name.clone())
                        .zip(run.members.iter().map(slope)),
                );
                Some(reached)
            });
            lower = lower
                .min(run.ok_or_else(|| numerical!("the run on a member of the class did not pass the exact check"))?);
        }
        match lower > threshold {
            true => Ok(Refutation { proof, lower, claimed, members, cap }),
            false => Err(numerical!("the exact lower bound is not above {}", quoted(&crate::text::fraction(&claimed)))),
        }
    }
}

const NO_MEMBER: &str = "The SDP's value exceeds the claim, but the class is not known to be tight, so that is only an upper bound. No \
    linear member of the class was found that exceeds the claim";
