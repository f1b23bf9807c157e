//! Whether to wait for violated pairs to mend by themselves.
//!
//! Many pairs have slacks that vanish with the gap, and an iterate that is off centre violates some of them by a multiple of
//! the gap. Taking those in moves the central path and violates others by as much, round after round.

use super::settings::WORKING_SET;

/// How badly an iterate violates the omitted pairs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Severity {
    /// Fewer violated pairs than there are points.
    Few,
    Many,
    /// So many, and so badly violated, that taking them in means a fresh start.
    Far,
}

/// What the tests have found since the last that every pair passed.
#[derive(Default)]
pub(crate) struct Waiting {
    /// The gap at the first, and their count since.
    since: Option<(f64, usize)>,
    /// The gap and the padding at the latest, unless pairs were then taken in.
    latest: Option<(f64, f64)>,
}

impl Waiting {
    /// Hears of a test that found pairs violated. If this is false, they are to be taken in.
    pub fn waits(&mut self, severity: Severity, gap: f64, padding: f64) -> bool {
        let (first_gap, tests) = self.since.map_or((gap, 0), |(gap, tests)| (gap, tests + 1));
        let is_shrinking = self.latest.is_some_and(|(last_gap, last_padding)| {
            padding < (gap / last_gap).sqrt().min(WORKING_SET.most_kept_padding) * last_padding
        });
        let waits = is_shrinking
            || match severity {
                Severity::Few => tests < WORKING_SET.tests_for_few && gap > WORKING_SET.gap_factor_for_few * first_gap,
                Severity::Many => false,
                Severity::Far => padding < WORKING_SET.padding_over_gap_for_far * gap,
            };
        (self.since, self.latest) = (Some((first_gap, tests)), waits.then_some((gap, padding)));
        waits
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many tests are waited out, if each keeps these shares of the gap and of the padding.
    fn tests_waited(severity: Severity, padding: f64, kept: [f64; 2]) -> usize {
        let mut waiting = Waiting::default();
        (0..50).take_while(|&i| waiting.waits(severity, 1e-3 * kept[0].powi(i), padding * kept[1].powi(i))).count()
    }

    #[test]
    fn padding_that_stays_is_not_waited_for_long() {
        assert_eq!(tests_waited(Severity::Few, 0.5, [1.0, 1.0]), WORKING_SET.tests_for_few);
        assert_eq!(tests_waited(Severity::Few, 0.5, [0.05, 1.0]), 2);
        assert_eq!(tests_waited(Severity::Many, 0.5, [0.05, 1.0]), 0);
        assert_eq!(tests_waited(Severity::Far, 0.5, [0.05, 1.0]), 1);
    }

    #[test]
    fn padding_that_shrinks_with_the_gap_is_waited_out() {
        assert_eq!(tests_waited(Severity::Few, 0.5, [0.1, 0.2]), 50);
        assert_eq!(tests_waited(Severity::Few, 0.5, [0.05, 0.5]), 2);
    }
}
