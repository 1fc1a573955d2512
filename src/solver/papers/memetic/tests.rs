//! `memetic` against enumeration.

use super::MEMETIC;
use crate::model::{Group, Model, ModelKind, PerAsset, Problem, Trading};
use crate::solver::testing::{enumerate, random_sample, run};
use crate::solver::{OptionValue, Options, Seed, Status};

fn with_every_constraint(return_weight: f64) -> Model {
    let group = Group {
        assets: vec!["1".into(), "2".into(), "3".into()],
        min: Some(0.2),
        max: Some(0.55),
    };
    Model {
        max_assets: Some(4),
        min_weight: Some(PerAsset::uniform(0.08)),
        max_weight: Some(PerAsset::uniform(0.5)),
        min_trade: Some(PerAsset::uniform(0.04)),
        groups: vec![group],
        ..Model::new(ModelKind::MeanVariance).adjusted(|own| own.return_weight = return_weight)
    }
}

#[test]
fn finds_the_enumerated_optimum_under_every_constraint_with_both_attribute_rules() {
    for seed in 0..12 {
        let sample = random_sample(&mut Seed(seed).random(), 7, 30);
        // At the smallest weight, burning wealth would pay.
        let model = with_every_constraint([0.0005, 0.02, 0.5][seed as usize % 3]);
        let trading = Trading::uniform(vec![0.3, 0.0, 0.1, 0.25, 0.0, 0.35, 0.0], 0.005);
        let problem = Problem::new(&model, &sample, trading).unwrap();
        let optimum = enumerate(&problem).unwrap();
        for rule in ["fittest", "random"] {
            let options = Options::default().with("attributes", OptionValue::Word(rule.into()));
            let verdict = run(MEMETIC, &problem, options, seed);
            assert_eq!(verdict.status, Status::Feasible, "{:?}", verdict.message);
            let gap = verdict.score.unwrap().gap(optimum).unwrap();
            assert!(gap < 1e-8, "seed {seed}, {rule}: {gap}");
        }
    }
}
