//! A solver that a program registers through the library.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use super::{
    Answer, EXTERNAL, Entry, Improvement, Options, Outcome, Seed, Setup, SolveError, Solver,
};
use crate::model::Problem;

type Function =
    dyn Fn(&Problem, &Options, Seed, &Reports) -> Result<Vec<f64>, String> + Send + Sync;

/// What a plug-in says of its progress in one solve.
pub type Reports = Mutex<Vec<Improvement>>;

/// From a problem to weights that sum to 1, or to the reason why there are none.
#[derive(Clone)]
pub struct Plugin {
    pub function: Arc<Function>,
    /// Whether the program's own file shows every change to it. If not, no job of its is reused.
    pub is_compiled: bool,
}

impl Plugin {
    /// It is scheduled and refereed as another program would be.
    pub fn entry(name: &'static str) -> Entry {
        Entry {
            name,
            summary: "registered by this program; takes any options",
            options: &[],
            build: |setup| Box::new(Registered(setup.clone())),
            ..EXTERNAL
        }
    }
}

impl fmt::Debug for Plugin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("Plugin")
    }
}

struct Registered(Setup);

impl Solver for Registered {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
        let Some(Plugin { function, .. }) = &self.0.plugin else {
            return Err(SolveError::Failed("the solver was not registered".into()));
        };
        let reports = Reports::default();
        let weights = function(problem, &self.0.options, seed, &reports);
        let mut trace = reports.into_inner().unwrap_or_else(PoisonError::into_inner);
        let evaluations = trace.iter().map(|row| row.evaluations).max();
        let sense = if problem.model.kind().maximises() {
            -1.0
        } else {
            1.0
        };
        trace.retain(|row| self.0.trace && row.objective.is_finite());
        trace.dedup_by(|row, best| sense * row.objective >= sense * best.objective);
        self.0.allowance().enforce(Outcome {
            answer: Answer::External(weights.map_err(SolveError::Failed)?),
            trace,
            ..Outcome::heuristic(None, evaluations.unwrap_or(0))
        })
    }
}
