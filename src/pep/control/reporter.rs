//! Tells the caller how a solve is going, and beforehand if it will take minutes.

use std::sync::atomic::{AtomicI32, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use faer::Mat;

use super::clock::Clock;
use crate::linalg::serial_product;
use crate::pep::{Options, Progress, Solver};
use crate::text::{counted, float_bound};

/// A long solve says how it is going after this many seconds, and then whenever its time has grown by this factor.
pub(crate) const MILESTONES: (f64, f64) = (10.0, 1.5);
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
    milestones: AtomicI32,
}

impl Reporter {
    pub fn new(n: usize, solver: Solver, options: &Options) -> Self {
        Self {
            listener: options.progress.clone(),
            clock: options.clock.clone(),
            blank: Progress::blank(n, solver),
            announced: 0.into(),
            started: Instant::now(),
            milestones: 0.into(),
        }
    }

    pub fn iteration(&self, iteration: usize, gap: f64, [lower, upper]: [f64; 2]) {
        let (seconds, (first, growth)) = (self.started.elapsed().as_secs_f64(), MILESTONES);
        self.clock.iter().for_each(|clock| clock.hear_solver());
        let passed = ((seconds / first).log(growth) + 1.0) as i32;
        let milestone = (self.milestones.fetch_max(passed, Relaxed) < passed).then_some(seconds);
        (self.listener)(Progress { iteration, gap, lower, upper, milestone, ..self.blank });
    }

    /// Work of this many multiplications lies ahead. It is announced unless about as much was before.
    pub fn expect(&self, cost: f64, inequalities: usize) {
        static SPEED: OnceLock<f64> = OnceLock::new();
        let seconds = if cost < NOTABLE_COST {
            0.0
        } else {
            cost / *SPEED.get_or_init(multiplications_a_second) / rayon::current_num_threads() as f64
        };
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

impl std::fmt::Display for Progress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { n, solver, iteration, gap, lower, upper, .. } = *self;
        if let Some(stage) = self.stage {
            return write!(f, "still {stage}");
        }
        // The solver's own estimate can be far below what its bounds show.
        let shown = (upper - lower) / lower.abs();
        let gap = if shown.is_finite() { format!("gap {shown:.1e}") } else { format!("estimated gap {gap:.1e}") };
        let [lower, upper] = [(lower, false), (upper, true)].map(|(bound, is_upper)| float_bound(bound, 8, is_upper));
        write!(f, "N = {n}, {solver} solver, iteration {iteration}, {gap}, bounds {lower} to {upper}")
    }
}

impl Progress {
    pub(crate) fn blank(n: usize, solver: Solver) -> Self {
        let (gap, upper) = (f64::INFINITY, f64::INFINITY);
        Self { n, solver, iteration: 0, gap, lower: 0.0, upper, milestone: None, forecast: None, stage: None }
    }

    /// A line for a log, now and then: after ten seconds, and ever more seldom from there.
    pub fn milestone(&self) -> Option<String> {
        self.milestone.map(|seconds| format!("after {seconds:.0} s: {self}"))
    }

    /// Words for the user, if this call announces work that will take minutes, and is not an iteration's.
    pub fn notice(&self) -> Option<String> {
        let (seconds, inequalities) = self.forecast?;
        let (count, unit) = if seconds < 7200.0 { (seconds / 60.0, "minute") } else { (seconds / 3600.0, "hour") };
        let time = counted(count.ceil() as usize, unit);
        Some(format!(
            "the SDP at N = {} goes on with {inequalities} inequalities, which will take about {time} on the {} solver",
            self.n, self.solver
        ))
    }
}
