//! Sharing, scheduling and confinement, seen through solvers that count, remember or panic.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use nalgebra::DMatrix;
use rand::RngExt;

use super::schedule::{MEMORY, waves};
use super::share::share;
use super::*;
use crate::data::Dataset;
use crate::key::Span;
use crate::model::{Model, ModelKind, Problem};
use crate::solver::{Entry, Outcome, Seed, SolveError, Solver, Status, Traits};
use crate::study::{CostLevel, Initial, Method, Protocol, Windows, timetables};

const STEPS: usize = 100;

/// Holds the assets with the best means. Its `evaluations` count the solves since it was built, so
/// they show where a chain began.
struct Greedy(u64);

impl Solver for Greedy {
    fn solve(&mut self, problem: &Problem, _: Seed) -> Result<Outcome, SolveError> {
        let (mean, k) = (&problem.sample.mean, problem.constraints.max_assets);
        let rank = |i: usize| mean.iter().filter(|&&other| other > mean[i]).count();
        let weight = |i| if rank(i) < k { 1.0 / k as f64 } else { 0.0 };
        self.0 += 1;
        let weights = (0..mean.len()).map(weight).collect();
        Ok(Outcome::heuristic(Some(weights), self.0))
    }
}

const GREEDY: Entry = Entry {
    name: "greedy",
    summary: "",
    models: &[],
    honours: &[],
    options: &[],
    traits: Traits::DETERMINISTIC,
    refuse: |_, _| None,
    build: |_| Box::new(Greedy(0)),
};

fn limited(kind: ModelKind, max_assets: usize) -> Model {
    Model {
        max_assets: Some(max_assets),
        ..Model::new(kind)
    }
}

/// Each method at each cost, on 100 windows of six random assets.
fn grid(methods: &[(Model, Entry)], costs: &[f64]) -> Vec<Job> {
    let mut random = Seed(1).random();
    let returns = DMatrix::from_fn(STEPS + 10, 6, |_, _| random.random_range(-0.1..0.1));
    let assets = (1..=6).map(|i| i.to_string()).collect();
    let dataset = Arc::new(Dataset::from_returns("random", assets, None, returns));
    let windows = [Windows::new(Span::Periods(10), Span::Periods(1))];
    let mut laid = timetables(&windows, STEPS + 10, None, true).unwrap();
    let protocol = Protocol::Backtest(Arc::new(laid.remove(0)));
    let mut jobs = Vec::new();
    for (index, (model, solver)) in methods.iter().enumerate() {
        let method = Arc::new(Method {
            label: index.to_string(),
            name: index.to_string(),
            model: model.clone(),
            solver: *solver,
            setup: Default::default(),
            estimator: Default::default(),
            repeats: 1,
            params: String::new(),
            axes: Vec::new(),
            selection: None,
        });
        jobs.extend(costs.iter().map(|&bps| Job {
            dataset: dataset.clone(),
            protocol: protocol.clone(),
            method: method.clone(),
            cost: Arc::new(CostLevel::from_bps(bps)),
            initial: Arc::new(Initial::Cash),
            seed: 1,
            repeat: 0,
            certify: None,
        }));
    }
    jobs
}

fn all(jobs: &[Job]) -> Vec<usize> {
    (0..jobs.len()).collect()
}

/// Each job's record with no timings, and whether it would be tried again.
fn computed(jobs: &[Job], threads: usize, memory: usize) -> Vec<(Record, bool)> {
    let entries = Mutex::new(vec![Default::default(); jobs.len()]);
    let sink = |job: usize, cache::Finished { mut record, retry }| {
        record.summary.seconds = 0.0;
        record.solves.iter_mut().for_each(|s| s.seconds = 0.0);
        entries.lock().unwrap()[job] = (record, retry);
        Ok(())
    };
    let searches = share(jobs, &all(jobs));
    let pool = pool(NonZeroUsize::new(threads)).unwrap();
    (pool.install(|| compute::compute(&searches, memory, &sink, &|_| {}))).unwrap();
    entries.into_inner().unwrap()
}

fn in_order() -> Model {
    Model::parse(
        ModelKind::MeanVariance,
        "max_assets = 2\ncost_aware = false\ntrade_penalty = 0.1",
    )
}

