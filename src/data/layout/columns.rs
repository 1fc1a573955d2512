//! A table as columns: their names, and what fills them.

use super::header::Header;
use crate::data::cell::number::{is_missing, is_number};
use crate::data::decode::body::{Body, Cell};
use crate::data::decode::sheet::UNREADABLE;
use crate::data::roles::position;

/// The most that any cell of a column holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Filling {
    Nothing,
    Words,
    Numbers,
}

pub struct Columns<'a> {
    pub body: Body<'a>,
    pub header: &'a Header,
    /// The columns that neither date nor count the rows.
    pub rest: Vec<usize>,
    fillings: Vec<Filling>,
}

impl<'a> Columns<'a> {
    pub fn new(body: Body<'a>, header: &'a Header, rest: Vec<usize>) -> Self {
        /// A column with this many words and no number yet is one of words, or is refused if used.
        const WORDS: usize = 10_000;
        let mut fillings = vec![Filling::Nothing; header.names.len()];
        let mut unproved = Vec::from_iter(rest.iter().map(|&column| (column, 0)));
        let mut cells = Vec::new();
        for at in 0..body.len() {
            let Some(&(last, _)) = unproved.last() else {
                break;
            };
            body.cells(at, last + 1, &mut cells);
            unproved.retain_mut(|(column, words)| {
                let filling = cells.get(*column).map_or(Filling::Nothing, filling_of);
                fillings[*column] = fillings[*column].max(filling);
                *words += usize::from(filling == Filling::Words);
                filling != Filling::Numbers && *words < WORDS
            });
        }
        Self {
            body,
            header,
            rest,
            fillings,
        }
    }

    pub fn name(&self, column: usize) -> &'a str {
        &self.header.names[column]
    }

    pub fn filling(&self, column: usize) -> Filling {
        self.fillings[column]
    }

    /// The columns that have one of these names.
    pub fn called<'n>(&self, names: impl IntoIterator<Item = &'n String>) -> Vec<usize> {
        let find = |name: &String| position(&self.header.names, name);
        let mut found = Vec::from_iter(names.into_iter().filter_map(find));
        found.sort_unstable();
        found.dedup();
        found.retain(|column| self.rest.binary_search(column).is_ok());
        found
    }

    /// The columns of numbers that are not among `taken`.
    pub fn numbers_but(&self, taken: &[usize]) -> Vec<usize> {
        let is_open = |c: &usize| self.filling(*c) == Filling::Numbers && !taken.contains(c);
        self.rest.iter().copied().filter(is_open).collect()
    }
}

fn filling_of(cell: &Cell) -> Filling {
    match *cell {
        Cell::Number(number) if number.is_nan() => Filling::Nothing,
        Cell::Number(_) => Filling::Numbers,
        // What cannot be decoded is refused by name if it is used.
        Cell::Text(text) if is_number(text) || text == UNREADABLE => Filling::Numbers,
        Cell::Text(text) if is_missing(text) => Filling::Nothing,
        Cell::Text(_) => Filling::Words,
    }
}
