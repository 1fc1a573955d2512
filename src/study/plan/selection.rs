//! The `select` key, and the variants that it chooses among.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Method;
use crate::key::Shape::Count;
use crate::key::{choice_of, key, keys};
use crate::limits::MAX_PERIODS;

keys! {
    #[derive(Clone, Copy, Debug, PartialEq, Serialize)]
    pub struct Select {
        /// the score of the held-out returns; default variance
        pub by: Score => key(choice_of::<Score>()),
        /// the blocks that the training window is cut into; default 5
        pub folds: usize => key(Count(2, MAX_PERIODS as u64)),
    }
}

impl Default for Select {
    fn default() -> Self {
        Self {
            by: Score::Variance,
            folds: 5,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Score {
    Variance,
    TrackingMse,
    Sharpe,
    Mean,
}

/// A method's variants, in the order of the grid. Each one's label is what `selected` shows.
#[derive(Debug)]
pub struct Selection {
    pub rule: Select,
    pub candidates: Vec<Method>,
}

impl Select {
    /// The first `periods mod folds` are one period longer.
    pub fn blocks(self, periods: usize) -> impl Iterator<Item = Range<usize>> {
        let start =
            move |fold: usize| fold * (periods / self.folds) + fold.min(periods % self.folds);
        (0..self.folds).map(move |fold| start(fold)..start(fold + 1))
    }
}
