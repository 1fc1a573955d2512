//! How fast solvers close in on the best known objective.
//!
//! The share of targets reached is the empirical distribution of run times of COCO (Hansen et al.
//! 2021), and the performance profile is that of Dolan and Moré (2002).

use std::collections::BTreeSet;

use super::order::rising;
use super::panel::Row;
use crate::model::Model;
use crate::solver::{Improvement, OPTIMALITY_GAP};
use crate::store::Solve;

/// The targets are gaps from 100% down to the tolerance of optimality, five to a power of ten.
const TARGETS: usize = 31;
const TARGETS_IN_A_DECADE: f64 = 5.0;

/// A curve is drawn through this many budgets.
const BUDGETS: usize = 200;

/// The clock does not resolve less.
const LEAST_SECONDS: f64 = 1e-6;

#[derive(Clone, Copy)]
pub enum Effort {
    Seconds,
    Evaluations,
}

impl Effort {
    /// Never zero, so that it has a logarithm and a ratio.
    fn at(self, point: &Improvement) -> f64 {
        match self {
            Self::Seconds => point.seconds.max(LEAST_SECONDS),
            Self::Evaluations => point.evaluations.max(1) as f64,
        }
    }
}

/// One solver's attempts at each of a list of problems.
pub struct Entrant<'p> {
    pub row: &'p Row<'p>,
    /// Its model, for the sense and the scale of a gap.
    model: Model,
    /// For each problem, the solve of each repeat.
    attempts: Vec<Vec<&'p Solve>>,
}

/// Points of a budget or a ratio, and a share from 0 to 1.
pub type Curve = Vec<(f64, f64)>;

impl<'p> Entrant<'p> {
    /// `entries` are one variant's rows on each dataset. It meets `steps[i]` on the i-th.
    fn new(entries: &[&'p Row<'p>], steps: &[Vec<usize>], cost: usize) -> Option<Self> {
        let mut attempts = Vec::new();
        for (row, steps) in entries.iter().zip(steps) {
            let jobs = &row.runs[cost];
            let at = |&step: &usize| {
                Vec::from_iter(jobs.iter().filter_map(|job| job.record.solves.get(step)))
            };
            attempts.extend(steps.iter().map(at));
        }
        let (row, model) = (entries[0], Model::new(entries[0].kind()?));
        Some(Self {
            row,
            model,
            attempts,
        })
    }

    pub fn solves(&self) -> impl Iterator<Item = &'p Solve> {
        self.attempts.iter().flatten().copied()
    }

    pub fn has_traces(&self) -> bool {
        self.solves().any(|solve| !solve.trace.is_empty())
    }

    /// The effort at which a solve first came within `target` of the best known objective. Without a
    /// trace, that is all its effort.
    fn effort_to(&self, solve: &Solve, target: f64, effort: Effort) -> Option<f64> {
        // A plug-in's trace is its own word, so it earns no target that its answer misses.
        solve.gap_to_best.filter(|&gap| gap <= target)?;
        let (best, scale) = (solve.best_known, self.model.gap_scale(solve.variance?));
        let sense = if self.model.kind().maximises() {
            -1.0
        } else {
            1.0
        };
        let is_within = |point: &&Improvement| {
            best.is_some_and(|best| {
                sense * (point.objective - best) <= target * point.objective.abs().max(scale)
            })
        };
        Some(effort.at(solve.trace.iter().find(is_within).unwrap_or(&end(solve))))
    }

    /// The effort of all `attempts`, each until it reached the best known objective, over the number
    /// that did: what restarting until success would take on average. None if none did.
    fn expected(&self, attempts: &[&Solve], effort: Effort) -> Option<f64> {
        let (mut spent, mut successes) = (0.0, 0.0);
        for solve in attempts {
            let reached = self.effort_to(solve, OPTIMALITY_GAP, effort);
            spent += reached.unwrap_or(effort.at(&end(solve)));
            successes += f64::from(u8::from(reached.is_some()));
        }
        (successes > 0.0).then(|| spent / successes)
    }

    pub fn expected_seconds(&self) -> Option<f64> {
        self.expected(&Vec::from_iter(self.solves()), Effort::Seconds)
    }
}

fn end(solve: &Solve) -> Improvement {
    Improvement {
        evaluations: solve.evaluations,
        seconds: solve.seconds,
        objective: solve.objective.unwrap_or(f64::NAN),
    }
}

/// The solvers of one problem. `datasets` has their rows on each dataset, in one order. A step counts
/// if some solver has a gap there.
pub fn entrants<'p>(datasets: &[Vec<&'p Row<'p>>], cost: usize) -> Vec<Entrant<'p>> {
    let contested = |rows: &Vec<&Row>| {
        let solves = rows
            .iter()
            .flat_map(|row| &row.runs[cost])
            .flat_map(|job| &job.record.solves);
        let steps = solves.filter(|solve| solve.gap_to_best.is_some());
        Vec::from_iter(BTreeSet::from_iter(steps.map(|solve| solve.step as usize)))
    };
    let steps = Vec::from_iter(datasets.iter().map(contested));
    let entrant = |i: usize| {
        Entrant::new(
            &Vec::from_iter(datasets.iter().map(|rows| rows[i])),
            &steps,
            cost,
        )
    };
    (0..datasets[0].len()).filter_map(entrant).collect()
}

