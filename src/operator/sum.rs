//! A built-in problem as a sum of parts, one for each oracle of a text, and fitted to their classes.
//!
//! All parts are multiplied by one factor, which keeps the solution. The whole may then be magnified, x ↦ s·P(x/s), which
//! keeps every slope and so every class but those with M or D.

use ndarray::Array1;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

use super::catalogue;
use super::dense::{gaussian, largest};
use super::part::Part;
use super::splitting::{Feasibility, Lasso, minimiser};
use crate::class::Law;
use crate::error::quoted;
use crate::language::{Call, Oracles, Seen, length};
use crate::spec::Spec;
use crate::statement::Oracle;
use crate::{Result, text, to_f64};

/// Each problem, with how many of its first parts are the default.
const PROBLEMS: [(&str, usize); 3] = [("lasso", 2), ("feasibility", 2), ("bilinear", 1)];

/// factor·part + shift·I
struct Term {
    part: Part,
    shift: f64,
    at_star: Array1<f64>,
}

pub(crate) struct Sum {
    /// In the order of the oracles.
    terms: Vec<Term>,
    factor: f64,
    /// These two are those before magnifying.
    start: Array1<f64>,
    star: Array1<f64>,
    pub magnification: f64,
}

/// All parts that a problem offers, its start, and the solution of any of them if that is known.
struct Offer {
    parts: Vec<Part>,
    start: Array1<f64>,
    star: Option<Array1<f64>>,
}

impl Offer {
    fn new(spec: &mut Spec) -> Result<Self> {
        Ok(match spec.name.as_str() {
            "lasso" => {
                let Lasso { design, observed, share } = catalogue::lasso(spec)?;
                let (weight, start) = (share * largest(&observed.dot(&design)), Array1::zeros(design.ncols()));
                let squares = Part::squares(design, observed).ok_or_else(|| bad_input!("the matrix overflows"))?;
                Self { parts: vec![squares, Part::L1(weight), Part::Orthant], start, star: None }
            }
            "feasibility" => {
                let Feasibility { normals, planted, start } = catalogue::feasibility(spec)?;
                Self { parts: vec![Part::Orthant, Part::Affine(planted.clone(), normals)], start, star: Some(planted) }
            }
            "bilinear" => {
                let saddle = catalogue::bilinear(spec)?;
                let (start, dimension) = (saddle.start.clone(), saddle.start.len());
                let others = [Part::Cube(largest(&start)), Part::L1((dimension as f64).sqrt().recip())];
                let parts = [Part::Saddle(saddle.into())].into_iter().chain(others).collect();
                Self { parts, start, star: Some(Array1::zeros(dimension)) }
            }
            _ => {
                refuse!("a method that declares its own functions or operators runs on lasso, feasibility or bilinear")
            }
        })
    }

    /// The places of the parts for the oracles: the first order of those `chosen` that fits.
    fn matched(&self, chosen: &[usize], oracles: &[Oracle]) -> Option<Vec<usize>> {
        let Some((oracle, rest)) = oracles.split_first() else { return chosen.is_empty().then(Vec::new) };
        // A shift would move a planted solution.
        let may_shift = self.star.as_ref().is_none_or(|star| largest(star) == 0.0);
        chosen.iter().find_map(|&place| {
            self.parts[place].fit(&oracle.class).filter(|fit| may_shift || fit.shift == 0.0)?;
            let others: Vec<usize> = chosen.iter().copied().filter(|&other| other != place).collect();
            Some([vec![place], self.matched(&others, rest)?].concat())
        })
    }

    /// Without its squares, the lasso starts at its solution.
    fn allows(&self, chosen: &[usize]) -> bool {
        self.star.is_some() || chosen.contains(&0)
    }

    fn names(&self, chosen: &[usize]) -> String {
        chosen.iter().map(|&place| self.parts[place].name()).collect::<Vec<_>>().join(",")
    }
}

/// The specs that fit these oracles.
fn fitting(oracles: &[Oracle]) -> Result<Vec<String>> {
    let mut specs = Vec::new();
    for (name, default) in PROBLEMS {
        let offer = Offer::new(&mut Spec::parse(&format!("{name}:dim=2"))?)?;
        for subset in 1..1_usize << offer.parts.len() {
            let chosen: Vec<usize> = (0..offer.parts.len()).filter(|place| subset >> place & 1 == 1).collect();
            let spec =
                if subset + 1 == 1 << default { name.into() } else { format!("{name}:parts={}", offer.names(&chosen)) };
            specs.extend((offer.allows(&chosen) && offer.matched(&chosen, oracles).is_some()).then_some(spec));
        }
    }
    Ok(specs)
}

