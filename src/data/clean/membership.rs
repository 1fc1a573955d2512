//! The key `universe`: lays an index's membership on a dataset's rows.

use std::collections::{BTreeSet, HashMap};

use chrono::{Datelike, Days, NaiveDate};

use crate::data::calendar::{Spacing, month_end};
use crate::data::dataset::Dataset;
use crate::data::error::{DataError, listed};
use crate::data::layout::members::{Membership, Stay};
use crate::data::request::Request;
use crate::data::roles::position;

pub fn apply(
    dataset: &mut Dataset,
    members: Membership,
    spacing: Spacing,
    request: &mut Request,
) -> Result<(), DataError> {
    let spec = request.spec;
    let Some(dates) = &dataset.dates else {
        let cause = "`universe` lists members by date, and this data has no dates";
        return Err(DataError::setting("universe", cause, "remove it"));
    };
    let names = dataset.assets.iter().map(String::as_str);
    let columns: HashMap<&str, usize> = names.zip(0..).collect();
    let mut rows = vec![Vec::new(); dataset.assets.len()];
    let mut absent = BTreeSet::new();
    let stays = members.stays;
    dataset.membership = covered(&stays);
    for Stay { asset, days } in stays {
        let last = match spacing {
            Spacing::Months(_) if !members.are_snapshots => to_month_end(days.last),
            _ => days.last,
        };
        let stay =
            dates.partition_point(|&d| d < days.first)..dates.partition_point(|&d| d <= last);
        if stay.is_empty() {
            continue;
        }
        let exact = columns.get(asset.as_str()).copied();
        match exact.or_else(|| position(&dataset.assets, &asset)) {
            Some(column) => rows[column].push(stay),
            None if spec.assets.is_some() || position(&spec.exclude, &asset).is_some() => {}
            None => drop(absent.insert(asset)),
        }
    }
    let absent = Vec::from_iter(absent);
    let members = rows.iter().filter(|stays| !stays.is_empty()).count();
    if members == 0 {
        return Err(DataError::setting(
            "universe",
            "no asset of the data is a member of `universe` on any of its dates",
            format!(
                "check its dates, and spell its assets as the data does: {}",
                listed(&dataset.assets, 4)
            ),
        ));
    }
    if !absent.is_empty() {
        request.warn(format!(
            "`universe` has members with no data, {}, so the study may favour survivors; add \
             their returns, or spell them as the data does",
            listed(&absent, 8)
        ));
    }
    let finding = format!("{members} of {} assets are ever members", rows.len());
    request.found("universe", finding);
    for (listing, mut stays) in dataset.listings.iter_mut().zip(rows) {
        stays.sort_by_key(|stay| (stay.start, stay.end));
        listing.member = Some(stays);
    }
    Ok(())
}

fn covered(stays: &[Stay]) -> Option<String> {
    let first = stays.iter().map(|stay| stay.days.first).min()?;
    let first = match first {
        NaiveDate::MIN => "the beginning".to_owned(),
        date => date.to_string(),
    };
    Some(match stays.iter().map(|stay| stay.days.last).max()? {
        last if last.year() >= 9999 => format!("from {first}"),
        last => format!("from {first} to {last}"),
    })
}

/// A monthly row is dated on its month's last day, which may come after the last trading day.
fn to_month_end(date: NaiveDate) -> NaiveDate {
    let end = month_end(date);
    let weekend = end.weekday().number_from_monday().saturating_sub(5);
    if date >= end - Days::new(weekend.into()) {
        end
    } else {
        date
    }
}
