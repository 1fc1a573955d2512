//! Puts the labels back on the records, compares them, and writes down what was run.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use super::digest::{BUILD, Digest};
use crate::compare;
use crate::experiment::{Data, Experiment};
use crate::model::{Goal, Model};
use crate::store::{
    self, DatasetInfo, JobCounts, JobResult, Manifest, Record, Results, StudyKind, Variant,
};
use crate::study::{Job, Method, Protocol, column_names, measure_gaps};

/// `records` has one for each job, of which `computed` did not come from the cache.
pub fn assemble(experiment: &Experiment, records: Vec<Record>, computed: usize) -> Results {
    let mut jobs = label(&experiment.jobs, records);
    compare_solvers(&experiment.jobs, &mut jobs);
    let tests = compare::run(&mut jobs, &experiment.compare, experiment.seed());
    let name = experiment.path.file_stem().unwrap_or_default();
    let has_limit = |method: &Method| method.setup.allowance().time_limit.is_some();
    let is_timed = |job: &&Job| job.method.candidates().iter().any(has_limit);
    let timed = experiment.jobs.iter().filter(is_timed);
    let timed: BTreeSet<String> = timed.map(|job| job.method.label.clone()).collect();
    let manifest = Manifest {
        description: experiment.description.clone(),
        jobs: JobCounts {
            total: jobs.len(),
            computed,
            cached: jobs.len() - computed,
            failed: jobs.iter().filter(|job| job.failed()).count(),
        },
        datasets: experiment.datasets.iter().map(describe).collect(),
        wall_clock_limits: timed.into_iter().collect(),
        notes: approximations(&experiment.jobs),
        experiment: experiment.resolved(),
        ..Manifest::new(&name.to_string_lossy(), BUILD, rayon::current_num_threads())
    };
    Results {
        manifest,
        jobs,
        tests,
        absent_columns: Vec::new(),
    }
}

/// A sentence for each cost schedule that some method can only see as proportional rates.
pub fn approximations(jobs: &[Job]) -> Vec<String> {
    let mut methods: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for Job { method, cost, .. } in jobs {
        let reads_costs = method.any_model(Model::cost_aware) || method.solver.traits.whole_job;
        if reads_costs && !cost.is_proportional() {
            let names = methods.entry(&cost.label).or_default();
            if !names.contains(&method.name.as_str()) {
                names.push(&method.name);
            }
        }
    }
    let sentence = |(cost, names): (&str, Vec<&str>)| {
        format!(
            "the schedule {cost} is charged exactly, but it is not proportional, so the weights of {} are chosen under a linear approximation: its average rate on a trade of one equal position",
            names.join(", ")
        )
    };
    methods.into_iter().map(sentence).collect()
}

fn label(jobs: &[Job], records: Vec<Record>) -> Vec<JobResult> {
    let mut variants: HashMap<&str, Arc<Variant>> = HashMap::new();
    let mut assets: HashMap<&str, Arc<[String]>> = HashMap::new();
    let mut results = Vec::with_capacity(jobs.len());
    for (job, record) in jobs.iter().zip(records) {
        let (dataset, method) = (&job.dataset, &job.method);
        let columns = || column_names(dataset).into();
        let variant = (variants.entry(&method.label)).or_insert_with(|| variant(method).into());
        results.push(JobResult {
            key: store::JobId {
                dataset: dataset.name.clone(),
                window: job.protocol.label().into(),
                method: method.label.clone(),
                cost: job.cost.label.clone(),
                repeat: job.repeat,
                cost_bps: job.cost.bps(),
            },
            study: match job.protocol {
                Protocol::Backtest(_) => StudyKind::Backtest,
                Protocol::Frontier(_) => StudyKind::Frontier,
                Protocol::InSample => StudyKind::InSample,
            },
            variant: variant.clone(),
            assets: assets.entry(&dataset.name).or_insert_with(columns).clone(),
            record,
        });
    }
    results
}

fn variant(method: &Method) -> Variant {
    let kind = method.model.kind();
    let posed = |each: &Method| (kind.name(), each.model.params(&()), each.estimator.params());
    let problem = serde_json::to_vec(&Vec::from_iter(method.candidates().iter().map(posed))).ok();
    let is_one_model = !method.any_model(|model| model.kind() != kind);
    let digest = |problem: Vec<u8>| Digest::of(&[&problem]).to_string()[..16].to_owned();
    Variant {
        name: method.name.clone(),
        axes: method.axes.clone(),
        model: kind.name().into(),
        solver: method.solver.name.into(),
        params: method.params.clone(),
        problem: problem
            .filter(|_| is_one_model && kind.about().goal != Goal::None)
            .map(digest),
    }
}

fn compare_solvers(jobs: &[Job], results: &mut [JobResult]) {
    let mut problems: HashMap<_, (&Job, Vec<&mut Record>)> = HashMap::new();
    for (job, result) in jobs.iter().zip(results) {
        let (key, record) = (&result.key, &mut result.record);
        // A method that selects among models has no rival, but `certify` still measures it.
        let alone = job.certify.as_ref().map(|_| &key.method);
        if let Some(problem) = result.variant.problem.as_ref().or(alone) {
            let id = (&key.dataset, &key.window, &key.cost, problem);
            let (_, rivals) = problems.entry(id).or_insert((job, Vec::new()));
            rivals.push(record);
        }
    }
    for (job, mut rivals) in problems.into_values() {
        measure_gaps(job, &mut rivals);
    }
}

fn describe(Data { spec, dataset, .. }: &Data) -> DatasetInfo {
    let (provenance, dates) = (&dataset.provenance, dataset.dates.as_deref());
    let path = spec.path.as_ref().map(|path| path.display().to_string());
    let other_files = provenance.other_files.iter().map(|file| {
        let about = [("name", &file.name), ("sha256", &file.sha256)];
        (
            file.key.clone(),
            about.map(|(key, value)| (key.into(), value.clone())).into(),
        )
    });
    DatasetInfo {
        name: dataset.name.clone(),
        source: (path.or(provenance.source.clone()))
            .unwrap_or_else(|| crate::data::IN_MEMORY.into()),
        hash: dataset.content_hash.clone(),
        file_sha256: Some(provenance.file_sha256.clone()).filter(|hash| !hash.is_empty()),
        other_files: other_files.collect(),
        sha256: Some(provenance.sha256.clone()).filter(|hash| *hash != provenance.file_sha256),
        left_out: provenance.left_out.clone(),
        vintage: provenance.vintage.clone(),
        citation: provenance.citation.clone(),
        assets: dataset.assets.len(),
        periods: dataset.moments.is_none().then(|| dataset.periods()),
        start: dates.and_then(<[_]>::first).map(ToString::to_string),
        end: dates.and_then(<[_]>::last).map(ToString::to_string),
        periods_per_year: dataset.periods_per_year,
        look_ahead: dataset.look_ahead.clone(),
        warnings: dataset.warnings.clone(),
    }
}
