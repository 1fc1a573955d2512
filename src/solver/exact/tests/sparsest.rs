use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SupportedConeT};
use nalgebra::DMatrix;
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::estimate::Sample;
use crate::model::{Model, ModelKind, Problem, Target, TargetRule, Trading, VarianceCap};
use crate::solver::exact::SPARSEST_EXACT as EXACT;
use crate::solver::papers::{BASIN_HOPPING, Concave, FrankWolfe};
use crate::solver::restricted::{CAP_MARGIN, cap_of};
use crate::solver::testing::{cases, enumerate, random_sample, run, seeds};
use crate::solver::transform::sparsest::with_limit;
use crate::solver::{OptionValue, Options, Seed, SolveError, Status, pose};

fn model(target: Target, cap: VarianceCap) -> Model {
    Model {
        target,
        max_variance: cap,
        ..Model::new(ModelKind::Sparsest)
    }
}

fn cap(keys: &str) -> VarianceCap {
    Model::parse(ModelKind::Sparsest, keys).max_variance
}

fn fixed(variance: f64) -> VarianceCap {
    cap(&format!("max_variance = {variance:?}"))
}

fn slack(share: f64) -> VarianceCap {
    cap(&format!("variance_slack = {share:?}"))
}

fn between(assets: usize, level: f64) -> VarianceCap {
    cap(&format!("cap_assets = {assets}\ncap_level = {level:?}"))
}

fn posed<'a>(model: &'a Model, sample: &'a Sample) -> Result<Problem<'a>, SolveError> {
    pose(model, sample, Trading::free(sample.size()))
}

/// Every kind of target and cap, on a covariance that is singular about half of the time.
fn random_case(case: u64) -> (Model, Sample) {
    let random = &mut Seed(case).random();
    let periods = *[4, 6, 12, 40].choose(random).unwrap();
    let sample = random_sample(random, 8, periods);
    let caps = [
        slack(0.0),
        slack(random.random_range(0.0..0.3)),
        between(3, 1.0),
        between(2, random.random()),
    ];
    let levels = [None, Some(0.0), Some(0.2), Some(0.5), Some(1.0)];
    let mut model = model(
        levels
            .choose(random)
            .unwrap()
            .map_or_else(Target::default, Target::at_level),
        *caps.choose(random).unwrap(),
    );
    model.target.target_rule = *[TargetRule::Equal, TargetRule::AtLeast]
        .choose(random)
        .unwrap();
    (model, sample)
}

/// The least size that meets the cap, and the least variance of that size.
fn enumerated(problem: &Problem) -> (usize, f64) {
    let cap = cap_of(problem).unwrap() * (1.0 + CAP_MARGIN);
    let least = |size| enumerate(&with_limit(problem, size)).unwrap_or(f64::INFINITY);
    (1..=problem.size())
        .map(|size| (size, least(size)))
        .find(|&(_, variance)| variance <= cap)
        .unwrap()
}

#[test]
fn exact_holds_the_least_variance_portfolio_of_the_enumerated_size() {
    for case in seeds(cases(150)) {
        let (model, sample) = random_case(case);
        let problem = posed(&model, &sample).unwrap();
        let (size, variance) = enumerated(&problem);
        let found = run(EXACT, &problem, Options::default(), 1);
        assert_eq!(found.status, Status::Optimal, "case {case}: {found:?}");
        let score = found.score.unwrap();
        assert_eq!(score.assets, size, "case {case}");
        assert!(
            score.variance <= variance * (1.0 + 1e-6) + 1e-16,
            "case {case}"
        );
    }
}

#[test]
fn at_its_node_limit_exact_is_feasible_with_a_valid_bound() {
    let mut unproved = 0;
    for case in 0..30 {
        let (model, sample) = random_case(case);
        let problem = posed(&model, &sample).unwrap();
        let found = run(
            EXACT,
            &problem,
            Options::default().with("node_limit", OptionValue::Count(2)),
            1,
        );
        let (size, _) = enumerated(&problem);
        assert!(
            found.bound.unwrap() <= size as f64 && size <= found.score.unwrap().assets,
            "case {case}"
        );
        unproved += usize::from(found.status == Status::Feasible);
    }
    assert!(unproved > 0);
}

#[test]
fn basin_hopping_is_feasible_and_nearly_always_optimal() {
    for concave in ["logarithmic", "exponential"] {
        let mut optimal = 0;
        for case in seeds(cases(60)) {
            let (model, sample) = random_case(case);
            let problem = posed(&model, &sample).unwrap();
            let options = Options::default().with("concave", OptionValue::Word(concave.into()));
            let found = run(BASIN_HOPPING, &problem, options, 1);
            assert_eq!(found.status, Status::Feasible, "case {case}: {found:?}");
            let (assets, (size, _)) = (found.score.unwrap().assets, enumerated(&problem));
            assert!(assets >= size, "case {case}");
            optimal += u64::from(assets == size);
        }
        assert!(optimal * 10 >= cases(60) * 8, "{concave}: {optimal}");
    }
}

