//! How much work a solve may do, and why it ended.

use std::time::{Duration, Instant};

use serde::Serialize;

use super::trace::Trace;
use super::{Answer, CountLimit, OptionSpec, Options, Outcome, SolveError};
use crate::key::Shape::{Count, Number};
use crate::key::{axis, keys};
use crate::model::Problem;

/// The options of every solver that searches.
pub const LIMITS: OptionSpec = OptionSpec::of::<Allowance>();

keys! {
    /// What a method allows each of its solves.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
    pub struct Allowance {
        /// the most evaluations in each solve
        pub evaluation_limit: Option<u64> => axis(Count(1, 1 << 60)),
        /// seconds for each solve; results then depend on the machine
        pub time_limit: Option<f64> => axis(Number(1e-3, 1e7)),
    }
    and no key for {
        /// Whether each improvement is recorded.
        pub trace: bool,
    }
}

keys! {
    /// The option of every `exact`.
    #[derive(Clone, Copy, Debug, Serialize)]
    pub struct NodeLimit {
        /// nodes for each solve, after which the best portfolio is returned with its bound
        pub node_limit: CountLimit => axis(CountLimit::shape(1 << 60)),
    }
}

impl Default for NodeLimit {
    fn default() -> Self {
        let node_limit = CountLimit::Count(2_000_000);
        Self { node_limit }
    }
}

impl Allowance {
    /// A plug-in's options are unchecked, so one that is no limit is left to the plug-in.
    pub fn new(options: &Options, trace: bool) -> Self {
        let within = |name, least, most| options.get(name).filter(|x| (least..=most).contains(x));
        let evaluations = within("evaluation_limit", 1.0, f64::MAX);
        Self {
            evaluation_limit: evaluations.map(|count| count as u64),
            time_limit: within("time_limit", 1e-3, 1e7),
            trace,
        }
    }

    /// Refuses a plug-in's outcome if, by its own count, it passed the limit.
    pub fn enforce(self, mut outcome: Outcome) -> Result<Outcome, SolveError> {
        let traced = outcome.trace.iter().map(|row| row.evaluations);
        outcome.evaluations = traced.fold(outcome.evaluations, u64::max);
        match self.evaluation_limit {
            Some(limit) if outcome.evaluations > limit => Err(SolveError::Failed(format!(
                "the solver reported {} evaluations, above evaluation_limit = {limit}; make it stop at the limit in its request",
                outcome.evaluations
            ))),
            _ => Ok(outcome),
        }
    }

    /// The limits of a solve that starts now.
    pub fn limits(self) -> Limits {
        let end = |seconds| Instant::now() + Duration::from_secs_f64(seconds);
        Limits {
            evaluations: self.evaluation_limit.unwrap_or(u64::MAX),
            deadline: self.time_limit.map(end),
        }
    }

    /// The trace of a solve that starts now.
    pub fn trace(self, problem: &Problem) -> Trace {
        Trace::new(self.trace, problem.model.kind().maximises())
    }

    /// Both, with a count of the work done.
    pub fn start(self, problem: &Problem) -> Meter {
        Meter {
            limits: self.limits(),
            spent: 0,
            stop: None,
            trace: self.trace(problem),
        }
    }
}

/// The limits of one solve, or of a part of one.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub evaluations: u64,
    pub deadline: Option<Instant>,
}

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// Nothing better is left.
    Proved,
    /// A heuristic came to its own end.
    Finished,
    Evaluations,
    Time,
    /// It could go no further, and has no proof.
    Stalled,
}

impl Limits {
    pub const NONE: Self = Self {
        evaluations: u64::MAX,
        deadline: None,
    };

    /// The clock is read only if there is a deadline.
    #[inline]
    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|end| Instant::now() >= end)
    }

    /// The limit that forbids one more evaluation, after `spent` of them.
    #[inline]
    pub fn reached(&self, spent: u64) -> Option<Stop> {
        if spent >= self.evaluations {
            return Some(Stop::Evaluations);
        }
        self.is_late().then_some(Stop::Time)
    }

    /// What `work` returns, unless it runs well past the deadline: see [`crate::stop::until`].
    #[inline]
    pub fn in_time<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        /// Most steps that are under way at the deadline end within this, and are worth keeping.
        const GRACE: Duration = Duration::from_millis(500);
        match self.deadline {
            Some(end) => crate::stop::until(end + GRACE, work),
            None => Some(work()),
        }
    }

    /// What is left after `spent` evaluations.
    pub fn after(mut self, spent: u64) -> Self {
        self.evaluations = self.evaluations.saturating_sub(spent);
        self
    }

    pub fn at_most(mut self, evaluations: u64) -> Self {
        self.evaluations = self.evaluations.min(evaluations);
        self
    }
}

/// Counts one solve's evaluations against its limits, and keeps its trace.
pub struct Meter {
    pub limits: Limits,
    pub spent: u64,
    /// Set by the first work that was refused. None is allowed after it.
    pub stop: Option<Stop>,
    pub trace: Trace,
}

impl Meter {
    /// Whether so many more evaluations are within the limits.
    #[inline]
    pub fn allows(&mut self, evaluations: u64) -> bool {
        crate::stop::checkpoint();
        if self.stop.is_none() && evaluations > 0 {
            self.stop = self.limits.reached(self.spent + evaluations - 1);
        }
        self.stop.is_none()
    }

    /// The same, and counts them if so.
    #[inline]
    pub fn spend(&mut self, evaluations: u64) -> bool {
        let is_allowed = self.allows(evaluations);
        if is_allowed {
            self.spent += evaluations;
        }
        is_allowed
    }

    /// Traces the objective of a feasible portfolio, if it is the best so far.
    #[inline]
    pub fn note(&mut self, objective: f64) {
        self.trace.note(self.spent, objective);
    }

    /// A heuristic's result: the best portfolio that it saw, if any.
    pub fn outcome(&self, weights: Option<Vec<f64>>) -> Outcome {
        Outcome {
            answer: weights.map_or(Answer::Unsolved, Answer::Weights),
            stop: self.stop.unwrap_or(Stop::Finished),
            trace: self.trace.clone().finish(),
            ..Outcome::heuristic(None, self.spent)
        }
    }
}
