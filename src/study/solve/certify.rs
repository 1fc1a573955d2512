//! A solve's very problem, put to `exact`.
//!
//! Each is solved afresh, with no warm start, so its answer depends on the problem alone.

use std::fmt::Debug;
use std::time::Instant;

use super::Training;
use super::chain::{hold, level};
use super::solving::{Solving, exact_for};
use crate::model::{Goal, Model, Trading};
use crate::solver::{Entry, Options, Seed, Setup, SolveError};
use crate::store::{Posing, Solve};
use crate::study::plan::{Job, Method, Universe, Window};

/// A problem that a job left unproved.
pub struct Question<'a> {
    pub job: &'a Job,
    /// The job's, or the candidate that it selected.
    method: &'a Method,
    exact: &'static Entry,
    options: &'a Options,
    step: usize,
    posing: Posing,
}

/// The solver that can prove `model`, or why there is none.
pub fn certifier(model: &Model) -> Result<&'static Entry, String> {
    let kind = model.kind();
    if kind.about().goal == Goal::None {
        return Err(format!("the model `{}` has no objective", kind.name()));
    }
    let exact = exact_for(kind).ok_or(format!("the model `{}` has no `exact`", kind.name()))?;
    let refusal = exact.refusal(model, &Options::default());
    refusal.map_or(Ok(exact), |refusal| Err(refusal.cause))
}

impl<'a> Question<'a> {
    /// None if `certify` is off, the solve is proved, or nothing could prove it.
    pub fn of(job: &'a Job, solve: &Solve) -> Option<Self> {
        let (options, posing) = (job.certify.as_deref()?, solve.posing.as_deref()?);
        let method = &job.method.candidates()[posing.candidate];
        Some(Self {
            job,
            method,
            exact: certifier(&method.model).ok()?,
            options,
            step: solve.step as usize,
            posing: posing.clone(),
        })
    }

    pub fn universe(&self) -> Universe<'a> {
        Universe {
            estimator: Some(self.method.estimator),
            ..self.job.universe()
        }
    }

    pub fn window(&self) -> Window {
        self.job.window(self.step)
    }

    /// All that the answer depends on, but the data.
    pub fn identity(&self) -> impl Debug {
        let sample = (self.window(), self.method.estimator, self.universe().fields);
        (sample, self.model(), &self.posing.trading, self.options)
    }

    fn model(&self) -> Model {
        let mut model = self.job.at_its_costs(&self.method.model);
        model.max_turnover = self.posing.max_turnover;
        model.hold_for(hold(self.job, self.step));
        if let Some(penalty) = self.posing.trade_penalty {
            model.set_trade_penalty(penalty);
        }
        match level(self.job, self.step) {
            Some(level) => model.at_level(level),
            None => model,
        }
    }

    /// The figures of `exact`'s solve, on the training window of [`Self::universe`].
    pub fn answer(&self, training: &Result<Training, SolveError>) -> Solve {
        crate::stop::checkpoint();
        let started = Instant::now();
        let setup = Setup {
            options: self.options.clone(),
            ..Setup::default()
        };
        let solve = |Training {
                         sample, columns, ..
                     }: &Training| {
            let packed = self.posing.trading.as_ref();
            let trading = packed.map_or_else(|| Trading::free(columns.len()), |of| of.unpack());
            Solving::new(self.exact, &setup).solve(&self.model(), sample, trading, Seed(0))
        };
        let verdict = match training {
            Ok(training) => solve(training).verdict,
            Err(error) => error.clone().into(),
        };
        let score = verdict.score.as_ref();
        Solve {
            objective: score.and_then(|score| score.objective),
            variance: score.map(|score| score.variance),
            rounding: score.map_or(0.0, |score| score.rounding),
            bound: verdict.bound.filter(|bound| bound.is_finite()),
            seconds: started.elapsed().as_secs_f64(),
            message: verdict.message,
            ..Solve::new(0, None, verdict.status)
        }
    }
}
