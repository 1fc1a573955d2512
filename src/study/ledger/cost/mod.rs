//! Trading costs: as the ledger charges them.

mod settle;
mod tariff;
#[cfg(test)]
mod tests;

pub use settle::{Leg, Settlement, settle};
pub use tariff::Tariff;
