//! Round trips, and what publishing does to a folder when things go wrong.

use std::collections::BTreeMap;
use std::fs;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use tempfile::TempDir;

use super::*;
use crate::solver::Status;

/// Every column varies or is null at random. The assets are numbered as a reader numbers them.
fn results(seed: u64, jobs: u32, steps: u32, held: u32) -> Results {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let assets: Arc<[String]> = (0..held).map(|i| format!("Öl, \"{i}\"")).collect();
    let mut results = Results {
        manifest: Manifest::new(&format!("seed {seed}"), "build", 1),
        ..Results::default()
    };
    for index in 0..jobs {
        let mut job = JobResult {
            assets: assets.clone(),
            ..JobResult::default()
        };
        job.key.method = format!("m[k={}]", index / 2);
        (job.key.repeat, job.key.cost_bps) = (index % 2, (index % 3 > 0).then_some(2.5));
        Arc::make_mut(&mut job.variant).axes = vec![("k".into(), (index / 2).to_string())];
        let mut maybe = || rng.random_bool(0.7).then(|| rng.random::<f64>() - 0.5);
        let summary = &mut job.record.summary;
        (summary.sharpe, summary.bankrupt) = (maybe(), maybe().is_none());
        summary.error = maybe().map(|x| format!("line\n{x}"));
        // The second job has no rows but its summary.
        for step in (0..steps).filter(|_| index != 1) {
            let date = maybe().map(|x| Day((x * 1e4) as i32));
            let mut solve = Solve::new(step, date, Status::Feasible);
            (solve.objective, solve.efficient) = (maybe(), maybe().map(|x| x > 0.0));
            let holding = |asset| Holding {
                asset,
                weight: maybe().unwrap_or(1.0),
            };
            solve.weights = (0..held).map(holding).collect();
            job.record.solves.push(solve);
            job.record.returns.push(Period {
                period: step,
                date,
                benchmark: maybe(),
                ..Period::default()
            });
        }
        results.tests.push(TestRow {
            key: job.key.clone(),
            p_value: maybe(),
            ..TestRow::default()
        });
        results.jobs.push(job);
    }
    results
}

fn small(seed: u64) -> Results {
    results(seed, 3, 4, 2)
}

fn stage(results: &Results, folder: &Path) -> Publication {
    let mut publication = Publication::begin(folder).unwrap();
    publication.add_results(results).unwrap();
    publication
}

fn publish(results: &Results, folder: &Path) {
    stage(results, folder).commit(|_| false).unwrap();
}

/// What a user sees in the folder.
fn files(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let file =
        |e: fs::DirEntry| Some((e.file_name().into_string().ok()?, fs::read(e.path()).ok()?));
    entries.filter_map(file).collect()
}

#[test]
fn what_is_written_is_read_back() {
    // From no rows at all to several row groups, and dictionaries of over 256 entries.
    for (jobs, steps, held) in [(0, 0, 0), (1, 1, 1), (2, 9, 0), (600, 2, 3), (5, 70, 300)] {
        let (folder, results) = (TempDir::new().unwrap(), results(7, jobs, steps, held));
        publish(&results, folder.path());
        assert!(Results::read(&folder).unwrap() == results, "{jobs} jobs");
    }
}

#[test]
fn traces_are_read_back_and_go_with_the_run_that_has_none() {
    let (folder, mut traced) = (TempDir::new().unwrap(), small(1));
    traced.manifest.experiment = serde_json::json!({ "trace": true });
    let improvement = |evaluations: u64| crate::solver::Improvement {
        evaluations,
        seconds: 0.5,
        objective: 1.0 / evaluations as f64,
    };
    traced.jobs[0].record.solves[1].trace = [1, 7].map(improvement).into();
    traced.jobs[2].record.solves[3].trace = vec![improvement(3)];
    publish(&traced, folder.path());
    assert!(Results::read(&folder).unwrap() == traced);
    publish(&small(1), folder.path());
    assert!(!folder.path().join("traces.parquet").exists());
}

