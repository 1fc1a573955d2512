use nalgebra::DMatrix;

use super::criterion::Criterion;
use super::exact::prove;
use super::examples::*;
use super::{EXACT, LOCAL_SEARCH};
use crate::estimate::Sample;
use crate::model::{
    Model, ModelKind, PerAsset, Problem, Target, TargetRule, Tolerance, Trading, referee,
};
use crate::numeric::{SubsetFactor, Tableau, whole_frontier};
use crate::solver::papers::{GENETIC, RANDOM};
use crate::solver::testing::run;
use crate::solver::{Allowance, OptionValue, Options, Seed, Status, judge};

const SIMILARITY: ModelKind = ModelKind::Similarity;

fn assert_close(found: f64, expected: f64, case: impl std::fmt::Debug) {
    let close = (found - expected).abs() <= 1e-8 * expected.abs().max(1.0);
    assert!(close, "{found} is not {expected} in {case:?}");
}

/// Both solvers find `optimum`. So does the tree from a poor start, with a valid bound at any limit.
fn assert_solved(problem: &Problem, optimum: f64, case: impl std::fmt::Debug + Copy) {
    for (entry, status) in [(EXACT, Status::Optimal), (LOCAL_SEARCH, Status::Feasible)] {
        let verdict = run(entry, problem, Options::default(), 1);
        assert_eq!(verdict.status, status, "{case:?}: {verdict:?}");
        assert_close(objective(&verdict), optimum, (entry.name, case));
    }
    let unlimited = [1, 4, 1000].map(|dive_nodes| (u64::MAX, dive_nodes));
    for (node_limit, dive_nodes) in [(0, 4), (3, 4), (20, 4)].into_iter().chain(unlimited) {
        let mut criterion = Criterion::new(problem).unwrap();
        let start = subsets(problem.size(), problem.constraints.max_assets)
            .find_map(|subset| criterion.beat(&subset, f64::NEG_INFINITY).unwrap());
        let mut meter = Allowance::default().start(problem);
        meter.limits.evaluations = node_limit;
        let outcome = prove(criterion, start.unwrap(), meter, dive_nodes).unwrap();
        let verdict = judge(problem, outcome);
        let valid = |bound| bound >= optimum - 1e-9 * optimum.abs();
        assert!(verdict.bound.is_none_or(valid), "{case:?}: {verdict:?}");
        if node_limit == u64::MAX {
            assert_eq!(verdict.status, Status::Optimal, "{case:?}");
            assert_close(objective(&verdict), optimum, case);
        }
    }
}

fn best_ratio(problem: &Problem) -> f64 {
    let limits = &problem.constraints;
    subsets(problem.size(), limits.max_assets)
        .map(|subset| plain_ratio(problem.sample, &subset, &limits.max_weight))
        .fold(f64::NEG_INFINITY, f64::max)
}

/// `sample` with its first asset again at the end.
fn with_twin(sample: &Sample) -> Sample {
    let (mean, covariance) = moments(sample, &Vec::from_iter((0..sample.size()).chain([0])));
    Sample::from_moments(mean.as_slice().to_vec(), covariance)
}

#[test]
fn swaps_are_priced_as_if_factorised_afresh() {
    let sample = market(1, 9, 40, 0.01);
    let (subset, outside) = ([0, 2, 4, 7], [1, 3, 5, 6, 8]);
    let mut tableau = Tableau::new(&sample.mean, &sample.covariance);
    assert!(tableau.move_to(&[1, 2, 3, 7, 8]) && tableau.move_to(&subset));
    let (mut factor, mut evaluations) = (SubsetFactor::new(&sample.mean, &sample.covariance), 0);
    tableau.swaps(&outside, |member, outsider, frontier| {
        let swapped = subset.map(|i| if i == member { outsider } else { i });
        let (found, fresh) = (frontier.unwrap(), factor.select(&swapped).unwrap());
        for (found, fresh) in [(found.a, fresh.a), (found.b, fresh.b), (found.c, fresh.c)] {
            assert_close(found, fresh, swapped);
        }
        evaluations += 1;
    });
    assert_eq!(evaluations, 20);
}

