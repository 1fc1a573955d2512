//! Random studies with ruin, unsolved steps, repeats and several costs. `SPARSEFOLIO_CASES` runs more.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::facts::{Facts, mean, of, value};
use super::sentences::{Criterion, check};
use super::{figure, findings, table};
use crate::sandbox::Sandbox;
use crate::study::{DATASET, method, random_returns};

const BY_SHARPE: Criterion = Criterion {
    column: "sharpe",
    test: "ledoit-wolf",
    scale: 1.0,
    sign: 1.0,
};
const BY_TRACKING: Criterion = Criterion {
    column: "tracking_error",
    test: "ledoit-wolf-tracking",
    scale: 100.0,
    sign: -1.0,
};

/// A search so short that it often misses.
const FEEBLE: &str = "solver = 'memetic'\noptions = { population = 4, generations = 3 }";

fn seeds(usual: u64) -> std::ops::Range<u64> {
    let wanted = std::env::var("SPARSEFOLIO_CASES").ok();
    0..wanted.map_or(usual, |count| count.parse().unwrap())
}

/// Runs a study, and makes its reports and CSV files again from the Parquet files.
fn run(returns: &[Vec<f64>], study: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.returns(returns).study(study).exits(0);
    let written = sandbox.read("out/tables.md");
    sandbox.run(&["report", "out", "--csv"]).exits(0);
    assert_eq!(sandbox.read("out/tables.md"), written);
    sandbox
}

fn or_show(seed: u64, study: &str, sandbox: &Sandbox, check: impl Fn()) {
    if catch_unwind(AssertUnwindSafe(check)).is_err() {
        let tables = sandbox.read("out/tables.md");
        panic!(
            "seed {seed}\n{study}\n{}",
            tables.lines().take(60).collect::<Vec<_>>().join("\n")
        );
    }
}

fn costs(random: &mut Random) -> String {
    let mut rates = [0, 20, 150, 900];
    rates.shuffle(random);
    format!(
        "[costs]\nbps = {:?}\n",
        &rates[..random.random_range(1..=3)]
    )
}

fn backtest(random: &mut Random) -> (String, &'static Criterion) {
    let target = format!("target_return = {}", random.random_range(0.012..0.03));
    let lever = "allow_short = true\ncost_aware = false\nreturn_weight = 1";
    let mut pool = [
        ("Draw", "random", "max_assets = 2"),
        ("Proof", "min-variance", "max_assets = 3"),
        (
            "Hasty",
            "min-variance",
            &format!("max_assets = 3\n{FEEBLE}"),
        ),
        ("Picky", "min-variance", &target),
        ("Lever", "mean-variance", lever),
        ("Aware", "mean-variance", "return_weight = 0.2"),
        ("Chaser", "max-sharpe", "max_assets = 1"),
        ("Tracker", "index-tracking", "max_assets = 3"),
    ];
    pool.shuffle(random);
    let chosen = &pool[..random.random_range(2..=4)];
    let tracks = chosen.iter().any(|own| own.0 == "Tracker");
    let by = if tracks { &BY_TRACKING } else { &BY_SHARPE };
    let study = [
        format!("repeats = {}\n{DATASET}", random.random_range(1..=3)),
        if tracks { "benchmark = 'H'\n" } else { "" }.into(),
        "[[windows]]\ntrain = 12\nhold = 3\n".into(),
        costs(random),
        method("Naive", "equal-weight", ""),
        chosen
            .iter()
            .map(|own| method(own.0, own.1, own.2))
            .collect(),
        format!(
            "[compare]\ntests = ['{}']\nresamples = {}\n",
            by.test,
            [29, 199, 199].choose(random).unwrap()
        ),
    ];
    (study.concat(), by)
}

#[test]
fn every_finding_of_a_backtest_follows_from_the_stored_tables() {
    let mut said = String::new();
    for seed in seeds(40) {
        let random = &mut Random::seed_from_u64(seed);
        let mut returns = random_returns(72, 8, seed);
        // A calm asset with a mean of its own makes some differences significant.
        let drift = random.random_range(-0.01..0.015);
        (returns.iter_mut()).for_each(|row| row[0] = 0.3 * row[0] + drift);
        let (study, by) = backtest(random);
        let sandbox = run(&returns, &study);
        let findings = findings(&sandbox, "own");
        or_show(seed, &study, &sandbox, || {
            check(&Facts::new(&sandbox, "own"), by, &findings)
        });
        said += &findings.concat();
    }
    let hard = [
        "bankrupt",
        "had no solution",
        "The lead passes",
        " repeats at",
        "cannot reject at",
        "about",
        "at worst",
    ];
    for words in hard.iter().filter(|_| seeds(40).end >= 40) {
        assert!(said.contains(words), "no study said {words:?}");
    }
}

