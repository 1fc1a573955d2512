use super::{DIRECT_MULTISEARCH, Multisearch};
use crate::model::{Model, ModelKind, PerAsset, Problem, Target, Trading};
use crate::solver::subset::EXACT;
use crate::solver::subset::examples::{capped, market, model, objective, pose};
use crate::solver::testing::run;
use crate::solver::{OptionValue, Options, Seed, Solver, Status, judge};

#[derive(Clone, PartialEq)]
struct Plain {
    weights: Vec<f64>,
    value: f64,
    count: usize,
    step: f64,
}

/// Algorithm A.1 as printed: one list, and every value computed in full.
fn plain_front(problem: &Problem, counted: usize, tolerance: f64) -> (Vec<Vec<f64>>, u64) {
    let (last, limits) = (problem.size() - 1, &problem.constraints);
    let maximises = problem.model.kind().maximises();
    let point = |weights: Vec<f64>, step| Plain {
        value: problem.value(&weights).unwrap() * if maximises { -1.0 } else { 1.0 },
        count: weights[..counted].iter().filter(|w| w.abs() > 1e-8).count(),
        weights,
        step,
    };
    let covers = |x: &Plain, y: &Plain| x.value <= y.value + 1e-13 && x.count <= y.count;
    let allowed = |w: &f64| w.abs() <= limits.max_weight[0] && (limits.allow_short || *w >= 0.0);
    let mut list = vec![point(problem.sample.scatter(&[last], &[1.0]), 1.0)];
    let mut evaluations = 1;
    while let Some(first) = list.iter().position(|point| point.step >= tolerance) {
        let (mut centre, before) = (list[first].clone(), list.clone());
        for shift in [centre.step, -centre.step] {
            for i in 0..last {
                let mut weights = centre.weights.clone();
                weights[i] += shift;
                weights[last] -= shift;
                if weights.iter().all(allowed) {
                    evaluations += 1;
                    let trial = point(weights, centre.step);
                    if !list.iter().any(|listed| covers(listed, &trial)) {
                        list.retain(|listed| !covers(&trial, listed));
                        list.push(trial);
                    }
                }
            }
        }
        if let Some(place) = list.iter().position(|listed| *listed == centre) {
            centre.step *= if list == before { 0.5 } else { 1.0 };
            list.remove(place);
            list.push(centre);
        }
    }
    list.sort_by_key(|point| point.count);
    (list.into_iter().map(|p| p.weights).collect(), evaluations)
}

#[test]
fn the_fast_search_visits_the_points_of_the_printed_algorithm() {
    let mean_variance = |allow_short| Model {
        allow_short,
        ..Model::parse(ModelKind::MeanVariance, "return_weight = 0.2")
    };
    let models = [
        capped(7, 10.0),
        capped(7, 1.0),
        mean_variance(true),
        mean_variance(false),
    ];
    for seed in 0..16 {
        let sample = market(seed, 7, 25, 0.006);
        let problem = pose(&models[seed as usize % 4], &sample);
        let (count, counted) = if seed < 8 { ("all", 7) } else { ("paper", 6) };
        let options = Options::default()
            .with("step_tolerance", OptionValue::Number(1e-3))
            .with("count", OptionValue::Word(count.into()));
        let (list, meter) = Multisearch(options.read(), Default::default())
            .front(&problem)
            .unwrap();
        let front = list.points().map(|point| point.weights.clone()).collect();
        let plain = plain_front(&problem, counted, 1e-3);
        assert_eq!((front, meter.spent), plain, "seed {seed}");
    }
}

#[test]
fn one_run_serves_every_limit_and_meets_the_optimum_at_both_ends() {
    let (sample, model) = (market(5, 8, 80, 0.01), capped(8, 10.0));
    let (problem, limits) = (pose(&model, &sample), Vec::from_iter(1..=8));
    let outcomes =
        Multisearch(Default::default(), Default::default()).solve_each(&problem, &limits, Seed(0));
    for (outcome, k) in outcomes.unwrap().into_iter().zip(limits) {
        let problem = problem.with_max_assets(k);
        let found = objective(&judge(&problem, outcome));
        let [alone, optimum] = [DIRECT_MULTISEARCH, EXACT]
            .map(|entry| objective(&run(entry, &problem, Options::default(), 0)));
        assert_eq!(found, alone);
        assert!(found <= optimum * (1.0 + 1e-12));
        assert!((2..8).contains(&k) || found >= optimum * (1.0 - 1e-9));
    }
}

#[test]
fn the_papers_count_never_hides_an_asset() {
    let (sample, model) = (market(2, 8, 80, 0.01), capped(3, 10.0));
    let options = Options::default().with("count", OptionValue::Word("paper".into()));
    let verdict = run(DIRECT_MULTISEARCH, &pose(&model, &sample), options, 0);
    assert_eq!(verdict.score.unwrap().assets, 3);
}

#[test]
fn a_single_asset_needs_no_poll() {
    let (sample, model) = (market(2, 1, 20, -0.01), capped(1, 10.0));
    let verdict = run(
        DIRECT_MULTISEARCH,
        &pose(&model, &sample),
        Options::default(),
        0,
    );
    assert_eq!(verdict.score.unwrap().weights, [1.0]);
}

#[test]
fn it_refuses_what_it_cannot_honour() {
    let refused = |change: fn(&mut Model)| {
        let mut model = model(ModelKind::MeanVariance, 3);
        change(&mut model);
        DIRECT_MULTISEARCH
            .refusal(&model, &Options::default())
            .map(|refusal| refusal.key)
    };
    assert_eq!(refused(|_| ()), None);
    assert_eq!(refused(|m| m.min_assets = Some(2)), Some("min_assets"));
    let cap = refused(|m| m.max_weight = Some(PerAsset::uniform(0.5)));
    assert_eq!(cap, Some("max_weight"));
    let target = refused(|m| m.target = Target::at_level(0.5));
    assert_eq!(target, Some("target_level"));

    let (sample, model) = (market(0, 4, 30, 0.01), model(ModelKind::MeanVariance, 3));
    let costly = Problem::new(&model, &sample, Trading::uniform(vec![0.25; 4], 0.001)).unwrap();
    let verdict = run(DIRECT_MULTISEARCH, &costly, Options::default(), 0);
    assert_eq!(verdict.status, Status::Failed);
    assert!(verdict.message.unwrap().contains("cost_aware = false"));
}
