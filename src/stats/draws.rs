//! Random numbers for resampling. Tests replace them to repeat the published programs draw by draw.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub trait Draws {
    /// Fills `indices` with independent draws from `0..n`.
    fn fill(&mut self, indices: &mut [usize], n: usize);

    /// A draw from (0, 1].
    fn fraction(&mut self) -> f64;

    /// Passes over indices that turned out not to be needed. Only a replay must count them.
    fn skip(&mut self, _indices: usize) {}
}

/// The same stream on every platform.
pub struct Stream(Xoshiro256PlusPlus);

impl Stream {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }
}

impl Draws for Stream {
    fn fill(&mut self, indices: &mut [usize], n: usize) {
        crate::stop::checkpoint();
        // Scaling 64 random bits needs no division, and its bias is below n / 2^64.
        for index in indices {
            *index = ((u128::from(self.0.next_u64()) * n as u128) >> 64) as usize;
        }
    }

    fn fraction(&mut self) -> f64 {
        ((self.0.next_u64() >> 11) + 1) as f64 / (1u64 << 53) as f64
    }
}
