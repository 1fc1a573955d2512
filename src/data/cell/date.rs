//! One date, in any common spelling.

use chrono::format::{Parsed, StrftimeItems};
use chrono::{Datelike, Days, NaiveDate, Weekday};

use super::number;
use crate::data::calendar::{Interval, month_end};

/// How to read the spellings that can be read in more than one way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style<'a> {
    YearFirst,
    DayFirst,
    MonthFirst,
    /// A count of days, in which this number is 1970-01-01.
    Days(i32),
    /// For `strftime`.
    Pattern(&'a str),
}

/// Spreadsheets count from the end of 1899.
pub const EXCEL: i32 = 25_569;

pub const ORDERS: [Style; 3] = [Style::YearFirst, Style::DayFirst, Style::MonthFirst];

#[derive(Clone, Copy, PartialEq)]
enum Token {
    /// A value and its number of digits.
    Digits(u64, usize),
    Month(u32),
    Quarter,
    Week,
}

/// Whether some order reads it as a date, be it only a year or a serial number.
pub fn is_possible(text: &str) -> bool {
    // Asked of every line, and French's files have thousands that begin like 192607.
    let is_month = |n: u64| (1600..2300).contains(&(n / 100)) && (1..=12).contains(&(n % 100));
    (text.len() == 6 && number::whole(text).is_some_and(is_month))
        || ORDERS.iter().any(|&style| parse(text, style).is_some())
}

/// Whether it is a date and could hardly be a price.
pub fn is_evident(text: &str) -> bool {
    let compact = || number::whole(text).is_some_and(|n| (100_000..100_000_000).contains(&n));
    is_possible(text) && (compact() || !number::is_number(text))
}

/// Whether it is a time with no date, such as `16:00` or `4:00:00 PM ET`.
pub fn is_time_of_day(text: &str) -> bool {
    let clock = text.trim_end_matches(|c: char| c.is_ascii_alphabetic() || c == ' ');
    let is_part = |part: &str| (1..=2).contains(&part.len()) && number::whole(part).is_some();
    let whole_seconds = clock.split('.').next().unwrap_or(clock);
    clock.contains(':') && whole_seconds.split(':').all(is_part)
}

/// The days that the text covers: one, or a whole month, quarter or year.
pub fn parse(text: &str, style: Style) -> Option<Interval> {
    match style {
        _ if text.len() > 64 => None,
        Style::Days(EXCEL) => serial(number::parse(text, b'.', false)?.value as u64),
        Style::Days(epoch) => {
            let days = number::parse(text, b'.', false)?.value.floor() - f64::from(epoch);
            let day = NaiveDate::from_epoch_days(days.clamp(-1e6, 1e6) as i32);
            day.filter(|day| (1600..2300).contains(&day.year()))
                .map(single)
        }
        Style::Pattern(pattern) => {
            by_pattern(text, pattern).or_else(|| by_pattern(without_time(text), pattern))
        }
        _ if let Some(day) = iso(text) => Some(single(day)),
        _ => {
            let mut tokens = [Token::Week; 6];
            let count = tokenise(without_time(text), &mut tokens)?;
            interpret(&tokens[..count], style)
        }
    }
}

/// A short cut for 2001-03-31, which a folder of daily files spells millions of times.
fn iso(text: &str) -> Option<NaiveDate> {
    let &[a, b, c, d, b'-', e, f, b'-', g, h] = text.as_bytes() else {
        return None;
    };
    let digit = |sum: u32, &byte: &u8| Some(10 * sum + char::from(byte).to_digit(10)?);
    let value = |bytes: &[u8]| bytes.iter().try_fold(0, digit);
    let year = value(&[a, b, c, d]).filter(|year| (1600..2300).contains(year))?;
    NaiveDate::from_ymd_opt(year as i32, value(&[e, f])?, value(&[g, h])?)
}

/// The days that `start` or `end` covers, if it can be read in only one way.
pub fn parse_bound(text: &str) -> Option<Interval> {
    let is_serial = number::whole(text).is_some_and(|n| (2300..100_000).contains(&n));
    let mut readings = ORDERS.iter().filter_map(|&style| parse(text.trim(), style));
    let first = readings.next().filter(|_| !is_serial)?;
    readings.all(|other| other == first).then_some(first)
}

