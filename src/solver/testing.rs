//! Small random problems over every mix of constraints, and their optima by enumeration.

use nalgebra::DMatrix;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{Entry, Options, Random, Seed, Setup, Verdict, judge};
use crate::estimate::Sample;
use crate::model::{
    Group, Model, ModelKind, PerAsset, Problem, Quadratic, Target, TargetRule, TradePenalty,
    Trading,
};
use crate::numeric::{Factors, Kernel, Program, QpError, Symmetric, Term};

const INFINITY: f64 = f64::INFINITY;

/// How many seeds a property test tries: `usual`, or `SPARSEFOLIO_CASES` for a longer search.
pub fn cases(usual: u64) -> u64 {
    std::env::var("SPARSEFOLIO_CASES").map_or(usual, |cases| cases.parse().unwrap())
}

/// So many seeds, from 0 or from `SPARSEFOLIO_FIRST_SEED`.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let first = std::env::var("SPARSEFOLIO_FIRST_SEED").map_or(0, |first| first.parse().unwrap());
    first..first + count
}

/// One solve by a new solver, as the referee records it.
pub fn run(entry: Entry, problem: &Problem, options: Options, seed: u64) -> Verdict {
    let setup = Setup {
        options,
        ..Setup::default()
    };
    let outcome = (entry.build)(&setup).solve(problem, Seed(seed));
    outcome.map_or_else(Verdict::from, |outcome| judge(problem, outcome))
}

/// One market factor and noise. With fewer `periods` than `assets` the covariance is singular.
pub fn random_sample(random: &mut Random, assets: usize, periods: usize) -> Sample {
    let market: Vec<f64> = (0..periods)
        .map(|_| random.random_range(-0.05..0.05))
        .collect();
    let mut returns = DMatrix::from_fn(periods, assets, |t, _| {
        market[t] + random.random_range(-0.07..0.09)
    });
    let mean: Vec<f64> = returns.column_iter().map(|column| column.mean()).collect();
    let whole = returns.clone();
    for (mut column, mean) in returns.column_iter_mut().zip(&mean) {
        column.add_scalar_mut(-mean);
    }
    Sample {
        returns: whole,
        fields: [(
            "size".into(),
            (1..=assets).map(|size| size as f64).collect(),
        )]
        .into(),
        mean_benchmark: Some(market.iter().sum::<f64>() / periods as f64),
        benchmark: Some(market),
        ..Sample::from_moments(mean, returns.transpose() * &returns / (periods - 1) as f64)
    }
}

/// A diagonal and a few factors, with each column made on demand. Two assets share their loadings,
/// and the diagonal is zero in places, for those two as well, unless the sample is to be `regular`.
pub fn random_factor_sample(random: &mut Random, assets: usize, regular: bool) -> Sample {
    let rank = random.random_range(1..assets.min(7));
    let mut loadings = Vec::from_iter((0..assets * rank).map(|_| random.random_range(-0.02..0.04)));
    loadings.copy_within(..rank, rank);
    let size = *[1e-5, 1e-3, 1e-1].choose(random).unwrap();
    let mut specific = Vec::from_iter((0..assets).map(|_| {
        f64::from(regular || random.random_bool(0.7)) * size * random.random_range(0.2..1.0)
    }));
    let mut mean = Vec::from_iter((0..assets).map(|_| random.random_range(-0.01..0.03)));
    (specific[1], mean[1]) = (specific[0], mean[0]);
    Sample::from_moments(
        mean,
        Symmetric::on_demand(Factors::new(specific, loadings, 0)),
    )
}

