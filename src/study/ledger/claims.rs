//! Positions that were sold while their asset had no price. The sale fetched the last price, and
//! the move to the next one is booked when it appears, as if the sale had waited.

use std::collections::BTreeMap;

use super::trade::find;
use crate::data::State;
use crate::store::Holding;
use crate::study::plan::Universe;

#[derive(Default)]
pub struct Claims {
    /// By asset, the greatest position held so far in its present gap, as a share of wealth.
    open: BTreeMap<usize, f64>,
    pub booked: Vec<Booked>,
}

/// A move that was booked after its sale.
pub struct Booked {
    pub asset: usize,
    pub row: usize,
    /// A share of the wealth when that row opened.
    pub gain: f64,
}

impl Claims {
    /// Call before a trade that opens `row`.
    pub fn note(&mut self, universe: &Universe, holdings: &[Holding], row: usize) {
        for held in holdings {
            let listing = universe.listing(held.asset as usize);
            let in_gap = matches!(listing.state(row - 1), State::Closed | State::Missing);
            if in_gap && listing.reopens_from(row) {
                let greatest = self.open.entry(held.asset as usize).or_default();
                if held.weight.abs() > greatest.abs() {
                    *greatest = held.weight;
                }
            }
        }
    }

    /// The gain on what was sold of the assets whose price returns in `row`. What is still held,
    /// `scale` times `weights`, earns its move by itself.
    pub fn book(
        &mut self,
        universe: &Universe,
        weights: &[Holding],
        scale: f64,
        row: usize,
    ) -> f64 {
        let mut total = 0.0;
        self.open.retain(|&asset, &mut before| {
            let listing = universe.listing(asset);
            let Some(end) = listing.reopening(row) else {
                return listing.state(row) != State::Priced && !listing.is_relisted(row..row + 1);
            };
            let now = find(weights, asset).map_or(0.0, |weight| scale * weight);
            let left = (now / before).clamp(0.0, 1.0);
            // On a holiday the last price is good for topping a position up, so for trimming too.
            let gain = before * (1.0 - left) * end.moved;
            if (end.halted || left == 0.0) && gain != 0.0 {
                total += gain;
                self.booked.push(Booked { asset, row, gain });
            }
            false
        });
        total
    }

    /// Keeps each claim the same amount of money when wealth is multiplied by `growth`.
    pub fn follow_wealth(&mut self, growth: f64) {
        self.open.values_mut().for_each(|share| *share /= growth);
    }
}
