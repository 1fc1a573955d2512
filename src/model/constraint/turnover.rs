//! `Σ|w − w0| ≤ max_turnover`, with the sales of assets that can no longer be chosen (Schreiner,
//! 1980). A first purchase from cash is free of it.

use crate::estimate::Sample;
use crate::key::{Fault, Key, LARGE, Shape, axis};
use crate::model::constraint::capacity::{SLACK, shown};
use crate::model::interface::{Constraint, Reading, Row};
use crate::model::{Model, Problem, ProblemError, Tolerance, Trading, Violation};

pub struct MaxTurnover;

const KEY: &str = "max_turnover";

impl Constraint for MaxTurnover {
    type Stated = Option<f64>;
    /// What the forced sales leave of it.
    type Posed = Option<f64>;
    const READS_HOLDINGS: bool = true;
    const EXAMPLE: &str = "max_turnover = 0.9";

    fn keys() -> Vec<Key> {
        vec![axis(Shape::Number(0.0, LARGE)).named(
            KEY,
            "the most that purchases and sales may add up to at one step, as a decimal",
        )]
    }

    fn validate(model: &mut Model, reading: &mut Reading) -> Result<(), Fault> {
        if !model.allow_short && model.max_turnover > Some(2.0) {
            let cause = "a `max_turnover` above 2 never binds without short sales";
            reading.warn(KEY, cause, "it is a decimal, so 20% is 0.2");
        }
        Ok(())
    }

    fn pose(&most: &Option<f64>, _: &[String]) -> Option<f64> {
        most
    }

    fn settle(
        posed: &mut Option<f64>,
        _: &Model,
        _: &Sample,
        trading: &Trading,
    ) -> Result<(), ProblemError> {
        let is_invested =
            |_: &f64| trading.exit_weight > 0.0 || trading.holdings.iter().any(|&w| w != 0.0);
        *posed = posed
            .filter(is_invested)
            .map(|most| most - trading.exit_weight);
        Ok(())
    }

    /// The smallest holdings beyond `max_assets` must be sold, and all that is not invested spent.
    fn why_impossible(posed: &Option<f64>, problem: &Problem) -> Option<String> {
        let (left, trading, most) = ((*posed)?, &problem.trading, problem.constraints.max_assets);
        let mut sizes = Vec::from_iter(
            trading
                .holdings
                .iter()
                .map(|w| w.abs())
                .filter(|&w| w > 0.0),
        );
        sizes.sort_by(f64::total_cmp);
        let sold: f64 = sizes[..sizes.len().saturating_sub(most)].iter().sum();
        let rates = trading.buy_rate.iter().chain(&trading.sell_rate);
        let costs = trading.exit_cost + left * rates.copied().fold(0.0, f64::max);
        let unspent =
            1.0 - trading.holdings.iter().sum::<f64>() - f64::from(problem.cost_aware) * costs;
        let proceeds = if trading.holdings.iter().all(|&w| w >= 0.0) {
            sold
        } else {
            -sold
        };
        let needed = sold + (unspent + proceeds).max(0.0);
        (needed > left + SLACK).then(|| {
            let [needed, stated] = [needed, left].map(|turnover| shown(turnover + trading.exit_weight));
            let needed = (needed * 1e4).ceil() / 1e4;
            match sold > 0.0 {
                true => format!("going from {} holdings to max_assets = {most} takes a turnover of at least {needed}, above {KEY} = {stated}; raise either, or start from `initial = \"cash\"`", sizes.len()),
                false => format!("selling the assets that are gone and investing the cash takes a turnover of at least {needed}, above {KEY} = {stated}; raise it"),
            }
        })
    }

    fn check(
        posed: &Option<f64>,
        problem: &Problem,
        w: &[f64],
        tolerance: Tolerance,
    ) -> Result<(), Violation> {
        let (turnover, forced) = (problem.trading.turnover(w), problem.trading.exit_weight);
        match posed.filter(|left| turnover > left + tolerance.on_sum(w.iter().map(|_| 1.0))) {
            Some(left) => Err(Violation(format!(
                "the turnover {} is above {KEY} = {}",
                turnover + forced,
                shown(left + forced)
            ))),
            None => Ok(()),
        }
    }

    fn rows(posed: &Option<f64>, _: &Problem) -> Vec<Row> {
        Vec::from_iter(posed.map(Row::Trades))
    }
}
