//! `exact` and `local-search` against enumeration.

mod at_scale;
mod hard;
mod models;
mod sparsest;
mod threads;

use nalgebra::DMatrix;
use rand::RngExt;

use super::EXACT;
use crate::estimate::Sample;
use crate::model::{Model, ModelKind, PerAsset, Problem, Target, Trading};
use crate::numeric::QpError;
use crate::solver::bound::{LastAssets, Perspective, Plain};
use crate::solver::heuristic::LOCAL_SEARCH;
use crate::solver::relaxation::{Budget, Choice, Formulation, Relaxation};
use crate::solver::testing::{
    cases, enumerate, enumerate_keeping, random_model, random_sample, random_trading, run, seeds,
};
use crate::solver::transform::solvency::RUIN;
use crate::solver::tree::{Incumbent, Tree};
use crate::solver::{Limits, OptionValue, Options, Seed, Status, Verdict};

/// Checks a full search, one cut short, and the heuristic. Returns whether that found the optimum.
pub fn check(problem: &Problem, seed: u64) -> Option<bool> {
    let exact = run(EXACT, problem, Options::default(), 1);
    let local = run(LOCAL_SEARCH, problem, Options::default(), 1);
    let optimum = match enumerate(problem) {
        Ok(optimum) => optimum,
        Err(QpError::Infeasible) => {
            assert_eq!(
                (exact.status, local.status),
                (Status::Infeasible, Status::Unsolved),
                "seed {seed}"
            );
            return None;
        }
        Err(error) => {
            assert_eq!(
                (error, exact.status),
                (QpError::Unbounded, Status::Failed),
                "seed {seed}"
            );
            return None;
        }
    };
    if exact.message.as_deref() == Some(RUIN) {
        let solvent = enumerate_keeping(problem, 0.005).unwrap_or(f64::INFINITY);
        assert!(solvent > optimum + 1e-12, "seed {seed}: {solvent} is least");
        return None;
    }
    assert_eq!(exact.status, Status::Optimal, "seed {seed}: {exact:?}");
    let is_optimum = |verdict: &Verdict| {
        let score = verdict.score.as_ref()?;
        Some(score.gap(optimum)? <= 1e-6 || (score.objective? - optimum).abs() < 1e-14)
    };
    assert_eq!(
        is_optimum(&exact),
        Some(true),
        "seed {seed}: {:?}, not {optimum}",
        exact.score
    );

    let limit = Options::default().with("node_limit", OptionValue::Count(1 + seed % 30));
    let cut_short = run(EXACT, problem, limit, 1);
    assert!(
        !matches!(cut_short.status, Status::Failed | Status::Infeasible),
        "seed {seed}: {cut_short:?}"
    );
    let rounding = 1e-12 + 1e-9 * optimum.abs();
    for bound in [exact.bound, cut_short.bound].into_iter().flatten() {
        assert!(
            bound <= optimum + rounding,
            "seed {seed}: the bound {bound} is above {optimum}"
        );
    }
    assert_ne!(
        local.status,
        Status::Failed,
        "seed {seed}: {:?}",
        local.message
    );
    Some(is_optimum(&local) == Some(true))
}

pub fn assert_mostly_found(found: &[bool], tried: u64) {
    let hits = found.iter().filter(|&&hit| hit).count();
    assert!(
        2 * found.len() as u64 > tried,
        "only {} were feasible",
        found.len()
    );
    assert!(
        100 * hits >= 97 * found.len(),
        "local search found {hits} of {}",
        found.len()
    );
}

#[test]
fn exact_matches_enumeration_under_every_mix_of_constraints() {
    let tried = cases(400);
    let found = seeds(tried).filter_map(|seed| {
        let random = &mut Seed(seed).random();
        let (assets, periods) = (random.random_range(2..7), random.random_range(3..20));
        let sample = random_sample(random, assets, periods);
        let model = random_model(random, &sample);
        let trading = random_trading(random, assets, model.allow_short);
        check(&Problem::new(&model, &sample, trading).unwrap(), seed)
    });
    assert_mostly_found(&found.collect::<Vec<_>>(), tried);
}

/// Few rows leave riskless mixes, which can be scaled until their costs take all of the wealth.
#[test]
fn short_sales_at_high_costs_leave_some_wealth() {
    let tried = cases(400) / 4;
    let found = seeds(tried).filter_map(|seed| {
        let random = &mut Seed(seed).random();
        let sample = random_sample(random, 5, 3 + seed as usize % 3);
        let mut model = Model::new(ModelKind::MeanVariance);
        (model.allow_short, model.max_assets) = (true, Some(random.random_range(3..6)));
        model = model.adjusted(|own| own.return_weight = [0.0, 1e-4][seed as usize % 2]);
        let trading = Trading::uniform(random_trading(random, 5, true).holdings, 0.01);
        check(&Problem::new(&model, &sample, trading).unwrap(), seed)
    });
    assert_mostly_found(&found.collect::<Vec<_>>(), tried);
}