/// Solvers of two problems, on two datasets, as frontiers or as single solves.
fn race(random: &mut Random) -> String {
    let (model, protocol) = *[
        ("min-variance", "[frontier]\npoints = 7\n"),
        ("mean-variance", "[frontier]\npoints = 7\n"),
        ("min-variance", ""),
    ]
    .choose(random)
    .unwrap();
    let mut pool = [
        method("Proof3", model, "max_assets = 3"),
        method("Hasty3", model, &format!("max_assets = 3\n{FEEBLE}")),
        method("Proof2", model, "max_assets = 2"),
        method("Hasty2", model, &format!("max_assets = 2\n{FEEBLE}")),
        method("Proof1", model, "max_assets = 1"),
    ];
    let methods = &mut pool[..random.random_range(2..=5)];
    methods.shuffle(random);
    let second = DATASET.replace("own", "late") + "start = '2001-01'\n";
    let repeats = random.random_range(1..=3);
    format!(
        "repeats = {repeats}\n{DATASET}{second}{protocol}{}",
        methods.concat()
    )
}

/// The pairs of a heuristic and the proved optimum of its problem, and whether the heuristic missed.
fn rivals(facts: &Facts) -> Vec<(&'static str, &'static str, bool)> {
    let pairs = [("Hasty3", "Proof3"), ("Hasty2", "Proof2")].into_iter();
    let pairs = pairs.filter(|pair| facts.methods.iter().any(|method| method == pair.0));
    let missed = |method| facts.counts(method).reached < facts.counts(method).compared;
    pairs
        .map(|(hasty, proof)| (hasty, proof, missed(hasty)))
        .collect()
}

/// No column marks a heuristic above its optimum, and one that missed leads no finding.
fn check_marks(sandbox: &Sandbox, facts: &Facts, title: &str) {
    let rows = table(sandbox, title);
    let row = |method: &str| rows.iter().find(|row| row[0] == method).unwrap();
    let medal =
        |cell: &String| 2 * u8::from(cell.starts_with("**")) + u8::from(cell.starts_with("<ins>"));
    let findings = findings(sandbox, "own");
    let leads = Vec::from_iter(findings.iter().filter(|line| line.starts_with("At 0bps")));
    for (hasty, proof, missed) in rivals(facts) {
        for ((heading, own), optimum) in rows[0].iter().zip(row(hasty)).zip(row(proof)) {
            assert!(medal(own) <= medal(optimum), "{heading}");
        }
        let leaders = |line: &&String| {
            line.split(", for ")
                .nth(1)
                .unwrap()
                .split([',', '.'])
                .next()
                .unwrap()
                .to_owned()
        };
        assert!(!missed || leads.iter().all(|line| !leaders(line).contains(hasty)));
    }
    for line in leads.iter().filter(|line| line.contains("average loss")) {
        let solved = |method: &String| {
            let solves = of(&facts.solves, method, "0bps").into_iter();
            BTreeSet::from_iter(
                solves
                    .filter(|s| !s.text("variance").is_empty())
                    .map(|s| s.text("step")),
            )
        };
        let leader = &line.split(", for ").nth(1).unwrap()[..6].to_owned();
        assert!(
            facts
                .methods
                .iter()
                .all(|method| solved(method).is_subset(&solved(leader)))
        );
        let loss = |method: &str| {
            mean(
                of(&facts.summary, method, "0bps")
                    .into_iter()
                    .filter_map(|job| value(job, "average_loss_all")),
            )
        };
        // The choices of fewer assets are a subset, so three must do as well as any.
        assert!((loss(leader).unwrap() - loss("Proof3").unwrap()).abs() < 1e-4);
        assert!(line.contains(&format!(" is {:.5}%", loss(leader).unwrap())));
    }
}

#[test]
fn nothing_outranks_a_proved_optimum_of_its_own_problem() {
    let mut strictly_behind = 0;
    for seed in seeds(20) {
        let study = race(&mut Random::seed_from_u64(seed));
        let sandbox = run(&random_returns(48, 9, seed), &study);
        let facts = ["own", "late"].map(|dataset| Facts::new(&sandbox, dataset));
        let markdown = sandbox.read("out/tables.md");
        let titles = markdown
            .lines()
            .filter_map(|line| line.strip_prefix("### "));
        let rankings = Vec::from_iter(titles.filter(|title| title.starts_with("Ranking")));
        let missed = |hasty| {
            facts
                .iter()
                .flat_map(rivals)
                .any(|pair| pair.0 == hasty && pair.2)
        };
        or_show(seed, &study, &sandbox, || {
            let is_frontier = study.contains("[frontier]");
            check_marks(
                &sandbox,
                &facts[0],
                if is_frontier {
                    "Frontiers"
                } else {
                    "In-sample"
                },
            );
            assert!(!rankings.is_empty());
            for title in &rankings {
                let rows = table(&sandbox, title);
                let rank = |method| {
                    rows.iter()
                        .find(|row| row[0] == method)
                        .map(|row| figure(&row[1]))
                };
                for (hasty, proof, _) in rivals(&facts[0]) {
                    assert!(rank(proof) <= rank(hasty));
                    // By loss, both may share the last rank for want of points.
                    if title.contains("Gap") && rank(hasty).is_some() {
                        assert_eq!(rank(proof) < rank(hasty), missed(hasty));
                    }
                }
            }
        });
        strictly_behind += usize::from(missed("Hasty3"));
    }
    assert!(strictly_behind > 0);
}
