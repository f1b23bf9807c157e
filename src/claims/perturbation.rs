//! The steps of the paper's counterexample for a negative certificate.

use crate::exact::ratio;
use crate::operator::Instance;
use crate::pep::{self, Problem};
use crate::theory::{self, Counterexample, Perturbation};
use crate::{HMatrix, Rational, Result, simulate, to_f64};

use super::algebra::{self, Matrix, alternating, binomial, determinant, inner, kernel, p, sum};
use super::cases;
use super::claim::{Case, Checked, Claim, present, worse};
use super::rates::{SIMULATION_TOLERANCE, last_residual, rate};

/// Textbook elimination on fractions takes seconds beyond this N.
const LARGEST_N: usize = 8;

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        name: "gram-entries",
        statement: "The Gram matrix G₀ of any method's run on the cyclic operator is the paper's double sum over P(k,m).",
        route: "an exact run on the operator against the sum",
        tolerance: 0.0,
        cases: |setup| setup.any(24, LARGEST_N),
        check: gram_entries,
    },
    Claim {
        name: "gram-properties",
        statement: "For an invariant method, G₀ makes every inequality tight, has 1/N² throughout column N, is singular, \
                    and has the stated positive leading minors.",
        route: "exact traces and determinants",
        tolerance: 0.0,
        cases: |setup| setup.invariant(24, LARGEST_N),
        check: gram_properties,
    },
    Claim {
        name: "determinant-derivative",
        statement: "The derivative of det at G₀ along δ is the stated multiple of δ(N,N) − (2/N) δ(N,N+1).",
        route: "the exact sum of determinants with one column replaced",
        tolerance: 0.0,
        cases: |setup| setup.invariant(24, LARGEST_N),
        check: determinant_derivative,
    },
    Claim {
        name: "one-dimensional-kernel",
        statement: "The matrices A, B, C, D and E have one linear relation, whose weights on the A are the certificates.",
        route: "exact elimination against the paper's sums",
        tolerance: 0.0,
        cases: |setup| setup.invariant(24, LARGEST_N),
        check: one_relation,
    },
    Claim {
        name: "perturbation-conditions",
        statement: "For each negative certificate some δ meets the five conditions, and G₀ + εδ is positive definite.",
        route: "exact traces and leading minors",
        tolerance: 0.0,
        cases: |setup| setup.with_negative_certificate(24, LARGEST_N),
        check: five_conditions,
    },
    Claim {
        name: "perturbation-replay",
        statement: "G₀ + εδ comes from a nonexpansive operator, on which the method ends above 4/N².",
        route: "simulation on the Kirszbraun extension, against the exact excess",
        tolerance: SIMULATION_TOLERANCE,
        cases: |setup| Ok([setup.with_negative_certificate(23, LARGEST_N)?, vec![cases::strange_dual()?]].concat()),
        check: replay,
    },
];

/// G₀ by running the method on the operator itself, from y_0 = −(1, …, 1), and dividing by N.
fn gram_by_running(h: &HMatrix) -> Matrix {
    let n = h.n();
    let start = vec![Rational::NEG_ONE; n];
    let half_residual = |y: &[Rational]| {
        let image = |i: usize| alternating(usize::from(i == 0), y[(i + n - 1) % n].clone());
        (0..n).map(|i| (&y[i] - image(i)) * ratio(1, 2)).collect::<Vec<_>>()
    };
    let (mut y, mut vectors) = (start.clone(), vec![half_residual(&start)]);
    for row in h.rows() {
        (0..n).for_each(|i| y[i] -= sum(row.iter().zip(&vectors).map(|(step, g)| step * &g[i])) * ratio(2, 1));
        vectors.push(half_residual(&y));
    }
    vectors.push(start);
    Matrix::from_fn(n + 1, n + 1, |a, b| sum(vectors[a].iter().zip(&vectors[b]).map(|(x, y)| x * y)) * ratio(1, n))
}

/// The sum is taken for `partner`, and the run for `h`.
fn gram_entries(case: &Case) -> Result<Checked> {
    let n = case.h.n();
    let table: Vec<Vec<Rational>> = (0..n).map(|k| (0..=k).map(|m| p(&case.partner, k, m)).collect()).collect();
    let stated = Matrix::from_fn(n + 1, n + 1, |i, j| match (table.get(i), table.get(j)) {
        (Some(left), Some(right)) => {
            let terms = left.iter().enumerate().flat_map(|a| right.iter().enumerate().map(move |b| (a, b)));
            sum(terms.map(|((l, a), (m, b))| alternating(l + m, binomial(l + m, m) * a * b))) * ratio(1, n)
        }
        (None, None) => Rational::ONE,
        _ => ratio(1, n),
    });
    Checked::exactly(stated == gram_by_running(&case.h) && stated == theory::cyclic_gram(&case.h))
}

/// Every A_{k,j} in order, then every B_k as the pair (k, 0).
fn inequalities(h: &HMatrix) -> Vec<((usize, usize), Matrix)> {
    let problem = Problem::new(h.clone());
    let pairs = (2..=h.n()).flat_map(|k| (1..k).map(move |j| (k, j)));
    let a = pairs.filter_map(|(k, j)| Some(((k, j), problem.a_matrix(k, j)?)));
    a.chain((1..=h.n()).filter_map(|k| Some(((k, 0), problem.b_matrix(k)?)))).collect()
}

/// The paper's C_N, D_N and E_N.
fn corner_matrices(n: usize) -> [Matrix; 3] {
    let unit = |a: usize, b: usize| {
        Matrix::from_fn(n + 1, n + 1, |i, j| usize::from((i, j) == (a, b) || (j, i) == (a, b)).into())
    };
    [
        unit(n, n),
        unit(n - 1, n - 1).zip_map(&unit(n - 1, n), |diagonal, mixed| diagonal - mixed * ratio(1, n)),
        unit(n - 1, n - 1),
    ]
}

