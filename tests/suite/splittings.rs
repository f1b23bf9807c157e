//! Seeded texts with two or three oracles. The tests take a few of them, and `benches/sweep.rs` hundreds.

use pep_run::Method;
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

const SMOOTH: [&str; 3] = ["smooth-convex", "smooth-convex:L=3/2,mu=1/10", "smooth-convex:mu=1/2"];
const PROXIMABLE: [&str; 4] = ["convex", "convex:mu=1/5", "convex:M=1", "smooth-convex:L=5"];
const BACKWARD: [&str; 6] =
    ["maximal-monotone", "maximal-monotone:mu=3/10", "cocoercive:beta=1/4", "convex", "set", "set:D=2"];
const FORWARD: [&str; 4] = ["cocoercive", "cocoercive:beta=2,mu=1/10", "monotone", "monotone:mu=1/5"];

/// The kind of method, and the method, with up to `most_steps` steps. Every worst case is finite.
pub fn draw(seed: u64, most_steps: usize) -> (&'static str, Method) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let steps = rng.random_range(1..=most_steps);
    let [g, r, m] = [10..=150, 30..=170, 0..=70].map(|range| format!("{}/100", rng.random_range(range)));
    let mut pick = |choices: &[&'static str]| *choices.choose(&mut rng).expect("there are some");
    let (f, h, [b, d], c) = (pick(&SMOOTH), pick(&PROXIMABLE), [pick(&BACKWARD), pick(&BACKWARD)], pick(&FORWARD));
    let of_x = pick(&["measure norm(x[n] - x[n-1])^2", "measure norm(x[n] - star)^2", "measure norm(x[k+1] - x[k])^2"]);
    let of_z = pick(&[
        "given norm(z[0] - star - g*G)^2 <= 1; measure norm(z[n] - z[n-1])^2",
        "given norm(z[0] - star - g*G)^2 <= 1; measure norm(x[n-1] - star)^2",
    ]);
    let at_star = if b.starts_with("convex") || b.starts_with("set") { "grad(B, star)" } else { "B(star)" };
    let of_z = of_z.replace('G', at_star);
    let (kind, text) = match seed % 6 {
        0 => (
            "proximal gradient with momentum",
            format!(
                "f in {f}; h in {h}; x[k+1] = prox(h, g, y[k] - g*grad(f, y[k])); y[k+1] = x[k+1] + m*(x[k+1] - x[k]); \
             measure f(x[n]) + h(x[n]) - f(star) - h(star)"
            ),
        ),
        1 => (
            "forward-backward",
            format!("B in {b}; C in {c}; x[k+1] = x[k] + r*(prox(B, g, x[k] - g*C(x[k])) - x[k]); {of_x}"),
        ),
        2 => (
            "forward-reflected-backward",
            format!("B in {b}; C in {c}; x[k+1] = prox(B, g, x[k] - g*C(x[k]) - m*(C(x[k]) - C(x[k-1]))); {of_x}"),
        ),
        3 => (
            "extragradient",
            format!(
                "B in {b}; C in {c}; y[k] = prox(B, g, x[k] - g*C(x[k])); x[k+1] = prox(B, g, x[k] - g*C(y[k])); {of_x}"
            ),
        ),
        4 => (
            "douglas-rachford",
            format!(
                "B in {b}; D in {d}; x[k] = prox(B, g, z[k]); z[k+1] = z[k] + r*(prox(D, g, 2*x[k] - z[k]) - x[k]); {of_z}"
            ),
        ),
        _ => (
            "davis-yin",
            format!(
                "B in {b}; D in {d}; C in {c}; x[k] = prox(B, g, z[k]); \
             z[k+1] = z[k] + r*(prox(D, g, 2*x[k] - z[k] - g*C(x[k])) - x[k]); {of_z}"
            ),
        ),
    };
    (kind, Method::recursion(&format!("g = {g}; r = {r}; m = {m}; {text}"), steps).expect("the text is sound"))
}
