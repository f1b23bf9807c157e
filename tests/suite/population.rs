//! Seeded problems of every awkward kind, with their worst case where it has a closed form.
//! The tests take a few of them, and `benches/sweep.rs` a thousand.

use pep_run::pep::{Metric, Problem};
use pep_run::{HMatrix, Method, Rational, to_f64};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

pub struct Draw {
    pub kind: &'static str,
    pub problem: Problem,
    pub closed_form: Option<f64>,
}

const KINDS: [&str; 10] = [
    "vertex",
    "dual of a vertex",
    "km",
    "picard",
    "tiny and zero steps",
    "mixed magnitudes",
    "perturbed ohm",
    "oc-halpern",
    "invariant",
    "fast-km",
];

fn hundredths(count: i32) -> Rational {
    Rational::from(count) / Rational::from(100)
}

pub fn named(spec: &str, n: impl Into<Option<usize>>) -> HMatrix {
    Method::named(spec, n).unwrap().h_matrix().unwrap()
}

fn changed(h: &HMatrix, change: impl FnMut(&Vec<Rational>) -> Vec<Rational>) -> HMatrix {
    HMatrix::new(h.rows().iter().map(change).collect()).unwrap()
}

/// OHM with each entry moved by up to 10%.
pub fn perturbed_ohm(n: usize, seed: u64) -> HMatrix {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    changed(&named("ohm", n), |row| row.iter().map(|entry| entry * hundredths(rng.random_range(90..=110))).collect())
}

/// KM with the long and short steps of gradient descent's schedules, at full length or at half.
pub fn long_and_short_steps(seed: u64, max_n: usize) -> Draw {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let n = rng.random_range(3..=max_n);
    let pattern: Vec<i32> = match seed % 4 {
        0 => vec![rng.random_range(10..=90), rng.random_range(110..=320)],
        1 => vec![150, rng.random_range(200..=500), 150],
        2 => vec![150, 220, 150, rng.random_range(500..=1200), 150, 220, 150],
        // The silver schedule.
        _ => (1..n).map(|k| (100.0 + 100.0 * 2.414_f64.powi(k.trailing_zeros() as i32 - 1)) as i32).collect(),
    };
    let share = hundredths(if seed.is_multiple_of(4) || rng.random() { 100 } else { 50 });
    let steps: Vec<String> =
        pattern.iter().cycle().take(n - 1).map(|&step| (hundredths(step) * &share).to_string()).collect();
    let problem = Problem::new(named(&format!("km:alpha={}", steps.join(",")), None));
    Draw { kind: "long and short steps", problem, closed_form: None }
}

pub fn draw(seed: u64, max_n: usize) -> Draw {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let kind = KINDS[seed as usize % KINDS.len()];
    let n = rng.random_range(3..=max_n);
    let lipschitz = hundredths(if rng.random_bool(0.4) { 100 } else { rng.random_range(50..=120) });
    let metric = if rng.random_bool(0.7) { Metric::Residual } else { Metric::Distance };
    let (l, steps, is_residual) = (to_f64(&lipschitz), n as i32 - 1, metric == Metric::Residual);
    let vertex = format!("random-vertex:seed={seed}");
    let tenth = hundredths(10);
    let (h, closed_form) = match kind {
        "vertex" => (named(&vertex, n), (l == 1.0 && is_residual).then(|| 4.0 / (n * n) as f64)),
        "dual of a vertex" => (named(&vertex, n).dual(), None),
        "km" | "picard" => {
            let alpha = hundredths(if kind == "km" { rng.random_range(1..=120) } else { 100 });
            (named(&format!("km:alpha={alpha}"), n), km_closed_form(to_f64(&alpha), l, steps, is_residual))
        }
        "tiny and zero steps" => {
            let base = named(["km", "ohm", "picard", "dual-ohm"][rng.random_range(0..4)], n);
            let shrink = |row: &Vec<Rational>| {
                let factor =
                    [Rational::ZERO, tenth.pow(rng.random_range(2..=12_i32) as isize), Rational::ONE, Rational::ONE];
                let factor = &factor[rng.random_range(0..4)];
                row.iter().map(|entry| entry * factor).collect()
            };
            (changed(&base, shrink), None)
        }
        "mixed magnitudes" => {
            let mut entry = |is_diagonal: bool| {
                let size = tenth.pow(rng.random_range(0..=if is_diagonal { 3 } else { 8_i32 }) as isize);
                hundredths(rng.random_range(if is_diagonal { 1 } else { -100 }..=150)) * size
            };
            (HMatrix::new((1..n).map(|k| (1..=k).map(|j| entry(j == k)).collect()).collect()).unwrap(), None)
        }
        "perturbed ohm" => (perturbed_ohm(n, seed), None),
        "oc-halpern" => {
            let h = named(&format!("oc-halpern:gamma={}", lipschitz.pow(-1)), n);
            let rate = ((1.0 + l) / (0..=steps).map(|k| l.powi(-k)).sum::<f64>()).powi(2);
            (if rng.random() { h.dual() } else { h }, (l <= 1.0 && is_residual).then_some(rate))
        }
        "invariant" => (named(&format!("random-invariant:seed={seed}"), n), None),
        _ => (named(&format!("fast-km:alpha={}", rng.random_range(2..=12)), n), None),
    };
    Draw { kind, problem: Problem::new(h).with_lipschitz(lipschitz).unwrap().with_metric(metric), closed_form }
}

