//! The figures of the `plots` folder. They take no seed or size, so they come out the same each time.

use super::algebra::certificates;
use super::cases::matrix;
use super::claim::present;
use super::families::VERTICES;
use super::rates::{rate, solved};
use crate::exact::ratio;
use crate::operator::Instance;
use crate::views::plot::{self, Chart, Figure, Scale, Series, Solid};
use crate::{HMatrix, Method, Rational, Result, method, simulate, to_f64};

/// The figures of the manual, each with a name for its file.
pub fn figures() -> Result<Vec<(&'static str, Figure)>> {
    Ok(vec![
        ("decay-rotation.svg", decay("rotation:degrees=13", "Residuals on a rotation by 13°, N = 100")?),
        ("decay-lasso.svg", decay("lasso", "Residuals on forward–backward for a lasso problem, N = 100")?),
        ("worst-case-by-n.svg", worst_case_by_n()?),
        ("leaving-the-optimal-set.svg", leaving_the_optimal_set()?),
        ("optimal-set.svg", optimal_set()?),
    ])
}

const METHODS: [(&str, &str); 4] =
    [("ohm", "OHM"), ("dual-ohm", "Dual-OHM"), ("mixed-first", "mixed, N′ = N/2"), ("km", "KM, α = 1/2")];

fn decay(operator: &str, title: &str) -> Result<Figure> {
    const N: usize = 100;
    let instance = Instance::named(operator, N)?;
    let run =
        |(spec, _): &(&str, &str)| simulate::run(&Method::named(spec, N)?, &*instance.operator, instance.start.view());
    let runs: Vec<simulate::Run> = METHODS.iter().map(run).collect::<Result<_>>()?;
    let named: Vec<(&str, &[f64])> =
        METHODS.iter().zip(&runs).map(|((_, label), run)| (*label, &run.residuals[..])).collect();
    Ok(plot::residuals(title, true, &named, instance.radius()))
}

fn worst_case_by_n() -> Result<Figure> {
    const LENGTHS: [usize; 11] = [2, 3, 4, 5, 6, 8, 11, 16, 22, 30, 40];
    let values = |spec: &str| {
        LENGTHS.iter().map(|&n| Ok([n as f64, solved(&matrix(spec, n)?)?.primal])).collect::<Result<Vec<_>>>()
    };
    let series = vec![
        Series::reference("4/N²", [2.0, 40.0].map(|n| [n, 4.0 / (n * n)]).into()),
        Series::data(0, "OHM", values("ohm")?).markers_only(5.5),
        Series::data(4, "Dual-OHM", values("dual-ohm")?).markers_only(2.8),
        Series::data(2, "Fast-KM, α = 3", values("fast-km")?),
        Series::data(3, "KM, α = 1/2", values("km")?),
    ];
    let chart = Chart::new(["N", "worst ‖y − T y‖² / R² at the last iterate"], [Scale::Log; 2], series);
    Ok(chart.figure("The SDP's value against 4/N²"))
}

/// The invariant method at N = 4 with these h₁₁, h₂₁ and h₂₂. The invariants fix the last row.
fn invariant_method([h11, h21, h22]: [Rational; 3]) -> Result<HMatrix> {
    let h33 = ratio(1, 4) / (&h11 * &h22);
    let h32 = (Rational::ONE - &h11 * &h22 - (&h11 + &h21 + &h22) * &h33) / &h11;
    let h31 = ratio(3, 2) - &h11 - &h21 - &h22 - &h32 - &h33;
    HMatrix::new(vec![vec![h11], vec![h21, h22], vec![h31, h32, h33]])
}

fn coordinates(h: &HMatrix) -> [Rational; 3] {
    [(0, 0), (1, 0), (1, 1)].map(|(k, j)| h.rows()[k][j].clone())
}

