//! `report`: tables and plots again, from stored results.

use std::path::PathBuf;

use super::{Ending, Exit, Stop, output};
use crate::report;
use crate::store::{Results, StoreError};

/// Rewrite the tables, the plots and report.html from stored results
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sparsefolio report results/quickstart
  sparsefolio report results/quickstart --csv

It needs neither the experiment file, the data nor the cache.")]
pub struct Args {
    /// A folder that `run` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Also write the five result tables as CSV
    #[arg(long)]
    csv: bool,
}

pub fn execute(args: Args) -> Ending {
    let results = report::rewrite(&args.folder, args.csv).map_err(stop)?;
    show(&results)?;
    output::note(format_args!(
        "Wrote {}",
        args.folder.join("report.html").display()
    ));
    Ok(Exit::Done)
}

/// Prints the tables of a run, and warns of its failures.
pub fn show(results: &Results) -> Result<(), Stop> {
    output::print_styled(|styled| report::terminal(results, styled))?;
    report::failures(results).iter().for_each(output::warn);
    Ok(())
}

/// A write that the system refuses is no fault of the input.
pub fn stop(error: StoreError) -> Stop {
    match error {
        StoreError::Write(..) => Stop::failed(error),
        _ => Stop::refused(error),
    }
}
