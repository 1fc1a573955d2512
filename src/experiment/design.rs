//! What an experiment says, apart from its data: the grid's other axes.

use std::sync::Arc;

use serde_json::{Value, json};

use super::Data;
use super::methods::Stated;
use super::protocols::Study;
use crate::compare::CompareSpec;
use crate::data::Dataset;
use crate::solver::Options;
use crate::study::{CostLevel, Initial, Job, Protocol};

pub struct Design {
    pub seed: u64,
    pub initial: Arc<Initial>,
    pub study: Study,
    pub costs: Vec<Arc<CostLevel>>,
    pub methods: Vec<Stated>,
    pub certify: Option<Arc<Options>>,
}

impl Design {
    /// Appends the jobs on one dataset, in the order of the results.
    pub fn add_jobs(&self, dataset: &Arc<Dataset>, protocols: &[Protocol], jobs: &mut Vec<Job>) {
        for protocol in protocols {
            for Stated { method, .. } in &self.methods {
                for cost in &self.costs {
                    jobs.extend((0..method.repeats).map(|repeat| Job {
                        dataset: dataset.clone(),
                        protocol: protocol.clone(),
                        method: method.clone(),
                        cost: cost.clone(),
                        initial: self.initial.clone(),
                        seed: self.seed,
                        repeat,
                        certify: self.certify.clone(),
                    }));
                }
            }
        }
    }

    /// The experiment as the manifest records it.
    pub fn to_json(&self, datasets: &[Data], compare: &CompareSpec) -> Value {
        let cost = |cost: &Arc<CostLevel>| json!({ "label": cost.label, "capital": cost.capital, "bps_field": cost.bps_field, "charges": cost.charges, "borrow_bps": cost.borrows().then_some(&cost.borrow_bps) });
        let method = |Stated { method, .. }: &Stated| {
            let mut entry = json!({
                "label": method.label,
                "model": method.model.kind().name(),
                "solver": method.solver.name,
                "repeats": method.repeats,
                "params": method.params.parse::<Value>().unwrap_or_default(),
            });
            if !method.setup.fingerprint.is_empty() {
                entry["fingerprint"] = method.setup.fingerprint.as_str().into();
            }
            entry
        };
        let mut resolved = self.study.to_json();
        resolved["seed"] = self.seed.into();
        resolved["initial"] = match &*self.initial {
            Initial::Cash => "cash".into(),
            Initial::EqualWeight => "equal-weight".into(),
            Initial::Weights(weights) => weights.to_json(),
        };
        resolved["datasets"] = datasets.iter().map(Data::to_json).collect();
        resolved["costs"] = self.costs.iter().map(cost).collect();
        resolved["methods"] = self.methods.iter().map(method).collect();
        resolved["compare"] = json!(compare);
        if let Some(options) = &self.certify {
            resolved["certify"] = json!(options);
        }
        if self.methods.iter().any(|each| each.method.setup.trace) {
            resolved["trace"] = true.into();
        }
        resolved
    }
}
