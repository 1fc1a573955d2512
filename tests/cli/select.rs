//! `select`, and that neither it nor an estimator sees the future.

use crate::sandbox::Sandbox;
use crate::study::{DATASET, Row, assert_close, method, numbers, random_returns};

/// The weights of an in-sample solve on these rows.
fn solved(rows: &[Vec<f64>], keys: &str) -> Vec<f64> {
    let (sandbox, mut weights) = (Sandbox::new(), vec![0.0; rows[0].len()]);
    let study = format!("{DATASET}{}", method("m", "min-variance", keys));
    sandbox.returns(rows).study(&study).exits(0);
    for row in sandbox.table("weights") {
        weights[usize::from(row.text("asset").as_bytes()[0] - b'A')] = row.number("weight");
    }
    weights
}

#[test]
fn the_winner_is_that_of_a_separate_run_for_each_fold() {
    let (returns, limits) = (random_returns(23, 6, 7), [1, 2, 4]);
    let held_out = limits.map(|most| {
        let fold = |block: std::ops::Range<usize>| {
            let rest = [&returns[..block.start], &returns[block.end..]].concat();
            let weights = solved(&rest, &format!("max_assets = {most}"));
            Vec::from_iter(
                returns[block]
                    .iter()
                    .map(|row| row.iter().zip(&weights).map(|(r, w)| r * w).sum::<f64>()),
            )
        };
        [0..8, 8..16, 16..23].map(fold).concat()
    });
    let mean = |i: usize| held_out[i].iter().sum::<f64>() / 23.0;
    let squares = |i: usize| {
        held_out[i]
            .iter()
            .map(|r| (r - mean(i)).powi(2))
            .sum::<f64>()
    };
    let losses: [(&str, &dyn Fn(usize) -> f64); 3] = [
        ("variance", &squares),
        ("mean", &|i| -mean(i)),
        ("sharpe", &|i| -mean(i) / squares(i).sqrt()),
    ];
    let sandbox = Sandbox::new();
    for (by, loss) in losses {
        let winner = limits[(0..3).min_by(|&a, &b| loss(a).total_cmp(&loss(b))).unwrap()];
        let keys = format!("max_assets = {limits:?}\nselect = {{ by = '{by}', folds = 3 }}");
        sandbox
            .returns(&returns)
            .study(&format!("{DATASET}{}", method("m", "min-variance", &keys)))
            .exits(0);
        let expected = format!("max_assets={winner}");
        assert_eq!(
            sandbox.table("solves")[0].text("selected"),
            expected,
            "{by}"
        );
        let mut weights = solved(&returns, &expected);
        weights.retain(|&weight| weight != 0.0);
        assert_close(
            &numbers(&sandbox.table("weights"), "m", "weight"),
            &weights,
            1e-12,
        );
    }
}

#[test]
fn a_tie_goes_to_the_first_listed_and_one_with_no_portfolio_is_out() {
    let sandbox = Sandbox::new();
    sandbox.returns(&random_returns(30, 4, 8));
    for (keys, selected) in [
        ("max_weight = [0.99, 0.98]", "max_weight=0.99"),
        (
            "target_return = [0.5, 'equal-weight']",
            "target_return=equal-weight",
        ),
    ] {
        let method = method("m", "min-variance", &format!("{keys}\nselect = {{}}"));
        sandbox.study(&format!("{DATASET}{method}")).exits(0);
        assert_eq!(sandbox.table("solves")[0].text("selected"), selected);
    }
}

#[test]
fn no_later_return_changes_a_choice() {
    let methods = [
        (
            "min-variance",
            "max_assets = [2, 4]\ncovariance = ['sample', 'factor']\nselect.by = 'sharpe'",
        ),
        (
            "index-tracking",
            "ridge = [0, 0.01]\nselect.by = 'tracking-mse'",
        ),
        (
            "mean-variance",
            "return_weight = [0.1, 1]\nmax_turnover = 0.4\ncost_horizon = 1\nselect.by = 'mean'",
        ),
        ("max-sharpe", "mean = 'bayes-stein'"),
        (
            "min-variance",
            "covariance = 'factor'\nfactors = 2\nhalf_life = 6",
        ),
        (
            "min-cvar",
            "target_return = 'benchmark'\ntarget_rule = 'at-least'",
        ),
    ];
    let methods = methods
        .iter()
        .zip(1..)
        .map(|((model, keys), n)| method(&format!("m{n}"), model, keys));
    let study = format!(
        "{DATASET}benchmark = 'G'\n[[windows]]\ntrain = 24\n[costs]\nbps = 10\n{}",
        String::from_iter(methods)
    );
    let (first, mut second) = (random_returns(48, 7, 9), random_returns(55, 7, 10));
    second[..36].clone_from_slice(&first[..36]);
    let [first, second] = [first, second].map(|returns| {
        let sandbox = Sandbox::new();
        sandbox.returns(&returns).study(&study).exits(0);
        let choice = |solve: &Row| {
            ["method", "step", "selected", "objective"].map(|key| solve.text(key).to_owned())
        };
        let (known, later): (Vec<Row>, Vec<Row>) =
            (sandbox.table("solves").into_iter()).partition(|solve| solve.number("step") <= 12.0);
        let mut weights = sandbox.table("weights");
        weights.retain(|row| row.number("step") <= 12.0);
        (
            Vec::from_iter(known.iter().map(choice)),
            weights,
            choice(&later[0]),
        )
    });
    assert_eq!((first.0, first.1), (second.0, second.1));
    assert_ne!(first.2, second.2);
}
