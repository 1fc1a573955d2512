//! Tracking, the Sharpe ratio, the risks over scenarios and the limits on absolute values, against
//! enumeration and clarabel.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultSettingsBuilder, DefaultSolver, IPSolver, SolverStatus, SupportedConeT,
};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{assert_mostly_found, check};
use crate::estimate::{Estimator, Rows, Sample};
use crate::model::{Model, ModelKind, Parameters, PerAsset, Problem, Trading};
use crate::solver::exact::{EXACT, SHARPE_EXACT};
use crate::solver::heuristic::{LOCAL_SEARCH, SHARPE_LOCAL_SEARCH};
use crate::solver::testing::{
    cases, random_model, random_sample, random_trading, run, seeds, ways_to_hold_all,
};
use crate::solver::{OptionValue, Options, Random, Seed, Status};

const KINDS: [ModelKind; 4] = [
    ModelKind::IndexTracking,
    ModelKind::MaxSharpe,
    ModelKind::MinCvar,
    ModelKind::MinMad,
];
const INFINITY: f64 = f64::INFINITY;

fn with_absolute_limits(mut model: Model, random: &mut Random) -> Model {
    model.allow_short |= random.random_bool(0.2);
    model.max_leverage = *[None, Some(1.0), Some(1.1), Some(1.6)]
        .choose(random)
        .unwrap();
    model.max_turnover = *[None, None, Some(0.0), Some(0.4), Some(0.9), Some(1.5)]
        .choose(random)
        .unwrap();
    model
}

/// Each constraint that the model takes is present some of the time.
fn model_of(kind: ModelKind, sample: &Sample, random: &mut Random) -> Model {
    let mut limits = with_absolute_limits(random_model(random, sample), random);
    // Without a floor `min_assets` is met by weights that clarabel cannot tell from zero.
    if limits.min_assets.is_some() {
        limits.min_weight.get_or_insert(PerAsset::uniform(0.05));
    }
    let own = Model::parse(
        kind,
        match kind {
            ModelKind::MinCvar => ["", "cvar_level = 0.5", "cvar_level = 0.77"]
                .choose(random)
                .unwrap(),
            ModelKind::IndexTracking => ["", "ridge = 0.001"].choose(random).unwrap(),
            _ => "",
        },
    );
    match kind {
        ModelKind::MaxSharpe => Model {
            max_assets: limits.max_assets,
            max_weight: limits.max_weight,
            allow_short: limits.allow_short,
            max_leverage: limits.max_leverage,
            groups: limits.groups,
            ..own
        },
        _ => Model {
            own: own.own,
            ..limits
        },
    }
}

/// Now and then one asset is the twin of another, or constant.
fn awkward_sample(random: &mut Random, assets: usize, periods: usize) -> Sample {
    let Rows {
        mut returns,
        assets,
        benchmark,
        ..
    } = random_sample(random, assets, periods).rows_without(0..0);
    match random.random_range(0..8) {
        0 => returns.set_column(1, &returns.column(0).into_owned()),
        1 => returns.column_mut(1).fill(0.001),
        _ => {}
    }
    let risk_free = Some(vec![0.002; periods]);
    Estimator::default()
        .sample(Rows {
            assets,
            returns,
            benchmark,
            risk_free,
            ..Rows::default()
        })
        .unwrap()
}

