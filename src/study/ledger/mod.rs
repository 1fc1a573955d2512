//! The one ledger that turns every method's weights into net returns.
//!
//! Before a trade the holdings are w0, the last weights drifted by returns. Costs are paid out of
//! wealth, which leaves the share c invested in the new weights w:
//!
//! `c + Σ κ_i |c·w_i − w0_i| = 1`, `net = c·(1 + w·r) − 1`, `turnover = Σ |w_i − w0_i|`.
//!
//! Wealth that is in no position is cash, and earns the risk-free rate. The fee for borrowing short
//! positions comes off `net`, and is paid from all positions in proportion.
//!
//! Where a new listing takes over the column of a held asset, that holding moves to a column past
//! the dataset's. It has no price there, and is sold at the next trade like any other that has none.

mod claims;
mod cost;
mod order;
mod trade;

pub use self::claims::Booked;
use self::claims::Claims;
pub use self::cost::Tariff;
pub use self::order::Order;
use self::trade::{Desk, Traded, total, without_rounding};
pub use self::trade::{Trade, find, legs};
use super::plan::{Between, CostLevel, Initial, Job, Step, Universe, column_names};
use crate::data::{Listing, State};
use crate::model::Trading;
use crate::store::Holding;

/// A share of wealth this small is a total loss but for rounding.
const RUIN: f64 = 1e-12;

/// The greatest rate that a model is shown for a schedule, whose fees may exceed a small trade.
const GREATEST_RATE: f64 = 0.5;

/// One job's wealth and holdings.
pub struct Ledger<'a> {
    universe: Universe<'a>,
    tariff: Tariff,
    bps_field: Option<&'a str>,
    /// For each column, the fee per period on each unit sold short; empty if there is none.
    borrow_rates: Vec<f64>,
    /// Shares of wealth, in the order of the columns. What they leave of 1 is cash.
    holdings: Vec<Holding>,
    /// The cash of `initial`, until a method spends it. Buy-and-hold leaves it alone.
    reserve: f64,
    claims: Claims,
    wealth: f64,
    pub bankrupt: bool,
    /// How often a held asset had no price, other than on a closed day.
    pub missing_held: u32,
}

/// One period's line in the ledger.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    pub row: usize,
    pub gross: f64,
    pub net: f64,
    /// The share of wealth paid for short positions.
    pub borrowing: f64,
    /// The rebalance that opens the period, if there is one.
    pub trade: Option<Trade>,
}

