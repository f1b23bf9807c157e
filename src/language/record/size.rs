//! The limits on an exact run, and the forecast that refuses a long one after its first steps.

use crate::{Error, Result};

/// The SDP of more would not fit in the memory of any machine.
const MOST_VECTORS: usize = 1000;
const MOST_BITS: usize = 1 << 33;
/// A run holds about this many copies of its points.
const COPIES: f64 = 3.0;
/// The first steps of a text may be unlike the rest, so no forecast is made from fewer.
const LEAST_STEPS: usize = 32;

#[derive(Clone, Copy, Default)]
pub struct Size {
    pub vectors: usize,
    /// Those of all exact points.
    pub bits: usize,
}

impl Size {
    pub fn require(self) -> Result<()> {
        let cause = match self {
            Self { vectors, .. } if vectors > MOST_VECTORS => {
                format!("the run has more than {MOST_VECTORS} steps, calls or free vectors, which is the limit")
            }
            Self { bits, .. } if bits > MOST_BITS => {
                "the exact points of the run pass the limit of 1 GB; take fewer steps".into()
            }
            _ => return Ok(()),
        };
        Err(Error::TooLarge(cause))
    }
}

pub struct Forecast {
    steps: usize,
    done: usize,
    /// The size after half as many steps as the next power of two.
    earlier: Size,
}

impl Forecast {
    pub fn new(steps: usize) -> Self {
        Self { steps, done: 0, earlier: Size::default() }
    }

    /// Hears the size before each step. The count of points, their length and their digits each grow at most with the steps.
    pub fn hear(&mut self, size: Size) -> Result<()> {
        let done = self.done;
        self.done += 1;
        if !done.is_power_of_two() {
            return Ok(());
        }
        let earlier = std::mem::replace(&mut self.earlier, size);
        if done < LEAST_STEPS {
            return Ok(());
        }
        let power = (size.bits as f64 / earlier.bits.max(1) as f64).log2().clamp(0.0, 3.0);
        let bits = size.bits as f64 * (self.steps as f64 / done as f64).powf(power);
        let vectors = size.vectors + (size.vectors - earlier.vectors) * (self.steps - done) / (done / 2);
        Size { vectors, bits: bits as usize }.require()?;
        crate::memory::require(COPIES * bits / 8.0, "the exact run")
            .map_err(|error| error.with_advice("take fewer steps"))
    }
}