#[test]
fn what_is_not_finite_is_stored_as_null() {
    let (folder, mut results) = (TempDir::new().unwrap(), small(1));
    let summary = &mut results.jobs[0].record.summary;
    (summary.sharpe, summary.mean) = (Some(f64::NAN), Some(f64::INFINITY));
    publish(&results, folder.path());
    let summary = &Results::read(&folder).unwrap().jobs[0].record.summary;
    assert_eq!((summary.sharpe, summary.mean), (None, None));
}

#[test]
fn a_full_disk_is_named_and_changes_nothing() {
    let folder = TempDir::new().unwrap();
    publish(&small(1), folder.path());
    let before = files(folder.path());
    let mut publication = stage(&small(2), folder.path());
    let jobs = &small(2).jobs;
    let rows = table::Rows {
        table: table::TableKind::Weights,
        jobs,
        tests: &[],
    };
    let error = publication.add("more.parquet", &|_| {
        parquet::write(rows, &mut &mut [0; 99][..])
    });
    assert!(matches!(error, Err(StoreError::Write(_, e)) if e.kind() == ErrorKind::WriteZero));
    drop(publication);
    assert_eq!(files(folder.path()), before);
}

#[test]
fn a_move_cut_short_at_any_file_is_read_whole_and_then_finished() {
    let names = table::TableKind::ALWAYS.map(|table| table.file("parquet"));
    for moved in 0..=names.len() {
        let temporary = TempDir::new().unwrap();
        let (folder, ready) = (
            temporary.path(),
            temporary.path().join(".sparsefolio/ready"),
        );
        publish(&small(1), folder);
        stage(&small(2), folder).seal(|_| false).unwrap();
        for name in &names[..moved] {
            fs::rename(ready.join(name), folder.join(name)).unwrap();
        }
        assert_eq!(Results::read(folder).unwrap(), small(2));
        check_folder(folder, true).unwrap();
        drop(Publication::begin(folder).unwrap());
        assert!(!ready.exists());
        assert_eq!(Results::read(folder).unwrap(), small(2));
    }
}

#[test]
fn a_reader_between_two_writers_sees_one_run_or_the_other() {
    let folder = TempDir::new().unwrap();
    let (folder, runs) = (folder.path(), [small(1), small(2)]);
    publish(&runs[0], folder);
    std::thread::scope(|scope| {
        for run in &runs {
            scope.spawn(move || (0..8).for_each(|_| publish(run, folder)));
        }
        (0..8).for_each(|_| assert!(runs.contains(&Results::read(folder).unwrap())));
    });
}

#[test]
fn a_file_that_appears_during_a_run_is_not_overwritten() {
    let folder = TempDir::new().unwrap();
    publish(&small(1), folder.path());
    let publication = stage(&small(2), folder.path());
    fs::write(folder.path().join("solves.parquet"), "PAR1 mine PAR1").unwrap();
    let before = files(folder.path());
    assert!(matches!(
        publication.commit(|_| false),
        Err(StoreError::Foreign(_))
    ));
    assert_eq!(files(folder.path()), before);
}

#[test]
fn a_table_of_ours_that_was_cut_short_is_damaged_but_replaceable() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("weights.parquet");
    publish(&small(1), folder.path());
    for length in [0, 40] {
        fs::write(&path, &fs::read(&path).unwrap()[..length]).unwrap();
        assert!(matches!(
            Results::read(&folder),
            Err(StoreError::Damaged(..))
        ));
        publish(&small(1), folder.path());
    }
}

