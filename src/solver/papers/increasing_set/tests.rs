use nalgebra::DMatrix;

use super::*;
use crate::estimate::Sample;
use crate::model::{Model, PerAsset, Target, Trading};
use crate::solver::Options;
use crate::solver::testing::{self, cases, enumerate, seeds};
use crate::solver::{OptionValue, Setup, Status, Verdict, judge};

fn solver(width: Option<u64>) -> Box<dyn Solver> {
    let width = width.map_or(OptionValue::Word("unlimited".into()), OptionValue::Count);
    let options = Options::default().with("width", width);
    (INCREASING_SET.build)(&Setup {
        options,
        ..Setup::default()
    })
}

fn random_sample(case: u64, periods: usize, assets: usize) -> Sample {
    testing::random_sample(&mut Seed(case).random(), assets, periods)
}

/// For each limit on the assets from 1.
fn least_variances(model: &Model, sample: &Sample) -> Vec<f64> {
    let problem = Problem::new(model, sample, Trading::free(sample.size())).unwrap();
    let least = |limit| enumerate(&problem.with_max_assets(limit)).unwrap_or(f64::INFINITY);
    (1..=sample.size()).map(least).collect()
}

fn model(sample: &Sample, case: u64) -> Model {
    let mut model = Model::new(ModelKind::MinVariance);
    let between = 0.7 * sample.mean[0] + 0.3 * sample.mean[1];
    model.target.target_return =
        (!case.is_multiple_of(3)).then_some(crate::model::TargetReturn::Fixed(between));
    model.target.target_rule = [TargetRule::Equal, TargetRule::AtLeast][usize::from(case % 3 == 2)];
    model
}

fn verdicts(model: &Model, sample: &Sample, width: Option<u64>) -> Vec<Verdict> {
    let problem = Problem::new(model, sample, Trading::free(sample.size())).unwrap();
    let limits = Vec::from_iter(1..=sample.size());
    let outcomes = solver(width)
        .solve_each(&problem, &limits, Seed(0))
        .unwrap();
    let verdict = |(outcome, limit)| judge(&problem.with_max_assets(limit), outcome);
    outcomes.into_iter().zip(limits).map(verdict).collect()
}

fn variance(verdict: &Verdict) -> f64 {
    verdict
        .score
        .as_ref()
        .map_or(f64::INFINITY, |score| score.variance)
}

#[test]
fn an_unlimited_width_finds_the_enumerated_optimum_of_every_size() {
    for case in seeds(cases(60)) {
        // Every other sample has more assets than periods.
        let sample = random_sample(case, [30, 6][case as usize % 2], 8);
        let model = model(&sample, case);
        let optima = least_variances(&model, &sample);
        for (verdict, optimum) in verdicts(&model, &sample, None).iter().zip(optima) {
            let found = variance(verdict);
            assert!(
                found == optimum || (found - optimum).abs() < 1e-9,
                "case {case}: {found} {optimum}"
            );
        }
    }
}

#[test]
fn with_bounds_or_a_narrow_width_it_is_feasible_and_proves_nothing() {
    let (mut optimal, mut solvable) = (0, 0);
    for case in 0..30 {
        let sample = random_sample(case, 30, 8);
        let mut model = model(&sample, case);
        model.min_weight = Some(PerAsset::uniform(0.1));
        model.max_weight = Some(PerAsset::uniform(0.6));
        let optima = least_variances(&model, &sample);
        for width in [None, Some(1)] {
            for (verdict, &optimum) in verdicts(&model, &sample, width).iter().zip(&optima) {
                assert!(matches!(
                    verdict.status,
                    Status::Feasible | Status::Unsolved
                ));
                assert!(variance(verdict) >= optimum - 1e-12);
                if width.is_none() && optimum.is_finite() {
                    solvable += 1;
                    optimal += usize::from(variance(verdict) <= optimum + 1e-12);
                }
            }
        }
    }
    assert!(optimal * 10 >= solvable * 8, "{optimal} of {solvable}");
}

#[test]
fn one_run_gives_what_a_run_for_each_limit_gives() {
    let sample = random_sample(5, 40, 20);
    let model = model(&sample, 1);
    let problem = Problem::new(&model, &sample, Trading::free(20)).unwrap();
    let limits = [7, 2, 25, 1];
    let together = solver(Some(4))
        .solve_each(&problem, &limits, Seed(0))
        .unwrap();
    for (outcome, limit) in together.iter().zip(limits) {
        let alone = solver(Some(4))
            .solve(&problem.with_max_assets(limit), Seed(1))
            .unwrap();
        assert_eq!(format!("{outcome:?}"), format!("{alone:?}"));
    }
}

#[test]
fn a_riskless_asset_and_a_duplicate_are_handled() {
    let covariance = DMatrix::from_vec(3, 3, vec![0.0, 0.0, 0.0, 0.0, 0.04, 0.04, 0.0, 0.04, 0.04]);
    let sample = Sample::from_moments(vec![0.01, 0.03, 0.03], covariance);
    let mut model = Model::new(ModelKind::MinVariance);
    assert_eq!(variance(&verdicts(&model, &sample, None)[2]), 0.0);
    model.target = Target::at_return(0.02);
    let verdicts = verdicts(&model, &sample, None);
    assert_eq!(verdicts[0].status, Status::Unsolved);
    assert!((variance(&verdicts[2]) - 0.01).abs() < 1e-15);
}

#[test]
fn constraints_beyond_the_paper_are_refused() {
    let mut model = Model::new(ModelKind::MinVariance);
    assert!(
        INCREASING_SET
            .refusal(&model, &Options::default())
            .is_none()
    );
    model.min_assets = Some(3);
    assert_eq!(
        INCREASING_SET
            .refusal(&model, &Options::default())
            .unwrap()
            .key,
        "min_assets"
    );
    (model.min_assets, model.allow_short) = (None, true);
    assert_eq!(
        INCREASING_SET
            .refusal(&model, &Options::default())
            .unwrap()
            .key,
        "allow_short"
    );
}