fn interpret(tokens: &[Token], style: Style) -> Option<Interval> {
    use Style::{DayFirst, MonthFirst, YearFirst};
    use Token::{Digits, Month, Quarter, Week};
    let year = |value: u64, digits: usize| match (value, digits) {
        (0..50, 2) => Some(2000 + value as i32),
        (50.., 2) => Some(1900 + value as i32),
        (1600..=2299, 4) => Some(value as i32),
        _ => None,
    };
    let day = |y: i32, m: u64, d: u64| NaiveDate::from_ymd_opt(y, m as u32, d as u32).map(single);
    match (tokens, style) {
        (&[Digits(y @ ..2300, 4)], _) => months(year(y, 4)?, 1, 12),
        (&[Digits(n @ 2300..80_000, 4 | 5)], _) => serial(n),
        (&[Digits(n, 6)], _) => months(year(n / 100, 4)?, n % 100, 1),
        (&[Digits(n, 8)], YearFirst) => day(year(n / 10_000, 4)?, n / 100 % 100, n % 100),
        (&[Digits(n, 8)], DayFirst) => day(year(n % 10_000, 4)?, n / 10_000 % 100, n / 1_000_000),
        (&[Digits(n, 8)], MonthFirst) => day(year(n % 10_000, 4)?, n / 1_000_000, n / 10_000 % 100),
        // Unix time, in seconds or milliseconds.
        (&[Digits(n, 9 | 10)], _) => serial(25_569 + n / 86_400),
        (&[Digits(n, 12 | 13)], _) => serial(25_569 + n / 86_400_000),
        (&[Digits(y, 4), Digits(m, 1 | 2)] | &[Digits(m, 1 | 2), Digits(y, 4)], _) => {
            months(year(y, 4)?, m, 1)
        }
        (&[Month(m), Digits(y, size)] | &[Digits(y, size @ 4), Month(m)], _) => {
            months(year(y, size)?, m.into(), 1)
        }
        (&[Digits(y, 4), Quarter, Digits(q @ 1..=4, 1)], _)
        | (&[Quarter, Digits(q @ 1..=4, 1), Digits(y, 4)], _) => months(year(y, 4)?, 3 * q - 2, 3),
        (&[Digits(y, 4), Week, Digits(w, 1 | 2)], _) => {
            NaiveDate::from_isoywd_opt(year(y, 4)?, w as u32, Weekday::Fri).map(single)
        }
        // A pandas period of a week runs from one date to another.
        (&[Digits(_, 4), _, _, Digits(y, 4), Digits(m, 2), Digits(d, 2)], _)
        | (&[Digits(y, 4), Digits(m, 1 | 2), Digits(d, 1 | 2)], _) => day(year(y, 4)?, m, d),
        (&[Digits(y, size @ 2), Digits(m, 2), Digits(d, 2)], YearFirst)
        | (&[Digits(d, 1 | 2), Digits(m, 1 | 2), Digits(y, size)], DayFirst)
        | (&[Digits(m, 1 | 2), Digits(d, 1 | 2), Digits(y, size)], MonthFirst) => {
            day(year(y, size)?, m, d)
        }
        (&[Digits(y, size @ 4), Month(m), Digits(d, 1 | 2)], _)
        | (&[Digits(d, 1 | 2), Month(m), Digits(y, size)], _)
        | (&[Month(m), Digits(d, 1 | 2), Digits(y, size)], _) => day(year(y, size)?, m.into(), d),
        _ => None,
    }
}

fn single(day: NaiveDate) -> Interval {
    Interval {
        first: day,
        last: day,
    }
}

fn months(year: i32, from: u64, count: u32) -> Option<Interval> {
    let first = NaiveDate::from_ymd_opt(year, from as u32, 1)?;
    let last = month_end(NaiveDate::from_ymd_opt(year, from as u32 + count - 1, 1)?);
    Some(Interval { first, last })
}

fn serial(days: u64) -> Option<Interval> {
    let origin = NaiveDate::from_ymd_opt(1899, 12, 30).filter(|_| (61..146_000).contains(&days));
    origin?.checked_add_days(Days::new(days)).map(single)
}

fn by_pattern(text: &str, pattern: &str) -> Option<Interval> {
    let mut parts = Parsed::new();
    chrono::format::parse(&mut parts, text, StrftimeItems::new(pattern)).ok()?;
    let (has_month, has_day) = (parts.month().is_some(), parts.day().is_some());
    let interval = parts.to_naive_date().ok().map(single).or_else(|| {
        parts.set_day(1).ok().filter(|()| !has_day)?;
        if !has_month {
            parts.set_month(1).ok()?;
        }
        let first = parts.to_naive_date().ok()?;
        let (year, month) = (first.year(), first.month());
        months(year, month.into(), if has_month { 1 } else { 12 })
    });
    interval.filter(|days| (1600..2300).contains(&days.first.year()))
}

/// Cuts off a time of day with its zone, or the fraction of a serial number.
fn without_time(text: &str) -> &str {
    if let Some(colon) = text.bytes().position(|b| b == b':') {
        let before_hour = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
        if colon - before_hour.len() <= 2 {
            return before_hour
                .strip_suffix([' ', 'T', ':', '_'])
                .unwrap_or(text);
        }
        // SAS writes 31JAN2001:00:00:00.
        if text[colon + 1..].contains(':') {
            return &text[..colon];
        }
    }
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    match text[digits..].strip_prefix('.') {
        Some("0") => &text[..digits],
        Some(fraction) if digits == 5 && fraction.bytes().all(|b| b.is_ascii_digit()) => {
            &text[..digits]
        }
        _ => text,
    }
}

