//! The bound of one node of the tree, and the assets that its reduced costs rule out.

use super::perspective::Tangents;
use super::relaxation::{Choice, Relaxation};
use crate::model::ZERO_WEIGHT;
use crate::numeric::QpError;

/// Solves at one node, each with a better price for the cardinality limit.
const NEWTON_ROUNDS: u32 = 3;
/// The same where holdings must be sold, which leaves the bound too angular for Newton's method.
const TANGENT_ROUNDS: u32 = 10;

/// A child starts as a copy of its parent.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// The best bound known for it.
    pub bound: f64,
    /// The bound of the last solve, to which its reduced costs refer, and that solve's price.
    pub last: f64,
    pub tau: f64,
    /// The price for the next solve.
    next_tau: f64,
    /// The open variables with a weight.
    pub contenders: usize,
}

impl Node {
    pub const ROOT: Self = Self {
        bound: f64::NEG_INFINITY,
        last: 0.0,
        tau: 0.0,
        next_tau: 0.0,
        contenders: 0,
    };

    /// Solves the relaxation, and again at a better price while that may reach `cutoff`.
    pub fn solve(&mut self, relaxation: &mut Relaxation, cutoff: f64) -> Result<(), QpError> {
        let is_priced = !relaxation.shapes.is_empty() && relaxation.open > relaxation.places();
        let mut tangents = Tangents::default();
        for round in 1.. {
            self.tau = if is_priced { self.next_tau } else { 0.0 };
            self.last = relaxation.solve(self.tau)?;
            self.bound = self.bound.max(self.last);
            if self.bound >= cutoff {
                break;
            }
            self.contenders = relaxation.contenders();
            if !is_priced {
                break;
            }
            let lacking = cutoff - self.last;
            let worthwhile = if relaxation.must_sell {
                let (tau, most) =
                    tangents.step(self.tau, self.last, relaxation.overbooking(), cutoff);
                self.next_tau = tau;
                round < TANGENT_ROUNDS && 4.0 * most > lacking
            } else if self.contenders <= relaxation.places() {
                self.next_tau = 0.0;
                round < NEWTON_ROUNDS && self.tau > 0.0
            } else {
                let (tau, gain) = relaxation.better_price(self.tau);
                self.next_tau = tau;
                round < NEWTON_ROUNDS && 2.0 * gain > lacking
            };
            if !worthwhile {
                break;
            }
        }
        Ok(())
    }

    /// Rules out the assets too dear to take in. Where `missing` more must be held, raises the
    /// bound by the cheapest of them, and returns the very cheapest. `entries` is workspace.
    pub fn price_entries(
        &mut self,
        relaxation: &mut Relaxation,
        cutoff: f64,
        missing: usize,
        entries: &mut Vec<(f64, usize)>,
    ) -> Option<usize> {
        entries.clear();
        let variables = relaxation.choices.iter().zip(relaxation.kernel.x());
        for (j, (choice, x)) in variables.enumerate() {
            if x.abs() < ZERO_WEIGHT && matches!(choice, Choice::Open) {
                entries.push((relaxation.entry_cost(j), j));
            }
        }
        let (mut others, mut cheapest) = (0.0, None);
        if missing > 0 {
            entries.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            let costs = |count| -> f64 { entries.iter().take(count).map(|entry| entry.0).sum() };
            self.bound = self.bound.max(self.last + costs(missing));
            (others, cheapest) = (costs(missing - 1), entries.first().map(|entry| entry.1));
        }
        for &(cost, j) in entries.iter().skip(missing) {
            if self.last + others + cost >= cutoff {
                relaxation.choose(j, Choice::Out);
            }
        }
        cheapest
    }
}
