//! What trading costs, as an experiment states it (Guijarro 2018, section 2.5).

use serde::Serialize;

use crate::model::PerAsset;

/// One cost level of the grid: a `bps` value or a named schedule.
#[derive(Clone, Debug, PartialEq)]
pub struct CostLevel {
    pub label: String,
    /// The wealth before the first trade, in the currency of the charges. It then follows the net
    /// returns. Proportional charges do not depend on it.
    pub capital: f64,
    /// They add up. A tax is one more charge, and different rates for buying and selling are two.
    pub charges: Vec<Charge>,
    /// A yearly rate on the value of each short position.
    pub borrow_bps: PerAsset,
    /// A field of the dataset in basis points, which is added to the rate of each trade.
    pub bps_field: Option<String>,
}

/// A fee on each trade in one asset.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Charge {
    pub side: Side,
    /// In rising order of `up_to`. The tier that holds the amount traded prices all of it.
    pub tiers: Vec<Tier>,
}

/// The trades that a charge applies to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub enum Side {
    #[default]
    Both,
    Buy,
    Sell,
}

/// A trade of amount v costs `max(minimum, fixed + v·bps/10⁴)`. What a table leaves out is zero.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Tier {
    /// The greatest amount in the tier. The last tier has none.
    pub up_to: Option<f64>,
    pub bps: PerAsset,
    /// May be negative, as an allowance.
    pub fixed: PerAsset,
    pub minimum: PerAsset,
}

impl CostLevel {
    /// One rate on each unit bought or sold, labelled like `10bps`.
    pub fn from_bps(bps: f64) -> Self {
        Self::proportional(format!("{bps}bps"), PerAsset::uniform(bps))
    }

    /// A rate for each asset on each unit bought or sold.
    pub fn proportional(label: String, bps: PerAsset) -> Self {
        let tier = Tier {
            bps,
            ..Tier::default()
        };
        Self {
            label,
            capital: 1.0,
            charges: vec![Charge {
                side: Side::Both,
                tiers: vec![tier],
            }],
            borrow_bps: PerAsset::default(),
            bps_field: None,
        }
    }

    /// Whether a short position costs anything to hold.
    pub fn borrows(&self) -> bool {
        !is_zero(&self.borrow_bps)
    }

    fn tiers(&self) -> impl Iterator<Item = &Tier> {
        self.charges.iter().flat_map(|charge| &charge.tiers)
    }

    /// Whether cost is a rate times the amount, so that a cost-aware model sees it exactly.
    pub fn is_proportional(&self) -> bool {
        self.tiers()
            .all(|tier| tier.up_to.is_none() && is_zero(&tier.fixed) && is_zero(&tier.minimum))
    }

    /// Whether no trade costs anything.
    pub fn is_free(&self) -> bool {
        self.bps_field.is_none()
            && self
                .tiers()
                .all(|tier| is_zero(&tier.bps) && is_zero(&tier.fixed) && is_zero(&tier.minimum))
    }

    /// The `cost_bps` of the results: the rate, where one rate covers every trade and nothing else is charged.
    pub fn bps(&self) -> Option<f64> {
        if !self.is_proportional()
            || self.borrows()
            || self.bps_field.is_some()
            || self.tiers().any(|tier| !tier.bps.named.is_empty())
        {
            return None;
        }
        let rate = |other: Side| {
            let charges = self.charges.iter().filter(|charge| charge.side != other);
            let tiers = charges.flat_map(|charge| &charge.tiers);
            tiers.fold(0.0, |sum, tier| sum + tier.bps.default.unwrap_or(0.0))
        };
        Some(rate(Side::Sell)).filter(|&buying| buying == rate(Side::Buy))
    }
}

fn is_zero(amount: &PerAsset) -> bool {
    let mut values = amount.default.iter().chain(amount.named.values());
    values.all(|&value| value == 0.0)
}
