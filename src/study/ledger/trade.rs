//! What one trade costs, and what it leaves. Every amount is a share of the wealth before it.

use super::cost::{Leg, Tariff, settle};
use crate::model::ZERO_WEIGHT;
use crate::store::Holding;

/// What a trade comes to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trade {
    /// The sum of the positions after it.
    pub invested: f64,
    pub cost: f64,
    pub turnover: f64,
}

impl Trade {
    /// The return on the wealth before the trade, if its assets earn `mean` and its cash `rate`.
    pub fn net(&self, mean: f64, rate: f64) -> f64 {
        self.invested * mean - self.cost + self.cash() * rate
    }

    pub fn cash(&self) -> f64 {
        without_rounding(1.0 - self.cost - self.invested)
    }
}

/// A trade with its positions, each of which is `scale` times a weight.
pub struct Traded {
    pub trade: Trade,
    pub weights: Vec<Holding>,
    pub scale: f64,
}

impl Traded {
    /// Costs that cannot be paid take everything.
    pub fn ruin() -> Self {
        Self {
            trade: Trade {
                invested: 0.0,
                cost: 1.0,
                turnover: 0.0,
            },
            weights: Vec::new(),
            scale: 0.0,
        }
    }
}

/// Where a trade should end. Both lists are in the order of the columns; other holdings are sold.
#[derive(Default)]
pub struct Aim {
    /// Positions to have exactly.
    pub fixed: Vec<Holding>,
    /// These share what the rest and the costs leave, in their proportions. If there are none, it
    /// stays in cash.
    pub scaled: Vec<Holding>,
    /// Cash to leave alone.
    pub cash: f64,
}

/// The holdings before a trade, and the price of changing them.
#[derive(Clone, Copy)]
pub struct Desk<'a> {
    pub holdings: &'a [Holding],
    pub tariff: &'a Tariff,
    pub wealth: f64,
}

impl Desk<'_> {
    /// Moves all wealth to `weights`, which sum to 1. Costs that cannot be paid take everything.
    pub fn move_all(&self, weights: &[Holding]) -> Traded {
        let legs = legs(self.holdings, weights);
        let settled = settle(self.tariff, &legs, self.wealth);
        let (invested, cost) = settled.map_or((0.0, 1.0), |paid| (paid.invested, paid.cost));
        Traded {
            trade: Trade {
                invested,
                cost,
                turnover: turnover(&legs),
            },
            weights: weights.to_vec(),
            scale: invested,
        }
    }

    /// None if the costs cannot be paid without touching what `aim` leaves alone.
    pub fn reach(&self, aim: &Aim) -> Option<Traded> {
        if aim.fixed.is_empty() && aim.cash == 0.0 && !aim.scaled.is_empty() {
            return Some(self.move_all(&aim.scaled));
        }
        let mut both = [&aim.fixed[..], &aim.scaled].concat();
        both.sort_by_key(|held| held.asset);
        let (mut scaled, others): (Vec<Leg>, Vec<Leg>) = (legs(self.holdings, &both).into_iter())
            .partition(|leg| find(&aim.scaled, leg.asset).is_some());
        let cost = |leg: &Leg| (self.tariff).cost(leg.asset, leg.weight - leg.held, self.wealth);
        let mut cost = others.iter().map(cost).fold(0.0, |sum, cost| sum + cost);
        let mut turnover = turnover(&others);
        if !scaled.is_empty() {
            let (free, parts) = (1.0 - aim.cash - total(&aim.fixed), total(&aim.scaled));
            let budget = free - cost;
            if budget < ZERO_WEIGHT || parts < ZERO_WEIGHT {
                return None;
            }
            scaled.iter_mut().for_each(|leg| leg.weight *= free / parts);
            turnover += self::turnover(&scaled);
            // They are settled as a portfolio of their own, whose wealth is the budget.
            for leg in &mut scaled {
                (leg.held, leg.weight) = (leg.held / budget, leg.weight / free);
            }
            let settlement = settle(self.tariff, &scaled, budget * self.wealth)?;
            cost += budget * settlement.cost;
            for held in &mut both {
                if find(&aim.scaled, held.asset as usize).is_some() {
                    held.weight *= budget * settlement.invested / parts;
                }
            }
        }
        let (invested, scale) = (total(&both), 1.0 - cost);
        both.iter_mut().for_each(|held| held.weight /= scale);
        (scale > 0.0).then_some(Traded {
            trade: Trade {
                invested,
                cost,
                turnover,
            },
            weights: both,
            scale,
        })
    }
}

fn turnover(legs: &[Leg]) -> f64 {
    let trades = legs.iter().map(|leg| (leg.weight - leg.held).abs());
    trades.fold(0.0, |sum, trade| sum + without_rounding(trade))
}

pub fn without_rounding(share: f64) -> f64 {
    match share.abs() < ZERO_WEIGHT {
        true => 0.0,
        false => share,
    }
}

pub fn total(holdings: &[Holding]) -> f64 {
    holdings.iter().fold(0.0, |sum, held| sum + held.weight)
}

/// The weight of `asset`, among holdings in the order of the columns.
pub fn find(holdings: &[Holding], asset: usize) -> Option<f64> {
    let at = holdings.binary_search_by_key(&asset, |held| held.asset as usize);
    Some(holdings[at.ok()?].weight)
}

/// Pairs two portfolios, each in the order of the columns.
pub fn legs(before: &[Holding], after: &[Holding]) -> Vec<Leg> {
    let mut legs = Vec::with_capacity(before.len().max(after.len()));
    let (mut before, mut after) = (before.iter().peekable(), after.iter().peekable());
    loop {
        let next = [before.peek(), after.peek()].into_iter().flatten();
        let Some(asset) = next.map(|held| held.asset).min() else {
            return legs;
        };
        let weight = |held: Option<&Holding>| held.map_or(0.0, |held| held.weight);
        legs.push(Leg {
            asset: asset as usize,
            held: weight(before.next_if(|held| held.asset == asset)),
            weight: weight(after.next_if(|held| held.asset == asset)),
        });
    }
}
