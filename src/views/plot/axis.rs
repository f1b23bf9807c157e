//! An axis: its range, and ticks that read well.

#[derive(Clone, Copy, PartialEq, Default)]
pub enum Scale {
    #[default]
    Linear,
    /// Linear, with ticks at whole numbers only.
    Count,
    Log,
}

/// `low` and `high` are logarithms on a log axis.
#[derive(Clone, Copy)]
pub struct Axis {
    pub scale: Scale,
    pub low: f64,
    pub high: f64,
}

pub struct Tick {
    pub value: f64,
    /// Empty for a minor tick.
    pub label: String,
}

impl Axis {
    /// Covers the values with a small margin. A log axis ignores those that are not positive.
    pub fn around(scale: Scale, values: impl Iterator<Item = f64>) -> Self {
        Self::with_margin(scale, values, 0.04)
    }

    /// The same with no margin.
    pub fn from_end_to_end(scale: Scale, values: impl Iterator<Item = f64>) -> Self {
        Self::with_margin(scale, values, 0.0)
    }

    fn with_margin(scale: Scale, values: impl Iterator<Item = f64>, share: f64) -> Self {
        let placed = values.map(|value| if scale == Scale::Log { value.log10() } else { value });
        let placed = placed.filter(|value| value.is_finite());
        let (low, high) =
            placed.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if low <= high { (low, high) } else { (0.0, 0.0) };
        let is_flat = high - low <= if scale == Scale::Log { 0.5 } else { 1e-6 * high.abs() };
        let margin = if is_flat { 0.5 } else { share * (high - low) };
        Self { scale, low: low - margin, high: high + margin }
    }

    /// From 0 at the low end to 1 at the high end. Values beyond the ends stay at them.
    pub fn place(&self, value: f64) -> f64 {
        let value = if self.scale == Scale::Log { value.log10() } else { value };
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    /// At most about `most` labelled ticks.
    pub fn ticks(&self, most: usize) -> Vec<Tick> {
        let span = self.high - self.low;
        let step = round_step(span / most as f64);
        let multiples = |step: f64| {
            ((self.low / step).ceil() as i64..=(self.high / step).floor() as i64).map(move |count| count as f64 * step)
        };
        match self.scale {
            Scale::Linear => multiples(step).map(|value| Tick { value, label: decimal(value, step) }).collect(),
            Scale::Count => multiples(step.max(1.0)).map(|value| Tick { value, label: decimal(value, 1.0) }).collect(),
            Scale::Log if step > 1.0 => multiples(step)
                .map(|power| Tick { value: 10.0_f64.powf(power), label: power_of_ten(1, power as i32) })
                .collect(),
            Scale::Log => {
                let powers = self.low.floor() as i32..=self.high.floor() as i32;
                let is_plain = self.low > -3.0 && self.high < 4.5;
                let tick = |power: i32, lead: i32| {
                    let value = f64::from(lead) * 10.0_f64.powi(power);
                    let label = match lead == 1 || (span < 2.4 && matches!(lead, 2 | 5)) {
                        true if is_plain => decimal(value, 10.0_f64.powi(power)),
                        true => power_of_ten(lead, power),
                        false => String::new(),
                    };
                    Tick { value, label }
                };
                let ticks = powers.flat_map(|power| (1..10).map(move |lead| tick(power, lead)));
                ticks.filter(|tick| (self.low..=self.high).contains(&tick.value.log10())).collect()
            }
        }
    }
}

/// The least of 1, 2 or 5 times a power of ten that is at least `least`.
fn round_step(least: f64) -> f64 {
    let unit = 10.0_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|lead| lead * unit).find(|&step| step >= least).unwrap_or(10.0 * unit)
}

fn decimal(value: f64, step: f64) -> String {
    let text = match value {
        0.0 => "0".into(),
        _ if (1e-5..1e7).contains(&step) => format!("{value:.*}", (-step.log10() - 1e-9).ceil().max(0.0) as usize),
        _ => format!("{value:.1e}"),
    };
    text.replace('-', "−")
}

fn power_of_ten(lead: i32, power: i32) -> String {
    let raised = in_digits(power, "⁰¹²³⁴⁵⁶⁷⁸⁹");
    if lead == 1 { format!("10{raised}") } else { format!("{lead}·10{raised}") }
}

/// A number in these raised or lowered `digits`.
pub fn in_digits(number: i32, digits: &str) -> String {
    let sign = |c: char| c.to_digit(10).and_then(|digit| digits.chars().nth(digit as usize)).unwrap_or('⁻');
    number.to_string().chars().map(sign).collect()
}
