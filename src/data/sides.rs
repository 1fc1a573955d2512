//! Reads what goes with a dataset's returns: its benchmark, its rate, its fields and its members.
//!
//! Each is in a file of its own, which the readers of data take as they would any other, or in a
//! column of the data, which is then read once more with its numbers as they are written.

use std::collections::BTreeMap;
use std::path::Path;

use super::calendar::Spacing;
use super::clean::prepare::Sides;
use super::clean::risk_free::{self, Rates};
use super::clean::unit;
use super::dataset::FileRead;
use super::error::{DataError, listed, quoted};
use super::field::{ByName, Observations};
use super::input::Input;
use super::layout::members::{self, Membership};
use super::layout::{Content, folder};
use super::panel::Panel;
use super::request::{Purpose, Request};
use super::side_file::{Origin, SideFile};
use super::source::access::Access;
use super::source::unpack::base_name;
use super::spec::{DatasetSpec, RiskFreeUnit, Values};
use crate::key::Keys;

/// `panel` is what `data` holds.
pub fn read(
    data: &Input,
    panel: &Panel,
    access: &Access,
    request: &mut Request,
) -> Result<Sides, DataError> {
    let spec = request.spec;
    let mut sides = Sides::default();
    if let Some(Origin::File(file)) = &spec.benchmark {
        let index = benchmark(file, panel, access, request);
        sides.benchmark = Some(index.map_err(|error| under("benchmark", error))?);
    }
    sides.rates = match (spec.rate_origin(), spec.risk_free_unit) {
        (Some(Origin::Named(name)), Some(unit)) => Some(own_yields(data, name, unit, request)?),
        (Some(Origin::File(file)), _) => {
            Some(rates(file, panel, access, request).map_err(|error| under("risk_free", error))?)
        }
        _ => None,
    };
    sides.fields = fields(data, panel, access, request)?;
    if let Some(path) = &spec.universe {
        let members = universe(path, panel, access, request);
        sides.members = Some(members.map_err(|error| error.of_key("universe"))?);
    }
    Ok(sides)
}

/// Points a side file's fault at the key that names the file, which is where its own keys go.
fn under(key: &'static str, mut error: DataError) -> DataError {
    error.help = error.help.replace("`value_column`", "`column`");
    let is_its_own = SideFile::keys().iter().any(|own| own.name == error.key);
    if error.key == "value_column" || (is_its_own && error.key != "path") {
        error.help += &format!("; this file's keys go beside its `path`, inside `{key}`");
    }
    error.of_key(key)
}

fn note_file(key: &str, input: &Input, sha256: String, request: &mut Request) {
    request.files.push(FileRead {
        key: key.to_owned(),
        name: base_name(input.origin()).to_owned(),
        sha256,
    });
}

/// A panel with the hash of its file and what the reader warned of.
struct Reading {
    panel: Panel,
    sha256: String,
    warnings: Vec<String>,
}

impl Reading {
    /// `usual` is what the numbers are unless the keys or the file say otherwise.
    fn of(
        input: &Input,
        spec: &DatasetSpec,
        purpose: Purpose,
        usual: Values,
    ) -> Result<Self, DataError> {
        let mut request = Request::new(spec, None, input.stem());
        (request.purpose, request.usual) = (purpose, usual);
        let (Content::Panel(panel), sha256) = input.read(&mut request)? else {
            let error = DataError::content("it holds moments", "give a table with dates");
            return Err(error.in_file(input.origin()));
        };
        if purpose == Purpose::Benchmark {
            let dates = panel.dates.as_deref().unwrap_or_default();
            unit::check(&panel, panel.spacing.periods_per_year(dates), &mut request)
                .map_err(|error| error.in_file(input.origin()))?;
        }
        Ok(Self {
            panel,
            sha256,
            warnings: request.warnings,
        })
    }

    /// Records the file under `key`, and passes its warnings on.
    fn noted(self, key: &str, input: &Input, request: &mut Request) -> Result<Panel, DataError> {
        let name = base_name(input.origin());
        if self.panel.dates.is_none() {
            let cause = "it has no dates to be matched on";
            let error = DataError::setting("date_column", cause, "set `date_column`");
            return Err(error.in_file(input.origin()));
        }
        for warning in self.warnings {
            request.warn(format!("{}: {warning}", quoted(name)));
        }
        note_file(key, input, self.sha256, request);
        Ok(self.panel)
    }
}

