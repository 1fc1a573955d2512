//! The one order of methods that findings, bold type and rankings all show.
//!
//! Methods go by their figure as printed, so that rounding error orders none. Three rules come first:
//! a flawed job is not ranked; a frontier with fewer points is not ranked; and in sample no solver
//! passes one that did better on the objective of their common problem.

use std::cmp::Ordering;

use super::contest::{Shortfall, contests, shortfalls};
use super::metric::{
    Better, GAP_TO_BEST, GAP_TO_BOUND, Metric, PROVED, SUCCESS, TRACKING, TRACKING_MSE, is_flawed,
};
use super::panel::{Panel, Row};
use super::points;
use crate::compare::group_by;
use crate::store::StudyKind;

/// Less is better, and each number settles the ties of those before it.
type Key = [f64; 3];

const LAST: Key = [f64::INFINITY; 3];

/// Why a figure cannot lead, however good it looks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bar {
    /// A solve failed, too many found no portfolio, or wealth ran out.
    Flawed,
    FewerPoints,
    /// Another solver of its problem has a better objective, or the proof of as good a one.
    Outsolved,
    /// The index tracks itself perfectly, which is no finding.
    IsBenchmark,
}

pub struct Standing<'p> {
    pub row: &'p Row<'p>,
    pub figure: Option<f64>,
    pub bar: Option<Bar>,
    key: Key,
}

/// A standing for each row, in the order given.
pub struct Standings<'p>(pub Vec<Standing<'p>>);

fn order(a: &Key, b: &Key) -> Ordering {
    a.partial_cmp(b).unwrap_or(Ordering::Equal)
}

/// Whether a row takes part in a ranking by this metric at all.
pub fn competes(row: &Row, metric: &Metric) -> bool {
    row.variant.model != "benchmark" || ![TRACKING.key, TRACKING_MSE.key].contains(&metric.key)
}

impl<'p> Standings<'p> {
    /// None if the metric does not compare these rows. For the gap, they must pose one problem.
    pub fn of(rows: &[&'p Row<'p>], metric: &Metric, cost: usize) -> Option<Self> {
        if metric.key == GAP_TO_BEST.key {
            return Self::by_objective(rows, cost);
        }
        let is_of_own_problem = [GAP_TO_BOUND.key, SUCCESS.key].contains(&metric.key);
        if metric.better == Better::Neither || is_of_own_problem {
            return None;
        }
        let study = rows.first()?.runs[cost].first()?.study;
        let complete = match study {
            StudyKind::Frontier => points::complete(rows, metric, cost)?,
            _ => vec![true; rows.len()],
        };
        let standing = |(&row, is_complete): (&&'p Row<'p>, bool)| {
            let figure = metric.over(&row.runs[cost]);
            let bar = match is_flawed(&row.runs[cost]) {
                true => Some(Bar::Flawed),
                false if !is_complete => Some(Bar::FewerPoints),
                false => (!competes(row, metric)).then_some(Bar::IsBenchmark),
            };
            let key = |figure| {
                [
                    metric.better.loss(metric.style.as_printed(figure)),
                    0.0,
                    0.0,
                ]
            };
            let key = figure.filter(|_| bar.is_none()).map_or(LAST, key);
            Standing {
                row,
                figure,
                bar,
                key,
            }
        };
        let mut standings = Self(rows.iter().zip(complete).map(standing).collect());
        if study != StudyKind::Backtest {
            standings.defer_to_objectives(cost);
        }
        Some(standings)
    }