/// The textbook model with each weight in its range: a variable for each period, and for each
/// absolute value. For the Sharpe ratio every constant is a multiple of the variable `unit`.
/// Returns the least objective, which is then the variance; None if clarabel could not tell.
fn by_clarabel(problem: &Problem, ranges: &[(f64, f64)]) -> Option<f64> {
    let (sample, limits, n) = (problem.sample, &problem.constraints, problem.size());
    let (periods, r) = (sample.returns.nrows(), &sample.returns);
    let (sizes, trades, losses) = (n, 2 * n, 3 * n);
    let (threshold, unit, all) = (losses + periods, losses + periods + 1, losses + periods + 2);
    let (mut p, mut q) = (vec![vec![0.0; all]; all], vec![0.0; all]);
    let (mut equal, mut at_most) = (Vec::new(), Vec::new());
    let row = |entries: &[(usize, f64)]| {
        let mut row = vec![0.0; all];
        entries.iter().for_each(|&(j, a)| row[j] += a);
        row
    };
    let over =
        |first: usize, a: &dyn Fn(usize) -> f64| Vec::from_iter((0..n).map(|i| (first + i, a(i))));
    let mut within = |entries: Vec<(usize, f64)>, lower: f64, upper: f64| {
        let less = |limit: f64| row(&[&entries[..], &[(unit, -limit)]].concat());
        if lower == upper {
            equal.push((less(upper), 0.0));
        } else {
            at_most.extend(upper.is_finite().then(|| less(upper)));
            at_most.extend(
                lower
                    .is_finite()
                    .then(|| less(lower).iter().map(|a| -a).collect()),
            );
        }
    };
    within(over(0, &|_| 1.0), 1.0, 1.0);
    within(vec![(unit, 2.0)], 0.0, INFINITY);
    for (i, &(lower, upper)) in ranges.iter().enumerate() {
        within(vec![(i, 1.0)], lower, upper);
        for (first, from, limit) in [
            (sizes, 0.0, limits.max_leverage),
            (trades, problem.trading.holdings[i], limits.max_turnover),
        ] {
            match limit {
                Some(_) => [1.0, -1.0].into_iter().for_each(|sign| {
                    within(vec![(i, sign), (first + i, -1.0)], -INFINITY, sign * from)
                }),
                None => within(vec![(first + i, 1.0)], 0.0, 0.0),
            }
        }
    }
    within(
        over(sizes, &|_| 1.0),
        -INFINITY,
        limits.max_leverage.unwrap_or(INFINITY),
    );
    within(
        over(trades, &|_| 1.0),
        -INFINITY,
        limits.max_turnover.unwrap_or(INFINITY),
    );
    if let Some((least, most)) = limits.target.map(|target| target.range()) {
        within(
            over(0, &|i| 100.0 * sample.mean[i]),
            100.0 * least,
            100.0 * most,
        );
    }
    for group in &limits.groups {
        within(
            over(0, &|i| f64::from(group.members.contains(&i))),
            group.min,
            group.max,
        );
    }
    // In percent, to be well above clarabel's absolute tolerances.
    let share = 1.0 / periods as f64;
    for t in 0..periods {
        let less_loss = |a: &dyn Fn(usize) -> f64| {
            [
                over(0, &|i| 100.0 * a(i)),
                vec![(losses + t, -1.0), (threshold, -1.0)],
            ]
            .concat()
        };
        let deviation = |i: usize| r[(t, i)] - r.column(i).mean();
        match &problem.model.own {
            Parameters::MinCvar(own) => {
                within(less_loss(&|i| -r[(t, i)]), -INFINITY, 0.0);
                within(vec![(losses + t, 1.0)], 0.0, INFINITY);
                (q[losses + t], q[threshold]) = (share / (1.0 - own.cvar_level), 1.0);
            }
            Parameters::MinMad(_) => {
                within(less_loss(&deviation), -INFINITY, 0.0);
                within(less_loss(&|i| -deviation(i)), -INFINITY, 0.0);
                q[losses + t] = share;
            }
            Parameters::IndexTracking(own) => {
                let index = 100.0 * sample.benchmark.as_ref().unwrap()[t];
                within(less_loss(&|i| r[(t, i)]), index, index);
                p[losses + t][losses + t] = 2.0 * share;
                (0..n).for_each(|i| p[i][i] = 2e4 * own.ridge);
            }
            _ => {
                within(less_loss(&deviation), 0.0, 0.0);
                p[losses + t][losses + t] = 2.0 / (periods - 1) as f64;
            }
        }
    }
    let kind = problem.model.kind();
    equal.extend((kind != ModelKind::MinCvar).then(|| (row(&[(threshold, 1.0)]), 0.0)));
    equal.push(match kind {
        ModelKind::MaxSharpe => (
            row(&over(0, &|i| {
                100.0 * (sample.mean[i] - sample.mean_risk_free)
            })),
            1.0,
        ),
        _ => (row(&[(unit, 1.0)]), 1.0),
    });
    let cones = [
        SupportedConeT::ZeroConeT(equal.len()),
        SupportedConeT::NonnegativeConeT(at_most.len()),
    ];
    let (a, b): (Vec<_>, Vec<_>) = (equal
        .into_iter()
        .chain(at_most.into_iter().map(|row| (row, 0.0))))
    .unzip();
    let settings = DefaultSettingsBuilder::default()
        .verbose(false)
        .build()
        .unwrap();
    let mut solver = DefaultSolver::new(
        &CscMatrix::from(&p),
        &q,
        &CscMatrix::from(&a),
        &b,
        &cones,
        settings,
    )
    .unwrap();
    solver.solve();
    match solver.solution.status {
        SolverStatus::Solved => Some(solver.solution.obj_val),
        SolverStatus::PrimalInfeasible => Some(INFINITY),
        SolverStatus::DualInfeasible => Some(-INFINITY),
        _ => None,
    }
}

