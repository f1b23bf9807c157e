//! What `check` says beyond the verdict: how a method is glued, where else it is optimal, and what its H-dual is.

use super::verdict::certificates;
use crate::exact::{Accuracy, bits};
use crate::method::{Assembly, Precision, has_crossing_arcs};
use crate::theory::{self, Judgement, Split, Splitter, Verdict};
use crate::{HMatrix, Method, Result, to_f64};

/// Past both of these, the exact verdict of the H-dual can take thirty times as long as the method's own.
const MOST_POINTS_OF_LONG_DUAL: usize = 30;
const SHORT_ENTRY_BITS: usize = 128;

#[derive(Debug, Clone)]
pub(crate) struct Structure {
    pub splits: Vec<Split>,
    /// Each smaller N at which the method could stop and be optimal.
    pub optimal_earlier: Vec<usize>,
    /// Whether those two hold only up to rounding.
    pub is_rounded: bool,
    /// `None` if floats cannot decide it, and exact arithmetic would be slow.
    pub dual: Option<Dual>,
    pub is_self_dual: bool,
    pub parents: Option<Vec<usize>>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Dual {
    pub is_optimal: bool,
    pub is_exact: bool,
}

type Judge = fn(&Method) -> Result<Judgement>;

/// A method with its verdict.
pub(super) struct Examined<'a> {
    method: &'a Method,
    /// The matrix that the judgement speaks of.
    pub h: HMatrix,
    pub judgement: Judgement,
    judge: Judge,
}

impl<'a> Examined<'a> {
    pub fn new(method: &'a Method, judge: Judge) -> Result<Self> {
        let judgement = judge(method)?;
        let snapped = matches!(judgement, Judgement::Snapped(_)).then(|| method.snapped()).flatten();
        Ok(Self { method, h: snapped.map_or_else(|| method.h_matrix(), Ok)?, judgement, judge })
    }

    pub fn structure(&self) -> Result<Structure> {
        let assembly = self.method.rounded_assembly();
        // Joins are exact, and one part's rounding says nothing of another's.
        let precision = self.float_precision().filter(|_| assembly.is_none());
        let splitter = theory::splitter(&self.h, precision);
        let ((optimal_earlier, are_exact), parents) = (self.optimal_earlier(&splitter, precision)?, self.parents());
        Ok(Structure {
            splits: assembly
                .as_ref()
                .map_or_else(|| theory::all_splits(self.h.n(), &splitter), |parts| self.splits_of(parts, 0)),
            optimal_earlier,
            is_rounded: !are_exact
                || !self.judgement.is_exact()
                || self.float_precision().is_some()
                || assembly.is_some(),
            dual: self.dual(parents.as_deref()),
            is_self_dual: self.is_self_dual(),
            parents,
        })
    }

    /// That of the entries, unless they are compared exactly.
    fn float_precision(&self) -> Option<Precision> {
        let is_rounded = self.method.accuracy() == Accuracy::Rounded;
        match &self.judgement {
            Judgement::AsTyped(check) | Judgement::Snapped(check) if !is_rounded => {
                self.method.precision().filter(|_| check.verdict == Verdict::NotInvariant)
            }
            _ => self.method.precision().or(Some(Precision::Double)),
        }
    }

    /// Each part is split up to its own rounding.
    fn splits_of(&self, assembly: &Assembly, start: usize) -> Vec<Split> {
        match assembly {
            Assembly::Part(method) => {
                let splits = Examined::new(method, self.judge).map_or_else(
                    |_| Vec::new(),
                    |part| theory::all_splits(part.h.n(), &theory::splitter(&part.h, part.float_precision())),
                );
                splits.into_iter().map(|split| Split { start: start + split.start, ..split }).collect()
            }
            Assembly::Glued(parts) => {
                let [(left, first), (right, second)] = &**parts;
                let whole = vec![Split { start, first: *first, second: *second }];
                [whole, self.splits_of(left, start), self.splits_of(right, start + first)].concat()
            }
            Assembly::Restarted(..) => Vec::new(),
        }
    }

