//! From a search's decisions to one job's rows, by way of that job's own ledger.

use super::metrics::{self, mean};
use super::{frontier, remarks};
use crate::metric::Returns;
use crate::store::{Day, Holding, Period, Record, Summary};
use crate::study::ledger::{Ledger, Order};
use crate::study::solve::Decision;
use crate::study::{Job, Protocol, Timetable, Training};

/// `training` is the one window of a frontier or an in-sample solve; `note` is the search's.
pub fn record(
    job: &Job,
    decisions: &[Decision],
    training: Option<&Training>,
    note: Option<&str>,
) -> Record {
    let mut record = match &job.protocol {
        Protocol::Backtest(timetable) => backtest(job, timetable, decisions),
        _ => in_sample(job, decisions, training),
    };
    let (summary, solves) = (&mut record.summary, record.solves.iter());
    summary.fallbacks = solves.clone().filter(|of| of.variance.is_none()).count() as u32;
    summary.seconds = solves.clone().map(|solve| solve.seconds).sum();
    summary.assets_held = mean(solves.clone().filter_map(|of| of.assets.map(f64::from)));
    let with_portfolio = solves.filter(|solve| solve.assets.is_some());
    summary.leverage = mean(with_portfolio.map(|solve| leverage(&solve.weights)));
    let notes = [note, summary.note.as_deref()].into_iter().flatten();
    summary.note = notes.map(String::from).reduce(|a, b| format!("{a}; {b}"));
    remarks::gather(decisions, &mut record);
    record
}

fn leverage(weights: &[Holding]) -> f64 {
    (weights.iter()).fold(0.0, |sum, held| sum + held.weight.abs())
}

fn backtest(job: &Job, timetable: &Timetable, decisions: &[Decision]) -> Record {
    let dataset = &job.dataset;
    let mut ledger = Ledger::open(job, true);
    let mut solves = Vec::with_capacity(decisions.len());
    let mut lines = Vec::with_capacity(decisions.len());
    for (decision, step) in decisions.iter().zip(&timetable.steps) {
        let mut solve = decision.solve.clone();
        let order = decision.order(job);
        let held = ledger.hold(order, step, timetable.between);
        if !matches!(order, Order::Move { .. }) {
            solve.assets = Some(held.weights.len() as u32);
            solve.weights = held.weights;
        }
        let rate = || mean(dataset.risk_free[step.train.clone()].iter().copied());
        let opening = held.lines.first().and_then(|line| line.trade);
        solve.net_expected_return = (opening.zip(decision.moments)).map(|(trade, (mean, _))| {
            trade.net(mean, rate().unwrap_or(0.0))
                - trade.invested * ledger.borrowing(&solve.weights)
        });
        solves.push(solve);
        lines.extend(held.lines);
        if ledger.bankrupt {
            break;
        }
    }
    let periods = lines.iter().zip(0..).map(|(line, period)| Period {
        period,
        date: (dataset.dates.as_ref()).map(|dates| Day::from(dates[line.row])),
        gross: line.gross,
        net: line.net,
        turnover: line.trade.map_or(0.0, |trade| trade.turnover),
        risk_free: dataset.risk_free[line.row],
        benchmark: (dataset.benchmark.as_ref()).map(|index| index.returns[line.row]),
    });
    let returns: Vec<Period> = periods.collect();
    let tested = |factor: &Vec<f64>| lines.iter().map(|line| factor[line.row]).collect();
    let factors = dataset.risk_factors.iter().map(tested).collect();
    let trades = lines.iter().filter_map(|line| line.trade);
    let costs = trades.clone().map(|trade| trade.cost);
    let borrowing = lines.iter().map(|line| line.borrowing);
    let bankrupt = ledger.bankrupt || solves.len() < timetable.steps.len();
    let ended = |last: &Period| match last.date {
        Some(date) => format!("bankrupt on {date}"),
        None => format!("bankrupt in period {}", last.period),
    };
    let summary = Summary {
        turnover: mean(trades.skip(1).map(|trade| trade.turnover)),
        cost_paid: Some(costs.chain(borrowing).sum()),
        stability: metrics::stability(&solves),
        missing_held: ledger.missing_held,
        bankrupt,
        warning: remarks::of_late_moves(ledger.booked(), dataset),
        note: returns.last().filter(|_| bankrupt).map(ended),
        ..metrics::with_factors(&returns, factors, dataset.periods_per_year, bankrupt)
    };
    Record {
        summary,
        returns,
        solves,
    }
}

/// Every point is one trade away from the initial holdings.
fn in_sample(job: &Job, decisions: &[Decision], training: Option<&Training>) -> Record {
    let (dataset, ledger) = (&job.dataset, Ledger::open(job, true));
    let mut record = Record::default();
    record.solves.reserve_exact(decisions.len());
    let (mut net_variances, mut costs) = (Vec::new(), Vec::new());
    for decision in decisions {
        let (order, mut solve) = (decision.order(job), decision.solve.clone());
        let traded = ledger.quote(order).zip(decision.moments);
        let borrowing = ledger.borrowing(&solve.weights);
        solve.net_expected_return = traded.map(|(trade, (mean, _))| {
            trade.net(mean, dataset.mean_risk_free) - trade.invested * borrowing
        });
        if let (Order::Hold(_), Some((trade, _))) = (order, traded)
            && trade.cash() != 0.0
        {
            let share = trade.invested / (1.0 - trade.cost);
            (solve.weights.iter_mut()).for_each(|held| held.weight *= share);
        }
        record.solves.push(solve);
        net_variances
            .push(traded.map(|(trade, (_, variance))| trade.invested * trade.invested * variance));
        costs.extend(traded.map(|(trade, _)| trade.cost + trade.invested * borrowing));
    }
    if let (Protocol::InSample, [solve]) = (&job.protocol, &record.solves[..]) {
        // (20) and (21) of Ruiz-Torrubiano and Suárez (2015).
        let (net, risk) = (solve.net_expected_return, net_variances[0].map(f64::sqrt));
        let excess = net.map(|net| net - dataset.mean_risk_free);
        record.summary = Summary::of(&Returns {
            moments: [(net, risk), (excess, risk)],
            periods_per_year: dataset.periods_per_year,
            ..Returns::default()
        });
    }
    record.summary.cost_paid = mean(costs.into_iter());
    let Some(training) = training else {
        return record;
    };
    if let Protocol::Frontier(_) = job.protocol {
        frontier::measure(job, training, &net_variances, &mut record);
    }
    let (all, full) = (dataset.assets.len(), training.columns.len());
    if full < all && !job.universe().index_only {
        let note = format!("{} of {all} assets could not be chosen", all - full);
        record.summary.note = Some(note);
    }
    record
}