    /// Fewest steps unsolved, and then the least gap. A miss too small to print still counts.
    fn by_objective(rows: &[&'p Row<'p>], cost: usize) -> Option<Self> {
        let standing = |(&row, Shortfall { unsolved, gap }): (&&'p Row<'p>, Shortfall)| {
            let (bar, key) = match gap {
                Some(gap) if unsolved == 0.0 => {
                    let misses = f64::from(u8::from(gap > 0.0));
                    (None, [0.0, GAP_TO_BEST.style.as_printed(gap), misses])
                }
                _ => (Some(Bar::FewerPoints), [unsolved, 0.0, 0.0]),
            };
            Standing {
                row,
                figure: gap,
                bar,
                key,
            }
        };
        let all = rows.iter().zip(shortfalls(rows, cost)?);
        Some(Self(all.map(standing).collect()))
    }

    /// Holds each solver back to the worst standing of those that precede it on its own problem.
    fn defer_to_objectives(&mut self, cost: usize) {
        let posed = (0..self.0.len()).filter(|&i| self.0[i].row.variant.problem.is_some());
        let problems = group_by(posed, |&i| self.0[i].row.variant.problem.clone());
        for members in problems.into_iter().filter(|members| members.len() > 1) {
            let rows = Vec::from_iter(members.iter().map(|&i| self.0[i].row));
            let Some(Self(solvers)) = Self::by_objective(&rows, cost) else {
                continue;
            };
            let is_unproved = |k: usize| PROVED.over(&rows[k].runs[cost]) != Some(1.0);
            let mut queue = Vec::from_iter(
                (0..rows.len()).map(|k| (solvers[k].key, is_unproved(k), members[k])),
            );
            queue.retain(|&(.., i)| self.0[i].key != LAST);
            queue.sort_by(|a, b| order(&a.0, &b.0).then(a.1.cmp(&b.1)));
            let mut worst_ahead = f64::NEG_INFINITY;
            for (tier, tied) in queue.chunk_by(|a, b| a.0 == b.0).enumerate() {
                for equals in tied.chunk_by(|a, b| a.1 == b.1) {
                    let floor = worst_ahead;
                    for &(.., i) in equals {
                        let own = &mut self.0[i];
                        if tier > 0 || own.key[0] < floor {
                            own.bar = Some(Bar::Outsolved);
                        }
                        own.key = [own.key[0].max(floor), tier as f64, 0.0];
                        worst_ahead = worst_ahead.max(own.key[0]);
                    }
                }
            }
        }
    }

    /// Those that may lead, the best first.
    pub fn contenders(&self) -> Vec<&Standing<'p>> {
        let mut free = Vec::from_iter(self.0.iter().filter(|own| own.contends()));
        free.sort_by(|a, b| order(&a.key, &b.key));
        free
    }

    pub fn leaders(&self) -> Vec<&Standing<'p>> {
        let mut contenders = self.contenders();
        let best = contenders.first().map(|own| own.key);
        contenders.retain(|own| Some(own.key) == best);
        contenders
    }

    pub fn medals(&self) -> Vec<Option<Medal>> {
        let key = |own: &Standing| own.contends().then_some(own.key);
        medals(&Vec::from_iter(self.0.iter().map(key)))
    }

    /// From 1. Ties share their mean rank, and those that are not ranked share the last.
    pub fn ranks(&self) -> Vec<f64> {
        let mut sorted = Vec::from_iter(self.0.iter().map(|own| own.key));
        sorted.sort_by(order);
        let rank = |own: &Standing| {
            let ahead = sorted.partition_point(|key| *key < own.key);
            let ahead_or_level = sorted.partition_point(|key| *key <= own.key);
            (ahead + ahead_or_level + 1) as f64 / 2.0
        };
        self.0.iter().map(rank).collect()
    }
}

