//! Vectors whose weights may depend on n, and the runs on them.

use super::stepwise::Stepwise;
use crate::Result;
use crate::exact::Fraction;
use crate::language::numbers::arithmetic::Arithmetic;
use crate::language::numbers::symbolic::Symbolic;
use crate::language::record::recorder::{self, Vectors};
use crate::language::run::machine::Machine;
use crate::language::run::repeats::Repeats;
use crate::language::run::scalars::FAR;
use crate::statement::induction::Combination;

/// The opening of a proof has a matrix of this size at most.
const MOST_VECTORS: usize = 64;

pub type Recorder = recorder::Recorder<VaryingVectors>;
pub type Run<'a> = recorder::Run<'a, VaryingVectors>;

pub struct VaryingVectors {
    /// Whether every vector is zero, for a run that is only about the numbers.
    is_idle: bool,
    pub is_rounded: bool,
}

impl Vectors for VaryingVectors {
    type Number = Symbolic;
    type Vector = Combination;
    const NEEDS_FINITE_WEIGHTS: bool = false;

    fn unknown(&mut self, place: usize) -> Result<Combination> {
        match place {
            _ if self.is_idle => Ok(Combination::default()),
            ..MOST_VECTORS => Ok(Combination::unit(place)),
            _ => Err(too_large!("its state, or its first steps, have more than {MOST_VECTORS} vectors")),
        }
    }

    fn sum(&mut self, terms: Vec<(Fraction, Combination)>) -> Combination {
        terms.iter().fold(Combination::default(), |sum, (weight, vector)| sum.plus(weight, vector))
    }

    fn last(&self, vector: &Combination) -> Option<usize> {
        vector.last()
    }

    fn is_same_call(&mut self, [first, second]: [&Combination; 2], apart: Fraction) -> bool {
        apart.is_zero() && first == second
    }

    fn settled(&mut self, number: Symbolic) -> Symbolic {
        self.is_rounded |= !number.is_exact() && !number.vanishes();
        number.with_stand_in()
    }

    fn weight(&mut self, number: &Symbolic) -> Fraction {
        self.is_rounded |= !number.is_exact();
        number.fraction()
    }

    fn is_rounded(&self) -> bool {
        self.is_rounded
    }
}

impl Stepwise {
    pub(super) fn idle_recorder(&self) -> Recorder {
        let mut recorder =
            Recorder::new(VaryingVectors { is_idle: true, is_rounded: self.is_rounded }, self.oracles.clone());
        (recorder.star, recorder.omits_forcing_givens) = (Some(Combination::default()), self.has_noise);
        recorder
    }

    /// The origin is the solution, or else the start.
    pub(super) fn recorder(&self) -> Result<Recorder> {
        let mut recorder = self.idle_recorder();
        recorder.vectors.is_idle = false;
        recorder.names.push((Combination::default(), self.origin_name()));
        if self.has_star {
            recorder.start = recorder.new_vector(format!("{} - star", self.start_name))?;
            recorder.names.push((recorder.start.clone(), self.start_name.clone()));
        }
        Ok(recorder)
    }

    pub(super) fn machine<'a>(&'a self, none: &'a Repeats, recorder: &'a mut Recorder) -> Run<'a> {
        let machine = Machine::new(&self.program, 2 * FAR, none, recorder);
        machine.with_free_points(self.free_points.clone()).with_rounding(self.rounding)
    }

    /// Runs the first steps with no vectors. `look` sees the machine before each step and after the last, with the next k.
    pub(super) fn run_idle(&self, steps: usize, mut look: impl FnMut(&mut Run, usize)) -> Result<()> {
        let (none, mut idle) = (Repeats::default(), self.idle_recorder());
        let (mut run, first) = (self.machine(&none, &mut idle), self.program.first_step);
        run.begin()?;
        for k in first..first + steps {
            look(&mut run, k);
            run.run_step(k)?;
        }
        look(&mut run, first + steps);
        Ok(())
    }
}
