//! Jobs arranged as reports show them: for each dataset and window, methods against cost levels.

use std::collections::HashMap;

use serde_json::Value;

use super::metric::Metric;
use super::order::rising;
use super::significance::Family;
use crate::compare::{self, group_by};
use crate::model::ModelKind;
use crate::report::text::{counted, listed};
use crate::store::{DatasetInfo, JobResult, Period, Results, StudyKind, TestRow, Variant};

/// The digits of a content hash that reports print.
const HASH_DIGITS: usize = 12;

/// The jobs of one dataset and window.
pub struct Panel<'a> {
    pub dataset: &'a str,
    pub window: &'a str,
    pub study: StudyKind,
    pub data: Option<&'a DatasetInfo>,
    pub costs: Vec<Cost<'a>>,
    pub rows: Vec<Row<'a>>,
    pub families: Vec<Family<'a>>,
    /// The `metrics` of `[report]`, if the experiment chose them.
    pub chosen: Option<Vec<&'a str>>,
    /// The keys of `[report]`.
    pub asked: &'a Value,
    /// The label or name that `[compare]` gives first as `baseline`.
    named_baseline: Option<&'a str>,
    /// The dataset's `risk_free` key, if the manifest has the dataset's keys.
    risk_free: Option<&'a Value>,
}

#[derive(Clone, Copy)]
pub struct Cost<'a> {
    pub label: &'a str,
    pub bps: Option<f64>,
    /// Whether it is not proportional, so that a model sees only a linear approximation of it.
    pub has_fees: bool,
}

/// The jobs of one variant.
pub struct Row<'a> {
    pub label: &'a str,
    pub variant: &'a Variant,
    /// The repeats at each of the panel's cost levels.
    pub runs: Vec<Vec<&'a JobResult>>,
}

/// The stored tests, brought up to date if an earlier release made them.
pub fn reported_tests(results: &Results) -> Vec<TestRow> {
    let mut tests = results.tests.clone();
    compare::upgrade(&mut tests, &results.jobs);
    tests
}

pub fn panels<'a>(results: &'a Results, reported: &'a [TestRow]) -> Vec<Panel<'a>> {
    let mut tests: HashMap<_, Vec<_>> = HashMap::new();
    for test in reported {
        let place = (&test.key.dataset, &test.key.window);
        tests.entry(place).or_default().push(test);
    }
    let datasets = results.manifest.datasets.iter();
    let datasets: HashMap<_, _> = datasets.map(|data| (&data.name, data)).collect();
    let stated = results.manifest.experiment["datasets"].as_array();
    let stated = stated.map_or(&[][..], Vec::as_slice);
    let panel = |jobs: Vec<_>| {
        let JobResult { key, study, .. }: &JobResult = jobs[0];
        let (costs, rows) = arrange(&jobs, &results.manifest.experiment["costs"]);
        let runs: HashMap<_, _> = rows
            .iter()
            .map(|row| (row.label, row.runs[0].len()))
            .collect();
        let tests = tests
            .remove(&(&key.dataset, &key.window))
            .unwrap_or_default();
        Panel {
            dataset: &key.dataset,
            window: &key.window,
            study: *study,
            data: datasets.get(&key.dataset).copied(),
            costs,
            rows,
            families: Family::all(tests, &|label| runs.get(label).copied().unwrap_or(1)),
            chosen: (results.manifest.experiment["report"]["metrics"].as_array())
                .map(|keys| keys.iter().filter_map(Value::as_str).collect()),
            asked: &results.manifest.experiment["report"],
            named_baseline: results.manifest.experiment["compare"]["baseline"][0].as_str(),
            risk_free: (stated.iter().find(|keys| keys["name"] == *key.dataset))
                .map(|keys| &keys["risk_free"]),
        }
    };
    let groups = group_by(&results.jobs, |job| (&job.key.dataset, &job.key.window));
    groups.into_iter().map(panel).collect()
}