fn leading_minor(matrix: &Matrix, size: usize) -> Rational {
    determinant(matrix.view((0, 0), (size, size)).into_owned())
}

/// P(1,1)² ⋯ P(k−1,k−1)²
fn diagonal_product(h: &HMatrix, k: usize) -> Rational {
    (1..k).fold(Rational::ONE, |product, i| product * p(h, i, i).sqr())
}

fn gram_properties(case: &Case) -> Result<Checked> {
    let (h, n) = (&case.h, case.h.n());
    let gram = gram_by_running(h);
    let is_tight = inequalities(h).iter().all(|(_, matrix)| inner(&gram, matrix).is_zero());
    let has_flat_column = (0..n).all(|i| gram[(i, n - 1)] == ratio(1, n * n));
    let has_minors = (2..=n).all(|k| {
        leading_minor(&gram, k) == diagonal_product(h, k) * ratio(1, n).pow(k as isize)
            && !diagonal_product(h, k).is_zero()
    });
    Checked::exactly(is_tight && has_flat_column && has_minors && determinant(gram).is_zero())
}

fn determinant_derivative(case: &Case) -> Result<Checked> {
    let (h, n) = (&case.h, case.h.n());
    let gram = gram_by_running(h);
    // Any symmetric direction with a zero corner will do, so its entries are just spread out.
    let delta = Matrix::from_fn(n + 1, n + 1, |i, j| {
        if i + j == 2 * n { Rational::ZERO } else { ratio((i * j * 7 + (i + j).pow(3)) % 23, 5) - ratio(2, 1) }
    });
    let replaced = |column: usize| {
        determinant(Matrix::from_fn(n + 1, n + 1, |i, j| if j == column { &delta } else { &gram }[(i, j)].clone()))
    };
    let stated = diagonal_product(h, n)
        * ratio(1, n).pow(n as isize - 2)
        * (&delta[(n - 1, n - 1)] - ratio(2, n) * &delta[(n - 1, n)]);
    Checked::exactly(sum((0..=n).map(replaced)) == stated)
}

fn one_relation(case: &Case) -> Result<Checked> {
    let n = case.h.n();
    let matrices: Vec<Matrix> =
        inequalities(&case.h).into_iter().map(|(_, matrix)| matrix).chain(corner_matrices(n)).collect();
    let entries: Vec<(usize, usize)> = (0..=n).flat_map(|i| (0..=i).map(move |j| (i, j))).collect();
    let relations =
        kernel(Matrix::from_fn(entries.len(), matrices.len(), |row, column| matrices[column][entries[row]].clone()));
    let on_a = algebra::certificates(&case.h).into_iter().map(|(_, certificate)| certificate * ratio(2, n));
    let on_b = (1..=n).map(|k| ratio(2 * usize::from(k == n), n));
    Checked::exactly(
        relations == [on_a.chain(on_b).chain([Rational::ZERO, Rational::ONE, Rational::ONE]).collect::<Vec<_>>()],
    )
}

/// One for each certificate that the paper's sums make negative.
fn counterexamples(h: &HMatrix) -> Result<Vec<(Counterexample, Perturbation)>> {
    let negative = algebra::certificates(h).into_iter().filter(|(_, certificate)| *certificate < Rational::ZERO);
    let build = |(pair, _)| {
        let found = present(theory::counterexample(h, Some(pair))?, "counterexample")?;
        Ok((found.clone(), present(found.perturbation, "perturbation")?))
    };
    let all: Vec<_> = negative.map(build).collect::<Result<_>>()?;
    present((!all.is_empty()).then_some(all), "negative certificate")
}

/// δ is built for `partner`, and tested with the matrices of `h`.
fn five_conditions(case: &Case) -> Result<Checked> {
    let n = case.h.n();
    let (inequalities, [c, d, e], gram) = (inequalities(&case.h), corner_matrices(n), gram_by_running(&case.h));
    let meets = |(_, Perturbation { certificate, epsilon, direction, .. }): &(Counterexample, Perturbation)| {
        let sign = |matrix: &Matrix| inner(direction, matrix).signum();
        // Half of ε is strictly inside the interval on which the matrix is PSD.
        let moved = gram.zip_map(direction, |entry, change| entry + change * epsilon * ratio(1, 2));
        let chosen = (certificate.k, certificate.j);
        inequalities.iter().all(|(pair, matrix)| sign(matrix) == usize::from(*pair == chosen).into())
            && [&c, &d, &e].map(sign) == [Rational::ZERO, Rational::ONE, Rational::ONE]
            && (1..=n + 1).all(|size| leading_minor(&moved, size) > Rational::ZERO)
    };
    Checked::exactly(counterexamples(&case.partner)?.iter().all(meets))
}

/// The operator is built for `partner`, and `h` runs on it.
fn replay(case: &Case) -> Result<Checked> {
    let mut deviation = 0.0_f64;
    for (exact, _) in counterexamples(&case.partner)? {
        let instance =
            Instance::from(pep::operator_from_gram(&Problem::new(case.partner.clone()), &exact.gram)?.operator);
        let run = simulate::run(&case.method(), &*instance.operator, instance.start.view())?;
        let excess = last_residual(&run)? / present(instance.radius(), "fixed point")?.powi(2) - rate(&case.h);
        let miss = (excess - to_f64(&exact.excess)).abs() / rate(&case.h);
        deviation = worse(deviation, worse(miss, f64::from(exact.excess <= Rational::ZERO)));
    }
    Checked::within(deviation)
}
