//! Which methods differ significantly from the baseline, at which costs, and in how many repeats.

use std::collections::BTreeSet;

use super::words::{clauses, names, short_noun};
use crate::compare::{LEVEL, Test};
use crate::report::analysis::criterion::{
    better_objective, criterion, family, shift_family, verdict,
};
use crate::report::analysis::metric::{SHARPE, TRACKING, TRACKING_MSE, VOLATILITY, is_flawed};
use crate::report::analysis::panel::{Panel, Row};
use crate::report::analysis::significance::{Comparison, Direction, Family, stars};
use crate::report::analysis::standings::competes;
use crate::report::text::named;
use crate::store::StudyKind;

/// One test of the baseline's rivals.
struct Subject<'p> {
    panel: &'p Panel<'p>,
    family: &'p Family<'p>,
    baseline: &'p Row<'p>,
    /// What is tested, like `Sharpe ratio`.
    what: String,
    /// The words for a higher figure and for a lower one.
    ways: [&'static str; 2],
    /// Each rival, with its comparison at each cost level.
    cases: Vec<(&'p Row<'p>, Vec<Option<Comparison>>)>,
}

pub fn sentences(panel: &Panel) -> Vec<String> {
    if panel.rows.len() < 2 {
        return Vec::new();
    }
    if panel.study != StudyKind::Backtest {
        return Vec::from_iter(
            panel
                .families
                .iter()
                .filter_map(|family| of_objective(panel, family)),
        );
    }
    let first = criterion(panel);
    let is_tracking = [TRACKING.key, TRACKING_MSE.key].contains(&first.key);
    let main = if is_tracking { &TRACKING } else { &SHARPE };
    let mut metrics = vec![main];
    metrics.extend((!is_tracking).then_some(&TRACKING));
    metrics.extend((is_tracking && family(panel, main).is_none()).then_some(&SHARPE));
    metrics.push(&VOLATILITY);
    let mut sentences = Vec::new();
    for metric in metrics
        .into_iter()
        .filter(|metric| panel.shows(metric) || metric.key == main.key && is_tracking)
    {
        let subject = family(panel, metric).and_then(|family| {
            Subject::new(panel, family, short_noun(metric), |row| {
                competes(row, metric)
            })
        });
        sentences.extend(subject.map(|subject| subject.sentence()));
    }
    if let Some(family) = shift_family(panel).filter(|_| sentences.is_empty()) {
        let subject = Subject::new(panel, family, "typical net return".into(), |_| true);
        sentences.extend(subject.map(|subject| subject.sentence()));
    }
    if is_tracking && family(panel, main).is_none() {
        sentences.insert(
            0,
            "Tracking errors were not tested: add `ledoit-wolf-tracking` to `tests`.".into(),
        );
    } else if sentences.is_empty() {
        sentences.push("These differences were not tested for significance.".into());
    }
    sentences
}

fn of_objective<'p>(panel: &'p Panel<'p>, family: &'p Family<'p>) -> Option<String> {
    let baseline = panel.row(family.baseline())?;
    let better = |row: &Row| better_objective(family, [row, baseline]);
    let mut subject = Subject::new(panel, family, "objective".into(), |row| {
        better(row).is_some()
    })?;
    subject.ways = match better(subject.cases[0].0)? {
        Direction::Higher => ["better", "worse"],
        _ => ["worse", "better"],
    };
    Some(subject.sentence())
}

fn is_significant(found: &Comparison) -> bool {
    found.significant != [0, 0]
}

/// Whether the test could have rejected, and did not.
fn is_alike(found: &Comparison) -> bool {
    !is_significant(found) && found.least <= LEVEL && !found.is_degenerate
}

impl<'p> Subject<'p> {
    fn new(
        panel: &'p Panel<'p>,
        family: &'p Family<'p>,
        what: String,
        covers: impl Fn(&Row) -> bool,
    ) -> Option<Self> {
        let baseline = panel.row(family.baseline())?;
        let case = |row: &'p Row<'p>| {
            let costs = 0..panel.costs.len();
            (
                row,
                costs
                    .map(|cost| verdict(panel, family, [row, baseline], cost))
                    .collect(),
            )
        };
        let others = (panel.rows.iter()).filter(|row| row.label != baseline.label && covers(row));
        let cases = Vec::from_iter(others.map(case));
        let ways = ["higher", "lower"];
        (!cases.is_empty()).then_some(Self {
            panel,
            family,
            baseline,
            what,
            ways,
            cases,
        })
    }

