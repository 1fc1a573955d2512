//! Portfolios that optimise nothing: the baselines of DeMiguel, Garlappi and Uppal (2009) and of
//! the papers that follow.

use serde::Serialize;

use crate::estimate::Sample;
use crate::key::{Fault, keys};
use crate::model::interface::{About, Data, Definition, Goal, Posed, Reading};
use crate::model::{ConstraintKind, Model};

/// What the baselines have in common.
pub(super) const RULE: About = About {
    name: "",
    summary: "",
    goal: Goal::None,
    data: Data::Assets,
    constraints: Some(&[]),
    preset: |_| (),
    frontier: None,
    example: "",
};

keys! {
    /// `w = 1/N`.
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct EqualWeight {}
}

impl Definition for EqualWeight {
    fn about() -> &'static About {
        &About {
            name: "equal-weight",
            summary: "1/N, restored at every rebalance",
            ..RULE
        }
    }

    fn objective(&self, _: &Model, _: &Sample) -> Posed {
        Ok(None)
    }

    fn reads_holdings(&self) -> bool {
        false
    }
}

keys! {
    /// `w = w0`.
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct BuyAndHold {}
}

impl Definition for BuyAndHold {
    fn about() -> &'static About {
        &About {
            name: "buy-and-hold",
            summary: "keeps its holdings; from cash, buys equal weights once",
            preset: |model| model.allow_short = true,
            ..RULE
        }
    }

    fn objective(&self, _: &Model, _: &Sample) -> Posed {
        Ok(None)
    }

    fn reads_holdings(&self) -> bool {
        true
    }
}

keys! {
    /// All the wealth in the index.
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct Benchmark {}
}

impl Definition for Benchmark {
    fn about() -> &'static About {
        &About {
            name: "benchmark",
            summary: "holds the dataset's benchmark index",
            data: Data::Index,
            ..RULE
        }
    }

    fn objective(&self, _: &Model, _: &Sample) -> Posed {
        Ok(None)
    }

    fn reads_holdings(&self) -> bool {
        false
    }
}

keys! {
    /// `1/K` on K assets drawn at random.
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct Random {}
}

impl Definition for Random {
    fn about() -> &'static About {
        &About {
            name: "random",
            summary: "equal weights on a random subset",
            constraints: Some(&[ConstraintKind::MaxAssets]),
            example: "max_assets = 3",
            ..RULE
        }
    }

    fn objective(&self, _: &Model, _: &Sample) -> Posed {
        Ok(None)
    }

    fn reads_holdings(&self) -> bool {
        false
    }

    fn validate(model: &mut Model, reading: &mut Reading) -> Result<(), Fault> {
        let remedy = "add the number of assets to draw, such as max_assets = 10";
        match model.max_assets {
            None => reading.refuse("model", "`random` needs `max_assets`", remedy),
            Some(_) => Ok(()),
        }
    }
}
