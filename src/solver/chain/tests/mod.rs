//! The chain's proofs against enumeration and against the tree.

mod sets;

use nalgebra::DMatrix;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::ChainSearch;
use crate::estimate::Sample;
use crate::model::{Model, ModelKind, Problem, Trading};
use crate::solver::bound::Perspective;
use crate::solver::heuristic::Search;
use crate::solver::relaxation::{Budget, Formulation, Portfolio, Relaxation};
use crate::solver::testing::{cases, enumerate, random_factor_sample, random_sample, seeds};
use crate::solver::tree::{Incumbent, Tree};
use crate::solver::{Limits, Outcome, Random, Seed, Stop, transform};

/// The best portfolio by the tree alone, or its first.
fn by_tree(formulation: &Formulation, incumbent: Incumbent) -> Option<Portfolio> {
    let (mut tree, start) = (Tree::new(incumbent), vec![0.0; formulation.program.size()]);
    let mut root = Relaxation::whole(formulation, Budget::AtMost, &start);
    tree.search(&mut root, &mut Perspective::default(), Limits::NONE);
    tree.incumbent.best
}

fn optimum_by_tree(formulation: &Formulation) -> Option<Portfolio> {
    by_tree(formulation, Incumbent::best_below(f64::INFINITY))
}

/// The tree after the chain's proof from `start`. None where the chain does not apply.
fn by_chain(formulation: &Formulation, start: Portfolio) -> Option<Tree> {
    let mut tree = Tree::new(Incumbent::best_below(f64::INFINITY));
    tree.offer(start);
    let mut chain = ChainSearch::new(formulation, &mut tree, Limits::NONE)?;
    assert!(chain.prove(&mut tree, Limits::NONE));
    Some(tree)
}

/// `portfolio`, made out to be a little worse than the `optimum`.
fn just_above(optimum: &Portfolio, portfolio: Portfolio) -> Portfolio {
    Portfolio {
        value: optimum.value + 1e-5 * optimum.scale,
        scale: optimum.scale,
        ..portfolio
    }
}

fn first_portfolio(formulation: &Formulation) -> Portfolio {
    by_tree(formulation, Incumbent::first_below(f64::INFINITY)).unwrap()
}

/// The chain must find the `optimum` from each of `starts`. Returns how many it applied to.
fn check(
    formulation: &Formulation,
    optimum: &Portfolio,
    starts: &[Portfolio],
    case: &str,
) -> usize {
    let proofs = starts
        .iter()
        .filter_map(|start| by_chain(formulation, start.clone()));
    let found = Vec::from_iter(proofs.map(|tree| tree.incumbent.best.unwrap()));
    for Portfolio { value, scale, .. } in &found {
        let is_equal = (value - optimum.value).abs() <= 1e-6 * optimum.scale.max(*scale);
        assert!(is_equal, "{case}: {value}, not {}", optimum.value);
    }
    found.len()
}

/// Regular or singular, and now and then with a duplicate, a hedge or a nearly riskless asset.
fn awkward_sample(random: &mut Random, assets: usize) -> Sample {
    if random.random_bool(0.2) {
        let is_regular = random.random_bool(0.5);
        return random_factor_sample(random, assets, is_regular);
    }
    let periods = *[assets - 2, assets + 2, 60].choose(random).unwrap();
    let plain = random_sample(random, assets, periods);
    let mut returns = plain.returns.clone();
    for (asset, other, own) in [(1, 1.0, 0.0), (2, -0.5, 0.5), (3, 0.0, 1e-3), (4, 0.0, 0.3)] {
        if random.random_bool(0.2) {
            let mixed = returns.column(0) * other + returns.column(asset) * own;
            returns.set_column(asset, &mixed);
        }
    }
    let mean = Vec::from_iter(returns.column_iter().map(|column| column.mean()));
    let centred = DMatrix::from_fn(periods, assets, |t, i| returns[(t, i)] - mean[i]);
    Sample {
        returns,
        benchmark: plain.benchmark,
        mean_benchmark: plain.mean_benchmark,
        ..Sample::from_moments(mean, centred.transpose() * &centred / (periods - 1) as f64)
    }
}

/// `max_assets`, and each of `optional` about a quarter of the time.
fn random_keys(random: &mut Random, max_assets: usize, optional: &[&[&str]]) -> String {
    let mut keys = format!("max_assets = {max_assets}\n");
    for choices in optional {
        if random.random_bool(0.25) {
            keys += &format!("{}\n", choices.choose(random).unwrap());
        }
    }
    keys
}