impl Standing<'_> {
    fn contends(&self) -> bool {
        self.bar.is_none() && self.key != LAST
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Medal {
    Best,
    Second,
}

/// For the least and the next least of `losses`. Ties share one, and if all tie there is none.
pub fn medals<K: PartialOrd + Copy>(losses: &[Option<K>]) -> Vec<Option<Medal>> {
    let least_above = |floor: Option<K>| {
        let above = losses.iter().filter(|&&loss| loss > floor).flatten();
        above.copied().reduce(|a, b| if b < a { b } else { a })
    };
    let best = least_above(None);
    let second = best.and_then(|best| least_above(Some(best)));
    let medal = |loss: &Option<K>| match second {
        Some(_) if *loss == best => Some(Medal::Best),
        Some(_) if *loss == second => Some(Medal::Second),
        _ => None,
    };
    losses.iter().map(medal).collect()
}

/// For each row of the panel. Gaps compete within each problem.
pub fn medals_in(panel: &Panel, metric: &Metric, cost: usize) -> Vec<Option<Medal>> {
    let groups = match metric.key == GAP_TO_BEST.key {
        true => contests(panel),
        false => vec![panel.rows.iter().collect()],
    };
    let mut won = std::collections::HashMap::new();
    for rows in groups {
        let medals = Standings::of(&rows, metric, cost).map_or(Vec::new(), |all| all.medals());
        won.extend(rows.iter().map(|row| row.label).zip(medals));
    }
    let own = |row: &Row| won.get(row.label).copied().flatten();
    panel.rows.iter().map(own).collect()
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::report::analysis::metric::SHARPE;
    use crate::report::analysis::panel::panels;
    use crate::solver::Status;
    use crate::store::{JobResult, Results, Solve, Variant};

    /// A problem, a Sharpe ratio, a gap to the best objective, and whether that is proved.
    type Entry = (&'static str, f64, f64, bool);

    fn standings(study: StudyKind, entries: &[Entry]) -> (Vec<f64>, Vec<Option<Medal>>) {
        let mut results = Results::default();
        for (i, &(problem, sharpe, gap, is_proved)) in entries.iter().enumerate() {
            let status = if is_proved {
                Status::Optimal
            } else {
                Status::Feasible
            };
            let mut job = JobResult {
                study,
                ..JobResult::default()
            };
            job.key.method = i.to_string();
            job.variant = Arc::new(Variant {
                problem: Some(problem.into()),
                ..Variant::default()
            });
            job.record.summary.sharpe = Some(sharpe);
            job.record.summary.bankrupt = problem == "ruined";
            job.record.solves.push(Solve {
                objective: Some(1.0 + gap),
                gap_to_best: Some(gap),
                ..Solve::new(0, None, status)
            });
            results.jobs.push(job);
        }
        let panel = &panels(&results, &[])[0];
        let all = Standings::of(&Vec::from_iter(&panel.rows), &SHARPE, 0).unwrap();
        (all.ranks(), all.medals())
    }

    #[test]
    fn figures_that_print_alike_tie_and_a_flawed_one_comes_last() {
        let entries = [
            ("a", 0.3001),
            ("ruined", 0.9),
            ("b", 0.3004),
            ("c", 0.2),
            ("d", 0.1),
        ];
        let entries = entries.map(|(problem, sharpe)| (problem, sharpe, 0.0, true));
        let (best, second) = (Some(Medal::Best), Some(Medal::Second));
        assert_eq!(
            standings(StudyKind::Backtest, &entries),
            (
                vec![1.5, 5.0, 1.5, 3.0, 4.0],
                vec![best, None, best, second, None]
            )
        );
    }

    #[test]
    fn in_sample_no_better_figure_passes_the_optimum_of_its_own_problem() {
        let entries = [
            ("a", 0.9, 0.1, false),
            ("a", 0.8, 0.0, false),
            ("a", 0.3, 5e-7, true),
            ("b", 0.5, 0.0, true),
        ];
        let (best, second) = (Some(Medal::Best), Some(Medal::Second));
        assert_eq!(
            standings(StudyKind::InSample, &entries),
            (vec![4.0, 2.5, 2.5, 1.0], vec![None, None, second, best])
        );
        assert_eq!(
            standings(StudyKind::Backtest, &entries).0,
            [1.0, 2.0, 4.0, 3.0]
        );
    }
}
