//! Weights in proportion to a field, such as market value: the market portfolio of the assets.

use serde::Serialize;

use super::baseline::RULE;
use crate::estimate::Sample;
use crate::key::{Fault, Shape, axis, keys};
use crate::model::interface::{About, Definition, Posed, Reading};
use crate::model::{Model, ProblemError};

keys! {
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct ValueWeight {
        /// the field of the dataset that the weights follow
        pub weight_field: String => axis(Shape::Text),
    }
}

impl Definition for ValueWeight {
    fn about() -> &'static About {
        &About {
            name: "value-weight",
            summary: "weights in proportion to a field, such as market value",
            example: "weight_field = 'size'",
            ..RULE
        }
    }

    fn objective(&self, _: &Model, _: &Sample) -> Posed {
        Ok(None)
    }

    fn reads_holdings(&self) -> bool {
        false
    }

    fn proportions(&self, sample: &Sample) -> Result<Vec<f64>, ProblemError> {
        let name = &self.weight_field;
        match sample.fields.get(name) {
            Some(values) if values.iter().any(|&value| value > 0.0) => Ok(values.clone()),
            _ => Err(ProblemError(format!(
                "no asset has a positive value of the field `{name}`; correct the field"
            ))),
        }
    }

    fn field(&self) -> Option<&str> {
        Some(&self.weight_field)
    }

    fn validate(_: &mut Model, reading: &mut Reading) -> Result<(), Fault> {
        if reading.table.has("weight_field") {
            return Ok(());
        }
        let remedy = "name one of the dataset's `fields`, as in weight_field = \"size\"";
        reading.refuse("model", "`value-weight` needs `weight_field`", remedy)
    }
}
