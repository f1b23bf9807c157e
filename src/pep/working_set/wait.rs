//! Whether to wait for broken pairs to mend by themselves.
//!
//! Many pairs have slacks that vanish with the gap, and an iterate that is off centre breaks some of them by a multiple of
//! the gap. Taking those in moves the central path and breaks others by as much, round after round.

/// A few broken pairs are waited out for this many tests, or until the gap has shrunk by this factor.
const FOR_FEW: (usize, f64) = (8, 0.01);
/// An iterate that is far off gets another test while its padding is within this multiple of the gap.
const FOR_FAR: f64 = 1e3;
/// Padding that keeps more than this share of itself from one test to the next is not shrinking, whatever the gap does.
const MOST_KEPT: f64 = 0.9;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Breach {
    /// Fewer broken pairs than there are points.
    Few,
    Many,
    /// So many, and so badly broken, that taking them in means a fresh start.
    Far,
}

/// What the tests have found since the last that every pair passed.
#[derive(Default)]
pub(crate) struct Patience {
    /// The gap at the first, and their count since.
    since: Option<(f64, usize)>,
    /// The gap and the padding at the latest, unless pairs were then taken in.
    latest: Option<(f64, f64)>,
}

impl Patience {
    /// Hears of a test that found pairs broken. If this is false, they are to be taken in.
    pub fn waits(&mut self, breach: Breach, gap: f64, padding: f64) -> bool {
        let (first_gap, tests) = self.since.map_or((gap, 0), |(gap, tests)| (gap, tests + 1));
        let is_shrinking = self
            .latest
            .is_some_and(|(last_gap, last_padding)| padding < (gap / last_gap).sqrt().min(MOST_KEPT) * last_padding);
        let waits = is_shrinking
            || match breach {
                Breach::Few => tests < FOR_FEW.0 && gap > FOR_FEW.1 * first_gap,
                Breach::Many => false,
                Breach::Far => padding < FOR_FAR * gap,
            };
        (self.since, self.latest) = (Some((first_gap, tests)), waits.then_some((gap, padding)));
        waits
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many tests are waited out, if each keeps these shares of the gap and of the padding.
    fn tests_waited(breach: Breach, padding: f64, kept: [f64; 2]) -> usize {
        let mut patience = Patience::default();
        (0..50).take_while(|&i| patience.waits(breach, 1e-3 * kept[0].powi(i), padding * kept[1].powi(i))).count()
    }

    #[test]
    fn padding_that_stays_is_not_waited_for_long() {
        assert_eq!(tests_waited(Breach::Few, 0.5, [1.0, 1.0]), FOR_FEW.0);
        assert_eq!(tests_waited(Breach::Few, 0.5, [0.05, 1.0]), 2);
        assert_eq!(tests_waited(Breach::Many, 0.5, [0.05, 1.0]), 0);
        assert_eq!(tests_waited(Breach::Far, 0.5, [0.05, 1.0]), 1);
    }

    #[test]
    fn padding_that_shrinks_with_the_gap_is_waited_out() {
        assert_eq!(tests_waited(Breach::Few, 0.5, [0.1, 0.2]), 50);
        assert_eq!(tests_waited(Breach::Few, 0.5, [0.05, 0.5]), 2);
    }
}
