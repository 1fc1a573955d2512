//! Pays for a trade out of wealth: the share c that is invested solves
//!
//! `c + Σ cost_i(c·w_i − w0_i) = 1`.
//!
//! A schedule that jumps may leave no root, or several. So c is the greatest share whose trades can
//! be paid for; exactly their cost is charged, and anything left over stays in cash.

use super::Tariff;
use crate::model::Trading;

/// What the two sides of the equation may differ by through rounding alone.
const ROUNDING: f64 = 1e-14;

/// A step in a trade that clears the edge of a tier.
const PAST_EDGE: f64 = 1e-12;

/// One asset that is held before a trade or after it.
#[derive(Clone, Copy, Debug)]
pub struct Leg {
    pub asset: usize,
    /// w0.
    pub held: f64,
    /// w.
    pub weight: f64,
}

/// Shares of the wealth before the trade.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settlement {
    /// c.
    pub invested: f64,
    pub cost: f64,
}

/// None if the costs would take all of the wealth.
pub fn settle(tariff: &Tariff, legs: &[Leg], wealth: f64) -> Option<Settlement> {
    if !tariff.proportional {
        return search(tariff, legs, wealth);
    }
    let rates = |trade| {
        let rate = |leg: &Leg| tariff.average_rate(leg.asset, trade, 1.0);
        legs.iter().map(rate).collect()
    };
    let trading = Trading {
        holdings: legs.iter().map(|leg| leg.held).collect(),
        buy_rate: rates(1.0),
        sell_rate: rates(-1.0),
        ..Trading::free(0)
    };
    let weights: Vec<f64> = legs.iter().map(|leg| leg.weight).collect();
    let invested = trading.remaining_share(&weights)?;
    Some(Settlement {
        invested,
        cost: 1.0 - invested,
    })
}

/// Walks down from c = 1. Between two edges the total cost is linear in c, so the greatest
/// affordable c is at an edge, just below one, or at the root of that line.
fn search(tariff: &Tariff, legs: &[Leg], wealth: f64) -> Option<Settlement> {
    let affordable = |c: f64| {
        let cost = |leg: &Leg| tariff.cost(leg.asset, c * leg.weight - leg.held, wealth);
        let cost: f64 = legs.iter().map(cost).sum();
        (c + cost <= 1.0 + ROUNDING).then_some(Settlement { invested: c, cost })
    };
    // Each edge is a value of c, with the step down in c that is sure to pass it.
    let mut edges = vec![(1.0, PAST_EDGE), (0.0, 0.0)];
    for leg in legs.iter().filter(|leg| leg.weight != 0.0) {
        for trade in tariff.edges(leg.asset, wealth) {
            let c = (leg.held + trade) / leg.weight;
            if c > 0.0 && c < 1.0 + ROUNDING {
                edges.push((c.min(1.0), PAST_EDGE / leg.weight.abs()));
            }
        }
    }
    edges.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.total_cmp(&b.1)));
    // Equal weights bought from cash put every asset on the same edges.
    edges.dedup();
    edges.windows(2).find_map(|pair| {
        let [(high, step), (low, _)] = [pair[0], pair[1]];
        let (mut constant, mut slope) = (0.0, 1.0);
        for leg in legs {
            let trade = 0.5 * (high + low) * leg.weight - leg.held;
            let piece = tariff.piece(leg.asset, trade, wealth);
            constant += piece.constant - piece.rate * leg.held;
            slope += piece.rate * leg.weight;
        }
        let root = (1.0 - constant) / slope;
        let inside = [high - step, root].into_iter();
        affordable(high).or_else(|| {
            let settled = inside
                .filter(|&c| low < c && c < high)
                .filter_map(affordable);
            settled.max_by(|a, b| a.invested.total_cmp(&b.invested))
        })
    })
}
