//! The studies of `tests/cases/verdicts`, each of which invites a wrong verdict.

use super::{figure, findings, table};
use crate::sandbox::{Sandbox, copy_folder, repository};
use crate::study::numbers;

/// A sandbox with the case's files, and its experiment.
fn files(name: &str) -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    copy_folder(
        &repository("tests/cases/verdicts").join(name),
        &sandbox.path(""),
    );
    let study = sandbox.read("case.toml");
    (sandbox, study)
}

fn case(name: &str) -> Sandbox {
    let (sandbox, study) = files(name);
    sandbox.study(&study).exits(0);
    sandbox
}

#[track_caller]
fn assert_says(sandbox: &Sandbox, dataset: &str, said: &[&str], unsaid: &[&str]) {
    let all = findings(sandbox, dataset).join("\n");
    assert!(
        said.iter().all(|text| all.contains(text)),
        "{said:?}\n{all}"
    );
    assert!(
        !unsaid.iter().any(|text| all.contains(text)),
        "{unsaid:?}\n{all}"
    );
}

#[test]
fn steps_with_no_solution_are_not_called_proved() {
    let said = "proved for Sharpe at 9 of 12 steps (3 had no solution)";
    assert_says(
        &case("findings-all-proved"),
        "d",
        &[said],
        &["Every portfolio"],
    );
}

#[test]
fn ruin_at_one_cost_does_not_deny_a_lead_at_another() {
    let said = [
        "is 0.333, for lever, against 0.228 for 1/N",
        "passes to 1/N at 50bps",
        "higher than that of 1/N for lever at 0bps",
    ];
    assert_says(
        &case("findings-deny-a-lead"),
        "ff30",
        &said,
        &["No method has"],
    );
}

#[test]
fn a_frontier_of_one_point_does_not_lead() {
    let sandbox = case("findings-frontier-leader");
    let said = [
        "is 0.16538%, for K[max_assets=5]",
        "leaves out K[max_assets=1] (fewer points solved)",
    ];
    assert_says(&sandbox, "ff30", &said, &[]);
    assert!(!table(&sandbox, "Frontiers")[1].concat().contains("**"));
}

#[test]
fn a_lead_that_reverses_says_from_what_cost() {
    let sandbox = case("findings-omit-reversal");
    let sharpe = |method| numbers(&sandbox.table("summary"), method, "sharpe");
    let rows = table(&sandbox, "Break-even cost");
    for (row, rival, level) in [(1, "1/N", 1), (2, "calm", 0)] {
        let [lag, lead] =
            [level, level + 1].map(|cost| sharpe(rival)[cost] - sharpe("sharpe")[cost]);
        assert!(lag < 0.0 && lead > 0.0);
        let from = 25.0 * (level as f64 + lag / (lag - lead));
        assert_says(
            &sandbox,
            "ff30",
            &[&format!("{rival} from about {from:.0} bps")],
            &[],
        );
        assert_eq!(rows[row][1], format!("ahead from {from:.0}"));
    }
    assert_says(
        &sandbox,
        "ff30",
        &["The lead passes to calm at 25bps"],
        &["No method has"],
    );
}

#[test]
fn a_proof_under_fixed_fees_is_of_an_approximation() {
    let said = "proved optimum for aware, but at ticket the optimum for aware is that of a linear approximation";
    assert_says(
        &case("findings-proof-of-approximation"),
        "ff30",
        &[said],
        &[],
    );
}

#[test]
fn significance_in_some_repeats_is_counted() {
    let said = "significantly lower than that of 1/N for random in 17 of 20 repeats";
    assert_says(&case("findings-repeats"), "ff30", &[said], &["No method's"]);
}

#[test]
fn a_test_that_cannot_reject_says_so_and_its_remedy_works() {
    let (sandbox, study) = files("holm-cannot-reject");
    let said = [
        "cannot reject at 5% in any of its 528 comparisons",
        "0.1056",
        "`resamples` to 52800",
        "romano-wolf",
    ];
    let plan = sandbox.run(&["plan", "case.toml"]).exits(0);
    assert!(
        said.iter().all(|text| plan.stderr.contains(text)),
        "{plan:?}"
    );
    sandbox.study(&study).exits(0).prints("cannot reject");
    assert_says(&sandbox, "d", &said, &["No method's", "does not differ"]);

    let remedied = study + "adjust = 'romano-wolf'\nresamples = 199\n";
    sandbox.study(&remedied).exits(0);
    assert_eq!(sandbox.run(&["plan", "study.toml"]).exits(0).stderr, "");
    assert_says(&sandbox, "d", &["significantly higher"], &["cannot reject"]);
}

