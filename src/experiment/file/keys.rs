//! Every key of an experiment file, declared once for validation, `schema` and `methods`.

use crate::compare::CompareSpec;
use crate::estimate::Estimator;
use crate::experiment::stocks::dataset_keys;
use crate::key::{Key, Keys, LARGE, Shape, choice, list, per_asset, required, table_of};
use crate::limits::MAX_JOBS;
use crate::model::ModelKind;
use crate::report::ReportSpec;
use crate::solver::Entry;
use crate::study::{FrontierSpec, Select, Windows};

use Shape::{ByAsset, Count, Either, Flag, Label, Name, Number, Table, Text};

/// Bounds an amount of money.
const FORTUNE: f64 = 1e15;
const REPEATS: Shape = Count(1, MAX_JOBS as u64);

fn key(name: &'static str, shape: Shape, help: &'static str) -> Key {
    crate::key::key(shape).named(name, help)
}

fn axis(name: &'static str, shape: Shape, help: &'static str) -> Key {
    crate::key::axis(shape).named(name, help)
}

/// The top of the file, and through it everything else.
#[rustfmt::skip]
pub fn file_keys(solvers: &[Entry]) -> Vec<Key> {
    let initial = Either(vec![choice(&["cash", "equal-weight"]), ByAsset(-LARGE, LARGE)]);
    vec![
        key("description", Text, "a line for the reports"),
        key("seed", Count(0, u64::MAX), "starts every random stream; default 0; for several runs set `repeats`"),
        key("repeats", REPEATS, "runs of each stochastic solver; default 1"),
        key("initial", initial, "holdings before the first trade: cash (default), equal-weight, or weights by asset"),
        key("align", Flag, "whether all windows on a dataset start testing on the same date; default true"),
        key("certify", crate::experiment::certify::shape(), "true, or { node_limit = N }: `exact` also gets each problem that a method leaves unproved"),
        key("trace", Flag, "whether to write each improvement of each solve to traces.parquet; default false"),
        required(key("datasets", list(Table(dataset_keys())), "the data, as [[datasets]] with name = \"ff30\" or a path")),
        key("windows", list(table_of::<Windows>()), "backtests, as [[windows]] with train and hold"),
        key("frontier", table_of::<FrontierSpec>(), "an in-sample sweep of the return target, or of the trade-off"),
        key("costs", Table(cost_keys()), "the cost levels; default 0 bps"),
        required(key("methods", list(Table(method_keys(solvers))), "what to compare, as [[methods]] with a name and a model")),
        key("compare", table_of::<CompareSpec>(), "the significance tests"),
        key("report", table_of::<ReportSpec>(), "what the tables show"),
    ]
}

#[rustfmt::skip]
fn cost_keys() -> Vec<Key> {
    let rate = || per_asset(0.0, 1e4);
    let fee = [
        key("bps", rate(), "basis points of the amount traded"),
        key("fixed", per_asset(-FORTUNE, FORTUNE), "added to the fee for each trade, in money"),
        key("minimum", per_asset(0.0, FORTUNE), "the least fee for a trade, in money"),
    ];
    let up_to = key("up_to", Number(0.0, FORTUNE), "the largest trade in this tier, in money; the last tier has none");
    let charge = [&fee[..], &[
        key("buy_bps", rate(), "`bps` for purchases alone"),
        key("sell_bps", rate(), "`bps` for sales alone"),
        key("side", choice(&["both", "buy", "sell"]), "the trades that are charged; default both"),
        key("tiers", list(Table([&[up_to], &fee[..]].concat())), "fees by the size of the trade, smallest first"),
    ]].concat();
    let capital = key("capital", Number(1e-6, FORTUNE), "the wealth before the first trade, in the money of the fees");
    let borrow = key("borrow_bps", per_asset(0.0, 1e5), "basis points a year on the value of short positions");
    let field = key("bps_field", Text, "a field of the dataset in basis points, added to the rate of each trade");
    let mut schedule = [&[capital.clone(), borrow, field], &charge[..]].concat();
    schedule.iter_mut().for_each(|key| key.is_axis = key.name != "tiers");
    schedule.insert(0, required(key("name", Name, "the label in results")));
    schedule.push(key("taxes", list(Table(charge)), "further charges, added on"));
    vec![
        axis("bps", rate(), "basis points on each unit bought or sold, so 10 is 0.1%"),
        capital,
        key("schedules", list(Table(schedule)), "further cost levels, as [[costs.schedules]]"),
    ]
}

/// The keys that every method takes, and then the parameters of all models.
#[rustfmt::skip]
pub fn method_keys(solvers: &[Entry]) -> Vec<Key> {
    let mut names: Vec<&str> = solvers.iter().map(|solver| solver.name).collect();
    names.sort_unstable();
    names.dedup();
    let options = solvers.iter().flat_map(Entry::option_keys).map(|(key, _)| key);
    let common = vec![
        key("name", Name, "the label in results; default the model's name"),
        axis("model", choice(&ModelKind::ALL.map(ModelKind::name)), "what is optimised"),
        axis("solver", choice(&names), "how; default the model's first solver"),
        axis("options", Shape::Options(options.collect()), "the solver's options"),
        key("command", list(Label), "a program and its arguments, run with no shell; selects the external solver"),
        key("depends_on", list(Text), "further files whose change must rerun `command`"),
        key("repeats", REPEATS, "runs of a stochastic solver; default the file's `repeats`"),
        key("select", table_of::<Select>(), "chooses among the listed values in each training window: { by = \"variance\", folds = 5 }"),
    ];
    [common, Estimator::keys(), ModelKind::all_keys()].concat()
}
