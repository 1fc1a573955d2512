//! What a step adds to its job to make one problem, so that `certify` can pose it again.

use serde::{Deserialize, Serialize};

use crate::model::Trading;

/// All that the job and the step's number do not settle. It is cached, and is in no table.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Posing {
    /// The one that `select` chose.
    pub candidate: usize,
    /// The one that cross-validation chose.
    pub trade_penalty: Option<f64>,
    /// Forced trades may have raised it.
    pub max_turnover: Option<f64>,
    /// None where the problem is the same from any holdings.
    pub trading: Option<PackedTrading>,
}

/// A [`Trading`] as runs of equal numbers: few assets are held, and most have one rate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PackedTrading {
    lists: [Vec<(f64, usize)>; 3],
    exit_cost: f64,
    exit_weight: f64,
}

impl PackedTrading {
    pub fn new(trading: &Trading) -> Self {
        let runs = |list: &Vec<f64>| {
            let runs = list.chunk_by(|a, b| a == b);
            runs.map(|run| (run[0], run.len())).collect()
        };
        Self {
            lists: [&trading.holdings, &trading.buy_rate, &trading.sell_rate].map(runs),
            exit_cost: trading.exit_cost,
            exit_weight: trading.exit_weight,
        }
    }

    pub fn unpack(&self) -> Trading {
        let repeated = |&(value, count): &(f64, usize)| std::iter::repeat_n(value, count);
        let [holdings, buy_rate, sell_rate] =
            (self.lists.each_ref()).map(|runs| runs.iter().flat_map(repeated).collect());
        Trading {
            holdings,
            buy_rate,
            sell_rate,
            exit_cost: self.exit_cost,
            exit_weight: self.exit_weight,
        }
    }
}
