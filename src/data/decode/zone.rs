//! Which day a timestamp is on. Midnight in Berlin is the day before in UTC.

use std::borrow::Cow;

use chrono::{DateTime, FixedOffset, NaiveDate, NaiveDateTime, Timelike, Utc};
use chrono_tz::Tz;

use crate::data::cell::number::whole;
use crate::data::error::{DataError, quoted};
use crate::data::request::Request;

/// From this hour in UTC, it is tomorrow somewhere.
const LATE: u32 = 10;

/// A zone's name, such as `Europe/Berlin`, or its offset.
#[derive(Clone, Copy)]
pub enum Zone {
    Named(Tz),
    Fixed(FixedOffset),
}

impl Zone {
    pub fn parse(text: &str) -> Option<Self> {
        // pandas may name the library that the zone came from.
        let text = text.strip_prefix("dateutil/").unwrap_or(text);
        let text = text.rsplit("/zoneinfo/").next()?;
        let fixed = || text.trim_start_matches("UTC").parse().map(Self::Fixed);
        text.parse().map(Self::Named).or_else(|_| fixed()).ok()
    }

    pub fn local(self, moment: DateTime<Utc>) -> NaiveDateTime {
        match self {
            Self::Named(zone) => moment.with_timezone(&zone).naive_local(),
            Self::Fixed(zone) => moment.with_timezone(&zone).naive_local(),
        }
    }
}

/// Moves the dates of timestamps to the calendar of the key `time_zone`, or warns that it is needed.
pub fn localise(
    cells: &[(Cow<str>, usize)],
    dates: &mut [NaiveDate],
    request: &mut Request,
) -> Result<(), DataError> {
    let Some(name) = &request.spec.time_zone else {
        let is_late =
            |at: DateTime<FixedOffset>| at.offset().local_minus_utc() == 0 && at.hour() >= LATE;
        // In summer London is an hour ahead, and in winter not, so look at every row.
        if let Some(at) = cells
            .iter()
            .position(|(text, _)| moment(text).is_some_and(is_late))
        {
            request.warn(format!(
                "the timestamps name no zone, and {} was read as {}, though further east it is the \
                 next day; set `time_zone` to the market's, such as \"Europe/Berlin\", or to \"UTC\"",
                quoted(&cells[at].0),
                dates[at]
            ));
        }
        return Ok(());
    };
    let zone = Zone::parse(name).ok_or_else(|| {
        let cause = format!("{} is no time zone", quoted(name));
        DataError::setting(
            "time_zone",
            cause,
            "write it as \"Europe/Berlin\" or \"+01:00\"",
        )
    })?;
    for ((text, line), date) in cells.iter().zip(dates) {
        let moment = moment(text).ok_or_else(|| {
            let cause = format!(
                "`time_zone` does not apply to {}, which is no moment in UTC",
                quoted(text)
            );
            DataError::setting("time_zone", cause, "remove it").at_line(*line)
        })?;
        *date = zone.local(moment.to_utc()).date();
    }
    Ok(())
}

/// A time with its offset, or Unix time in seconds or milliseconds.
fn moment(text: &str) -> Option<DateTime<FixedOffset>> {
    let seconds = match text.len() {
        20.. => return DateTime::parse_from_rfc3339(text).ok(),
        9 | 10 => whole(text)?,
        12 | 13 => whole(text)? / 1000,
        _ => return None,
    };
    let seconds = Some(seconds as i64).filter(|&seconds| seconds >= 100_000_000)?;
    Some(DateTime::from_timestamp(seconds, 0)?.fixed_offset())
}
