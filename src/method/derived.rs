//! Methods that are made from others: the H-dual, a glued method, a restart, and so on.
//!
//! Such a method remembers how it was made. So it can be made again from other readings of its parts: with their
//! defaults set for a class, or with simple fractions in the place of their rounded decimals.

use std::borrow::Cow;
use std::sync::Arc;

use super::{HMatrix, Joint, Method, Origin, Precision, Written, require_length};
use crate::class::Constants;
use crate::{Rational, Result};

#[derive(Debug, Clone)]
pub(super) struct Derivation {
    pub first: Arc<Method>,
    changes: Vec<Change>,
    /// Whether the method was given another name than the one that the changes give.
    pub is_renamed: bool,
}

#[derive(Debug, Clone)]
pub(super) enum Change {
    Scale(Rational),
    Dual,
    ThenOhm(usize),
    Leading(usize),
    Join(Joint, Arc<Method>),
}

impl Method {
    /// The H-dual.
    pub fn dual(&self) -> Result<Self> {
        self.changed(Change::Dual)
    }

    /// This method followed by `steps` steps of OHM's recursion, anchored at y_0.
    pub fn then_ohm(&self, steps: usize) -> Result<Self> {
        require_length(self.n().saturating_add(steps))?;
        self.changed(Change::ThenOhm(steps))
    }

    /// This method with `second` glued on. Their N add, and two optimal methods give an optimal one.
    ///
    /// ```
    /// use pep_run::{Method, theory};
    /// let glued = Method::named("ohm", 3)?.glue(&Method::named("dual-ohm", 5)?)?;
    /// assert_eq!((glued.n(), theory::check(&glued.h_matrix()?).verdict), (8, theory::Verdict::Optimal));
    /// # Ok::<(), pep_run::Error>(())
    /// ```
    pub fn glue(&self, second: &Self) -> Result<Self> {
        self.joined(Joint::Glue, second)
    }

    /// A restart: this method, and then `second` from its output. Their steps add.
    pub fn then(&self, second: &Self) -> Result<Self> {
        self.joined(Joint::Restart, second)
    }

    pub(crate) fn joined(&self, joint: Joint, second: &Self) -> Result<Self> {
        self.changed(Change::Join(joint, Arc::new(second.clone())))
    }

    /// The method that stops after at most this many rows of H.
    pub(crate) fn leading(&self, rows: usize) -> Result<Self> {
        self.changed(Change::Leading(rows))
    }

    /// The method with every step this many times as long.
    pub(crate) fn scaled(&self, factor: &Rational) -> Result<Self> {
        self.changed(Change::Scale(factor.clone()))
    }

    pub(super) fn changes(&self) -> &[Change] {
        self.derivation.as_ref().map_or(&[], |derivation| &derivation.changes)
    }

    fn changed(&self, change: Change) -> Result<Self> {
        self.require_one_operator()?;
        let short_dual = match (&change, &self.origin, self.changes()) {
            (Change::Dual, Origin::Named(named), []) => named.dual_body(),
            (Change::Dual, Origin::Named(named), [Change::Dual]) => Some(named.body()),
            _ => None,
        };
        let changed = match (&change, short_dual) {
            (_, Some(body)) => Self { body: body?, ..self.clone() },
            (Change::Dual, _) => self.with_matrix(|h| h.dual())?,
            (Change::Scale(factor), _) => self.with_matrix(|h| h.scaled(factor))?,
            (Change::Leading(rows), _) => self.with_matrix(|h| h.leading(*rows))?,
            (Change::ThenOhm(steps), _) => Self { ohm_steps: self.ohm_steps + steps, ..self.clone() },
            (Change::Join(joint, second), _) => self.with_second_part(*joint, second)?,
        };
        let name = match &change {
            Change::Dual => format!("H-dual of {}", self.enclosed_name(|change| matches!(change, Change::Join(..)))),
            Change::ThenOhm(_) => format!("{} then OHM", self.name),
            Change::Join(joint, second) => {
                let is_dual = matches!(self.changes().last(), Some(Change::Dual)) && self.has_derived_name();
                let first = if is_dual { format!("({})", self.name) } else { self.name.clone() };
                format!(
                    "{first} {} {}",
                    if *joint == Joint::Glue { "glued to" } else { "then" },
                    second.enclosed_name(|change| matches!(change, Change::Join(..) | Change::ThenOhm(_)))
                )
            }
            Change::Scale(_) | Change::Leading(_) => self.name.clone(),
        };
        let first = self.derivation.as_ref().map_or_else(|| Arc::new(self.clone()), |earlier| earlier.first.clone());
        let changes = [self.changes(), &[change]].concat();
        let is_renamed = !self.has_derived_name();
        Ok(Self { name, derivation: Some(Derivation { first, changes, is_renamed }), ..changed })
    }

    fn has_derived_name(&self) -> bool {
        self.derivation.as_ref().is_none_or(|derivation| !derivation.is_renamed)
    }

