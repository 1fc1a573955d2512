//! The variants that differ in one numeric parameter alone.

use super::metric::Metric;
use super::order::rising;
use super::panel::{Panel, Row};
use super::standings::Standings;
use crate::compare::group_by;

/// All lines along one parameter.
pub struct Sweep<'a> {
    pub key: &'a str,
    pub lines: Vec<Line<'a>>,
}

/// One method, with its other axes held fixed.
pub struct Line<'a> {
    pub label: String,
    /// At least two, in rising order.
    pub stops: Vec<Stop<'a>>,
}

#[derive(Clone, Copy)]
pub struct Stop<'a> {
    pub value: f64,
    /// As the variant's label spells it.
    pub text: &'a str,
    pub row: &'a Row<'a>,
}

pub fn sweeps<'a>(panel: &'a Panel<'a>) -> Vec<Sweep<'a>> {
    let mut stops = Vec::new();
    for row in &panel.rows {
        for (key, text) in &row.variant.axes {
            if let Some(value) = text.parse::<f64>().ok().filter(|value| value.is_finite()) {
                stops.push((key.as_str(), Stop { value, text, row }));
            }
        }
    }
    let sweep = |stops: Vec<(&'a str, Stop<'a>)>| {
        let key = stops[0].0;
        let stops = stops.into_iter().map(|(_, stop)| stop);
        let mut groups = group_by(stops, |stop| label_without(stop.row, key));
        groups.retain(|stops| stops.len() > 1);
        let line = |stops: Vec<Stop<'a>>| {
            let stops = rising(stops, |stop| stop.value);
            let label = label_without(stops[0].row, key);
            Line { label, stops }
        };
        let lines: Vec<_> = groups.into_iter().map(line).collect();
        (!lines.is_empty()).then_some(Sweep { key, lines })
    };
    let by_key = group_by(stops, |&(key, _)| key);
    by_key.into_iter().filter_map(sweep).collect()
}

fn label_without(row: &Row, swept: &str) -> String {
    let others = row.variant.axes.iter().filter(|(key, _)| key != swept);
    let others: Vec<_> = others.map(|(key, text)| format!("{key}={text}")).collect();
    match others.is_empty() {
        true => row.variant.name.clone(),
        false => format!("{}[{}]", row.variant.name, others.join(",")),
    }
}

/// Every value that one of `lines` stops at, in rising order.
pub fn values<'a>(lines: &[&Line<'a>]) -> Vec<Stop<'a>> {
    let stops = lines.iter().flat_map(|line| &line.stops).copied();
    let mut stops = rising(stops, |stop| stop.value);
    stops.dedup_by_key(|stop| stop.value);
    stops
}

impl<'a> Line<'a> {
    pub fn at(&self, value: f64) -> Option<&'a Row<'a>> {
        let place = (self.stops).binary_search_by(|stop| stop.value.total_cmp(&value));
        place.ok().map(|place| self.stops[place].row)
    }

    /// The first stop with the best figure, and that figure.
    pub fn peak(&self, metric: &Metric, cost: usize) -> Option<(Stop<'a>, f64)> {
        let rows = Vec::from_iter(self.stops.iter().map(|stop| stop.row));
        let standings = Standings::of(&rows, metric, cost)?;
        let leaders = standings.leaders().into_iter();
        let (row, figure) =
            (leaders.filter_map(|own| Some((own.row, own.figure?)))).reduce(|best, next| {
                if metric.lead(next.1, best.1) > 0.0 {
                    next
                } else {
                    best
                }
            })?;
        let stop = self.stops.iter().find(|stop| stop.row.label == row.label)?;
        Some((*stop, figure))
    }

    pub fn uses(&self, model: &str) -> bool {
        self.stops[0].row.variant.model == model
    }

    pub fn is_random(&self) -> bool {
        self.stops[0].row.variant.solver == "random"
    }
}
