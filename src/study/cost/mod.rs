//! Trading costs: as stated, and as the ledger charges them.

mod level;

pub use level::{Charge, CostLevel, Side, Tier};