    /// A name reads from left to right, so that of a joined method needs brackets within another.
    fn enclosed_name(&self, is_join: fn(&Change) -> bool) -> Cow<'_, str> {
        let is_joined = self.changes().iter().any(is_join);
        if is_joined && self.has_derived_name() { format!("({})", self.name).into() } else { self.name.as_str().into() }
    }

    fn with_second_part(&self, joint: Joint, second: &Self) -> Result<Self> {
        second.require_one_operator()?;
        HMatrix::require_size(joint.n(self.n(), second.n()))?;
        let (second_h, accuracy) = second.steps_with_accuracy()?;
        let mut joined = self.with_matrix(|h| h.into_owned().joined(joint, &second_h))?;
        joined.accuracy = joined.accuracy.max(accuracy);
        let unsuited = |part: &Self| {
            let (class, _) = part.intended_class().filter(|_| joint == Joint::Glue)?;
            Some(format!("gluing keeps methods optimal on nonexpansive operators, but one part is made for {class}"))
        };
        for warning in second.warnings.iter().cloned().chain(unsuited(self).or_else(|| unsuited(second))) {
            if !joined.warnings.contains(&warning) {
                joined.warnings.push(warning);
            }
        }
        Ok(joined)
    }

    /// The methods that it is made of, from left to right. None of them is made from another.
    fn parts(&self) -> Vec<&Self> {
        let Some(Derivation { first, changes, .. }) = &self.derivation else { return vec![self] };
        let later = changes.iter().flat_map(|change| match change {
            Change::Join(_, second) => second.parts(),
            _ => Vec::new(),
        });
        std::iter::once(&**first).chain(later).collect()
    }

    /// The same changes, made to other readings of the parts. `None` if `reread` has none for any part.
    fn remade(&self, reread: &dyn Fn(&Self) -> Result<Option<Self>>) -> Result<Option<Self>> {
        let Some(Derivation { first, changes, .. }) = &self.derivation else { return reread(self) };
        let (start, mut changes, mut has_new_part) = (reread(first)?, changes.clone(), false);
        for change in &mut changes {
            if let Change::Join(_, second) = change
                && let Some(remade) = second.remade(reread)?
            {
                (*second, has_new_part) = (Arc::new(remade), true);
            }
        }
        let Some(start) = start.or_else(|| has_new_part.then(|| Self::clone(first))) else { return Ok(None) };
        let remade = changes.into_iter().try_fold(start, |method, change| method.changed(change))?;
        Ok(Some(if self.has_derived_name() { remade } else { remade.with_name(&self.name) }))
    }

    /// The class that a named method is made for, unless that is the nonexpansive one, and whether it is its default.
    /// Only the first part of a joined method sets a default.
    pub(crate) fn intended_class(&self) -> Option<(String, bool)> {
        let is_scaled = self.changes().iter().any(|change| matches!(change, Change::Scale(_)));
        let of_part = |(place, part): (usize, &Self)| {
            let Origin::Named(named) = &part.origin else { return None };
            named.class().map(|(class, is_default)| (class, is_default && place == 0))
        };
        self.parts().into_iter().enumerate().find_map(of_part).filter(|_| !is_scaled)
    }

    /// The same method, with the defaults that depend on the class, such as OC-Halpern's γ, set for this one.
    pub(crate) fn fitted_to(&self, constants: &Constants) -> Result<Cow<'_, Self>> {
        let fitted = self.remade(&|part| {
            let Origin::Named(named) = &part.origin else { return Ok(None) };
            let Some(fitted) = named.fitted_to(constants)? else { return Ok(None) };
            let name = if part.name == named.spec { &fitted.spec } else { &part.name };
            let plain = Self::of(name, fitted.body()?);
            Ok(Some(Self { origin: Origin::Named(fitted), ..plain }))
        })?;
        Ok(fitted.map_or(Cow::Borrowed(self), Cow::Owned))
    }

    fn written(&self) -> Option<&Written> {
        if let Origin::Written(written) = &self.origin { Some(written) } else { None }
    }

    pub(crate) fn has_rounded_decimals(&self) -> bool {
        self.parts().into_iter().filter_map(Self::written).any(Written::has_rounded_decimals)
    }

    /// The matrix that the rounded decimals of its files seem to stand for.
    pub(crate) fn snapped(&self) -> Option<HMatrix> {
        let snap =
            |part: &Self| Ok(part.written().and_then(Written::snapped).map(|h| Self::from_matrix("", h.clone())));
        self.remade(&snap).ok()??.h_matrix().ok()
    }

    /// The coarsest floats that its numbers are, if they have all their digits.
    pub(crate) fn precision(&self) -> Option<Precision> {
        let of_part = |part: &Self| match &part.origin {
            Origin::Single => Some(Precision::Single),
            _ => part.written()?.rounding.precision(),
        };
        self.parts().into_iter().filter_map(of_part).max()
    }
}
