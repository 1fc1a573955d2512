//! The best portfolio that a search has found, and the cutoff that follows from it.

use crate::solver::OPTIMALITY_GAP;
use crate::solver::relaxation::Portfolio;

/// A node this close to the best portfolio is closed: well within what counts as optimal.
pub const CLOSING_GAP: f64 = OPTIMALITY_GAP / 10.0;

#[derive(Clone, Debug)]
pub struct Incumbent {
    pub best: Option<Portfolio>,
    /// Nodes with a bound at or above this are closed.
    pub cutoff: f64,
    /// Whether the first portfolio found ends the search.
    pub(super) first_only: bool,
}

impl Incumbent {
    /// For a search of the best portfolio below `cutoff`.
    pub fn best_below(cutoff: f64) -> Self {
        Self {
            best: None,
            cutoff,
            first_only: false,
        }
    }

    /// For a search of any portfolio below `cutoff`.
    pub fn first_below(cutoff: f64) -> Self {
        Self {
            first_only: true,
            ..Self::best_below(cutoff)
        }
    }

    pub(super) fn offer(&mut self, portfolio: Portfolio) {
        if portfolio.value < self.value().unwrap_or(self.cutoff) {
            self.cutoff = portfolio.value - CLOSING_GAP * portfolio.scale;
            self.best = Some(portfolio);
        }
    }

    pub fn value(&self) -> Option<f64> {
        self.best.as_ref().map(|best| best.value)
    }

    pub(super) fn suffices(&self) -> bool {
        self.first_only && self.best.is_some()
    }
}
