//! OHM through the simulation layer, against a bare loop on the same operator.

mod timing;

use ndarray::{Array1, Zip};
use pep_run::operator::Instance;
use pep_run::{Method, simulate};

/// Each dimension with its N.
const SIZES: [(usize, usize); 2] = [(10_000, 1000), (2, 100_000)];

/// The least that OHM can do: it does not even compute the residuals.
fn bare_loop(instance: &Instance, n: usize) -> Array1<f64> {
    let (mut point, mut image) = (instance.start.clone(), instance.start.clone());
    for k in 0..n - 1 {
        instance.operator.apply(point.view(), image.view_mut());
        let weight = 1.0 / (k + 2) as f64;
        Zip::from(&mut point)
            .and(&instance.start)
            .and(&image)
            .for_each(|y, start, image| *y = weight * start + (1.0 - weight) * image);
    }
    point
}

fn main() {
    for (dimension, n) in SIZES {
        // The cheapest operator there is, so that the layer's own cost shows.
        let instance = Instance::named("cyclic", dimension).unwrap();
        let method = Method::named("ohm", n).unwrap();
        let layer = || simulate::run(&method, &*instance.operator, instance.start.view()).unwrap();
        assert!((layer().last - bare_loop(&instance, n)).iter().all(|difference| difference.abs() < 1e-12));
        println!("Dimension {dimension}, N = {n}");
        timing::compare(
            101,
            &mut [timing::job("bare loop", || bare_loop(&instance, n)), timing::job("simulate::run", layer)],
        );
    }
}
