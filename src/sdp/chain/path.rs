//! Follows the central path from a start that need not be feasible, by Mehrotra's predictor and corrector.

use rayon::prelude::*;

use super::settings::CHAIN;
use super::stage::{Link, Stage};
use super::{Chain, Start, sweep};
use crate::sdp::small::vectorised;

pub struct Path<'a> {
    stages: Vec<Stage<'a>>,
    /// One before each stage, and one after the last. Those at the ends are empty.
    links: Vec<Link>,
    /// One for each equation: those of a frame, then those of its block's rows, and so on.
    multipliers: Vec<f64>,
    right_side: Vec<f64>,
    /// The objective's scalar, and what it is divided by.
    objective: (usize, f64),
}

/// What is known at an iterate.
#[derive(Debug, Clone, Copy)]
pub struct State {
    /// It bounds nothing unless the iterate is feasible.
    pub objective: f64,
    /// ⟨X, Z⟩, which is the gap once the iterate is feasible.
    pub complementarity: f64,
    /// An upper bound that allows for rounding, or infinity.
    pub upper: f64,
}

impl<'a> Path<'a> {
    /// `None` unless each start is definite.
    pub fn new(chain: &'a Chain, starts: &[Start]) -> Option<Self> {
        let inner = chain.blocks.iter().zip(&starts[1..]).map(|(before, start)| Link::new(before, start));
        let links: Vec<Link> = [Link::default()].into_iter().chain(inner).chain([Link::default()]).collect();
        let (mut stages, mut right_side, barrier) = (Vec::new(), Vec::new(), CHAIN.first_barrier * starts.len() as f64);
        for ((block, start), ends) in chain.blocks.iter().zip(starts).zip(links.windows(2)) {
            let stage = Stage::new(block, start, [&ends[0], &ends[1]], right_side.len(), barrier)?;
            right_side.resize(right_side.len() + ends[0].count(), 0.0);
            right_side.extend(block.rows.iter().zip(&stage.units).map(|(row, unit)| row.constant / unit));
            stages.push(stage);
        }
        let (objective, multipliers) =
            ((chain.objective, starts.last()?.scalars[chain.objective]), vec![0.0; right_side.len()]);
        let mut path = Self { stages, links, multipliers, right_side, objective };
        path.assemble().map(|()| path)
    }

