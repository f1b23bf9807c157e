use ndarray::{Array1, array};
use pep_run::operator::SampledOperator;
use pep_run::pep::{self, Metric, OperatorSearch, Options, Problem, WorstCase};
use pep_run::{Method, Rational, formats, simulate, to_f64};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::simulation::{distance, image};
use crate::support::*;

fn worst(problem: &Problem, search: OperatorSearch) -> WorstCase {
    pep::worst_operator(problem, &Options::default(), &search).unwrap()
}

#[test]
fn every_references_exported_operator_is_lipschitz_and_attains_the_value() {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    for (case, reduces_rank) in references().iter().flat_map(|case| [(case, true), (case, false)]) {
        let found = worst(&case.problem, OperatorSearch::default().with_rank_reduction(reduces_rank));
        let mut file = Vec::new();
        formats::write_operator(&found.operator, &mut file).unwrap();
        let instance = formats::read_operator(&file).unwrap();
        let run = simulate::run(
            &Method::from_matrix("", case.problem.h().clone()),
            &*instance.operator,
            instance.start.view(),
        )
        .unwrap();
        let reached = if case.problem.metric() == Metric::Residual {
            *run.residuals.last().unwrap()
        } else {
            run.last.dot(&run.last)
        };
        assert_close(reached / instance.radius().unwrap().powi(2), case.value, 1e-5, &case.name);

        // Pairs near the samples, where the extension bends, and far from them.
        let points = found.operator.points();
        for spread in [0.0, 1e-6, 1e-2, 0.3, 5.0].repeat(8) {
            let [a, b] = [(); 2].map(|()| {
                let sample = points.row(rng.random_range(0..points.nrows()));
                sample.mapv(|entry| entry + spread * rng.random_range(-1.0..1.0))
            });
            let apart = distance(&image(&found.operator, &a), &image(&found.operator, &b));
            assert!(
                apart <= to_f64(case.problem.lipschitz()) * distance(&a, &b) + 1e-9,
                "{}, spread {spread}",
                case.name
            );
        }
    }
}

#[test]
fn km_needs_a_plane_and_ohm_only_a_line() {
    let km = Problem::new(named("km", 10));
    assert_eq!(worst(&km, OperatorSearch::default()).operator.start().len(), 2);
    // On a line, KM's residual is at most 2/N.
    assert_close(worst(&km, OperatorSearch::default().with_dimension(1, 20)).attained, 0.04, 1e-6, "KM on a line");
    for n in [2, 5, 12, 20] {
        let found = worst(&Problem::new(named("ohm", n)), OperatorSearch::default().with_dimension(1, 20));
        assert_eq!(found.operator.start().len(), 1);
        assert_close(found.attained, 4.0 / (n * n) as f64, 1e-6, "OHM on a line");
    }
}

#[test]
fn the_worst_rotation_matches_closed_forms() {
    let linear = |method: Method, lipschitz: &str, metric| {
        pep::worst_rotation(&method, &exact(lipschitz), metric).unwrap().attained
    };
    for n in [10, 1200] {
        let km = (1.0 - 1.0 / n as f64).powi(n as i32 - 1) * 4.0 / n as f64;
        assert_close(linear(Method::named("km", n).unwrap(), "1", Metric::Residual), km, 1e-9, "KM");
    }
    assert_close(
        linear(Method::named("picard", 60).unwrap(), "1/2", Metric::Distance),
        0.25_f64.powi(59),
        1e-9,
        "Picard",
    );
    // No linear operator tells an invariant method from an optimal one.
    assert_close(
        linear(Method::named("strange", None).unwrap().dual().unwrap(), "1", Metric::Residual),
        0.25,
        1e-9,
        "the strange dual",
    );
}

#[test]
fn the_extension_is_the_isometry_inside_its_samples_and_refuses_expansive_ones() {
    let points = array![[0.0, 0.0], [3.0, 0.0], [-3.0, 3.0], [-3.0, -3.0], [0.5, 0.5]];
    let turn = array![[0.6, 0.8], [-0.8, 0.6]];
    let operator = SampledOperator::new(points.clone(), points.dot(&turn), Rational::ONE, 1, 0).unwrap();
    for point in (0..50).map(f64::from).map(|t| Array1::from(vec![t.sin(), 0.9 * (2.0 * t).cos()])) {
        assert!(distance(&image(&operator, &point), &point.dot(&turn)) < 1e-13);
    }
    let refused = SampledOperator::new(points.clone(), points * 1.000_001, Rational::ONE, 1, 0).unwrap_err();
    assert!(refused.to_string().contains("points[0] and points[1]"));
}

#[test]
fn what_is_called_a_rotation_is_one_on_the_whole_plane() {
    let km = Method::named("km", 3).unwrap();
    let problem = Problem::new(named("km", 3));
    let linear = pep::worst_rotation(&km, &Rational::ONE, Metric::Residual).unwrap();
    for found in [
        worst(&problem, OperatorSearch::default()),
        worst(&problem, OperatorSearch::default().with_dimension(2, 3)),
        linear,
    ] {
        let mut file = Vec::new();
        formats::write_operator(&found.operator, &mut file).unwrap();
        let instance = formats::read_operator(&file).unwrap();
        let (sin, cos) = found.angle.unwrap().sin_cos();
        assert!(distance(&image(&*instance.operator, &array![0.0, 50.0]), &array![-50.0 * sin, 50.0 * cos]) < 1e-12);
        let picard = simulate::run(&Method::named("picard", 40).unwrap(), &*instance.operator, instance.start.view());
        picard.unwrap().residuals.iter().for_each(|&residual| assert_close(residual, 4.0 / 3.0, 1e-6, "Picard"));
        let wrong = String::from_utf8(file).unwrap().replace("\"angle\":1", "\"angle\":2");
        assert!(
            formats::read_operator(wrong.as_bytes())
                .is_err_and(|error| error.to_string().contains("not those of a rotation"))
        );
    }
}
