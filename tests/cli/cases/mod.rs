//! The small inputs of `tests/cases`, each a sample of a kind that is easy to get wrong.

mod backtests;
mod files;
mod positions;