    fn any(&self, holds: impl Fn(&Comparison) -> bool) -> bool {
        (self.cases.iter()).any(|(_, found)| found.iter().flatten().any(&holds))
    }

    /// Who has neither a difference nor a test that could have found one, where, and why not.
    fn undecided(&self) -> Option<String> {
        let case = |(row, found): &(&'p Row<'p>, Vec<Option<Comparison>>)| {
            let reason = |cost: usize| match &found[cost] {
                Some(found) if is_significant(found) || is_alike(found) => None,
                Some(_) => Some("the test cannot reject"),
                None if is_flawed(&row.runs[cost]) || is_flawed(&self.baseline.runs[cost]) => {
                    Some("a job is marked †")
                }
                None => Some("the test could not be made"),
            };
            let costs = self.panel.costs_where(|cost| reason(cost).is_some())?;
            let reasons = BTreeSet::from_iter((0..found.len()).filter_map(reason));
            Some((
                *row,
                format!("{costs} ({})", Vec::from_iter(reasons).join(", or ")),
            ))
        };
        let cases = self.cases.iter().filter_map(case).collect();
        clauses(self.panel, self.baseline, cases, "at some cost levels")
    }

    fn sentence(&self) -> String {
        let (what, baseline) = (&self.what, named(self.baseline.label));
        let across = if self.family.test == Test::RankSum {
            " across repeats"
        } else {
            ""
        };
        let mut parts = Vec::new();
        for way in 0..2 {
            let (Some(clauses), word) = (self.clauses(way), self.ways[way]) else {
                continue;
            };
            parts.push(match parts.is_empty() {
                true => format!("At the 5% level{across}, the {what} is significantly {word} than that of {baseline} for {clauses}."),
                false => format!("It is significantly {word} for {clauses}."),
            });
        }
        let undecided = self.undecided();
        if parts.is_empty() && self.any(is_alike) {
            parts.push(self.nothing_differs(undecided.is_none(), across));
        }
        parts.extend(undecided.map(|clauses| {
            format!("There is no verdict on the {what} against that of {baseline} for {clauses}.")
        }));
        parts.extend(self.first_repeat_only());
        parts.join(" ")
    }

    fn nothing_differs(&self, all_decided: bool, across: &str) -> String {
        let (what, baseline) = (&self.what, named(self.baseline.label));
        let anywhere = if self.panel.costs.len() > 1 {
            " at any cost level"
        } else {
            ""
        };
        let has_star = self.any(|found| stars(found.best_p) > 0);
        let level = if has_star {
            "at the 5% level"
        } else {
            "even at the 10% level"
        };
        if !all_decided || self.cases.len() + 1 < self.panel.rows.len() {
            return format!(
                "Where there is a verdict, the {what} does not differ significantly from that of {baseline}{across}, {level}."
            );
        }
        format!(
            "No method's {what} differs significantly from that of {baseline}{across}{anywhere}, {level}."
        )
    }

    /// Who is significantly higher (`way` 0) or lower (1), where, and how often.
    fn clauses(&self, way: usize) -> Option<String> {
        let extent = |found: &[Option<Comparison>]| {
            let holds = |found: &Comparison| found.significant[way] > 0;
            let costs = self
                .panel
                .costs_where(|cost| found[cost].as_ref().is_some_and(holds))?;
            let holding = found.iter().flatten().filter(|found| holds(found));
            let counts = holding.clone().map(|found| found.significant[way]);
            let all = holding.map(|found| found.repeats).max()?;
            Some(match (counts.clone().min()?, counts.max()?) {
                _ if all == 1 => costs,
                (least, most) if least == most => format!("in {least} of {all} repeats {costs}"),
                (least, most) => format!("in {least} to {most} of {all} repeats {costs}"),
            })
        };
        let cases = (self.cases.iter()).filter_map(|(row, found)| Some((*row, extent(found)?)));
        clauses(
            self.panel,
            self.baseline,
            cases.collect(),
            "at some cost levels or repeats",
        )
    }

    /// A test of returns pairs repeats, so a method that runs once meets only the baseline's first.
    fn first_repeat_only(&self) -> Option<String> {
        let once = Vec::from_iter(
            self.cases
                .iter()
                .map(|case| case.0)
                .filter(|row| !row.is_repeated()),
        );
        let applies = self.baseline.is_repeated() && self.family.test != Test::RankSum;
        (applies && !once.is_empty()).then(|| {
            format!(
                "Only the first repeat of {} was tested against {}; make a method that runs once the `baseline` to test all.",
                named(self.baseline.label),
                names(self.panel, &once)
            )
        })
    }
}
