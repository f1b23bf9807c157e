//! The worst case that a method on a class is compared with.

use super::Class;
use crate::to_f64;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct BestRate {
    pub value: f64,
    /// The method that attains it, and the same with any scaling of its steps.
    family: &'static str,
    pub method: String,
    /// Whether it is a theorem that no H-matrix does better.
    pub is_proved: bool,
}

impl BestRate {
    /// A rate that is not proved best is only a yardstick: at small N other methods beat FEG.
    pub fn label(&self) -> &'static str {
        if self.is_proved { "best possible" } else { "for comparison" }
    }

    /// The rate's name in a legend or a table's header.
    pub fn name(&self) -> String {
        if self.is_proved { "the best possible rate".into() } else { format!("{}'s rate", self.family) }
    }
}

impl Class {
    /// The centre c of the class's disc, and the Lipschitz constant of I − A/c.
    fn as_scaled_lipschitz(&self) -> Option<(f64, f64)> {
        let disc = self.as_disc().filter(|disc| to_f64(&disc.centre) > 0.0)?;
        Some((to_f64(&disc.centre), to_f64(&(&disc.radius / &disc.centre))))
    }

    fn scaled_name(&self, method: &str) -> String {
        let centre = &self.region.disc.centre;
        let scaled = || format!("{method} with {} times its steps", crate::text::fraction(&centre.pow(-1)));
        if centre.is_one() { method.into() } else { scaled() }
    }

    /// For the squared residual of a method with N = `n`.
    pub(crate) fn best_residual_rate(&self, n: usize) -> Option<BestRate> {
        if let Some([lipschitz, mu, rho]) = self.values_if("monotone") {
            let value = (4.0 * to_f64(lipschitz) / n as f64).powi(2);
            let applies = mu.is_zero() && rho.is_zero() && n >= 4 && n.is_multiple_of(2);
            return applies.then_some(BestRate { value, family: "FEG", method: "FEG".into(), is_proved: false });
        }
        let (centre, lipschitz) = self.as_scaled_lipschitz()?;
        let series = (0..n).fold(0.0, |sum, _| sum / lipschitz + 1.0);
        let family = if self.nonexpansive_scale().is_some() { "OHM" } else { "OC-Halpern" };
        let value = (centre * (1.0 + lipschitz) / series).powi(2);
        Some(BestRate { value, family, method: self.scaled_name(family), is_proved: lipschitz <= 1.0 })
    }

    /// For the squared distance. A polynomial with p(1) = 1 is at least this large somewhere on |z| = L.
    pub(crate) fn best_distance_rate(&self, n: usize) -> Option<BestRate> {
        let (_, lipschitz) = self.as_scaled_lipschitz()?;
        let family = if lipschitz <= 1.0 { "Picard's iteration" } else { "standing still" };
        let method = if lipschitz <= 1.0 { self.scaled_name(family) } else { family.into() };
        Some(BestRate { value: lipschitz.min(1.0).powi(2 * (n as i32 - 1)), family, method, is_proved: true })
    }
}