/// Compares both solvers with the least of clarabel's answers. Returns whether `local-search` met it.
fn compare(problem: &Problem, ways: &[Vec<(f64, f64)>], seed: u64) -> Option<bool> {
    let answers: Option<Vec<f64>> = ways.iter().map(|way| by_clarabel(problem, way)).collect();
    let (least, kind) = (
        answers?.into_iter().fold(INFINITY, f64::min),
        problem.model.kind(),
    );
    let entries = if kind == ModelKind::MaxSharpe {
        [SHARPE_EXACT, SHARPE_LOCAL_SEARCH]
    } else {
        [EXACT, LOCAL_SEARCH]
    };
    let [exact, local] = entries.map(|entry| run(entry, problem, Options::default(), 1));
    let case = format!("seed {seed}: {least} for {:?}: {exact:?}", problem.model);
    // In clarabel's units.
    let as_least = |objective: f64| match kind {
        ModelKind::MaxSharpe => objective.powi(-2),
        ModelKind::IndexTracking => 1e4 * objective,
        _ => 100.0 * objective,
    };
    let slack = 2e-6 * least.abs().max(1.0);
    match (exact.status, exact.message.as_deref().unwrap_or_default()) {
        (Status::Optimal, _) => {}
        (Status::Infeasible, _) if least == INFINITY => return None,
        (Status::Failed, _) if least == -INFINITY => return None,
        (Status::Unsolved, why) if why.contains("riskless") && least < slack => return None,
        (Status::Unsolved, why) if why.contains("keeps rising") => {
            // Any limit on leverage must then be worse.
            let mut limited = problem.clone();
            limited.constraints.max_leverage = Some(20.0);
            let answers = ways.iter().filter_map(|way| by_clarabel(&limited, way));
            assert!(answers.fold(INFINITY, f64::min) > least, "{case}");
            return None;
        }
        _ => panic!("{case}"),
    }
    let found =
        |verdict: &crate::solver::Verdict| Some(as_least(verdict.score.as_ref()?.objective?));
    assert!(
        (found(&exact).unwrap() - least).abs() <= slack && least.is_finite(),
        "{case}"
    );
    let limit = Options::default().with("node_limit", OptionValue::Count(1 + seed % 8));
    let cut_short = run(entries[0], problem, limit, 1);
    assert!(
        cut_short
            .bound
            .is_none_or(|bound| as_least(bound) <= least + slack),
        "{case}"
    );
    assert!(
        ![local.status, cut_short.status].contains(&Status::Failed),
        "{case}: {local:?}"
    );
    Some(found(&local).is_some_and(|value| value <= least + slack))
}

