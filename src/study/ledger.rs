//! The one ledger that turns every method's weights into net returns.
//!
//! Before a trade the holdings are w0, the last weights drifted by returns. Costs are paid out of
//! wealth, which leaves the share c invested in the new weights w:
//!
//! `c + Σ κ_i |c·w_i − w0_i| = 1`, `net = c·(1 + w·r) − 1`, `turnover = Σ |w_i − w0_i|`.

use std::ops::Range;

use super::cost::{Leg, Settlement, Tariff, settle};
use super::{Between, Initial, Job, Universe, column_names};
use crate::model::{Trading, ZERO_WEIGHT};
use crate::store::Holding;

/// A share of wealth this small is a total loss but for rounding.
const RUIN: f64 = 1e-12;

/// The greatest rate that a model is shown for a schedule, whose fees may exceed a small trade.
const GREATEST_RATE: f64 = 0.5;

/// One job's wealth and holdings.
pub struct Ledger<'a> {
    universe: Universe<'a>,
    tariff: Tariff,
    /// Shares of wealth, in the order of the columns. What they leave of 1 is cash.
    holdings: Vec<Holding>,
    wealth: f64,
    pub bankrupt: bool,
    /// How often a held asset's return was missing.
    pub missing_held: u32,
}

/// A move from the holdings to new weights.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trade {
    pub settlement: Settlement,
    pub turnover: f64,
}

/// One period's line in the ledger.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    pub row: usize,
    pub gross: f64,
    pub net: f64,
    /// The rebalance that opens the period, if there is one.
    pub trade: Option<Trade>,
}

impl Trade {
    const NONE: Self = Self {
        settlement: Settlement {
            invested: 1.0,
            cost: 0.0,
        },
        turnover: 0.0,
    };

    /// The return on the wealth before the trade, if the new weights earn `gross`.
    pub fn net(&self, gross: f64) -> f64 {
        self.settlement.invested * gross - self.settlement.cost
    }
}

impl<'a> Ledger<'a> {
    /// The job before its first trade. Without `costs`, trading is free.
    pub fn open(job: &'a Job, costs: bool) -> Self {
        let universe = job.universe();
        let shares: Vec<(usize, f64)> = match &*job.initial {
            Initial::Cash => Vec::new(),
            Initial::Weights(weights) if !universe.index_only => {
                let shares = weights.resolve(&job.dataset.assets, 0.0).into_iter();
                shares.enumerate().filter(|&(_, w)| w != 0.0).collect()
            }
            // One who starts invested and follows the index starts in the index.
            Initial::EqualWeight | Initial::Weights(_) => {
                let columns = universe.eligible(job.training_rows(0));
                let share = 1.0 / columns.len() as f64;
                columns.into_iter().map(|column| (column, share)).collect()
            }
        };
        let holding = |(column, weight)| Holding {
            asset: column as u32,
            weight,
        };
        Self {
            universe,
            tariff: if costs {
                Tariff::new(&job.cost, &column_names(&job.dataset))
            } else {
                Tariff::free()
            },
            holdings: shares.into_iter().map(holding).collect(),
            wealth: job.cost.capital,
            bankrupt: false,
            missing_held: 0,
        }
    }

    /// The holdings as weights that sum to 1; none for cash.
    pub fn weights(&self) -> Vec<Holding> {
        let invested: f64 = self.holdings.iter().map(|held| held.weight).sum();
        if invested < ZERO_WEIGHT {
            return Vec::new();
        }
        let scale = |held: &Holding| Holding {
            weight: held.weight / invested,
            ..*held
        };
        self.holdings.iter().map(scale).collect()
    }

    /// The holdings and costs as a model of the assets in `columns` sees them. A schedule becomes
    /// its average rate on a trade of one of `positions` equal parts of the wealth.
    pub fn trading(&self, columns: &[usize], positions: usize) -> Trading {
        let rates = |sign: f64| {
            let rate = |&column: &usize| {
                if self.tariff.proportional {
                    return self.tariff.average_rate(column, sign, 1.0);
                }
                let trade = sign / positions as f64;
                let rate = self.tariff.average_rate(column, trade, self.wealth);
                rate.min(GREATEST_RATE)
            };
            columns.iter().map(rate).collect()
        };
        let mut trading = Trading {
            holdings: vec![0.0; columns.len()],
            buy_rate: rates(1.0),
            sell_rate: rates(-1.0),
            exit_cost: 0.0,
        };
        for held in &self.holdings {
            let column = held.asset as usize;
            match columns.binary_search(&column) {
                Ok(at) => trading.holdings[at] = held.weight,
                Err(_) => trading.exit_cost += self.tariff.cost(column, -held.weight, self.wealth),
            }
        }
        trading
    }

    /// What moving to `weights` would take. Costs that cannot be paid take everything.
    pub fn quote(&self, weights: &[Holding]) -> Trade {
        let legs = legs(&self.holdings, weights);
        let trades = legs.iter().map(|leg| (leg.weight - leg.held).abs());
        let ruin = Settlement {
            invested: 0.0,
            cost: 1.0,
        };
        Trade {
            settlement: settle(&self.tariff, &legs, self.wealth).unwrap_or(ruin),
            turnover: (trades.filter(|&trade| trade >= ZERO_WEIGHT)).fold(0.0, |sum, x| sum + x),
        }
    }

    /// Trades to `weights`, or keeps the holdings if there are none, and holds over `rows` or until
    /// the wealth is gone.
    pub fn hold(&mut self, weights: &[Holding], rows: Range<usize>, between: Between) -> Vec<Line> {
        let kept =
            (weights.is_empty() && between == Between::FixedMix).then(|| self.holdings.clone());
        let mut lines = Vec::with_capacity(rows.len());
        for row in rows {
            let target = match &kept {
                Some(kept) if !lines.is_empty() => kept,
                _ => weights,
            };
            let rebalances = lines.is_empty() || between == Between::FixedMix;
            let trade = rebalances.then(|| self.trade(target));
            lines.push(self.earn(row, trade));
            if self.bankrupt {
                break;
            }
        }
        lines
    }

    fn trade(&mut self, weights: &[Holding]) -> Trade {
        if weights.is_empty() {
            return Trade::NONE;
        }
        let trade = self.quote(weights);
        self.holdings.clear();
        self.holdings.extend_from_slice(weights);
        trade
    }

    fn earn(&mut self, row: usize, trade: Option<Trade>) -> Line {
        let opening = trade.unwrap_or(Trade::NONE);
        let mut gross = 0.0;
        for held in &mut self.holdings {
            let r = self.universe.column(held.asset as usize)[row];
            if r.is_nan() {
                self.missing_held += 1;
            } else {
                gross += held.weight * r;
                held.weight *= 1.0 + r;
            }
        }
        let mut net = opening.net(gross);
        self.bankrupt = 1.0 + net <= RUIN;
        if self.bankrupt {
            net = net.min(-1.0);
            self.holdings.clear();
        }
        let scale = opening.settlement.invested / (1.0 + net);
        self.holdings.retain_mut(|held| {
            held.weight *= scale;
            held.weight != 0.0
        });
        self.wealth *= 1.0 + net;
        Line {
            row,
            gross,
            net,
            trade,
        }
    }
}

/// Pairs two portfolios, each in the order of the columns.
pub(super) fn legs(before: &[Holding], after: &[Holding]) -> Vec<Leg> {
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