#[test]
fn too_few_repeats_or_periods_cannot_reject_either() {
    let (sandbox, study) = files("findings-repeats");
    let few_repeats = study
        .replace("repeats = 20", "repeats = 4")
        .replace("ledoit-wolf-hac", "rank-sum");
    let few_periods = study.replace(
        "name = \"ff30\"",
        "name = 'ff30'\nstart = '2000-01'\nend = '2005-04'",
    );
    let few_periods = few_periods.replace("ledoit-wolf-hac", "wilcoxon");
    for (study, remedy) in [
        (few_repeats, "Raise `repeats`"),
        (few_periods, "more periods"),
    ] {
        sandbox.study(&study).exits(0);
        let plan = sandbox.run(&["plan", "study.toml"]).exits(0);
        // All four signs agree in 2 of 16 cases.
        plan.says("0.1250").says(remedy);
        assert_says(&sandbox, "ff30", &["0.1250", remedy], &["No method's"]);
    }
}

#[test]
#[ignore = "needs SPARSEFOLIO_DATA"]
fn the_proved_optimum_leads_its_heuristic_on_every_market() {
    let sandbox = Sandbox::published(&files("optimum-ranks-last").1);
    let ranking = table(&sandbox, "Ranking");
    assert_eq!(ranking[2][0], "Optimum");
    assert!(figure(&ranking[2][1]) < figure(&ranking[1][1]));
    for market in ["port1", "port2", "port3"] {
        let first = &findings(&sandbox, market)[0];
        assert!(
            first
                .split(", against")
                .next()
                .unwrap()
                .ends_with("Optimum"),
            "{first}"
        );
    }
    let tests = sandbox.table("tests");
    let port2 = tests
        .iter()
        .find(|row| row.text("dataset") == "port2")
        .unwrap();
    assert_eq!(port2.number("p_value"), 2.0 / 256.0);
    assert_says(
        &sandbox,
        "port2",
        &["significantly better than that of Heuristic for Optimum"],
        &[],
    );
    assert!(
        sandbox
            .read("out/tables.md")
            .contains("| lower, so better |")
    );
}

#[test]
#[ignore = "needs SPARSEFOLIO_DATA"]
fn a_tracking_study_is_ranked_swept_and_tested_by_its_tracking_error() {
    let study = files("tracking-ranked-by-sharpe").1;
    let sandbox = Sandbox::published(&study);
    let ranking = table(&sandbox, "Ranking: Tracking error");
    assert_eq!(ranking[3][..2], ["Tracker[max_assets=5]", "**1.00**"]);
    assert!(table(&sandbox, "Best Tracking error")[1][1].ends_with("(5)"));
    assert_eq!(
        table(&sandbox, "Adjusted p-values, ledoit-wolf-tracking").len(),
        3
    );
    let by_sharpe =
        Sandbox::published(&(study + "[report]\nmetrics = ['sharpe', 'tracking_error']"));
    assert_eq!(table(&by_sharpe, "Ranking: Sharpe ratio").len(), 4);
}

#[test]
fn a_tracker_that_selects_by_the_default_score_is_warned() {
    let (sandbox, study) = files("select-default-ignores-tracking");
    let plan = sandbox
        .run(&["plan", "case.toml"])
        .exits(0)
        .says("tracking-mse");
    assert_eq!(plan.stderr.matches("warning").count(), 1);
    let stated = study.replace("{ folds = 4 }", "{ by = 'variance', folds = 4 }");
    sandbox.write("stated.toml", stated);
    assert_eq!(sandbox.run(&["plan", "stated.toml"]).exits(0).stderr, "");
}

#[test]
fn a_test_of_tracking_needs_a_benchmark() {
    let (sandbox, study) = files("findings-repeats");
    let study = study.replace("ledoit-wolf-hac", "ledoit-wolf-tracking");
    sandbox.study(&study).exits(2).says("no benchmark to track");
}