#[test]
fn the_whole_frontier_is_the_same_from_factors_as_from_entries() {
    for seed in 0..20 {
        let sample = crate::solver::testing::random_factor_sample(
            &mut Seed(seed).random(),
            70,
            seed % 4 > 0,
        );
        let [factored, dense] = [&sample.covariance, &sample.covariance.to_matrix().into()]
            .map(|covariance| whole_frontier(&sample.mean, covariance));
        assert_eq!(factored.is_some(), dense.is_some(), "seed {seed}");
        assert!(dense.is_some() || seed % 4 == 0, "seed {seed}");
        for (one, other) in factored.into_iter().zip(dense) {
            for ratio in [one.a / other.a, one.b / other.b, one.c / other.c] {
                assert_close(ratio, 1.0, seed);
            }
        }
    }
}

#[test]
fn the_four_asset_example_scores_as_published() {
    let sample = four_assets();
    let whole = SubsetFactor::new(&sample.mean, &sample.covariance).select(&[0, 1, 2, 3]);
    let ((bottom, least), spread) = (whole.unwrap().vertex(), whole.unwrap().spread());
    assert!((bottom - 0.002038).abs() < 1e-6);
    assert!((least + (0.004798 - bottom).powi(2) / spread - 0.001278).abs() < 1e-6);
    let scores: [(&[usize], f64); 6] = [
        (&[0, 1, 2, 3], 1.0),
        (&[0, 1, 2], 0.956117),
        (&[0, 2, 3], 0.889955),
        (&[1, 2, 3], 0.541025),
        (&[0, 1, 3], 0.442727),
        (&[1, 3], -43.449545),
    ];
    let model = Model::new(SIMILARITY);
    let problem = pose(&model, &sample);
    for (subset, score) in scores {
        let fund = moments(&sample, subset)
            .1
            .try_inverse()
            .unwrap()
            .column_sum();
        let weights = sample.scatter(subset, (&fund / fund.sum()).as_slice());
        let found = referee(&problem, &weights, Tolerance::BUILT_IN).unwrap();
        assert!((found.objective.unwrap() - score).abs() < 1e-6, "{found:?}");
    }
}

#[test]
fn similarity_matches_enumeration_in_both_measures() {
    type Risk = fn(f64) -> f64;
    let measures: [(_, Risk); 2] = [("variance", |v| v), ("standard-deviation", f64::sqrt)];
    for seed in 0..28 {
        let (k, (risk_measure, risk)) = (2 + seed as usize % 7, measures[seed as usize % 2]);
        // Short windows make most small subsets score below zero.
        let sample = market(seed, 8, if seed < 14 { 10 } else { 60 }, 0.005);
        let model = Model::parse(
            SIMILARITY,
            &format!("max_assets = {k}\nreturn_cap = 0.05\nrisk_measure = '{risk_measure}'"),
        );
        let optimum = subsets(8, k)
            .map(|subset| plain_similarity(&sample, &subset, 0.05, risk))
            .fold(f64::NEG_INFINITY, f64::max);
        let problem = pose(&model, &sample);
        assert_solved(&problem, optimum, seed);
        let draws = Options::default().with("draws", OptionValue::Count(1000));
        let generations = Options::default().with("generations", OptionValue::Count(30));
        for (entry, options) in [(RANDOM, draws), (GENETIC, generations)] {
            let verdict = run(entry, &problem, options, seed);
            assert_close(objective(&verdict), optimum, (entry.name, seed));
        }
    }
}

#[test]
fn genetic_beats_as_many_random_draws() {
    let (sample, model) = (market(3, 70, 200, 0.005), model(SIMILARITY, 12));
    let problem = pose(&model, &sample);
    let budget = |name, count| Options::default().with(name, OptionValue::Count(count));
    let genetic = run(GENETIC, &problem, budget("generations", 80), 1);
    let random = run(RANDOM, &problem, budget("draws", 8_000), 1);
    let best = objective(&run(LOCAL_SEARCH, &problem, budget("restarts", 10), 1));
    assert_eq!(genetic.evaluations, random.evaluations);
    let (bred, drawn) = (objective(&genetic), objective(&random));
    assert!(best - bred < 0.1 * (best - drawn), "{best} {bred} {drawn}");
    assert_eq!(genetic.score.unwrap().assets, 12);
}

