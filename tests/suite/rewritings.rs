//! Seeded texts, each written in several ways that cannot change its worst case. The tests take a few, and `benches/sweep.rs` hundreds.

use pep_run::pep::Status;
use pep_run::{Method, analysis};
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

/// Each parameter has the factor s, which scales the class.
const FORWARD: [&str; 5] =
    ["", "smooth-convex:L=s", "smooth-convex:L=s,mu=s/10", "cocoercive:beta=1/s", "monotone:L=s,mu=s/5"];
const BACKWARD: [&str; 7] = ["convex", "convex:M=s", "convex:mu=s/5", "set", "set", "set:D=2", "maximal-monotone"];
/// The squares of the steps, none of which is a square.
const SQUARES: [(u32, u32); 4] = [(1, 2), (1, 8), (2, 1), (3, 10)];
const MEETINGS: [&str; 6] = [
    "",
    "",
    "given norm(y[1] - star)^2 <= 0",
    "given y[2] = y[1]",
    "given x[n] = x[0]",
    "given norm(y[n] - x[0])^2 <= 0",
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rewrite {
    ZeroTerm,
    UnusedCall,
    TrueGiven,
    TrueSquare,
    Decimal,
    OtherRoot,
    Scale,
    ImplicitStep,
}

use Rewrite::*;

pub const REWRITES: [Rewrite; 8] =
    [ZeroTerm, UnusedCall, TrueGiven, TrueSquare, Decimal, OtherRoot, Scale, ImplicitStep];

/// A relaxed forward-backward method with momentum, whose step is a square root.
#[derive(Debug, Clone)]
pub struct Draw {
    forward: &'static str,
    backward: &'static str,
    square: (u32, u32),
    relaxation: &'static str,
    momentum: &'static str,
    /// A given by which points meet each other or the solution.
    meeting: &'static str,
    measure: &'static str,
    pub steps: usize,
}

impl Draw {
    pub fn new(seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (steps, square) = (rng.random_range(2..=3), SQUARES[rng.random_range(0..SQUARES.len())]);
        let mut pick = |choices: &[&'static str]| *choices.choose(&mut rng).expect("there are some");
        Self {
            forward: pick(&FORWARD),
            backward: pick(&BACKWARD),
            square,
            relaxation: pick(&["1", "1", "1/2", "13/10"]),
            momentum: pick(&["0", "0", "1/4"]),
            meeting: pick(&MEETINGS),
            measure: pick(&["norm(x[n] - x[n-1])^2", "norm(y[n] - star)^2", "norm(y[1] - x[0])^2"]),
            steps,
        }
    }

    /// The same method, with a bound for every n to seek: no points meet, and the last step is measured.
    pub fn for_every_n(self) -> Self {
        Self { meeting: "", momentum: "0", measure: "norm(x[n] - x[n-1])^2", ..self }
    }

    pub fn text(&self, rewrites: &[Rewrite]) -> String {
        let Self { forward, backward, square: (above, below), relaxation, momentum, meeting, measure, .. } = *self;
        let only = |rewrite: Rewrite, words: String| if rewrites.contains(&rewrite) { words } else { String::new() };
        let element = |name: &str, class: &str, point: &str| match class.contains("convex") || class.contains("set") {
            true => format!("grad({name}, {point})"),
            false => format!("{name}({point})"),
        };
        let root = match rewrites.contains(&Decimal) {
            true => (f64::from(above) / f64::from(below)).sqrt().to_string(),
            false => format!("sqrt({above}/{below})"),
        };
        // This equals g only by an identity of the true roots.
        let spells_otherwise = rewrites.contains(&OtherRoot) && !rewrites.contains(&Decimal);
        let step = if spells_otherwise { format!("({above}/sqrt({})/s)", above * below) } else { "g".into() };
        let (is_set, scale) = (backward.contains("set"), if rewrites.contains(&Scale) { "7/2" } else { "1" });
        let descent = match forward {
            "" => String::new(),
            _ => format!(" - {step}*{}", element("F", forward, "x[k]")),
        };
        let pull =
            format!("{}{}", if is_set { String::new() } else { format!("{step}*") }, element("B", backward, "y[k+1]"));
        let level = |point: &str| if backward.contains("convex") { format!("B({point})") } else { "0".into() };
        let statements = [
            format!("s = {scale}; g = {root}/s; B in {backward}"),
            if forward.is_empty() { String::new() } else { format!("F in {forward}") },
            format!("z[k] = x[k] + {momentum}*(x[k] - x[k-1]){descent}{}", only(ZeroTerm, " + g*x[0] - g*x[0]".into())),
            match rewrites.contains(&ImplicitStep) {
                true => format!("free y[k+1]; given y[k+1] = z[k] - {pull}"),
                false => "y[k+1] = prox(B, g, z[k])".into(),
            },
            format!("x[k+1] = x[k] + {relaxation}*(y[k+1] - x[k])"),
            only(UnusedCall, "p = prox(B, 1, star); q = prox(B, g, y[n])".into()),
            only(TrueGiven, format!("given z[k] - y[k+1] = {pull}")),
            only(TrueSquare, format!("given norm(z[k] - y[k+1] - {pull})^2 <= 0")),
            format!("given norm(x[0] - star)^2 <= 1; {meeting}"),
            format!("measure {measure}{}", only(ZeroTerm, format!(" + {0} - {0}", level("(y[1] + y[2])/2")))),
        ];
        statements.join("\n")
    }

    /// Each rewrite by itself, and then all at once.
    pub fn texts(&self) -> impl Iterator<Item = String> {
        REWRITES.iter().map(std::slice::from_ref).chain([&REWRITES[..]]).map(|rewrites| self.text(rewrites))
    }

    /// The first text that is not solved, or has another worst case than the plain one, with its answer.
    pub fn disagreement(&self) -> Option<String> {
        let worst_case = |text: &str| {
            let method = Method::recursion(text, self.steps).unwrap_or_else(|error| panic!("{text}\n{error}"));
            let answer = analysis::solve(&method, &Default::default(), &Default::default(), &Default::default());
            let solution = answer.expect("it is small").solution().clone();
            let value = solution.value().or((solution.status == Status::Unbounded).then_some(f64::INFINITY));
            value.ok_or_else(|| solution.reason.unwrap_or_default())
        };
        let plain = worst_case(&self.text(&[]));
        [self.text(&[])].into_iter().chain(self.texts()).find_map(|text| {
            let other = worst_case(&text);
            let agrees = matches!((&plain, &other), (Ok(a), Ok(b)) if a == b || (a - b).abs() <= 3e-7 * a.min(*b));
            (!agrees).then(|| {
                format!("--steps {} --recursion '{text}' gives {other:?}, and the plain text {plain:?}", self.steps)
            })
        })
    }
}
