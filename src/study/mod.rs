//! How a method is put to the data. Each folder imports only from those before it.
//!
//! `plan` says what a [`Job`] may see, and which [`Search`] it needs. `ledger` turns weights into
//! net returns. In `solve`, [`Chain`]s turn [`Training`] windows into [`Decisions`]. In `score`,
//! [`record`] charges one job's costs on them.

mod ledger;
mod plan;
mod score;
mod solve;

pub use ledger::Tariff;
pub use plan::*;
pub use score::{measure_gaps, of_returns, record};
pub use solve::{Chain, Decisions, Question, Training, attempt, certifier};