    fn each_stage(&mut self, work: impl Fn(&mut Stage<'a>) + Sync) {
        self.stages.par_iter_mut().with_min_len(CHAIN.least_share).for_each(|stage| {
            vectorised(
                #[inline(always)]
                || work(stage),
            )
        });
    }

    fn assemble(&mut self) -> Option<()> {
        let Self { stages, links, multipliers, objective: (scalar, unit), .. } = self;
        let (mut rest, last) = (&mut multipliers[..], stages.len() - 1);
        let own = |stage: &Stage| rest.split_off_mut(..stage.panel.shared + stage.panel.private);
        let potentials: Vec<&mut [f64]> = stages.iter().map(own).collect::<Option<_>>()?;
        let frames = stages.par_iter().zip(&mut *links).zip(potentials).with_min_len(CHAIN.least_share);
        frames.try_for_each(|((stage, link), potential)| {
            vectorised(
                #[inline(always)]
                || link.renew(stage, potential),
            )
        })?;
        stages.par_iter_mut().enumerate().with_min_len(CHAIN.least_share).for_each(|(place, stage)| {
            let (ends, multipliers) = ([&links[place], &links[place + 1]], &multipliers[stage.panel.equations()]);
            vectorised(
                #[inline(always)]
                || stage.assemble(ends, multipliers, (place == last).then(|| (*scalar, unit.recip()))),
            );
        });
        Some(())
    }

    fn complementarity(&self, lengths: [f64; 2]) -> f64 {
        self.stages.iter().map(|stage| stage.complementarity(lengths)).sum()
    }

    fn scaled_objective(&self) -> f64 {
        self.stages.last().map_or(0.0, |stage| stage.scalar(self.objective.0)) / self.objective.1
    }

    pub fn state(&self) -> State {
        let is_certified = self.stages.par_iter().enumerate().with_min_len(CHAIN.least_share).all(|(place, stage)| {
            stage.is_certified([&self.links[place], &self.links[place + 1]], &self.multipliers[stage.panel.equations()])
        });
        let terms = self.right_side.iter().zip(&self.multipliers).map(|(constant, multiplier)| constant * multiplier);
        let terms: Vec<f64> = terms.filter(|term| *term != 0.0).collect();
        let rounding = (terms.len() + 4) as f64 * f64::EPSILON * terms.iter().map(|term| term.abs()).sum::<f64>();
        let upper = if is_certified { terms.iter().sum::<f64>() + rounding } else { f64::INFINITY };
        let [objective, complementarity, upper] =
            [self.scaled_objective(), self.complementarity([0.0; 2]), upper].map(|scaled| scaled * self.objective.1);
        State { objective, complementarity, upper }
    }

    /// One for each row of each block, in order.
    pub fn row_multipliers(&self) -> impl Iterator<Item = f64> {
        self.stages.iter().flat_map(|Stage { panel, units, .. }| {
            self.multipliers[panel.first + panel.shared..]
                .iter()
                .zip(units)
                .map(|(multiplier, unit)| multiplier / unit * self.objective.1)
        })
    }

    /// Sets the stages' steps, and returns that of the multipliers, with the longest multiples of the primal and the dual step.
    fn direction(&mut self, residual: &[f64], barrier: f64, corrects: bool) -> (Vec<f64>, [f64; 2]) {
        self.each_stage(
            #[inline(always)]
            |stage| stage.aim(barrier, corrects),
        );
        let mut parts: Vec<_> = self.stages.iter_mut().map(|stage| (&stage.panel, &mut stage.steps[0][..])).collect();
        let change = sweep::project(&mut parts, residual);
        self.stages.iter_mut().for_each(Stage::complete_steps);
        // Each side is taken in order, so that the lengths do not depend on the number of threads.
        let longest =
            |side: usize| self.stages.iter().fold(CHAIN.boldness.recip(), |most, stage| stage.longest(side, most));
        (change, rayon::join(|| longest(0), || longest(1)).into())
    }

    /// One iteration, which aims at no gap below `least_gap`. `None` if rounding allows no further one.
    pub fn advance(&mut self, least_gap: f64) -> Option<()> {
        let mut residual = self.right_side.clone();
        for stage in &self.stages {
            residual[stage.panel.equations()].iter_mut().zip(&stage.values).for_each(|(rest, value)| *rest -= value);
        }
        sweep::factorise(self.stages.iter_mut().map(|stage| &mut stage.panel));
        let (_, longest) = self.direction(&residual, 0.0, false);
        let [now, predicted] =
            [[0.0; 2], longest.map(|length| length.min(1.0))].map(|lengths| self.complementarity(lengths));
        let wanted = (now * (predicted / now).powi(2)).max(least_gap * self.scaled_objective()).min(now);
        let degree: usize = self.stages.iter().map(Stage::degree).sum();
        let (change, longest) = self.direction(&residual, wanted / degree as f64, true);
        let lengths = longest.map(|length| (length * CHAIN.boldness).min(1.0));
        (lengths[0].max(lengths[1]) > CHAIN.least_length && change.iter().all(|entry| entry.is_finite()))
            .then_some(())?;
        self.multipliers.iter_mut().zip(change).for_each(|(multiplier, change)| *multiplier += lengths[1] * change);

        self.stages.par_iter_mut().with_min_len(CHAIN.least_share).try_for_each(|stage| {
            vectorised(
                #[inline(always)]
                || stage.advance(lengths),
            )
        })?;
        self.assemble()
    }
}
