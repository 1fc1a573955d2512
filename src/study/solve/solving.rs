//! One solve, from posing to verdict, with a panic confined to it.

use crate::estimate::Sample;
use crate::model::{Model, ModelKind, Trading};
use crate::solver::{BUILT_IN, Entry, Seed, Setup, SolveError, Solver, Verdict, judge, pose};

/// Runs `work`, with a panic as its error.
pub fn attempt<T>(work: impl FnOnce() -> Result<T, SolveError>) -> Result<T, SolveError> {
    let bug =
        |text| SolveError::Failed(format!("the computation panicked, which is a bug: {text}"));
    crate::panic::catch(work).map_err(bug)?
}

/// The solver that proves the optimum of this model, if there is one.
pub fn exact_for(kind: ModelKind) -> Option<&'static Entry> {
    let is_it = |entry: &&Entry| entry.name == "exact" && entry.models.contains(&kind);
    BUILT_IN.iter().find(is_it)
}

/// A solver that is built when first needed, and built again after a panic.
pub struct Solving<'a> {
    entry: &'a Entry,
    setup: &'a Setup,
    solver: Option<Box<dyn Solver>>,
    pub panicked: bool,
}

/// A verdict, with the return that its problem asked for.
#[derive(Clone, Debug)]
pub struct Judged {
    pub verdict: Verdict,
    pub target_return: Option<f64>,
}

impl<T: Into<Verdict>> From<T> for Judged {
    fn from(verdict: T) -> Self {
        Self {
            verdict: verdict.into(),
            target_return: None,
        }
    }
}

impl<'a> Solving<'a> {
    pub fn new(entry: &'a Entry, setup: &'a Setup) -> Self {
        Self {
            entry,
            setup,
            solver: None,
            panicked: false,
        }
    }

    pub fn solve(
        &mut self,
        model: &Model,
        sample: &Sample,
        trading: Trading,
        seed: Seed,
    ) -> Judged {
        let judged = self.with_solver(|solver| {
            let problem = pose(model, sample, trading)?;
            let outcome = solver.solve(&problem, seed);
            Ok(Judged {
                verdict: outcome.map_or_else(Verdict::from, |outcome| judge(&problem, outcome)),
                target_return: problem.constraints.target.map(|target| target.value),
            })
        });
        judged.unwrap_or_else(Judged::from)
    }

    /// What [`Self::solve`] gives with each of `limits`, which rise, as `max_assets`.
    pub fn solve_each(
        &mut self,
        model: &Model,
        limits: &[usize],
        sample: &Sample,
        trading: &Trading,
        seed: Seed,
    ) -> Vec<Judged> {
        let limited = |limit: Option<&usize>| Model {
            max_assets: limit.copied(),
            ..model.clone()
        };
        let together = self.with_solver(|solver| {
            let widest = limited(limits.last());
            let problem = pose(&widest, sample, trading.clone())?;
            let outcomes = solver.solve_each(&problem, limits, seed)?;
            let judged = limits.iter().zip(outcomes).map(|(&limit, outcome)| Judged {
                verdict: judge(&problem.with_max_assets(limit), outcome),
                target_return: problem.constraints.target.map(|target| target.value),
            });
            Ok(judged.collect::<Vec<_>>())
        });
        match together {
            Ok(judged) if judged.len() == limits.len() => judged,
            // The trouble may lie with one limit, and must not spread to the others.
            _ => (limits.iter())
                .map(|limit| self.solve(&limited(Some(limit)), sample, trading.clone(), seed))
                .collect(),
        }
    }

    fn with_solver<T>(
        &mut self,
        work: impl FnOnce(&mut dyn Solver) -> Result<T, SolveError>,
    ) -> Result<T, SolveError> {
        let result = attempt(|| {
            let built = self.solver.take();
            let mut solver = built.unwrap_or_else(|| (self.entry.build)(self.setup));
            let result = work(solver.as_mut());
            self.solver = Some(solver);
            result
        });
        self.panicked |= self.solver.is_none();
        result
    }
}
