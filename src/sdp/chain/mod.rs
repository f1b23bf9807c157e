//! An SDP that is a chain of small blocks, and an interior-point method whose iterations take time linear in its length.
//!
//! Each block has a Gram matrix X ⪰ 0 of a few vectors, and some scalars w ≥ 0. Its first vectors and scalars are its *frame*:
//! they must have the inner products and the values of those that the block before hands on. The objective is one scalar of the
//! last block. The multipliers of the equations between two blocks are a potential.

mod path;
mod settings;
mod stage;
mod sweep;

use super::small;
use faer::fx128;
pub use path::Path;
use settings::CHAIN;

/// Weights of a block's basis vectors, by their places.
pub type Combination = Vec<(usize, fx128)>;

pub struct Block {
    /// The number of its basis vectors, and of its scalars.
    pub size: usize,
    pub scalars: usize,
    /// What becomes the frame of the next block. The vectors must be independent.
    pub next_vectors: Vec<Combination>,
    pub next_scalars: Vec<usize>,
    pub rows: Vec<Row>,
}

/// Σ ⟨u, v⟩ + b·w + `constant` ≥ 0, or = 0.
#[derive(Clone, Default)]
pub struct Row {
    pub products: Vec<[Combination; 2]>,
    pub scalars: Vec<(usize, f64)>,
    pub constant: f64,
    pub is_equality: bool,
}

pub struct Chain {
    pub blocks: Vec<Block>,
    /// The scalar of the last block that is to be as large as can be.
    pub objective: usize,
}

/// Where a block starts. It need not be feasible, but should be no smaller than the solution.
pub struct Start {
    /// The Gram matrix, row by row. It must be definite.
    pub gram: Vec<f64>,
    pub scalars: Vec<f64>,
}

impl Chain {
    /// For each block, the numbers of its unknowns and of the equations that they are in.
    fn shapes(&self) -> impl Iterator<Item = [usize; 2]> {
        self.blocks.iter().scan(0, |frame, block| {
            let next = small::triangle(block.next_vectors.len()) + block.next_scalars.len();
            let unknowns = small::triangle(block.size) + block.scalars + block.rows.len();
            Some([unknowns, std::mem::replace(frame, next) + block.rows.len() + next])
        })
    }

    /// The time of an iteration, as a number of multiplications.
    pub fn iteration_cost(&self) -> f64 {
        self.shapes()
            .map(|[unknowns, equations]| CHAIN.cost_of_a_block + (unknowns * equations * equations) as f64)
            .sum()
    }

    /// The memory of a solve.
    pub fn bytes(&self) -> f64 {
        self.shapes().map(|[unknowns, equations]| 4000.0 + 10.0 * ((unknowns + equations) * equations) as f64).sum()
    }
}
