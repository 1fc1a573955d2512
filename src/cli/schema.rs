//! `schema`: the experiment file's keys, for editors.

use super::{Ending, Exit, output};
use crate::experiment::{Solvers, schema};

/// Print a JSON Schema of the experiment file, for completion and checks in editors
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sparsefolio schema > sparsefolio.schema.json

Then begin an experiment with the line:  #:schema ./sparsefolio.schema.json")]
pub struct Args {}

pub fn execute(solvers: &Solvers) -> Ending {
    output::print(format_args!("{:#}", schema(solvers.entries())))?;
    Ok(Exit::Done)
}