/// The one series of a file, as a panel's only asset. Its `column` may also name a ticker.
fn one_series(
    input: &Input,
    mut spec: DatasetSpec,
    purpose: Purpose,
    usual: Values,
    request: &mut Request,
) -> Result<Panel, DataError> {
    spec.allow_unusual_values = request.spec.allow_unusual_values;
    let mut reading = Reading::of(input, &spec, purpose, usual);
    if reading.is_err() && spec.value_column.is_some() {
        spec.assets = spec.value_column.take().map(|ticker| vec![ticker]);
        reading = reading.or_else(|first| Reading::of(input, &spec, purpose, usual).or(Err(first)));
    }
    let key = if purpose == Purpose::Benchmark {
        "benchmark"
    } else {
        "risk_free"
    };
    let mut panel = reading?.noted(key, input, request)?;
    if panel.assets.len() > 1 {
        let names = Vec::from_iter(panel.assets.iter().map(|series| &series.name));
        let help = format!("set `column` to one of {}", listed(&names, 12));
        let error = DataError::setting("value_column", "it holds several series", help);
        return Err(error.in_file(input.origin()));
    }
    panel.undo_logarithms();
    Ok(panel)
}

fn open<'a>(file: &SideFile, access: &'a Access) -> Result<Input<'a>, DataError> {
    Input::beside(&file.path, file.member.as_deref(), access)
}

fn benchmark(
    file: &SideFile,
    data: &Panel,
    access: &Access,
    request: &mut Request,
) -> Result<Panel, DataError> {
    let (input, spec) = (open(file, access)?, file.to_spec());
    one_series(&input, spec, Purpose::Benchmark, data.values, request)
}

fn rates(
    file: &SideFile,
    data: &Panel,
    access: &Access,
    request: &mut Request,
) -> Result<Rates, DataError> {
    let (input, mut spec) = (open(file, access)?, file.to_spec());
    if let Some(unit) = request.spec.risk_free_unit {
        if spec.values.replace(unit.values()).is_some() {
            let cause = "`risk_free_unit` and the file's `values` both state the rate's unit";
            return Err(DataError::content(cause, "remove one"));
        }
        let yields = one_series(&input, spec, Purpose::Yield, Values::Returns, request);
        return yields.map(Rates::Yields);
    }
    let usual = if data.has_prices() {
        Values::Returns
    } else {
        data.values
    };
    let panel = one_series(&input, spec, Purpose::Rate, usual, request)?;
    risk_free::check_own_file(&panel, request.spec).map_err(|e| e.in_file(input.origin()))?;
    Ok(
        match panel.spacing == Spacing::Months(1) && !panel.has_prices() {
            true => Rates::Monthly(panel),
            false => Rates::Returns(panel),
        },
    )
}

/// The data's keys, for all of its dates and with no word on what its numbers are.
fn for_rereading(spec: &DatasetSpec) -> DatasetSpec {
    DatasetSpec {
        start: None,
        end: None,
        values: None,
        risk_free_unit: None,
        ..spec.clone()
    }
}

/// The yields in a column of the data, or in a file of its folder.
fn own_yields(
    data: &Input,
    name: &str,
    unit: RiskFreeUnit,
    request: &mut Request,
) -> Result<Rates, DataError> {
    let mut spec = for_rereading(request.spec);
    spec.values = Some(unit.values());
    if let Input::Files(files) = data
        && let Some(file) = folder::file_of(files, name)
    {
        let input = Input::File(files.open(file)?);
        let spec = DatasetSpec {
            values: spec.values,
            date_format: spec.date_format,
            decimal: spec.decimal,
            missing_values: spec.missing_values,
            ..DatasetSpec::default()
        };
        let yields = one_series(&input, spec, Purpose::Yield, Values::Returns, request);
        return yields.map(Rates::Yields);
    }
    let mut panel = Reading::of(data, &spec, Purpose::Yield, Values::Returns)?.panel;
    let Some(yields) = panel.risk_free.take() else {
        let cause = format!(
            "{} holds the return of each month, not a yield",
            quoted(name)
        );
        return Err(DataError::setting(
            "risk_free_unit",
            cause,
            "remove `risk_free_unit`",
        ));
    };
    panel.assets = vec![yields];
    Ok(Rates::Yields(panel))
}

