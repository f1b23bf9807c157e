//! The machine's speed drifts, so the jobs of one comparison take turns, and each gets its median.

use std::time::Instant;

pub type Job<'a> = (String, Box<dyn FnMut() + 'a>);

/// Prints each job's median time, and its ratio to the first job's.
pub fn compare(rounds: usize, jobs: &mut [Job]) {
    let mut times = vec![Vec::new(); jobs.len()];
    for _ in 0..rounds {
        for ((_, job), times) in jobs.iter_mut().zip(&mut times) {
            let started = Instant::now();
            job();
            times.push(started.elapsed().as_secs_f64());
        }
    }
    times.iter_mut().for_each(|times| times.sort_by(f64::total_cmp));
    for ((name, _), runs) in jobs.iter().zip(&times) {
        println!("| {name} | {:.4} s | {:.3} |", runs[rounds / 2], runs[rounds / 2] / times[0][rounds / 2]);
    }
}

pub fn job<'a, T>(name: impl ToString, mut work: impl FnMut() -> T + 'a) -> Job<'a> {
    (name.to_string(), Box::new(move || _ = std::hint::black_box(work())))
}
