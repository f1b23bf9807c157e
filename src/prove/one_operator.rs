//! Builds proofs: from the theory for an optimal method, and otherwise by rounding the SDP's solution.

use super::{lower, upper, verify};
use crate::exact::ratio;
use crate::pep::{JUDGING, OUT_OF_RANGE, Options, SOLVING, Solver, run};
use crate::problem::{Multiplier, Problem};
use crate::theory::{self, Verdict};
use crate::verify::one_operator::verify_lower;
use crate::verify::{Proof, require_size};
use crate::{Error, Rational, Result};

/// The paper's counterexample takes a dozen exact eliminations, each of about N⁵ operations.
const MAX_COUNTEREXAMPLE_N: usize = 200;

pub(crate) const ROUNDING: &str = "making the bounds exact";

/// Exact bounds on the worst case. Every proof that this returns has passed [`verify`].
///
/// Where the paper's theorem applies, an optimal method gets the optimal rate for both bounds, and any other
/// method up to N = 200 a lower bound strictly above it. Otherwise the bounds are as close as the solver's.
pub fn prove(problem: &Problem, options: &Options) -> Result<Proof> {
    prove_with_early_end(problem, options).map(|(proof, _)| proof)
}

/// Also says why the solve ended early, if it did.
pub(crate) fn prove_with_early_end(problem: &Problem, options: &Options) -> Result<(Proof, Option<&'static str>)> {
    let problem = problem.clone();
    options.job(JUDGING, move |options| prove_here(&problem, options))
}

fn prove_here(problem: &Problem, options: &Options) -> Result<(Proof, Option<&'static str>)> {
    let n = problem.h().n();
    require_size(n)?;
    // The theorem is about c·H on the operator I − A/c, whose residuals are c times shorter.
    let theorem = problem
        .theorem_scale()
        .map(|scale| (scale, problem.h().scaled(scale), theory::optimal_rate(problem.h()) * scale.sqr()));
    if let Some((scale, h, rate)) = &theorem
        && let check = theory::check(h)
        && check.verdict == Verdict::Optimal
    {
        let weight = ratio(2, n) / -&problem.class().inequalities()[0].aa;
        let certificates = check.certificates.into_iter().map(|entry| (entry.k, entry.j, entry.value));
        let multiplier =
            |(k, j, value): (usize, usize, Rational)| Multiplier { k, j, inequality: 0, value: value * &weight };
        let multipliers = certificates.chain([(n, 0, Rational::ONE)]).map(multiplier).collect();
        let proof = Proof {
            lower: rate.clone(),
            gram: theory::rescaled(&theory::cyclic_gram(h), scale),
            upper: rate.clone(),
            multipliers,
            ..Proof::blank(problem)
        };
        return verify(&proof).map(|()| (proof, None));
    }

    options.enter(SOLVING);
    // The structured solver's iterates are strictly feasible, so they mostly survive rounding as they are.
    let options =
        if options.solver == Solver::Auto { options.clone().with_solver(Solver::Structured) } else { options.clone() };
    let solved = run(problem, &options.clone().with_few_pairs())?.ok_or_else(|| not_found(OUT_OF_RANGE, None))?;
    options.enter(ROUNDING);
    let infeasible =
        |what: &str| not_found(&format!("the solver's {what} could not be made exactly feasible"), solved.early_end());
    let (below, above) = rayon::join(|| lower::bound(&solved), || upper::bound(&solved, &options));
    let mut below = below.ok_or_else(|| infeasible("Gram matrix"))?;
    let above = above.ok_or_else(|| infeasible("multipliers"))?;
    if let Some((scale, h, rate)) = &theorem
        && below.lower <= *rate
        && n <= MAX_COUNTEREXAMPLE_N
        && let Some(counterexample) = theory::counterexample(h, None)?
    {
        theory::Counterexample { value: below.lower, gram: below.gram, .. } = counterexample.scaled(scale);
        verify_lower(&below)?;
    }
    Ok((Proof { lower: below.lower, gram: below.gram, drift: below.drift, ..above }, solved.early_end()))
}

/// An early end of the solve is the deeper cause.
pub(crate) fn not_found(cause: &str, early_end: Option<&str>) -> Error {
    let cause = early_end.map_or_else(|| cause.into(), |early| format!("the solve ended early, since {early}"));
    Error::Numerical(format!("no proof was found: {cause}"))
}
