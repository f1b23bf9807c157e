use ndarray::{Array1, Array2, array};
use pep_run::operator::{self, Instance, Operator};
use pep_run::pep::{Problem, Solver};
use pep_run::{Method, simulate};
use proptest::prelude::*;

use crate::support::*;

fn run(method: &Method, instance: &Instance) -> simulate::Run {
    simulate::run(method, &*instance.operator, instance.start.view()).unwrap()
}

pub fn image(operator: &(impl Operator + ?Sized), point: &Array1<f64>) -> Array1<f64> {
    let mut image = Array1::zeros(point.len());
    operator.apply(point.view(), image.view_mut());
    image
}

pub fn distance(a: &Array1<f64>, b: &Array1<f64>) -> f64 {
    (a - b).pow2().sum().sqrt()
}

#[test]
fn each_short_recursion_gives_the_iterates_of_its_matrix() {
    let instance = Instance::named("feasibility:dim=12", 1).unwrap();
    let iterates = |method: &Method| {
        let mut all = Vec::new();
        simulate::run_observed(method, &*instance.operator, instance.start.view(), |point, _| {
            all.push(point.to_owned())
        })
        .unwrap();
        all
    };
    let specs = [
        "ohm",
        "dual-ohm",
        "picard",
        "km:alpha=1/(k+1)",
        "halpern:beta=2/(k+3)",
        "oc-halpern:gamma=1.2",
        "dual-oc-halpern:gamma=1.2",
        "fast-km:sigma=5",
        "restarted-ohm:period=4",
        "dual-ohm-then-ohm",
        "mixed-first",
    ];
    for method in specs.map(|spec| Method::named(spec, 15).unwrap()) {
        for method in [method.dual().unwrap(), method.then_ohm(3).unwrap(), method] {
            let (short, by_matrix) =
                (iterates(&method), iterates(&Method::from_matrix("", method.h_matrix().unwrap())));
            assert_eq!((short.len(), by_matrix.len()), (method.n(), method.n()));
            assert!(short.iter().zip(&by_matrix).all(|(a, b)| distance(a, b) < 1e-12), "{}", method.name());
        }
    }
}

#[test]
fn a_million_steps_on_a_rotation_match_the_closed_form() {
    let n = 1_000_000;
    for spec in ["ohm", "dual-ohm"] {
        let last =
            run(&Method::named(spec, n).unwrap(), &Instance::named("rotation:angle=0.3", n).unwrap()).residuals[n - 1];
        assert_close(last, (2.0 * (0.15 * n as f64).sin() / n as f64).powi(2), 1e-6, spec);
    }
}

#[test]
fn built_in_operators_are_nonexpansive_and_fix_their_fixed_points() {
    for entry in operator::CATALOGUE.iter().filter(|entry| !["bilinear", "infeasible"].contains(&entry.name)) {
        let instance = Instance::named(entry.name, 7).unwrap();
        let fixed = instance.fixed_point.as_ref().unwrap();
        assert!(distance(&image(&*instance.operator, fixed), fixed) < 1e-12, "{}", entry.name);
        let point = |seed: usize| Array1::from_shape_fn(fixed.len(), |i| ((i * i + 1) as f64 * seed as f64).sin());
        for (a, b) in (1..20).map(|seed| (point(seed), point(seed + 1))) {
            assert!(
                distance(&image(&*instance.operator, &a), &image(&*instance.operator, &b))
                    <= distance(&a, &b) * (1.0 + 1e-12),
                "{}",
                entry.name
            );
        }
    }
}

#[test]
fn an_affine_map_knows_its_norm_and_nearest_fixed_point() {
    let line = Instance::affine(array![[1.0, 0.0], [0.0, -1.0]], array![0.0, 2.0], array![5.0, 4.0]).unwrap();
    assert!(distance(line.fixed_point.as_ref().unwrap(), &array![5.0, 1.0]) < 1e-14 && !line.is_expansive());
    assert!(Instance::affine(Array2::eye(2), array![1.0, 0.0], array![0.0, 0.0]).unwrap().fixed_point.is_none());
    assert!(
        Instance::affine(array![[1.0, 0.1], [0.0, 1.0]], array![0.0, 0.0], array![1.0, 0.0]).unwrap().is_expansive()
    );
}