/// One step in the ledger.
pub struct Held {
    /// The shares of wealth after its first trade.
    pub weights: Vec<Holding>,
    /// They end early if the wealth is gone.
    pub lines: Vec<Line>,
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
                let columns = universe.eligible(&job.window(0));
                let share = 1.0 / columns.len() as f64;
                columns.into_iter().map(|column| (column, share)).collect()
            }
        };
        let holding = |(column, weight)| Holding {
            asset: column as u32,
            weight,
        };
        let holdings: Vec<Holding> = shares.into_iter().map(holding).collect();
        let free = CostLevel::from_bps(0.0);
        let level = if costs { &*job.cost } else { &free };
        let mut names = column_names(&job.dataset);
        let periods = 0..job.dataset.periods();
        let is_relisted = |of: &Listing| of.is_relisted(periods.clone());
        if job.dataset.listings.iter().any(is_relisted) {
            names.extend_from_within(..);
        }
        let periods_per_year = job.dataset.periods_per_year.filter(|_| level.borrows());
        let borrow_rates = periods_per_year.map_or(Vec::new(), |periods| {
            let yearly = level.borrow_bps.resolve(&names, 0.0);
            yearly.iter().map(|bps| bps / 1e4 / periods).collect()
        });
        let mut ledger = Self {
            universe,
            bps_field: job.cost.bps_field.as_deref().filter(|_| costs),
            tariff: Tariff::new(level, &names),
            borrow_rates,
            reserve: match holdings.is_empty() {
                true => 0.0,
                false => without_rounding(1.0 - total(&holdings)),
            },
            holdings,
            claims: Claims::default(),
            wealth: job.cost.capital,
            bankrupt: false,
            missing_held: 0,
        };
        ledger.update_spreads(job.window(0).train.end);
        ledger
    }

    /// Takes the values of `bps_field` that are known after so many `rows`. A holding whose column
    /// has passed to a new listing keeps the last that it had.
    pub fn update_spreads(&mut self, rows: usize) {
        let (Some(field), width) = (self.bps_field, self.universe.width()) else {
            return;
        };
        self.tariff.spreads.resize(2 * width, 0.0);
        for (column, spread) in self.tariff.spreads[..width].iter_mut().enumerate() {
            *spread = self.universe.value(field, column, rows).unwrap_or(0.0) / 1e4;
        }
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
            exit_weight: 0.0,
        };
        for held in &self.holdings {
            let column = held.asset as usize;
            match columns.binary_search(&column) {
                Ok(at) => trading.holdings[at] = held.weight,
                Err(_) => {
                    trading.exit_cost += self.tariff.cost(column, -held.weight, self.wealth);
                    trading.exit_weight += held.weight.abs();
                }
            }
        }
        trading
    }

    /// The turnover of selling the holdings that `trading` leaves out, and of investing all the cash
    /// but that of `initial`. Zero for a first purchase.
    pub fn forced_turnover(&self, trading: &Trading) -> f64 {
        if self.holdings.is_empty() {
            return 0.0;
        }
        let cash = 1.0 - self.reserve - trading.holdings.iter().sum::<f64>();
        without_rounding(trading.exit_weight + cash.abs())
    }

    /// The moves that were booked after a sale, in the order of time.
    pub fn booked(&self) -> &[Booked] {
        &self.claims.booked
    }

    /// The fee for holding the short positions among `weights` for one period.
    pub fn borrowing(&self, weights: &[Holding]) -> f64 {
        let fee = |held: &Holding| {
            Some(self.borrow_rates.get(held.asset as usize)? * (-held.weight).max(0.0))
        };
        let fees = weights.iter().map_while(fee);
        fees.fold(0.0, |sum, fee| sum + fee)
    }

    /// What `order` would take in sample, where no time passes.
    pub fn quote(&self, order: Order) -> Option<Trade> {
        let desk = self.desk();
        let traded = match order {
            Order::Move { weights, kept } => desk.move_around(weights, kept),
            Order::Hold(weights) => desk.spread(Vec::new(), weights.to_vec(), self.reserve)?,
            Order::Keep => return None,
        };
        Some(traded.trade)
    }

    /// Carries out `order`, and holds to the end of the step or until the wealth is gone.
    pub fn hold(&mut self, order: Order, step: &Step, between: Between) -> Held {
        self.update_spreads(step.train.end);
        let opening = self.open_step(order, step);
        let weights = opening.weights.clone();
        let mix = match order {
            Order::Move { weights, .. } => weights,
            Order::Hold(_) | Order::Keep => &weights,
        };
        let mut lines = vec![self.earn(step.hold.start, Some(opening))];
        for row in step.hold.clone().skip(1) {
            if self.bankrupt {
                break;
            }
            let alive = |held: &Holding| {
                let listing = self.universe.listing(held.asset as usize);
                listing.is_quoted(row - 1) && !listing.is_relisted(step.hold.start..row)
            };
            let traded = (between == Between::FixedMix).then(|| self.desk().restore(mix, alive));
            lines.push(self.earn(row, traded));
        }
        Held { weights, lines }
    }

    fn desk(&self) -> Desk<'_> {
        Desk {
            holdings: &self.holdings,
            tariff: &self.tariff,
            wealth: self.wealth,
        }
    }

    fn open_step(&mut self, order: Order, step: &Step) -> Traded {
        let may_stay = |held: &Holding| {
            let listing = self.universe.listing(held.asset as usize);
            listing.is_quoted(step.hold.start - 1) && listing.is_member(step.train.end - 1)
        };
        let stay = || self.holdings.iter().copied().filter(may_stay).collect();
        match order {
            Order::Move { weights, kept } => {
                self.reserve = 0.0;
                self.desk().move_around(weights, kept)
            }
            Order::Keep => self.desk().keep(stay()),
            Order::Hold(first) => {
                let traded = self.desk().hold_on(stay(), first, self.reserve);
                // Cash too little to be worth its fees is not tried again at every step.
                self.reserve = traded.trade.cash();
                traded
            }
        }
    }

    /// Moves each holding out of a column in which a new listing begins in `row`.
    fn retire_the_relisted(&mut self, row: usize) {
        let (universe, mut moved) = (&self.universe, false);
        for held in &mut self.holdings {
            if (universe.listing(held.asset as usize)).is_relisted(row..row + 1) {
                let (column, spreads) = (held.asset as usize, &mut self.tariff.spreads);
                held.asset += universe.width() as u32;
                if !spreads.is_empty() {
                    spreads[held.asset as usize] = spreads[column];
                }
                moved = true;
            }
        }
        if moved {
            self.holdings.sort_by_key(|held| held.asset);
        }
    }

    fn earn(&mut self, row: usize, traded: Option<Traded>) -> Line {
        let trade = traded.as_ref().map(|traded| traded.trade);
        let (scale, cost, cash) = match traded {
            Some(traded) => {
                self.claims.note(&self.universe, &self.holdings, row);
                self.holdings = traded.weights;
                (traded.scale, traded.trade.cost, traded.trade.cash())
            }
            None => (1.0, 0.0, without_rounding(1.0 - total(&self.holdings))),
        };
        let rate = self.universe.dataset.risk_free[row];
        let other = cash * rate + self.claims.book(&self.universe, &self.holdings, scale, row);
        self.retire_the_relisted(row);
        let (mut gross, borrowing) = (0.0, scale * self.borrowing(&self.holdings));
        for held in &mut self.holdings {
            let column = held.asset as usize;
            let r = (self.universe.column(column).get(row)).map_or(f64::NAN, |&r| r);
            if !r.is_nan() {
                gross += held.weight * r;
                held.weight *= 1.0 + r;
            } else if self.universe.listing(column).state(row) != State::Closed {
                self.missing_held += 1;
            }
        }
        let mut net = scale * gross - cost;
        if other != 0.0 && cost < 1.0 {
            net += other;
            gross += other / (1.0 - cost);
        }
        let growth = 1.0 + net;
        net -= borrowing;
        self.bankrupt = 1.0 + net <= RUIN;
        if self.bankrupt {
            net = net.min(-1.0);
            self.holdings.clear();
        }
        let scale = scale / growth;
        self.holdings.retain_mut(|held| {
            held.weight *= scale;
            held.weight != 0.0
        });
        self.claims.follow_wealth(growth);
        self.reserve *= (1.0 + rate) / growth;
        self.wealth *= 1.0 + net;
        Line {
            row,
            gross,
            net,
            borrowing,
            trade,
        }
    }
}
