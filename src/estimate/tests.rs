use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use super::centred::Centred;
use super::error::EstimateError;
use super::*;

fn estimate(covariance: Covariance, returns: &DMatrix<f64>) -> Result<Sample, EstimateError> {
    let assets = (0..returns.ncols()).map(|i| format!("A{i}")).collect();
    let estimator = Estimator {
        covariance,
        ..Estimator::default()
    };
    estimator.sample(Rows {
        assets,
        returns: returns.clone(),
        ..Rows::default()
    })
}

fn random_returns(periods: usize, assets: usize) -> DMatrix<f64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    DMatrix::from_fn(periods, assets, |_, _| random.random_range(-0.1..0.12))
}

fn assert_matches(matrix: &DMatrix<f64>, expected: &Value) {
    let p = matrix.nrows();
    let upper: Vec<f64> = serde_json::from_value(expected["upper"].clone()).unwrap();
    let tolerance = expected["tolerance"].as_f64().unwrap_or(1e-9) * matrix.amax();
    assert_eq!(upper.len(), p * (p + 1) / 2);
    for (at, expected) in (0..p).flat_map(|i| (i..p).map(move |j| (i, j))).zip(upper) {
        assert!((matrix[at] - expected).abs() <= tolerance, "entry {at:?}");
    }
}

#[test]
fn shrinkage_matches_the_published_programs() {
    let reference = include_str!("../../tests/fixtures/statistics.json");
    let reference: Value = serde_json::from_str(reference).unwrap();
    let mut checked = 0;
    for case in reference["shrinkage"]["cases"]
        .as_object()
        .unwrap()
        .values()
    {
        let rows: Vec<Vec<f64>> = serde_json::from_value(case["data"].clone()).unwrap();
        let (t, p) = (rows.len(), rows[0].len());
        let returns = DMatrix::from_fn(t, p, |i, j| rows[i][j]);
        let centred = |n| Centred::new(returns.as_slice().to_vec(), t, n);
        for (key, expected) in case.as_object().unwrap() {
            let data = centred(if key.ends_with("_n_T") { t } else { t - 1 });
            let (matrix, intensity) = match key.split('_').next().unwrap() {
                "identity" => linear::towards_identity(&data),
                "constant" => linear::towards_constant_correlation(&data),
                "nonlinear" => (nonlinear::shrink(&data).unwrap(), 0.0),
                _ => continue,
            };
            assert_matches(&matrix.to_matrix(), expected);
            let wanted = expected["intensity"].as_f64().unwrap_or(0.0);
            assert!((intensity - wanted).abs() <= 1e-9 * wanted, "{key}");
            checked += 1;
        }
        for (covariance, key) in [
            (Covariance::LedoitWolf, "identity_n_T"),
            (
                Covariance::ConstantCorrelation,
                "constant_correlation_n_T_minus_1",
            ),
            (Covariance::Nonlinear, "nonlinear"),
        ] {
            if let Some(expected) = case.get(key) {
                assert_matches(
                    &estimate(covariance, &returns)
                        .unwrap()
                        .covariance
                        .to_matrix(),
                    expected,
                );
            }
        }
        let (lambda, _) = spectrum::spectrum(&centred(t - 1), p.min(t - 1)).unwrap();
        let (d, null) = nonlinear::shrunk_eigenvalues(&lambda, p, t - 1);
        let d = [vec![null; p - d.len()], d].concat();
        for (i, d) in d.iter().enumerate() {
            let wanted = case["nonlinear"]["d"][i].as_f64().unwrap();
            assert!((d / wanted - 1.0).abs() < 1e-9);
        }
    }
    assert_eq!(checked, 19);
}

#[test]
fn sample_covariance_is_the_textbook_one_at_every_size() {
    for p in 1..=9 {
        let returns = random_returns(7, p);
        let sample = estimate(Covariance::Sample, &returns).unwrap();
        let biased = estimate(Covariance::SampleBiased, &returns).unwrap();
        let x = |t: usize, i: usize| returns[(t, i)] - returns.column(i).sum() / 7.0;
        for (i, j) in (0..p).flat_map(|i| (0..p).map(move |j| (i, j))) {
            let sum: f64 = (0..7).map(|t| x(t, i) * x(t, j)).sum();
            assert!((sample.covariance.entry(i, j) - sum / 6.0).abs() < 1e-16);
            assert!((biased.covariance.entry(i, j) - sum / 7.0).abs() < 1e-16);
        }
    }
}