/// A class other than the Lipschitz one, or noise, or a metric of more than the last iterate.
pub fn over_classes(seed: u64, max_n: usize) -> Draw {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut share = |most: i32| hundredths(rng.random_range(1..=most));
    let (kind, class) = match seed % 10 {
        0 => ("averaged", format!("averaged:alpha={}", share(100))),
        1 => (
            "resolvent",
            [
                "resolvent".into(),
                format!("resolvent:mu={}", share(50)),
                format!("resolvent:rho={}", share(80) - hundredths(40)),
            ][seed as usize / 10 % 3]
                .clone(),
        ),
        2 => (
            "cocoercive",
            format!("cocoercive:beta={},mu={}", share(100) + hundredths(40), share(40) * Rational::from(seed / 10 % 2)),
        ),
        3 => ("monotone", format!("monotone:L={}", share(150) + hundredths(50))),
        4 => (
            "monotone with mu or rho",
            [format!("monotone:mu={}", share(50)), format!("monotone:rho={}", share(60) - hundredths(30))]
                [seed as usize / 10 % 2]
                .clone(),
        ),
        5 => ("quasi", format!("quasi:L={}", share(40) + hundredths(70))),
        6 => ("weak-minty", format!("weak-minty:rho={}", share(40) - hundredths(30))),
        7 => ("inconsistent", "inconsistent".into()),
        8 => ("noise", format!("lipschitz:L={}", (share(60) + hundredths(70)).min(Rational::ONE))),
        _ => ("best residual and step", format!("lipschitz:L={}", (share(60) + hundredths(70)).min(hundredths(110)))),
    };
    let metrics = match kind {
        "inconsistent" => &[Metric::Residual, Metric::Residual, Metric::BestResidual][..],
        "best residual and step" => &[Metric::BestResidual, Metric::Step],
        _ => &[
            Metric::Residual,
            Metric::Residual,
            Metric::Residual,
            Metric::Distance,
            Metric::BestResidual,
            Metric::Step,
        ],
    };
    let metric = metrics[rng.random_range(0..metrics.len())];
    let noise = if kind == "noise" || rng.random_bool(0.15) {
        hundredths(rng.random_range(1..=100)) * hundredths(10).pow(rng.random_range(1..=3_i32) as isize)
    } else {
        Rational::ZERO
    };
    let n = rng.random_range(3..=max_n);
    let is_forward = kind.starts_with("monotone") || kind == "weak-minty";
    let specs = if is_forward {
        ["extragradient", "optimistic-gradient", "eag", "feg", "dual-feg", "km:alpha=1/5"]
    } else {
        ["ohm", "dual-ohm", "km", "proximal-point", "accelerated-proximal-point", "halpern:beta=2/(k+3)"]
    };
    let h = match specs.get(rng.random_range(0..specs.len() + 1)) {
        Some(spec) => Method::named_with(spec, Some((if is_forward { (n - 1) / 2 } else { n - 1 }).into()))
            .unwrap()
            .h_matrix()
            .unwrap(),
        None => perturbed_ohm(n, seed),
    };
    Draw {
        kind,
        problem: Problem::new(h).with_class(class.parse().unwrap()).with_metric(metric).with_noise(noise).unwrap(),
        closed_form: None,
    }
}

