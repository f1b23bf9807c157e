//! The limits on writing a statement out, and the forecast that refuses a long one after its first points.

use crate::{Error, Result};

/// A chain of this many takes a minute, and its bounds begin to run out of digits.
pub const MOST_STEPS: usize = 20_000;
/// The SDP of all pairs of more would not fit in the memory of any machine.
const MOST_VECTORS: usize = 1000;
const MOST_BITS: f64 = (1_u64 << 33) as f64;
/// About this many copies of the points are held.
const COPIES: f64 = 3.0;
/// The first steps of a text may be unlike the rest, so no forecast is made from fewer unknowns.
const LEAST_UNKNOWNS: usize = 32;

/// For a run that is only recorded.
pub fn require_steps(steps: usize) -> Result<()> {
    too_large_if!(steps > MOST_STEPS, "the run has more than {MOST_STEPS} steps, which is the limit");
    Ok(())
}

/// For the unknown vectors of one that is written out.
fn require_count(count: usize) -> Result<()> {
    let cause = || {
        format!(
            "the run has more than {MOST_VECTORS} calls or free vectors, which is the limit for an SDP with \
                    all pairs of points"
        )
    };
    if count > MOST_VECTORS { Err(Error::TooLarge(cause())) } else { Ok(()) }
}

fn require_bits(bits: f64) -> Result<()> {
    let cause = "the exact points of the run pass the limit of 1 GB; take fewer steps";
    if bits > MOST_BITS { Err(Error::TooLarge(cause.into())) } else { Ok(()) }
}

pub struct Forecast {
    unknowns: usize,
    /// The latest power of two that the unknowns have reached, and the bits at that time.
    reached: (usize, usize),
}

impl Forecast {
    pub fn new(unknowns: usize) -> Result<Self> {
        require_count(unknowns).map(|()| Self { unknowns, reached: (1, 0) })
    }

    /// Takes the unknowns and the bits so far. The count of points, their length and their digits each grow at most with the unknowns.
    pub fn update(&mut self, done: usize, bits: usize) -> Result<()> {
        require_bits(bits as f64)?;
        if done < 2 * self.reached.0 {
            return Ok(());
        }
        let (_, earlier) = std::mem::replace(&mut self.reached, (done, bits));
        if done < LEAST_UNKNOWNS {
            return Ok(());
        }
        let power = (bits as f64 / earlier.max(1) as f64).log2().clamp(0.0, 3.0);
        let bits = bits as f64 * (self.unknowns as f64 / done as f64).powf(power);
        require_bits(bits)?;
        crate::memory::require(COPIES * bits / 8.0, "the exact run")
            .map_err(|error| error.with_advice("take fewer steps"))
    }
}