/// Whether the cost level with this label has fixed fees, minimum fees or tiers.
fn has_fees(stated_costs: &Value, label: &str) -> bool {
    fn items(list: &Value) -> impl Iterator<Item = &Value> {
        list.as_array().into_iter().flatten()
    }
    let is_charged = |amount: &Value| {
        let named = amount["named"]
            .as_object()
            .into_iter()
            .flat_map(|named| named.values());
        (named.chain([&amount["default"]])).any(|amount| amount.as_f64() > Some(0.0))
    };
    let level = items(stated_costs).filter(|cost| cost["label"] == label);
    let mut tiers = level
        .flat_map(|cost| items(&cost["charges"]))
        .flat_map(|charge| items(&charge["tiers"]));
    tiers.any(|tier| {
        tier["up_to"].is_number() || is_charged(&tier["fixed"]) || is_charged(&tier["minimum"])
    })
}

fn arrange<'a>(jobs: &[&'a JobResult], stated_costs: &Value) -> (Vec<Cost<'a>>, Vec<Row<'a>>) {
    let by_cost = group_by(jobs.iter().copied(), |job| &job.key.cost);
    let cost = |jobs: &Vec<&'a JobResult>| Cost {
        label: &jobs[0].key.cost,
        bps: jobs[0].key.cost_bps,
        has_fees: has_fees(stated_costs, &jobs[0].key.cost),
    };
    let costs: Vec<_> = by_cost.iter().map(cost).collect();
    let places: HashMap<_, usize> = costs.iter().map(|cost| cost.label).zip(0..).collect();
    let row = |jobs: Vec<&'a JobResult>| {
        let mut runs = vec![Vec::new(); costs.len()];
        for &job in &jobs {
            runs[places[job.key.cost.as_str()]].push(job);
        }
        Row {
            label: &jobs[0].key.method,
            variant: &jobs[0].variant,
            runs,
        }
    };
    let by_method = group_by(jobs.iter().copied(), |job| &job.key.method);
    let rows = by_method.into_iter().map(row).collect();
    (costs, rows)
}

pub fn short_hash(data: &DatasetInfo) -> String {
    data.hash.chars().take(HASH_DIGITS).collect()
}

impl Row<'_> {
    pub fn is_repeated(&self) -> bool {
        self.runs.iter().any(|runs| runs.len() > 1)
    }

    /// None for a model that this release does not know.
    pub fn kind(&self) -> Option<ModelKind> {
        (ModelKind::ALL.into_iter()).find(|kind| kind.name() == self.variant.model)
    }

    pub fn params(&self) -> Value {
        serde_json::from_str(&self.variant.params).unwrap_or_default()
    }
}