#[test]
fn the_referee_wants_the_frontier_portfolio() {
    let (sample, model) = (four_assets(), model(SIMILARITY, 3));
    let check = |w: [f64; 4]| referee(&pose(&model, &sample), &w, Tolerance::BUILT_IN).err();
    let off_frontier = check([0.3, 0.3, 0.4, 0.0]);
    assert!(off_frontier.unwrap().0.contains("on the frontier"));
    assert!(
        check([1.0, 0.0, 0.0, 0.0])
            .unwrap()
            .0
            .contains("no frontier")
    );
}

#[test]
fn a_target_moves_the_portfolio_and_not_the_subset() {
    let sample = four_assets();
    let solve = |target: Option<f64>, target_rule| {
        let model = Model {
            target: Target {
                target_margin: None,
                target_return: target.map(crate::model::TargetReturn::Fixed),
                target_level: None,
                target_rule,
            },
            ..model(SIMILARITY, 2)
        };
        let verdict = run(EXACT, &pose(&model, &sample), Options::default(), 0);
        assert_eq!(verdict.status, Status::Optimal, "{verdict:?}");
        verdict.score.unwrap()
    };
    let vertex = solve(None, TargetRule::Equal);
    assert_eq!(
        solve(Some(0.0), TargetRule::AtLeast).weights,
        vertex.weights
    );
    // At a member's own mean, the other member of the pair has no weight.
    let member = vertex.weights.iter().position(|&w| w != 0.0).unwrap();
    for (target, assets) in [(0.0, 2), (0.01, 2), (sample.mean[member], 1)] {
        let score = solve(Some(target), TargetRule::Equal);
        assert_close(score.expected_return, target, target);
        assert_close(score.objective.unwrap(), vertex.objective.unwrap(), target);
        assert_eq!(score.assets, assets);
    }
}

#[test]
fn similarity_says_what_it_lacks() {
    let complaint = |sample: &Sample, k, return_cap| {
        let model = Model {
            max_assets: Some(k),
            ..Model::parse(
                SIMILARITY,
                &Option::map_or(return_cap, String::new(), |cap: f64| {
                    format!("return_cap = {cap:?}")
                }),
            )
        };
        let posed = Problem::new(&model, sample, Trading::free(sample.size()));
        posed.err().map(|e| e.to_string()).unwrap_or_default()
    };
    assert!(complaint(&four_assets(), 1, None).contains("max_assets"));
    assert!(complaint(&four_assets(), 2, Some(0.002)).contains("return_cap"));
    assert!(complaint(&with_twin(&four_assets()), 2, None).contains("shrinkage"));
    for seed in 0..50 {
        assert!(complaint(&market(seed, 12, 12, 0.01), 3, Some(1.0)).contains("shrinkage"));
    }
    let flat = Sample::from_moments(vec![0.01; 4], four_assets().covariance);
    assert!(complaint(&flat, 2, Some(0.05)).contains("same mean"));
}

#[test]
fn return_per_variance_matches_enumeration_with_any_caps_and_signs() {
    for seed in 0..96 {
        let k = 1 + seed as usize % 4;
        let cap = [10.0, 1.0, 1.2 / k as f64, 1.0 / k as f64][seed as usize / 4 % 4];
        let sample = market(seed, 7, 30, [0.01, 0.0, -0.008][seed as usize % 3]);
        let mut model = capped(k, cap);
        if seed >= 48 {
            let named = [("1".into(), 0.1), ("2".into(), 0.0), ("5".into(), 2.0)];
            model.max_weight.as_mut().unwrap().named = named.into();
        }
        let problem = pose(&model, &sample);
        assert_solved(&problem, best_ratio(&problem), seed);
    }
}

