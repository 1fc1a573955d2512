//! Problems on which a search could prove too much, find nothing, or overrun its limits.

use std::time::Instant;

use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::estimate::Sample;
use crate::model::{Group, Model, ModelKind, PerAsset, Problem, Target, Trading};
use crate::solver::bound::Plain;
use crate::solver::exact::{EXACT, SHARPE_EXACT};
use crate::solver::heuristic::{LOCAL_SEARCH, SHARPE_LOCAL_SEARCH};
use crate::solver::relaxation::{Budget, Formulation, Relaxation};
use crate::solver::testing::{cases, random_factor_sample, random_sample, run, seeds};
use crate::solver::tree::{Incumbent, Tree};
use crate::solver::{Entry, Limits, OptionValue, Options, Seed, Status, Verdict};

fn min_variance(keys: &str) -> Model {
    Model::parse(ModelKind::MinVariance, keys)
}

fn solve(entry: Entry, model: &Model, sample: &Sample, holdings: &[f64]) -> Verdict {
    let mut all = holdings.to_vec();
    all.resize(sample.size(), 0.0);
    let problem = Problem::new(model, sample, Trading::uniform(all, 0.0)).unwrap();
    run(entry, &problem, Options::default(), 1)
}

fn objective(verdict: &Verdict) -> f64 {
    verdict.score.as_ref().unwrap().objective.unwrap()
}

/// The least variance of at most so many assets: `1/(1'Σ⁻¹1)` on each set, by way of correlations.
fn in_closed_form(covariance: &DMatrix<f64>, most: u32, allow_short: bool) -> f64 {
    let n = covariance.nrows();
    let variance = |set: u32| {
        let held = Vec::from_iter((0..n).filter(|i| set >> i & 1 == 1));
        let part = covariance.select_rows(&held).select_columns(&held);
        let scales: DVector<f64> = part.diagonal().map(|variance| 1.0 / variance.sqrt());
        let correlations = part.component_mul(&(&scales * scales.transpose()));
        let z = correlations.cholesky()?.solve(&scales);
        (allow_short || z.min() >= 0.0).then(|| 1.0 / z.dot(&scales))
    };
    let sets = (1..1_u32 << n).filter(|set| set.count_ones() <= most);
    sets.filter_map(variance).fold(f64::INFINITY, f64::min)
}

/// Returns whether it is proved.
fn assert_true_to(verdict: &Verdict, optimum: f64, tolerance: f64, seed: u64) -> bool {
    let case = format!("seed {seed}: {optimum:e} against {verdict:?}");
    assert!(verdict.score.is_some(), "{case}");
    assert!(
        verdict
            .bound
            .is_none_or(|bound| bound <= optimum * (1.0 + tolerance)),
        "{case}"
    );
    match verdict.status {
        Status::Optimal => assert!(
            objective(verdict) <= optimum * (1.0 + 1e-6 + tolerance),
            "{case}"
        ),
        _ => assert!(verdict.message.is_some(), "{case}"),
    }
    verdict.status == Status::Optimal
}

#[test]
fn volatilities_far_apart_give_no_false_proof() {
    let (tried, mut proved) = (cases(400), 0);
    for seed in seeds(tried) {
        let random = &mut Seed(seed).random();
        let n = random.random_range(3..10);
        let calm = *[1e-3, 1e-4, 1e-5, 1e-6, 1e-7].choose(random).unwrap();
        let scales = DVector::from_fn(n, |_, _| {
            *[1.0, 1.0, calm, 3.0 * calm].choose(random).unwrap()
        });
        let covariance = random_sample(random, n, 14).covariance.to_matrix();
        let covariance = covariance.component_mul(&(&scales * scales.transpose()));
        let (most, allow_short) = (random.random_range(1..=n as u32), seed % 3 == 0);
        let model = min_variance(&format!("max_assets = {most}\nallow_short = {allow_short}"));
        let optimum = in_closed_form(&covariance, most, allow_short);
        let verdict = solve(
            EXACT,
            &model,
            &Sample::from_moments(vec![0.0; n], covariance),
            &[],
        );
        proved += u64::from(assert_true_to(&verdict, optimum, 1e-8, seed));
    }
    assert!(100 * proved >= 97 * tried, "{proved} of {tried}");
}

/// Two assets are others rounded to six decimals. The best portfolio may trade on that rounding, so
/// the closed form itself has only about four digits.
#[test]
fn near_duplicates_give_no_false_proof() {
    for seed in seeds(cases(400) / 4) {
        let mut returns = random_sample(&mut Seed(seed).random(), 6, 36).returns;
        for twin in [1, 3] {
            let rounded = returns.column(twin - 1).map(|r| (r * 1e6).round() / 1e6);
            returns.set_column(twin, &rounded);
        }
        let covariance = returns.tr_mul(&returns) / 36.0;
        let optimum = in_closed_form(&covariance, 3, true);
        let sample = Sample::from_moments(vec![0.0; 6], covariance);
        let verdict = solve(
            EXACT,
            &min_variance("max_assets = 3\nallow_short = true"),
            &sample,
            &[],
        );
        let is_proved = assert_true_to(&verdict, optimum, 1e-4, seed);
        assert!(
            is_proved || verdict.message.unwrap().contains("ill-conditioned"),
            "seed {seed}"
        );
    }
}

