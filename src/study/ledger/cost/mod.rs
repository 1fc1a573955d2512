//! Trading costs: as the ledger charges them.

mod settle;
mod tariff;
#[cfg(test)]
mod tests;

pub use settle::{Leg, settle};
pub use tariff::Tariff;
