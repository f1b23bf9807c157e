//! What the linear algebra keeps from one iteration to the next.

use std::collections::BTreeSet;

use super::Limits;
use super::balance::Balance;
use super::iterate::Iterate;
use super::newton::Newton;
use super::schur::Schur;
use super::step::Step;
use super::system::System;
use crate::sdp::Sdp;
use crate::sdp::bounds::Margins;

pub(super) struct Workspace<'a> {
    pub limits: Limits<'a>,
    pub schur: Schur,
    pub balance: Balance,
    pub is_careful: bool,
    /// The constraints that conjugate gradients have found the factor to lack.
    missed: BTreeSet<usize>,
}

impl<'a> Workspace<'a> {
    pub fn new(sdp: &Sdp, limits: Limits<'a>) -> Self {
        let balance = Balance::new(sdp, limits.most_heavy);
        Self { limits, schur: Schur::new(), balance, is_careful: false, missed: BTreeSet::new() }
    }

    /// A poor step is sought again for as long as there is a stronger preconditioner to try.
    pub fn step(
        &mut self,
        sdp: &Sdp,
        point: &Iterate,
        margins: Option<&Margins>,
        choose: impl Fn(&mut Newton) -> Option<Step>,
    ) -> Option<Step> {
        let Self { limits, schur, balance, is_careful, missed } = self;
        loop {
            let system = System::new(sdp, point, schur, balance, missed, *is_careful, limits.is_stopped);
            let (step, has_failed) = system.map_or((None, false), |system| {
                let mut newton = Newton::new(sdp, point, system, margins);
                let step = choose(&mut newton);
                missed.extend(newton.system.missed());
                (step, newton.system.has_failed.get())
            });
            if step.as_ref().is_some_and(|step| step.is_accurate) || (limits.is_stopped)() {
                return step;
            }
            if balance.give_up_lyapunov(sdp) {
                continue;
            }
            let was_rough = schur.sharpen();
            if has_failed {
                balance.grow();
            } else if !was_rough {
                return step;
            }
        }
    }
}