    fn is_self_dual(&self) -> bool {
        // A verdict in floats may rest on one part's simple fractions, and on another's floats.
        let snapped = matches!(self.judgement, Judgement::Float(_)).then(|| self.method.snapped()).flatten();
        [Some(&self.h), snapped.as_ref()].into_iter().flatten().any(|h| self.is_mirrored(h))
    }

    fn is_mirrored(&self, h: &HMatrix) -> bool {
        let (rows, n, precision) = (h.rows(), h.n(), self.float_precision());
        let are_equal = |a, b| precision.map_or(a == b, |precision| precision.are_sums_equal(1, to_f64(a), to_f64(b)));
        (0..n - 1).all(|k| (0..=k).all(|j| are_equal(&rows[k][j], &rows[n - 2 - j][n - 2 - k])))
    }

    /// With whether they are exact. Judging each length afresh would take N⁴ operations. So a quick test passes over
    /// those that are not invariant, and a glued one gets its verdict from those of its two parts.
    fn optimal_earlier(&self, splitter: &Splitter, precision: Option<Precision>) -> Result<(Vec<usize>, bool)> {
        let verdict_of = |h: &HMatrix| match precision {
            Some(_) => theory::check_float(h).ok().map(|check| check.verdict),
            None => Some(theory::check(h).verdict),
        };
        let may_be_invariant = theory::may_be_invariant(self.method, self.float_precision())?;
        let (mut verdicts, mut are_exact) = (vec![Verdict::NotInvariant; self.h.n()], true);
        for n in (1..self.h.n()).filter(|n| may_be_invariant[n - 1]) {
            let from_parts = splitter(0..n).and_then(|Split { first, .. }| {
                match (verdicts[first], verdict_of(&self.h.block(first..n))?) {
                    (Verdict::NotInvariant, _) | (_, Verdict::NotInvariant) => None,
                    (Verdict::Optimal, verdict) | (verdict, _) => Some(verdict),
                }
            });
            if let Some(verdict) = from_parts {
                verdicts[n] = verdict;
            } else if let Ok(judgement) = (self.judge)(&self.method.leading(n - 1)?) {
                verdicts[n] = judgement.verdict();
                are_exact &= judgement.is_exact() || verdicts[n] != Verdict::Optimal;
            }
        }
        Ok(((1..self.h.n()).filter(|&n| verdicts[n] == Verdict::Optimal).collect(), are_exact))
    }

    /// A vertex is optimal, and has one certificate for each point but the last.
    fn parents(&self) -> Option<Vec<usize>> {
        let mut pairs = Vec::from_iter(certificates(&self.judgement).iter().map(|entry| (entry.j, entry.k)));
        pairs.sort_unstable();
        let is_vertex = self.judgement.verdict() == Verdict::Optimal && pairs.iter().map(|(j, _)| *j).eq(1..self.h.n());
        is_vertex.then(|| pairs.into_iter().map(|(_, k)| k).collect())
    }

    fn dual(&self, parents: Option<&[usize]>) -> Option<Dual> {
        let found = |is_optimal: bool| Some(Dual { is_optimal, is_exact: self.judgement.is_exact() });
        if self.judgement.verdict() == Verdict::NotInvariant {
            // The H-dual has the same invariants.
            return found(false);
        } else if let Some(parents) = parents {
            return found(!has_crossing_arcs(parents));
        } else if self.float_precision().is_some() {
            let verdict = (self.judge)(&self.method.dual().ok()?).ok()?.verdict();
            return (verdict != Verdict::NotInvariant).then(|| found(verdict == Verdict::Optimal))?;
        }
        let dual = self.h.dual();
        let is_long = |entry| bits(entry) > SHORT_ENTRY_BITS;
        if dual.n() > MOST_POINTS_OF_LONG_DUAL && dual.rows().iter().flatten().any(is_long) {
            match theory::check_float(&dual).ok()?.verdict {
                Verdict::NegativeCertificate => return Some(Dual { is_optimal: false, is_exact: false }),
                Verdict::NotInvariant => return None,
                Verdict::Optimal => {}
            }
        }
        found(theory::check(&dual).verdict == Verdict::Optimal)
    }
}
