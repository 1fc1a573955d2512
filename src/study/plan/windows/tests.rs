use chrono::{Datelike, Weekday};

use super::*;

fn windows(train: &str, hold: &str) -> Windows {
    Windows::new(train.parse().unwrap(), hold.parse().unwrap())
}

fn rows(timetable: &Timetable) -> Vec<[usize; 4]> {
    let ends = |Step { train, hold }: &Step| [train.start, train.end, hold.start, hold.end];
    timetable.steps.iter().map(ends).collect()
}

#[test]
fn a_gap_is_skipped_and_a_last_short_hold_is_kept() {
    let rolling = Windows {
        gap: Span::Periods(1),
        ..windows("4", "3")
    };
    let expanding = Windows {
        scheme: Scheme::Expanding,
        ..rolling.clone()
    };
    let laid = timetables(&[rolling, expanding], 12, None, true).unwrap();
    assert_eq!(
        rows(&laid[0]),
        [[0, 4, 5, 8], [3, 7, 8, 11], [6, 10, 11, 12]]
    );
    assert_eq!(
        rows(&laid[1]),
        [[0, 4, 5, 8], [0, 7, 8, 11], [0, 10, 11, 12]]
    );
    assert_eq!(laid[1].label, "expanding-4-3-gap1");
}

#[test]
fn windows_start_testing_together_unless_told_not_to() {
    let both = [windows("2", "4"), windows("5", "4")];
    let first = |align| rows(&timetables(&both, 12, None, align).unwrap()[0])[0];
    assert_eq!((first(true), first(false)), ([3, 5, 5, 9], [0, 2, 2, 6]));
}

#[test]
fn calendar_spans_follow_the_months_and_weeks_of_daily_data() {
    let days = NaiveDate::from_ymd_opt(2003, 1, 2).unwrap().iter_days();
    let weekdays = days.filter(|day| day.weekday().number_from_monday() < 6);
    let dates: Vec<NaiveDate> = weekdays.take(110).collect();
    let both = [windows("2 months", "1 month"), windows("2 weeks", "1 week")];
    let laid = timetables(&both, dates.len(), Some(&dates), false).unwrap();
    let months = |rows: &Range<usize>| [rows.start, rows.end - 1].map(|row| dates[row].month());
    let steps = laid[0].steps.iter();
    let spans: Vec<_> = steps.map(|s| [months(&s.train), months(&s.hold)]).collect();
    let expected = [1, 2, 3, 4].map(|m| [[m, m + 1], [m + 2, m + 2]]);
    assert_eq!(spans, expected);
    assert_eq!(rows(&laid[0])[1], [22, 63, 63, 85]);
    assert!((laid[1].steps.iter()).all(|step| dates[step.hold.start].weekday() == Weekday::Mon));
}

#[test]
fn windows_that_do_not_fit_name_their_key() {
    let key = |train, hold| {
        let both = [windows("2", "1"), windows(train, hold)];
        let error = timetables(&both, 12, None, true).unwrap_err();
        (error.index, error.key)
    };
    assert_eq!(key("12", "1"), (1, "train"));
    assert_eq!(key("1", "1"), (1, "train"));
    assert_eq!(key("3", "0"), (1, "hold"));
    assert_eq!(key("3", "1 month"), (1, "hold"));
}
