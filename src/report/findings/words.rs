//! Methods and metrics as a sentence names them.

use std::cmp::Reverse;
use std::collections::HashSet;

use crate::compare::group_by;
use crate::metric::Style;
use crate::report::analysis::metric::{Better, GAP_TO_BEST, LOSS_ALL, Metric};
use crate::report::analysis::panel::{Panel, Row};
use crate::report::text::{listed, named};

/// A sentence spells out this many cases, and sums up the rest.
pub const CLAUSES: usize = 3;

/// A method whose variants are all among `rows` goes by its name alone.
fn each_name(panel: &Panel, rows: &[&Row]) -> Vec<String> {
    let given = HashSet::<&str>::from_iter(rows.iter().map(|row| row.label));
    let absent = panel.rows.iter().filter(|row| !given.contains(row.label));
    let incomplete = HashSet::<&str>::from_iter(absent.map(|row| row.variant.name.as_str()));
    let of_method = |variants: Vec<&&Row>| match variants[0].variant.name.as_str() {
        name if variants.len() > 1 && !incomplete.contains(name) => {
            vec![format!("every variant of {}", named(name))]
        }
        _ => variants.iter().map(|row| named(row.label)).collect(),
    };
    let methods = group_by(rows, |row| row.variant.name.clone());
    methods.into_iter().flat_map(of_method).collect()
}

pub fn names(panel: &Panel, rows: &[&Row]) -> String {
    listed(each_name(panel, rows))
}

/// Names `rows` among the rivals of `baseline`, by those left out if that is shorter.
fn rivals(panel: &Panel, baseline: &Row, rows: &[&Row]) -> String {
    let given =
        HashSet::<&str>::from_iter(rows.iter().map(|row| row.label).chain([baseline.label]));
    let others = Vec::from_iter(panel.rows.iter().filter(|row| !given.contains(row.label)));
    let (named, left_out) = (each_name(panel, rows), each_name(panel, &others));
    match left_out.len() {
        _ if named.len() <= CLAUSES => listed(named),
        0 => "every other method".into(),
        1..=CLAUSES => format!("every other method but {}", listed(left_out)),
        _ => listed(named),
    }
}

/// Like `tracking error per period`.
pub fn noun(metric: &Metric) -> String {
    if metric.key == GAP_TO_BEST.key {
        return "mean gap to the best known objective".into();
    } else if metric.key == LOSS_ALL.key {
        return "average loss against the unconstrained frontier".into();
    }
    let title = metric
        .title
        .split([':', '('])
        .next()
        .unwrap_or_default()
        .trim();
    let is_name = ["Sharpe", "Sortino", "CVaR"]
        .iter()
        .any(|name| title.starts_with(name));
    let title = if is_name {
        title.into()
    } else {
        title.to_lowercase()
    };
    match title.strip_suffix(", annualised") {
        Some(stem) => format!("annualised {stem}"),
        None => title,
    }
}

/// Like `tracking error`.
pub fn short_noun(metric: &Metric) -> String {
    noun(metric).replace(" per period", "")
}

/// With its unit.
pub fn figure(metric: &Metric, value: f64) -> String {
    let is_percent = matches!(metric.style, Style::Percent(_)) || metric.title.ends_with("(%)");
    metric.style.print(value) + if is_percent { "%" } else { "" }
}

/// The words for a better figure and for the best.
pub fn better(metric: &Metric) -> [&'static str; 2] {
    match metric.better {
        Better::Higher => ["higher", "highest"],
        _ => ["lower", "lowest"],
    }
}

/// Like `A and B at 0bps; for C up to 10bps`: the rivals of `baseline`, grouped by what is said of
/// them, the largest group first. Many groups end in a count, of which `in_short` is said.
pub fn clauses(
    panel: &Panel,
    baseline: &Row,
    cases: Vec<(&Row, String)>,
    in_short: &str,
) -> Option<String> {
    let mut groups = group_by(cases, |case| case.1.clone());
    groups.sort_by_key(|group| Reverse(group.len()));
    let spelt_out = if groups.len() > CLAUSES + 1 {
        CLAUSES
    } else {
        groups.len()
    };
    let rest = groups.split_off(spelt_out).concat();
    let clause = |group: &Vec<(&Row, String)>| {
        let rows = Vec::from_iter(group.iter().map(|case| case.0));
        format!("{} {}", rivals(panel, baseline, &rows), group[0].1)
    };
    let mut clauses = Vec::from_iter(groups.iter().map(clause));
    if !rest.is_empty() {
        clauses.push(format!("{} more {in_short}", rest.len()));
    }
    (!clauses.is_empty()).then(|| clauses.join("; for "))
}
