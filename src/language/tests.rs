use super::*;
use crate::Rational;
use crate::exact::{Vector, ratio};

const FISTA: &str = "f in smooth-convex; h in convex; x[k+1] = prox(h, 1, y[k] - grad(f, y[k])); \
    y[k+1] = x[k+1] + momentum[k]*(x[k+1] - x[k]); measure f(x[n]) + h(x[n]) - f(star) - h(star)";
const SCHEDULES: [&str; 2] =
    ["momentum[k] = k/(k+3)", "t[0] = 1; t[k+1] = (1 + sqrt(1 + 4*t[k]^2))/2; momentum[k] = (t[k] - 1)/t[k+1]"];

fn compact(text: &str, steps: usize) -> Compact {
    Compact::of(&Program::parse(text).unwrap(), [steps; 2], &[], Rounding::AtSource).unwrap()
}

fn calls(text: &str, steps: usize) -> usize {
    let oracle = &compact(text, steps).stated.statement.oracles[0];
    oracle.samples.len() - usize::from(oracle.solution.is_some())
}

#[test]
fn a_statement_grows_in_proportion_to_its_steps() {
    for schedule in SCHEDULES {
        // The printed form has every digit of every weight.
        let [short, long] =
            [100, 1000].map(|steps| format!("{:?}", compact(&format!("{schedule}; {FISTA}"), steps)).len());
        assert!(long < 12 * short, "{schedule}: {short} and {long}");
    }
}

#[test]
fn a_call_is_new_only_at_a_new_point() {
    let with = |second: &str| {
        let text = format!(
            "f in convex; g[k] = grad(f, x[k]); x[k+1] = x[k] - g[k]/sqrt(2); z[k] = grad(f, {second}); measure f(x[n]) - f(star)"
        );
        calls(&text, 3)
    };
    assert_eq!(with("x[k+1]"), 4);
    assert_eq!(with("2*x[k+1] - x[k] + g[k]*sqrt(8)/4"), 4);
    assert_eq!(with("x[k] - g[k]*0.7071067811865476"), 7);
}

#[test]
fn a_resolvent_is_new_only_for_a_new_argument_or_step() {
    let with = |second: &str| {
        let text = format!("B in maximal-monotone; x[k+1] = prox(B, 2, x[k]); z[k] = {second}");
        calls(&format!("{text}; measure norm(x[n] - star)^2"), 3)
    };
    assert_eq!([with("prox(B, 4/2, x[k])"), with("B(x[k+1])"), with("prox(B, 1, x[k])")], [3, 3, 6]);
}

#[test]
fn written_out_points_have_the_weights_of_the_closed_form() {
    let text = "S in nonexpansive; x[k+1] = x[0]/(k+2) + (k+1)/(k+2)*S(x[k]); measure norm(x[n] - S(x[n]))^2";
    let statement = compact(text, 6).written_out().unwrap().statement;
    let samples = &statement.oracles[0].samples;
    for k in 0..=6 {
        // OHM has x_k − x_0 = −Σ_{j<k} (j+1)/(k+1)·r_j.
        let sum = (0..k).fold(Vector::default(), |sum, j| sum.plus(&-ratio(j + 1, k + 1), &samples[j].value));
        assert_eq!(samples[k].point.minus(&samples[0].point), sum);
    }
}

#[test]
fn the_opening_for_every_n_is_the_statement_for_its_n() {
    let text = format!("{}; {FISTA}", SCHEDULES[0]);
    let opening = Stepwise::new(&text, None, Rounding::AtSource).unwrap().induction(1, 4).unwrap().opening.statement;
    let one_n = compact(&text, 4).written_out().unwrap().statement;
    // The two order their unknowns differently, so each sample is compared by the names.
    let mut named = [Vec::new(), Vec::new()];
    let is_call = |name: &str| !name.contains("star");
    for (of_every_n, of_one_n) in opening.oracles.iter().zip(&one_n.oracles) {
        for sample in of_one_n.samples.iter().filter(|sample| is_call(&sample.label) && !sample.point.is_zero()) {
            let twin = of_every_n.samples.iter().find(|twin| twin.label == sample.label).unwrap();
            let constant = |(unknown, weight): (usize, &crate::exact::Fraction)| {
                (&opening.vectors[unknown], weight.as_constant().unwrap())
            };
            named[0].extend(twin.point.terms().map(constant).map(|term| (&sample.label, term)));
            let term = |unknown: usize| (&one_n.vectors[unknown], sample.point.get(unknown));
            named[1].extend(sample.point.support().map(|unknown| (&sample.label, term(unknown))));
        }
    }
    let [every_n, one_n] = named.map(|terms| {
        let of_h = terms.into_iter().filter(|(_, (name, _))| is_call(name) && name.contains('h'));
        std::collections::BTreeSet::from_iter(of_h)
    });
    assert!(every_n.len() >= 10);
    assert_eq!(every_n, one_n);
}

#[test]
fn a_power_binds_tighter_than_a_sign_and_groups_to_the_right() {
    let value = |text: &str| formula(text).unwrap().0.as_constant().unwrap();
    assert_eq!(["-2^2", "2^3^2", "2^-1*4", "8/2/2", "1-2-3"].map(value), [-4, 512, 2, 2, -4].map(Rational::from));
}

#[test]
fn k_starts_at_one_only_where_step_zero_would_overwrite_the_start() {
    let first_step = |text: &str| Program::parse(text).unwrap().first_step;
    assert_eq!(first_step("x[k+1] = x[0]/2 + T(x[k])/2"), 0);
    assert_eq!(first_step("x[k] = x[0]/2 + T(x[k-1])/2"), 1);
}

#[test]
fn formulas_are_short_and_read_back() {
    for text in "4/(n+1)^2 1/(4*n+2) 13/(3*(n+1)) -n*(n+1)/2 2/(n^2+5*n+2) 0 -3/4 1/(4*n) (2*n+3)^2/n^3".split(' ') {
        assert_eq!(crate::language::formula(text).unwrap().0.to_string(), text);
    }
}
