//! What a study found, in a few plain sentences that open its report.
//!
//! They decide nothing: each puts a result of the analysis into words.

mod baseline;
mod doubts;
mod leaders;
mod optimality;
pub mod pooled;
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
    warnings.splice(..0, doubts::powerless(panel));
    Findings {
        title: panel.title(),
        sentences,
        warnings,
    }
}
