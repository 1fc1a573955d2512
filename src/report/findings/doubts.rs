//! What a reader must know before trusting the figures: faults in the data, and failed solves.

use crate::compare::group_by;
use crate::report::analysis::incident::{Incident, NOTED, incidents};
use crate::report::analysis::panel::Panel;
use crate::report::text::{counted, listed, named, shorten};

/// How many of the data's warnings are spelt out, and how much of each.
const WARNINGS: usize = 5;
const LETTERS: usize = 400;

/// The tests that could not have rejected.
pub fn powerless(panel: &Panel) -> Vec<String> {
    let found = panel
        .families
        .iter()
        .filter_map(|family| family.powerless());
    found.map(|found| found.to_string()).collect()
}

pub fn sentences(panel: &Panel) -> Vec<String> {
    let mut sentences = Vec::from_iter(panel.look_ahead_note());
    let warnings = panel.data.map_or(&[][..], |data| &data.warnings);
    for warning in warnings.iter().take(WARNINGS) {
        let warning = shorten(warning.trim_end_matches('.'), LETTERS);
        sentences.push(format!("In the data, {warning}."));
    }
    if warnings.len() > WARNINGS {
        let more = counted(warnings.len() - WARNINGS, "more warning");
        sentences.push(format!("manifest.json has {more} about the data."));
    }
    let mut cases = incidents(panel);
    cases.retain(|case| !case.what.ends_with(NOTED));
    let of_method = |own: &Vec<&Incident>| {
        let what = listed(own.iter().map(|case| &case.what));
        format!("{} ({what})", named(own[0].method))
    };
    let cases = Vec::from_iter(group_by(&cases, |case| case.method).iter().map(of_method));
    if !cases.is_empty() {
        sentences.push(format!(
            "See the failures and remarks on {}.",
            listed(cases)
        ));
    }
    sentences
}
