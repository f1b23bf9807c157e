//! A dry run, on no vectors at all. It finds N, the repeated points, and whatever is wrong at some step.
//!
//! Floats are tried first, since a simulation may have 10⁸ steps. Exact numbers then go as far as the floats left a doubt.

use super::machine::Machine;
use super::matcher::Matcher;
use super::repeats::Repeats;
use crate::exact::Number;
use crate::language::check::program::Program;
use crate::language::numbers::arithmetic::Arithmetic;
use crate::language::numbers::marked::Marked;
use crate::{Error, Result};

/// The most points of a method that is written out exactly.
pub const MOST_EXACT_POINTS: usize = 2000;

#[derive(Debug, Clone, Default)]
pub struct Plan {
    pub repeats: Repeats,
    pub n: usize,
    /// Whether floats fail to give the weights, as they do for mod(2^k, 3).
    pub needs_exact_numbers: bool,
    /// Whether only the H-matrix runs accurately in floats, as for x + 1e15*(z − x) with z that near to x.
    pub needs_matrix: bool,
    pub warnings: Vec<String>,
}

/// What a run in floats leaves for exact numbers to confirm.
struct Unconfirmed {
    calls: usize,
    has_opaque_weights: bool,
}

impl Plan {
    pub fn new(program: &Program, steps: usize) -> Result<Self> {
        let exactly = |needs_exact_numbers| {
            Self::in_arithmetic::<Number>(program, steps, Vec::new()).map(|plan| Self { needs_exact_numbers, ..plan })
        };
        let Ok((guess, open)) = dry_run::<f64>(program, steps, Vec::new()) else { return exactly(true) };
        if open.has_opaque_weights && steps <= MOST_EXACT_POINTS {
            return match exactly(guess.needs_exact_numbers) {
                Err(Error::TooLarge(_)) if open.calls == 0 => Ok(guess),
                plan => plan,
            };
        }
        let is_confirmed = open.calls == 0 || confirms(program, steps, &guess.repeats, open.calls)?;
        if is_confirmed { Ok(guess) } else { exactly(guess.needs_exact_numbers) }
    }

    /// In floats the repeats are only likely. `unknowns` has a list for each variable.
    pub fn in_arithmetic<T: Arithmetic>(
        program: &Program,
        steps: usize,
        unknowns: Vec<Vec<Marked<T>>>,
    ) -> Result<Self> {
        dry_run(program, steps, unknowns).map(|(plan, _)| plan)
    }
}

fn dry_run<T: Arithmetic>(
    program: &Program,
    steps: usize,
    unknowns: Vec<Vec<Marked<T>>>,
) -> Result<(Plan, Unconfirmed)> {
    let (mut matcher, none) = (Matcher::<T>::new(program), Repeats::default());
    let warnings = Machine::new(program, steps, &none, &mut matcher).with_unknowns(unknowns).checked().run()?.warnings;
    let open = Unconfirmed { calls: matcher.unconfirmed, has_opaque_weights: matcher.has_opaque_weights };
    let (needs_exact_numbers, is_huge) = (matcher.has_spoilt_weights, matcher.has_huge_weights);
    let (repeats, n) = matcher.finish();
    Ok((Plan { repeats, n, needs_exact_numbers, needs_matrix: is_huge && n <= MOST_EXACT_POINTS, warnings }, open))
}

/// Whether exact arithmetic finds the same repeats among this many first calls. False too if those go past the steps.
fn confirms(program: &Program, steps: usize, guess: &Repeats, calls: usize) -> Result<bool> {
    let (mut matcher, none) = (Matcher::<Number>::new(program), Repeats::default());
    Machine::new(program, steps, &none, &mut matcher).run_steps_while(|matcher| matcher.cursor.calls < calls)?;
    Ok(matcher.cursor.calls >= calls && matcher.repeats.agrees_with(guess, calls))
}