/// `min-variance` or `mean-variance`, with each constraint present about a third of the time.
pub fn random_model(random: &mut Random, sample: &Sample) -> Model {
    let n = sample.size();
    let mut model = Model::new(
        *[ModelKind::MinVariance, ModelKind::MeanVariance]
            .choose(random)
            .unwrap(),
    );
    let bound = |random: &mut Random, values: &[f64]| {
        let mut bound = PerAsset::uniform(*values.choose(random).unwrap());
        if random.random_bool(0.3) {
            bound
                .named
                .insert(sample.assets[0].clone(), *values.choose(random).unwrap());
        }
        random.random_bool(0.35).then_some(bound)
    };
    model.min_weight = bound(random, &[0.05, 0.1, 0.25]);
    model.max_weight = bound(random, &[0.3, 0.5, 0.8]);
    model.min_trade = bound(random, &[0.02, 0.1, 0.3]);
    model.allow_short = random.random_bool(0.3);
    model.max_assets = random.random_bool(0.7).then(|| random.random_range(1..=n));
    let most = model.max_assets.unwrap_or(n);
    model.min_assets = random
        .random_bool(0.3)
        .then(|| random.random_range(1..=most));
    while random.random_bool(0.25) {
        let assets = sample
            .assets
            .iter()
            .filter(|_| random.random_bool(0.5))
            .cloned()
            .collect();
        let min = random
            .random_bool(0.5)
            .then(|| random.random_range(0.0..0.4));
        model.groups.push(Group {
            assets,
            min,
            max: Some(random.random_range(0.4..0.8)),
        });
    }
    if model.kind() == ModelKind::MeanVariance {
        // The smallest weights make burning wealth pay, and (0, 1) is a linear programme.
        let weights = [
            (1.0, 0.0),
            (1.0, 0.001),
            (1.0, 0.02),
            (1.0, 1.0),
            (0.0, 1.0),
        ];
        model = model.adjusted(|own| {
            (own.variance_weight, own.return_weight) = *weights.choose(random).unwrap();
            own.cost_aware = random.random_bool(0.8);
            own.trade_penalty = TradePenalty::Fixed(*[0.0, 0.0, 1e-4].choose(random).unwrap());
        });
    }
    if random.random_bool(if model.kind() == ModelKind::MinVariance {
        0.6
    } else {
        0.1
    }) {
        model.target = Target::at_level(*[0.0, 0.2, 0.5, 0.9, 1.0].choose(random).unwrap());
        model.target.target_rule = *[TargetRule::Equal, TargetRule::AtLeast]
            .choose(random)
            .unwrap();
    }
    model
}

/// Cash or some holdings, at no cost or at rates that differ by asset and direction.
pub fn random_trading(random: &mut Random, assets: usize, allow_short: bool) -> Trading {
    let least = if allow_short { -0.2 } else { 0.0 };
    let mut holdings: Vec<f64> = (0..assets)
        .map(|_| f64::from(random.random_bool(0.6)) * random.random_range(least..1.0))
        .collect();
    let sum: f64 = holdings.iter().sum();
    holdings
        .iter_mut()
        .for_each(|w| *w = if sum > 0.3 { *w / sum } else { 0.0 });
    let mut trading = Trading::uniform(holdings, *[0.0, 0.001, 0.01].choose(random).unwrap());
    if random.random_bool(0.3) {
        trading
            .buy_rate
            .iter_mut()
            .for_each(|rate| *rate *= random.random_range(0.0..2.0));
        trading.exit_cost = 0.001;
    }
    trading
}

/// The least objective over every way to hold or leave each asset, long or short, bought, kept or
/// sold. Each way is a plain QP, so this shares only the kernel with the solvers.
pub fn enumerate(problem: &Problem) -> Result<f64, QpError> {
    enumerate_keeping(problem, 0.0)
}

