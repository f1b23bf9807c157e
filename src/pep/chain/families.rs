//! The simple members of a class, in families that each have one positive number.

use crate::class::{Kind, Law, Member, OracleClass};
use crate::exact::from_f64;
use crate::statement::{Recurrence, Rule};
use crate::to_f64;

/// It stands for an infinite slope, in units of the class's values.
const STEEP: f64 = 1e18;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Family {
    /// Multiples of the identity, by the distance of their slope from the least.
    Line,
    /// The steepest slope inside and the least outside, by the kink.
    Huber,
    /// The complex slopes on the edge of the class, by their distance from the least real one. They turn left or right.
    Rotation { is_left: bool },
}

pub struct Families<'a> {
    class: &'a OracleClass,
    /// The least and the greatest real slope.
    slopes: [f64; 2],
    /// The size of a value where distances are 1.
    pub unit: f64,
}

impl<'a> Families<'a> {
    /// Those of each oracle. `None` if one is a set.
    pub fn all_of(recurrence: &'a Recurrence) -> Option<Vec<Self>> {
        let step = |rule: &Rule| if let Rule::Call { step, .. } = rule { Some(to_f64(step)) } else { None };
        let longest = recurrence.rules.iter().filter_map(step).filter(|&step| step > 0.0).reduce(f64::max);
        recurrence
            .statement
            .oracles
            .iter()
            .map(|oracle| Self::of(&oracle.class, longest.map_or(1.0, f64::recip)))
            .collect()
    }

    /// `unit` is for a class that has no scale of its own.
    fn of(class: &'a OracleClass, unit: f64) -> Option<Self> {
        let sizes = class.laws.iter().filter_map(Law::size_of_values).map(|size| to_f64(&size).abs());
        let unit = sizes.filter(|size| size.is_normal()).reduce(f64::min).unwrap_or(unit);
        let [least, most] = class.slopes();
        let slopes = [least, if most.is_finite() { most } else { STEEP * unit.max(least.abs()) }];
        (class.kind != Kind::Set && least.is_finite() && least <= slopes[1]).then_some(Self { class, slopes, unit })
    }

    /// Those on a line come first.
    pub fn all(&self) -> &'static [Family] {
        use Family::{Huber, Line, Rotation};
        const ALL: &[Family] = &[Line, Huber, Rotation { is_left: true }, Rotation { is_left: false }];
        if self.class.kind == Kind::Function { &ALL[..2] } else { ALL }
    }

    /// The greatest number that changes a member with no kink.
    pub fn width(&self) -> f64 {
        self.slopes[1] - self.slopes[0]
    }

    /// The linear members from the least slope to the greatest, for angles from 0 to π. Each is a family, and the logarithm of a
    /// number over the unit.
    pub fn at_angle(&self, angle: f64) -> (Family, f64) {
        let ((sine, cosine), width) = ((angle / 2.0).sin_cos(), self.width() / self.unit);
        let distance = if width < 0.5 * STEEP { width * sine } else { sine / cosine };
        match self.class.kind {
            Kind::Function => (Family::Line, (distance * sine).ln()),
            _ => (Family::Rotation { is_left: true }, distance.ln()),
        }
    }

    /// It is in the class but for rounding.
    pub fn member(&self, family: Family, number: f64) -> Member<f64> {
        let ([least, most], distance) = (self.slopes, number.min(self.width()));
        let is_left = match family {
            Family::Line => return Member::Linear([least + distance, 0.0]),
            Family::Huber => return Member::Kinked { inner: most, outer: least, kink: number },
            Family::Rotation { is_left } => is_left,
        };
        // At the slope least + distance·e^(iφ), each law's slack is linear in cos φ.
        let cosine = |law: &Law| {
            let Law::Pairs(inequality) = law else { return 1.0 };
            let [dd, ad, aa] = [&inequality.dd, &inequality.ad, &inequality.aa].map(to_f64);
            let at_least = if law.slopes()[0] == least { 0.0 } else { dd + (ad + aa * least) * least };
            -(at_least + aa * distance * distance) / (distance * (ad + 2.0 * aa * least))
        };
        let cosine = self.class.laws.iter().map(cosine).fold(-1.0, f64::max).min(1.0);
        let sine = (1.0 - cosine * cosine).sqrt();
        Member::Linear([least + distance * cosine, distance * if is_left { sine } else { -sine }])
    }

    /// A member nearby that exact arithmetic finds in the class.
    pub fn inside(&self, member: Member<f64>) -> Option<Member<f64>> {
        let middle = self.slopes[0] + 0.5 * self.width().min(self.unit);
        let moved = |share: f64| {
            let real = |slope: f64| slope + share * (middle - slope);
            match member {
                Member::Linear([slope, turn]) => Member::Linear([real(slope), turn * (1.0 - share)]),
                Member::Kinked { inner, outer, kink } => {
                    Member::Kinked { inner: real(inner), outer: real(outer), kink }
                }
            }
        };
        let shares = [0.0].into_iter().chain((0..40).map(|power| 2.0_f64.powi(2 * power - 100)));
        shares.map(moved).find(|member| member.map(|&number| from_f64(number).unwrap_or_default()).is_in(self.class))
    }
}