/// A straight line in (h₁₁, h₂₁, h₂₂), from the method with equal weights to the strange method's dual.
fn leaving_the_optimal_set() -> Result<Figure> {
    const STEPS: usize = 80;
    let from = coordinates(&method::from_weights(&(1..4).map(|k| vec![Rational::ONE; k]).collect::<Vec<_>>())?);
    let to = coordinates(&matrix("strange", None)?.dual());
    let (mut worst, mut least) = (Vec::new(), Vec::new());
    for step in 0..=STEPS {
        let t = ratio(step, STEPS);
        let h = invariant_method([0, 1, 2].map(|i| &from[i] + (&to[i] - &from[i]) * &t))?;
        worst.push([to_f64(&t), solved(&h)?.primal / rate(&h)]);
        least.push([to_f64(&t), certificates(&h).iter().map(|(_, value)| to_f64(value)).fold(f64::INFINITY, f64::min)]);
    }
    let pair = present(least.windows(2).find(|pair| pair[1][1] < 0.0), "negative certificate on the path")?;
    let crossing = pair[0][0] + pair[0][1] / (pair[0][1] - pair[1][1]) / STEPS as f64;

    let mut figure = Figure::new("The worst case leaves 4/N² just where a certificate turns negative (N = 4)");
    let position = "position on a path of invariant methods, ending at the strange method's dual";
    let panels = [
        (worst, 1.0, ["", "SDP's worst case / (4/N²)"], ""),
        (least, 0.0, [position, "smallest certificate λ⋆"], "boundary of the optimal set"),
    ];
    for (index, (points, level, labels, key)) in panels.into_iter().enumerate() {
        let extent = points.iter().fold([level; 2], |[low, high], point| [point[1].min(low), point[1].max(high)]);
        let boundary = Series::data(3, key, extent.map(|y| [crossing, y]).into());
        let line = Series::data(index, "", points).solid();
        let series = vec![Series::reference("", vec![[0.0, level], [1.0, level]]), boundary.line_only(), line];
        Chart::new(labels, [Scale::Linear; 2], series).append_to(&mut figure, 185.0);
    }
    Ok(figure)
}

/// The weights form a prism: a triangle of parents for point 1, times a segment for point 2.
fn optimal_set() -> Result<Figure> {
    const STEPS: usize = 12;
    type Corner = (usize, usize);
    let position = |h: &HMatrix| coordinates(h).map(|entry| to_f64(&entry));
    let edge = |from: Corner, to: Corner| {
        let point = |step: usize| {
            let mut weights: Vec<Vec<Rational>> = (1..4).map(|k| vec![Rational::ZERO; k]).collect();
            weights[2][2] = Rational::ONE;
            for ((first, second), share) in [(from, ratio(STEPS - step, STEPS)), (to, ratio(step, STEPS))] {
                weights[first - 2][0] += &share;
                weights[second - 2][1] += share;
            }
            Ok(position(&method::from_weights(&weights)?))
        };
        (0..=STEPS).map(point).collect::<Result<Vec<_>>>()
    };
    let triangles = [3, 4].map(|second| vec![(2, second), (3, second), (4, second)]);
    let squares = [(2, 3), (3, 4), (4, 2)].map(|(a, b)| vec![(a, 3), (b, 3), (b, 4), (a, 4)]);
    let mut solid = Solid { faces: Vec::new(), edges: Vec::new(), vertices: Vec::new() };
    for face in triangles.into_iter().chain(squares) {
        let sides: Vec<(Corner, Corner)> = face.iter().copied().zip(face.iter().copied().cycle().skip(1)).collect();
        solid.faces.push(sides.iter().map(|&(from, to)| edge(from, to)).collect::<Result<Vec<_>>>()?.concat());
        // A triangle draws its three sides, and a square the one that joins the triangles.
        for &(from, to) in sides.iter().filter(|(from, to)| face.len() == 3 || from.1 < to.1) {
            solid.edges.push(edge(from, to)?);
        }
    }
    let meanings = ["OHM", "Dual-OHM", "self-dual", "second mixed family", "Dual-OHM then OHM", "strange"];
    for (((spec, _), meaning), letter) in VERTICES.into_iter().zip(meanings).zip('A'..) {
        solid.vertices.push((position(&matrix(spec, 4)?), letter, meaning));
    }
    Ok(plot::solid("All optimal methods at N = 4", ["h₁₁", "h₂₁", "h₂₂"], &solid))
}