#[test]
fn results_depend_on_neither_threads_nor_memory_nor_the_other_jobs() {
    let independent = |k| (limited(ModelKind::MinVariance, k), GREEDY);
    let jobs = grid(
        &[independent(2), independent(3), (in_order(), GREEDY)],
        &[0.0, 25.0],
    );
    let together = computed(&jobs, 1, MEMORY);
    assert_eq!(together, computed(&jobs, 4, MEMORY));
    assert_eq!(together, computed(&jobs, 3, 0));
    for (job, expected) in jobs.chunks(1).zip(together.chunks(1)) {
        assert_eq!(computed(job, 2, MEMORY), expected);
    }
    let since_built = |job: usize| [1, 2, 99].map(|step| together[job].0.solves[step].evaluations);
    assert_eq!((since_built(0), since_built(5)), ([2, 1, 9], [2, 3, 100]));
}

#[test]
fn jobs_share_a_search_unless_it_reads_what_sets_them_apart() {
    let aware = limited(ModelKind::MeanVariance, 2);
    let blind = aware.clone().adjusted(|own| own.cost_aware = false);
    let methods = [blind, aware, in_order()].map(|model| (model, GREEDY));
    let jobs = grid(&methods, &[0.0, 10.0, 20.0]);
    let served = |shared: &share::Shared| shared.jobs.iter().map(|job| job.0).collect();
    let groups: Vec<Vec<usize>> = share(&jobs, &all(&jobs)).iter().map(served).collect();
    assert_eq!(groups, [vec![0, 1, 2, 3], vec![4], vec![5], vec![6, 7, 8]]);
    assert_eq!(shard::assign(&jobs, 2), [0, 0, 0, 0, 1, 0, 1, 1, 1]);
}

#[test]
fn one_search_answers_for_every_cardinality() {
    static SEARCHES: AtomicUsize = AtomicUsize::new(0);
    struct AtOnce;
    impl Solver for AtOnce {
        fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
            Greedy(0).solve(problem, seed)
        }

        fn solve_each(
            &mut self,
            problem: &Problem,
            limits: &[usize],
            seed: Seed,
        ) -> Result<Vec<Outcome>, SolveError> {
            SEARCHES.fetch_add(1, Relaxed);
            Greedy(0).solve_each(problem, limits, seed)
        }
    }
    let mut solver = GREEDY;
    solver.traits.all_cardinalities = true;
    solver.build = |_| Box::new(AtOnce);
    let methods = [4, 1, 3].map(|k| (limited(ModelKind::MinVariance, k), solver));
    let records = computed(&grid(&methods, &[0.0]), 2, MEMORY);
    let held: Vec<_> = records.iter().map(|r| r.0.summary.assets_held).collect();
    assert_eq!(held, [4.0, 1.0, 3.0].map(Some));
    assert_eq!(SEARCHES.load(Relaxed), STEPS);
}

#[test]
fn windows_are_kept_within_the_memory_and_else_walked_in_step() {
    let methods = [2, 3].map(|k| (limited(ModelKind::MinVariance, k), GREEDY));
    let jobs = grid(&methods, &[0.0]);
    let shape = |memory| {
        let wave = waves(&share(&jobs, &all(&jobs)), memory).remove(0);
        (wave.windows.len(), wave.tasks.len())
    };
    assert_eq!((shape(MEMORY), shape(10_000)), ((STEPS, 50), (0, 25)));
}

#[test]
fn a_panic_fails_its_own_window_and_nothing_else() {
    struct Fragile;
    impl Solver for Fragile {
        fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
            assert!(seed != Seed::new(1, 0, 40), "an index out of bounds");
            Greedy(0).solve(problem, seed)
        }
    }
    let mut fragile = GREEDY;
    fragile.name = "fragile";
    fragile.build = |_| Box::new(Fragile);
    let methods = [fragile, GREEDY].map(|solver| (limited(ModelKind::MinVariance, 2), solver));
    let [(broken, true), (sound, false)] = &computed(&grid(&methods, &[0.0]), 2, MEMORY)[..] else {
        panic!("only the job that panicked is to be tried again");
    };
    assert_eq!((broken.summary.fallbacks, sound.failed()), (1, false));
    let solve = &broken.solves[40];
    assert_eq!(solve.status, Status::Failed);
    assert!(solve.message.as_ref().unwrap().contains("out of bounds"));
    assert_eq!(broken.returns[40].turnover, 0.0);
    assert_eq!(broken.solves[41].weights, sound.solves[41].weights);
}

#[test]
fn shards_and_their_lists_are_read_and_written() {
    assert_eq!("3/4".parse().ok(), Some(Shard { index: 3, count: 4 }));
    for bad in ["4/4", "0/0", "-1/2", "1", "a/b", "1/2/3"] {
        assert!(bad.parse::<Shard>().is_err(), "{bad}");
    }
    assert_eq!(slurm::ranges(&[0, 1, 2, 5, 7, 8]), "0-2,5,7-8");
    assert_eq!(
        default_out("...toml".as_ref()),
        Path::new("results/experiment")
    );
}
