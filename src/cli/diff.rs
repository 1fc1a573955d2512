//! `diff`: what changed between two result folders.

use std::path::PathBuf;

use super::{Ending, Exit, output};
use crate::report::Difference;
use crate::store::Results;

/// Show what changed between two result folders, and whether data, experiment or program differ
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sparsefolio diff results/before results/after
  sparsefolio diff results/before results/after --tolerance 1e-3

Exits with 1 if the results differ. Timings and the order of the jobs are ignored.")]
pub struct Args {
    /// The results called A
    dir_a: PathBuf,
    /// The results called B
    dir_b: PathBuf,
    /// Numbers agree when |a - b| <= T * max(|a|, |b|, 0.0001); 0 asks for equality
    #[arg(long, value_name = "T", default_value = "1e-6", value_parser = tolerance)]
    tolerance: f64,
}

fn tolerance(text: &str) -> Result<f64, &'static str> {
    let number = text.parse::<f64>().ok();
    (number.filter(|t| t.is_finite() && *t >= 0.0)).ok_or("give a number of 0 or more, like 1e-6")
}

pub fn execute(args: Args) -> Ending {
    let (a, b) = (Results::read(&args.dir_a)?, Results::read(&args.dir_b)?);
    let difference = Difference::between(&a, &b, args.tolerance);
    output::print(&difference)?;
    Ok(if difference.is_empty() {
        Exit::Done
    } else {
        Exit::Failed
    })
}