#[test]
fn stale_files_go_unless_the_user_has_changed_them() {
    let folder = TempDir::new().unwrap();
    let mut publication = stage(&small(1), folder.path());
    publication.add_csv(&small(1)).unwrap();
    publication.add_text("plots/old.svg", "old").unwrap();
    publication.commit(|_| false).unwrap();
    fs::write(folder.path().join("tests.csv"), "edited").unwrap();
    fs::write(folder.path().join("plots/copy.svg"), MARK).unwrap();
    assert!(matches!(
        check_folder(folder.path(), true),
        Err(StoreError::Foreign(_))
    ));
    publish(&small(2), folder.path());
    let exists = |name| folder.path().join(name).exists();
    let names = [
        "summary.csv",
        "plots/old.svg",
        "tests.csv",
        "plots/copy.svg",
    ];
    assert_eq!(names.map(exists), [false, false, true, true]);
}

#[test]
fn no_name_leads_outside_the_folder() {
    let outer = TempDir::new().unwrap();
    let (folder, outside) = (outer.path().join("results"), outer.path().join("mine.csv"));
    let mut publication = Publication::begin(&folder).unwrap();
    for name in [
        "../mine.csv",
        "plots/../../mine.csv",
        "plots/..",
        outside.to_str().unwrap(),
    ] {
        assert!(publication.add_text(name, "x").is_err(), "{name}");
    }
    drop(publication);
    fs::write(&outside, "mine").unwrap();
    let claim = serde_json::json!({ "../mine.csv": ownership::digest(&outside).unwrap() });
    fs::write(
        folder.join(".sparsefolio/inventory.json"),
        claim.to_string(),
    )
    .unwrap();
    publish(&small(1), &folder);
    assert!(outside.exists());
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(outer.path(), folder.join(PLOTS)).unwrap();
        assert!(matches!(
            check_folder(&folder, false),
            Err(StoreError::Foreign(_))
        ));
    }
}

#[test]
fn tests_alone_replace_their_own_file_but_not_that_of_a_run() {
    let (alone, run) = (TempDir::new().unwrap(), TempDir::new().unwrap());
    publish_tests(&small(1).tests, alone.path(), true).unwrap();
    publish_tests(&small(2).tests, alone.path(), false).unwrap();
    assert_eq!(
        Vec::from_iter(files(alone.path()).keys()),
        ["tests.parquet"]
    );
    publish(&small(1), run.path());
    let refused = publish_tests(&[], run.path(), false);
    assert!(matches!(refused, Err(StoreError::HoldsRun(_))));
}

#[test]
fn every_column_is_documented_with_its_type() {
    let manual = include_str!("../../docs/results.md");
    let tables = table::TableKind::ALWAYS.into_iter();
    for (name, kind) in (tables.chain([table::TableKind::Traces])).flat_map(|table| table.schema())
    {
        let kind = match kind {
            value::Kind::Text => "string",
            value::Kind::Integer => "int64",
            value::Kind::Float => "double",
            value::Kind::Date => "date32",
            value::Kind::Flag => "bool",
        };
        let documents = |line: &str| match line.split(" | ").collect::<Vec<_>>()[..] {
            [names, stated, _] => names.contains(&format!("`{name}`")) && stated == kind,
            _ => false,
        };
        assert!(
            manual.lines().any(documents),
            "docs/results.md has no row for `{name}`, a {kind}"
        );
    }
}

#[test]
fn a_stored_table_may_lack_only_the_columns_that_may_be_null() {
    let released = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/report/stored-v1");
    let results = Results::read(&released).unwrap();
    assert!(results.absent_columns.contains(&("solves", "universe")));
    let solves = Vec::from_iter(results.jobs.iter().flat_map(|job| &job.record.solves));
    assert_eq!(solves.len(), 40);
    assert!(solves.iter().all(|solve| solve.universe.is_none()));
    assert!(solves.iter().all(|solve| solve.variance.is_some()));

    // The weights have the keys and a date, as the returns do, but no `net`.
    let weights = fs::read(released.join("weights.parquet")).unwrap();
    let frame = cursor::Frame::decode(&weights, table::TableKind::Returns).unwrap();
    let net = &columns::RETURNS[3..4];
    let refusal = frame.cursor().fill(net, Period::default()).unwrap_err();
    assert_eq!(refusal, "it has no column `net`");
}