/// Large enough that the plain search gives up and the perspective bound takes over.
#[test]
fn the_perspective_bound_never_cuts_off_the_optimum() {
    let tried = cases(400) / 10;
    let found = seeds(tried).filter_map(|seed| {
        let random = &mut Seed(seed).random();
        let sample = random_sample(random, 14, 40);
        let mut model = random_model(random, &sample);
        let most = random.random_range(2..5);
        (model.max_assets, model.min_assets) =
            (Some(most), model.min_assets.map(|least| least.min(most)));
        let trading = random_trading(random, 14, model.allow_short);
        check(&Problem::new(&model, &sample, trading).unwrap(), seed)
    });
    assert_mostly_found(&found.collect::<Vec<_>>(), tried);
}

/// More holdings than may stay, so that their trade penalties go inside the envelopes.
#[test]
fn the_bound_holds_where_holdings_must_be_sold() {
    let tried = cases(400) / 10;
    let found = seeds(tried).filter_map(|seed| {
        let random = &mut Seed(seed).random();
        let sample = random_sample(random, 13, if seed % 4 == 0 { 9 } else { 40 });
        let model = loop {
            let model = random_model(random, &sample);
            if model
                .mean_variance()
                .is_some_and(|own| own.return_weight > 0.01)
                && !model.allow_short
                && model.max_assets == Some(3)
            {
                break model;
            }
        };
        let mut trading = random_trading(random, 13, false);
        if seed % 2 == 0 {
            trading = Trading::uniform(vec![1.0 / 13.0; 13], 0.02);
        }
        check(&Problem::new(&model, &sample, trading).unwrap(), seed)
    });
    assert_mostly_found(&found.collect::<Vec<_>>(), tried);
}

/// `exact` often starts from the optimum, which would hide a bound that cuts it off. Here the tree
/// starts with no portfolio, and a cutoff that only the optimum passes.
#[test]
fn the_tree_alone_finds_an_optimum_just_below_its_cutoff() {
    let (tried, mut feasible) = (cases(400) / 2, 0);
    // In the last, short sales gain without end unless some wealth must be left.
    for seed in seeds(tried).chain([248]) {
        let random = &mut Seed(seed).random();
        let mut sample = random_sample(random, 12, if seed % 2 == 0 { 8 } else { 40 });
        if seed % 5 == 0 {
            sample.mean[1] = sample.mean[0];
            let mut covariance = sample.covariance.to_matrix();
            covariance.set_column(1, &covariance.column(0).into_owned());
            covariance.set_row(1, &covariance.row(0).into_owned());
            sample.covariance = covariance.into();
        }
        let mut model = random_model(random, &sample);
        let most = random.random_range(1..5);
        (model.max_assets, model.min_assets) =
            (Some(most), model.min_assets.map(|least| least.min(most)));
        let trading = match seed % 4 {
            0 => random_trading(random, 12, model.allow_short),
            _ => Trading::free(12),
        };
        let problem = Problem::new(&model, &sample, trading).unwrap();
        let Ok(optimum) = enumerate(&problem) else {
            continue;
        };
        feasible += 1;
        let mut formulation = Formulation::new(&problem).unwrap();
        if model.allow_short && formulation.has_fees {
            // The enumeration has this row. `exact` adds it once the tree has shown the need.
            formulation.program.push_row([1.0; 12], 0.0, f64::INFINITY);
            check(&problem, seed);
        }
        for is_plain in [true, false] {
            let root = &mut Relaxation::whole(&formulation, Budget::AtMost, &[0.0; 12]);
            let mut tree = Tree::new(Incumbent::best_below(
                optimum + 1e-7 * optimum.abs().max(1e-4),
            ));
            let ending = match is_plain {
                true => tree.search(root, &mut Plain, Limits::NONE),
                false => tree.search(root, &mut Perspective::default(), Limits::NONE),
            };
            assert_eq!(ending.error, None, "seed {seed}: {model:?}");
            assert!(tree.incumbent.best.is_some(), "seed {seed}: {model:?}");
        }
    }
    assert!(2 * feasible > tried, "only {feasible} were feasible");
}

#[test]
fn of_all_pairs_only_the_best_stays_open() {
    for seed in 0..20 {
        let sample = random_sample(&mut Seed(seed).random(), 30, 20);
        let model = Model {
            max_assets: Some(2),
            ..Model::new(ModelKind::MinVariance)
        };
        let least_variance = |&(i, j): &(usize, usize)| {
            let (a, b, ab) = (
                sample.column(i)[i],
                sample.column(j)[j],
                sample.column(i)[j],
            );
            (a * b - ab * ab) / (a + b - 2.0 * ab)
        };
        let pairs = (0..30).flat_map(|j| (0..j).map(move |i| (i, j)));
        let best = pairs
            .min_by(|x, y| least_variance(x).total_cmp(&least_variance(y)))
            .unwrap();
        let problem = Problem::new(&model, &sample, Trading::free(30)).unwrap();
        let formulation = Formulation::new(&problem).unwrap();
        for (share, expected) in [(0.999, vec![]), (1.000_001, vec![best.0, best.1])] {
            let mut relaxation = Relaxation::whole(&formulation, Budget::AtMost, &[0.0; 30]);
            relaxation.solve().unwrap();
            LastAssets::default().rule_out(&mut relaxation, share * least_variance(&best));
            let open = (0..30).filter(|&j| relaxation.choices[j] == Choice::Open);
            assert_eq!(Vec::from_iter(open), expected, "seed {seed}");
        }
    }
}

