//! How long it takes to state FISTA, with either of its schedules, as the steps double.

mod timing;

use pep_run::Method;

const STEP: &str = "f in smooth-convex; h in convex; x[k+1] = prox(h, 1, y[k] - grad(f, y[k]))
    y[k+1] = x[k+1] + b[k]*(x[k+1] - x[k]); measure f(x[n]) + h(x[n]) - f(star) - h(star)";
const SCHEDULES: [&str; 2] =
    ["b[k] = k/(k+3)", "t[0] = 1; t[k+1] = (1 + sqrt(1 + 4*t[k]^2))/2; b[k] = (t[k] - 1)/t[k+1]"];

fn main() {
    for schedule in SCHEDULES {
        let text = &format!("{schedule}; {STEP}");
        println!("{schedule}");
        let job = |steps: usize| timing::job(format!("{steps} steps"), move || Method::recursion(text, steps).unwrap());
        timing::compare(11, &mut [250, 500, 1000].map(job));
    }
}