#[test]
fn equal_means_have_an_optimum_whatever_their_sign() {
    for mean in [0.01, 0.0, -0.01] {
        let sample = Sample::from_moments(vec![mean; 4], four_assets().covariance);
        let model = capped(3, 10.0);
        let problem = pose(&model, &sample);
        assert_solved(&problem, best_ratio(&problem), mean);
    }
}

#[test]
fn one_asset_is_held_alone() {
    let sample = Sample::from_moments(vec![-0.01], DMatrix::from_element(1, 1, 0.002));
    assert_solved(&pose(&capped(5, 10.0), &sample), -5.0, "one asset");
}

#[test]
fn a_singular_covariance_is_solved_or_explained() {
    for seed in 0..6 {
        let twins = with_twin(&market(seed, 5, 30, 0.01));
        for sample in [twins, market(seed, 8, 6, 0.01)] {
            for model in [capped(3, 10.0), capped(3, 0.4)] {
                let problem = pose(&model, &sample);
                assert_solved(&problem, best_ratio(&problem), seed);
            }
        }
    }
    let mut constant = market(0, 4, 30, 0.01);
    let mut covariance = constant.covariance.to_matrix();
    covariance.row_mut(2).fill(0.0);
    covariance.column_mut(2).fill(0.0);
    constant.covariance = covariance.into();
    for (sample, k) in [(constant, 2), (market(0, 10, 5, 0.01), 7)] {
        for entry in [EXACT, LOCAL_SEARCH] {
            let model = capped(k, 10.0);
            let verdict = run(entry, &pose(&model, &sample), Options::default(), 0);
            assert_eq!(verdict.status, Status::Failed, "{verdict:?}");
            assert!(verdict.message.unwrap().contains("shrinkage"));
        }
    }
}

#[test]
fn caps_that_miss_the_budget_are_infeasible() {
    let (sample, model) = (four_assets(), capped(3, 0.3));
    let status = |entry| run(entry, &pose(&model, &sample), Options::default(), 0).status;
    assert_eq!(status(EXACT), Status::Infeasible);
    assert_eq!(status(LOCAL_SEARCH), Status::Unsolved);
}

#[test]
fn too_many_vertices_to_try_give_a_bound_and_no_proof() {
    let model = Model {
        max_weight: Some(PerAsset::uniform(0.11)),
        ..Model::new(ModelKind::ReturnPerVariance)
    };
    let sample = market(0, 12, 40, -0.02);
    let verdict = run(EXACT, &pose(&model, &sample), Options::default(), 0);
    assert_eq!(verdict.status, Status::Feasible);
    assert!((objective(&verdict)..0.0).contains(&verdict.bound.unwrap()));
}

/// Large enough for many rounds, and from a poor start.
#[test]
fn a_long_search_is_the_same_on_any_number_of_threads_and_within_any_limit() {
    let (sample, model) = (market(2, 44, 46, 0.004), capped(8, 1e3));
    let problem = pose(&model, &sample);
    let solve = |threads, node_limit| {
        let mut criterion = Criterion::new(&problem).unwrap();
        let start = criterion
            .beat(&Vec::from_iter(0..8), f64::NEG_INFINITY)
            .unwrap();
        let mut meter = Allowance::default().start(&problem);
        meter.limits.evaluations = node_limit;
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        judge(
            &problem,
            pool.install(|| prove(criterion, start.unwrap(), meter, 50))
                .unwrap(),
        )
    };
    let (alone, shared) = (solve(1, u64::MAX), solve(3, u64::MAX));
    assert_eq!(format!("{alone:?}"), format!("{shared:?}"));
    assert!(
        alone.status == Status::Optimal && alone.evaluations > 1_000,
        "{alone:?}"
    );
    assert!(objective(&run(LOCAL_SEARCH, &problem, Options::default(), 1)) <= objective(&alone));
    let cut = solve(3, 1_000);
    assert!(
        cut.evaluations <= 1_000 && cut.bound.unwrap() > objective(&alone),
        "{cut:?}"
    );
}
