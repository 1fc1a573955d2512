//! What is optimised: the models, the constraints, and the referee that scores every answer.
//!
//! A model or a constraint is one file, and its lines below. `docs/extending.md` shows how to add one.

mod models {
    pub mod baseline;
    pub mod custom;
    pub mod hierarchical_risk_parity;
    pub mod index_tracking;
    pub mod inverse_volatility;
    pub mod max_diversification;
    pub mod max_sharpe;
    pub mod mean_variance;
    pub mod min_cvar;
    pub mod min_mad;
    pub mod min_variance;
    pub mod return_per_variance;
    pub mod risk_parity;
    pub mod similarity;
    pub mod sparsest;
    pub mod value_weight;
}

mod objective {
    pub mod quadratic;
    pub mod scenario;
}

mod constraint {
    pub mod bounds;
    pub mod capacity;
    pub mod cardinality;
    mod costs;
    pub mod groups;
    pub mod leverage;
    pub mod min_trade;
    mod per_asset;
    pub mod short_sales;
    pub mod target;
    pub mod turnover;
    pub mod variance_cap;
}

registry::registry! {
    models {
        baseline::EqualWeight,
        baseline::BuyAndHold,
        baseline::Benchmark,
        baseline::Random,
        value_weight::ValueWeight,
        inverse_volatility::InverseVolatility,
        risk_parity::RiskParity,
        hierarchical_risk_parity::HierarchicalRiskParity,
        min_variance::MinVariance,
        mean_variance::MeanVariance,
        index_tracking::IndexTracking,
        max_sharpe::MaxSharpe,
        max_diversification::MaxDiversification,
        min_cvar::MinCvar,
        min_mad::MinMad,
        return_per_variance::ReturnPerVariance,
        similarity::Similarity,
        sparsest::Sparsest,
        custom::Custom,
    }
    // Each under the name of its field in `Model` and in `Constraints`.
    constraints {
        max_assets: cardinality::MaxAssets,
        min_assets: cardinality::MinAssets,
        min_weight: bounds::MinWeight,
        max_weight: bounds::MaxWeight,
        allow_short: short_sales::AllowShort,
        min_trade: min_trade::MinTrade,
        max_leverage: leverage::MaxLeverage,
        max_turnover: turnover::MaxTurnover,
        target: target::Target,
        groups: groups::Groups,
        max_variance: variance_cap::VarianceCap,
    }
}

#[cfg(test)]
mod contract;
mod interface;
mod problem;
mod referee;
mod registry;
mod stated;
mod tolerance;
mod trading;

pub use crate::key::PerAsset;
#[cfg(test)]
pub use constraint::groups::{Group, GroupLimit};
pub use constraint::target::{ReturnTarget, Target, TargetReturn, TargetRule};
pub use constraint::variance_cap::VarianceCap;
pub use interface::{Data, Goal, Objective, Row};
pub use models::max_sharpe::MaxSharpe;
pub use models::mean_variance::{CostHorizon, TradePenalty};
pub use models::similarity::Region;
pub use objective::quadratic::Quadratic;
pub use objective::scenario::ScenarioRisk;
pub use problem::{Problem, ProblemError};
pub use referee::{Score, ZERO_WEIGHT, referee, referee_external};
pub use tolerance::{Tolerance, Violation};
pub use trading::Trading;
