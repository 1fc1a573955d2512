//! What a study found, in a few plain sentences that open its report.
//!
//! They add no test and no threshold of their own: each restates figures or stars of the tables.

mod doubts;
mod leaders;
mod optimality;
mod verdicts;

use super::analysis::panel::Panel;
use super::document::Findings;

/// A sentence names no more than this many things, and counts the rest.
const NAMES: usize = 10;

pub fn of(panel: &Panel) -> Findings {
    let parts = [
        leaders::sentences(panel),
        verdicts::sentences(panel),
        Vec::from_iter(leaders::leads_by_cost(panel)),
        optimality::sentences(panel),
    ];
    let (mut sentences, warnings) = (parts.concat(), doubts::sentences(panel));
    if warnings.is_empty() {
        sentences.push("No solve failed, and the data drew no warning.".into());
    }
    Findings {
        title: panel.title(),
        sentences,
        warnings,
    }
}

/// A label for a sentence, in quotes if it could be taken for two.
fn named(label: &str) -> String {
    match [", ", "; ", " and "]
        .iter()
        .any(|mark| label.contains(mark))
    {
        true => format!("\"{label}\""),
        false => label.into(),
    }
}

/// Like `A, B and C`.
fn listed<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    let mut items: Vec<String> = (items.into_iter().map(|item| item.as_ref().into())).collect();
    if items.len() > NAMES + 1 {
        let more = items.split_off(NAMES).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_stays_clear_and_short() {
        assert_eq!(listed(["a"]), "a");
        assert_eq!(listed(["a", "b[x=1,y=2]", "c"]), "a, b[x=1,y=2] and c");
        assert_eq!(listed(["a, b", "c"].map(named)), r#""a, b" and c"#);
        assert!(listed((1..=12).map(|i| i.to_string())).ends_with("9, 10 and 2 more"));
    }
}