/// For each entrant, the share of its pairs of a solve and a target that a budget reaches.
pub fn targets_reached(entrants: &[Entrant], effort: Effort) -> Vec<Curve> {
    let target = |k: usize| OPTIMALITY_GAP * libm::exp10(k as f64 / TARGETS_IN_A_DECADE);
    let efforts = |entrant: &Entrant| {
        // A solve that met a problem of its own has nothing to reach.
        let judged = (entrant.solves())
            .filter(|solve| solve.gap_to_best.is_some() || solve.objective.is_none());
        let pairs = judged.flat_map(|solve| (0..TARGETS).map(move |k| (solve, target(k))));
        Vec::from_iter(pairs.map(|(solve, target)| entrant.effort_to(solve, target, effort)))
    };
    let spent = entrants.iter().flat_map(|entrant| entrant.solves());
    let longest = spent
        .map(|solve| effort.at(&end(solve)))
        .fold(0.0, f64::max);
    distributions(entrants.iter().map(efforts).collect(), longest)
}

/// For each entrant, the share of problems on which its expected time is within a factor of the least.
pub fn profiles(entrants: &[Entrant]) -> Vec<Curve> {
    let times = |own: &Entrant| {
        Vec::from_iter(
            own.attempts
                .iter()
                .map(|runs| own.expected(runs, Effort::Seconds)),
        )
    };
    let times = Vec::from_iter(entrants.iter().map(times));
    let fastest = |problem: usize| times.iter().filter_map(|own| own[problem]).reduce(f64::min);
    let ratios = |own: &Vec<Option<f64>>| {
        Vec::from_iter((0..own.len()).map(|i| Some(own[i]? / fastest(i)?)))
    };
    let ratios = Vec::from_iter(times.iter().map(ratios));
    let widest = ratios
        .iter()
        .flatten()
        .flatten()
        .copied()
        .fold(1.0, f64::max);
    distributions(ratios, 2.0 * widest)
}

/// The share of each sample that is at most x, on one logarithmic grid up to `end`. None is never.
fn distributions(samples: Vec<Vec<Option<f64>>>, end: f64) -> Vec<Curve> {
    let values = || samples.iter().flatten().flatten().copied();
    let (start, end) = (values().fold(end, f64::min), values().fold(end, f64::max));
    let budget = |k: usize| match k + 1 {
        BUDGETS => end,
        _ => start * libm::pow(end / start, k as f64 / (BUDGETS - 1) as f64),
    };
    let curve = |sample: &Vec<Option<f64>>| {
        let sorted = rising(sample.iter().flatten().copied(), |&value| value);
        let share =
            |x: f64| sorted.partition_point(|&value| value <= x) as f64 / sample.len() as f64;
        (0..BUDGETS).map(budget).map(|x| (x, share(x))).collect()
    };
    samples.iter().map(curve).collect()
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::report::analysis::panel::panels;
    use crate::solver::Status;
    use crate::store::{JobResult, Results, Variant};

    /// A run on a problem whose optimum is 1. It takes 8 seconds, and improves at these times.
    fn run(method: &str, improvements: &[(f64, f64)]) -> JobResult {
        let point = |&(seconds, objective): &(f64, f64)| Improvement {
            evaluations: 10 * seconds as u64,
            seconds,
            objective,
        };
        let last = improvements[improvements.len() - 1].1;
        let mut job = JobResult::default();
        job.key.method = method.into();
        job.variant = Arc::new(Variant {
            model: "min-variance".into(),
            ..Variant::default()
        });
        job.record.solves.push(Solve {
            objective: Some(last),
            variance: Some(last),
            best_known: Some(1.0),
            gap_to_best: Some((last - 1.0) / last),
            seconds: 8.0,
            evaluations: 80,
            trace: improvements.iter().map(point).collect(),
            ..Solve::new(0, None, Status::Feasible)
        });
        job
    }

    #[test]
    fn curves_and_expected_times_are_those_worked_out_by_hand() {
        let jobs = vec![
            run("quick", &[(1.0, 2.0), (2.0, 1.0)]),
            run("fickle", &[(4.0, 1.0)]),
            run("fickle", &[(1.0, 1.02)]),
            run("stuck", &[(1.0, 2.0)]),
        ];
        let results = Results {
            jobs,
            ..Results::default()
        };
        let panel = &panels(&results, &[])[0];
        let all = entrants(&[panel.rows.iter().collect()], 0);
        let expected = Vec::from_iter(all.iter().map(Entrant::expected_seconds));
        assert_eq!(expected, [Some(2.0), Some(12.0), None]);

        let at = |curves: &[Curve], x: f64| {
            Vec::from_iter(
                curves
                    .iter()
                    .map(|own| own.iter().rfind(|p| p.0 <= x).unwrap().1),
            )
        };
        // A gap of 50% meets the targets 100% and 63%, and one of 1.96% the nine down to 2.5%.
        let curves = targets_reached(&all, Effort::Evaluations);
        assert_eq!(at(&curves, 15.0), [2.0 / 31.0, 9.0 / 62.0, 2.0 / 31.0]);
        assert_eq!(at(&curves, 80.0), [1.0, 40.0 / 62.0, 2.0 / 31.0]);
        let curves = profiles(&all);
        assert_eq!(at(&curves, 5.9), [1.0, 0.0, 0.0]);
        assert_eq!(at(&curves, 6.2), [1.0, 1.0, 0.0]);
    }
}
