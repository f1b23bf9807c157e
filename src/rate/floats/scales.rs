//! How much the terms of a problem's conditions differ in size. Floats may take the smallest for rounded zeros.

use super::window::{Floats, slopes};
use crate::Rational;
use crate::rate::pieces::Units;
use crate::rate::settings::SEARCH;
use crate::statement::induction::Induction;

/// The ratio of the largest to the least, among those that are positive and finite. It is 1 for none.
fn spread(sizes: impl Iterator<Item = f64>) -> f64 {
    let sizes = sizes.filter(|size| size.is_normal());
    let [least, most] = sizes.fold([f64::INFINITY, 0.0], |[least, most], size| [size.min(least), size.max(most)]);
    (most / least).max(1.0)
}

/// A rough ratio of the largest term to the least, from the classes, the steps and the measure.
pub fn spread_of_terms(Induction { step, closing, measure, first, .. }: &Induction) -> f64 {
    let limits = || step.statement.oracles.iter().map(slopes);
    let narrowness =
        limits().map(|[least, most]| most / (most - least)).filter(|ratio| ratio.is_finite()).fold(1.0, f64::max);
    let finite = limits().flatten().filter_map(|slope| Rational::try_from(slope).ok());
    let steepest = finite.fold(Units::new(step, *first).slope, Ord::max);
    let [of_step, of_closing] = [step, closing].map(|window| Floats::new(window, (first + 1).into(), &steepest));
    let of_classes = spread(limits().map(|[_, most]| most).chain([of_step.slope]));

    let points = step.statement.oracles.iter().flat_map(|oracle| &oracle.samples).map(|sample| &sample.point);
    let of_vectors = points.map(|point| of_step.vector(point).amax()).fold(of_classes, f64::max);

    let products = measure.products.iter().map(|(weight, [u, v])| {
        of_closing.number(weight).abs() * of_closing.vector(u).amax() * of_closing.vector(v).amax()
    });
    let levels = measure.numbers.terms().map(|(_, weight)| of_closing.number(weight).abs() * of_closing.slope);
    let of_measure = spread(products.chain(levels)) * SEARCH.small_weight_margin.powi(2);

    // A short step or a weak coupling is a small weight in a sum. That enters to the first power.
    let next = step.frames.iter().flat_map(|frame| &frame.vectors).map(|vector| of_step.vector(vector));
    let measured = measure.products.iter().flat_map(|(_, sides)| sides).map(|side| of_closing.vector(side));
    let of_sums = next.chain(measured).map(|sum| spread(sum.iter().map(|weight| weight.abs()))).fold(1.0, f64::max);
    (of_vectors.powi(2) * narrowness).max(of_sums * narrowness * SEARCH.small_weight_margin).max(of_measure)
}
