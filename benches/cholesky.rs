//! The structured solver's factorisation alone, for all pairs at N = 100 in double precision.
//! `compare.py` sets it beside OpenBLAS.

#[path = "../src/sdp/structured/cholesky.rs"]
#[allow(unused)]
mod cholesky;
#[path = "../src/linalg.rs"]
#[allow(unused)]
mod linalg;

/// Nothing here is ever cancelled.
mod cancel {
    pub type IsStopped<'a> = &'a (dyn Fn() -> bool + Sync);

    pub fn is_requested() -> bool {
        false
    }

    pub fn checkpoint() {}
}

use std::time::Instant;

const N: usize = 100;
const ORDER: usize = N * (N + 1) / 2 + 1;

fn time_factorisation(factor: &mut cholesky::Cholesky) -> f64 {
    let started = Instant::now();
    assert!(factor.factorise(
        |_, panel| {
            for j in 0..panel.ncols() {
                panel.col_as_slice_mut(j).fill(0.5);
                panel[(j, j)] = ORDER as f64;
            }
        },
        &|| false
    ));
    started.elapsed().as_secs_f64()
}

fn main() {
    let mut factor = cholesky::Cholesky::new(ORDER);
    let mut all: Vec<f64> = (0..11).map(|_| time_factorisation(&mut factor)).collect();
    all.sort_by(f64::total_cmp);
    println!("median seconds of one factorisation: {:.4}", all[all.len() / 2]);
}
