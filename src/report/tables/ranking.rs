//! Methods ranked across datasets, for each window.

use super::cells::{FLAWED, PARTIAL, mark, marked, p_cell};
use crate::compare::LEVEL;
use crate::metric::Style;
use crate::report::analysis::metric::{Better, GAP_TO_BEST};
use crate::report::analysis::ranking::Ranking;
use crate::report::analysis::standings::Standing;
use crate::report::document::{Cell, Column, TextTable};
use crate::store::StudyKind;

pub fn tables(ranking: &Ranking) -> Vec<TextTable> {
    let mut tables = vec![by_dataset(ranking)];
    if ranking.standings.len() > 1 {
        tables.push(by_cost(ranking));
    }
    for table in &mut tables {
        table.notes.extend(notes(ranking));
    }
    tables.extend(friedman(ranking));
    tables
}

fn friedman(ranking: &Ranking) -> Option<TextTable> {
    let (mut rows, datasets) = (Vec::new(), ranking.panels.len());
    for (index, cost) in ranking.panels[0].costs.iter().enumerate() {
        let test = ranking.friedman(index)?;
        rows.push(vec![
            Cell::text(cost.label),
            Style::Decimals(3).cell(Some(test.statistic)),
            p_cell(Some(test.p_value)),
            Style::Decimals(3).cell(Some(test.critical_difference)),
        ]);
    }
    let title = format!("Friedman's test: {}", ranking.subject());
    let headings = ["Cost", "Statistic", "p-value", "Critical difference"];
    let table = TextTable::from_rows(title, &headings, rows).note(format!(
        "*, **, *** at most 10%, 5%, 1%: the test that all {} methods rank alike over {datasets} datasets, \
         which it takes to be independent. Where it rejects, two mean ranks that are the critical \
         difference apart differ at 5% (Nemenyi).",
        ranking.rows().len()
    ));
    let least = ranking.friedman(0)?.least_p;
    Some(match least > LEVEL {
        true => table.note(format!(
            "It cannot reject at 5% on {datasets} datasets: its least p-value is {least:.4}. Add datasets."
        )),
        false => table,
    })
}

fn notes(ranking: &Ranking) -> Vec<String> {
    let mut notes = vec!["Rank 1 is best, and ties share their mean rank. A method that is not on every dataset is left out.".into()];
    if ranking.metric.key == GAP_TO_BEST.key {
        notes.push("These solve one problem, and are ranked by its objective. One that solved fewer steps ranks after the others.".into());
    } else {
        notes.push(format!(
            "One that failed, fell back too often or went bankrupt ({FLAWED}) ranks last. {PARTIAL} marks steps with no solution."
        ));
        let study = ranking.panels[0].study;
        if study == StudyKind::Frontier {
            notes.push("A frontier with fewer points ranks last too.".into());
        }
        if study != StudyKind::Backtest {
            notes.push("No solver passes one with a better objective on the same problem.".into());
        }
    }
    notes.extend(ranking.panels.iter().flat_map(|panel| panel.data_notes()));
    notes
}

fn mean_ranks(ranking: &Ranking, cost: usize) -> Vec<Cell> {
    let ranks = Vec::from_iter(ranking.mean_ranks(cost).into_iter().map(Some));
    marked(&ranks, Style::Decimals(2), Better::Lower)
}

fn labels(ranking: &Ranking) -> Column {
    let cells = ranking.rows().into_iter().map(|row| Cell::text(row.label));
    ("Method".into(), cells.collect())
}

fn by_dataset(ranking: &Ranking) -> TextTable {
    let metric = ranking.metric;
    let mut columns = vec![
        labels(ranking),
        ("Mean rank".into(), mean_ranks(ranking, 0)),
    ];
    let cell = |own: &Standing| match metric.key == GAP_TO_BEST.key {
        true => metric.style.cell(own.figure),
        false => metric.cell(&own.row.runs[0]),
    };
    for (panel, standings) in ranking.panels.iter().zip(&ranking.standings[0]) {
        let mut cells = Vec::from_iter(standings.0.iter().map(cell));
        mark(&mut cells, &standings.medals());
        columns.push((panel.dataset.into(), cells));
    }
    let (subject, cost) = (ranking.subject(), ranking.panels[0].costs[0].label);
    TextTable::from_columns(format!("Ranking: {subject}, at {cost}"), columns)
}

fn by_cost(ranking: &Ranking) -> TextTable {
    let mut columns = vec![labels(ranking)];
    for (index, cost) in ranking.panels[0].costs.iter().enumerate() {
        columns.push((cost.label.into(), mean_ranks(ranking, index)));
    }
    TextTable::from_columns(
        format!("Mean rank by cost level: {}", ranking.subject()),
        columns,
    )
}
