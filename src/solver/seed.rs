//! Random streams that depend on the experiment's seed, the repeat and the step alone.

use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

/// A generator whose stream is the same on every platform.
pub type Random = Xoshiro256PlusPlus;

/// The start of one solve's random stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seed(pub u64);

impl Seed {
    pub fn new(seed: u64, repeat: u32, step: usize) -> Self {
        Self(seed).split(repeat.into()).split(step as u64)
    }

    /// An independent stream for one part of a solve, whatever the other parts draw.
    pub fn split(self, part: u64) -> Self {
        let mix = |state| SplitMix64::seed_from_u64(state).next_u64();
        Self(mix(mix(self.0) ^ part))
    }

    pub fn random(self) -> Random {
        Random::seed_from_u64(self.0)
    }
}