/// The held assets all but cancel, so their pivot is tiny, and the pair 0 and 1 gives 1/3.
#[test]
fn near_twins_among_the_held_hide_no_pair() {
    for step in 1..200 {
        let epsilon = 1e-5 * 0.9_f64.powi(step);
        let variances = vec![1.0, 1.0, 10.0, 10.0, 10.0, 1.0, 1.0 + epsilon];
        let mut covariance = DMatrix::from_diagonal(&variances.into());
        for i in 2..6 {
            let entry = if i == 5 { 1.0 } else { (3.0 * epsilon).sqrt() };
            (covariance[(i, 6)], covariance[(6, i)]) = (entry, entry);
        }
        let sample = Sample::from_moments(vec![0.0; 7], covariance);
        let model = Model {
            max_assets: Some(4),
            ..Model::new(ModelKind::MinVariance)
        };
        let problem = Problem::new(&model, &sample, Trading::free(7)).unwrap();
        let formulation = Formulation::new(&problem).unwrap();
        let mut relaxation = Relaxation::whole(&formulation, Budget::AtMost, &[0.0; 7]);
        for held in [5, 6] {
            relaxation.choose(held, relaxation.domain(held).holding());
        }
        relaxation.solve().unwrap();
        LastAssets::default().rule_out(&mut relaxation, 0.334);
        assert_eq!(relaxation.choices[..2], [Choice::Open; 2], "{epsilon:e}");
    }
}

#[test]
fn the_best_assets_mean_is_met_by_that_asset_alone() {
    let sample = random_sample(&mut Seed(3).random(), 12, 30);
    let mut model = Model::new(ModelKind::MinVariance);
    (model.target, model.max_assets) = (Target::at_level(1.0), Some(3));
    model.min_weight = Some(PerAsset::uniform(0.01));
    let problem = Problem::new(&model, &sample, Trading::free(12)).unwrap();
    let verdict = run(EXACT, &problem, Options::default(), 1);
    assert_eq!(
        (verdict.status, verdict.score.unwrap().assets),
        (Status::Optimal, 1)
    );
}

#[test]
fn a_yearly_target_is_explained() {
    let sample = random_sample(&mut Seed(3).random(), 5, 30);
    let mut model = Model::new(ModelKind::MinVariance);
    model.target = Target::at_return(0.1);
    let problem = Problem::new(&model, &sample, Trading::free(5)).unwrap();
    for entry in [EXACT, LOCAL_SEARCH] {
        let why = run(entry, &problem, Options::default(), 1).message.unwrap();
        assert!(
            why.contains("0.100000") && why.contains("per period"),
            "{why}"
        );
    }
}

#[test]
fn a_constant_asset_is_proved_to_have_the_least_variance() {
    for seed in 0..20 {
        let mut sample = random_sample(&mut Seed(seed).random(), 8, 30);
        let mut covariance = sample.covariance.to_matrix();
        covariance.row_mut(5).fill(0.0);
        covariance.column_mut(5).fill(0.0);
        sample.covariance = covariance.into();
        let model = Model {
            allow_short: seed % 2 == 0,
            ..Model::new(ModelKind::MinVariance)
        };
        let problem = Problem::new(&model, &sample, Trading::free(8)).unwrap();
        let verdict = run(EXACT, &problem, Options::default(), 1);
        assert_eq!(verdict.status, Status::Optimal, "seed {seed}: {verdict:?}");
        assert!((verdict.score.unwrap().weights[5] - 1.0).abs() < 1e-9);
    }
}

#[test]
fn near_twins_never_make_a_variance_unbounded() {
    for seed in 0..20 {
        let random = &mut Seed(seed).random();
        let mut returns = DMatrix::from_fn(30, 6, |_, _| random.random_range(-0.1..0.1));
        for t in 0..30 {
            returns[(t, 1)] = returns[(t, 0)] + random.random_range(-1e-8..1e-8);
        }
        let sample = Sample::from_moments(vec![0.0; 6], returns.tr_mul(&returns));
        let model = Model {
            allow_short: true,
            ..Model::new(ModelKind::MinVariance)
        };
        let problem = Problem::new(&model, &sample, Trading::free(6)).unwrap();
        let verdict = run(EXACT, &problem, Options::default(), 1);
        let why = verdict.message.unwrap_or_default();
        assert!(
            verdict.score.is_some() || why.contains("ill-conditioned"),
            "seed {seed}: {why}"
        );
    }
}
