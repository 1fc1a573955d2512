//! Arguments, printing and exit codes. A command is one file with its `Args` and its `execute`.

mod compare;
mod completions;
mod data;
mod data_flags;
mod data_show;
mod diff;
mod exit;
mod init;
mod merge;
mod methods;
mod outcome;
mod output;
mod plan;
mod progress;
mod prune;
mod report;
mod run;
mod schema;
mod submit;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Parser, Subcommand};

use crate::experiment::{self, Experiment, Solvers};
use exit::{Ending, Exit, Stop};

const AFTER_HELP: &str = "Examples:
  sparsefolio init                    write experiment.toml, a starter that runs offline
  sparsefolio plan experiment.toml    check it and list its jobs
  sparsefolio run experiment.toml     run it, and write results/experiment/
  sparsefolio methods                 list the models, solvers and options

Exit codes: 0 done; 1 a job or a solve failed, or diff found a difference; 2 the input was refused.
Catalogue data is looked for in the folder SPARSEFOLIO_DATA, then in the cache, then downloaded.";

/// Compare sparse portfolio selection methods on identical data, splits and costs
#[derive(Parser)]
#[command(name = "sparsefolio", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Plan(plan::Args),
    Merge(merge::Args),
    Submit(submit::Args),
    Prune(prune::Args),
    Report(report::Args),
    Diff(diff::Args),
    Compare(compare::Args),
    Methods(methods::Args),
    Init(init::Args),
    Schema(schema::Args),
    Data(data::Args),
    Completions(completions::Args),
}

/// Does what `arguments` ask, and returns the exit code. `program` is how a cluster's nodes start the
/// command; if it is empty, as the running file.
pub fn main(
    solvers: &Solvers,
    program: &[PathBuf],
    arguments: impl Iterator<Item = OsString>,
) -> u8 {
    let ending = match Cli::parse_from(arguments).command {
        Command::Run(args) => run::execute(args, solvers),
        Command::Merge(args) => merge::execute(args, solvers),
        Command::Submit(args) => submit::execute(args, solvers, program),
        Command::Prune(args) => prune::execute(args, solvers),
        Command::Report(args) => report::execute(args),
        Command::Diff(args) => diff::execute(args),
        Command::Compare(args) => compare::execute(args),
        Command::Plan(args) => plan::execute(args, solvers),
        Command::Methods(args) => methods::execute(args, solvers),
        Command::Init(args) => init::execute(args),
        Command::Schema(_) => schema::execute(solvers),
        Command::Data(args) => data::execute(args),
        Command::Completions(args) => completions::execute(args),
    };
    let exit = ending.unwrap_or_else(|stop| {
        output::note(format_args!("error: {}", stop.message));
        stop.exit
    });
    exit as u8
}

/// Loads an experiment and its data, and prints its warnings.
fn load(file: &Path, offline: bool, solvers: &Solvers) -> Result<Experiment, Stop> {
    let experiment = experiment::load(file, &data::access(offline), solvers)?;
    let approximations = crate::run::approximations(&experiment.jobs);
    (experiment.warnings.iter().chain(&approximations)).for_each(output::warn);
    if let Some(note) = experiment.uncertified() {
        output::note(format_args!("note: {note}"));
    }
    Ok(experiment)
}