/// The same, among the portfolios that keep at least this share of the wealth after their costs.
pub fn enumerate_keeping(problem: &Problem, wealth: f64) -> Result<f64, QpError> {
    let (n, limits, trading) = (problem.size(), &problem.constraints, &problem.trading);
    let Some(objective) = problem.objective::<Quadratic>() else {
        panic!("not a quadratic model")
    };
    let (mut best, mut kernel) = (Err(QpError::Infeasible), Kernel::default());
    let ridge = DMatrix::identity(n, n) * objective.ridge;
    let hessian = problem.sample.covariance.to_matrix() * objective.variance_weight + ridge;
    let weight = f64::from(objective.variance_weight + objective.ridge > 0.0);
    let hessian = hessian.into();
    for chosen in ways_to_hold_all(problem) {
        let aware = f64::from(problem.cost_aware);
        let (mut terms, mut spending, mut budget) =
            (Vec::new(), Vec::new(), 1.0 - aware * trading.exit_cost);
        for (i, &(lower, upper)) in chosen.iter().enumerate() {
            let buys = lower >= trading.holdings[i];
            let (sign, rate) = if buys {
                (1.0, trading.buy_rate[i])
            } else {
                (-1.0, trading.sell_rate[i])
            };
            let slope = objective.return_weight
                * (aware * sign * rate / objective.cost_horizon - problem.sample.mean[i]);
            terms.push(Term::linear(
                slope + sign * objective.trade_penalty,
                lower,
                upper,
            ));
            spending.push(1.0 + aware * sign * rate);
            budget += aware * sign * rate * trading.holdings[i];
        }
        let mut program = Program::new(&hessian, weight, terms);
        program.push_row(spending, budget, budget);
        program.push_row(vec![1.0; n], wealth, INFINITY);
        if let Some(target) = limits.target {
            let (least, most) = target.range();
            program.push_row(problem.sample.mean.clone(), least, most);
        }
        for group in &limits.groups {
            program.push_row(
                (0..n).map(|i| f64::from(group.members.contains(&i))),
                group.min,
                group.max,
            );
        }
        // Each way fixes the sign of a weight and of its trade, so these are linear.
        let signs = |from: &[f64]| {
            Vec::from_iter(
                chosen
                    .iter()
                    .zip(from)
                    .map(|(way, &at)| if way.0 >= at { 1.0 } else { -1.0 }),
            )
        };
        for (limit, from) in [
            (limits.max_leverage, &vec![0.0; n]),
            (limits.max_turnover, &trading.holdings),
        ] {
            if let Some(most) = limit {
                program.push_row(
                    signs(from),
                    -INFINITY,
                    most + crate::numeric::dot(&signs(from), from),
                );
            }
        }
        kernel.start(vec![0.0; n]);
        match kernel.solve(&program) {
            Ok(()) => {
                best = Ok(problem
                    .value(kernel.x())
                    .unwrap()
                    .min(best.unwrap_or(INFINITY)))
            }
            Err(QpError::Infeasible) => {}
            Err(error) => return Err(error),
        }
    }
    best
}

/// Each choice of a range for every asset, within the limits on their number.
pub fn ways_to_hold_all(problem: &Problem) -> Vec<Vec<(f64, f64)>> {
    let limits = &problem.constraints;
    // Asset by asset, so that the cardinality limit keeps the list short.
    let held = |chosen: &[(f64, f64)]| chosen.iter().filter(|&&way| way != (0.0, 0.0)).count();
    let mut choices = vec![Vec::new()];
    for ways in (0..problem.size()).map(|i| ways_to_hold(problem, i)) {
        let longer = choices
            .iter()
            .flat_map(|chosen| ways.iter().map(move |&way| [chosen, &[way][..]].concat()));
        choices = longer
            .filter(|chosen| held(chosen) <= limits.max_assets)
            .collect();
    }
    choices.retain(|chosen| held(chosen) >= limits.min_assets);
    choices
}

fn ways_to_hold(problem: &Problem, i: usize) -> Vec<(f64, f64)> {
    let limits = &problem.constraints;
    let floor = limits.min_weight[i].max(if limits.min_assets > 1 { 1e-8 } else { 0.0 });
    let (now, step, cap) = (
        problem.trading.holdings[i],
        limits.min_trade[i],
        limits.max_weight[i],
    );
    let mut ways = vec![(0.0, 0.0)];
    for size in [(floor, cap), (-cap, -floor)]
        .into_iter()
        .take(1 + usize::from(limits.allow_short))
    {
        let trades = [(-INFINITY, now - step), (now + step, INFINITY), (now, now)];
        for trade in trades.into_iter().take(2 + usize::from(step > 0.0)) {
            let way = (size.0.max(trade.0), size.1.min(trade.1));
            if way.0 <= way.1 && way != (0.0, 0.0) {
                ways.push(way);
            }
        }
    }
    ways
}