/// The least c'x over the feasible portfolios of `assets`, as a second-order cone programme.
fn cone_optimum(problem: &Problem, assets: &[usize], costs: &[f64]) -> f64 {
    let (k, sample) = (assets.len(), problem.sample);
    let scaled = DMatrix::from_fn(k, k, |i, j| {
        sample.column(assets[i])[assets[j]] / cap_of(problem).unwrap()
    });
    let root = scaled.cholesky().unwrap().l();
    let mut rows = vec![
        vec![1.0; k],
        assets.iter().map(|&i| sample.mean[i]).collect(),
    ];
    rows.extend((0..k).map(|i| (0..k).map(|j| -f64::from(i == j)).collect()));
    rows.push(vec![0.0; k]);
    rows.extend((0..k).map(|i| (0..k).map(|j| root[(j, i)]).collect()));
    let mut sides = vec![0.0; rows.len()];
    (sides[0], sides[1], sides[k + 2]) = (
        1.0,
        problem.constraints.target.unwrap().value,
        (1.0 + CAP_MARGIN / 2.0).sqrt(),
    );
    let cones = [
        SupportedConeT::ZeroConeT(2),
        SupportedConeT::NonnegativeConeT(k),
        SupportedConeT::SecondOrderConeT(k + 1),
    ];
    let settings = DefaultSettings {
        verbose: false,
        tol_gap_abs: 1e-11,
        tol_gap_rel: 1e-11,
        tol_feas: 1e-11,
        ..DefaultSettings::default()
    };
    let mut solver = DefaultSolver::new(
        &CscMatrix::zeros((k, k)),
        costs,
        &CscMatrix::from(&rows),
        &sides,
        &cones,
        settings,
    )
    .unwrap();
    solver.solve();
    solver.solution.obj_val
}

#[test]
fn a_descent_ends_where_a_cone_solver_finds_no_better_step() {
    for case in 0..20 {
        let sample = random_sample(&mut Seed(case).random(), 20, 60);
        let model = model(Target::at_level(0.2), slack(0.05));
        let problem = posed(&model, &sample).unwrap();
        let mut search = FrankWolfe::new(
            &problem,
            Concave::Logarithmic { epsilon: 1e-6 },
            cap_of(&problem).unwrap(),
        );
        let start: Vec<f64> = (1..=20).map(|i| f64::from(i) / 210.0).collect();
        let (assets, x): (Vec<usize>, Vec<f64>) =
            search.descend(&start).unwrap().held.into_iter().unzip();
        let costs: Vec<f64> = x.iter().map(|x| 1.0 / (1e-6 + x)).collect();
        let gain = crate::numeric::dot(&costs, &x) - cone_optimum(&problem, &assets, &costs);
        assert!(gain.abs() < 1e-5, "case {case}: {gain}");
    }
}

#[test]
fn caps_follow_from_the_least_variances() {
    // Uncorrelated assets: the least variance of a set is 1 / Σ(1/σ²).
    let variances = nalgebra::DVector::from_vec(vec![0.25, 0.5, 0.5]);
    let sample = Sample::from_moments(vec![0.1, 0.2, 0.3], DMatrix::from_diagonal(&variances));
    for (cap, expected) in [
        (fixed(0.3), 0.3),
        (slack(0.2), 1.2 / 8.0),
        (between(2, 1.0), 1.0 / 6.0),
        (between(1, 0.5), 0.1875),
    ] {
        let found = cap_of(&posed(&model(Target::default(), cap), &sample).unwrap()).unwrap();
        assert!((found - expected).abs() < 1e-14, "{cap:?}");
    }
    let out_of_reach = model(Target::at_return(0.4), slack(0.1));
    assert!(matches!(
        posed(&out_of_reach, &sample),
        Err(SolveError::Infeasible(_))
    ));
    let too_low = model(Target::default(), fixed(0.12));
    let statuses = [EXACT, BASIN_HOPPING].map(|entry| {
        run(
            entry,
            &posed(&too_low, &sample).unwrap(),
            Options::default(),
            1,
        )
        .status
    });
    assert_eq!(statuses, [Status::Infeasible, Status::Unsolved]);
}

#[test]
fn a_riskless_asset_is_the_whole_answer_without_a_target() {
    let sample = Sample::from_moments(
        vec![0.1, 0.0],
        DMatrix::from_vec(2, 2, vec![0.5, 0.0, 0.0, 0.0]),
    );
    for cap in [slack(0.1), fixed(0.0)] {
        for entry in [EXACT, BASIN_HOPPING] {
            let found = run(
                entry,
                &posed(&model(Target::default(), cap), &sample).unwrap(),
                Options::default(),
                1,
            );
            assert_eq!(found.score.unwrap().weights, [0.0, 1.0]);
        }
    }
}
