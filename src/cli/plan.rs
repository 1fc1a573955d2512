//! `plan`: checks an experiment and lists its jobs, without running any.

use std::path::PathBuf;

use super::run::out_or_default;
use super::{Ending, Exit, output};
use crate::compare::{self, Series, group_by};
use crate::experiment::{Experiment, Solvers};
use crate::run;
use crate::study::{Job, Protocol};

/// Check an experiment and its data, and list its jobs and which are cached
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sparsefolio plan experiment.toml
  sparsefolio plan experiment.toml --out /scratch/results | tail -1

No solver is started, and nothing is written but downloaded data.")]
pub struct Args {
    /// The experiment file
    file: PathBuf,
    /// The result folder whose cache to look in [default: results/<file stem>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Never download data
    #[arg(long)]
    offline: bool,
}

pub fn execute(args: Args, solvers: &Solvers) -> Ending {
    let experiment = super::load(&args.file, args.offline, solvers)?;
    powerless_tests(&experiment).iter().for_each(output::warn);
    let jobs = &experiment.jobs;
    let cached = run::cached(jobs, &out_or_default(args.out.as_deref(), &args.file));

    let header = [
        "dataset", "window", "method", "solver", "cost", "repeat", "solves", "state",
    ];
    let mut rows = vec![header.map(String::from).to_vec()];
    rows.extend(jobs.iter().zip(&cached).map(|(job, &is_cached)| {
        vec![
            job.dataset.name.clone(),
            job.protocol.label().into(),
            job.method.label.clone(),
            job.method.solver.name.into(),
            job.cost.label.clone(),
            job.repeat.to_string(),
            job.protocol.steps().to_string(),
            if is_cached { "cached" } else { "to run" }.into(),
        ]
    }));
    let mut text = output::columns(&rows, "");

    let mut commands: Vec<_> = jobs.iter().map(|job| &job.method.setup.command).collect();
    commands.retain(|command| !command.is_empty());
    commands.sort();
    commands.dedup();
    for command in commands {
        text += &format!("\n`run` will start the program {command:?}");
    }
    let (total, done) = (
        jobs.len(),
        cached.iter().filter(|&&is_cached| is_cached).count(),
    );
    let noun = if total == 1 { "job" } else { "jobs" };
    output::print(format_args!(
        "{text}\n{total} {noun}: {done} cached, {} to run",
        total - done
    ))?;
    Ok(Exit::Done)
}

/// A sentence for each test that could not reject, whatever the run finds.
fn powerless_tests(experiment: &Experiment) -> Vec<String> {
    let series = |job: &&Job| {
        let mut series = Series::default();
        (series.key.method, series.key.repeat) = (job.method.label.clone(), job.repeat);
        series.name = job.method.name.clone();
        series
    };
    let first_cost = &experiment.jobs[0].cost.label;
    let jobs = (experiment.jobs.iter()).filter(|job| job.cost.label == *first_cost);
    let mut sentences = Vec::new();
    for jobs in group_by(jobs, |job| (&job.dataset.name, job.protocol.label())) {
        let periods = match &jobs[0].protocol {
            Protocol::Backtest(table) => Some(table.steps.iter().map(|step| step.hold.len()).sum()),
            _ => None,
        };
        let series = Vec::from_iter(jobs.iter().map(series));
        for sentence in compare::foreseen(&series, periods, &experiment.compare) {
            if !sentences.contains(&sentence) {
                sentences.push(sentence);
            }
        }
    }
    sentences
}
