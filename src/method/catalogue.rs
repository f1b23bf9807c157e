//! Every named method, each in one place. In the recursions k counts from 0.

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

use super::parameters::{needs_length, parents, require_split};
use super::{HMatrix, design, families, join};
use crate::spec::Spec;
use crate::{CatalogueEntry, Result};

/// The fields of a [`CatalogueEntry`], and how the method is built.
#[derive(Debug)]
pub(super) struct Definition {
    pub name: &'static str,
    pub parameters: &'static str,
    pub definition: &'static str,
    known: &'static str,
    source: &'static str,
    pub recipe: Recipe,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Recipe {
    /// The entry's `definition` is the recursion. `dual` is that of the H-dual, with its schedule reversed.
    Recursion {
        parameters: &'static [(&'static str, Parameter)],
        has_one_call_a_step: bool,
        dual: Option<&'static str>,
        /// The class that it is made for, unless that is the nonexpansive one.
        class: Option<&'static str>,
        /// Whether that class is its default.
        takes_class: bool,
    },
    /// A function of the parameters and N gives the matrix.
    Designed(fn(&mut Spec, Option<usize>) -> Result<HMatrix>),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Parameter {
    Number,
    Positive,
    Count,
    /// A whole number from 1 to N−1.
    Split,
    /// A formula in k, or a list.
    Schedule,
}

use Parameter::{Count, Number, Positive, Schedule, Split};

const fn one_call(parameters: &'static [(&'static str, Parameter)], dual: Option<&'static str>) -> Recipe {
    Recipe::Recursion { parameters, has_one_call_a_step: true, dual, class: None, takes_class: true }
}

const fn proximal(dual: Option<&'static str>) -> Recipe {
    Recipe::Recursion { parameters: &[], has_one_call_a_step: true, dual, class: Some("resolvent"), takes_class: true }
}

const fn gradient_steps(parameters: &'static [(&'static str, Parameter)]) -> Recipe {
    Recipe::Recursion { parameters, has_one_call_a_step: false, dual: None, class: Some("monotone"), takes_class: true }
}

const GRADIENT_STEPS: Recipe = gradient_steps(&[("step", Positive), ("L", Positive)]);

const PAPER: &str = "Yoon, Ryu and Grimmer, H-invariance theory";
const GLUING: &str = "gluing, as --glue does it";
const OPTIMAL: &str = "4/N², tight and optimal";

const OHM: &str = "y[k+1] = y[0]/(k+2) + (k+1)/(k+2)*T(y[k])";
const DUAL_OHM: &str = "t[k] = T(y[k]); y[k+1] = y[k] + (N-k-1)/(N-k)*(t[k] - t[k-1])";
const PICARD: &str = "y[k+1] = T(y[k])";
const KM: &str = "alpha[k] = 1/2; y[k+1] = (1-alpha[k])*y[k] + alpha[k]*T(y[k])";
const DUAL_HALPERN: &str = "beta[k] = 1/(N-k); t[k] = T(y[k]); y[k+1] = y[k] + (1-beta[k])*(t[k] - t[k-1])";
const OC_HALPERN: &str = "L = 1; gamma = 1/L; b[k] = 1/geomsum(gamma^2, k+2); y[k+1] = b[k]*y[0] + (1-b[k])*T(y[k])";
const DUAL_OC_HALPERN: &str =
    "L = 1; gamma = 1/L; b[k] = 1/geomsum(gamma^2, N-k); t[k] = T(y[k]); y[k+1] = y[k] + (1-b[k])*(t[k] - t[k-1])";

/// The methods that [`Method::named`](crate::Method::named) knows, with their worst squared
/// residual at the output for ‖y_0 − y⋆‖ = 1. Where there is a recursion, `definition` is its text.
pub const CATALOGUE: &[CatalogueEntry] = &{
    let mut entries =
        [CatalogueEntry { name: "", parameters: "", definition: "", known: "", source: "" }; DEFINITIONS.len()];
    let mut place = 0;
    while place < entries.len() {
        let Definition { name, parameters, definition, known, source, .. } = DEFINITIONS[place];
        entries[place] = CatalogueEntry { name, parameters, definition, known, source };
        place += 1;
    }
    entries
};

