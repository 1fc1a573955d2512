//! Trading costs: as stated, and as the ledger charges them.

mod level;
mod settle;
mod tariff;
#[cfg(test)]
mod tests;

pub use level::{Charge, CostLevel, Side, Tier};
pub use settle::{Leg, Settlement, settle};
pub use tariff::Tariff;