const CAPS: &[&str] = &["max_weight = 0.35", "max_weight = 0.6"];
const FLOORS: &[&str] = &["min_weight = 0.05", "min_weight = 0.2", "min_assets = 3"];
const RIDGES: &[&str] = &["ridge = 1e-4", "ridge = 0.01"];
const SHORTS: &[&str] = &[
    "allow_short = true",
    "allow_short = true\nmax_leverage = 1.3",
];
const GROUPS: &[&str] = &["groups = [{ assets = ['1', '3', '5'], min = 0.2, max = 0.5 }]"];
const TARGETS: &[&str] = &[
    "target_level = 0.2",
    "target_level = 0.6",
    "target_level = 0.4\ntarget_rule = 'at-least'",
];

#[test]
fn the_chain_finds_the_optimum_that_enumeration_finds() {
    let (tried, mut proofs, mut short_optima) = (cases(400), 0, 0);
    for seed in seeds(tried) {
        let random = &mut Seed(seed).random();
        let max_assets = random.random_range(3..=6);
        let mut keys = random_keys(
            random,
            max_assets,
            &[CAPS, FLOORS, RIDGES, SHORTS, GROUPS, TARGETS],
        );
        let mut kind = ModelKind::MinVariance;
        if random.random_bool(0.25) {
            (kind, keys) = (ModelKind::MeanVariance, keys + "return_weight = 0.03");
        }
        let model = Model::parse(kind, &keys);
        let sample = awkward_sample(random, if model.allow_short { 7 } else { 10 });
        let Ok(problem) = Problem::new(&model, &sample, Trading::free(sample.size())) else {
            continue;
        };
        let Ok(optimum) = enumerate(&problem) else {
            continue;
        };
        let formulation = Formulation::new(&problem).unwrap();
        let best = Portfolio {
            value: optimum,
            ..optimum_by_tree(&formulation).unwrap()
        };
        // The second has the multipliers of a poor portfolio, which must be valid too.
        let first = first_portfolio(&formulation);
        let starts = [
            first.clone(),
            just_above(&best, first),
            just_above(&best, best.clone()),
        ];
        let applied = check(&formulation, &best, &starts, &format!("seed {seed}"));
        let is_short = best.weights.iter().filter(|&&w| w != 0.0).count() < max_assets;
        (proofs, short_optima) = (
            proofs + applied,
            short_optima + u64::from(is_short && applied > 0),
        );
    }
    assert!(proofs as u64 > tried, "only {proofs} proofs");
    assert!(
        short_optima > tried / 20,
        "only {short_optima} optima of fewer than K assets"
    );
}

/// Checks the chain against the tree on each programme that `problem` is restated as. It starts just
/// above the optimum, and from a first portfolio, which the local search improves if it `descends`.
fn check_against_tree(problem: &Problem, descends: bool, case: &str) -> usize {
    let mut proofs = 0;
    let _ = transform::solve(problem, Limits::NONE, |formulation, _| {
        let best = optimum_by_tree(formulation);
        if let Some(best) = &best {
            let mut first = first_portfolio(formulation);
            if descends {
                let mut tree = Tree::new(Incumbent::best_below(f64::INFINITY));
                tree.offer(first);
                let mut search = Search::new(formulation, tree, Limits::NONE);
                search.run(None, 0, &mut Seed(0).random());
                first = search.best.unwrap();
            }
            let starts = [first, just_above(best, best.clone())];
            proofs += check(formulation, best, &starts, case);
        }
        Ok(Outcome {
            stop: Stop::Proved,
            ..Outcome::heuristic(best.map(|best| best.weights), 1)
        })
    });
    proofs
}

#[test]
fn the_chain_agrees_with_the_tree_on_tracking_and_the_sharpe_ratio() {
    let (tried, mut proofs) = (cases(400) / 2, [0, 0]);
    for seed in seeds(tried) {
        let random = &mut Seed(seed).random();
        let (max_assets, is_sharpe) = (random.random_range(3..=6), seed % 2 == 1);
        let model = match is_sharpe {
            true => Model::parse(
                ModelKind::MaxSharpe,
                &random_keys(random, max_assets, &[CAPS, SHORTS, GROUPS]),
            ),
            false => Model::parse(
                ModelKind::IndexTracking,
                &random_keys(random, max_assets, &[CAPS, FLOORS, SHORTS]),
            ),
        };
        let sample = random_sample(random, 14, 20);
        let problem = Problem::new(&model, &sample, Trading::free(14)).unwrap();
        proofs[usize::from(is_sharpe)] +=
            check_against_tree(&problem, false, &format!("seed {seed}"));
    }
    assert!(
        proofs.iter().all(|&count| count as u64 > tried / 4),
        "{proofs:?}"
    );
}

