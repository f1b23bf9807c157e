//! The centre of {x : F(x) ⪰ 0}, for small blocks that may have no interior, in long floats.
//!
//! With S = F(x) + εI, the path maximises log det S − ‖x‖²/2R² + cᵀx/μ. With X = μS⁻¹, its equations are
//!
//! ```text
//! X S = μI,    ⟨F_i, X⟩ + c_i − μ x_i/R² = 0.
//! ```
//!
//! A step solves them to first order, in the manner of Helmberg, Kojima and Monteiro, and then once more with the product dX·dS
//! that the first solution suggests.
//!
//! First c is zero, and ε = μ falls. Then x goes to the middle of the set's own face, and the Hessian shows which directions have no
//! width. To maximise cᵀx, only μ falls from there. A path on which both fall with c in place has bends that it cannot pass.

mod path;
mod real;
mod settings;

pub use path::{Block, Entries, Task};
use path::{End, Path, Point};
use real::{Factored, Quick};
pub use real::{Long, Real, Square, exact, long};
pub use settings::LONG;

pub struct Centre {
    point: Point<Long>,
    newton: Factored<Long>,
}

impl Centre {
    pub fn x(&self) -> &[Long] {
        &self.point.x
    }

    /// The C for which {x + d : dᵀC⁻¹d ≤ 1} is Dikin's ellipsoid. That lies in the set, and a multiple of it holds the set.
    pub fn spread(&self) -> Square<Long> {
        self.newton.inverse().map(|entry| entry * Long::of(self.point.mu))
    }
}

impl Task<'_> {
    /// Follows the path until ε is `depth`. `None` if the set seems empty, or the work was stopped.
    pub fn centre(&self, depth: f64) -> Option<Centre> {
        let size = |block: &Block<Long>| block.constant.iter().map(|entry| entry.2.float().abs()).fold(0.0, f64::max);
        let constants = self.blocks.iter().map(|block| size(block) * block.size as f64);
        let duals =
            self.blocks.iter().map(|block| Square::new(block.size, |i, j| Quick::of(f64::from(i == j)))).collect();
        let mu = 10.0 * constants.fold(1.0, f64::max);
        let mut quick = Point { x: vec![Quick::ZERO; self.unknowns], duals, mu, shift: mu, sigma: 0.5, iterations: 0 };
        let end =
            Some(Path::new(self).deepen(&mut quick, LONG.quick_depth.max(depth))).filter(|end| *end != End::Refuted)?;
        let (path, mut point) = (Path::new(self), quick.converted());
        match if end == End::Inside { end } else { path.deepen(&mut point, depth) } {
            End::Refuted => None,
            // Rounding may end the path a little early.
            End::Stalled if point.mu > depth.powf(0.7) => None,
            _ => Some(Centre { newton: path.newton_at(&point)?, point }),
        }
    }

    /// A point near the greatest cᵀx, which is `offset` less than the gain that matters.
    pub fn highest(&self, centre: &Centre, gain: &[Long], offset: f64) -> Vec<Long> {
        // With this μ, the first step is as long as the ellipsoid.
        let square = Long::dot(gain.iter().copied(), centre.newton.solve(gain.to_vec())).float() * centre.point.mu;
        let (mu, mut point) = (square.sqrt(), centre.point.converted::<Long>());
        let factor = Long::of(mu / point.mu);
        point.duals.iter_mut().for_each(|dual| *dual = dual.map(|entry| entry * factor));
        point = Point { mu, sigma: 1.0, iterations: 0, ..point };
        match () {
            () if !mu.is_normal() => point.x,
            () if point.shift > LONG.quick_depth / 2.0 => {
                Path::<Quick>::new(self).climb(point.converted(), gain, offset)
            }
            () => Path::new(self).climb(point, gain, offset),
        }
    }
}