fn fields(
    data: &Input,
    panel: &Panel,
    access: &Access,
    request: &mut Request,
) -> Result<BTreeMap<String, ByName>, DataError> {
    let spec = request.spec;
    if !spec.fields.is_empty() && panel.dates.is_none() {
        let cause = "a field has a value for each date, and this data has no dates";
        return Err(DataError::setting(
            "fields",
            cause,
            "add dates, or remove `fields`",
        ));
    }
    let mut fields = std::mem::take(&mut request.fields);
    for (name, origin) in &spec.fields {
        let field = match origin {
            _ if fields.contains_key(name) => continue,
            Origin::Named(column) => own_field(data, panel, column, spec)?,
            Origin::File(file) => {
                field_in(file, name, access, request).map_err(|e| under("fields", e))?
            }
        };
        let dates = field.dates.unwrap_or_default();
        let mut by_name = ByName::new();
        for series in field.assets {
            let mut all = Observations::with_capacity(series.known().count());
            (dates.iter().zip(series.values)).for_each(|(&date, value)| all.push(date, value));
            by_name.insert(series.name, all);
        }
        fields.insert(name.clone(), by_name);
    }
    Ok(fields)
}

/// A column of each ticker's file, or a field of quotes.
fn own_field(
    data: &Input,
    assets: &Panel,
    column: &str,
    spec: &DatasetSpec,
) -> Result<Panel, DataError> {
    let mut again = DatasetSpec {
        value_column: Some(column.to_owned()),
        benchmark: None,
        risk_free: None,
        fields: BTreeMap::new(),
        ..for_rereading(spec)
    };
    match data {
        // The files of an index and of a rate need not have the column.
        Input::Files(files) => {
            let is_file = |name: &&String| folder::file_of(files, name).is_some();
            again
                .exclude
                .extend(spec.references().filter(is_file).cloned());
        }
        Input::File(_) => (again.assets, again.exclude) = (None, Vec::new()),
        Input::Memory(table, _) if table.is_laid_out() => {
            (again.assets, again.exclude) = (None, Vec::new())
        }
        Input::Memory(..) => {
            let cause = format!(
                "a table with a column for each asset has no field {}",
                quoted(column)
            );
            return Err(DataError::setting(
                "fields",
                cause,
                "give it a table of its own",
            ));
        }
    }
    let reading = Reading::of(data, &again, Purpose::Field, Values::Returns);
    let mut field = reading.map_err(|error| error.of_key("fields"))?.panel;
    if let ([asset], [series]) = (&assets.assets[..], &mut field.assets[..]) {
        series.name.clone_from(&asset.name);
    }
    Ok(field)
}

/// With no `column`, it is the file's only one, or else the one that has the field's name.
fn field_in(
    file: &SideFile,
    name: &str,
    access: &Access,
    request: &mut Request,
) -> Result<Panel, DataError> {
    if file
        .values
        .is_some_and(|values| !matches!(values, Values::Returns | Values::Percent))
    {
        let cause = "a field's numbers are taken as they are written, or as percent";
        return Err(DataError::setting("values", cause, "remove `values`"));
    }
    let (input, mut spec) = (open(file, access)?, file.to_spec());
    let read = |spec: &DatasetSpec| Reading::of(&input, spec, Purpose::Field, Values::Returns);
    let reading = match read(&spec) {
        Err(first) if first.key == "value_column" && spec.value_column.is_none() => {
            spec.value_column = Some(name.to_owned());
            read(&spec).or(Err(first))
        }
        reading => reading,
    };
    reading?.noted(&format!("fields.{name}"), &input, request)
}

fn universe(
    path: &Path,
    data: &Panel,
    access: &Access,
    request: &mut Request,
) -> Result<Membership, DataError> {
    let input = Input::beside(path, None, access)?;
    let Input::File(file) = &input else {
        return Err(DataError::content(
            "`universe` must be one file",
            "name one",
        ));
    };
    let assets = data.assets.iter().map(|series| series.name.to_lowercase());
    let members = members::read(&file.bytes, &assets.collect(), request);
    note_file("universe", &input, file.sha256().to_owned(), request);
    members.map_err(|error| error.in_file(&file.origin))
}
