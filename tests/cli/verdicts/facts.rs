//! What is true of one dataset's results, worked out from the stored tables alone.

use std::collections::{BTreeMap, BTreeSet};

use crate::sandbox::Sandbox;
use crate::study::Row;

pub type Names = BTreeSet<String>;

/// Models whose objective depends on the cost level.
const COST_AWARE: &str = "Aware";

pub struct Facts {
    pub summary: Vec<Row>,
    pub solves: Vec<Row>,
    pub tests: Vec<Row>,
    /// The baseline first.
    pub methods: Vec<String>,
    /// By rising rate.
    pub costs: Vec<(String, f64)>,
}

/// How many problems a method met, and at how many of them something holds in every repeat.
#[derive(Debug, Default)]
pub struct Counts {
    pub problems: usize,
    pub proved: usize,
    pub unsolved: usize,
    pub compared: usize,
    pub reached: usize,
}

pub fn value(row: &Row, column: &str) -> Option<f64> {
    row.text(column).parse().ok()
}

pub fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let values = Vec::from_iter(values);
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

pub fn of<'r>(rows: &'r [Row], method: &str, cost: &str) -> Vec<&'r Row> {
    let is_own = |row: &&Row| row.text("method") == method && row.text("cost") == cost;
    rows.iter().filter(is_own).collect()
}

impl Facts {
    pub fn new(sandbox: &Sandbox, dataset: &str) -> Self {
        let [summary, solves, tests] = ["summary", "solves", "tests"].map(|name| {
            let mut rows = sandbox.table(name);
            rows.retain(|row| row.text("dataset") == dataset);
            rows
        });
        let mut methods = Vec::from_iter(summary.iter().map(|row| row.text("method").to_owned()));
        methods.dedup();
        let cost = |row: &Row| (row.text("cost").to_owned(), row.number("cost_bps"));
        let mut costs = Vec::from_iter(summary.iter().map(cost));
        costs.sort_by(|a, b| a.1.total_cmp(&b.1));
        costs.dedup();
        Self {
            summary,
            solves,
            tests,
            methods,
            costs,
        }
    }

    pub fn figure(&self, method: &str, cost: &str, column: &str) -> Option<f64> {
        let jobs = of(&self.summary, method, cost).into_iter();
        mean(jobs.filter_map(|job| value(job, column)))
    }

    /// Whether a backtest went bankrupt, failed, or had no solution at over a fifth of its steps.
    pub fn is_flawed(&self, method: &str, cost: &str) -> bool {
        of(&self.summary, method, cost).iter().any(|job| {
            let mut steps = of(&self.solves, method, cost);
            steps.retain(|solve| solve.text("repeat") == job.text("repeat"));
            job.text("bankrupt") == "true"
                || steps.iter().any(|solve| solve.text("status") == "failed")
                || 5.0 * job.number("fallbacks") > steps.len() as f64
        })
    }

    pub fn problem(&self, method: &str) -> &str {
        of(&self.summary, method, &self.costs[0].0)[0].text("problem")
    }

    /// The proved objective of the problem that a solve met. No problem here depends on the holdings
    /// but that of `Aware`, which has no rival.
    fn optimum(&self, solve: &Row) -> Option<f64> {
        let problem = self.problem(solve.text("method"));
        let mut rivals = self.solves.iter().filter(|other| {
            ["cost", "step"]
                .iter()
                .all(|key| other.text(key) == solve.text(key))
                && other.text("status") == "optimal"
                && self.problem(other.text("method")) == problem
        });
        rivals.next().map(|proof| proof.number("objective"))
    }

    pub fn counts(&self, method: &str) -> Counts {
        let mut problems: BTreeMap<_, Vec<&Row>> = BTreeMap::new();
        for solve in self
            .solves
            .iter()
            .filter(|row| row.text("method") == method)
        {
            let cost = (method == COST_AWARE).then(|| solve.text("cost"));
            problems
                .entry((cost, solve.text("step")))
                .or_default()
                .push(solve);
        }
        let mut counts = Counts::default();
        for runs in problems.values() {
            let reaches = |solve: &&Row| {
                let (best, own) = (self.optimum(solve)?, value(solve, "objective"));
                Some(own.is_some_and(|own| own - best <= 1e-6 * own.abs()))
            };
            let reached = Vec::from_iter(runs.iter().filter_map(reaches));
            counts.problems += 1;
            counts.proved += usize::from(runs.iter().all(|s| s.text("status") == "optimal"));
            counts.unsolved += usize::from(runs.iter().any(|s| s.text("objective").is_empty()));
            counts.compared += usize::from(!reached.is_empty());
            counts.reached += usize::from(!reached.is_empty() && !reached.contains(&false));
        }
        counts
    }

    /// The methods that words like `A, B and C` or `every other method but D` stand for.
    pub fn who(&self, words: &str) -> Names {
        if let Some(rest) = words.strip_prefix("every other method") {
            let but = rest
                .strip_prefix(" but ")
                .map_or(Names::new(), |but| self.who(but));
            return &Names::from_iter(self.methods[1..].to_vec()) - &but;
        }
        let names = words.split(", ").flat_map(|part| part.split(" and "));
        let names = Names::from_iter(names.map(String::from));
        assert!(
            names.iter().all(|name| self.methods.contains(name)),
            "{words}"
        );
        names
    }

    /// The cost levels that words like `up to 10bps` or `from about 17 bps` stand for.
    pub fn costs_in(&self, words: &str) -> Names {
        let numbers = words
            .split([' ', ','])
            .filter_map(|word| word.trim_end_matches("bps").parse().ok());
        let numbers: Vec<f64> = numbers.collect();
        let is_meant = |bps: f64| match (words.split(' ').next().unwrap(), &numbers[..]) {
            ("at", []) => words == "at every cost level",
            ("at", listed) => listed.contains(&bps),
            ("up", &[to]) => bps <= to,
            ("from", &[from]) => bps >= from,
            ("from", &[from, to]) => (from..=to).contains(&bps),
            _ => panic!("{words}"),
        };
        let meant = self.costs.iter().filter(|cost| is_meant(cost.1));
        meant.map(|cost| cost.0.clone()).collect()
    }
}
