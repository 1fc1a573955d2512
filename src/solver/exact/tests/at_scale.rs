//! The factor form, the ridge and block pivoting, against enumeration and against the dense form.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::{assert_mostly_found, check};
use crate::estimate::Sample;
use crate::model::{Model, ModelKind, Parameters, PerAsset, Problem, Trading};
use crate::solver::exact::{EXACT, Proof};
use crate::solver::heuristic::LOCAL_SEARCH;
use crate::solver::relaxation::Formulation;
use crate::solver::testing::{
    cases, enumerate, random_factor_sample, random_model, random_trading, run, seeds,
};
use crate::solver::{Limits, Options, Random, Seed, Status};

fn limited_model(random: &mut Random, sample: &Sample) -> Model {
    let (mut model, most) = (random_model(random, sample), random.random_range(2..5));
    (model.max_assets, model.min_assets) =
        (Some(most), model.min_assets.map(|least| least.min(most)));
    let ridge = *[0.0, 0.0, 1e-4, 0.1].choose(random).unwrap();
    match &mut model.own {
        Parameters::MinVariance(own) => own.ridge = ridge,
        _ => model = model.adjusted(|own| own.ridge = ridge),
    }
    model
}

#[test]
fn factors_and_a_ridge_match_enumeration() {
    let tried = cases(400) / 4;
    let found = seeds(tried).filter_map(|seed| {
        let random = &mut Seed(seed).random();
        let sample = random_factor_sample(random, 11, seed % 2 == 0);
        let model = limited_model(random, &sample);
        let trading = random_trading(random, 11, model.allow_short);
        check(&Problem::new(&model, &sample, trading).unwrap(), seed)
    });
    assert_mostly_found(&found.collect::<Vec<_>>(), tried);
}

/// The portfolio in hand is made out to be worse than it is, so that a false bound would pass it.
#[test]
fn no_bound_from_a_known_diagonal_passes_the_optimum() {
    let (tried, mut checked) = (cases(400) / 2, 0);
    // The last has caps that just fill the budget, so that no λ is too large to be the best.
    for seed in seeds(tried).chain([2860]) {
        let random = &mut Seed(seed).random();
        let sample = random_factor_sample(random, 11, seed % 3 > 0);
        let model = limited_model(random, &sample);
        let problem = Problem::new(&model, &sample, Trading::free(11)).unwrap();
        let Ok(optimum) = enumerate(&problem) else {
            continue;
        };
        let formulation = Formulation::new(&problem).unwrap();
        let (everything, size) = (Vec::from_iter(0..11), optimum.abs().max(1e-4));
        let poor =
            formulation.portfolio(&everything, &[1.0 / 11.0; 11], optimum + size, &[0.0; 20]);
        for nodes in [2 + seed % 20, u64::MAX] {
            let mut proof = Proof::new(f64::INFINITY, vec![0.0; 11]);
            proof.tree.offer(poor.clone());
            let root = proof.search(&formulation, &[], Limits::NONE.at_most(1));
            proof.record(root);
            proof.raise_bound(&formulation, Limits::NONE.at_most(nodes));
            let incumbent = proof.tree.incumbent;
            let bound = proof.bound.min(incumbent.cutoff);
            assert!(
                bound <= optimum + 1e-9 * size,
                "seed {seed}: {bound} is above {optimum}"
            );
            assert!(
                nodes < u64::MAX || bound >= optimum - 1e-6 * incumbent.best.unwrap().scale,
                "seed {seed}"
            );
        }
        checked += 1;
    }
    assert!(2 * checked > tried, "only {checked} were feasible");
}

/// Enough assets for block pivoting. The dense copy knows no diagonal, and its long-only problems
/// go to the kernel.
#[test]
fn the_dense_and_the_factor_form_have_the_same_optima() {
    let (tried, mut in_blocks) = (cases(400) / 4, 0);
    for seed in seeds(tried) {
        let random = &mut Seed(seed).random();
        let factored = random_factor_sample(random, 70, seed % 4 > 0);
        let dense = Sample::from_moments(factored.mean.clone(), factored.covariance.to_matrix());
        let mut model = random_model(random, &factored);
        (model.min_assets, model.min_trade, model.min_weight) = (None, None, None);
        model.max_assets = (seed % 3 == 0).then_some(2);
        if model.max_assets.is_none() && seed % 2 == 0 {
            model.max_weight = Some(PerAsset::uniform(0.05));
        }
        let mut trading = random_trading(random, 70, model.allow_short);
        // A small weight on returns makes wasting wealth pay, which is not convex.
        if model
            .mean_variance()
            .is_some_and(|own| own.return_weight < 1.0 || model.allow_short)
        {
            trading = Trading::uniform(trading.holdings, 0.0);
        }
        let [first, second] = [&factored, &dense]
            .map(|sample| Problem::new(&model, sample, trading.clone()).unwrap());
        let formulation = Formulation::new(&first).unwrap();
        in_blocks += u64::from(formulation.relaxed_optimum(&[]).is_some());
        let [one, other] =
            [&first, &second].map(|problem| run(EXACT, problem, Options::default(), 1));
        assert_eq!(
            one.status, other.status,
            "seed {seed}: {one:?} and {other:?}"
        );
        if let (Status::Optimal, Some(one), Some(other)) = (one.status, one.score, other.score) {
            let (a, b) = (one.objective.unwrap(), other.objective.unwrap());
            assert!(
                one.gap(b).unwrap() < 1e-7 || (a - b).abs() < 1e-14,
                "seed {seed}: {a}, {b}"
            );
        }
    }
    assert!(
        3 * in_blocks > tried,
        "only {in_blocks} were solved in blocks"
    );
}

/// Like Frangioni and Gentile's problems: a dozen floors just fit the budget.
#[test]
fn local_search_packs_floors_as_well_as_exact() {
    for seed in 0..4 {
        let random = &mut Seed(seed).random();
        let sample = random_factor_sample(random, 40, true);
        let mut floors = PerAsset::default();
        for asset in &sample.assets {
            floors
                .named
                .insert(asset.clone(), random.random_range(0.075..0.125));
        }
        let mut model = Model::parse(
            ModelKind::MinVariance,
            "ridge = 0.1\ntarget_return = 0.018\ntarget_rule = 'at-least'",
        );
        model.min_weight = Some(floors);
        let problem = Problem::new(&model, &sample, Trading::free(40)).unwrap();
        let [exact, local] =
            [EXACT, LOCAL_SEARCH].map(|entry| run(entry, &problem, Options::default(), 1));
        assert_eq!(exact.status, Status::Optimal, "seed {seed}");
        assert!(
            local.score.unwrap().gap(exact.bound.unwrap()).unwrap() < 1e-3,
            "seed {seed}"
        );
    }
}
