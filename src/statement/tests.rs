use nalgebra::DMatrix;

use super::*;
use crate::exact::{Vector, ratio};

/// One oracle of this class. Each sample is a point and a value, by their weights of the unknowns.
fn sampled(class: &str, samples: &[[&[i64]; 2]]) -> Statement {
    let class = OracleClass::parse(class).unwrap();
    let vector = |weights: &[i64]| Vector::of(&weights.iter().copied().map(Rational::from).collect::<Vec<_>>());
    let sample = |(place, [point, value]): (usize, &[&[i64]; 2])| Sample {
        label: place.to_string(),
        point: vector(point),
        value: vector(value),
        level: (class.kind == crate::class::Kind::Function).then_some(place),
        origin: Origin::Evaluation,
    };
    let size = samples.iter().flatten().map(|weights| weights.len()).max().unwrap();
    Statement {
        vectors: vec![String::new(); size],
        numbers: vec![String::new(); samples.len()],
        oracles: vec![Oracle::new("f".into(), class.clone(), samples.iter().enumerate().map(sample).collect(), None)],
        ..Statement::default()
    }
}

/// The unknown vectors are these numbers, on a line.
fn on_a_line(vectors: &[i64], numbers: &[Rational]) -> Point {
    let gram = DMatrix::from_fn(vectors.len(), vectors.len(), |i, j| Rational::from(vectors[i] * vectors[j]));
    Point { gram, numbers: numbers.to_vec() }
}

#[test]
fn a_parabola_meets_the_law_of_a_function_while_its_curvature_is_in_the_class() {
    for curvature in 0..7 {
        let statement = sampled("smooth-convex:mu=1,L=5", &[[&[1], &[curvature]], [&[3], &[3 * curvature]]]);
        let point = on_a_line(&[1], &[1, 9].map(|square| ratio(1, 2) * Rational::from(curvature * square)));
        // For c·x²/2, it is (c − μ)(L − c)·d²/(2(L − μ)).
        let expected = ratio(4, 8) * Rational::from((curvature - 1) * (5 - curvature));
        for (i, j) in [(0, 1), (1, 0)] {
            assert_eq!(point.value(&statement.oracles[0].slack(0, i, j)), expected);
        }
    }
}

#[test]
fn a_weighted_sum_is_that_of_the_slacks() {
    let statement =
        sampled("smooth-convex:L=2", &[[&[1], &[0, 1]], [&[1, -2], &[0, 0, 1]], [&[3, 1, -1], &[1, 0, 0, 1]]]);
    let laws: Vec<_> = statement.instances().zip(1..).map(|(instance, count)| (instance, ratio(count, 7))).collect();
    assert_eq!(laws.len(), 6);
    let point = on_a_line(&[2, -3, 5, 1], &[ratio(1, 3), -ratio(2, 1), ratio(4, 5)]);
    let slack = |&(Instance { law, i, j, .. }, ref weight): &(Instance, Rational)| {
        weight * point.value(&statement.oracles[0].slack(law, i, j))
    };
    let expected = laws.iter().map(slack).fold(Rational::ZERO, |sum, term| sum + term);
    let Sum { quadratic, numbers, constant } = Weights { laws, ..Weights::default() }.sum(&statement);
    let products = quadratic.iter().zip(&point.gram).fold(Rational::ZERO, |sum, (weight, entry)| sum + weight * entry);
    assert_eq!(products + numbers.at(&point.numbers) + constant, expected);
}

#[test]
fn two_values_at_one_point_become_one_only_if_the_class_has_one() {
    let samples: &[[&[i64]; 2]] = &[[&[1], &[0, 1]], [&[1], &[0, 0, 1]]];
    let [smooth, convex] = ["smooth-convex", "convex"].map(|class| sampled(class, samples).identified(Vec::new()));
    assert_eq!((smooth.vectors.len(), smooth.oracles[0].samples.len()), (2, 1));
    assert_eq!((convex.vectors.len(), convex.oracles[0].samples.len()), (3, 2));
    assert_eq!(convex.oracles[0].samples[1].level, Some(0));
}

#[test]
fn a_projection_leaves_a_point_of_the_set_where_it_is() {
    // The second point is the first, less a normal vector there.
    let statement = sampled("set", &[[&[1], &[0]], [&[1, -1], &[0, 1]]]).identified(Vec::new());
    assert_eq!((statement.vectors.len(), statement.oracles[0].samples.len()), (1, 1));
}

#[test]
fn a_form_whose_terms_cancel_is_constant() {
    let [u, v] = [0, 1].map(Vector::unit);
    let squares = Form::square(u.clone()).plus(&Rational::ONE, &Form::square(v.clone()));
    let expanded = squares.plus(&-ratio(2, 1), &Form::dot(u.clone(), v.clone()));
    assert!(expanded.clone().minus(&Form::square(u.minus(&v))).is_constant());
    assert!(!expanded.minus(&Form::square(u.plus(&Rational::ONE, &v))).is_constant());
}
