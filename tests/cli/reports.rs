//! What a run publishes, and `report`.

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use crate::sandbox::{Finished, Sandbox, repository};

/// A sandbox with a copy of the stored folder of format version 1 under `name`.
pub fn stored(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in fs::read_dir(repository("tests/fixtures/report/stored-v1")).unwrap() {
        let entry = entry.unwrap();
        let copy = format!("{name}/{}", entry.file_name().display());
        sandbox.write(&copy, fs::read(entry.path()).unwrap());
    }
    sandbox
}

pub fn experiment(stem: &str) -> String {
    fs::read_to_string(repository(&format!("tests/fixtures/report/{stem}.toml"))).unwrap()
}

/// Runs an experiment into `out`.
fn run(experiment: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("e.toml", experiment);
    sandbox
        .run(&["run", "e.toml", "--out", "out", "--csv"])
        .exits(0);
    sandbox
}

fn plots(sandbox: &Sandbox) -> Vec<String> {
    let entries = fs::read_dir(sandbox.path("out/plots")).unwrap();
    (entries.map(|entry| entry.unwrap().file_name().into_string().unwrap())).collect()
}

/// The rows of the table with this title, without its headings.
fn table(markdown: &str, title: &str) -> Vec<Vec<String>> {
    let (_, rest) = (markdown.split_once(&format!("### {title}")))
        .unwrap_or_else(|| panic!("no {title} in\n{markdown}"));
    let lines = rest
        .lines()
        .skip(4)
        .take_while(|line| line.starts_with('|'));
    let cells = |line: &str| {
        line[2..line.len() - 2]
            .split(" | ")
            .map(Into::into)
            .collect()
    };
    lines.map(cells).collect()
}

#[test]
fn results_of_format_version_1_always_open() {
    let sandbox = stored("out");
    let shown = sandbox.run(&["report", "out"]).exits(0);
    shown.prints("24 test periods, 2013-01-31 to 2014-12-31");
    assert_eq!(
        sandbox.read("out/tables.md"),
        fs::read_to_string(repository("tests/fixtures/report/stored-v1.md")).unwrap()
    );
    assert!(
        sandbox
            .read("out/report.html")
            .contains("Holdings of MinVar[max_assets=2]")
    );
}

#[test]
fn a_newer_format_and_a_folder_with_no_results_are_refused_untouched() {
    let sandbox = stored("out");
    sandbox.write(
        "out/manifest.json",
        r#"{"format_version": 99, "jobs": "changed"}"#,
    );
    sandbox.write("e.toml", experiment("stored-v1"));
    let commands: [&[&str]; 3] = [
        &["report", "out"],
        &["diff", "out", "out"],
        &["run", "e.toml", "--out", "out"],
    ];
    for command in commands {
        sandbox
            .run(command)
            .exits(2)
            .says("format_version 99")
            .says("upgrade");
    }
    sandbox
        .run(&["report", "nowhere"])
        .exits(2)
        .says("holds no results");
    assert!(!sandbox.path("out/tables.md").exists() && !sandbox.path("nowhere").exists());
}

#[test]
fn report_writes_again_the_very_bytes_of_the_run() {
    let sandbox = run(&experiment("stored-v1"));
    let mut names =
        Vec::from(["tables.md", "tables.tex", "report.html", "weights.csv"].map(String::from));
    names.extend(plots(&sandbox).iter().map(|plot| format!("plots/{plot}")));
    let contents =
        || BTreeMap::from_iter(names.iter().map(|n| (n, sandbox.read(&format!("out/{n}")))));
    let before = contents();
    (names.iter()).for_each(|name| fs::remove_file(sandbox.path("out").join(name)).unwrap());
    fs::remove_dir_all(sandbox.path("out/cache")).unwrap();
    sandbox.run(&["report", "out", "--csv"]).exits(0);
    assert!(contents() == before);
}

