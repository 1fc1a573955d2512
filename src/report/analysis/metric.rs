//! The figures that tables and plots show for a job.

use crate::compare::Test;
use crate::metric::Style::{Decimals, Percent, Significant};
use crate::metric::{ALL, Summary, Topic, shown};
pub use crate::metric::{
    ASSETS, Better, CONFIDENCE, DISTANCE, DRAWDOWN, GAP_TO_BEST, GAP_TO_BOUND, INFORMATION,
    LEVERAGE, LOSS, LOSS_ALL, MEAN, RETURN_ANNUAL, SHARPE, SUCCESS, TRACKING, TRACKING_MSE,
    TURNOVER, VOLATILITY, VOLATILITY_ANNUAL,
};
use crate::solver::Status;
use crate::store::{JobResult, Solve, StudyKind};

/// With a larger share of its steps in fallbacks, a backtest's figures are those of cash or of old
/// holdings rather than of its method. A fifth in cash already takes a tenth off the volatility.
const MOST_FALLBACKS: f64 = 0.2;

/// Figures closer than this differ by rounding alone.
const SAME: f64 = 1e-9;

pub type Metric = crate::metric::Metric<Summary>;

/// An objective may be a variance, and that of a riskless portfolio is rounding error below this
/// power of ten. No asset has so little risk: it is a volatility of 1e-8.
const FINEST_OBJECTIVE: i32 = -16;

pub static OBJECTIVE: Metric = shown(
    "Objective",
    "Objective",
    Significant(FINEST_OBJECTIVE),
    Better::Neither,
)
.stored("objective", |_| None);
pub static PROVED: Metric = shown(
    "Solves proved optimal (%)",
    "Proved %",
    Percent(1),
    Better::Neither,
)
.stored("proved", |_| None);
pub static EFFICIENT: Metric = shown(
    "Efficient points",
    "Efficient points",
    Decimals(0),
    Better::Neither,
)
.stored("efficient", |_| None);

/// The metrics that have no column, since they follow from the solves.
static OF_SOLVES: [(&Metric, FromJob); 3] = [
    (&OBJECTIVE, objective),
    (&PROVED, proved_share),
    (&EFFICIENT, efficient_points),
];

type FromJob = fn(&JobResult) -> Option<f64>;

/// Every metric that a table can show.
pub fn all() -> impl Iterator<Item = &'static Metric> {
    ALL.iter()
        .copied()
        .chain(OF_SOLVES.iter().map(|(metric, _)| *metric))
}

pub fn named(key: &&str) -> Option<&'static Metric> {
    all().find(|metric| metric.key == *key)
}

/// What a kind of study reports under each title, its headline first.
pub fn topics(study: StudyKind) -> Vec<(&'static str, Vec<&'static Metric>)> {
    let under = |topic: Topic| {
        let mut metrics = Vec::from_iter(
            all().filter(|metric| metric.topic.is_some_and(|(own, _)| own == topic)),
        );
        metrics.sort_by_key(|metric| metric.topic.map(|(_, place)| place));
        metrics
    };
    match study {
        StudyKind::Backtest => vec![
            ("Return", under(Topic::Return)),
            ("Risk", under(Topic::Risk)),
            ("Trading", under(Topic::Trading)),
        ],
        StudyKind::Frontier => vec![
            (
                "Frontiers",
                vec![
                    &LOSS, &LOSS_ALL, &DISTANCE, &ASSETS, &LEVERAGE, &EFFICIENT, &PROVED,
                ],
            ),
            ("Measures of frontiers", under(Topic::Frontier)),
        ],
        StudyKind::InSample => vec![(
            "In-sample solutions",
            vec![
                &OBJECTIVE,
                &MEAN,
                &VOLATILITY,
                &SHARPE,
                &ASSETS,
                &LEVERAGE,
                &PROVED,
            ],
        )],
    }
}

fn objective(job: &JobResult) -> Option<f64> {
    mean(job.record.solves.iter().filter_map(|solve| solve.objective))
}

fn proved_share(job: &JobResult) -> Option<f64> {
    let proved = |solve: &Solve| f64::from(u8::from(solve.status == Status::Optimal));
    objective(job).and(mean(job.record.solves.iter().map(proved)))
}

fn efficient_points(job: &JobResult) -> Option<f64> {
    let flags = job.record.solves.iter().filter_map(|solve| solve.efficient);
    flags
        .map(|flag| f64::from(u8::from(flag)))
        .reduce(|a, b| a + b)
}

/// The mean of the finite values. Results in memory may hold others, where stored ones hold null.
pub fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let finite = values.filter(|value| value.is_finite());
    let (sum, count) = finite.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    Some(sum / count).filter(|mean: &f64| mean.is_finite())
}

/// The standard deviation, with divisor n − 1.
pub fn deviation(values: &[f64]) -> Option<f64> {
    let centre = mean(values.iter().copied()).filter(|_| values.len() > 1)?;
    let squares: f64 = values.iter().map(|x| (x - centre) * (x - centre)).sum();
    Some((squares / (values.len() - 1) as f64).sqrt())
}

pub fn is_flawed(runs: &[&JobResult]) -> bool {
    runs.iter().any(|job| {
        let summary = &job.record.summary;
        let share = f64::from(summary.fallbacks) / job.record.solves.len().max(1) as f64;
        let is_idle = match job.study {
            StudyKind::Backtest => share > MOST_FALLBACKS,
            _ => share == 1.0,
        };
        job.failed() || summary.bankrupt || is_idle
    })
}

impl Metric {
    pub fn of(&self, job: &JobResult) -> Option<f64> {
        let value = match OF_SOLVES
            .iter()
            .find(|(metric, _)| std::ptr::eq(*metric, self))
        {
            Some((_, of)) => of(job),
            None => (self.value)(&job.record.summary),
        };
        value.filter(|value| value.is_finite())
    }

    /// The mean over repeats.
    pub fn over(&self, runs: &[&JobResult]) -> Option<f64> {
        mean(runs.iter().filter_map(|job| self.of(job)))
    }

    /// The tests whose stars belong on this metric, the most trusted first.
    pub fn tests(&self) -> &'static [Test] {
        use Test::*;
        match self.key {
            "sharpe" | "sharpe_annual" => &[
                LedoitWolf,
                LedoitWolfPrewhitened,
                LedoitWolfHac,
                LedoitWolfIid,
                JobsonKorkie,
                RankSum,
            ],
            "volatility" | "volatility_annual" => &[LedoitWolfVariance],
            "tracking_error" => &[LedoitWolfTracking],
            _ => &[],
        }
    }

    /// By how much `figure` is better than `other`. Zero if they differ by rounding alone.
    pub fn lead(&self, figure: f64, other: f64) -> f64 {
        let scale = match self.style {
            Significant(_) => figure.abs().max(other.abs()),
            _ => 1.0,
        };
        let lead = self.better.loss(other) - self.better.loss(figure);
        if lead.abs() > SAME * scale { lead } else { 0.0 }
    }
}

/// The mean less γ/2 times the variance, of the returns over the risk-free rate.
pub fn certainty_equivalent(job: &JobResult, risk_aversion: f64) -> Option<f64> {
    let excess = Vec::from_iter(
        job.record
            .returns
            .iter()
            .map(|period| period.net - period.risk_free),
    );
    let risk = deviation(&excess).filter(|_| !job.record.summary.bankrupt)?;
    Some(mean(excess.into_iter())? - 0.5 * risk_aversion * risk * risk)
}
