//! The scaled rotations in a class: the complex z for which a = z·d meets every inequality.
//!
//! They are written z = centre − radius·ω, for the class's smallest disc, so that |ω| ≤ 1. In the
//! coordinates x = Re ω and s = |ω|² each inequality is linear, and the region is convex.

use dashu_base::Abs;
use faer::c64;

use super::{Disc, Inequality};
use crate::exact::from_f64;
use crate::{Rational, Result, to_f64};

/// A thinner region holds, for all that floats can tell, one operator or none.
const LEAST_WIDTH: f64 = 1e-9;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Region {
    pub disc: Disc,
    /// The place of that disc among the inequalities.
    pub reference: usize,
    /// The longest stretch of real ω. The disc on it lies inside the region.
    real: [f64; 2],
    /// The ends [x, s] of each piece of the boundary.
    edges: Vec<[[f64; 2]; 2]>,
}

/// The coefficients of 1, x and s.
type Line = [f64; 3];

impl Region {
    pub fn of(inequalities: &[Inequality]) -> Result<Self> {
        if let Some(flat) = inequalities.iter().find(|inequality| inequality.discriminant() <= Rational::ZERO) {
            refuse!("{flat} holds for every operator, or else for at most one");
        }
        let discs = inequalities.iter().enumerate().filter_map(|(place, inequality)| Some((place, inequality.disc()?)));
        let unbounded = || bad_input!("no inequality bounds ‖a‖, so every worst case would be infinite");
        let (reference, disc) = discs.min_by(|a, b| a.1.radius.cmp(&b.1.radius)).ok_or_else(unbounded)?;
        let lines: Vec<Line> = inequalities.iter().map(|inequality| line(inequality, &disc)).collect();
        let real = longest_real_stretch(&lines).ok_or_else(|| {
            bad_input!("its inequalities contradict each other, or leave at most one multiple of the identity")
        })?;
        let edges = (0..lines.len()).filter_map(|place| edge(&lines, place)).collect();
        Ok(Self { disc, reference, real, edges })
    }

    /// A disc inside the region. All operators of that disc are in the class.
    pub fn inner_disc(&self) -> Disc {
        let [low, high] = self.real.map(|end| from_f64(end).unwrap_or_default());
        let half_radius = &self.disc.radius / Rational::from(2);
        Disc { centre: &self.disc.centre - (&low + &high) * &half_radius, radius: (high - low) * half_radius }
    }

    pub fn pieces(&self) -> usize {
        self.edges.len()
    }

    /// The ω of the upper half of the boundary, as `angle` goes from 0 to π. For one disc it is e^(i·angle).
    pub fn boundary(&self, angle: f64) -> c64 {
        use std::f64::consts::PI;
        if self.real == [-1.0, 1.0] && self.edges.len() == 1 {
            return if angle == PI { -c64::ONE } else { c64::from_polar(1.0, angle) };
        }
        let position = angle / PI * self.edges.len() as f64;
        let place = (position as usize).min(self.edges.len() - 1);
        let ([from, to], share) = (self.edges[place], 0.5 - 0.5 * (PI * (position - place as f64)).cos());
        point([0, 1].map(|i| from[i] + share * (to[i] - from[i])))
    }

    /// `omega`, moved by this share of the way to the middle of the region.
    pub fn inwards(&self, omega: c64, share: f64) -> c64 {
        let middle = self.real[0].midpoint(self.real[1]);
        let ends = [(omega.re, middle), (omega.norm_sqr(), middle * middle)];
        point(ends.map(|(outer, inner)| outer + share * (inner - outer)))
    }

    /// The number that T = I − A multiplies by.
    pub fn multiplier_of_t(&self, omega: c64) -> c64 {
        let [shift, radius] = self.disc.shift_and_radius();
        shift + radius * omega
    }
}

fn point([x, s]: [f64; 2]) -> c64 {
    c64::new(x, (s - x * x).max(0.0).sqrt())
}

fn line(Inequality { dd, ad, aa, .. }: &Inequality, Disc { centre, radius }: &Disc) -> Line {
    let exact =
        [dd + ad * centre + aa * centre.sqr(), -(ad + aa * centre * Rational::from(2)) * radius, aa * radius.sqr()];
    let largest = exact.iter().map(|coefficient| coefficient.clone().abs()).max().unwrap_or(Rational::ONE);
    exact.map(|coefficient| to_f64(&(coefficient / &largest)))
}

/// The real roots of c + b·t + a·t², without cancellation. One is infinite if a is zero.
fn roots([c, b, a]: [f64; 3]) -> Option<[f64; 2]> {
    let discriminant = b * b - 4.0 * a * c;
    let half = -0.5 * (b + discriminant.sqrt().copysign(b));
    let (first, second) = (half / a, c / half);
    (discriminant > 0.0).then_some([first.min(second), first.max(second)])
}

fn longest_real_stretch(lines: &[Line]) -> Option<[f64; 2]> {
    let mut cuts: Vec<f64> =
        lines.iter().copied().filter_map(roots).flatten().map(|root| root.clamp(-1.0, 1.0)).collect();
    cuts.sort_by(f64::total_cmp);
    let is_inside = |&[low, high]: &[f64; 2]| {
        let x = low.midpoint(high);
        high - low >= LEAST_WIDTH && lines.iter().all(|[c, b, a]| c + b * x + a * x * x > 0.0)
    };
    let inside = cuts.windows(2).map(|ends| [ends[0], ends[1]]).filter(is_inside);
    inside.max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])))
}

/// The part of one inequality's line that meets the others, and s ≥ x².
fn edge(lines: &[Line], place: usize) -> Option<[[f64; 2]; 2]> {
    let [c, b, a] = lines[place];
    let ([x, s], [dx, ds]) = ([b, a].map(|slope| -c * slope / (a * a + b * b)), [a, -b]);
    let [mut low, mut high] = match roots([s - x * x, ds - 2.0 * x * dx, -dx * dx])? {
        [first, second] if dx == 0.0 => {
            let root = if first.is_finite() { first } else { second };
            if ds > 0.0 { [root, f64::INFINITY] } else { [f64::NEG_INFINITY, root] }
        }
        ends => ends,
    };
    for (_, [c, b, a]) in lines.iter().enumerate().filter(|(other, _)| *other != place) {
        let (value, slope) = (c + b * x + a * s, b * dx + a * ds);
        match slope {
            0.0 if value < 0.0 => return None,
            0.0 => {}
            _ if slope > 0.0 => low = low.max(-value / slope),
            _ => high = high.min(-value / slope),
        }
    }
    (low < high).then(|| [low, high].map(|t| [x + t * dx, s + t * ds]))
}
