//! From a TOML file to a validated grid of jobs.
//!
//! The file is checked against its keys, its grid is counted, each section is read, and only
//! then is the data loaded and everything checked against it.

mod certify;
mod command;
mod comparison;
mod costs;
mod datasets;
mod design;
mod factors;
mod fields;
mod file;
mod fit;
pub mod fragment;
mod groups;
mod load;
mod methods;
mod needs;
mod protocols;
mod reporting;
mod selection;
mod shipped;
mod solvers;
mod stocks;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

pub use datasets::Data;
pub use file::{ExperimentError, method_keys, schema};
pub use load::{load, load_text};
pub use shipped::{STARTER, shipped};
pub use solvers::Solvers;

use crate::compare::CompareSpec;
use crate::report::ReportSpec;
use crate::study::Job;

/// An experiment that has passed every check, its data included.
pub struct Experiment {
    /// The file, as the user named it.
    pub path: PathBuf,
    pub description: Option<String>,
    /// In the order of the file.
    pub datasets: Vec<Data>,
    /// Never empty. In the order of the results: dataset, window, method, cost, repeat.
    pub jobs: Vec<Job>,
    pub compare: CompareSpec,
    report: ReportSpec,
    /// What is doubtful in the file or its data, a line each.
    pub warnings: Vec<String>,
    design: design::Design,
}

impl Experiment {
    pub fn seed(&self) -> u64 {
        self.design.seed
    }

    /// Names the rules, such as 1/N, for which `certify` has nothing to do.
    pub fn uncertified(&self) -> Option<String> {
        certify::note(&self.design)
    }

    /// Every axis expanded and every default filled in, with nothing of this machine. It takes more
    /// memory than the jobs do, so it is made only when wanted.
    pub fn resolved(&self) -> serde_json::Value {
        let mut resolved = self.design.to_json(&self.datasets, &self.compare);
        if self.report != ReportSpec::default() {
            resolved["report"] = serde_json::json!(self.report);
        }
        resolved
    }
}