#[test]
fn eigenvectors_rebuild_the_covariance() {
    for (t, p) in (13..40).flat_map(|t| [(t, 2), (t, t / 2), (t, t - 1), (t, t), (t, 2 * t)]) {
        let data = Centred::new(random_returns(t, p).as_slice().to_vec(), t, t - 1);
        let (lambda, u) = spectrum::spectrum(&data, p.min(t - 1)).unwrap();
        let m = lambda.len();
        let entry = |i, j| -> f64 { (0..m).map(|k| u[i * m + k] * u[j * m + k]).sum() };
        let error =
            (DMatrix::from_fn(p, p, entry) - DMatrix::from_vec(p, p, data.covariance())).amax();
        assert!(error < 1e-14, "{t} x {p}: {error:e}");
    }
}

#[test]
fn every_estimate_is_exactly_symmetric() {
    for covariance in every_covariance() {
        for p in [1, 2, 11, 30] {
            let matrix = estimate(covariance, &random_returns(20, p))
                .unwrap()
                .covariance
                .to_matrix();
            assert_eq!(matrix, matrix.transpose(), "{covariance:?}");
        }
    }
}

#[test]
fn constant_and_duplicate_assets_are_exact_or_refused() {
    let mut returns = random_returns(30, 6);
    returns.column_mut(2).fill(0.003);
    returns.set_column(5, &returns.column(0).into_owned());
    let sample = estimate(Covariance::Sample, &returns).unwrap();
    assert_eq!((sample.mean[2], sample.column(2)), (0.003, &[0.0; 6][..]));
    assert_eq!(sample.column(0), sample.column(5));
    let refusal = |covariance| estimate(covariance, &returns).unwrap_err();
    assert_eq!(
        refusal(Covariance::ConstantCorrelation),
        EstimateError::Constant { asset: "A2".into() }
    );
    assert_eq!(refusal(Covariance::Nonlinear), EstimateError::Collinear);
}

#[test]
fn two_assets_already_have_a_constant_correlation() {
    let of = |covariance| {
        estimate(covariance, &random_returns(20, 2))
            .unwrap()
            .covariance
            .to_matrix()
    };
    assert_eq!(of(Covariance::ConstantCorrelation), of(Covariance::Sample));
}

#[test]
fn short_windows_are_refused() {
    for (covariance, periods) in [(Covariance::Sample, 1), (Covariance::Nonlinear, 12)] {
        let refusal = estimate(covariance, &random_returns(periods, 3));
        assert!(matches!(refusal, Err(EstimateError::TooShort { .. })));
        assert!(estimate(covariance, &random_returns(periods + 1, 3)).is_ok());
    }
}

#[test]
fn log_returns_change_the_moments_and_keep_the_rows() {
    let estimator = Estimator {
        estimate_on: EstimateOn::LogReturns,
        ..Estimator::default()
    };
    let of = |returns: [f64; 2]| {
        estimator.sample(Rows {
            assets: vec!["A".into()],
            returns: DMatrix::from_vec(2, 1, returns.into()),
            ..Rows::default()
        })
    };
    let sample = of([1.0, -0.5]).unwrap();
    assert!(sample.mean[0].abs() < 1e-15);
    assert!((sample.covariance.entry(0, 0) - 2.0 * std::f64::consts::LN_2.powi(2)).abs() < 1e-15);
    assert_eq!(sample.returns.as_slice(), [1.0, -0.5]);
    assert_eq!(
        of([0.1, -1.0]).unwrap_err(),
        EstimateError::TotalLoss { asset: "A".into() }
    );
}

fn every_covariance() -> Vec<Covariance> {
    let choices = crate::key::key(crate::key::choice_of::<Covariance>());
    let read = |word: &&str| serde_json::from_value((*word).into()).unwrap();
    choices.choices().unwrap().iter().map(read).collect()
}

/// Proofs rest on it. Returns that sum to zero in each period have a negative mean correlation.
#[test]
fn the_separable_diagonal_leaves_a_semidefinite_rest() {
    for (covariance, p) in (every_covariance().into_iter()).flat_map(|c| [(c, 8), (c, 20), (c, 60)])
    {
        for hedge in [0.0, 0.9] {
            let mut returns = random_returns(20, p);
            for mut row in returns.row_iter_mut() {
                row.add_scalar_mut(-hedge * row.mean());
            }
            let matrix = estimate(covariance, &returns).unwrap().covariance;
            let rest =
                matrix.to_matrix() - DMatrix::from_diagonal(&matrix.separable().to_vec().into());
            let least = rest.symmetric_eigenvalues().min();
            assert!(
                least > -1e-13 * matrix.largest_diagonal(),
                "{covariance:?} {p}: {least:e}"
            );
            let is_plain = matches!(covariance, Covariance::Sample | Covariance::SampleBiased);
            assert_eq!(matrix.is_regular(), !is_plain, "{covariance:?} {p}");
        }
    }
}

