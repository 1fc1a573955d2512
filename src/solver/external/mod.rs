//! Another program as a solver: one child for each job, and one JSON line each way for each solve.

mod child;
mod group;
mod pipes;
mod reply;
mod request;

use std::time::Duration;

use serde::Serialize;

use super::{Entry, OptionSpec, Outcome, Seed, Setup, SolveError, Solver, Traits};
use crate::key::Shape::Number;
use crate::key::{axis, keys};
use crate::model::{ConstraintKind, ModelKind, Problem};
use child::Child;
pub use request::{request, terms};

pub const EXTERNAL: Entry = Entry {
    name: "external",
    summary: "runs the program in `command`; any other option is passed on to it",
    models: &ModelKind::ALL,
    // It is told of every constraint, and the referee holds it to them.
    honours: ConstraintKind::ALL,
    options: &[OptionSpec::of::<Settings>()],
    // Nothing is known of the program, so it is taken to use all that it is given.
    traits: Traits {
        reads_holdings: true,
        whole_job: true,
        any_option: true,
        effort: 20_000,
        ..Traits::STOCHASTIC
    },
    refuse: |_, _| None,
    build: |setup| {
        Box::new(External {
            setup: setup.clone(),
            child: None,
        })
    },
};

keys! {
    #[derive(Clone, Copy, Debug, Serialize)]
    struct Settings {
        /// seconds to wait for each answer, after which the job fails
        pub timeout: f64 => axis(Number(1e-3, 1e7)),
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self { timeout: 120.0 }
    }
}

struct External {
    setup: Setup,
    /// None before the first solve. Once the child is lost, why: the rest of the job fails so.
    child: Option<Result<Child, String>>,
}

impl Solver for External {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
        let Setup {
            options,
            command,
            folder,
            ..
        } = &self.setup;
        let state = self
            .child
            .get_or_insert_with(|| Child::start(command, folder));
        let child = state
            .as_mut()
            .map_err(|why| SolveError::Failed(why.clone()))?;
        let timeout = Duration::from_secs_f64(options.read::<Settings>().timeout);
        let answer = child.ask(request(problem, options, seed), timeout);
        match answer.and_then(|line| reply::parse(&line)) {
            Ok(reply) => {
                let allowance = self.setup.allowance();
                let outcome = reply::outcome(&reply, &problem.sample.assets, allowance.trace);
                allowance.enforce(outcome.map_err(SolveError::Failed)?)
            }
            Err(cause) => {
                let why = child.abandon(&cause);
                *state = Err(why.clone());
                Err(SolveError::Failed(why))
            }
        }
    }
}
