//! A joined method as a tree of its parts, each of which still knows how its numbers were rounded.

use super::derived::Change;
use super::{HMatrix, Joint, Method};
use crate::Rational;
use crate::exact::Accuracy;

pub(crate) enum Assembly {
    Part(Box<Method>),
    /// With the N of each.
    Glued(Box<[(Assembly, usize); 2]>),
    /// A method that goes on in another way after its first part. The second is known if it is a restart.
    Restarted(Box<(Assembly, usize)>, Option<Box<(Assembly, usize)>>),
}

impl Method {
    /// `None` if all its numbers are exact, so that it can be judged as one matrix.
    pub(crate) fn rounded_assembly(&self) -> Option<Assembly> {
        let is_rounded = self.accuracy != Accuracy::Exact || self.precision().is_some() || self.has_rounded_decimals();
        is_rounded.then(|| self.assembly())?
    }

    /// `None` if nothing was joined on, or if a later change has cut across the parts.
    fn assembly(&self) -> Option<Assembly> {
        let is_joined = self.changes().iter().any(|change| matches!(change, Change::Join(..) | Change::ThenOhm(_)));
        let first = &self.derivation.as_ref().filter(|_| is_joined)?.first;
        let part =
            |method: &Self| (method.assembly().unwrap_or_else(|| Assembly::Part(method.clone().into())), method.n());
        let glued = |first: (Assembly, usize), second: (Assembly, usize)| {
            let n = first.1 + second.1;
            (Assembly::Glued([first, second].into()), n)
        };
        let point = Self::from_matrix("", HMatrix::one_point());
        let whole = self.changes().iter().try_fold(part(first), |(so_far, n), change| match change {
            Change::Join(Joint::Glue, second) => Some(glued((so_far, n), part(second))),
            Change::Join(_, second) if second.n() == 1 => Some((so_far, n)),
            Change::Join(_, second) if n == 1 => Some(part(second)),
            Change::Join(joint, second) => {
                Some((Assembly::Restarted((so_far, n).into(), Some(part(second).into())), joint.n(n, second.n())))
            }
            Change::ThenOhm(steps) => Some((0..*steps).fold((so_far, n), |whole, _| glued(whole, part(&point)))),
            Change::Dual => Some((so_far.dual()?, n)),
            Change::Leading(rows) if rows + 1 >= n => Some((so_far, n)),
            Change::Leading(rows) => Some((so_far.leading(rows + 1)?, rows + 1)),
            Change::Scale(factor) => Some((so_far.scaled(factor)?, n)),
        });
        whole.map(|(assembly, _)| assembly)
    }
}

impl Assembly {
    /// The H-duals of its parts, in the reverse order.
    fn dual(self) -> Option<Self> {
        let mirrored = |(part, n): (Self, usize)| Some((part.dual()?, n));
        Some(match self {
            Self::Part(method) => Self::Part(method.dual().ok()?.into()),
            Self::Glued(parts) => {
                let [first, second] = *parts;
                Self::Glued([mirrored(second)?, mirrored(first)?].into())
            }
            Self::Restarted(first, second) => {
                Self::Restarted(mirrored(*second?)?.into(), Some(mirrored(*first)?.into()))
            }
        })
    }

    /// Longer steps spoil a seam, so only the first part stays one.
    fn scaled(self, factor: &Rational) -> Option<Self> {
        match self.first_part() {
            Ok((first, first_n)) => Some(Self::Restarted((first.scaled(factor)?, first_n).into(), None)),
            Err(method) => Some(Self::Part(method.scaled(factor).ok()?.into())),
        }
    }

    /// Its first `n` points, which are not all of them.
    fn leading(self, n: usize) -> Option<Self> {
        match self.first_part() {
            Ok((first, first_n)) if n < first_n => first.leading(n),
            Ok((first, first_n)) => (n == first_n).then_some(first),
            Err(method) => Some(Self::Part(method.leading(n - 1).ok()?.into())),
        }
    }

    /// With its N, or else the one method that it is.
    fn first_part(self) -> Result<(Self, usize), Box<Method>> {
        match self {
            Self::Part(method) => Err(method),
            Self::Glued(parts) => {
                let [first, _] = *parts;
                Ok(first)
            }
            Self::Restarted(first, _) => Ok(*first),
        }
    }
}
