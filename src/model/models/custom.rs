//! Any portfolio that meets the constraints: for a solver with an objective of its own.

use serde::Serialize;

use crate::estimate::Sample;
use crate::key::keys;
use crate::model::interface::{About, Data, Definition, Goal, Posed};
use crate::model::{Model, Target};

keys! {
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct Custom {}
}

impl Definition for Custom {
    fn about() -> &'static About {
        &About {
            name: "custom",
            summary: "constraints only; the solver brings its own objective",
            goal: Goal::None,
            data: Data::Assets,
            constraints: None,
            preset: |_| (),
            frontier: Some(Target::sweep),
            example: "",
        }
    }

    fn objective(&self, _: &Model, _: &Sample) -> Posed {
        Ok(None)
    }

    fn reads_holdings(&self) -> bool {
        false
    }
}
