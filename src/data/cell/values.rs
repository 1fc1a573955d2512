//! The cells of a table as values: the decimal mark, missing-value codes and impossible numbers.

use super::number::{self, Evidence, Number};
use crate::data::decode::body::{Body, Cell};
use crate::data::decode::sheet::{TYPED, UNREADABLE};
use crate::data::error::{DataError, quoted};
use crate::data::request::Request;
use crate::data::spec::{DatasetSpec, Values};

/// Codes of French, CRSP and statistics packages. None is a possible price or decimal return.
const CODES: &[&str] = &[
    "-99.99", "-999", "-999.99", "-9999", "-99999", "-99.9", "-99", "-88", "-77", "-66", "-55",
    "-44",
];
/// In percent only the first few cannot be meant as returns.
const PERCENT_CODES: usize = 5;

/// Reads the cells of one table.
pub struct Reader<'a> {
    values: Values,
    decimal: u8,
    words: &'a [String],
    stated_codes: Vec<f64>,
    usual_codes: Vec<f64>,
    lenient: bool,
    /// Whether any number is possible, as in a field.
    is_raw: bool,
}

/// What has been seen in one column.
#[derive(Clone, Default)]
pub struct Tally {
    impossible: Option<Box<DataError>>,
    /// The first cell that is neither a number nor missing, with its line.
    text: Option<(usize, String)>,
    /// The first lines with a percent sign, and without one.
    percent_signs: [Option<usize>; 2],
    /// Rates may be zero or negative even among prices.
    is_rate: bool,
}

impl Tally {
    pub fn of_rate(is_rate: bool) -> Self {
        Self {
            is_rate,
            ..Self::default()
        }
    }
}

impl<'a> Reader<'a> {
    /// For `columns` of `body`, which settle the decimal mark.
    pub fn new(
        body: Body,
        columns: &[usize],
        request: &mut Request<'a>,
    ) -> Result<Self, DataError> {
        let (spec, is_raw) = (request.spec, request.purpose.is_raw());
        let decimal = match spec.decimal {
            Some(',') => b',',
            Some(_) => b'.',
            None => detect_decimal(body, columns)?,
        };
        request.found("decimal mark", format!("\"{}\"", char::from(decimal)));
        Ok(Self::with(spec, request.values(), decimal, is_raw))
    }

    /// For the same table's fields, whose numbers are taken as they are written.
    pub fn of_fields(&self, spec: &'a DatasetSpec) -> Self {
        Self::with(spec, Values::Returns, self.decimal, true)
    }

    fn with(spec: &'a DatasetSpec, values: Values, decimal: u8, is_raw: bool) -> Self {
        let percent = values == Values::Percent;
        let code = |text: &str| {
            let number =
                number::parse(text, b'.', percent).or_else(|| number::parse(text, b',', percent));
            number.map(|number| number.value)
        };
        let usual = if percent || is_raw {
            &CODES[..PERCENT_CODES]
        } else {
            CODES
        };
        Self {
            is_raw,
            values,
            decimal,
            words: &spec.missing_values,
            stated_codes: spec
                .missing_values
                .iter()
                .filter_map(|text| code(text))
                .collect(),
            usual_codes: usual.iter().filter_map(|text| code(text)).collect(),
            lenient: spec.allow_unusual_values,
        }
    }

    /// NaN for a missing value, and for text, which is left in the tally.
    #[inline]
    pub fn read(
        &self,
        cell: Cell,
        line: usize,
        name: &str,
        tally: &mut Tally,
    ) -> Result<f64, DataError> {
        let percent = self.values == Values::Percent;
        let number = match cell {
            Cell::Text(text) => number::parse(text, self.decimal, percent),
            Cell::Number(value) if value.is_nan() => return Ok(value),
            Cell::Number(value) => value.is_finite().then(|| Number {
                value: if percent {
                    number::hundredth(value)
                } else {
                    value
                },
                percent_sign: false,
            }),
        };
        let Some(Number {
            value,
            percent_sign,
        }) = number
        else {
            let text = cell.text();
            // CRSP marks a return that it cannot compute with a letter.
            let coded = matches!(text.as_bytes(), [b'A'..=b'E']);
            let known = coded || number::is_missing(&text) || self.words.iter().any(|w| *w == text);
            if !known && tally.text.is_none() {
                tally.text = Some((line, text.into_owned()));
            }
            return Ok(f64::NAN);
        };
        let usual_code = || {
            // French's -99.99, once a spreadsheet has shown it as a percentage.
            (percent_sign && value == -0.9999) || self.usual_codes.contains(&value)
        };
        if self.stated_codes.contains(&value) || (value < -0.4 && usual_code()) {
            return Ok(f64::NAN);
        }
        if value != 0.0 {
            tally.percent_signs[usize::from(!percent_sign)].get_or_insert(line);
        }
        if (value < 0.0 || percent_sign) && !self.is_raw {
            let said =
                |cause: &str| format!("{} for {} {cause}", quoted(&cell.text()), quoted(name));
            if let Some((cause, help)) = self.doubtful_percent(value, percent_sign) {
                return Err(DataError::setting("missing_values", said(cause), help).at_line(line));
            }
            if let (None, Some(cause)) = (&tally.impossible, self.impossible(value, tally)) {
                tally.impossible = Some(DataError::content(said(cause), "").at_line(line).into());
            }
        }
        Ok(match self.values {
            // Rounding makes 1.01 the very double that 0.01 is.
            Values::GrossReturns if value < 2.0 => ((value - 1.0) * 1e15).round() / 1e15,
            Values::GrossReturns => value - 1.0,
            _ => value,
        })
    }

