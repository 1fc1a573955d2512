//! The best objective of a solve, against its evaluations and its time.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::model::Score;

/// The gap within which a solver's own figure for an objective is the referee's.
const SAME: f64 = 1e-9;
/// The gap by which a plug-in's trace may beat its answer, whose weights may have been rounded.
const AS_PRINTED: f64 = 1e-3;

/// A portfolio better than all that a solve had before.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Improvement {
    pub evaluations: u64,
    /// From the start of the solve.
    pub seconds: f64,
    /// In the model's own terms.
    pub objective: f64,
}

/// Records improvements. One that is off reads no clock and allocates nothing.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    started: Option<Instant>,
    maximises: bool,
    rows: Vec<Improvement>,
}

impl Trace {
    pub fn new(is_on: bool, maximises: bool) -> Self {
        Self {
            started: is_on.then(Instant::now),
            maximises,
            rows: Vec::new(),
        }
    }

    #[inline]
    pub fn is_on(&self) -> bool {
        self.started.is_some()
    }

    /// Records the objective of a feasible portfolio, if it is the best so far.
    #[inline]
    pub fn note(&mut self, evaluations: u64, objective: f64) {
        let Some(started) = self.started else { return };
        let is_better = |last: &Improvement| beats(self.maximises, objective, last.objective);
        if objective.is_finite() && self.rows.last().is_none_or(is_better) {
            self.rows.push(Improvement {
                evaluations,
                seconds: started.elapsed().as_secs_f64(),
                objective,
            });
        }
    }

    pub fn finish(self) -> Vec<Improvement> {
        self.rows
    }
}

fn beats(maximises: bool, one: f64, other: f64) -> bool {
    if maximises { one > other } else { one < other }
}

/// Why a plug-in's trace cannot be that of the portfolio which it returned, if it cannot.
pub(super) fn fault(trace: &[Improvement], score: &Score, maximises: bool) -> Option<String> {
    let last = trace.last()?;
    let Some(objective) = score.objective else {
        return Some("the model has no objective to trace".into());
    };
    for (index, row) in trace.iter().enumerate() {
        let before = trace[index.saturating_sub(1)];
        let fault = if !(row.objective.is_finite() && row.seconds.is_finite()) {
            "has a number that is not finite"
        } else if row.seconds < before.seconds.max(0.0) || row.evaluations < before.evaluations {
            "goes back in evaluations or in seconds; count both from the start of the solve"
        } else if beats(maximises, before.objective, row.objective) {
            "is worse than the one before; give the best objective so far"
        } else {
            continue;
        };
        return Some(format!("its row {} {fault}", index + 1));
    }
    let is_apart = score.gap(last.objective) > Some(AS_PRINTED);
    (is_apart && beats(maximises, last.objective, objective)).then(|| {
        format!(
            "it ends at {:e}, but the weights score {objective:e}; trace the model's objective, and return the best weights",
            last.objective
        )
    })
}

/// The message of a solve whose trace has this fault, with any that it had.
pub fn left_out(fault: &str, message: Option<String>) -> String {
    let rest = message.map_or(String::new(), |message| format!(". {message}"));
    format!("the trace is left out: {fault}{rest}")
}

/// Keeps the rows that improve, up to the first that reaches the referee's objective, which that
/// row is given. So no trace claims more than the portfolio that was returned.
pub(super) fn settle(trace: &mut Vec<Improvement>, score: &Score, maximises: bool) {
    let Some(objective) = score.objective else {
        return trace.clear();
    };
    for row in trace.iter_mut() {
        if beats(maximises, row.objective, objective) || score.gap(row.objective) <= Some(SAME) {
            row.objective = objective;
        }
    }
    trace.dedup_by_key(|row| row.objective);
}
