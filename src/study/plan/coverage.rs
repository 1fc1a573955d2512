//! Names the assets that a study's windows shut out, so that none is dropped unnoticed.

use super::{Protocol, Window};
use crate::data::{Dataset, Listing, listed};

/// The most assets that one warning names.
const NAMED: usize = 20;

/// Warnings, each with its remedy.
pub fn left_out(dataset: &Dataset, protocols: &[Protocol]) -> Vec<String> {
    let mut warnings = Vec::new();
    for protocol in protocols {
        let steps = match protocol {
            Protocol::Backtest(timetable) => timetable.steps.len(),
            _ => 1,
        };
        let windows: Vec<Window> = (0..steps).map(|at| protocol.window(at, dataset)).collect();
        let is_expanding = steps > 1 && windows[steps - 1].train.start == 0;
        let (mut never, mut barred) = (Vec::new(), Vec::new());
        for (name, listing) in dataset.assets.iter().zip(&dataset.listings) {
            // Leaving out a firm that is not in the index is what `universe` is for.
            let wanted = |window: &&Window| listing.is_member(window.train.end.saturating_sub(1));
            let mut wanted = windows.iter().filter(wanted);
            if wanted.clone().next().is_some() && !wanted.clone().any(|at| at.admits(listing)) {
                never.push(name.as_str());
            } else if is_expanding && wanted.any(|window| is_barred(window, listing)) {
                barred.push(name.as_str());
            }
        }
        let label = protocol.label();
        if !never.is_empty() {
            let (cause, remedy) = match protocol {
                Protocol::Backtest(_) if is_expanding => (
                    "every expanding window has a gap in its returns",
                    "use scheme = \"rolling\", or move `start` past the gap",
                ),
                Protocol::Backtest(_) => (
                    "no step finds a full training window and a price to trade at",
                    "shorten `train`, raise `max_gap` in daily data, or set `frequency`",
                ),
                _ => (
                    "an in-sample study needs a return in every period",
                    "narrow `start` and `end`",
                ),
            };
            warnings.push(format!(
                "{} can never be chosen in {label}: {cause}; {remedy}. \
                 missing = \"interpolate\" fills short gaps, and `exclude` leaves an asset out",
                listed(&never, NAMED)
            ));
        }
        if !barred.is_empty() {
            warnings.push(format!(
                "{} cannot be chosen again after a halt in {label}, since the gap never leaves an \
                 expanding window; use scheme = \"rolling\", or missing = \"interpolate\"",
                listed(&barred, NAMED)
            ));
        }
    }
    warnings
}

/// It trades, but an earlier gap keeps it out.
fn is_barred(window: &Window, listing: &Listing) -> bool {
    let is_one = !listing.is_relisted(window.train.start + 1..window.train.end);
    listing.is_quoted(window.passed - 1) && !(is_one && listing.is_known(&window.train))
}
