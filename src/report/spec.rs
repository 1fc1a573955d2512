//! `[report]`.

use serde::Serialize;

use super::analysis::metric;
use crate::key::{LARGE, Shape, key, keys, list};

/// The cost at which a method falls to its baseline, which has a table but no column.
pub const BREAK_EVEN: &str = "break_even";

keys! {
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct ReportSpec {
        /// the metrics that the tables show, in this order; default all. Every one is stored either way
        pub metrics: Option<Vec<String>> => key(list(choices())),
        /// whether a table shows run times, which differ from run to run; default false
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        pub run_times: bool => key(Shape::Flag),
        /// dates that each open a subperiod, which gets tables and tests of its own
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub subperiods: Vec<String> => key(list(Shape::Label)),
        /// the values of γ for a table of certainty equivalents of excess returns
        #[serde(skip_serializing_if = "Vec::is_empty")]
        pub risk_aversion: Vec<f64> => key(list(Shape::Number(0.0, LARGE))),
    }
}

fn choices() -> Shape {
    Shape::Choice(
        metric::all()
            .map(|metric| metric.key)
            .chain([BREAK_EVEN])
            .collect(),
    )
}