pub(super) const DEFINITIONS: &[Definition] = &[
    Definition {
        name: "ohm",
        parameters: "",
        definition: OHM,
        known: "4/N², tight and optimal at every iterate",
        source: "Halpern 1967; Lieder 2021; Kim 2021",
        recipe: one_call(&[], Some(DUAL_OHM)),
    },
    Definition {
        name: "dual-ohm",
        parameters: "",
        definition: DUAL_OHM,
        known: OPTIMAL,
        source: "Yoon, Kim, Suh and Ryu 2024",
        recipe: one_call(&[], Some(OHM)),
    },
    Definition {
        name: "picard",
        parameters: "",
        definition: PICARD,
        known: "(1+L)² L^(2N−2), tight; so 4 at L = 1",
        source: "classical",
        recipe: one_call(&[], Some(PICARD)),
    },
    Definition {
        name: "km",
        parameters: "alpha=1/2, or a formula in k and N such as (k+1)/(k+2), or a list such as 1/2,2/3,3/4",
        definition: KM,
        known: "((N−1)/N)^(N−1) / (N α(1−α)) for constant α from 1/2 to (1+√(1−1/N))/2, and \
                4(2α−1)^(2N−2) above; tight",
        source: "Mann 1953; Krasnoselskii 1955; the rate: Lieder's thesis, 2018, Theorem 4.9",
        recipe: one_call(&[("alpha", Schedule)], Some(KM)),
    },
    Definition {
        name: "halpern",
        parameters: "beta=1/(k+2), or another formula such as 1/sqrt(k+2), or a list such as 1/2,1/3,1/5",
        definition: "beta[k] = 1/(k+2); y[k+1] = beta[k]*y[0] + (1-beta[k])*T(y[k])",
        known: "depends on beta; the default is OHM",
        source: "Halpern 1967",
        recipe: one_call(&[("beta", Schedule)], Some(DUAL_HALPERN)),
    },
    Definition {
        name: "oc-halpern",
        parameters: "gamma=1/L, where L defaults to that of the class",
        definition: OC_HALPERN,
        known: "(1+1/γ)² / (Σ_{k<N} γ^k)² at L = 1/γ, tight",
        source: "Park and Ryu 2022",
        recipe: one_call(&[("gamma", Positive), ("L", Positive)], Some(DUAL_OC_HALPERN)),
    },
    Definition {
        name: "dual-oc-halpern",
        parameters: "gamma=1/L, where L defaults to that of the class",
        definition: DUAL_OC_HALPERN,
        known: "as oc-halpern",
        source: "the H-dual of oc-halpern",
        recipe: one_call(&[("gamma", Positive), ("L", Positive)], Some(OC_HALPERN)),
    },
    Definition {
        name: "fast-km",
        parameters: "alpha=3, sigma=alpha, theta=alpha/2, first=0",
        definition: "alpha = 3; sigma = alpha; theta = alpha/2; first = 0; t[k] = T(y[k]); \
                     m[k] = min(k + first, 1)*(1 - alpha/(k+sigma)); \
                     y[k+1] = y[k] + theta/(k+sigma)*(t[k] - y[k]) + m[k]*(t[k] - t[k-1])",
        known: "no closed form; θ = 1 and α = σ = 2 give OHM. The first step has momentum only with first=1, as in \
                the authors' code, which matters only if σ ≠ α",
        source: "Boţ, Chenchene and Fadili 2024, arXiv 2411.18574",
        recipe: one_call(&[("alpha", Number), ("sigma", Positive), ("theta", Number), ("first", Number)], None),
    },
    Definition {
        name: "inertial-km",
        parameters: "alpha=1/2, inertia=3/10; each may be a formula in k or a list",
        definition: "alpha[k] = 1/2; inertia[k] = 3/10; z[k] = y[k] + inertia[k]*(y[k] - y[k-1]); \
                     y[k+1] = (1-alpha[k])*z[k] + alpha[k]*T(z[k])",
        known: "no closed form",
        source: "Maingé 2008",
        recipe: one_call(&[("alpha", Schedule), ("inertia", Schedule)], None),
    },
    Definition {
        name: "restarted-ohm",
        parameters: "period=10",
        definition: "period = 10; j[k] = mod(k, period); anchor[k] = y[k] + min(j[k], 1)*(anchor[k-1] - y[k]); \
                     y[k+1] = anchor[k]/(j[k]+2) + (j[k]+1)/(j[k]+2)*T(y[k])",
        known: "no closed form",
        source: "a restart of ohm",
        recipe: one_call(&[("period", Count)], None),
    },
    Definition {
        name: "reflected-halpern",
        parameters: "reflection=1",
        definition: "reflection = 1; y[k+1] = y[0]/(k+2) + (k+1)/(k+2)*(y[k] - (1+reflection)*A(y[k]))",
        known: "4/((1+reflection)² N²) on resolvents for a reflection from 0 to 1; at 1 it is tight and optimal",
        source: "OHM on the reflected operator; Lu and Yang 2024",
        recipe: Recipe::Recursion {
            parameters: &[("reflection", Number)],
            has_one_call_a_step: true,
            dual: None,
            class: Some("resolvent"),
            takes_class: false,
        },
    },
    Definition {
        name: "proximal-point",
        parameters: "",
        definition: "x[k+1] = T(x[k])",
        known: "(1 − 1/N)^(N−1) / N on resolvents, tight",
        source: "Martinet 1970; Rockafellar 1976; the rate: Gu and Yang 2020",
        recipe: proximal(Some(PICARD)),
    },
    Definition {
        name: "accelerated-proximal-point",
        parameters: "",
        definition: "x[k+1] = T(y[k]); y[k+1] = x[k+1] + k/(k+2)*(x[k+1] - x[k]) - k/(k+2)*(x[k] - y[k-1])",
        known: "1/N² on resolvents, tight and optimal",
        source: "Kim 2021",
        recipe: proximal(None),
    },
    Definition {
        name: "extragradient",
        parameters: "step=1/(2L), where L defaults to that of the class",
        definition: "L = 1; step = 1/(2*L); z[k] = x[k] - step*A(x[k]); x[k+1] = x[k] - step*A(z[k])",
        known: "at most 1/(step² (1 − L² step²) (n+1)) on monotone operators, for step ≤ 1/(√2 L)",
        source: "Korpelevich 1976; the rate: Gorbunov, Loizou and Gidel 2022",
        recipe: GRADIENT_STEPS,
    },
    Definition {
        name: "optimistic-gradient",
        parameters: "step=1/(3L), where L defaults to that of the class",
        definition: "L = 1; step = 1/(3*L); x[k+1] = x[k] - step*(2*A(x[k]) - A(x[k-1]))",
        known: "O(1/n) on monotone operators",
        source: "Popov 1980; the rate: Gorbunov, Taylor and Gidel 2022",
        recipe: GRADIENT_STEPS,
    },
    Definition {
        name: "eag",
        parameters: "step=1/(8L), where L defaults to that of the class",
        definition: "L = 1; step = 1/(8*L); u[k] = x[k] + (x[0] - x[k])/(k+2); z[k] = u[k] - step*A(x[k]); \
                     x[k+1] = u[k] - step*A(z[k])",
        known: "at most 260 L²/(n+1)² on monotone operators, at the default step",
        source: "Yoon and Ryu 2021",
        recipe: GRADIENT_STEPS,
    },
    Definition {
        name: "feg",
        parameters: "step=1/L, rho=0, where L and rho default to those of the class",
        definition: "L = 1; step = 1/L; rho = 0; u[k] = x[k] + (x[0] - x[k])/(k+1); \
                     z[k] = u[k] - k/(k+1)*(step + 2*rho)*A(x[k]); \
                     x[k+1] = u[k] - step*A(z[k]) - k/(k+1)*2*rho*A(x[k])",
        known: "4/((1/L + 2ρ)² n²) on ρ-comonotone operators with ρ > −1/(2L), for n ≥ 2 steps; so 4L²/n² on monotone ones",
        source: "Lee and Kim 2021",
        recipe: gradient_steps(&[("step", Positive), ("L", Positive), ("rho", Number)]),
    },
    Definition {
        name: "dual-feg",
        parameters: "step=1/L, where L defaults to that of the class",
        definition: "L = 1; step = 1/L; v[0] = 0; z[k] = x[k] - step*(v[k] + A(x[k])); \
                     x[k+1] = z[k] - (n-k-1)/(n-k)*step*(A(z[k]) - A(x[k])); \
                     v[k+1] = ((n-k-1)*v[k] - A(z[k]))/(n-k); output = x[n]",
        known: "4L²/n² on monotone operators, for n ≥ 2 steps",
        source: "Yoon, Kim, Suh and Ryu 2024",
        recipe: GRADIENT_STEPS,
    },
    Definition {
        name: "dual-ohm-then-ohm",
        parameters: "split=N/2, written N′ below",
        definition: "split = floor(N/2); left[k] = max(N-split-k, 0); t[k] = T(y[k]); \
                     dual[k] = y[k] + left[k]/(left[k]+1)*(t[k] - t[k-1]); \
                     y[k+1] = min(left[k], 1)*dual[k] + max(1-left[k], 0)*(y[0] + (k+1)*t[k])/(k+2)",
        known: "4/N², tight and optimal at every iterate from y[N−N′] on; the H-dual of mixed-second",
        source: PAPER,
        recipe: one_call(&[("split", Split)], None),
    },
    Definition {
        name: "mixed-first",
        parameters: "split=N/2, written N′ below",
        definition: "the method whose proof uses the pairs (j+1,j) for j < N′ and (N,j) from there on; it is its own \
                     H-dual if N′ is N/2",
        known: OPTIMAL,
        source: PAPER,
        recipe: Recipe::Designed(|spec, n| mixed(families::first_family, spec, n)),
    },
    Definition {
        name: "mixed-second",
        parameters: "split=N/2, written N′ below",
        definition: "the method whose proof uses the pairs (N,j) for j < N′ and (j+1,j) from there on",
        known: OPTIMAL,
        source: PAPER,
        recipe: Recipe::Designed(|spec, n| mixed(families::second_family, spec, n)),
    },
    Definition {
        name: "repeated-dual-ohm",
        parameters: "period, which must divide N",
        definition: "Dual-OHM with as many points as the period, glued on again and again",
        known: "4/N², tight and optimal at every N that is a multiple of the period",
        source: GLUING,
        recipe: Recipe::Designed(|spec, n| {
            let period = spec.whole("period")?;
            spec.finish()?;
            let period = period.ok_or_else(|| bad_input!("it needs a period, as in repeated-dual-ohm:period=8"))?;
            join::repeated_dual_ohm(matrix_length(n)?, period)
        }),
    },
    Definition {
        name: "self-dual",
        parameters: "",
        definition: "the method of half the N, glued to itself; N is a power of two",
        known: "4/N², tight and optimal at every N that is a power of two; it is its own H-dual",
        source: GLUING,
        recipe: Recipe::Designed(|_, n| join::self_dual(matrix_length(n)?)),
    },
    Definition {
        name: "strange",
        parameters: "",
        definition: "vertex:parents=3-4-4, whose H-matrix is [3/4; −1/4, 4/7; −1/12, −1/14, 7/12]",
        known: "1/4, tight and optimal; its H-dual is not optimal",
        source: PAPER,
        recipe: Recipe::Designed(|_, _| design::vertex(&[3, 4, 4])),
    },
    Definition {
        name: "vertex",
        parameters: "parents=3-4-4, one for each j < N, with j < parent ≤ N",
        definition: "a vertex of the set of optimal methods: its proof uses only the pairs (parent of j, j)",
        known: OPTIMAL,
        source: PAPER,
        recipe: Recipe::Designed(|spec, _| design::vertex(&parents(spec)?)),
    },
    Definition {
        name: "random-optimal",
        parameters: "seed=0",
        definition: "an optimal method whose proof has a random positive multiplier for every pair",
        known: OPTIMAL,
        source: "built from the multipliers of its proof",
        recipe: Recipe::Designed(|spec, n| seeded(design::random_optimal, spec, n)),
    },
    Definition {
        name: "random-vertex",
        parameters: "seed=0",
        definition: "a vertex with random parents",
        known: OPTIMAL,
        source: "built from the multipliers of its proof",
        recipe: Recipe::Designed(|spec, n| seeded(design::random_vertex, spec, n)),
    },
    Definition {
        name: "random-invariant",
        parameters: "seed=0",
        definition: "as random-optimal, with one multiplier made negative",
        known: "above 4/N²",
        source: "built from the multipliers of its proof",
        recipe: Recipe::Designed(|spec, n| seeded(design::random_invariant, spec, n)),
    },
];

fn matrix_length(n: Option<usize>) -> Result<usize> {
    let n = n.ok_or_else(needs_length)?;
    HMatrix::require_size(n).map(|()| n)
}

fn mixed(family: fn(usize, usize) -> HMatrix, spec: &mut Spec, n: Option<usize>) -> Result<HMatrix> {
    let n = matrix_length(n)?;
    Ok(family(n, require_split(spec.whole("split")?.unwrap_or(n / 2), n)?))
}

fn seeded(draw: fn(usize, &mut ChaCha8Rng) -> Result<HMatrix>, spec: &mut Spec, n: Option<usize>) -> Result<HMatrix> {
    let seed = spec.whole("seed")?.unwrap_or(0);
    spec.finish()?;
    draw(n.ok_or_else(needs_length)?, &mut ChaCha8Rng::seed_from_u64(seed))
}
