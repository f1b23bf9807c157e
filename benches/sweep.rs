//! Robustness: solves seeded problems with N ≤ 40, or 60 for some that need many pairs, and checks both bounds, whatever the status, against
//! a verified exact proof, and each `solved` value against the closed form where there is one.
//!
//! `cargo bench --bench sweep -- [SOLVER [COUNT [FIRST_SEED]]] [--no-proofs] [--badly-scaled | --texts] [--all-pairs]`

#[path = "../tests/suite/population.rs"]
mod population;
#[path = "../tests/suite/splittings.rs"]
mod splittings;

use std::collections::BTreeMap;
use std::process::ExitCode;

use pep_run::analysis::{self, Proved};
use pep_run::pep::{self, Options, Solution};
use pep_run::{proof, to_f64};
use rayon::prelude::*;

const MAX_N: usize = 40;
const MOST_STEPS_OF_TEXTS: usize = 8;
/// The default tolerance.
const ACCURACY: f64 = 1e-7;
/// A bound may miss a proved one by the rounding of its own value.
const ROUNDING: f64 = 1e-12;

#[derive(Default)]
struct Tally {
    cases: usize,
    solved: usize,
    wrong: usize,
    proved: usize,
    closed_forms: usize,
    iterations: usize,
    largest_error: f64,
}

impl Tally {
    fn add(&mut self, other: &Self) {
        self.cases += other.cases;
        self.solved += other.solved;
        self.wrong += other.wrong;
        self.proved += other.proved;
        self.closed_forms += other.closed_forms;
        self.iterations += other.iterations;
        self.largest_error = self.largest_error.max(other.largest_error);
    }
}

fn examine(seed: u64, draw: population::Draw, options: &Options, proves: bool) -> (&'static str, Tally) {
    let population::Draw { kind, problem, closed_form } = draw;
    let describe = || {
        format!(
            "seed {seed}: {kind}, N = {}, {}, {}, noise {}",
            problem.h().n(),
            problem.class(),
            problem.metric(),
            problem.noise()
        )
    };
    let solution = pep::solve(&problem, options).expect("it fits in memory");
    let proof = proves.then(|| proof::prove(&problem, &Options::default()).ok()).flatten();
    let bounds = proof.map(|proof| [to_f64(&proof.lower), to_f64(&proof.upper)]);
    (kind, judge(&solution, bounds, closed_form, proves, &describe))
}

fn examine_text(seed: u64, options: &Options, proves: bool) -> (&'static str, Tally) {
    let ((kind, method), setting) = (splittings::draw(seed, MOST_STEPS_OF_TEXTS), Default::default());
    let describe =
        || format!("seed {seed}: --steps {} --recursion '{}'", method.n() - 1, method.problem().unwrap_or_default());
    let answer = analysis::solve(&method, &setting, options, &Default::default()).expect("it fits in memory");
    let proof = proves.then(|| Proved::new(&method, &setting, &Options::default()).ok()?.bounds()).flatten();
    (kind, judge(answer.solution(), proof.map(|bounds| bounds.each_ref().map(to_f64)), None, proves, &describe))
}

fn judge(
    solution: &Solution,
    bounds: Option<[f64; 2]>,
    closed_form: Option<f64>,
    proves: bool,
    describe: &dyn Fn() -> String,
) -> Tally {
    let mut tally = Tally { cases: 1, iterations: solution.iterations, ..Tally::default() };
    let is_outside = bounds.is_some_and(|[lower, upper]| {
        solution.dual < lower * (1.0 - ROUNDING) || solution.primal.max(solution.rotation) > upper * (1.0 + ROUNDING)
    });
    if is_outside {
        println!("{}: FALSE bounds {:e} to {:e}, proved {bounds:?}", describe(), solution.primal, solution.dual);
    }
    let Some(value) = solution.value() else {
        println!(
            "{}: {}, gap {:.1e} after {} iterations",
            describe(),
            solution.status,
            solution.gap,
            solution.iterations
        );
        return Tally { wrong: is_outside.into(), ..tally };
    };
    let error = |truth: f64| if value == truth { 0.0 } else { (value / truth - 1.0).abs() };
    let is_proved = bounds.is_some_and(|bounds| bounds.into_iter().all(|bound| error(bound) <= ACCURACY));
    let is_wrong = is_outside
        || solution.rotation > value * (1.0 + ACCURACY)
        || closed_form.is_some_and(|truth| error(truth) > ACCURACY);
    if is_wrong || (proves && !is_proved) {
        println!("{}: value {value:e}, closed form {closed_form:?}, proved bounds {bounds:?}", describe());
    }
    (tally.solved, tally.wrong, tally.proved, tally.closed_forms) =
        (1, is_wrong.into(), is_proved.into(), closed_form.is_some().into());
    tally.largest_error = closed_form.map_or(0.0, error);
    tally
}

fn main() -> ExitCode {
    let (flags, words): (Vec<String>, Vec<String>) = std::env::args().skip(1).partition(|word| word.starts_with("--"));
    let number =
        |place: usize, default: u64| words.get(place).map_or(default, |word| word.parse().expect("a whole number"));
    let options =
        Options::default().with_solver(words.first().map_or("auto", String::as_str).parse().expect("a solver"));
    let options = options.with_all_pairs(flags.iter().any(|flag| flag == "--all-pairs"));
    let (count, first, proves) = (number(1, 1000), number(2, 0), !flags.iter().any(|flag| flag == "--no-proofs"));
    type Family = fn(u64, usize) -> population::Draw;
    let families: [(Family, u64); 6] = [
        (population::badly_scaled, 3 * count / 5),
        (population::draw, count),
        (population::long_and_short_steps, count / 5),
        (population::over_classes, 2 * count / 5),
        (population::many_pairs, count / 10),
        (population::all_tight, count / 50),
    ];
    let (families, texts) = match ["--badly-scaled", "--texts"].map(|only| flags.iter().any(|flag| flag == only)) {
        [true, _] => (&families[..1], 0),
        [_, only_texts] => (&families[..if only_texts { 0 } else { families.len() }], 3 * count / 5),
    };
    let seeds: Vec<_> =
        families.iter().flat_map(|&(draw, count)| (first..first + count).map(move |seed| (draw, seed))).collect();
    let mut results: Vec<_> =
        seeds.par_iter().map(|&(draw, seed)| examine(seed, draw(seed, MAX_N), &options, proves)).collect();
    results.par_extend((first..first + texts).into_par_iter().map(|seed| examine_text(seed, &options, proves)));
    let (mut by_kind, mut all) = (BTreeMap::<&str, Tally>::new(), Tally::default());
    for (kind, tally) in &results {
        by_kind.entry(kind).or_default().add(tally);
        all.add(tally);
    }
    println!(
        "| Kind | Cases | Solved | Wrong | Proved to 1e-7 | Closed forms | Largest error on them | Mean iterations |"
    );
    for (kind, tally) in by_kind.iter().chain([(&"all", &all)]) {
        let Tally { cases, solved, wrong, proved, closed_forms, iterations, largest_error } = tally;
        println!(
            "| {kind} | {cases} | {solved} | {wrong} | {proved} | {closed_forms} | {largest_error:.0e} | {} |",
            iterations / cases
        );
    }
    ExitCode::from(u8::from(all.wrong > 0 || 1000 * all.solved < 995 * all.cases))
}
