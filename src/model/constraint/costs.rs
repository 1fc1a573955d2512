//! Whether the floors leave enough of the budget to pay for the first purchase.

use super::capacity::{Capacity, SLACK, refuse, shown};
use super::groups;
use crate::key::Refusal;
use crate::model::Constraints;

impl Constraints {
    /// Floors that leave too little of the budget to buy the portfolio at `rate`.
    pub fn check_floors_with_costs(&self, rate: f64) -> Result<(), Refusal> {
        let capacity = Capacity::new(self);
        let floors = [
            ("min_weight", "`min_weight`", capacity.least_on_floors().1),
            ("groups", "the groups' `min`", groups::least_sum(&capacity)),
        ];
        let is_tight = |floor: &(_, _, f64)| floor.2 * (1.0 + rate) > 1.0 + SLACK;
        let Some((key, floor, least)) = floors.into_iter().find(is_tight) else {
            return Ok(());
        };
        let cause = format!(
            "{floor} takes {} of the budget of 1, which leaves too little to pay trading costs of {} bps",
            shown(least),
            shown(1e4 * rate)
        );
        let remedy = format!(
            "lower {floor}, or set `cost_aware = false` and the ledger will still charge the costs"
        );
        refuse(key, cause, remedy)
    }
}
