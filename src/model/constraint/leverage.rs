//! `Σ|w| ≤ max_leverage`; 1.6 is a 130/30 fund (Fan, Zhang and Yu, 2012).

use crate::key::{Fault, Key, LARGE, Shape, axis};
use crate::model::interface::{Constraint, Reading, Row};
use crate::model::{Model, Problem, Tolerance, Violation};

pub struct MaxLeverage;

const KEY: &str = "max_leverage";

impl Constraint for MaxLeverage {
    type Stated = Option<f64>;
    type Posed = Option<f64>;
    const READS_HOLDINGS: bool = false;
    const EXAMPLE: &str = "max_leverage = 1.1\nallow_short = true";

    fn keys() -> Vec<Key> {
        vec![axis(Shape::Number(-LARGE, LARGE)).named(
            KEY,
            "the greatest sum of absolute weights; 1.6 is a 130/30 fund",
        )]
    }

    fn validate(model: &mut Model, reading: &mut Reading) -> Result<(), Fault> {
        match model.max_leverage {
            Some(most) if most < 1.0 => {
                let cause = format!("weights that sum to 1 cannot have a leverage of {most}");
                reading.refuse(
                    KEY,
                    cause,
                    "give 1 plus twice the short positions, so 1.6 for a 130/30 fund",
                )?;
            }
            Some(_) if !model.allow_short => {
                reading.warn(
                    KEY,
                    "`max_leverage` never binds without short sales",
                    "add `allow_short = true`, or remove it",
                );
            }
            _ => {}
        }
        Ok(())
    }

    fn pose(&most: &Option<f64>, _: &[String]) -> Option<f64> {
        most
    }

    fn check(
        posed: &Option<f64>,
        _: &Problem,
        w: &[f64],
        tolerance: Tolerance,
    ) -> Result<(), Violation> {
        let leverage: f64 = w.iter().map(|w| w.abs()).sum();
        match posed.filter(|most| leverage > most + tolerance.on_sum(w.iter().map(|_| 1.0))) {
            Some(most) => Err(Violation(format!(
                "the leverage {leverage} is above {KEY} = {most}"
            ))),
            None => Ok(()),
        }
    }

    fn rows(posed: &Option<f64>, problem: &Problem) -> Vec<Row> {
        Vec::from_iter(
            posed
                .filter(|_| problem.constraints.allow_short)
                .map(Row::Sizes),
        )
    }
}
