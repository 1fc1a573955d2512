//! A risk that is a sum over scenarios.

use crate::numeric::dot;

/// `Σ_t max(slopes[0]·z_t, slopes[1]·z_t)`, where `z_t` is the loss in scenario t. With a threshold
/// a, which is free, `z_t` is the loss less a, and a is added.
#[derive(Clone, Debug)]
pub struct Scenarios<'a> {
    /// One asset's after another.
    pub losses: &'a [f64],
    pub count: usize,
    pub slopes: [f64; 2],
    pub has_threshold: bool,
    /// The asset of each variable.
    pub assets: Vec<usize>,
}

impl Scenarios<'_> {
    pub fn of(&self, variable: usize) -> &[f64] {
        &self.losses[self.assets[variable] * self.count..][..self.count]
    }

    /// Adds the risk's slope in each variable, given the scenarios' multipliers.
    pub fn add_gradient(&self, multipliers: &[f64], out: &mut [f64]) {
        (out.iter_mut().enumerate()).for_each(|(j, slope)| *slope += dot(self.of(j), multipliers));
    }
}
