//! A subset that assets join and leave in any order, by Gauss-Jordan sweeps (Goodnight, 1979).
//!
//! Each member has a row of `Σ_S⁻¹·[Σ, μ, e]`, with `−Σ_S⁻¹` in the members' own columns. Each
//! outsider has the variance, mean and budget that the members cannot replicate. A sweep costs
//! O(kn), and between sweeps any exchange of one asset is priced in O(1).

use super::elimination::least_pivots;
use crate::numeric::{Frontier, Symmetric, axpy};

pub struct Tableau<'a> {
    covariance: &'a Symmetric,
    least: Vec<f64>,
    /// Each member with its row.
    rows: Vec<(usize, Vec<f64>)>,
    variance: Vec<f64>,
    /// The residual means, then the residual budgets.
    residuals: [Vec<f64>; 2],
    frontier: Frontier,
}

impl<'a> Tableau<'a> {
    /// With no members. Rounding gathers with each sweep, so start anew from time to time.
    pub fn new(mean: &[f64], covariance: &'a Symmetric) -> Self {
        Self {
            covariance,
            least: least_pivots(covariance),
            rows: Vec::new(),
            variance: covariance.diagonal().to_vec(),
            residuals: [mean.to_vec(), vec![1.0; mean.len()]],
            frontier: Frontier::default(),
        }
    }

    /// The frontier with one more asset; None if the members replicate it.
    pub fn with(&self, asset: usize) -> Option<Frontier> {
        let (pivot, [mean, budget]) = (self.variance[asset], &self.residuals);
        let frontier = || self.frontier.plus(1.0 / pivot, mean[asset], budget[asset]);
        (pivot > self.least[asset]).then(frontier)
    }

    /// Makes `asset` a member, unless the members replicate it.
    pub fn add(&mut self, asset: usize) -> bool {
        if self.with(asset).is_none() {
            return false;
        }
        let n = self.least.len();
        let mut hedged = vec![(asset, 1.0)];
        hedged.extend(self.rows.iter().map(|(i, row)| (*i, -row[asset])));
        let mut new = vec![0.0; n + 2];
        self.covariance.combine(&hedged, &mut new[..n]);
        for (member, row) in &self.rows {
            new[*member] = row[asset];
        }
        (new[n], new[n + 1]) = (self.residuals[0][asset], self.residuals[1][asset]);
        let reciprocal = 1.0 / self.variance[asset];
        self.sweep(asset, &new, reciprocal);
        new.iter_mut().for_each(|entry| *entry *= reciprocal);
        new[asset] = -reciprocal;
        self.rows.push((asset, new));
        true
    }

    fn remove(&mut self, slot: usize) {
        let (asset, old) = self.rows.swap_remove(slot);
        let (n, reciprocal) = (self.least.len(), 1.0 / old[asset]);
        self.sweep(asset, &old, reciprocal);
        self.variance[asset] = -reciprocal;
        for (residual, fund) in self.residuals.iter_mut().zip(&old[n..]) {
            residual[asset] = -reciprocal * fund;
        }
    }

    /// Takes `row·row' / pivot` from the whole table. The pivot is negative for a leaving asset.
    fn sweep(&mut self, asset: usize, row: &[f64], reciprocal: f64) {
        let n = self.least.len();
        for (_, other) in &mut self.rows {
            let entry = other[asset];
            axpy(-entry * reciprocal, row, other);
            other[asset] = entry * reciprocal.abs();
        }
        for (variance, entry) in self.variance.iter_mut().zip(row) {
            *variance -= entry * entry * reciprocal;
        }
        for (residual, own) in self.residuals.iter_mut().zip(&row[n..]) {
            axpy(-own * reciprocal, row, residual);
        }
        self.frontier = self.frontier.plus(reciprocal, row[n], row[n + 1]);
    }

    /// Sweeps to an ordered `subset`. False if its covariance is singular.
    pub fn move_to(&mut self, subset: &[usize]) -> bool {
        let mut missing = vec![true; subset.len()];
        for slot in (0..self.rows.len()).rev() {
            match subset.binary_search(&self.rows[slot].0) {
                Ok(found) => missing[found] = false,
                Err(_) => self.remove(slot),
            }
        }
        let mut members = subset.iter().zip(missing);
        members.all(|(&asset, missing)| !missing || self.add(asset))
    }

    /// Calls `visit(member, outsider, frontier)` for every exchange of a member for one of
    /// `outside`. The frontier is None where the new subset is singular.
    pub fn swaps(&self, outside: &[usize], mut visit: impl FnMut(usize, usize, Option<Frontier>)) {
        let (n, [means, budgets]) = (self.least.len(), &self.residuals);
        for (member, row) in &self.rows {
            // Dropping a member frees its own residual, which returns to each outsider's.
            let (freed, mean, budget) = (-1.0 / row[*member], row[n], row[n + 1]);
            let without = self.frontier.plus(-freed, mean, budget);
            for &j in outside {
                let share = row[j] * freed;
                let pivot = self.variance[j] + share * row[j];
                let (p, q) = (means[j] + share * mean, budgets[j] + share * budget);
                let reliable = pivot > self.least[j];
                visit(
                    *member,
                    j,
                    reliable.then(|| without.plus(1.0 / pivot, p, q)),
                );
            }
        }
    }
}
