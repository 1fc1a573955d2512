//! The rows below a table's header, whether they are text or typed columns.

use std::borrow::Cow;
use std::collections::HashMap;
use std::hash::Hash;

use super::frame::{Column, Frame};
use super::sheet::{Row, TYPED};

/// The rows that show what a column is like.
const SAMPLE: usize = 40;

#[derive(Clone, Copy)]
pub enum Body<'a> {
    Text(&'a [Row<'a>]),
    Typed(&'a Frame),
}

#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Text(&'a str),
    /// NaN if it is missing.
    Number(f64),
}

impl<'a> Cell<'a> {
    /// A float's shortest spelling reads back to the same bits.
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Self::Text(text) => text.into(),
            Self::Number(number) if number.is_nan() => "".into(),
            Self::Number(number) => format!("{number:?}").into(),
        }
    }
}

/// A column's different values, in the order in which they appear.
pub struct Distinct<K> {
    /// Each with the first row that has it.
    pub values: Vec<(K, usize)>,
    /// For each row, a position in `values`.
    pub codes: Vec<u32>,
}

impl<K: Clone + Hash + Ord> FromIterator<K> for Distinct<K> {
    fn from_iter<I: IntoIterator<Item = K>>(keys: I) -> Self {
        let keys = keys.into_iter();
        let mut codes = Vec::with_capacity(keys.size_hint().0);
        let (mut values, mut known) = (Vec::<(K, usize)>::new(), HashMap::new());
        let mut code = 0;
        for (row, key) in keys.enumerate() {
            // In a sorted table a value is mostly the last one again, or the one after it.
            let is_at = |at: &usize| values.get(*at).is_some_and(|(value, _)| *value == key);
            code = [code, code + 1].into_iter().find(is_at).unwrap_or_else(|| {
                // While the values rise none has come before, which spares a short table the map.
                if known.is_empty() && values.last().is_some_and(|(last, _)| *last > key) {
                    known.extend(values.iter().map(|(value, _)| value.clone()).zip(0..));
                }
                match known.is_empty() {
                    true => values.len(),
                    false => *known.entry(key.clone()).or_insert(values.len()),
                }
            });
            if code == values.len() {
                values.push((key, row));
            }
            codes.push(code as u32);
        }
        Self { values, codes }
    }
}

impl<K> Distinct<K> {
    pub fn map<T>(self, change: impl Fn(K) -> T) -> Distinct<T> {
        let values = self.values.into_iter();
        Distinct {
            values: values.map(|(value, row)| (change(value), row)).collect(),
            codes: self.codes,
        }
    }
}

impl<'a> Body<'a> {
    pub fn len(self) -> usize {
        match self {
            Self::Text(rows) => rows.len(),
            Self::Typed(frame) => frame.rows,
        }
    }

    pub fn line(self, at: usize) -> usize {
        match self {
            Self::Text(rows) => rows[at].line,
            Self::Typed(_) => at + 1,
        }
    }

    pub fn separator(self) -> u8 {
        match self {
            Self::Text([row, ..]) => row.separator,
            _ => TYPED,
        }
    }

    /// Replaces `cells` with those of one row, but no more than `most`.
    #[inline]
    pub fn cells(self, at: usize, most: usize, cells: &mut Vec<Cell<'a>>) {
        cells.clear();
        match self {
            Self::Text(rows) => cells.extend(rows[at].cells().take(most).map(Cell::Text)),
            Self::Typed(frame) => cells.extend(frame.columns.iter().take(most).map(|c| c.cell(at))),
        }
    }

    /// Empty past the end of the row.
    pub fn text(self, at: usize, column: usize) -> Cow<'a, str> {
        match self {
            Self::Text(rows) => rows[at].cell(column).into(),
            Self::Typed(frame) => frame.columns.get(column).map_or("".into(), |c| c.text(at)),
        }
    }

    pub fn column(self, column: usize) -> impl Iterator<Item = Cow<'a, str>> {
        (0..self.len()).map(move |at| self.text(at, column))
    }

    /// About `count` rows from all along the table.
    pub fn spread(self, count: usize) -> impl Iterator<Item = usize> {
        (0..self.len()).step_by((self.len() / count).max(1))
    }

    /// A few cells from all along a column.
    pub fn sample(self, column: usize) -> impl Iterator<Item = Cow<'a, str>> {
        self.spread(SAMPLE).map(move |at| self.text(at, column))
    }

    /// The different texts of one column, or of several with `glue` between them.
    pub fn distinct(self, columns: &[usize], glue: &str) -> Distinct<Cow<'a, str>> {
        match (self, columns) {
            (Self::Typed(frame), &[column]) => {
                let column = &frame.columns[column];
                let Distinct { values, codes } = match column {
                    Column::Labels { codes, .. } => codes.iter().map(|&c| u64::from(c)).collect(),
                    Column::Numbers { values, .. } => values.iter().map(|x| x.to_bits()).collect(),
                };
                let values = values.into_iter().map(|(_, at)| (column.text(at), at));
                Distinct {
                    values: values.collect(),
                    codes,
                }
            }
            (_, &[column]) => self.column(column).collect(),
            _ => {
                let cells = |at| Vec::from_iter(columns.iter().map(|&c| self.text(at, c)));
                (0..self.len())
                    .map(|at| cells(at).join(glue).into())
                    .collect()
            }
        }
    }
}
