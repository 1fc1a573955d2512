//! The columns of every table, listed once for writing, reading and comparing.
//!
//! A new column goes last, and its field is an `Option`: results stored before it read as null there.

use std::collections::BTreeMap;

use super::value::{Field, Kind, Value};
use super::{JobId, JobResult, Period, Solve, StudyKind, Summary, TestRow, Variant};
use crate::solver::Improvement;

/// A column that is a field of the row type `R`.
pub struct Column<R> {
    pub name: &'static str,
    pub kind: Kind,
    /// Whether a stored table may lack it.
    pub optional: bool,
    pub get: fn(&R) -> Value<'_>,
    /// None if the field cannot hold the value.
    pub set: fn(&mut R, Value) -> Option<()>,
}

const fn kind_of<R, F: Field>(_: fn(&R) -> &F) -> Kind {
    F::KIND
}

const fn is_optional<R, F: Field>(_: fn(&R) -> &F) -> bool {
    F::OPTIONAL
}

macro_rules! columns {
    ($row:ty: $($field:ident),+) => {
        &[$(Column {
            name: stringify!($field),
            kind: kind_of(|row: &$row| &row.$field),
            optional: is_optional(|row: &$row| &row.$field),
            get: |row| row.$field.value(),
            set: |row, value| Field::parse(value).map(|parsed| row.$field = parsed),
        }),+]
    };
}

pub const KEY: &[Column<JobId>] = columns!(JobId: dataset, window, method, cost, repeat, cost_bps);

pub const ABOUT: &[Column<About>] =
    columns!(About: study, method_name, axes, model, solver, params, problem);

pub const SUMMARY: &[Column<Summary>] = crate::metric::with_fields!(columns);

pub const RETURNS: &[Column<Period>] =
    columns!(Period: period, date, gross, net, turnover, risk_free, benchmark);

pub const SOLVES: &[Column<Solve>] = columns!(Solve:
    step, date, status, objective, bound, target_return, expected_return, variance,
    net_expected_return, assets, evaluations, seconds, message, level, efficient,
    unconstrained_variance, gap_to_best, gap_to_bound, universe, selected, best_known, best_bound
);

pub const TRACES: &[Column<Improvement>] = columns!(Improvement: evaluations, seconds, objective);

/// What places a solve's rows in `weights.parquet` and `traces.parquet`.
pub const STEP: &[Column<Solve>] = columns!(Solve: step, date);

pub const TESTS: &[Column<TestRow>] = columns!(TestRow:
    baseline, test, periods, estimate, standard_error, statistic, p_value, p_adjusted, note,
    lower, upper, adjust, block, resamples, shift
);

/// A job's study and variant, as `summary.parquet` spells them.
#[derive(Default)]
pub struct About {
    study: String,
    method_name: String,
    /// A JSON object of strings.
    axes: String,
    model: String,
    solver: String,
    params: String,
    problem: Option<String>,
}

impl About {
    pub fn of(job: &JobResult) -> Self {
        let variant = Variant::clone(&job.variant);
        let axes = variant.axes.into_iter().map(|(k, v)| (k, v.into()));
        Self {
            study: job.study.name().into(),
            method_name: variant.name,
            axes: serde_json::Value::Object(axes.collect()).to_string(),
            model: variant.model,
            solver: variant.solver,
            params: variant.params,
            problem: variant.problem,
        }
    }

    pub fn parse(self) -> Result<(StudyKind, Variant), String> {
        let studies = [
            StudyKind::Backtest,
            StudyKind::Frontier,
            StudyKind::InSample,
        ];
        let study = (studies.into_iter().find(|s| s.name() == self.study))
            .ok_or_else(|| format!("{:?} is not a kind of study", self.study))?;
        let axes: BTreeMap<String, String> = serde_json::from_str(&self.axes)
            .map_err(|error| format!("`axes` is not a JSON object of strings: {error}"))?;
        let variant = Variant {
            name: self.method_name,
            axes: axes.into_iter().collect(),
            model: self.model,
            solver: self.solver,
            params: self.params,
            problem: self.problem,
        };
        Ok((study, variant))
    }
}
