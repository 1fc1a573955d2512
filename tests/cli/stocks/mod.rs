//! Backtests on random daily prices with holidays, halts, listings and delistings.

mod books;
mod competitors;
mod fields;
mod market;
mod members;
mod properties;
