//! What a cell says: a date or a number, settled over its whole column.

pub mod date;
pub mod dates;
pub mod number;
pub mod values;
