//! Another program as a solver: one child for each job, and one JSON line each way for each solve.

mod child;
mod group;
mod pipes;
mod reply;
mod request;

use std::time::Duration;

use super::{Entry, OptionKind, OptionSpec, Outcome, Seed, Setup, SolveError, Solver, Traits};
use crate::model::{ConstraintKind, ModelKind, Problem};
use child::Child;
pub use request::{request, terms};

pub const EXTERNAL: Entry = Entry {
    name: "external",
    summary: "runs the program in `command`; any other option is passed on to it",
    models: &ModelKind::ALL,
    // It is told of every constraint, and the referee holds it to them.
    honours: ConstraintKind::ALL,
    options: &[TIMEOUT],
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

const TIMEOUT: OptionSpec = OptionSpec {
    name: "timeout",
    help: "seconds to wait for each answer, after which the job fails",
    kind: OptionKind::Number {
        default: Some(120.0),
        min: 1e-3,
        max: 1e7,
    },
};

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
        let timeout = Duration::from_secs_f64(options.number(&TIMEOUT).unwrap_or_default());
        let answer = child.ask(request(problem, options, seed), timeout);
        match answer.and_then(|line| reply::parse(&line)) {
            Ok(reply) => reply::outcome(&reply, &problem.sample.assets).map_err(SolveError::Failed),
            Err(cause) => {
                let why = child.abandon(&cause);
                *state = Err(why.clone());
                Err(SolveError::Failed(why))
            }
        }
    }
}
