//! From the series as read to returns fit for a study: units, calendars, gaps and delistings.

mod align;
pub mod closed;
pub mod delisting;
mod fields;
pub mod frequency;
pub mod gaps;
pub mod history;
pub mod membership;
pub mod oddities;
pub mod prepare;
pub mod relisting;
pub mod risk_free;
pub mod stale;
pub mod unit;
