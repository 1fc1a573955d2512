//! What differs between two sets of results, and what could have caused it.

mod causes;
mod rows;

use std::fmt;

use super::document::{Cell, TextTable};
use super::format::console::{render, wrap};
use super::text::{counted, shorten};
use crate::store::Results;
use rows::Changes;

/// How many jobs that only one side has are named.
const NAMED: usize = 10;

/// The comparison of results A with results B.
pub struct Difference {
    /// One line each on the data, the experiment and the program.
    causes: [String; 3],
    changes: Changes,
}

impl Difference {
    pub fn between(a: &Results, b: &Results, tolerance: f64) -> Self {
        Self {
            causes: causes::describe(&a.manifest, &b.manifest),
            changes: Changes::between(a, b, tolerance),
        }
    }

    /// Whether the results agree, whatever produced them.
    pub fn is_empty(&self) -> bool {
        self.changes.columns.is_empty() && self.changes.unmatched.iter().all(Vec::is_empty)
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for cause in &self.causes {
            f.write_str(&wrap(cause, "  "))?;
        }
        let Changes {
            tolerance,
            shared,
            unmatched,
            columns,
            one_sided,
        } = &self.changes;
        if !one_sided.is_empty() {
            let names = one_sided.iter().map(|(t, column)| format!("{t}.{column}"));
            let names = Vec::from_iter(names).join(", ");
            let line = format!("not compared, as only one side stores them: {names}");
            f.write_str(&wrap(&line, "  "))?;
        }
        for (side, jobs) in ["A", "B"].iter().zip(unmatched) {
            if !jobs.is_empty() {
                writeln!(f, "\nOnly in {side}, {}:", counted(jobs.len(), "job"))?;
                for job in jobs.iter().take(NAMED) {
                    write!(f, "  {}", wrap(job, "    "))?;
                }
            }
            if jobs.len() > NAMED {
                writeln!(f, "  and {} more", jobs.len() - NAMED)?;
            }
        }
        let shared = format!("The {} in both", counted(*shared, "job"));
        if columns.is_empty() {
            return writeln!(
                f,
                "\n{shared}: no difference beyond a tolerance of {tolerance:e}."
            );
        }
        let row = |change: &rows::Change| {
            let [a, b] = change.values.each_ref().map(|v| Cell::text(shorten(v, 40)));
            let column = Cell::text(format!("{}.{}", change.table, change.column));
            vec![
                column,
                Cell::count(change.rows),
                a,
                b,
                Cell::text(&change.place),
            ]
        };
        let title = format!("{shared}: changes beyond a tolerance of {tolerance:e}");
        let headings = ["Column", "Rows", "A", "B", "Largest change at"];
        let table = TextTable::from_rows(title, &headings, columns.iter().map(row).collect());
        write!(f, "\n{}", render(&table, false))
    }
}