#[test]
fn a_users_file_stops_the_run_before_any_job_and_a_committed_table_does_not() {
    for name in [
        "tables.md",
        "summary.parquet",
        "manifest.json",
        "report.html",
    ] {
        let sandbox = Sandbox::new();
        let path = format!("out/{name}");
        sandbox
            .write("e.toml", experiment("stored-v1"))
            .write(&path, "mine");
        sandbox
            .run(&["run", "e.toml", "--out", "out"])
            .exits(2)
            .says(name);
        assert_eq!(sandbox.read(&path), "mine");
        assert_eq!(fs::read_dir(sandbox.path("out")).unwrap().count(), 1);
    }
    let clone = Sandbox::new();
    let committed = fs::read(repository("tests/fixtures/report/stored-v1.md")).unwrap();
    clone
        .write("e.toml", experiment("stored-v1"))
        .write("results/e/tables.md", committed);
    clone.run(&["run", "e.toml"]).exits(0);
}

#[test]
fn names_stay_text_in_every_format() {
    let sandbox = run(&experiment("awkward-names"));
    let mut pages = vec!["report.html".to_owned(), "tables.md".to_owned()];
    pages.extend(plots(&sandbox).iter().map(|plot| format!("plots/{plot}")));
    for name in pages {
        let page = sandbox.read(&format!("out/{name}"));
        assert!(
            !page.contains("<img") && !page.contains("<script"),
            "{name}"
        );
    }
    let rows = table(&sandbox.read("out/tables.md"), "Sharpe ratio per period");
    assert!(
        rows.len() == 5 && rows.iter().all(|row| row.len() == 3),
        "{rows:?}"
    );
    assert!(rows[1][0].starts_with(r"\*a\|b\* &lt;/svg&gt;"));
    let latex = sandbox.read("out/tables.tex");
    assert!(latex.contains(r"\textbackslash{}bad") && !latex.contains("^^"));
    assert!(sandbox.read("out/summary.csv").contains(",'=SUM(A1:A9),"));
}

const SIMILARITY: &str = r#"
[[datasets]]
name = "ff30"
assets = ["NoDur", "Durbl", "Manuf", "Enrgy", "Chems", "Utils"]

[[methods]]
name = "Best"
model = "similarity"
solver = "exact"
max_assets = [2, 3, 6]
"#;

#[test]
fn a_similarity_sweep_gets_its_lead_over_random_subsets_and_its_persistence() {
    let random = "[[methods]]\nname = 'Random'\nmodel = 'similarity'\nsolver = 'random'\n\
                  max_assets = [2, 3, 6]\nrepeats = 20";
    let markdown = run(&format!("{SIMILARITY}{random}")).read("out/tables.md");
    let rows = table(&markdown, "Similarity ratio against random subsets");
    // With every asset, any subset is the whole market.
    assert_eq!(rows[2][..3], ["6", "1.00000", "1.00000"]);
    assert!(rows[2][3].contains("0.0000") && markdown.contains("after the fact"));
    for row in &rows {
        let [random, best] = [1, 2].map(|column| row[column].parse::<f64>().unwrap());
        let lead = row[3]
            .trim_matches(|c: char| !c.is_ascii_digit())
            .parse::<f64>()
            .ok();
        assert_eq!(lead.is_some(), random >= 0.0);
        assert!(lead.is_none_or(|lead| (lead - (best - random)).abs() < 1e-4));
    }
    let assets = table(&markdown, "Persistence of the assets chosen by Best");
    assert_eq!(assets.len(), 6);
    assert_eq!(
        assets.iter().filter(|row| row[1].starts_with('2')).count(),
        2
    );
    assert_eq!(assets[5][1..], ["6", "yes"]);
}

