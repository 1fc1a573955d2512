//! The figures of a job. Each row below is a field of [`Summary`] and a column of
//! `summary.parquet`; after `=>` it says how reports show the figure, and how it is computed.
//!
//! A new row goes last, and is an `Option`: results stored before it read as null there.

mod formula;
mod kind;
mod regression;
mod style;

pub use formula::Returns;
pub use kind::{Better, Metric, RELATIVE, Style, TRUSTED_DIGITS, Topic, shown};

pub use regression::Regression;

use Better::{Higher, Lower, Neither};
use Style::{Decimals, Percent};
use Topic::{Frontier, Return, Risk, Trading};

const OF_FRONTIERS: &str = "Measured against 2,000 points of the unconstrained frontier. More hypervolume is closer, and less of the \
    others. A worse objective can score better, so these rank nothing.";

macro_rules! metrics {
    ($($(#[doc = $doc:literal])+ $key:ident: $type:ty $(=> $name:ident = $shown:expr)?;)+) => {
        /// Metrics are of net returns, decimal and per period unless they say otherwise, and none
        /// where they are undefined. A value that is not finite is stored as null.
        #[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
        pub struct Summary { $($(#[doc = $doc])+ pub $key: $type,)+ }

        $($(pub static $name: Metric<Summary> = $shown.stored(stringify!($key), |summary| summary.$key);)?)+

        /// Those that reports can show.
        pub static ALL: &[&Metric<Summary>] = &[$($(&$name,)?)+];

        impl Summary {
            /// Every metric that has a formula.
            pub fn of(returns: &Returns) -> Self {
                let mut summary = Self::default();
                $($(summary.$key = $name.computed(returns);)?)+
                summary
            }
        }

        /// Calls a macro with the type and its fields, in order.
        macro_rules! with_fields {
            ($call:ident) => { $call!(Summary: $($key),+) };
        }
        pub(crate) use with_fields;
    };
}

metrics! {
    /// Test periods; none in sample.
    periods: Option<u32>;
    /// The mean return. For one in-sample solve, the net expected return.
    mean: Option<f64> => MEAN = shown("Mean return per period (%)", "Mean %", Percent(3), Higher)
        .under(Return, 4).by(formula::mean);
    /// The standard deviation, with divisor T − 1.
    volatility: Option<f64> => VOLATILITY = shown("Volatility per period (%)", "Vol. %", Percent(3), Lower)
        .under(Risk, 2).by(formula::volatility);
    /// Mean over standard deviation of the returns in excess of the risk-free rate.
    sharpe: Option<f64> => SHARPE = shown("Sharpe ratio per period", "Sharpe", Decimals(3), Higher)
        .under(Return, 1).by(formula::sharpe);
    /// `sharpe` times the root of the periods in a year.
    sharpe_annual: Option<f64> => SHARPE_ANNUAL = shown("Sharpe ratio, annualised", "Sharpe/yr", Decimals(3), Higher)
        .under(Return, 2).by(formula::sharpe_annual);
    /// Final wealth less 1.
    cumulative_return: Option<f64> => CUMULATIVE = shown("Cumulative return (1 = 100%)", "Cum. return", Decimals(2), Higher)
        .under(Return, 5).by(formula::cumulative_return);
    /// The greatest fall from a peak of wealth, as a positive share of the peak.
    max_drawdown: Option<f64> => DRAWDOWN = shown("Maximum drawdown (%)", "Max drawdown %", Percent(1), Lower)
        .under(Risk, 3).by(formula::max_drawdown);
    /// The mean over rebalances after the first.
    turnover: Option<f64> => TURNOVER = shown("Turnover per rebalance", "Turnover", Decimals(3), Lower)
        .under(Trading, 1).defined("Turnover is purchases plus sales over wealth, after the first trade.");
    /// The mean number of assets over the steps.
    assets_held: Option<f64> => ASSETS = shown("Assets held", "Assets held", Decimals(1), Neither)
        .under(Trading, 3);
    /// Steps with no solution; a backtest keeps its holdings through them.
    fallbacks: u32;
    /// Time spent computing the job.
    seconds: f64;
    /// Percent of variance above the unconstrained frontier, over the efficient points.
    average_loss: Option<f64> => LOSS = shown("Average loss over efficient points (%)", "Avg. loss %", Decimals(5), Lower)
        .defined("Loss is the variance above the unconstrained frontier's.");
    /// `average_loss` over all points.
    average_loss_all: Option<f64> => LOSS_ALL = shown("Average loss over all points (%)", "Avg. loss, all %", Decimals(5), Lower)
        .defined("Loss is the variance above the unconstrained frontier's.");
    /// Equation 19 of Ruiz-Torrubiano and Suárez (2015).
    frontier_distance: Option<f64> => DISTANCE = shown("Frontier distance", "Frontier distance", RELATIVE, Lower)
        .defined("Frontier distance is the mean relative excess of volatility over the unconstrained frontier, at equal net return.");
    /// The compound return per year.
    return_annual: Option<f64> => RETURN_ANNUAL = shown("Return, annualised (%)", "Return %/yr", Percent(2), Higher)
        .under(Return, 3).by(formula::return_annual);
    /// `volatility` times the root of the periods in a year.
    volatility_annual: Option<f64> => VOLATILITY_ANNUAL = shown("Volatility, annualised (%)", "Vol. %/yr", Percent(2), Lower)
        .under(Risk, 1).by(formula::volatility_annual);
    /// Mean excess return over the downside deviation.
    sortino: Option<f64> => SORTINO = shown("Sortino ratio per period", "Sortino", Decimals(3), Higher)
        .under(Return, 6).by(formula::sortino);
    /// The sure return that a mean-variance investor would take instead.
    certainty_equivalent: Option<f64> => CERTAINTY = shown("Certainty equivalent per period (%)", "Cert. eq. %", Percent(3), Higher)
        .under(Return, 7).by(formula::certainty_equivalent).defined("The certainty equivalent is the mean less half the variance.");
    /// The mean loss in the worst 5% of periods, positive for a loss.
    cvar: Option<f64> => CVAR = shown("CVaR: mean loss in the worst 5% of periods (%)", "CVaR %", Percent(2), Lower)
        .under(Risk, 4).by(formula::cvar);
    /// The shares of wealth paid in costs, summed over the periods.
    cost_paid: Option<f64> => COST_PAID = shown("Cost paid (% of wealth, summed)", "Cost paid %", Percent(2), Lower)
        .under(Trading, 2);
    /// The mean overlap of the assets held at consecutive steps, from 0 to 1.
    stability: Option<f64> => STABILITY = shown("Stability of the assets held", "Stability", Decimals(3), Higher)
        .under(Trading, 4).defined("Stability is the assets held at both of two consecutive steps over those held at either.");
    /// The standard deviation of the return less the benchmark's.
    tracking_error: Option<f64> => TRACKING = shown("Tracking error per period (%)", "Tracking error %", Percent(3), Lower)
        .under(Risk, 5).by(formula::tracking_error);
    /// The lower end of a 95% interval for `sharpe`.
    sharpe_lower: Option<f64>;
    /// The upper end of that interval.
    sharpe_upper: Option<f64>;
    /// The job is in the Model Confidence Set at confidence 1 − a when this is at least a.
    mcs_p_value: Option<f64> => CONFIDENCE = shown("Model Confidence Set p-value", "MCS p", Decimals(3), Neither);
    /// The mean of the solves' `gap_to_best`.
    gap_to_best: Option<f64> => GAP_TO_BEST = shown("Gap to the best known (%)", "Gap to best %", Percent(4), Lower);
    /// The mean of the solves' `gap_to_bound`.
    gap_to_bound: Option<f64> => GAP_TO_BOUND = shown("Gap to the bound (%)", "Gap to bound %", Percent(4), Lower);
    /// The share of solves that reach the best known objective.
    success_rate: Option<f64> => SUCCESS = shown("Success rate (%)", "Success rate %", Percent(1), Higher);
    /// How often a held asset had no price and kept its last one. Closed days do not count.
    missing_held: u32;
    /// Whether wealth fell to zero or below, which ended the job.
    bankrupt: bool;
    /// Why the job as a whole failed.
    error: Option<String>;
    /// What a reader should know of this job, such as a cross-validated value.
    note: Option<String>;
    /// The mean of Σ|w| over the steps.
    leverage: Option<f64> => LEVERAGE = shown("Leverage", "Leverage", Decimals(2), Neither)
        .under(Trading, 5).defined("Leverage is the sum of the absolute weights, so 1 with no short sales.");
    /// The mean square of the return less the benchmark's.
    tracking_mse: Option<f64> => TRACKING_MSE = shown("Mean square of the return less the benchmark's", "Tracking MSE", Style::Significant(-16), Lower)
        .under(Risk, 6).by(formula::tracking_mse);
    /// The mean of that difference over `tracking_error`.
    information_ratio: Option<f64> => INFORMATION = shown("Information ratio per period", "Info. ratio", Decimals(3), Higher)
        .under(Return, 8).by(formula::information_ratio);
    /// What may make this job's figures mislead, a line for each cause.
    warning: Option<String>;
    /// The mean over a frontier's points of the lesser relative distance from the unconstrained one, in percent.
    percentage_error: Option<f64> => PERCENTAGE_ERROR = shown("Mean percentage error (%)", "Mean error %", Decimals(4), Neither)
        .under(Frontier, 1).defined(OF_FRONTIERS);
    /// The median of those distances.
    percentage_error_median: Option<f64> => MEDIAN_ERROR = shown("Median percentage error (%)", "Median error %", Decimals(4), Neither)
        .under(Frontier, 2).defined(OF_FRONTIERS);
    /// The mean distance, in return and variance, to the nearest unconstrained point.
    euclidean_distance: Option<f64> => EUCLIDEAN = shown("Mean Euclidean distance", "Euclidean distance", Style::Significant(-10), Neither)
        .under(Frontier, 3).defined(OF_FRONTIERS);
    /// The mean relative difference in variance from that point, in percent.
    variance_error: Option<f64> => VARIANCE_ERROR = shown("Variance error (%)", "Variance error %", Decimals(4), Neither)
        .under(Frontier, 4).defined(OF_FRONTIERS);
    /// The same in return.
    return_error: Option<f64> => RETURN_ERROR = shown("Return error (%)", "Return error %", Decimals(4), Neither)
        .under(Frontier, 5).defined(OF_FRONTIERS);
    /// The area that the points dominate, on axes that the unconstrained frontier spans from 0 to 1.
    hypervolume: Option<f64> => HYPERVOLUME = shown("Hypervolume", "Hypervolume", Decimals(4), Neither)
        .under(Frontier, 6).defined(OF_FRONTIERS);
    /// On those axes, the mean distance from an unconstrained point to the nearest of the frontier's.
    igd: Option<f64> => IGD = shown("Inverted generational distance", "IGD", Decimals(5), Neither)
        .under(Frontier, 7).defined(OF_FRONTIERS);
    /// The intercept of the excess return on the dataset's `risk_factors`.
    alpha: Option<f64> => ALPHA = shown("Alpha per period (%)", "Alpha %", Percent(3), Higher)
        .under(Return, 9).by(|returns| Some(Regression::of(returns)?.alpha));
    /// `alpha` over its Newey-West standard error.
    alpha_t: Option<f64> => ALPHA_T = shown("t-statistic of alpha", "Alpha t", Decimals(2), Neither)
        .under(Return, 10).by(|returns| Regression::of(returns)?.alpha_t).defined("Alpha's t-statistic is Newey and West's.");
    /// The slope on the first factor, in that regression.
    beta: Option<f64> => BETA = shown("Beta on the first factor", "Beta", Decimals(3), Neither)
        .under(Risk, 7).by(|returns| Some(Regression::of(returns)?.beta));
}
