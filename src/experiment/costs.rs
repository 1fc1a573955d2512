//! `[costs]`: levels in basis points, and schedules of fees.

use std::sync::Arc;

use super::file::{Grid, Labels};
use crate::key::{Fault, Key, Node, Warnings};
use crate::study::{Charge, CostLevel, Side, Tier};

/// Rates that are all below this many basis points were more likely meant as decimals.
const LEAST_LIKELY_BPS: f64 = 0.05;

/// The cost levels, counted but not yet read.
pub struct Grids<'a> {
    rates: Grid<'a>,
    schedules: Vec<Grid<'a>>,
}

impl<'a> Grids<'a> {
    pub fn new(costs: &'a Node, keys: &[Key]) -> Result<Self, Fault> {
        Ok(Self {
            rates: Grid::new(costs, keys)?,
            schedules: Grid::each(costs, "schedules", Key::under(keys, "schedules"))?,
        })
    }

    /// The default of 0 bps stands only where nothing else is stated.
    fn has_rates(&self) -> bool {
        self.rates.table.has("bps") || self.schedules.is_empty()
    }

    pub fn size(&self) -> usize {
        let rates = if self.has_rates() {
            self.rates.size()
        } else {
            0
        };
        Grid::total(&self.schedules).saturating_add(rates)
    }

    pub fn read(&self, warnings: &mut Warnings) -> Result<Vec<Arc<CostLevel>>, Fault> {
        let costs = self.rates.table;
        if let Some(capital) = costs.get("capital").filter(|_| self.schedules.is_empty()) {
            let cause = "`capital` has no effect on costs in `bps` alone";
            return Err(capital.fault(cause, "remove it, or add [[costs.schedules]]"));
        }
        let mut levels = Vec::new();
        let (mut tables, mut highest) = (0, 0.0);
        for variant in self.rates.variants().filter(|_| self.has_rates()) {
            let rates = variant.table.per_asset("bps").unwrap_or_default();
            highest = (rates.named.values().chain(&rates.default).copied()).fold(highest, f64::max);
            let level = if rates.named.is_empty() {
                CostLevel::from_bps(rates.default.unwrap_or(0.0))
            } else {
                tables += 1;
                let label = match tables {
                    1 => "by-asset".into(),
                    _ => format!("by-asset-{tables}"),
                };
                CostLevel::proportional(label, rates)
            };
            levels.push((level, variant.table.at("bps")));
        }
        if 0.0 < highest && highest < LEAST_LIKELY_BPS {
            let cause = format!("a cost of {highest} basis points is all but nothing");
            warnings.add(costs.at("bps"), cause, "a rate of 0.1% is bps = 10");
        }
        for grid in &self.schedules {
            let mut needs_capital = false;
            for variant in grid.variants() {
                let label = variant.label(variant.table.text("name").unwrap_or_default());
                let level = schedule(label, &variant.table, costs.number("capital"))?;
                needs_capital |= !level.is_proportional();
                levels.push((level, variant.table.at("name")));
            }
            if grid.table.has("capital") && !needs_capital {
                let cause = "`capital` has no effect on a schedule of rates alone";
                warnings.add(grid.table.at("capital"), cause, "remove it");
            }
        }
        let mut labels = Labels::of("cost levels");
        let claim = |(level, place): (CostLevel, _)| {
            labels.claim(&level.label, place)?;
            Ok(Arc::new(level))
        };
        levels.into_iter().map(claim).collect()
    }
}

fn schedule(label: String, table: &Node, capital: Option<f64>) -> Result<CostLevel, Fault> {
    let mut all = charges(table)?;
    for tax in table.list("taxes") {
        all.extend(charges(tax)?);
    }
    // The order of a sum must not depend on the order of the file.
    all.sort_by_cached_key(|charge| format!("{charge:?}"));
    let mut level = CostLevel {
        label,
        capital: 1.0,
        charges: all,
        borrow_bps: table.per_asset("borrow_bps").unwrap_or_default(),
        bps_field: table.text("bps_field").map(String::from),
    };
    if !level.is_proportional() {
        level.capital = table.number("capital").or(capital).ok_or_else(|| {
            let cause = "fees in money need `capital`, to turn them into shares of wealth";
            table.fault(cause, "add the starting wealth, such as capital = 100000")
        })?;
    }
    Ok(level)
}

/// One charge, or one for each side where their rates differ.
fn charges(table: &Node) -> Result<Vec<Charge>, Fault> {
    let exclusive = [
        (
            "tiers",
            &["bps", "buy_bps", "sell_bps", "fixed", "minimum"][..],
        ),
        ("buy_bps", &["bps", "side"]),
        ("sell_bps", &["bps", "side"]),
    ];
    for (key, others) in exclusive.into_iter().filter(|(key, _)| table.has(key)) {
        if let Some(other) = others.iter().find(|other| table.has(other)) {
            let cause = format!("`{other}` cannot stand beside `{key}`");
            let remedy = "state it in each tier, or as a further charge under `taxes`";
            return Err(Fault::new(table.at(other), cause, remedy));
        }
    }
    let flat = |side, rate| Charge {
        side,
        tiers: vec![tier(table, rate)],
    };
    if table.has("buy_bps") || table.has("sell_bps") {
        return Ok(vec![
            flat(Side::Buy, "buy_bps"),
            flat(Side::Sell, "sell_bps"),
        ]);
    }
    let side = match table.text("side") {
        Some("buy") => Side::Buy,
        Some("sell") => Side::Sell,
        _ => Side::Both,
    };
    if !table.list("tiers").is_empty() {
        let tiers = tiers(table.list("tiers"))?;
        Ok(vec![Charge { side, tiers }])
    } else if ["bps", "fixed", "minimum"].iter().any(|key| table.has(key)) {
        Ok(vec![flat(side, "bps")])
    } else if ["taxes", "borrow_bps", "bps_field"]
        .iter()
        .any(|key| table.has(key))
        && !table.has("side")
    {
        Ok(Vec::new())
    } else {
        Err(table.fault(
            "this charges nothing",
            "add `bps`, `fixed`, `minimum` or `tiers`",
        ))
    }
}

fn tiers(tables: &[Node]) -> Result<Vec<Tier>, Fault> {
    let mut floor = 0.0;
    for (index, table) in tables.iter().enumerate() {
        let is_last = index + 1 == tables.len();
        match table.number("up_to") {
            None if is_last => {}
            Some(up_to) if !is_last && up_to > floor => floor = up_to,
            _ => {
                let cause = "the tiers do not give every trade one price";
                let remedy = "give each a larger `up_to` than the one before, and the last none";
                return Err(Fault::new(table.at("up_to"), cause, remedy));
            }
        }
    }
    Ok(tables.iter().map(|table| tier(table, "bps")).collect())
}

fn tier(table: &Node, rate: &str) -> Tier {
    let amount = |key| table.per_asset(key).unwrap_or_default();
    Tier {
        up_to: table.number("up_to"),
        bps: amount(rate),
        fixed: amount("fixed"),
        minimum: amount("minimum"),
    }
}
