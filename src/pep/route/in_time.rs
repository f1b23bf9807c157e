//! What a solve gives when it is left behind at its time limit.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use crate::Result;
use crate::pep::control::{Options, Progress, SOLVE_SHARE, TIME_RAN_OUT, locked};
use crate::pep::solution::Solution;

impl Options {
    /// Runs a solve. One that does not end in time gives the `blank` solution, with the bounds that it had last reported.
    pub(crate) fn solve_in_time<T: Send + 'static>(
        &self,
        blank: Solution,
        solve: impl FnOnce(&Self) -> Result<T> + Send + 'static,
    ) -> Result<std::result::Result<T, Solution>> {
        let (best, listener, started) = (Arc::new(Mutex::new(blank)), self.progress.clone(), Instant::now());
        let shared = best.clone();
        let options = self.clone().with_progress(move |progress| {
            locked(&shared).improve(&progress);
            listener(progress);
        });
        Ok(options.part(SOLVE_SHARE, solve)?.ok_or_else(|| {
            let solution = Solution { seconds: started.elapsed().as_secs_f64(), ..locked(&best).clone() };
            match solution.gap.is_finite() {
                true => solution.missing(self.tolerance, Some(TIME_RAN_OUT), true),
                false => solution.stopped(TIME_RAN_OUT),
            }
        }))
    }
}

impl Solution {
    /// Each report has the best bounds of the solver at work.
    fn improve(&mut self, &Progress { solver, iteration, lower, upper, .. }: &Progress) {
        if iteration == 0 {
            return;
        }
        (self.solver, self.iterations) = (solver, iteration);
        if lower > self.primal {
            (self.primal, self.primal_residual) = (lower, 0.0);
        }
        if upper < self.dual {
            (self.dual, self.dual_residual) = (upper, 0.0);
        }
        self.gap = Some((self.dual - self.primal) / self.size()).filter(|gap| *gap > 0.0).unwrap_or(f64::INFINITY);
    }
}