    /// A simple return, even among prices. CRSP marks an unknown one with a letter or a code.
    pub fn delisting_return(
        &self,
        cell: &str,
        line: usize,
        name: &str,
    ) -> Result<Option<f64>, DataError> {
        let is_code = |x: &f64| self.usual_codes.contains(x) || self.stated_codes.contains(x);
        let is_word = matches!(cell.as_bytes(), [b'A'..=b'Z'])
            || number::is_missing(cell)
            || self.words.iter().any(|word| word == cell);
        let number = number::parse(cell, self.decimal, self.values == Values::Percent);
        match number.map(|number| number.value) {
            Some(code) if is_code(&code) => Ok(None),
            Some(value) if value >= -1.0 => Ok(Some(value)),
            None if is_word => Ok(None),
            _ => Err(DataError::setting(
                "missing_values",
                format!(
                    "{} is no delisting return for {}",
                    quoted(cell),
                    quoted(name)
                ),
                "correct it, or list it in `missing_values` if it is a code",
            )
            .at_line(line)),
        }
    }

    #[inline]
    fn impossible(&self, value: f64, tally: &Tally) -> Option<&'static str> {
        match self.values {
            Values::Prices if !tally.is_rate => Some("cannot be a price"),
            Values::GrossReturns if value < 0.0 => Some("cannot be a gross return"),
            Values::Returns if value < -1.0 => Some("is a loss of more than 100%"),
            _ => None,
        }
    }

    /// A cause and its remedy.
    #[inline]
    fn doubtful_percent(
        &self,
        value: f64,
        percent_sign: bool,
    ) -> Option<(&'static str, &'static str)> {
        if self.values != Values::Percent {
            None
        } else if value < -1.0 {
            Some((
                "is a loss of more than 100 percent",
                "correct it, or list it in `missing_values` if it is a code",
            ))
        } else {
            ((value == -0.99 || value == -0.999) && !percent_sign && !self.lenient).then_some((
                "may be a return in percent or a code for a missing value",
                "list it in `missing_values`, or set allow_unusual_values = true to keep it",
            ))
        }
    }

    /// Refuses a column of values that also holds text, or that mixes two units. Returns its first
    /// impossible number, whose remedy depends on the other series.
    pub fn close(&self, name: &str, tally: Tally) -> Result<Option<Box<DataError>>, DataError> {
        let name = quoted(name);
        if let Some((line, text)) = &tally.text {
            if text == UNREADABLE {
                let cause = format!(
                    "the Parquet column of {name} cannot be decoded: it is damaged, or of a type that is not read"
                );
                return Err(DataError::setting(
                    "exclude",
                    cause,
                    "export it again as floats, or `exclude` it",
                ));
            }
            let error = if number::is_number(text) {
                let mark = char::from(self.decimal);
                DataError::setting(
                    "decimal",
                    format!(
                        "{} for {name} is no number if the decimal mark is \"{mark}\"",
                        quoted(text)
                    ),
                    "use one decimal mark throughout, and state it with `decimal`",
                )
            } else {
                DataError::setting(
                    "missing_values",
                    format!("{} for {name} is not a number", quoted(text)),
                    "correct the cell, list the text in `missing_values`, or `exclude` the column",
                )
            };
            return Err(error.at_line(*line));
        }
        match tally.percent_signs {
            [Some(with), Some(without)] if self.values != Values::Percent => {
                Err(DataError::setting(
                    "values",
                    format!("{name} has a percent sign on line {with} but none on line {without}"),
                    "set values = \"percent\" if all are percent, or write them in one way",
                )
                .at_line(with.max(without)))
            }
            _ => Ok(tally.impossible),
        }
    }
}

/// The first number that can be read in only one way decides.
fn detect_decimal(body: Body, columns: &[usize]) -> Result<u8, DataError> {
    let (mut doubtful, mut hundreds, mut cells) = (None, false, Vec::new());
    for at in 0..body.len() {
        body.cells(at, usize::MAX, &mut cells);
        for &cell in columns.iter().filter_map(|&column| cells.get(column)) {
            let cell = match cell {
                Cell::Text(text) => text,
                Cell::Number(number) if number.fract().abs() > 0.0 => return Ok(b'.'),
                Cell::Number(_) => continue,
            };
            match number::evidence(cell) {
                // A code is often typed with a point in a file that otherwise has commas.
                Evidence::For(mark) if !CODES.contains(&cell) => return Ok(mark),
                // Of the two, a doubtful comma is the one to report.
                Evidence::Doubtful(mark) if doubtful.is_none_or(|(first, _, _)| mark < first) => {
                    doubtful = Some((mark, cell, body.line(at)));
                }
                _ => hundreds |= cell.len() == 3 && number::whole(cell).is_some(),
            }
        }
    }
    match doubtful {
        None => Ok(b'.'),
        Some((b'.', ..)) if matches!(body.separator(), b',' | TYPED) => Ok(b'.'),
        Some((b'.', ..)) if body.separator() != b';' && !hundreds => Ok(b'.'),
        Some((_, cell, line)) => Err(DataError::setting(
            "decimal",
            format!(
                "the mark in {} may be for decimals or thousands, and no other cell settles it",
                quoted(cell)
            ),
            "set decimal = \".\" or decimal = \",\"",
        )
        .at_line(line)),
    }
}
