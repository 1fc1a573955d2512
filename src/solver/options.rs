//! A solver's `options`, declared once for validation, `methods`, the schema and the solver itself.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::key::{Key, Keys, Shape, axis, choice};

/// One key of a solver's `options` table.
#[derive(Clone, Copy, Debug)]
pub struct OptionSpec {
    pub name: &'static str,
    pub help: &'static str,
    pub kind: OptionKind,
}

/// The values an option takes. Ranges are inclusive; `max` keeps allocations within reason.
#[derive(Clone, Copy, Debug)]
pub enum OptionKind {
    Count {
        default: u64,
        min: u64,
        max: u64,
    },
    /// A count from 1, or `"unlimited"`, which `None` stands for.
    Limit {
        default: Option<u64>,
        max: u64,
    },
    /// With no default, the option is off unless it is given.
    Number {
        default: Option<f64>,
        min: f64,
        max: f64,
    },
    Struct(fn() -> Vec<(Key, Option<OptionValue>)>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum OptionValue {
    Count(u64),
    Number(f64),
    Flag(bool),
    /// A choice, or `unlimited`.
    Word(String),
}

/// The one option that makes a result depend on the machine. The manifest marks its use.
pub const TIME_LIMIT: OptionSpec = OptionSpec {
    name: "time_limit",
    help: "seconds for each solve; results then depend on the machine",
    kind: OptionKind::Number {
        default: None,
        min: 1e-3,
        max: 1e7,
    },
};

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
        let kind = OptionKind::Struct(|| {
            let defaults = json!(T::default());
            let default = |key: &Key| OptionValue::deserialize(&defaults[key.name]).ok();
            let with_default = |key: Key| (key.clone(), default(&key));
            T::keys().into_iter().map(with_default).collect()
        });
        let (name, help) = ("", "");
        Self { name, help, kind }
    }

    pub(super) fn keys(&self) -> Vec<(Key, Option<OptionValue>)> {
        let shape = match self.kind {
            OptionKind::Count { min, max, .. } => Shape::Count(min, max),
            OptionKind::Limit { max, .. } => CountLimit::shape(max),
            OptionKind::Number { min, max, .. } => Shape::Number(min, max),
            OptionKind::Struct(keys) => return keys(),
        };
        let key = axis(shape).named(self.name, self.help);
        vec![(key, self.default_value())]
    }

    pub const fn count(
        name: &'static str,
        default: u64,
        range: RangeInclusive<u64>,
        help: &'static str,
    ) -> Self {
        let (min, max) = (*range.start(), *range.end());
        let kind = OptionKind::Count { default, min, max };
        Self { name, help, kind }
    }

    pub const fn limit(name: &'static str, default: u64, max: u64, help: &'static str) -> Self {
        let default = Some(default);
        let kind = OptionKind::Limit { default, max };
        Self { name, help, kind }
    }

    pub fn default_value(&self) -> Option<OptionValue> {
        Some(match self.kind {
            OptionKind::Count { default, .. }
            | OptionKind::Limit {
                default: Some(default),
                ..
            } => OptionValue::Count(default),
            OptionKind::Limit { default: None, .. } => OptionValue::Word("unlimited".into()),
            OptionKind::Number { default, .. } => OptionValue::Number(default?),
            OptionKind::Struct(_) => return None,
        })
    }
}

/// Option values by name, already checked against their specs. An absent one has its default.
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

    fn value(&self, spec: &OptionSpec) -> Option<OptionValue> {
        self.0
            .get(spec.name)
            .cloned()
            .or_else(|| spec.default_value())
    }

    /// A count or a limit; `u64::MAX` for `unlimited`.
    pub fn count(&self, spec: &OptionSpec) -> u64 {
        match self.value(spec) {
            Some(OptionValue::Count(count)) => count,
            _ => u64::MAX,
        }
    }

    /// None where the option is off.
    pub fn number(&self, spec: &OptionSpec) -> Option<f64> {
        match self.value(spec)? {
            OptionValue::Number(number) => Some(number),
            _ => None,
        }
    }

    /// When a solve that starts now must end, under [`TIME_LIMIT`].
    pub fn deadline(&self) -> Option<Instant> {
        let seconds = self.number(&TIME_LIMIT)?;
        Some(Instant::now() + Duration::from_secs_f64(seconds))
    }

    pub fn with(mut self, name: &str, value: OptionValue) -> Self {
        self.0.insert(name.into(), value);
        self
    }
}
