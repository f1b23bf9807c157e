//! The interpreter against a naive one, on seeded random programs. The naive one writes every point out in
//! full, compares it with all others, and forgets nothing.

use std::collections::BTreeMap;

use pep_run::{HMatrix, Method, Rational, operator, simulate, to_f64};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::support::*;

/// The weights of the residuals in y_0 − y.
type Vector = BTreeMap<usize, Rational>;
type Formula = (&'static str, fn(i64, i64) -> Rational);

fn fraction(above: i64, below: i64) -> Rational {
    Rational::from(above) / Rational::from(below)
}

const WEIGHTS: [Formula; 10] = [
    ("0", |_, _| fraction(0, 1)),
    ("1", |_, _| fraction(1, 1)),
    ("1/2", |_, _| fraction(1, 2)),
    ("(0.1 + 0.2 - 0.8)", |_, _| fraction(-1, 2)),
    ("1/(k+2)", |k, _| fraction(1, k + 2)),
    ("mod(k, 2)", |k, _| fraction(k % 2, 1)),
    ("(n-k)/(2*n)", |k, n| fraction(n - k, 2 * n)),
    ("2^-(61*k)", |k, _| fraction(1, 2).pow(61 * k as isize)),
    ("(2^62 - 10565)/2^63", |_, _| fraction((1 << 62) - 10565, 1 << 62) / fraction(2, 1)),
    ("min(k, 1)", |k, _| fraction(k.min(1), 1)),
];

#[derive(Clone)]
enum Term {
    /// The index is k plus the offset, or the offset alone.
    Value {
        name: char,
        moves: bool,
        offset: i64,
    },
    Image(Box<Term>),
    /// first + weight·(to − from). `None` is the schedule b.
    Moved(Option<usize>, Box<[Term; 3]>),
}

fn index_text(moves: bool, offset: i64) -> String {
    if moves { format!("k{offset:+}") } else { offset.to_string() }
}

impl Term {
    fn draw(rng: &mut ChaCha8Rng, values: &[(char, bool, i64)], depth: usize) -> Self {
        match rng.random_range(0..if depth == 0 { 1 } else { 4 }) {
            0 => {
                let (name, moves, offset) = values[rng.random_range(0..values.len())];
                Self::Value { name, moves, offset }
            }
            1 => Self::Image(Self::draw(rng, values, depth - 1).into()),
            _ => {
                let is_stepped = values.iter().any(|(_, moves, _)| *moves);
                let weight = rng.random_range(0..if is_stepped { WEIGHTS.len() + 2 } else { 4 });
                Self::Moved(
                    (weight < WEIGHTS.len()).then_some(weight),
                    [(); 3].map(|()| Self::draw(rng, values, depth - 1)).into(),
                )
            }
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Value { name, moves, offset } => format!("{name}[{}]", index_text(*moves, *offset)),
            Self::Image(point) => format!("T({})", point.text()),
            Self::Moved(weight, parts) => {
                let [first, to, from] = parts.each_ref().map(Self::text);
                format!("({first} + {}*({to} - {from}))", weight.map_or("b[k]", |weight| WEIGHTS[weight].0))
            }
        }
    }
}

#[derive(Default)]
struct Naive {
    values: BTreeMap<(char, i64), Vector>,
    schedule: BTreeMap<i64, Rational>,
    evaluated: Vec<Vector>,
}

fn add(mut sum: Vector, weight: &Rational, other: &Vector) -> Vector {
    other.iter().for_each(|(&j, entry)| *sum.entry(j).or_default() += weight * entry);
    sum.retain(|_, entry| !entry.is_zero());
    sum
}

impl Naive {
    fn value(&mut self, term: &Term, k: i64, n: i64) -> Vector {
        match term {
            Term::Value { name, moves, offset } => {
                self.values.get(&(*name, offset + k * i64::from(*moves))).cloned().unwrap_or_default()
            }
            Term::Image(point) => {
                let point = self.value(point, k, n);
                if !self.evaluated.contains(&point) {
                    self.evaluated.push(point.clone());
                }
                let index = self.evaluated.iter().position(|earlier| *earlier == point).unwrap();
                add(point, &Rational::ONE, &[(index, Rational::ONE)].into())
            }
            Term::Moved(weight, parts) => {
                let weight = weight.map_or_else(|| self.schedule[&k].clone(), |weight| WEIGHTS[weight].1(k, n));
                let [first, to, from] = parts.each_ref().map(|part| self.value(part, k, n));
                add(add(first, &weight, &to), &-weight, &from)
            }
        }
    }

    fn matrix(mut self, output: Vector) -> HMatrix {
        if self.evaluated.last() != Some(&output) {
            self.evaluated.push(output);
        }
        let entry = |k: usize, j: usize| self.evaluated[k].get(&j).cloned().unwrap_or_default();
        HMatrix::new(
            (1..self.evaluated.len()).map(|k| (0..k).map(|j| entry(k, j) - entry(k - 1, j)).collect()).collect(),
        )
        .unwrap()
    }
}

/// A text with its steps, and its matrix by the naive reading.
fn program(seed: u64) -> (String, usize, HMatrix) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    // Half of the programs set y[k] for k = 1, …, n, and half y[k+1] for k = 0, …, n−1.
    let (n, first) = (rng.random_range(2..9_i64), i64::from(rng.random_bool(0.5)));
    let past = [('y', true, -first), ('y', false, 0), ('y', true, -first - 2), ('z', true, -first - 1)];
    let inner = Term::Moved(
        Some(4),
        [
            Term::Image(Term::Value { name: 'y', moves: true, offset: -first }.into()),
            Term::Value { name: 'y', moves: false, offset: 0 },
            Term::draw(&mut rng, &past, 2),
        ]
        .into(),
    );
    let inner = if first == 0 && rng.random() { Term::Image(Term::draw(&mut rng, &past, 2).into()) } else { inner };
    let outer = Term::draw(&mut rng, &[&past[..], &[('z', true, -first)]].concat(), 3);
    let latest = Term::Value { name: 'z', moves: true, offset: -first };
    let outer = Term::Moved(Some(rng.random_range(0..WEIGHTS.len())), [outer.clone(), latest, outer].into());
    let steps = [('z', -first, inner), ('y', 1 - first, outer)];
    let given_point = rng.random_bool(0.4).then(|| Term::draw(&mut rng, &[('y', false, 0)], 2));
    let given_weight = rng.random_bool(0.5).then(|| rng.random_range(0..n) + first);

    let (mut naive, mut texts) = (Naive::default(), vec!["b[k] = 1/(k+3)".to_owned()]);
    texts.extend(
        steps.iter().map(|(name, offset, term)| format!("{name}[{}] = {}", index_text(true, *offset), term.text())),
    );
    naive.schedule.extend((first..first + n).map(|k| (k, fraction(1, k + 3))));
    if let Some(index) = given_weight {
        naive.schedule.insert(index, fraction(7, 9));
        texts.insert(rng.random_range(0..=texts.len()), format!("b[{index}] = 7/9"));
    }
    if let Some(term) = &given_point {
        let point = naive.value(term, 0, n);
        naive.values.insert(('y', 1), point);
        texts.insert(rng.random_range(0..=texts.len()), format!("y[1] = {}", term.text()));
    }
    for k in first..first + n {
        for (name, offset, term) in &steps {
            if !naive.values.contains_key(&(*name, k + offset)) {
                let point = naive.value(term, k, n);
                naive.values.insert((*name, k + offset), point);
            }
        }
    }
    let output = naive.values[&('y', n)].clone();
    (texts.join(if rng.random() { "; " } else { "\n" }), n as usize, naive.matrix(output))
}

#[test]
fn random_programs_give_the_naive_interpreters_matrix_and_run() {
    let turn = operator::from_fn(|y, mut image| image.assign(&ndarray::array![0.3 - y[1].abs(), y[0].sin()]));
    let mut with_repeats = 0;
    for seed in 0..1500 {
        let (text, steps, expected) = program(seed);
        let method = Method::recursion(&text, steps).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!((method.n(), &method.h_matrix().unwrap()), (expected.n(), &expected), "{steps} steps of {text}");
        with_repeats += usize::from(expected.n() <= steps * text.matches("T(").count());

        let size = expected.rows().concat().iter().map(|entry| to_f64(entry).abs()).sum::<f64>() + 1.0;
        let [direct, by_matrix] = [method, Method::from_matrix("", expected)]
            .map(|method| simulate::run(&method, &turn, ndarray::array![1.0, -2.0].view()).unwrap());
        assert_eq!(direct.residuals.len(), by_matrix.residuals.len(), "{text}");
        assert_close(1.0 + crate::simulation::distance(&direct.last, &by_matrix.last) / size, 1.0, 1e-9, &text);
    }
    assert!(with_repeats > 1000, "{with_repeats}");
}
