//! Which methods differ significantly from the baseline, and at which costs.

use super::{listed, named};
use crate::compare::group_by;
use crate::report::analysis::criterion::{family, shift_family};
use crate::report::analysis::metric::{SHARPE, VOLATILITY, is_flawed};
use crate::report::analysis::panel::{Panel, Row};
use crate::report::analysis::significance::{Family, stars};
use crate::store::StudyKind;

/// A method's stars at one cost level. Two stars and three both count as the 5% level.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Differs { higher: bool, percent: u8 },
    Alike,
    Untested,
}

pub fn sentences(panel: &Panel) -> Vec<String> {
    if panel.study != StudyKind::Backtest || panel.rows.len() < 2 {
        return Vec::new();
    }
    let starred = [(&SHARPE, "Sharpe ratio"), (&VOLATILITY, "volatility")].into_iter();
    let starred = starred.filter(|(metric, _)| panel.shows(metric));
    let mut tested =
        Vec::from_iter(starred.filter_map(|(m, what)| Some((family(panel, m)?, what))));
    if tested.is_empty() {
        tested.extend(shift_family(panel).map(|family| (family, "typical net return")));
    }
    if tested.is_empty() {
        return vec!["These differences were not tested for significance.".into()];
    }
    let each = tested.into_iter();
    (each.flat_map(|(family, what)| of_family(panel, family, what))).collect()
}

fn of_family(panel: &Panel, family: &Family, what: &str) -> Vec<String> {
    let (baseline, levels) = (family.baseline(), panel.rising_costs());
    let verdicts = |row| Vec::from_iter(levels.iter().map(|&at| verdict(panel, family, row, at)));
    let others = panel.rows.iter().filter(|row| row.label != baseline);
    let all = Vec::from_iter(others.map(|row| (named(row.label), verdicts(row))));
    let baseline = named(baseline);
    let mut sentences = Vec::new();
    for (higher, word) in [(true, "higher"), (false, "lower")] {
        for (percent, level) in [(5, "At the 5% level"), (10, "At the 10% level only")] {
            let wanted = Verdict::Differs { higher, percent };
            let cases = all.iter().filter_map(|(label, own)| {
                let holds = Vec::from_iter(own.iter().map(|&verdict| verdict == wanted));
                Some((label, costs_in_words(panel, &levels, &holds)?))
            });
            let clause = |same: &Vec<(&String, String)>| {
                format!("{} {}", listed(same.iter().map(|case| case.0)), same[0].1)
            };
            let clauses = Vec::from_iter(group_by(cases, |case| case.1.clone()).iter().map(clause));
            if !clauses.is_empty() {
                let clauses = clauses.join("; for ");
                sentences.push(format!(
                    "{level}, the {what} is significantly {word} than that of {baseline} for {clauses}."
                ));
            }
        }
    }
    let (mut alike, mut untested) = (Vec::new(), Vec::new());
    for (label, own) in &all {
        if own.iter().all(|&verdict| verdict == Verdict::Alike) {
            alike.push(label);
        } else if own.contains(&Verdict::Untested) {
            untested.push(label);
        }
    }
    let anywhere = [" at any cost level", ""][usize::from(levels.len() == 1)];
    if alike.len() == all.len() {
        sentences.push(format!(
            "No method's {what} differs significantly from that of {baseline}{anywhere}, even at \
             the 10% level."
        ));
    } else if !alike.is_empty() {
        sentences.push(format!(
            "The {what} does not differ significantly from that of {baseline}{anywhere} for {}.",
            listed(alike)
        ));
    }
    if !untested.is_empty() {
        sentences.push(format!(
            "A test of the {what} is missing, or rests on a job marked †, for {}.",
            listed(untested)
        ));
    }
    sentences
}

fn verdict(panel: &Panel, family: &Family, row: &Row, cost: usize) -> Verdict {
    let mut pair =
        (panel.rows.iter()).filter(|r| [row.label, family.baseline()].contains(&r.label));
    let found = family.find(row.label, family.baseline(), panel.costs[cost].label);
    match found.filter(|_| !pair.any(|row| is_flawed(&row.runs[cost]))) {
        None => Verdict::Untested,
        Some(found) if stars(found.p) == 0 => Verdict::Alike,
        Some(found) => Verdict::Differs {
            higher: found.higher,
            percent: if stars(found.p) == 1 { 10 } else { 5 },
        },
    }
}

/// Names those of the `levels` at which something `holds`, if there are any.
fn costs_in_words(panel: &Panel, levels: &[usize], holds: &[bool]) -> Option<String> {
    let places = Vec::from_iter((0..levels.len()).filter(|&place| holds[place]));
    let cost = |place: usize| panel.costs[levels[place]];
    let (first, last) = (*places.first()?, *places.last()?);
    // A schedule with no single rate is neither above nor below another.
    let is_range = last - first + 1 == places.len() && cost(last).bps.is_some();
    let (from, to) = (cost(first).label, cost(last).label);
    Some(match places.len() {
        1 => format!("at {from}"),
        count if count == levels.len() => "at every cost level".into(),
        _ if is_range && first == 0 => format!("up to {to}"),
        _ if is_range => format!("from {from} to {to}"),
        _ => format!("at {}", listed(places.iter().map(|&i| cost(i).label))),
    })
}