impl Sum {
    pub fn named(text: &str, oracles: &[Oracle], start: Option<&[f64]>) -> Result<Self> {
        Self::build(text, oracles, start).map_err(|error| error.at(format!("operator {}", quoted(text))))
    }

    fn build(text: &str, oracles: &[Oracle], start: Option<&[f64]>) -> Result<Self> {
        let mut spec = Spec::parse(text)?;
        let (list, offer) = (spec.text("parts"), Offer::new(&mut spec)?);
        let all: Vec<usize> = (0..offer.parts.len()).collect();
        let place = |name: &str| {
            let place = offer.parts.iter().position(|part| part.name() == name.trim());
            place.ok_or_else(|| bad_input!("{} is no part of it; it has {}", quoted(name), offer.names(&all)))
        };
        let chosen: Vec<usize> = match list {
            Some(list) => list.split(',').map(place).collect::<Result<_>>()?,
            None => {
                (0..PROBLEMS.iter().find(|problem| problem.0 == spec.name).map_or(0, |problem| problem.1)).collect()
            }
        };
        let order = offer.matched(&chosen, oracles).filter(|order| order.len() == chosen.len() && offer.allows(order));
        let Some(order) = order else {
            let classes: Vec<String> =
                oracles.iter().map(|oracle| format!("{} in {}", oracle.name, oracle.class.spec)).collect();
            let advice = match fitting(oracles)?.join(" or ") {
                specs if specs.is_empty() => "no built-in problem fits them".into(),
                specs => format!("try {specs}"),
            };
            let (names, classes) = (offer.names(&chosen), classes.join(" and "));
            refuse!("its parts, {names}, do not fit {classes}, one for each; {advice}");
        };
        let dimension = offer.start.len();
        if let Some(count) = start.map(<[f64]>::len).filter(|&count| count != dimension) {
            refuse!("the start has {count} coordinates, but the operator's dimension is {dimension}");
        }
        let (mut terms, mut factor) = (Vec::new(), f64::INFINITY);
        for (part, oracle) in order.iter().map(|&place| offer.parts[place].clone()).zip(oracles) {
            let fit = part.fit(&oracle.class);
            factor = fit.as_ref().map_or(factor, |fit| factor.min(fit.most_factor));
            let shift = fit.map_or(0.0, |fit| fit.shift);
            terms.push(Term { part, shift, at_star: Array1::zeros(dimension) });
        }
        // Where no class has a slope to match, the steepest linear part gets the slope 1.
        let slope = terms.iter().map(|term| term.part.lipschitz()).filter(|slope| slope.is_finite()).reduce(f64::max);
        let factor = if factor.is_finite() { factor } else { slope.map_or(1.0, f64::recip) };
        let start = start.map_or(offer.start, |start| start.to_vec().into());
        let sum = Self { terms, factor, star: Array1::zeros(dimension), start, magnification: 1.0 };
        match offer.star {
            Some(star) => Ok(Self { star, ..sum }),
            None => sum.solved(),
        }
    }

    /// For the squares, with parts that act on each coordinate alone.
    fn solved(mut self) -> Result<Self> {
        let (factor, shift) = (self.factor, self.terms.iter().map(|term| term.shift).sum::<f64>());
        let (smooth, rough): (Vec<&Part>, Vec<&Part>) =
            self.terms.iter().map(|term| &term.part).partition(|part| part.lipschitz().is_finite());
        let step = (factor * smooth[0].lipschitz() + shift).recip();
        let gradient = |point: Array1<f64>| &point * shift + smooth[0].at(point).value * factor;
        let apply = |point: ndarray::ArrayView1<f64>| {
            let moved = &point - gradient(point.to_owned()) * step;
            rough.iter().fold(moved, |point, part| part.resolvent(step * factor, &point))
        };
        let star = minimiser(&apply, &self.star).ok_or_else(|| numerical!("its solution was not found"))?;
        let weight: f64 = rough.iter().map(|part| if let Part::L1(weight) = part { *weight } else { 0.0 }).sum();
        let pull = -gradient(star.clone());
        let of_norm = pull.mapv(|entry| entry.clamp(-factor * weight, factor * weight));
        for Term { part, shift, at_star } in &mut self.terms {
            *at_star = &star * *shift
                + match part {
                    Part::L1(_) => of_norm.clone(),
                    Part::Orthant => &pull - &of_norm,
                    _ => part.at(star.clone()).value * factor,
                };
        }
        Ok(Self { star, ..self })
    }