#[test]
fn a_frontier_gets_its_loss_its_gain_ratio_and_its_solvers() {
    let sparse = "[[methods]]\nname = 'Sparse'\nmodel = 'min-variance'\nmax_assets = 2\n\
                  solver = ['exact', 'local-search']\n[frontier]\npoints = 9";
    let sandbox = run(&format!("{SIMILARITY}{sparse}"));
    let weights = sandbox.read("out/weights.csv");
    let held = weights
        .lines()
        .filter(|line| line.contains("Sparse[solver=exact]"));
    let used: std::collections::BTreeSet<_> = held.map(|line| line.rsplit(',').nth(1)).collect();
    let markdown = sandbox.read("out/tables.md");
    let gain = format!("{:.2}", used.len() as f64 / 2.0);
    assert_eq!(
        table(&markdown, "Gain ratio")[0][2..],
        [used.len().to_string(), "2".into(), gain]
    );
    let solvers = table(&markdown, "Solvers on the same problem");
    assert_eq!(solvers[0][4].trim_matches('*'), "0.0000");
    assert_eq!(solvers[0][5..], ["0.0000", "100.0", "100.0"]);
    for plot in ["frontier-0bps", "frontier-loss-0bps", "gap-by-time"] {
        assert!(
            plots(&sandbox).contains(&format!("ff30-frontier-{plot}.svg")),
            "{plot}"
        );
    }
}

#[test]
fn datasets_are_ranked_and_equal_methods_share_a_rank() {
    let dataset = |name, start| {
        format!("[[datasets]]\nname = '{name}'\nsource = 'ff30'\nstart = '{start}'\n")
    };
    let method = |name| format!("[[methods]]\nname = '{name}'\nmodel = 'equal-weight'\n");
    let windows = "[[windows]]\ntrain = 24\nhold = 12\n[compare]\ntests = ['wilcoxon']\n".into();
    let parts = [
        dataset("a", "2005-01"),
        dataset("b", "2010-01"),
        method("x"),
        method("y"),
        windows,
    ];
    let rows = table(&run(&parts.concat()).read("out/tables.md"), "Ranking");
    assert_eq!([&rows[0][1], &rows[1][1]], ["1.50", "1.50"]);
    assert_ne!(rows[0][2], rows[0][3]);
}

#[test]
fn a_method_that_never_invests_is_explained_and_wins_nothing() {
    let never = "[[methods]]\nname = 'Never'\nmodel = 'min-variance'\ntarget_return = 0.2\n";
    let sandbox = run(&(experiment("stored-v1").replace("initial =", "# ") + never));
    let shown = sandbox.run(&["report", "out"]).exits(0);
    shown.prints("Never: 8 of 8 solves infeasible; 0bps, step 0 (2012-12-31): ");
    let rows = table(&sandbox.read("out/tables.md"), "Volatility per period");
    assert_eq!(rows[4][..2], ["Never", "0.000†"]);
    assert!(rows[0][1].starts_with("**"));
}

#[test]
fn a_sweep_keeps_the_dagger_and_the_baseline_needs_no_test() {
    let never = "baseline = 'MinVar'\ntests = ['model-confidence-set']\n[[methods]]\n\
                 name = 'Target'\nmodel = 'min-variance'\ntarget_return = [0.2, 0.3]\n";
    let markdown = run(&(experiment("stored-v1") + never)).read("out/tables.md");
    let rows = table(&markdown, "Sharpe ratio per period against target_return");
    assert!(rows[0][1].ends_with('†'), "{rows:?}");
    assert!(markdown.contains("Break-even cost against MinVar[max_assets=1]"));
}

