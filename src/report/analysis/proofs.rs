//! What each method proved, and how often it reached an optimum that another proved.
//!
//! A problem counts once, however many repeats met it and however many cost levels share its solve.

use std::collections::{BTreeMap, HashSet};

use super::contest::settled_gap;
use super::panel::{Panel, Row};
use crate::solver::Status;
use crate::store::{JobResult, Solve, StudyKind};

/// Objectives that differ by less than this share are those of one solve.
const SAME_OBJECTIVE: f64 = 1e-10;

/// The counts of one variant that has an objective.
pub struct Proofs<'p> {
    pub row: &'p Row<'p>,
    /// What is counted: `step`, `point` or `problem`.
    pub unit: &'static str,
    /// Whether its solver gives bounds, rather than only portfolios.
    pub gives_bounds: bool,
    pub problems: usize,
    pub proved: usize,
    /// Those at which some repeat has no portfolio.
    pub unsolved: usize,
    /// The widest gap to the bound, of those with a portfolio and no proof.
    pub open_gap: Option<f64>,
    /// Those whose optimum is proved, by any method.
    pub compared: usize,
    /// Those of them at which every repeat reached it.
    pub reached: usize,
    /// The share of its solves of them that reached it.
    pub share_of_runs: f64,
    /// The widest gap to a proved optimum.
    pub worst_miss: Option<f64>,
    /// The cost levels at which its model only approximates the fees.
    pub approximated: Vec<&'p str>,
}

impl Proofs<'_> {
    /// Such a job has no solves to count.
    pub fn has_failed_job(&self) -> bool {
        (self.row.runs.iter().flatten()).any(|job| job.record.summary.error.is_some())
    }
}

/// A problem's digest, a cost level and a step.
type Instance<'a> = (&'a str, usize, u32);

fn solves<'a>(row: &Row<'a>, cost: usize) -> impl Iterator<Item = (Instance<'a>, &'a Solve)> {
    let problem = row.variant.problem.as_deref().unwrap_or_default();
    let solves = row.runs[cost].iter().flat_map(|&job| &job.record.solves);
    solves.map(move |solve| ((problem, cost, solve.step), solve))
}

fn is_proved(solve: &Solve) -> bool {
    solve.status == Status::Optimal
}

pub fn proofs<'p>(panel: &'p Panel<'p>) -> Vec<Proofs<'p>> {
    let rows = (panel.rows.iter()).filter(|row| row.variant.problem.is_some());
    let all = rows
        .clone()
        .flat_map(|row| (0..panel.costs.len()).flat_map(|cost| solves(row, cost)));
    let proved = HashSet::from_iter(all.filter(|(_, solve)| is_proved(solve)).map(|(at, _)| at));
    let mut proofs = Vec::from_iter(rows.map(|row| of_row(panel, row, &proved)));
    proofs.retain(|own| own.problems > 0);
    proofs
}

/// For each cost level, the first at which the method made the very same solves.
fn first_alike(row: &Row) -> Vec<usize> {
    let same_solve = |(a, b): (&Solve, &Solve)| match (a.objective, b.objective) {
        (Some(a), Some(b)) => (a - b).abs() <= SAME_OBJECTIVE * a.abs(),
        (a, b) => a == b,
    };
    let same_job = |(a, b): (&&JobResult, &&JobResult)| {
        let (a, b) = (&a.record.solves, &b.record.solves);
        a.is_empty() == b.is_empty() && a.iter().zip(b).all(same_solve)
    };
    let first = |cost: usize| {
        let is_alike = |&other: &usize| row.runs[cost].iter().zip(&row.runs[other]).all(same_job);
        (0..cost).find(is_alike).unwrap_or(cost)
    };
    (0..row.runs.len()).map(first).collect()
}

/// Whether the optimum of the very problem that `solve` met is proved.
fn has_proved_optimum(at: &Instance, solve: &Solve, proved: &HashSet<Instance>) -> bool {
    // A solve with no gap to a bound started from other holdings than the one that was proved.
    let met_the_proof =
        proved.contains(at) && (solve.gap_to_bound.is_some() || solve.objective.is_none());
    solve.has_proved_optimum() || met_the_proof
}

fn widest(gaps: impl Iterator<Item = Option<f64>>) -> Option<f64> {
    gaps.collect::<Option<Vec<f64>>>()?
        .into_iter()
        .reduce(f64::max)
}

fn of_row<'p>(panel: &'p Panel<'p>, row: &'p Row<'p>, proved: &HashSet<Instance>) -> Proofs<'p> {
    let levels = first_alike(row);
    let mut problems: BTreeMap<(usize, u32), Vec<&Solve>> = BTreeMap::new();
    let mut compared = problems.clone();
    for (cost, &level) in levels.iter().enumerate() {
        for (at, solve) in solves(row, cost) {
            problems.entry((level, solve.step)).or_default().push(solve);
            if has_proved_optimum(&at, solve, proved) {
                compared.entry((level, solve.step)).or_default().push(solve);
            }
        }
    }
    let count = |among: &BTreeMap<_, Vec<&Solve>>, holds: fn(&Solve) -> bool| {
        let holds_in_all = |runs: &&Vec<&Solve>| runs.iter().all(|solve| holds(solve));
        among.values().filter(holds_in_all).count()
    };
    let reaches = |solve: &Solve| is_proved(solve) || settled_gap(solve) == Some(0.0);
    let scored = problems
        .values()
        .flatten()
        .filter(|solve| solve.objective.is_some());
    let open = scored.clone().filter(|solve| !is_proved(solve));
    let missed = compared.values().flatten().filter(|solve| !reaches(solve));
    let attempts = compared.values().flatten().count();
    let always_bounded = scored.count() > 0 && open.clone().all(|solve| solve.bound.is_some());
    let fees = panel
        .costs
        .iter()
        .filter(|cost| cost.has_fees && sees_costs(row));
    Proofs {
        row,
        unit: match panel.study {
            _ if levels.iter().any(|&level| level > 0) => "problem",
            StudyKind::Backtest => "step",
            StudyKind::Frontier => "point",
            StudyKind::InSample => "problem",
        },
        gives_bounds: row.variant.solver == "exact" || always_bounded,
        problems: problems.len(),
        proved: count(&problems, is_proved),
        unsolved: problems.len() - count(&problems, |solve| solve.objective.is_some()),
        open_gap: widest(open.map(|solve| solve.gap_to_bound)),
        compared: compared.len(),
        reached: count(&compared, reaches),
        share_of_runs: 1.0 - missed.clone().count() as f64 / attempts.max(1) as f64,
        worst_miss: widest(missed.map(|solve| solve.gap_to_best)),
        approximated: fees.map(|cost| cost.label).collect(),
    }
}

fn sees_costs(row: &Row) -> bool {
    let params = row.params();
    // Under `select`, a key that differs between the candidates stands in their labels instead.
    let mut candidates = params["select"]["among"].as_array().into_iter().flatten();
    let is_aware = |label: &serde_json::Value| {
        label
            .as_str()
            .is_some_and(|l| l.contains("cost_aware=true"))
    };
    params["cost_aware"] == true || candidates.any(is_aware)
}
