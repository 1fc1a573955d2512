//! What is computed once and what again, and what is left when things go wrong.

use std::fs;
use std::path::PathBuf;
use std::process::Stdio;

use crate::sandbox::Sandbox;
use crate::study::{DATASET, method, random_returns};

fn methods() -> [String; 4] {
    [
        method("1/N", "equal-weight", ""),
        method("Random", "random", "max_assets = 2\nrepeats = 2"),
        method("Sparse", "min-variance", "max_assets = 3"),
        method("Aware", "mean-variance", "return_weight = 0.1"),
    ]
}

fn experiment(methods: &[String]) -> String {
    let grid =
        "[[windows]]\ntrain = 12\nhold = 1\n[costs]\nbps = [0, 20]\n[compare]\nresamples = 99";
    format!("{DATASET}{grid}\n{}", methods.concat())
}

/// Ten jobs on 70 windows, not yet run.
pub fn ten_jobs() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.returns(&random_returns(82, 6, 1));
    sandbox.write("study.toml", experiment(&methods()));
    sandbox
}

fn entries(sandbox: &Sandbox, out: &str) -> Vec<PathBuf> {
    let files = fs::read_dir(sandbox.path(out).join("cache"));
    let paths = files.into_iter().flatten().map(|file| file.unwrap().path());
    let is_entry = |path: &PathBuf| path.extension().is_some_and(|end| end == "job");
    paths.filter(is_entry).collect()
}

#[test]
fn results_do_not_depend_on_threads_or_on_the_cache() {
    let sandbox = ten_jobs();
    let first = sandbox.rerun("one", &["--threads", "1"]).exits(0);
    assert_eq!(first.prints("10 computed, 0 cached").stderr, "");
    sandbox.rerun("five", &["--threads", "5"]).exits(0);
    assert_eq!(sandbox.untimed("one"), sandbox.untimed("five"));
    sandbox.rerun("five", &[]).prints("0 computed, 10 cached");
    assert_eq!(sandbox.untimed("one"), sandbox.untimed("five"));
    sandbox.rerun("five", &["--force"]).prints("10 computed");
    sandbox.rerun("five", &["--threads", "0"]).exits(2);
}

#[test]
fn only_what_an_edit_touches_is_computed_again() {
    let (sandbox, mut methods) = (ten_jobs(), methods());
    sandbox
        .study(&experiment(&methods[..3]))
        .prints("8 computed");
    sandbox
        .study(&experiment(&methods))
        .prints("2 computed, 8 cached");
    sandbox.rerun("fresh", &[]).exits(0);
    assert_eq!(sandbox.untimed("out"), sandbox.untimed("fresh"));

    methods.reverse();
    let renamed = experiment(&methods)
        .replace("Sparse", "Few")
        .replace("[0, 20]", "[20, 0]");
    sandbox.study(&renamed).prints("0 computed").prints("Few");
    sandbox
        .study(&renamed.replace("max_assets = 3", "max_assets = 4"))
        .prints("2 computed");
    sandbox
        .study(&format!("seed = 9\n{renamed}"))
        .prints("10 computed");
    let mut returns = random_returns(82, 6, 1);
    returns[40][2] += 1e-9;
    sandbox
        .returns(&returns)
        .study(&renamed)
        .prints("10 computed");
}

#[test]
fn a_damaged_entry_costs_only_its_own_job() {
    let sandbox = ten_jobs();
    sandbox.rerun("out", &[]).exits(0);
    let (before, files) = (sandbox.untimed("out"), entries(&sandbox, "out"));
    let mut bytes = fs::read(&files[0]).unwrap();
    // One entry is cut short, one has a bit flipped, and one is another job's.
    fs::write(&files[1], &bytes[..20]).unwrap();
    fs::write(&files[2], &bytes).unwrap();
    bytes[500] ^= 1;
    fs::write(&files[0], bytes).unwrap();
    sandbox
        .rerun("out", &[])
        .exits(0)
        .says("damage in 3")
        .prints("3 computed, 7 cached");
    assert_eq!(sandbox.untimed("out"), before);
}

#[test]
fn an_entry_that_cannot_be_written_stops_the_run_and_spares_the_results() {
    let sandbox = ten_jobs();
    sandbox.rerun("out", &[]).exits(0);
    let (before, entry) = (sandbox.untimed("out"), entries(&sandbox, "out").remove(0));
    fs::remove_file(&entry).unwrap();
    fs::create_dir(&entry).unwrap();
    sandbox.rerun("out", &[]).exits(1).says("cannot write");
    assert_eq!(sandbox.untimed("out"), before);
    assert_eq!(fs::read_dir(sandbox.path("out/cache")).unwrap().count(), 10);
}

#[test]
fn two_runs_may_share_a_folder() {
    let sandbox = ten_jobs();
    let start = || {
        let mut command = sandbox.command(&["run", "study.toml", "--csv", "--out", "out"]);
        command.stdout(Stdio::null()).spawn().unwrap()
    };
    for mut run in [start(), start()] {
        assert!(run.wait().unwrap().success());
    }
    sandbox.rerun("alone", &[]).exits(0);
    assert_eq!(sandbox.untimed("out"), sandbox.untimed("alone"));
}

