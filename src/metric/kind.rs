//! What there is to say of a metric.

use super::formula::Returns;

/// Solvers and the referee settle a figure to about this many digits of its scale.
pub const TRUSTED_DIGITS: i32 = 9;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Decimals(usize),
    /// In percent, with this many decimals.
    Percent(usize),
    /// For numbers of any size: six significant digits, but none below this power of ten.
    Significant(i32),
}

/// For a ratio less 1.
pub const RELATIVE: Style = Style::Significant(-TRUSTED_DIGITS);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Better {
    Higher,
    Lower,
    Neither,
}

impl Better {
    /// `figure`, signed so that less is better.
    pub fn loss(self, figure: f64) -> f64 {
        match self {
            Self::Higher => -figure,
            Self::Lower | Self::Neither => figure,
        }
    }
}

/// The groups of a backtest's metrics, and the literature's measures of a frontier.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Topic {
    Return,
    Risk,
    Trading,
    Frontier,
}

/// A metric of the row type `R`.
pub struct Metric<R> {
    /// Its column in `summary.parquet`, where it has one.
    pub key: &'static str,
    pub title: &'static str,
    /// For a column's heading.
    pub short: &'static str,
    pub style: Style,
    pub better: Better,
    /// Where the tables show it, and its place there.
    pub topic: Option<(Topic, u8)>,
    /// For a table's note, where papers differ on what the name means.
    pub definition: Option<&'static str>,
    pub value: fn(&R) -> Option<f64>,
    /// None if it needs more than the returns, and a study fills it in.
    formula: Option<fn(&Returns) -> Option<f64>>,
}

pub const fn shown<R>(
    title: &'static str,
    short: &'static str,
    style: Style,
    better: Better,
) -> Metric<R> {
    Metric {
        key: "",
        title,
        short,
        style,
        better,
        topic: None,
        definition: None,
        value: |_| None,
        formula: None,
    }
}

impl<R> Metric<R> {
    /// Shows it in the tables, after the metrics of `topic` with a lower `place`.
    pub const fn under(self, topic: Topic, place: u8) -> Self {
        Self {
            topic: Some((topic, place)),
            ..self
        }
    }

    /// Computes it from each job's returns.
    pub const fn by(self, formula: fn(&Returns) -> Option<f64>) -> Self {
        Self {
            formula: Some(formula),
            ..self
        }
    }

    pub const fn defined(self, definition: &'static str) -> Self {
        Self {
            definition: Some(definition),
            ..self
        }
    }

    pub const fn stored(self, key: &'static str, value: fn(&R) -> Option<f64>) -> Self {
        Self { key, value, ..self }
    }

    pub fn computed(&self, returns: &Returns) -> Option<f64> {
        self.formula?(returns).filter(|value| value.is_finite())
    }
}
