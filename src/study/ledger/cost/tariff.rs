//! A cost level resolved against the assets of one dataset.

use crate::model::{PerAsset, ZERO_WEIGHT};
use crate::study::plan::{CostLevel, Side};

/// An amount within this share of wealth of a tier's edge is on the edge, not rounded past it.
const EDGE: f64 = 1e-13;

/// Prices trades. An asset is an index among the names it was built on. Trades and costs are signed
/// shares of `wealth`.
#[derive(Debug)]
pub struct Tariff {
    charges: Vec<(Side, Vec<Band>)>,
    /// A further rate for each asset, from `bps_field`; empty if there is none.
    pub spreads: Vec<f64>,
    /// Whether a cost is a rate times the trade.
    pub proportional: bool,
}

/// One tier, with an entry for each asset.
#[derive(Debug)]
struct Band {
    up_to: f64,
    rate: Vec<f64>,
    fixed: Vec<f64>,
    minimum: Vec<f64>,
}

/// The cost near one trade: `constant + rate·trade`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Piece {
    pub constant: f64,
    pub rate: f64,
}

impl Tariff {
    pub fn new(level: &CostLevel, assets: &[String]) -> Self {
        let resolve = |amount: &PerAsset| amount.resolve(assets, 0.0);
        let charges = level.charges.iter().map(|charge| {
            let bands = charge.tiers.iter().map(|tier| Band {
                up_to: tier.up_to.unwrap_or(f64::INFINITY),
                rate: resolve(&tier.bps).iter().map(|bps| bps / 1e4).collect(),
                fixed: resolve(&tier.fixed),
                minimum: resolve(&tier.minimum),
            });
            (charge.side, bands.collect())
        });
        Self {
            charges: charges.collect(),
            spreads: Vec::new(),
            proportional: level.is_proportional(),
        }
    }

    pub fn cost(&self, asset: usize, trade: f64, wealth: f64) -> f64 {
        let piece = self.piece(asset, trade, wealth);
        piece.constant + piece.rate * trade
    }

    /// The linear piece that holds `trade`. A trade the size of rounding is none, and is free.
    pub fn piece(&self, asset: usize, trade: f64, wealth: f64) -> Piece {
        let mut piece = Piece::default();
        if trade.abs() < ZERO_WEIGHT {
            return piece;
        }
        if let Some(spread) = self.spreads.get(asset) {
            piece.rate = spread * trade.signum();
        }
        let amount = trade.abs() * wealth;
        for bands in self.charges_on(trade) {
            let holds = |band: &&Band| amount <= band.up_to + EDGE * wealth;
            let Some(band) = bands.iter().find(holds).or(bands.last()) else {
                continue;
            };
            let (rate, fixed, minimum) = (band.rate[asset], band.fixed[asset], band.minimum[asset]);
            if fixed + rate * amount < minimum {
                piece.constant += minimum / wealth;
            } else {
                piece.constant += fixed / wealth;
                piece.rate += rate * trade.signum();
            }
        }
        piece
    }

    /// The cost of each unit of `trade`, with what is fixed spread over it.
    pub fn average_rate(&self, asset: usize, trade: f64, wealth: f64) -> f64 {
        let piece = self.piece(asset, trade, wealth);
        piece.constant / trade.abs() + piece.rate.abs()
    }

    /// The trades in `asset` at which its cost may jump or bend.
    pub fn edges(&self, asset: usize, wealth: f64) -> Vec<f64> {
        let mut edges = vec![0.0];
        for sign in [1.0, -1.0] {
            for band in self.charges_on(sign).flatten() {
                let bend = (band.minimum[asset] - band.fixed[asset]) / band.rate[asset];
                let amounts = [band.up_to, bend].into_iter();
                let real = amounts.filter(|&amount| amount > 0.0 && amount.is_finite());
                edges.extend(real.map(|amount| sign * amount / wealth));
            }
        }
        edges
    }

    fn charges_on(&self, trade: f64) -> impl Iterator<Item = &Vec<Band>> {
        let other = if trade > 0.0 { Side::Sell } else { Side::Buy };
        let charges = self.charges.iter().filter(move |(side, _)| *side != other);
        charges.map(|(_, bands)| bands)
    }
}