    /// The most that keeps each part within its class's M or D.
    pub fn most_magnification(&self, oracles: &[Oracle]) -> f64 {
        let root = (self.start.len() as f64).sqrt();
        let most = |part: &Part, law: &Law| match (part, law) {
            (Part::L1(weight), Law::Slope(slope)) => to_f64(slope) / (self.factor * weight * root),
            (Part::Cube(radius), Law::Diameter(diameter)) => to_f64(diameter) / (2.0 * radius * root),
            _ => f64::INFINITY,
        };
        let parts = self.terms.iter().map(|term| &term.part).zip(oracles);
        let limits = parts.flat_map(|(part, oracle)| oracle.class.laws.iter().map(move |law| most(part, law)));
        limits.fold(f64::INFINITY, f64::min)
    }

    /// What each oracle is, before magnifying.
    pub fn parts(&self) -> Vec<String> {
        let words = |Term { part, shift, .. }: &Term| {
            let has_factor = !part.is_set() && self.factor != 1.0;
            let factor = if has_factor { format!("{} × ", text::digits(self.factor, 6)) } else { String::new() };
            let shift = if *shift > 0.0 { format!(" + {}‖x‖²/2", text::short(*shift)) } else { String::new() };
            format!("{factor}{}{shift}", part.name())
        };
        self.terms.iter().map(words).collect()
    }

    /// A sample of the term, from a point and its value before magnifying.
    fn seen(&self, term: &Term, point: Array1<f64>, value: Option<Array1<f64>>) -> Seen {
        let (Seen { point, value: slope, level }, scale) = (term.part.at(point), self.magnification);
        let value = value.unwrap_or_else(|| slope * self.factor + &point * term.shift);
        let level = self.factor * level + 0.5 * term.shift * point.dot(&point);
        Seen { point: point * scale, value: value * scale, level: level * scale * scale }
    }
}

impl Oracles for Sum {
    fn start(&self) -> Array1<f64> {
        &self.start * self.magnification
    }

    /// A free point is as far from the start as star is, in a direction that its name seeds. Any other free vector is zero.
    fn input(&self, free: Option<&str>, is_point: bool) -> Result<Array1<f64>> {
        let Some(label) = free else { return Ok(&self.star * self.magnification) };
        let seed = label.bytes().fold(0_u64, |seed, byte| seed.wrapping_mul(257).wrapping_add(byte.into()));
        let direction = gaussian(self.start.len(), &mut ChaCha8Rng::seed_from_u64(seed));
        let point = &self.start + &direction * (length(&(&self.start - &self.star)) / length(&direction));
        Ok(point * (self.magnification * f64::from(is_point)))
    }

    fn evaluate(&self, oracle: usize, point: &Array1<f64>, call: Call) -> Result<Seen> {
        let term = &self.terms[oracle];
        let seen = match call {
            Call::AtStar => self.seen(term, self.star.clone(), Some(term.at_star.clone())),
            Call::After(_) => self.seen(term, point / self.magnification, None),
        };
        if term.part.is_set() && seen.level.is_infinite() && length(point).is_finite() {
            let set = term.part.name();
            refuse!("this is outside the {set}, and a call there says that it is inside; no bound applies");
        }
        Ok(seen)
    }

    fn resolve(&self, oracle: usize, step: f64, argument: &Array1<f64>) -> Result<Seen> {
        let (term, argument) = (&self.terms[oracle], argument / self.magnification);
        let shrink = (1.0 + step * term.shift).recip();
        let point = term.part.resolvent(step * self.factor * shrink, &(&argument * shrink));
        let value = (argument - &point) / step;
        Ok(self.seen(term, point, Some(value)))
    }

    fn distance_to(&self, set: usize, point: &Array1<f64>) -> f64 {
        self.resolve(set, 1.0, point).map_or(f64::INFINITY, |seen| length(&seen.value))
    }
}