#[test]
fn overflow_ends_a_run_and_a_wrong_dimension_is_refused() {
    let (method, flip) =
        (Method::named("km:alpha=3", 1000).unwrap(), Instance::named("rotation:degrees=180", 1).unwrap());
    let diverged = run(&method, &flip);
    assert!(
        diverged.overflowed
            && diverged.residuals.len() > 200
            && diverged.residuals.iter().all(|residual| residual.is_finite())
    );
    assert!(simulate::run(&method, &*flip.operator, array![1.0].view()).is_err());
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn a_method_and_its_dual_end_together_on_linear_operators(h in any_matrix(9), seed: u32) {
        let instance = Instance::named(&format!("orthogonal:dim=6,seed={seed}"), 1).unwrap();
        let [primal, dual] = [h.dual(), h].map(|h| run(&Method::from_matrix("", h), &instance).last);
        prop_assert!(distance(&primal, &dual) < 1e-12);
    }

    #[test]
    fn no_residual_exceeds_the_worst_case(h in any_matrix(7), seed: u32, degrees in 0..=180) {
        let worst = solve(&Problem::new(h.clone()), Solver::Auto).dual;
        let random = ["orthogonal", "feasibility", "lasso"].map(|name| format!("{name}:dim=5,seed={seed}"));
        for spec in random.into_iter().chain(["cyclic".into(), format!("rotation:degrees={degrees}")]) {
            let instance = Instance::named(&spec, h.n()).unwrap();
            let last = run(&Method::from_matrix("", h.clone()), &instance).residuals[h.n() - 1];
            prop_assert!(last <= worst * instance.radius().unwrap().powi(2) * (1.0 + 1e-12), "{}", spec);
        }
    }
}

#[test]
fn the_middle_steps_of_a_long_recursion_give_the_iterates_of_its_matrix() {
    let instance = Instance::named("feasibility:dim=6", 1).unwrap();
    let named =
        ["ohm", "dual-ohm", "fast-km", "inertial-km", "restarted-ohm", "optimistic-gradient", "feg", "dual-feg"];
    let texts = [
        "y[k+1] = (y[k] + T(y[k]))/2 + (y[k-1] - y[k-3])/10",
        "c = 1/2; z[k] = x[k] - c*A(x[k]); x[k+1] = x[k] - c*A(z[k])",
        "y[k+1] = y[k] - A(y[k])/2 + (y[k] - y[k-20])/50",
        "y[k+1] = (y[k] + T(y[k]))/2; output = (y[n] + y[70])/2",
        "y[k+1] = (y[floor(k/2)] + 9*T(y[k]))/10",
        "y[k+1] = y[k] - (A(y[k]) + A(y[k-1]))/3",
        "s[0] = y[0]; y[k+1] = y[k] - min(abs(k-80), 1)*A(y[k])/2; s[k+1] = s[k] + (y[k+1] - s[k])/(k+2); output = s[n]",
    ];
    let methods =
        named.map(|spec| stepped(spec, 150)).into_iter().chain(texts.map(|text| Method::recursion(text, 150).unwrap()));
    for method in methods {
        let [short, by_matrix] =
            [&method, &Method::from_matrix("", method.h_matrix().unwrap())].map(|method| run(method, &instance));
        assert!(distance(&short.last, &by_matrix.last) < 1e-10, "{}", method.name());
        assert_eq!(short.residuals.len(), by_matrix.residuals.len(), "{}", method.name());
        assert!(
            short.residuals.iter().zip(&by_matrix.residuals).all(|(a, b)| (a - b).abs() < 1e-10),
            "{}",
            method.name()
        );
    }
}