#[test]
fn the_best_mean_is_within_reach_however_close_the_others() {
    let (tried, mut proved) = (cases(400), 0);
    for seed in seeds(tried) {
        let random = &mut Seed(seed).random();
        let n = random.random_range(3..8);
        let mut sample = random_sample(random, n, 30);
        let apart = *[1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12, 1e-13]
            .choose(random)
            .unwrap();
        for mean in &mut sample.mean {
            *mean = [0.008, 0.012, 0.012].choose(random).unwrap()
                + apart * random.random_range(0.0..3.0);
        }
        let best = (0..n)
            .find(|&i| sample.mean[i] == sample.best_mean())
            .unwrap();
        let mut model = min_variance(["", "max_assets = 1", "max_assets = 2"][seed as usize % 3]);
        model.target = Target::at_level(1.0);
        let verdict = solve(EXACT, &model, &sample, &[]);
        proved += u64::from(assert_true_to(
            &verdict,
            sample.column(best)[best],
            1e-6,
            seed,
        ));

        // The mean of an even mix of two assets is within reach too.
        let (a, b) = (sample.column(0), sample.column(1));
        let mix = (a[0] + 2.0 * a[1] + b[1]) / 4.0;
        model.max_assets = model.max_assets.map(|most| most + 1);
        model.target = Target::at_return((sample.mean[0] + sample.mean[1]) / 2.0);
        proved += u64::from(assert_true_to(
            &solve(EXACT, &model, &sample, &[]),
            mix,
            1e-6,
            seed,
        ));
    }
    assert!(100 * proved >= 190 * tried, "{proved} of twice {tried}");
}

/// Selling five of 25 equal holdings, and spreading the proceeds, takes 0.4.
#[test]
fn a_tight_rebalance_is_found() {
    let sample = random_sample(&mut Seed(1).random(), 150, 200);
    let plain = min_variance("max_assets = 20\nmax_turnover = 0.41");
    // Here the five must be among the first ten, and that takes 0.42.
    let mut capped =
        min_variance("max_assets = 20\nmax_turnover = 0.45\nmin_weight = 0.02\nmax_weight = 0.055");
    capped.groups.push(Group {
        assets: sample.assets[..10].to_vec(),
        min: None,
        max: Some(0.19),
    });
    for model in [plain, capped] {
        let mut holdings = vec![0.04; 25];
        holdings.resize(150, 0.0);
        let problem = Problem::new(&model, &sample, Trading::uniform(holdings, 0.0)).unwrap();
        let limit = Options::default().with("node_limit", OptionValue::Count(100));
        for (entry, options) in [(EXACT, limit), (LOCAL_SEARCH, Options::default())] {
            let verdict = run(entry, &problem, options, 1);
            assert!(verdict.score.is_some(), "{verdict:?}");
        }
    }
}

#[test]
fn a_rebalance_that_takes_too_much_is_refuted_at_once() {
    let sample = random_sample(&mut Seed(1).random(), 30, 100);
    // A floor of 0.1 allows 10 of the 30 holdings, which takes a turnover of 4/3.
    let floored = min_variance("min_weight = 0.1\nmax_turnover = 1.1");
    // Selling the ten smallest takes 0.2, and so does the group's limit. Both take over 0.35.
    let mut grouped = min_variance("max_assets = 20\nmax_turnover = 0.3");
    grouped.groups.push(Group {
        assets: sample.assets[..10].to_vec(),
        min: None,
        max: Some(0.35),
    });
    let unequal = [vec![0.045; 20], vec![0.01; 10]].concat();
    for (model, holdings) in [(floored, vec![1.0 / 30.0; 30]), (grouped, unequal)] {
        let verdict = solve(EXACT, &model, &sample, &holdings);
        assert_eq!(verdict.status, Status::Infeasible, "{verdict:?}");
        assert!(verdict.evaluations < 100, "{verdict:?}");
    }
}