/// A few steps, with entries down to 1e-30 beside ordinary ones, on every class in turn.
pub fn badly_scaled(seed: u64, max_n: usize) -> Draw {
    const CLASSES: [&str; 12] = [
        "inconsistent",
        "lipschitz",
        "lipschitz:L=1/2",
        "inconsistent",
        "averaged:alpha=1/3",
        "resolvent:mu=1/10",
        "inconsistent",
        "cocoercive:mu=1/10",
        "monotone",
        "monotone:rho=-1/5",
        "quasi",
        "weak-minty:rho=-1/10",
    ];
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let (class, n) = (CLASSES[seed as usize % CLASSES.len()], rng.random_range(3..=max_n.min(8)));
    let tiny = [(); 2].map(|()| hundredths(10).pow(rng.random_range(5..=30_i32) as isize));
    let mut entry = |is_diagonal: bool| match rng.random_range(0..if is_diagonal { 5 } else { 7 }) {
        0 | 1 => &tiny[rng.random_range(0..2)] * Rational::from(rng.random_range(-1..=3)),
        2 | 3 => hundredths(50 * rng.random_range(-1..=4)),
        4 => hundredths(rng.random_range(1..=300)),
        _ => Rational::ZERO,
    };
    let (mut rows, mut sum) = (Vec::new(), Rational::ZERO);
    while rows.len() + 1 < n {
        let row: Vec<Rational> = (0..=rows.len()).map(|j| entry(j == rows.len())).collect();
        let grown = row.iter().fold(sum.clone(), |sum, entry| sum + entry);
        // With no fixed point, steps with a negative sum have no worst case.
        if class != "inconsistent" || grown >= Rational::ZERO {
            rows.push(row);
            sum = grown;
        }
    }
    let metrics = [Metric::Residual, Metric::BestResidual, Metric::Residual, Metric::Distance, Metric::Step];
    let metric = metrics[rng.random_range(0..if class == "inconsistent" { 3 } else { metrics.len() })];
    let noise = [tiny[0].clone(), hundredths(1)].get(rng.random_range(0..10)).cloned().unwrap_or_default();
    let problem = Problem::new(HMatrix::new(rows).unwrap()).with_class(class.parse().unwrap()).with_metric(metric);
    let kind = if class == "inconsistent" { "badly scaled, with no fixed point" } else { "badly scaled" };
    Draw { kind, problem: problem.with_noise(noise).unwrap(), closed_form: None }
}

fn km_closed_form(alpha: f64, l: f64, steps: i32, is_residual: bool) -> Option<f64> {
    let (n, contraction) = (f64::from(steps + 1), ((1.0 - alpha).abs() + alpha * l).powi(2 * steps));
    if !is_residual {
        Some(contraction)
    } else if alpha >= 1.0 {
        Some((1.0 + l).powi(2) * contraction)
    } else if l != 1.0 || alpha < 0.5 {
        None
    } else if alpha <= 0.5 * (1.0 + (1.0 - 1.0 / n).sqrt()) {
        Some((1.0 - 1.0 / n).powi(steps) / (n * alpha * (1.0 - alpha)))
    } else {
        Some(4.0 * (2.0 * alpha - 1.0).powi(2 * steps))
    }
}

/// Designed methods, whose pairs are nearly all tight. At these sizes a Lyapunov operator preconditions them.
pub fn all_tight(seed: u64, max_n: usize) -> Draw {
    let n = ChaCha8Rng::seed_from_u64(seed).random_range(5 * max_n / 4..=3 * max_n / 2);
    let optimal = Problem::new(named(&format!("random-optimal:seed={seed}"), n));
    let (problem, closed_form) = match seed % 4 {
        0 => (optimal, Some(4.0 / (n * n) as f64)),
        1 => (Problem::new(named(&format!("random-invariant:seed={seed}"), n)), None),
        2 => (optimal.with_class("lipschitz:L=0.999".parse().unwrap()), None),
        _ => (optimal.with_metric(Metric::BestResidual), None),
    };
    Draw { kind: "all tight", problem, closed_form }
}

/// Methods with no proof from a few pairs, long enough that the structured solver factorises only part of them.
pub fn many_pairs(seed: u64, max_n: usize) -> Draw {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let (n, step) = (rng.random_range(2 * max_n / 3..=max_n), rng.random_range(10..=45));
    let forward = |name: &str, step: i32, steps: usize, class: &str| {
        let h = Method::named_with(&format!("{name}:step={step}/100"), Some(steps.into())).unwrap().h_matrix().unwrap();
        Problem::new(if seed % 16 < 8 { h } else { h.dual() }).with_class(class.parse().unwrap())
    };
    let long = 3 * n / 2;
    let problem = match seed % 8 {
        0 => forward("eag", step, n / 2, "monotone"),
        1 => forward("extragradient", 2 * step, n / 2, "monotone:mu=1/50"),
        2 => forward("optimistic-gradient", step, n, "monotone").with_metric(Metric::BestResidual),
        3 => forward("feg", 2 * step, n / 2, "monotone").with_noise(hundredths(1) * hundredths(step)).unwrap(),
        4 => forward("dual-feg", 2 * step, n / 2, "monotone:rho=-1/20"),
        5 => Problem::new(perturbed_ohm(long, seed)),
        6 => Problem::new(named(&format!("halpern:beta={step}/(10*k+10+{step})"), long).dual()),
        _ => Problem::new(named("ohm", long)).with_class("inconsistent".parse().unwrap()),
    };
    Draw { kind: "many pairs", problem, closed_form: None }
}
