//! Which columns are assets, which is the benchmark and which the risk-free rate.

use std::collections::BTreeSet;

use super::catalogue;
use super::error::{DataError, quoted};
use super::request::{Purpose, Request};
use crate::limits;

/// Positions among the names of a file's columns of values.
pub struct Roles {
    /// In the file's order, whatever the order of the key `assets`.
    pub assets: Vec<usize>,
    pub benchmark: Option<usize>,
    pub risk_free: Option<usize>,
}

/// The exact name, or else the only one that differs from it by letter case alone.
pub fn position(names: &[String], wanted: &str) -> Option<usize> {
    let wanted = wanted.trim();
    names.iter().position(|name| name == wanted).or_else(|| {
        let lower = wanted.to_lowercase();
        let mut alike = (0..names.len()).filter(|&at| names[at].to_lowercase() == lower);
        let first = alike.next()?;
        alike
            .all(|other| names[other] == names[first])
            .then_some(first)
    })
}

fn find(names: &[String], key: &'static str, name: &str) -> Result<usize, DataError> {
    position(names, name).ok_or_else(|| {
        let mut error = DataError::unknown(key, "column", name, names);
        if ["benchmark", "risk_free"].contains(&key) {
            error.help += &format!("; a file of its own is {key} = {{ path = \"FILE\" }}");
        }
        error
    })
}

/// None if it is an entry of the catalogue.
fn find_rate(names: &[String], name: &str) -> Result<Option<usize>, DataError> {
    match find(names, "risk_free", name) {
        Ok(column) => Ok(Some(column)),
        Err(_) if catalogue::entry(name).is_ok() => Ok(None),
        Err(mut error) => {
            error.help += "; or use \"ff-rf\" from the catalogue, or a number";
            Err(error)
        }
    }
}

/// The columns that `assets` and `exclude` leave, none of them `reserved` for an index or a rate.
fn investable(
    names: &[String],
    reserved: [Option<usize>; 3],
    request: &Request,
) -> Result<Vec<usize>, DataError> {
    let spec = request.spec;
    let rate = (request.entry).and_then(|entry| position(names, entry.risk_free.as_deref()?));
    let rate_only = request.entry.is_some_and(|entry| entry.rate_only);
    let is_reserved = |at| reserved.contains(&Some(at)) || (rate == Some(at) && !rate_only);
    let by_default =
        |at| spec.assets.is_none() && !is_reserved(at) && (!rate_only || rate == Some(at));
    let mut chosen = Vec::from_iter((0..names.len()).map(by_default));
    for name in spec.assets.iter().flatten() {
        let at = find(names, "assets", name)?;
        if is_reserved(at) {
            let cause = format!(
                "{} is an index or a risk-free rate, and is never investable",
                quoted(name)
            );
            return Err(DataError::setting(
                "assets",
                cause,
                "take it out of `assets`",
            ));
        }
        if std::mem::replace(&mut chosen[at], true) {
            let cause = format!("`assets` lists {} twice", quoted(name));
            return Err(DataError::setting("assets", cause, "list it once"));
        }
    }
    let mut excluded = BTreeSet::new();
    for name in &spec.exclude {
        match find(names, "exclude", name) {
            Ok(at) => drop(excluded.insert(&names[at])),
            Err(_) if position(&request.left_out, name).is_some() => {}
            Err(error) => return Err(error),
        }
    }
    Ok((0..names.len())
        .filter(|&at| chosen[at] && !excluded.contains(&names[at]))
        .collect())
}

impl Roles {
    pub fn of(names: &[String], request: &mut Request) -> Result<Self, DataError> {
        if request.is_part {
            return Self::of_part(names, request);
        }
        let spec = request.spec;
        let index = request.index.and_then(|name| position(names, name));
        let benchmark = spec
            .benchmark_name()
            .map(|name| find(names, "benchmark", name));
        let benchmark = benchmark
            .transpose()?
            .or(index.filter(|_| spec.benchmark.is_none()));
        let risk_free = spec.rate_name().map(|name| find_rate(names, name));
        let risk_free = risk_free.transpose()?.flatten();
        if risk_free.is_some() && risk_free == benchmark {
            let cause = "one column cannot be both the benchmark and the risk-free rate";
            return Err(DataError::setting("benchmark", cause, "name another"));
        }
        if request.purpose == Purpose::Yield && spec.risk_free.is_some() {
            return Ok(Self {
                assets: Vec::new(),
                benchmark: None,
                risk_free,
            });
        }
        let roles = Self {
            assets: investable(names, [benchmark, index, risk_free], request)?,
            benchmark,
            // A yield is read apart, with its dates before `start`.
            risk_free: risk_free.filter(|_| spec.risk_free_unit.is_none()),
        };
        roles.check(names, request)?;
        if !request.is_long {
            let used = BTreeSet::from_iter(roles.columns().chain(risk_free));
            let unused = (0..names.len()).filter(|at| !used.contains(at));
            request.left_out.extend(unused.map(|at| names[at].clone()));
        }
        Ok(roles)
    }

    /// Whatever may be wanted once the parts are joined. A lone series may yet take its file's name.
    fn of_part(names: &[String], request: &mut Request) -> Result<Self, DataError> {
        let is_lone = names.len() == 1 && !request.is_long;
        let rate = request.spec.rate_name();
        let is_rate_file = rate.is_some_and(|rate| rate.eq_ignore_ascii_case(request.stem));
        let risk_free = rate.and_then(|rate| position(names, rate));
        let risk_free = risk_free.or((is_lone && is_rate_file).then_some(0));
        let others = (0..names.len()).filter(|&at| Some(at) != risk_free);
        let (assets, unread): (Vec<_>, Vec<_>) =
            others.partition(|&at| is_lone || request.spec.may_use(&names[at]));
        request.unread = unread.iter().map(|&at| names[at].clone()).collect();
        let roles = Self {
            assets,
            benchmark: None,
            risk_free,
        };
        roles.check(names, request).map(|()| roles)
    }

    fn check(&self, names: &[String], request: &mut Request) -> Result<(), DataError> {
        if self.assets.is_empty() && (names.is_empty() || !request.is_part) {
            let help = "check `assets` and `exclude`; `data show` prints how a file is read";
            return Err(DataError::setting(
                "assets",
                "no column of numbers is left to invest in",
                help,
            ));
        }
        if self.assets.len() > limits::MAX_ASSETS {
            return Err(DataError::over_limit("assets", limits::MAX_ASSETS));
        }
        let used: BTreeSet<&String> = self.columns().map(|at| &names[at]).collect();
        let mut seen = BTreeSet::new();
        if let Some(name) = names
            .iter()
            .find(|&name| used.contains(name) && !seen.insert(name))
        {
            return Err(DataError::content(
                format!("two columns are called {}", quoted(name)),
                "rename one, `exclude` both, or set header = false to number the assets",
            ));
        }
        if let Some(name) = used
            .iter()
            .find(|name| request.guessed_encoding && !name.is_ascii())
        {
            request.warn(format!(
                "the file is not UTF-8 and was read as windows-1252; if {} is misspelt, set `encoding`",
                quoted(name)
            ));
        }
        request.columns = names.len();
        Ok(())
    }

    /// In the order of [`Panel::series_mut`](super::panel::Panel::series_mut).
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.assets
            .iter()
            .copied()
            .chain(self.benchmark)
            .chain(self.risk_free)
    }
}