impl<'a> Panel<'a> {
    pub fn row(&self, label: &str) -> Option<&Row<'a>> {
        self.rows.iter().find(|row| row.label == label)
    }

    /// Whether some method follows the benchmark.
    pub fn tracks(&self) -> bool {
        (self.rows.iter()).any(|row| row.variant.model == ModelKind::IndexTracking.name())
    }

    pub fn title(&self) -> String {
        format!("{}, {}", self.dataset, self.window)
    }

    pub fn jobs(&self) -> impl Iterator<Item = &'a JobResult> {
        let runs = self.rows.iter().flat_map(|row| &row.runs);
        runs.flatten().copied()
    }

    /// The first variant that `baseline` stands for, or else the first of all.
    pub fn baseline(&self) -> &Row<'a> {
        let is_named = |row: &&Row| {
            (self.named_baseline).is_some_and(|name| name == row.label || name == row.variant.name)
        };
        self.rows.iter().find(is_named).unwrap_or(&self.rows[0])
    }

    pub fn has_repeats(&self) -> bool {
        self.jobs().any(|job| job.key.repeat > 0)
    }

    /// Whether the tables show this metric, per period or per year.
    pub fn shows(&self, metric: &Metric) -> bool {
        let is_it = |key: &&str| key.trim_end_matches("_annual") == metric.key;
        (self.chosen.as_ref()).is_none_or(|keys| keys.iter().any(is_it))
    }

    /// The places of the cost levels by rising rate, then those of schedules with no single rate.
    pub fn rising_costs(&self) -> Vec<usize> {
        rising(0..self.costs.len(), |&place| {
            self.costs[place].bps.unwrap_or(f64::INFINITY)
        })
    }

    /// Names the cost levels at which something `holds`, if there are any.
    pub fn costs_where(&self, holds: impl Fn(usize) -> bool) -> Option<String> {
        let levels = self.rising_costs();
        let steps = Vec::from_iter((0..levels.len()).filter(|&step| holds(levels[step])));
        let cost = |step: usize| self.costs[levels[step]];
        let (first, last) = (*steps.first()?, *steps.last()?);
        // A schedule with no single rate is neither above nor below another.
        let is_range = last - first + 1 == steps.len() && cost(last).bps.is_some();
        let (from, to) = (cost(first).label, cost(last).label);
        Some(match steps.len() {
            1 => format!("at {from}"),
            count if count == levels.len() => "at every cost level".into(),
            _ if is_range && first == 0 => format!("up to {to}"),
            _ if is_range => format!("from {from} to {to}"),
            _ => format!("at {}", listed(steps.iter().map(|&step| cost(step).label))),
        })
    }

    /// The first cost level, and the last if it is another.
    pub fn outer_costs(&self) -> Vec<usize> {
        let mut ends = vec![0, self.costs.len() - 1];
        ends.dedup();
        ends
    }

    /// Like `402 test periods, 1976-07-31 to 2009-12-31`.
    pub fn extent(&self) -> String {
        if self.study == StudyKind::Frontier {
            let points = self.jobs().map(|job| job.record.solves.len()).max();
            return counted(points.unwrap_or(0), "point");
        }
        match self.longest_series() {
            [] => "no test periods".into(),
            all if all[0].date.is_none() => counted(all.len(), "test period"),
            all => format!("{}, {}", counted(all.len(), "test period"), self.dates()),
        }
    }

    /// Like `1976-07-31 to 2009-12-31`.
    pub fn dates(&self) -> String {
        let all = self.longest_series();
        let ends = [all.first(), all.last()]
            .into_iter()
            .filter_map(|period| period?.date);
        Vec::from_iter(ends.map(|date| date.to_string())).join(" to ")
    }

    fn longest_series(&self) -> &'a [Period] {
        let series = self.jobs().map(|job| &job.record.returns[..]);
        series.max_by_key(|returns| returns.len()).unwrap_or(&[])
    }

    /// Says what Sharpe ratios subtract, without which two papers' ratios cannot be compared.
    pub fn risk_free_note(&self) -> Option<String> {
        let rate = match self.risk_free? {
            Value::String(name) => format!("the risk-free rate {name}"),
            Value::Number(rate) => format!("a risk-free rate of {rate} a period"),
            _ => "no risk-free rate".into(),
        };
        Some(format!("Sharpe ratios subtract {rate}."))
    }

    /// Names the data and its vintage, and says if it was prepared with hindsight.
    pub fn data_notes(&self) -> Vec<String> {
        let Some(data) = self.data else {
            return Vec::new();
        };
        let vintage = data.vintage.as_ref().map(|v| format!("vintage {v}, "));
        let (name, vintage, hash) = (&data.name, vintage.unwrap_or_default(), short_hash(data));
        let source = format!("Data: {name}, {vintage}content hash {hash}.");
        [source].into_iter().chain(self.look_ahead_note()).collect()
    }

    pub fn look_ahead_note(&self) -> Option<String> {
        let (name, rule) = (&self.data?.name, self.data?.look_ahead.as_ref()?);
        Some(format!(
            "Look-ahead: the rule for missing values in {name} ({rule}) uses later data."
        ))
    }
}
