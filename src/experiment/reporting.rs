//! `[report]`, checked against the jobs.

use chrono::NaiveDate;

use crate::data::parse_bound;
use crate::key::{Fault, Keys, Node, Warnings};
use crate::report::ReportSpec;
use crate::study::{Job, Protocol};

pub fn read(table: &Node, jobs: &[Job], warnings: &mut Warnings) -> Result<ReportSpec, Fault> {
    let mut spec = ReportSpec::read(table)?;
    let mut cuts = Vec::new();
    for (text, node) in spec.subperiods.iter().zip(table.list("subperiods")) {
        let Some(days) = parse_bound(text) else {
            let remedy = "give the first year, month or day of a subperiod, such as \"2008-01\"";
            return Err(node.fault(format!("`{text}` is no date"), remedy));
        };
        let splits =
            |(first, last): (NaiveDate, NaiveDate)| first < days.first && days.first <= last;
        if !jobs.iter().filter_map(test_dates).any(splits) {
            let cause = format!("no backtest has dated test periods on both sides of {text}");
            return Err(node.fault(cause, "give a date within the test periods, or remove it"));
        }
        cuts.push(days.first);
    }
    cuts.sort_unstable();
    cuts.dedup();
    spec.subperiods = cuts.iter().map(NaiveDate::to_string).collect();
    if table.has("risk_aversion") && !matches!(jobs[0].protocol, Protocol::Backtest(_)) {
        let cause = "`risk_aversion` has no effect without [[windows]]";
        warnings.add(table.at("risk_aversion"), cause, "remove it");
    }
    Ok(spec)
}

/// The first and the last.
fn test_dates(job: &Job) -> Option<(NaiveDate, NaiveDate)> {
    let (Protocol::Backtest(timetable), Some(dates)) = (&job.protocol, &job.dataset.dates) else {
        return None;
    };
    let (first, last) = (timetable.steps.first()?, timetable.steps.last()?);
    Some((dates[first.hold.start], dates[last.hold.end - 1]))
}