#[test]
fn each_model_matches_enumeration_under_every_constraint_that_it_takes() {
    let tried = cases(400) / 2;
    let found = seeds(tried).filter_map(|seed| {
        let random = &mut Seed(seed).random();
        let (assets, periods) = (random.random_range(3..5), random.random_range(4..14));
        let sample = awkward_sample(random, assets, periods);
        let model = model_of(KINDS[seed as usize % 4], &sample, random);
        let trading = random_trading(random, assets, model.allow_short);
        let problem = Problem::new(&model, &sample, trading).unwrap();
        compare(&problem, &ways_to_hold_all(&problem), seed)
    });
    assert_mostly_found(&found.collect::<Vec<_>>(), tried / 2);
}

/// Deep enough for warm starts, and for assets to be ruled out.
#[test]
fn each_model_matches_enumeration_with_three_of_nine_assets() {
    let tried = cases(400) / 20;
    let found = seeds(tried).filter_map(|seed| {
        let random = &mut Seed(seed).random();
        let sample = awkward_sample(random, 9, 20);
        let mut model = model_of(KINDS[seed as usize % 4], &sample, random);
        (model.max_assets, model.min_assets, model.min_trade) =
            (Some(if model.allow_short { 2 } else { 3 }), None, None);
        (model.groups, model.max_weight) = (Vec::new(), model.max_weight.filter(|_| seed % 3 == 0));
        let problem = Problem::new(&model, &sample, Trading::free(9)).unwrap();
        compare(&problem, &ways_to_hold_all(&problem), seed)
    });
    assert_mostly_found(&found.collect::<Vec<_>>(), tried);
}

#[test]
fn large_convex_problems_match_clarabel() {
    let tried = cases(400) / 4;
    let found = seeds(tried).filter_map(|seed| {
        let random = &mut Seed(seed).random();
        let (assets, periods) = *[(25, 60), (25, 12), (66, 70)].choose(random).unwrap();
        let sample = awkward_sample(random, assets, periods);
        let mut model = model_of(KINDS[seed as usize % 4], &sample, random);
        (
            model.max_assets,
            model.min_assets,
            model.min_weight,
            model.min_trade,
        ) = (None, None, None, None);
        let trading = random_trading(random, assets, model.allow_short);
        let problem = Problem::new(&model, &sample, trading).unwrap();
        let range = |&cap: &f64| (if model.allow_short { -cap } else { 0.0 }, cap);
        compare(
            &problem,
            &[problem.constraints.max_weight.iter().map(range).collect()],
            seed,
        )
    });
    assert_mostly_found(&found.collect::<Vec<_>>(), tried);
}

/// The enumeration writes each limit as a linear row, so it shares nothing with the kernel's.
#[test]
fn leverage_and_turnover_match_enumeration_beside_costs() {
    let tried = cases(400);
    let found = seeds(tried).filter_map(|seed| {
        let random = &mut Seed(seed).random();
        let assets = if seed % 10 == 0 {
            10
        } else {
            random.random_range(2..6)
        };
        let periods = random.random_range(3..30);
        let sample = random_sample(random, assets, periods);
        let mut model = with_absolute_limits(random_model(random, &sample), random);
        if assets == 10 {
            (model.max_assets, model.min_assets) = (Some(3), None);
        }
        let trading = random_trading(random, assets, model.allow_short);
        let problem = Problem::new(&model, &sample, trading).unwrap();
        let found = check(&problem, seed);
        assert!(
            problem.why_impossible().is_none() || found.is_none(),
            "seed {seed}"
        );
        found
    });
    assert_mostly_found(&found.collect::<Vec<_>>(), tried / 2);
}