#[test]
fn pruning_removes_stale_entries_and_no_file_of_the_user() {
    let sandbox = ten_jobs();
    sandbox
        .write("out/cache/notes.job", "mine")
        .rerun("out", &[])
        .exits(0);
    sandbox.write("study.toml", experiment(&methods()[..3]));
    let prune =
        |flags: &[&str]| sandbox.run(&[&["prune", "study.toml", "--out", "out"], flags].concat());
    prune(&["--dry-run"]).exits(0).prints("would remove 2");
    prune(&[]).exits(0).prints("removed 2").prints("kept 8");
    sandbox.rerun("out", &[]).prints("0 computed");
    prune(&["--all"]).exits(0).prints("removed 8");
    assert_eq!(sandbox.read("out/cache/notes.job"), "mine");
}

#[test]
fn many_quick_jobs_share_files_that_are_damaged_and_pruned_one_by_one() {
    let sandbox = ten_jobs();
    let shard = |repeats: usize| {
        let more = format!("max_assets = 2\nrepeats = {repeats}");
        sandbox.write(
            "study.toml",
            DATASET.to_owned() + &method("Random", "random", &more),
        );
        sandbox
            .run(&["run", "study.toml", "--out", "out", "--shard", "0/1"])
            .exits(0)
    };
    let prune = || {
        sandbox
            .run(&["prune", "study.toml", "--out", "out"])
            .exits(0)
    };
    shard(1500).prints("1500 computed");
    shard(1200).prints("1200 cached");
    prune().prints("removed 300").prints("kept 1200");
    shard(1200).prints("1200 cached");
    let files = fs::read_dir(sandbox.path("out/cache")).unwrap();
    let files: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    assert!((2..100).contains(&files.len()));
    fs::write(&files[0], "").unwrap();
    let mended = shard(1200).says("damage in 1").stdout;
    assert!(!mended.contains(" 0 computed") && !mended.contains(" 0 cached"));
    assert_eq!(shard(1200).prints("1200 cached").stderr, "");
}

#[test]
fn a_file_of_the_user_in_the_way_is_refused_before_any_job() {
    for name in ["out/tables.md", "out/cache", "out"] {
        let sandbox = ten_jobs();
        sandbox.write(name, "mine").rerun("out", &[]).exits(2);
        assert_eq!(
            (sandbox.read(name).as_str(), entries(&sandbox, "out").len()),
            ("mine", 0)
        );
    }
}

#[cfg(unix)]
mod outside {
    use std::thread::sleep;
    use std::time::Duration;

    use rustix::process::{Pid, Signal, kill_process};

    use super::*;

    /// Adds two jobs whose solver runs `first`, and then holds the first asset.
    fn with_script(first: &str) -> Sandbox {
        let (sandbox, answer) = (ten_jobs(), r#"{"weights": [1, 0, 0, 0, 0, 0]}"#);
        let own = method("Own", "custom", r#"command = ["sh", "own.sh"]"#);
        sandbox.write(
            "own.sh",
            format!("{first}\nwhile read -r _; do echo '{answer}'; done\n"),
        );
        sandbox.write("study.toml", experiment(&methods()) + &own);
        sandbox
    }

    #[test]
    fn a_run_that_is_stopped_resumes_to_the_same_results() {
        for (signal, code) in [(Signal::INT, Some(130)), (Signal::KILL, None)] {
            // While the file exists, the solver reads for ever and never answers.
            let sandbox = with_script("[ -e stall ] && exec cat 3>&1 >/dev/null");
            sandbox.rerun("out", &[]).exits(0);
            let unbroken = sandbox.untimed("out");
            fs::remove_dir_all(sandbox.path("out/cache")).unwrap();
            let args = ["run", "study.toml", "--out", "out", "--threads", "3"];
            let mut command = sandbox.write("stall", "").command(&args);
            let mut run = command.stderr(Stdio::null()).spawn().unwrap();
            while entries(&sandbox, "out").len() < 10 {
                assert_eq!(run.try_wait().unwrap(), None);
                sleep(Duration::from_millis(10));
            }
            kill_process(Pid::from_child(&run), signal).unwrap();
            assert_eq!(run.wait().unwrap().code(), code);
            assert_eq!(sandbox.untimed("out"), unbroken);

            fs::remove_file(sandbox.path("stall")).unwrap();
            sandbox
                .rerun("out", &[])
                .exits(0)
                .prints("2 computed, 10 cached");
            assert_eq!(sandbox.untimed("out"), unbroken);
        }
    }

    #[test]
    fn a_failure_of_another_program_is_merged_as_it_is_but_run_again() {
        let sandbox = with_script("[ -e installed ] || exit 3");
        for flags in [&["--shard", "0/1"][..], &[]] {
            let run = sandbox.run(&[&["run", "study.toml", "--out", "out"], flags].concat());
            let run = run.exits(1).prints("2 failed");
            // A shard names each job, and a whole run each method.
            let told = [run.stdout, run.stderr].map(|text| text.matches("status: 3").count());
            assert_eq!(told, [0, if flags.is_empty() { 1 } else { 2 }]);
        }
        let merge = sandbox.run(&["merge", "study.toml", "--out", "out"]);
        merge.exits(1).prints("12 cached, 2 failed");
        sandbox
            .write("installed", "")
            .rerun("out", &[])
            .exits(0)
            .prints("2 computed");
    }
}
