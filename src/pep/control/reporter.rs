//! Tells the caller how a solve is going, and beforehand if it will take minutes.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use faer::Mat;

use super::clock::Clock;
use super::options::Options;
use super::progress::{Milestones, Progress};
use super::solver::Solver;
use crate::linalg::serial_product;

const NOTABLE_SECONDS: f64 = 60.0;
/// No machine takes a minute for fewer multiplications.
const NOTABLE_COST: f64 = 1e11;
/// The share of a small product's speed that each thread of a long solve keeps.
const EFFICIENCY: f64 = 0.6;

/// About how many iterations a solve takes from this relative gap on: 20 from the start, and two for each digit at the end.
pub(crate) fn iterations_left(gap: f64) -> f64 {
    (20.0 + 2.25 * gap.log10()).clamp(2.0, 20.0)
}

pub(crate) struct Reporter {
    listener: Arc<dyn Fn(Progress) + Send + Sync>,
    clock: Option<Arc<Clock>>,
    blank: Progress,
    /// The seconds of the latest forecast.
    announced: AtomicU64,
    started: Instant,
    milestones: Milestones,
}

impl Reporter {
    pub fn new(n: usize, solver: Solver, options: &Options) -> Self {
        Self {
            listener: options.progress.clone(),
            clock: options.clock.clone(),
            blank: Progress::blank(n, solver),
            announced: 0.into(),
            started: Instant::now(),
            milestones: Milestones::of_solves(),
        }
    }

    pub fn iteration(&self, iteration: usize, gap: f64, [lower, upper]: [f64; 2]) {
        let seconds = self.started.elapsed().as_secs_f64();
        self.clock.iter().for_each(|clock| clock.hear_solver());
        let milestone = self.milestones.is_due(seconds).then_some(seconds);
        (self.listener)(Progress { iteration, gap, lower, upper, milestone, ..self.blank });
    }

    /// Work of this many multiplications lies ahead. It is announced unless about as much was before.
    pub fn expect(&self, cost: f64, inequalities: usize) {
        static SPEED: OnceLock<f64> = OnceLock::new();
        let speed = || *SPEED.get_or_init(multiplications_a_second);
        let seconds = if cost < NOTABLE_COST { 0.0 } else { cost / speed() / rayon::current_num_threads() as f64 };
        if seconds >= NOTABLE_SECONDS.max(3.0 * self.announced.load(Relaxed) as f64) {
            self.announced.store(seconds as u64, Relaxed);
            (self.listener)(Progress { forecast: Some((seconds, inequalities)), ..self.blank });
        }
    }
}

/// For each thread.
fn multiplications_a_second() -> f64 {
    const ORDER: usize = 384;
    let matrix = Mat::<f64>::full(ORDER, ORDER, 1.0);
    let time = |_| {
        let started = Instant::now();
        std::hint::black_box(serial_product(matrix.as_ref(), matrix.as_ref()));
        started.elapsed().as_secs_f64()
    };
    ORDER.pow(3) as f64 / (0..3).map(time).fold(f64::INFINITY, f64::min) * EFFICIENCY
}
