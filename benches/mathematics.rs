//! Criterion benchmarks of the kernel, each solver, the moments and the bootstrap, on `ff30`.
//!
//! `cargo bench --profile dev` shares its dependencies with `cargo run`.

// These modules are private to the library, so they are compiled again here, and much goes unused.
#![expect(dead_code, unused_imports)]
#![allow(clippy::disallowed_methods)]

#[path = "../src/estimate/mod.rs"]
mod estimate;
#[path = "../src/key/mod.rs"]
mod key;
#[path = "../src/limits.rs"]
mod limits;
#[path = "../src/model/mod.rs"]
mod model;
#[path = "../src/numeric/mod.rs"]
mod numeric;
#[path = "../src/solver/mod.rs"]
mod solver;
#[path = "../src/stats/mod.rs"]
mod stats;
#[path = "../src/stop.rs"]
mod stop;

use criterion::{Criterion, criterion_main};
use nalgebra::DMatrix;

use estimate::{Covariance, Estimator, Rows, Sample};
use model::{Model, ModelKind, Target, Trading};
use numeric::{Kernel, Program, Term};
use solver::{BUILT_IN, Seed, Setup};
use stats::{Bootstrap, Difference, Measure, Stream};

const ASSETS: usize = 30;

/// The first `months` of the bundled set.
fn returns(months: usize) -> DMatrix<f64> {
    let lines = include_str!("../datasets/ff30.csv")
        .lines()
        .skip(1)
        .take(months);
    let cells = lines.flat_map(|line| line.split(',').skip(1).take(ASSETS));
    DMatrix::from_row_iterator(months, ASSETS, cells.map(|cell| cell.parse().unwrap()))
}

fn sample(covariance: Covariance, returns: &DMatrix<f64>) -> Sample {
    let names = (1..=ASSETS).map(|i| i.to_string()).collect();
    let estimator = Estimator {
        covariance,
        ..Estimator::default()
    };
    let rows = Rows {
        assets: names,
        returns: returns.clone(),
        benchmark: Some(returns.column_mean().data.into()),
        ..Rows::default()
    };
    estimator.sample(rows).unwrap()
}

fn moments(criterion: &mut Criterion) {
    let returns = returns(120);
    for covariance in [
        Covariance::Sample,
        Covariance::LedoitWolf,
        Covariance::ConstantCorrelation,
        Covariance::Nonlinear,
    ] {
        criterion.bench_function(&format!("moments/{}", covariance.name()), |bench| {
            bench.iter(|| sample(covariance, &returns))
        });
    }
}

fn kernel(criterion: &mut Criterion) {
    let sample = sample(Covariance::Sample, &returns(120));
    let terms = vec![Term::linear(0.0, 0.0, 0.1); ASSETS];
    let mut program = Program::new(&sample.covariance, 1.0, terms);
    program.push_row([1.0; ASSETS], 1.0, 1.0);
    let mut kernel = Kernel::default();
    criterion.bench_function("kernel/from nothing", |bench| {
        bench.iter(|| {
            kernel.start([0.0; ASSETS]);
            kernel.solve(&program).unwrap();
        });
    });
    kernel.solve(&program).unwrap();
    let held = kernel.x().iter().position(|&weight| weight > 0.0).unwrap();
    criterion.bench_function("kernel/one asset in or out", |bench| {
        bench.iter(|| {
            program.terms[held].upper = 0.1 - program.terms[held].upper;
            kernel.solve(&program).unwrap();
        });
    });
}

fn solvers(criterion: &mut Criterion) {
    let sample = sample(Covariance::Sample, &returns(120));
    for entry in BUILT_IN.iter().filter(|entry| !entry.options.is_empty()) {
        for &kind in entry.models {
            let mut model = Model::new(kind);
            if kind == ModelKind::Sparsest {
                model.target = Target::at_level(0.1);
                model.max_variance.variance_slack = Some(0.02);
            } else {
                model.max_assets = Some(3);
                model = model.adjusted(|own| own.return_weight = 0.02);
            }
            let problem = solver::pose(&model, &sample, Trading::free(ASSETS)).unwrap();
            criterion.bench_function(&format!("{}/{}", kind.name(), entry.name), |bench| {
                bench.iter(|| {
                    (entry.build)(&Setup::default())
                        .solve(&problem, Seed(1))
                        .unwrap()
                });
            });
        }
    }
}

/// With fewer months than assets there is no perspective bound.
fn singular(criterion: &mut Criterion) {
    let sample = sample(Covariance::Sample, &returns(24));
    let model = Model {
        max_assets: Some(5),
        allow_short: true,
        ..Model::new(ModelKind::MinVariance)
    };
    let problem = solver::pose(&model, &sample, Trading::free(ASSETS)).unwrap();
    let exact = BUILT_IN.iter().find(|entry| entry.name == "exact").unwrap();
    criterion.bench_function("min-variance/exact, singular with short sales", |bench| {
        bench.iter(|| {
            (exact.build)(&Setup::default())
                .solve(&problem, Seed(1))
                .unwrap()
        });
    });
}

fn bootstrap(criterion: &mut Criterion) {
    let returns = returns(402);
    let (x, y) = (&returns.as_slice()[..402], &returns.as_slice()[402..804]);
    let difference = Difference::new(Measure::Sharpe, x, y).unwrap().unwrap();
    criterion.bench_function("bootstrap/4999 resamples of 402 periods", |bench| {
        bench.iter(|| Bootstrap::blocks(&difference, 5, 4999, &mut Stream::new(1)).unwrap());
    });
}

fn all() {
    let criterion = &mut Criterion::default().configure_from_args();
    for group in [moments, kernel, solvers, singular, bootstrap] {
        group(criterion);
    }
}

criterion_main!(all);
