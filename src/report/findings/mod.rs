//! What a study found, in a few plain sentences that open its report.
//!
//! They decide nothing: each puts a result of the analysis into words.

mod baseline;
mod doubts;
mod leaders;
mod optimality;
mod verdicts;
mod words;

use super::analysis::panel::Panel;
use super::document::Findings;

pub fn of(panel: &Panel) -> Findings {
    let parts = [
        leaders::sentences(panel),
        Vec::from_iter(baseline::sentence(panel)),
        verdicts::sentences(panel),
        optimality::sentences(panel),
    ];
    let (mut sentences, mut warnings) = (parts.concat(), doubts::sentences(panel));
    if warnings.is_empty() {
        sentences.push("No solve failed, and the data drew no warning.".into());
    }
    let powerless = panel
        .families
        .iter()
        .filter_map(|family| family.powerless());
    warnings.splice(..0, powerless.map(|found| found.to_string()));
    Findings {
        title: panel.title(),
        sentences,
        warnings,
    }
}
