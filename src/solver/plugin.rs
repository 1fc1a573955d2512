//! A solver that a program registers through the library.

use std::fmt;
use std::sync::Arc;

use super::{Answer, EXTERNAL, Entry, Options, Outcome, Seed, SolveError, Solver};
use crate::model::Problem;

type Function = dyn Fn(&Problem, &Options, Seed) -> Result<Vec<f64>, String> + Send + Sync;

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
            build: |setup| Box::new(Registered(setup.plugin.clone(), setup.options.clone())),
            ..EXTERNAL
        }
    }
}

impl fmt::Debug for Plugin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("Plugin")
    }
}

struct Registered(Option<Plugin>, Options);

impl Solver for Registered {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
        let Self(Some(Plugin { function, .. }), options) = self else {
            return Err(SolveError::Failed("the solver was not registered".into()));
        };
        let weights = function(problem, options, seed).map_err(SolveError::Failed)?;
        Ok(Outcome {
            answer: Answer::External(weights),
            ..Outcome::heuristic(None, 0)
        })
    }
}