#[test]
fn columns_on_demand_and_woodbury_agree_with_every_entry() {
    let returns = random_returns(14, 510);
    for covariance in every_covariance() {
        let matrix = estimate(covariance, &returns)
            .unwrap()
            .covariance
            .plus_diagonal(1e-4);
        let singly = DMatrix::from_fn(510, 510, |i, j| matrix.entry(i, j));
        matrix.foresee(0..510);
        assert!((0..510).all(|j| matrix.column(j) == singly.column(j).as_slice()));
        let all = Vec::from_iter(0..510);
        let at_once = DMatrix::from_vec(510, 510, matrix.entries_of(&all));
        assert!((at_once - &singly).amax() < 1e-16, "{covariance:?}");
        let mut x = vec![1.0; 510];
        crate::numeric::System::new(&matrix, &all)
            .unwrap()
            .solve(&mut x);
        let miss = (singly * nalgebra::DVector::from_vec(x)).add_scalar(-1.0);
        assert!(miss.amax() < 1e-9, "{covariance:?}");
    }
}

fn by_keys(keys: &str, returns: &DMatrix<f64>) -> Sample {
    let estimator = Estimator::from_table(&crate::key::Node::parse(keys).unwrap()).unwrap();
    let assets = vec![String::new(); returns.ncols()];
    let rows = Rows {
        assets,
        returns: returns.clone(),
        ..Rows::default()
    };
    estimator.sample(rows).unwrap()
}

#[test]
fn bayes_stein_matches_its_formula_with_any_covariance() {
    let returns = random_returns(30, 5);
    let plain = by_keys("", &returns);
    let inverse = (plain.covariance.to_matrix() * 29.0 / 23.0)
        .try_inverse()
        .unwrap();
    let mean = nalgebra::DVector::from_vec(plain.mean);
    let grand = (&inverse * &mean).sum() / inverse.sum();
    let apart = mean.add_scalar(-grand);
    let share = 7.0 / (7.0 + 30.0 * apart.dot(&(&inverse * &apart)));
    for covariance in ["sample", "ledoit-wolf"] {
        let keys = format!("mean = 'bayes-stein'\ncovariance = '{covariance}'");
        for (found, mean) in by_keys(&keys, &returns).mean.iter().zip(&mean) {
            assert!((found - (1.0 - share) * mean - share * grand).abs() < 1e-15);
        }
    }
}

#[test]
fn a_factor_model_keeps_the_variances_and_the_leading_eigenpairs() {
    for p in [6, 40] {
        let returns = random_returns(20, p);
        let sample = by_keys("", &returns).covariance.to_matrix();
        let mut eigen = sample.clone().symmetric_eigen();
        let mut values = Vec::from_iter(eigen.eigenvalues.iter().copied());
        values.sort_by(f64::total_cmp);
        eigen
            .eigenvalues
            .apply(|value| *value *= f64::from(*value >= values[p - 2]));
        let mut expected = eigen.recompose();
        expected.set_diagonal(&sample.diagonal());
        let of = |count| {
            by_keys(
                &format!("covariance = 'factor'\nfactors = {count}"),
                &returns,
            )
        };
        assert!((of(2).covariance.to_matrix() - expected).amax() < 1e-15);
        assert!((of(99).covariance.to_matrix() - sample).amax() < 1e-15);
    }
}

/// The weights are 1/7, 2/7 and 4/7, as in NumPy's `cov` with `aweights`.
#[test]
fn a_half_life_weights_the_mean_and_the_covariance() {
    let returns = DMatrix::from_vec(3, 1, vec![0.7, 0.0, 0.0]);
    let [unbiased, biased] = ["sample", "sample-biased"].map(|covariance| {
        by_keys(
            &format!("half_life = 1\ncovariance = '{covariance}'"),
            &returns,
        )
    });
    assert!((unbiased.mean[0] - 0.1).abs() < 1e-15);
    assert!((biased.covariance.entry(0, 0) - 0.06).abs() < 1e-15);
    assert!((unbiased.covariance.entry(0, 0) - 0.105).abs() < 1e-15);
}
