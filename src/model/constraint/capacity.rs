//! The weight that the caps, the floors and `max_assets` let a portfolio hold, whatever the returns.
//!
//! Each test is a necessary condition, so a problem with a solution is never refused. What they
//! miss, `exact` reports as `infeasible`.

use crate::key::Refusal;
use crate::model::Constraints;

/// The referee's tolerance: three assets capped at 0.333333333 do fill the budget.
pub const SLACK: f64 = 1e-8;

pub struct Capacity<'a> {
    pub limits: &'a Constraints,
    /// Those whose bounds allow a weight, greatest cap first.
    holdable: Vec<usize>,
}

pub fn refuse(key: &'static str, cause: String, remedy: impl Into<String>) -> Result<(), Refusal> {
    Err(Refusal::new(key, cause, remedy))
}

/// A sum as a message shows it, without its rounding error.
pub fn shown(sum: f64) -> f64 {
    (sum * 1e9).round() / 1e9 + 0.0
}

impl<'a> Capacity<'a> {
    pub fn new(limits: &'a Constraints) -> Self {
        let (floor, cap) = (&limits.min_weight, &limits.max_weight);
        let is_holdable = |&i: &usize| cap[i] > 0.0 && floor[i] <= cap[i] + SLACK;
        let mut holdable: Vec<usize> = (0..cap.len()).filter(is_holdable).collect();
        holdable.sort_by(|&i, &j| cap[j].total_cmp(&cap[i]));
        Self { limits, holdable }
    }

    /// The greatest summed weight of the assets in `group`, or of those outside it.
    pub fn reach(&self, group: &[usize], inside: bool) -> f64 {
        let chosen = self.holdable.iter();
        let chosen = chosen.filter(|i| group.binary_search(i).is_ok() == inside);
        let caps = chosen.map(|&i| self.limits.max_weight[i]);
        caps.take(self.limits.max_assets).sum()
    }

    /// The fewest assets whose caps fill the budget; one more than there are if none do.
    fn needed(&self) -> usize {
        let mut reach = 0.0;
        let falls_short = |&&i: &&usize| {
            reach += self.limits.max_weight[i];
            reach < 1.0 - SLACK
        };
        1 + self.holdable.iter().take_while(falls_short).count()
    }

    /// The fewest assets that must be held, and the least sum of their weights.
    pub fn least_on_floors(&self) -> (usize, f64) {
        let (limits, needed) = (self.limits, self.needed());
        let fewest = needed.max(limits.min_assets);
        // A short sale can pay for the floors, if `max_assets` allows one.
        if limits.allow_short && needed < limits.max_assets {
            return (fewest, f64::NEG_INFINITY);
        }
        let mut floors = Vec::from_iter(self.holdable.iter().map(|&i| limits.min_weight[i]));
        floors.sort_by(f64::total_cmp);
        (fewest, floors.iter().take(fewest).sum())
    }

    pub fn check_budget(&self) -> Result<(), Refusal> {
        let (limits, available) = (self.limits, self.holdable.len());
        if available == 0 {
            let cause = "no asset can be held: `max_weight` is zero or below `min_weight`".into();
            return refuse(
                "max_weight",
                cause,
                "raise `max_weight` or lower `min_weight`",
            );
        }
        if limits.min_assets > available {
            let least = limits.min_assets;
            let cause = format!("min_assets = {least}, but only {available} assets can be held");
            return refuse("min_assets", cause, "lower `min_assets`");
        }
        let caps = self.holdable.iter().map(|&i| limits.max_weight[i]);
        let caps: Vec<f64> = caps.collect();
        let needed = self.needed();
        let most = limits.max_assets.min(available);
        if needed > most {
            let capped = if caps[0] == caps[most - 1] {
                format!("at {} each", caps[0])
            } else {
                format!("at {} in all", shown(caps[..most].iter().sum()))
            };
            let enough = (1e4 / most as f64).ceil() / 1e4;
            let remedy = if needed <= available {
                format!("raise max_assets to {needed} or max_weight to {enough}")
            } else {
                format!("raise max_weight to {enough}")
            };
            let cause = format!("{most} assets capped {capped} cannot reach a budget of 1");
            return refuse("max_weight", cause, remedy);
        }
        let (fewest, least) = self.least_on_floors();
        if least > 1.0 + SLACK {
            let (why, remedy) = match fewest {
                1 => ("the budget", "weights are decimals, so 5% is 0.05"),
                _ if fewest == limits.min_assets => {
                    ("`min_assets`", "lower `min_weight` or `min_assets`")
                }
                _ => ("`max_weight`", "lower `min_weight` or raise `max_weight`"),
            };
            let least = shown(least);
            let cause = format!(
                "{why} needs {fewest} of the assets, and at `min_weight` that takes {least}, more than the budget of 1"
            );
            return refuse("min_weight", cause, remedy);
        }
        Ok(())
    }
}
