//! Findings, bold type and rankings against the stored tables, by code that shares nothing with them.

mod cases;
mod facts;
mod properties;
mod races;
mod robustness;
mod sentences;

use crate::sandbox::Sandbox;

/// The lines under one heading of `tables.md`, without their escapes.
fn under(sandbox: &Sandbox, heading: &str) -> Vec<String> {
    let markdown = sandbox.read("out/tables.md").replace('\\', "");
    let (_, rest) = (markdown.split_once(&format!("### {heading}")))
        .unwrap_or_else(|| panic!("no {heading} in\n{markdown}"));
    let lines = rest.lines().skip(1).take_while(|l| !l.starts_with('#'));
    lines.map(String::from).collect()
}

/// The findings on a dataset, with its warnings.
fn findings(sandbox: &Sandbox, dataset: &str) -> Vec<String> {
    let lines = under(sandbox, &format!("{dataset}, "));
    let items = lines.iter().filter_map(|line| line.strip_prefix("- "));
    items.map(String::from).collect()
}

/// A table's rows, with its headings first.
fn table(sandbox: &Sandbox, title: &str) -> Vec<Vec<String>> {
    let lines = under(sandbox, title);
    let rows = (lines.iter()).filter(|line| line.starts_with('|') && !line.starts_with("| :--"));
    let cells =
        |line: &String| Vec::from_iter(line[2..line.len() - 2].split(" | ").map(String::from));
    rows.map(cells).collect()
}

/// A cell's figure, whatever marks and signs it has.
fn figure(cell: &str) -> f64 {
    let digits = cell.trim_matches(|c: char| !c.is_ascii_digit() && c != '-');
    digits
        .parse()
        .unwrap_or_else(|_| panic!("no figure in {cell}"))
}