#[test]
fn rounding_earns_no_star() {
    let sandbox = Sandbox::new();
    let line = |t: i32| {
        let r = 0.01 * f64::from(t % 7 - 2);
        format!("{}-{:02},{r},{}\n", 2000 + t / 12, t % 12 + 1, r - 1e-14)
    };
    let lines: String = (0..72).map(line).collect();
    let experiment = "[[datasets]]\nname = 'twins'\npath = 'r.csv'\nbenchmark = 'index'\n\
                      [[windows]]\ntrain = 12\nhold = 1\n[compare]\ntests = ['wilcoxon']\n\
                      [[methods]]\nname = 'Index'\nmodel = 'benchmark'\n\
                      [[methods]]\nname = 'Fund'\nmodel = 'equal-weight'\n";
    sandbox
        .write("r.csv", format!("date,fund,index\n{lines}"))
        .write("e.toml", experiment);
    let commands: [&[&str]; 2] = [
        &["run", "e.toml", "--out", "out", "--csv"],
        &["compare", "r.csv", "--baseline", "index", "--out", "given"],
    ];
    for command in commands {
        let shown = sandbox.run(command).exits(0).stdout;
        let mut rows = shown
            .lines()
            .filter(|line| line.to_lowercase().starts_with("fund "));
        assert!(!rows.next().unwrap().contains('*'), "{shown}");
    }
    assert_eq!(sandbox.table("tests")[0].number("p_adjusted"), 1.0);
}

#[test]
fn a_failure_is_a_warning_and_no_result() {
    let sandbox = Sandbox::new();
    let method =
        "[[methods]]\nname = 'Flat'\nmodel = 'min-variance'\ncovariance = 'constant-correlation'\n";
    let returns: String = (1..=12)
        .map(|m| format!("2020-{m:02},0.01,0.0{}\n", m % 5))
        .collect();
    let experiment = "[[datasets]]\nname = 'd'\npath = 'r.csv'\n[[windows]]\ntrain = 6\nhold = 6\n";
    sandbox
        .write("r.csv", format!("date,flat,b\n{returns}"))
        .write("e.toml", experiment.to_owned() + method);
    sandbox.run(&["run", "e.toml", "--out", "out"]).exits(1);
    let shown = sandbox.run(&["report", "out"]).exits(0);
    let shown = shown.says("warning: Flat: 1 of 1 solve failed");
    assert!(!shown.stdout.contains("1 of 1"));
}

#[test]
fn every_test_of_sharpe_ratios_can_star_them() {
    let iid = experiment("stored-v1") + "tests = ['ledoit-wolf-iid']";
    let markdown = run(&iid).read("out/tables.md");
    let mut notes = markdown.lines().filter(|line| line.starts_with("Sharpe: "));
    assert!(notes.next().unwrap().contains("i.i.d. bootstrap"));
}

#[test]
#[ignore = "needs pdflatex with booktabs"]
fn latex_compiles_alone_and_inside_a_paper() {
    let letters: String = ('\u{a0}'..='ƀ').chain('Α'..='Ρ').chain('α'..='ω').collect();
    let sandbox = run(&experiment("awkward-names").replace("../../up", &letters));
    let paper = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{out/tables}\end{document}";
    sandbox.write("paper.tex", paper);
    for file in ["out/tables.tex", "paper.tex"] {
        let mut latex = Command::new("pdflatex");
        latex.args(["-halt-on-error", "-interaction=nonstopmode", file]);
        Finished::of(latex.current_dir(sandbox.path("")))
            .exits(0)
            .prints("Output written");
    }
}

#[test]
#[cfg(unix)]
#[ignore = "needs chromium on PATH, or its path in CHROMIUM"]
fn a_browser_shows_every_plot_whole_and_every_name_as_text() {
    let sandbox = run(&experiment("awkward-names"));
    sandbox.write(
        "inspect.html",
        include_str!("../fixtures/report/inspect.html"),
    );
    let mut browser = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
                 --disable-background-networking --disable-component-update --user-data-dir=profile \
                 --allow-file-access-from-files --virtual-time-budget=20000 --dump-dom";
    browser.args(flags.split(' ')).current_dir(sandbox.path(""));
    // Chromium does not start as root with its sandbox on.
    browser.args(
        rustix::process::geteuid()
            .is_root()
            .then_some("--no-sandbox"),
    );
    let shown = Finished::of(browser.arg(sandbox.path("inspect.html"))).exits(0);
    let count = plots(&sandbox).len();
    assert!(count > 10);
    shown.prints(&format!(
        r#"{{"plots":{count},"files":{count},"clipped":[],"active":0,"first":"=SUM(A1:A9)"}}"#
    ));
}