/// Enough assets for the lists of neighbours.
#[test]
fn the_chain_agrees_with_the_tree_on_hundreds_of_assets() {
    for seed in seeds(cases(400).div_ceil(200)) {
        let random = &mut Seed(seed).random();
        let (assets, keys) = [(420, ""), (210, "allow_short = true")][seed as usize % 2];
        let sample = random_sample(random, assets, 50);
        let model = Model::parse(ModelKind::MinVariance, &format!("max_assets = 3\n{keys}"));
        let problem = Problem::new(&model, &sample, Trading::free(assets)).unwrap();
        assert_eq!(
            check_against_tree(&problem, false, &format!("seed {seed}")),
            2
        );
    }
}

#[test]
fn no_result_depends_on_the_number_of_threads() {
    let sample = random_sample(&mut Seed(1).random(), 70, 60);
    let model = Model::parse(ModelKind::IndexTracking, "max_assets = 8");
    let problem = Problem::new(&model, &sample, Trading::free(70)).unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| {
            let formulation = Formulation::new(&problem).unwrap();
            let tree = by_chain(&formulation, first_portfolio(&formulation)).unwrap();
            (tree.nodes, tree.incumbent.best.unwrap().weights)
        })
    });
    assert_eq!(one, three);
    assert!(one.0 > 200, "{} nodes are too few to be shared out", one.0);
}

#[test]
fn a_chain_that_is_cut_short_proves_nothing() {
    let sample = random_sample(&mut Seed(1).random(), 70, 60);
    let model = Model::parse(ModelKind::IndexTracking, "max_assets = 8");
    let problem = Problem::new(&model, &sample, Trading::free(70)).unwrap();
    let formulation = Formulation::new(&problem).unwrap();
    let mut tree = Tree::new(Incumbent::best_below(f64::INFINITY));
    tree.offer(first_portfolio(&formulation));
    let mut chain = ChainSearch::new(&formulation, &mut tree, Limits::NONE).unwrap();
    let limits = Limits::NONE.at_most(tree.nodes + 50);
    assert!(!chain.prove(&mut tree, limits));
    assert!(tree.nodes <= limits.evaluations);
}

/// The means and covariance of one of OR-Library's `port` files.
fn or_library(market: usize) -> Sample {
    let folder = std::env::var("SPARSEFOLIO_DATA").unwrap();
    let text = std::fs::read_to_string(format!("{folder}/port{market}.txt")).unwrap();
    let numbers: Vec<f64> = text
        .split_whitespace()
        .map(|word| word.parse().unwrap())
        .collect();
    let n = numbers[0] as usize;
    let (moments, pairs) = numbers[1..].split_at(2 * n);
    let mut covariance = DMatrix::zeros(n, n);
    for pair in pairs.chunks(3) {
        let (i, j) = (pair[0] as usize - 1, pair[1] as usize - 1);
        covariance[(i, j)] = pair[2] * moments[2 * i + 1] * moments[2 * j + 1];
        covariance[(j, i)] = covariance[(i, j)];
    }
    Sample::from_moments(moments.iter().copied().step_by(2).collect(), covariance)
}

#[test]
#[ignore = "needs SPARSEFOLIO_DATA with port1.txt, port2.txt, port3.txt, port4.txt, port5.txt"]
fn the_chain_agrees_with_the_tree_on_or_library() {
    let mut proofs = 0;
    for market in 1..=5 {
        let sample = or_library(market);
        for keys in [
            "max_assets = 10\nmin_weight = 0.01\ntarget_level = 0.0",
            "max_assets = 10\nmin_weight = 0.01\ntarget_level = 0.2",
            "max_assets = 5\ntarget_level = 0.4",
            "max_assets = 5\nmax_weight = 0.25",
            "max_assets = 3\nallow_short = true",
        ] {
            let model = Model::parse(ModelKind::MinVariance, keys);
            let problem = Problem::new(&model, &sample, Trading::free(sample.size())).unwrap();
            // As in `exact`: a poor portfolio prices the target badly, and nearly every set is a suspect.
            proofs += check_against_tree(&problem, true, &format!("port{market}, {keys}"));
        }
    }
    assert!(proofs >= 30, "{proofs}");
}
