//! A solver's `options`, declared once for validation, `methods`, the schema and the solver itself.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::key::{Key, Keys, Shape, choice};

/// Some keys of a solver's `options`, each with its default unless it is off by default.
#[derive(Clone, Copy, Debug)]
pub struct OptionSpec(pub(super) fn() -> Vec<(Key, Option<OptionValue>)>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum OptionValue {
    Count(u64),
    Number(f64),
    Flag(bool),
    /// A choice, or `unlimited`.
    Word(String),
}

/// A count from 1, or `"unlimited"`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CountLimit {
    Unlimited,
    #[serde(untagged)]
    Count(u64),
}

impl CountLimit {
    pub fn shape(max: u64) -> Shape {
        Shape::Either(vec![Shape::Count(1, max), choice(&["unlimited"])])
    }

    pub fn get(self) -> u64 {
        match self {
            Self::Unlimited => u64::MAX,
            Self::Count(count) => count,
        }
    }
}

impl OptionSpec {
    /// The options that are the fields of a [`keys!`](crate::key::keys) struct.
    pub const fn of<T: Keys + Default + Serialize>() -> Self {
        Self(|| {
            let defaults = json!(T::default());
            let default = |key: &Key| OptionValue::deserialize(&defaults[key.name]).ok();
            let with_default = |key: Key| (key.clone(), default(&key));
            T::keys().into_iter().map(with_default).collect()
        })
    }
}

/// Option values by name, already checked against their keys. An absent one has its default.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Options(pub BTreeMap<String, OptionValue>);

impl Options {
    /// Fills a struct that the solver's entry declares.
    pub fn read<T: DeserializeOwned>(&self) -> T {
        T::deserialize(json!(self)).expect("options are checked against the struct's own keys")
    }

    /// The option of this name, if it is a number of either kind.
    pub fn get(&self, name: &str) -> Option<f64> {
        match *self.0.get(name)? {
            OptionValue::Count(count) => Some(count as f64),
            OptionValue::Number(number) => Some(number),
            _ => None,
        }
    }

    pub fn with(mut self, name: &str, value: OptionValue) -> Self {
        self.0.insert(name.into(), value);
        self
    }
}
