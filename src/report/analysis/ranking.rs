//! Methods ranked across the datasets of one window.

use std::collections::HashMap;
use std::ops::Range;

use super::contest::contests;
use super::criterion::criterion;
use super::metric::{GAP_TO_BEST, Metric, mean};
use super::order::rising;
use super::panel::{Panel, Row};
use super::standings::{Standings, competes};
use crate::compare::{LEVEL, group_by};
use crate::stats::{self, Friedman};

/// The solvers of at most this many problems get a ranking of their own.
const PROBLEMS: usize = 6;

pub struct Ranking<'p> {
    pub metric: &'static Metric,
    /// Which of several problems, from 1, if it ranks the solvers of one.
    pub problem: Option<usize>,
    /// At least two.
    pub panels: Vec<&'p Panel<'p>>,
    /// At each cost level, the standings on each panel. All list the same methods in one order.
    pub standings: Vec<Vec<Standings<'p>>>,
}

/// For each window: all methods by the study's criterion, and each problem's solvers by its objective.
pub fn rankings<'p>(panels: &'p [Panel<'p>]) -> Vec<Ranking<'p>> {
    let mut all = Vec::new();
    for panels in group_by(panels, |panel| panel.window) {
        let (first, metric) = (panels[0], criterion(panels[0]));
        if panels.len() < 2 || panels.iter().any(|p| p.costs.len() != first.costs.len()) {
            continue;
        }
        let rows = Vec::from_iter(first.rows.iter().filter(|row| competes(row, metric)));
        all.extend(Ranking::new(&panels, &rows, metric, None));
        if metric.key != GAP_TO_BEST.key {
            let numbered = contests(first).into_iter().zip(1..);
            let rivals = numbered.filter(|(rows, _)| rows.len() > 1).take(PROBLEMS);
            all.extend(rivals.filter_map(|(rows, number)| {
                Ranking::new(&panels, &rows, &GAP_TO_BEST, Some(number))
            }));
        }
    }
    all
}

impl<'p> Ranking<'p> {
    /// Of those of `wanted` that all panels have. None unless the metric orders them on every panel.
    fn new(
        panels: &[&'p Panel<'p>],
        wanted: &[&Row],
        metric: &'static Metric,
        problem: Option<usize>,
    ) -> Option<Self> {
        let index = |panel: &&'p Panel<'p>| panel.rows.iter().map(|row| (row.label, row)).collect();
        let indices: Vec<HashMap<&str, &'p Row<'p>>> = panels.iter().map(index).collect();
        let mut labels = Vec::from_iter(wanted.iter().map(|row| row.label));
        labels.retain(|label| indices.iter().all(|index| index.contains_key(label)));
        let at_cost = |cost: usize| {
            let on_panel = |index: &HashMap<&str, &'p Row<'p>>| {
                Standings::of(
                    &Vec::from_iter(labels.iter().map(|&label| index[label])),
                    metric,
                    cost,
                )
            };
            indices.iter().map(on_panel).collect::<Option<Vec<_>>>()
        };
        let standings: Vec<_> = (0..panels[0].costs.len())
            .map(at_cost)
            .collect::<Option<_>>()?;
        let is_scored = standings[0].iter().any(|all| !all.leaders().is_empty());
        is_scored.then(|| Self {
            metric,
            problem,
            panels: panels.into(),
            standings,
        })
    }

    /// Like `Sharpe ratio per period, rolling-60-1`.
    pub fn subject(&self) -> String {
        let problem = self.problem.map(|number| format!(" on problem {number}"));
        let (title, window) = (self.metric.title, self.panels[0].window);
        format!("{title}{}, {window}", problem.unwrap_or_default())
    }

    pub fn rows(&self) -> Vec<&'p Row<'p>> {
        self.standings[0][0].0.iter().map(|own| own.row).collect()
    }

    /// For each panel, the rank of each method.
    pub fn ranks(&self, cost: usize) -> Vec<Vec<f64>> {
        self.standings[cost].iter().map(Standings::ranks).collect()
    }

    /// None for a single method.
    pub fn friedman(&self, cost: usize) -> Option<Friedman> {
        stats::friedman(&self.ranks(cost), LEVEL)
    }

    /// The methods with their mean ranks, the best first.
    pub fn order(&self, cost: usize) -> Vec<(&'p Row<'p>, f64)> {
        rising(self.rows().into_iter().zip(self.mean_ranks(cost)), |own| {
            own.1
        })
    }

    pub fn mean_ranks(&self, cost: usize) -> Vec<f64> {
        let ranks = self.ranks(cost);
        let of_method = |i: usize| mean(ranks.iter().map(|own| own[i])).unwrap_or_default();
        (0..ranks[0].len()).map(of_method).collect()
    }
}

/// The longest runs of `rising` mean ranks within which no two differ significantly. Unless
/// Friedman's test rejects, that is all of them.
pub fn cliques(rising: &[f64], test: &Friedman) -> Vec<Range<usize>> {
    let reach = match test.p_value <= LEVEL {
        true => test.critical_difference,
        false => f64::INFINITY,
    };
    let run = |first: usize| first..rising.partition_point(|rank| rank - rising[first] < reach);
    let mut runs = Vec::from_iter((0..rising.len()).map(run));
    runs.dedup_by_key(|run| run.end);
    runs.retain(|run| run.len() > 1);
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cliques_overlap_and_none_lies_within_another() {
        let test = |p_value| Friedman {
            statistic: 0.0,
            p_value,
            least_p: 0.0,
            critical_difference: 1.0,
        };
        let ranks = [1.0, 2.2, 2.5, 3.0, 3.4, 5.0];
        assert_eq!(cliques(&ranks, &test(0.01)), [1..4, 2..5]);
        assert_eq!(cliques(&ranks, &test(0.2)), Vec::from_iter(Some(0..6)));
    }
}