/// A group of one asset states a cap as a row, which goes by way of the cone.
#[test]
fn many_tight_caps_give_the_sharpe_ratio_of_as_many_rows() {
    for seed in seeds(cases(400) / 40) {
        let random = &mut Seed(seed).random();
        let mut sample = random_factor_sample(random, 70, true);
        if seed % 2 == 0 {
            sample = Sample::from_moments(sample.mean.clone(), sample.covariance.to_matrix());
        }
        let mut as_rows = Model::new(ModelKind::MaxSharpe);
        let mut as_caps = as_rows.clone();
        as_caps.max_weight = Some(PerAsset::uniform(0.019));
        as_rows
            .groups
            .extend(sample.assets.iter().map(|name| Group {
                assets: vec![name.clone()],
                min: None,
                max: Some(0.019),
            }));
        let best = objective(&solve(SHARPE_EXACT, &as_rows, &sample, &[]));
        for (entry, status) in [
            (SHARPE_EXACT, Status::Optimal),
            (SHARPE_LOCAL_SEARCH, Status::Feasible),
        ] {
            let verdict = solve(entry, &as_caps, &sample, &[]);
            assert_eq!(
                (verdict.status, verdict.evaluations),
                (status, 1),
                "seed {seed}"
            );
            assert!(
                (objective(&verdict) / best - 1.0).abs() < 1e-7,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_sharpe_search_that_is_cut_short_still_meets_the_caps() {
    let sample = random_factor_sample(&mut Seed(2).random(), 40, true);
    let model = Model::parse(ModelKind::MaxSharpe, "max_assets = 12\nmax_weight = 0.09");
    let problem = Problem::new(&model, &sample, Trading::free(40)).unwrap();
    let limit = Options::default().with("node_limit", OptionValue::Count(1));
    let verdict = run(SHARPE_EXACT, &problem, limit, 1);
    let best = objective(&run(SHARPE_EXACT, &problem, Options::default(), 1));
    assert_eq!((verdict.status, verdict.evaluations), (Status::Feasible, 1));
    assert!(objective(&verdict) <= best * (1.0 + 1e-9) && Some(best) <= verdict.bound);
}

#[test]
fn a_deadline_interrupts_even_one_qp_and_leaves_the_node_open() {
    let sample = random_sample(&mut Seed(1).random(), 60, 100);
    let model = min_variance("allow_short = true");
    let problem = Problem::new(&model, &sample, Trading::free(60)).unwrap();
    let formulation = Formulation::new(&problem).unwrap();
    let root = || Relaxation::whole(&formulation, Budget::Exact, &[0.0; 60]);
    let late = Limits {
        deadline: Instant::now().checked_sub(std::time::Duration::from_secs(1)),
        ..Limits::NONE
    };
    assert!(late.in_time(|| root().solve()).is_none());
    let mut tree = Tree::new(Incumbent::best_below(f64::INFINITY));
    assert_eq!(
        tree.search(&mut root(), &mut Plain, late).unexplored,
        f64::NEG_INFINITY
    );
    assert!(root().solve().is_ok());
}

/// The sample moments of a table of dated returns.
fn sample_of(table: &str) -> Sample {
    let numbers =
        |line: &str| Vec::from_iter(line.split(',').skip(1).map(|r| r.parse::<f64>().unwrap()));
    let rows = Vec::from_iter(table.lines().skip(1).map(numbers));
    let returns = DMatrix::from_fn(rows.len(), rows[0].len(), |t, i| rows[t][i]);
    let centred = &returns - DVector::repeat(rows.len(), 1.0) * returns.row_mean();
    let covariance = centred.tr_mul(&centred) / (rows.len() - 1) as f64;
    Sample::from_moments(vec![0.0; rows[0].len()], covariance)
}

#[test]
fn money_market_funds_beside_stocks_are_told_apart() {
    let sample = sample_of(include_str!(
        "../../../../tests/cases/solvers/near-riskless.csv"
    ));
    for (keys, optimum) in [("max_assets = 1", 3.633e-15), ("", 7.096e-16)] {
        let verdict = solve(EXACT, &min_variance(keys), &sample, &[]);
        assert_eq!(verdict.status, Status::Optimal, "{verdict:?}");
        assert!(
            (objective(&verdict) / optimum - 1.0).abs() < 2e-4,
            "{verdict:?}"
        );
    }
}

#[test]
fn rounded_copies_of_assets_are_proved_or_explained() {
    let sample = sample_of(include_str!(
        "../../../../tests/cases/solvers/near-duplicates.csv"
    ));
    let verdict = solve(
        EXACT,
        &min_variance("max_assets = 3\nallow_short = true"),
        &sample,
        &[],
    );
    let is_proved = assert_true_to(&verdict, 0.001_040_774_83, 1e-4, 0);
    assert!(is_proved || verdict.message.unwrap().contains("ill-conditioned"));
}

#[test]
fn means_that_all_but_tie_leave_the_best_within_reach() {
    let covariance = [
        0.0062, 0.002, 0.0008, 0.002, 0.0036, 0.0006, 0.0008, 0.0006, 0.004,
    ];
    let mean = vec![0.012_000_000_01, 0.008_000_000_07, 0.012_000_000_02];
    let sample = Sample::from_moments(mean, DMatrix::from_row_slice(3, 3, &covariance));
    let verdict = solve(EXACT, &min_variance("target_level = 1"), &sample, &[]);
    assert!(assert_true_to(&verdict, 0.004, 1e-9, 0));
}
