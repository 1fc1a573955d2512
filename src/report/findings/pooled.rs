//! Who leads over the subsets of a dataset.

use super::doubts;
use super::words::{names, noun};
use crate::compare::group_by;
use crate::metric::Style;
use crate::report::analysis::pool::{DEPENDENT, Pool};
use crate::report::analysis::standings::{Medal, medals};
use crate::report::document::Findings;
use crate::report::text::counted;

/// How many different warnings are spelt out.
const WARNINGS: usize = 5;

pub fn of(pool: &Pool) -> Findings {
    let first = &pool.panels[0];
    let leading = |cost: usize| {
        let pooled = pool.pooled(cost);
        let rank = |rank: Option<f64>| rank.map(|rank| Style::Decimals(2).as_printed(rank));
        let medals = medals(&Vec::from_iter(
            pooled.iter().map(|own| rank(own.mean_rank)),
        ));
        let best = pooled
            .iter()
            .zip(medals)
            .filter(|(_, medal)| *medal == Some(Medal::Best));
        let rows = Vec::from_iter(best.map(|(own, _)| own.row));
        (!rows.is_empty()).then(|| names(first, &rows))
    };
    let leaders = Vec::from_iter((0..first.costs.len()).map(leading));
    let distinct = group_by(
        first
            .rising_costs()
            .into_iter()
            .filter_map(|cost| leaders[cost].as_ref()),
        |&who| who,
    );
    let clauses = distinct.iter().filter_map(|same| {
        Some(format!(
            "{} {}",
            same[0],
            first.costs_where(|cost| leaders[cost].as_ref() == Some(same[0]))?
        ))
    });
    let lead = clauses.reduce(|a, b| format!("{a}; that of {b}"));
    let lead = lead.map(|clauses| {
        format!(
            "By the {}, the best mean rank is that of {clauses}.",
            noun(pool.metric())
        )
    });

    let doubts = pool
        .panels
        .iter()
        .flat_map(|panel| [doubts::powerless(panel), doubts::sentences(panel)].concat());
    let mut doubts = group_by(doubts, String::clone);
    let rest = doubts.split_off(doubts.len().min(WARNINGS));
    let on = |same: &Vec<String>| format!("On {}: {}", counted(same.len(), "subset"), same[0]);
    let mut warnings = Vec::from_iter(doubts.iter().map(on));
    if !rest.is_empty() {
        warnings.push(format!(
            "The manifest and the Parquet files have {}.",
            counted(rest.len(), "more warning")
        ));
    }
    Findings {
        title: pool.title(),
        sentences: lead.into_iter().chain([DEPENDENT.into()]).collect(),
        warnings,
    }
}
