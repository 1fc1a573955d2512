//! Matches the rows of two sets of results by their keys, and compares every column but `seconds`.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::report::analysis::order::rising;
use crate::store::columns::{Column, RETURNS, SOLVES, SUMMARY, TESTS};
use crate::store::{Field, JobResult, Results, Solve, TestRow, Value};

/// Numbers smaller than this are compared as if they had this size, since a gap or a weight
/// that is rounding error has no digits to agree on.
const SMALLEST_SCALE: f64 = 1e-4;

/// The column under which a row that only one side has is counted.
const ROW: &str = "(row)";

pub struct Changes {
    pub tolerance: f64,
    /// How many jobs both sides have.
    pub shared: usize,
    /// The jobs that only A has, and those that only B has.
    pub unmatched: [Vec<String>; 2],
    pub columns: Vec<Change>,
    /// The table and name of each column that only one side stores, and that is not compared.
    pub one_sided: Vec<(&'static str, &'static str)>,
}

/// The changed rows of one column, and the largest change among them.
pub struct Change {
    pub table: &'static str,
    pub column: &'static str,
    pub rows: usize,
    pub values: [String; 2],
    pub place: String,
    size: f64,
}

type Location<'a> = &'a dyn Fn() -> String;

impl Changes {
    pub fn between(a: &Results, b: &Results, tolerance: f64) -> Self {
        let [in_a, in_b] = [a, b].map(|side| BTreeSet::from_iter(side.absent_columns.clone()));
        let mut changes = Self {
            tolerance,
            shared: 0,
            unmatched: Default::default(),
            columns: Vec::new(),
            one_sided: in_a.symmetric_difference(&in_b).copied().collect(),
        };
        let mut others: HashMap<_, _> = b.jobs.iter().map(|j| (j.key.identity(), j)).collect();
        for job in &a.jobs {
            match others.remove(&job.key.identity()) {
                Some(other) => changes.job(job, other),
                None => changes.unmatched[0].push(job.key.to_string()),
            }
        }
        let added = b
            .jobs
            .iter()
            .filter(|j| others.contains_key(&j.key.identity()));
        changes.unmatched[1] = added.map(|job| job.key.to_string()).collect();
        changes.tests([&a.tests, &b.tests]);
        let order = ["summary", "returns", "solves", "weights", "tests"];
        let place = |change: &Change| order.iter().take_while(|t| **t != change.table).count();
        changes.columns = rising(changes.columns, |change| place(change) as f64);
        changes
    }

    fn job(&mut self, a: &JobResult, b: &JobResult) {
        self.shared += 1;
        let (key, old, new) = (&a.key, &a.record, &b.record);
        let summaries = [Some(&old.summary), Some(&new.summary)];
        self.row("summary", SUMMARY, summaries, &|| key.to_string());
        for place in 0..old.returns.len().max(new.returns.len()) {
            let rows = [old.returns.get(place), new.returns.get(place)];
            let period = rows[0].or(rows[1]).map_or(0, |row| row.period);
            self.row("returns", RETURNS, rows, &|| {
                format!("{key}, period {period}")
            });
        }
        for step in 0..old.solves.len().max(new.solves.len()) {
            let rows = [old.solves.get(step), new.solves.get(step)];
            self.row("solves", SOLVES, rows, &|| format!("{key}, step {step}"));
            self.weights([a, b], rows, &|| format!("{key}, step {step}"));
        }
    }

    /// An asset that is not held has weight zero.
    fn weights(&mut self, jobs: [&JobResult; 2], solves: [Option<&Solve>; 2], place: Location) {
        let mut weights: BTreeMap<&str, [f64; 2]> = BTreeMap::new();
        for side in 0..2 {
            for held in solves[side].iter().flat_map(|solve| &solve.weights) {
                weights.entry(jobs[side].asset(held)).or_default()[side] = held.weight;
            }
        }
        for (asset, [a, b]) in weights {
            let place = || format!("{}, {asset}", place());
            self.cell("weights", "weight", [a.value(), b.value()], &place);
        }
    }

    fn tests(&mut self, sides: [&[TestRow]; 2]) {
        let mut pairs: BTreeMap<_, [Option<&TestRow>; 2]> = BTreeMap::new();
        for (side, rows) in sides.into_iter().enumerate() {
            for row in rows {
                let identity = (row.key.identity(), &row.baseline, &row.test);
                pairs.entry(identity).or_default()[side] = Some(row);
            }
        }
        for ((_, baseline, test), rows) in pairs {
            let job = || rows[0].or(rows[1]).map(|row| row.key.to_string());
            let place = || format!("{}, {test} against {baseline}", job().unwrap_or_default());
            self.row("tests", TESTS, rows, &place);
        }
    }

    fn row<R>(
        &mut self,
        table: &'static str,
        columns: &[Column<R>],
        rows: [Option<&R>; 2],
        place: Location,
    ) {
        let [Some(a), Some(b)] = rows else {
            let state = |row: Option<&R>| Value::Text(row.map_or("absent", |_| "present"));
            return self.cell(table, ROW, rows.map(state), place);
        };
        for column in columns.iter().filter(|column| column.name != "seconds") {
            self.cell(table, column.name, [a, b].map(column.get), place);
        }
    }

    fn cell(
        &mut self,
        table: &'static str,
        column: &'static str,
        values: [Value; 2],
        place: Location,
    ) {
        let relative = |a: f64, b: f64| (a - b).abs() / a.abs().max(b.abs()).max(SMALLEST_SCALE);
        let size = match values {
            [a, b] if a == b => return,
            [Value::Float(a), Value::Float(b)] => relative(a, b),
            [Value::Integer(a), Value::Integer(b)] => relative(a as f64, b as f64),
            _ => f64::INFINITY,
        };
        if size <= self.tolerance || self.one_sided.contains(&(table, column)) {
            return;
        }
        let found = || Change {
            table,
            column,
            rows: 1,
            values: shown(values),
            place: place(),
            size,
        };
        match (self.columns.iter_mut()).find(|c| (c.table, c.column) == (table, column)) {
            Some(change) if size > change.size => {
                *change = Change {
                    rows: change.rows + 1,
                    ..found()
                }
            }
            Some(change) => change.rows += 1,
            None => self.columns.push(found()),
        }
    }
}

/// Numbers get six significant digits, or as many more as it takes to tell the two apart.
fn shown(values: [Value; 2]) -> [String; 2] {
    let [Value::Float(a), Value::Float(b)] = values else {
        return values.map(|value| value.to_string());
    };
    let rounded = |decimals| [a, b].map(|x| format!("{x:.decimals$e}").parse().unwrap_or(x));
    let distinct = (5..16).map(rounded).find(|[a, b]| a != b);
    distinct.unwrap_or([a, b]).map(|x| format!("{x:?}"))
}
