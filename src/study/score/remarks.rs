//! What a reader should know of a job: its `note`, and its `warning`.

use std::collections::BTreeMap;

use crate::data::Dataset;
use crate::store::Record;
use crate::study::ledger::Booked;
use crate::study::solve::{Decision, Remark};

/// Adds each step's remarks to its message, and the first of each kind to the summary.
pub fn gather(decisions: &[Decision], record: &mut Record) {
    let steps = record.solves.len();
    let mut kinds: BTreeMap<Remark, (String, usize)> = BTreeMap::new();
    for (decision, solve) in decisions.iter().zip(&mut record.solves) {
        for (kind, text) in &decision.remarks {
            append(&mut solve.message, "; ", text);
            let first = || match steps {
                1 => (text.clone(), 0),
                _ => (format!("at step {}, {text}", solve.step), 0),
            };
            kinds.entry(*kind).or_insert_with(first).1 += 1;
        }
    }
    for (kind, (mut text, count)) in kinds {
        if count > 1 {
            text += &format!(" (and likewise at {} more of the {steps} steps)", count - 1);
        }
        match kind {
            Remark::Selection | Remark::Field => append(&mut record.summary.note, "; ", &text),
            Remark::Turnover | Remark::Conditioning => {
                append(&mut record.summary.warning, "\n", &text)
            }
        }
    }
}

fn append(to: &mut Option<String>, separator: &str, text: &str) {
    *to = Some(match to.take() {
        Some(before) => format!("{before}{separator}{text}"),
        None => text.into(),
    });
}

/// Names every asset whose move was booked after its sale, with the amount, the greatest first.
pub fn of_late_moves(booked: &[Booked], dataset: &Dataset) -> Option<String> {
    let mut by_asset: BTreeMap<usize, Vec<&Booked>> = BTreeMap::new();
    for each in booked {
        by_asset.entry(each.asset).or_default().push(each);
    }
    let sum = |moves: &[&Booked]| moves.iter().map(|each| each.gain).sum::<f64>();
    let mut assets = Vec::from_iter(by_asset.into_values());
    assets.sort_by(|a, b| sum(b).abs().total_cmp(&sum(a).abs()));
    let described = assets.iter().map(|moves| {
        let Booked { asset, row, .. } = *moves[0];
        let when = match &dataset.dates {
            Some(dates) => dates[row].to_string(),
            None => format!("period {}", row + 1),
        };
        let (name, percent) = (&dataset.assets[asset], 100.0 * sum(moves));
        match moves.len() {
            1 => format!("{name:?} {percent:+.4}% at {when}"),
            count => format!("{name:?} {percent:+.4}% in {count} moves from {when}"),
        }
    });
    let described = described.reduce(|list, next| list + ", " + &next)?;
    Some(format!(
        "assets that were sold with no price earned their move to the next one; lower `max_halt` if a halt should end a listing. In percent of wealth: {described}"
    ))
}