fn tokenise(text: &str, tokens: &mut [Token; 6]) -> Option<usize> {
    let is_mark = |c: char| " -/.,'_:年月日년월일".contains(c);
    let mut chars = text.chars().map(number::plain_character).peekable();
    chars
        .peek()
        .filter(|&&c| c.is_alphanumeric() || c == '\'')?;
    let mut count = 0;
    while let Some(c) = chars.next() {
        let token = if let Some(digit) = c.to_digit(10) {
            let (mut value, mut size) = (u64::from(digit), 1);
            while let Some(next) = chars.next_if(char::is_ascii_digit) {
                value = value
                    .checked_mul(10)?
                    .checked_add(next.to_digit(10)?.into())?;
                size += 1;
            }
            Token::Digits(value, size)
        } else if is_mark(c) {
            continue;
        } else {
            let mut word: String = c.to_lowercase().collect();
            while let Some(next) = chars.next_if(|&c| c.is_alphabetic() && !is_mark(c)) {
                word.extend(next.to_lowercase());
            }
            match word.as_str() {
                "q" => Token::Quarter,
                "w" => Token::Week,
                "m" | "st" | "nd" | "rd" | "th" | "of" | "de" | "er" if count > 0 => continue,
                _ if abbreviates(&word, WEEKDAYS) => continue,
                _ => Token::Month(MONTHS.iter().position(|m| abbreviates(&word, m))? as u32 + 1),
            }
        };
        *tokens.get_mut(count)? = token;
        count += 1;
    }
    Some(count)
}

fn abbreviates(word: &str, names: &str) -> bool {
    // "jui" could be juin or juillet.
    word.len() >= 3 && word != "jui" && names.split(' ').any(|name| name.starts_with(word))
}

const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

/// In English, German, French, Spanish, Italian, Portuguese and Dutch.
const MONTHS: [&str; 12] = [
    "january januari jänner janvier enero gennaio janeiro",
    "february februari février fevrier febrero febbraio fevereiro",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "mayo maio maggio mei",
    "june junio juin giugno junho",
    "july julio juillet luglio julho",
    "augustus août aout agosto",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
];

#[cfg(test)]
mod tests {
    use super::*;

    fn readings(text: &str) -> Vec<String> {
        let days = ORDERS.iter().filter_map(|&style| parse(text, style));
        let mut days: Vec<String> = days.map(|days| days.last.to_string()).collect();
        days.dedup();
        days
    }

    #[test]
    fn common_spellings_have_one_reading() {
        let spellings = "2001-03-31|2001/3/31|20010331|20010331.0|31032001|31.03.2001|3/31/2001|\
            3/31/01|31MAR2001|31-Mar-01|March 31st, 2001|Saturday, 31 March 2001|31. März 2001|\
            31 de marzo de 2001|2001年3月31日|2001-03-31T00:00:00Z|2001-03-31 23:00:00-05:00|\
            3/31/2001 4:00 PM|31MAR2001:00:00:00|36981|36981.5|985996800|985996800000|200103|\
            2001-03|2001M03|2001m3|2001:03|03/2001|Mar-01|Mar 2001|2001 Mar|2001Q1|Q1 2001|\
            2001-03-25/2001-03-31";
        for text in spellings.split('|') {
            assert_eq!(readings(text), ["2001-03-31"], "{text}");
        }
    }

    #[test]
    fn small_numbers_have_several() {
        assert_eq!(readings("01/02/2003"), ["2003-02-01", "2003-01-02"]);
        assert_eq!(readings("01/02/03").len(), 3);
    }

    #[test]
    fn prices_and_names_are_not_evident_dates() {
        for text in [
            "1950.10",
            "2001",
            "36981",
            "1,012.05",
            "-2001-03",
            "MAR",
            "T1",
            "2001-02-30",
        ] {
            assert!(!is_evident(text), "{text}");
        }
    }

    #[test]
    fn a_pattern_may_leave_out_the_day() {
        let last = |text, pattern| parse(text, Style::Pattern(pattern)).map(|d| d.last.to_string());
        assert_eq!(last("0102", "%y%m").as_deref(), Some("2001-02-28"));
        assert_eq!(
            last("010203 10:00", "%y%m%d").as_deref(),
            Some("2001-02-03")
        );
        assert_eq!(last("30/02/2001", "%d/%m/%Y"), None);
        assert_eq!(last("01/02/03", "%d/%m/%Y"), None);
        assert_eq!(last("0102", "%Q"), None);
    }
}
