//! Numbers as people write them. Every spelling of one decimal number gives the same bits.

/// A number, and whether it carried a percent sign.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    pub value: f64,
    pub percent_sign: bool,
}

/// The powers of ten that a double holds exactly.
const POWERS: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
    1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
];

/// Reads a finite number. With `percent` or a percent sign the decimal point moves two places
/// before rounding, so that 7.29% is the very double that 0.0729 is.
#[inline]
pub fn parse(text: &str, decimal: u8, percent: bool) -> Option<Number> {
    let plain = short(text.as_bytes(), decimal, percent).or_else(|| {
        let value = (decimal == b'.' && !percent).then(|| text.parse::<f64>().ok())??;
        value.is_finite().then_some(value)
    });
    match plain {
        Some(value) => Some(Number {
            value,
            percent_sign: false,
        }),
        None => Spelling::of(text)?.read(decimal, percent),
    }
}

/// Up to 15 digits are exact in a double, so one division rounds correctly (Clinger, 1990).
#[inline]
fn short(bytes: &[u8], decimal: u8, percent: bool) -> Option<f64> {
    let unsigned = bytes.strip_prefix(b"-").unwrap_or(bytes);
    if unsigned.len() > 15 || !unsigned.last()?.is_ascii_digit() {
        return None;
    }
    let (mut digits, mut places) = (0_u64, None);
    for (at, &byte) in unsigned.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = digits * 10 + u64::from(byte - b'0'),
            _ if byte == decimal && places.is_none() => places = Some(unsigned.len() - at - 1),
            _ => return None,
        }
    }
    let size = digits as f64 / POWERS[places.unwrap_or(0) + 2 * usize::from(percent)];
    Some(if unsigned.len() < bytes.len() {
        -size
    } else {
        size
    })
}

/// A hundredth, with the bits that the number's shortest spelling would have as a percentage.
#[inline]
pub fn hundredth(percent: f64) -> f64 {
    // Most percentages have few decimals, and then one division rounds correctly.
    let digits = (percent * 1e8).round();
    if digits.abs() < 1e15 && digits / 1e8 == percent {
        return digits / 1e10;
    }
    parse(&format!("{percent:?}"), b'.', true).map_or(percent, |number| number.value)
}

/// A number taken apart, before its marks are interpreted.
struct Spelling {
    negative: bool,
    percent_sign: bool,
    /// Digits, `.` and `,`, with `'` for any other thousands mark.
    body: String,
    exponent: i32,
}

impl Spelling {
    fn of(text: &str) -> Option<Self> {
        if text.len() > 400 || text.starts_with(|c: char| c.is_ascii_alphabetic()) {
            return None;
        }
        let text: String = text.chars().map(plain_character).collect();
        let first = text.find(|c: char| c.is_ascii_digit() || c == '.' || c == ',')?;
        let last = text.rfind(|c: char| c.is_ascii_digit())? + 1;
        let (before, core, after) = (&text[..first], text.get(first..last)?, &text[last..]);
        let after = after
            .strip_prefix('.')
            .filter(|_| !core.contains('.'))
            .unwrap_or(after);
        let signs = |part: &str| part.replace([' ', '$', '€', '£', '¥', '₹', '₩'], "");
        let (before, after) = (signs(before), signs(after));
        let percents = before.matches('%').count() + after.matches('%').count();
        let negative = match (&*before.replace('%', ""), &*after.replace('%', "")) {
            _ if percents > 1 => return None,
            ("" | "+", "") => false,
            ("-", "") | ("", "-") | ("(", ")") => true,
            _ => return None,
        };
        let (body, exponent) = match core.split_once(['e', 'E']) {
            Some((body, exponent)) => (body, exponent.parse::<i16>().ok()?.into()),
            None => (core, 0),
        };
        let body = body.replace(' ', "'");
        let allowed = body
            .bytes()
            .all(|b| b.is_ascii_digit() || b".,'".contains(&b));
        let percent_sign = percents == 1;
        allowed.then_some(Self {
            negative,
            percent_sign,
            body,
            exponent,
        })
    }

    fn read(&self, decimal: u8, percent: bool) -> Option<Number> {
        let parts = self.body.split_once(char::from(decimal));
        let (whole, fraction) = parts.unwrap_or((&self.body, ""));
        let groups: Vec<&str> = whole.split(['.', ',', '\'']).collect();
        let grouped = match groups[..] {
            // Groups of two are the Indian style, as in 12,34,567.
            [first, ref middle @ .., last] => {
                (1..=3).contains(&first.len())
                    && !first.starts_with('0')
                    && last.len() == 3
                    && [2, 3]
                        .iter()
                        .any(|&size| middle.iter().all(|g| g.len() == size))
            }
            _ => true,
        };
        let exponent = self.exponent - 2 * i32::from(percent || self.percent_sign);
        let sign = if self.negative { "-" } else { "" };
        let plain = format!("{sign}{}.{fraction}e{exponent}", groups.concat());
        let value = plain
            .parse::<f64>()
            .ok()
            .filter(|x| grouped && x.is_finite())?;
        Some(Number {
            value,
            percent_sign: self.percent_sign,
        })
    }
}

/// Typographic and full-width characters as their ASCII twins.
pub fn plain_character(c: char) -> char {
    match c {
        '\u{2212}' | '\u{2010}'..='\u{2013}' => '-',
        '\u{2019}' => '\'',
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

/// Under either decimal mark.
pub fn is_number(text: &str) -> bool {
    parse(text, b'.', false).is_some() || parse(text, b',', false).is_some()
}

/// Digits alone, as in a counter or a security's code. pandas may add `.0`.
pub fn whole(text: &str) -> Option<u64> {
    let digits = text.strip_suffix(".0").unwrap_or(text);
    digits.parse().ok().filter(|_| !digits.starts_with('+'))
}

/// The usual words and signs for a value that is not there.
pub fn is_missing(text: &str) -> bool {
    const WORDS: &[&str] = &[
        "", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "<na>", "null", "none", "nil", "nd",
        "missing", "\\n", ".", "..", "...", "-", "--", "---", "–", "—", "?", "#na", "#nv", "#n/d",
        "#value!", "#div/0!", "#ref!", "#num!", "#name?", "#null!",
    ];
    let opens_with = |word: &str| text.get(..4).is_some_and(|t| t.eq_ignore_ascii_case(word));
    match text.as_bytes() {
        [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => false,
        // SAS and Stata number their kinds of missing value with letters.
        [b'.', letter] => letter.is_ascii_alphabetic() || *letter == b'.',
        // Bloomberg and Datastream follow their codes with a reason.
        _ if opens_with("#n/a") || opens_with("$$er") => true,
        _ => WORDS.iter().any(|word| word.eq_ignore_ascii_case(text)),
    }
}

/// What a cell says about the decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evidence {
    /// Only this mark makes it a number.
    For(u8),
    /// Its one mark may be either: 1,234 or 1.234.
    Doubtful(u8),
    Nothing,
}

pub fn evidence(text: &str) -> Evidence {
    match (parse(text, b'.', false), parse(text, b',', false)) {
        (Some(_), None) => Evidence::For(b'.'),
        (None, Some(_)) => Evidence::For(b','),
        (Some(one), Some(other)) if one != other => {
            Evidence::Doubtful(if text.contains(',') { b',' } else { b'.' })
        }
        _ => Evidence::Nothing,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(text: &str, decimal: u8) -> Option<f64> {
        parse(text, decimal, false).map(|number| number.value)
    }

    #[test]
    fn every_spelling_gives_the_same_bits() {
        let spellings = [
            "-0.0729",
            "-.0729",
            "-7.29%",
            "-7.29 %",
            "(7.29%)",
            "(7.29)%",
            "0.0729-",
            "−0.0729",
            "-7.29E-02",
            "-729e-2%",
            "-$0.0729",
            "－０．０７２９",
            "-0.072900000000000000000",
        ];
        for text in spellings {
            assert_eq!(value(text, b'.'), Some(-0.0729), "{text}");
            let with_comma = text.replace(['.', '．'], ",");
            assert_eq!(value(&with_comma, b','), Some(-0.0729), "{with_comma}");
        }
        assert_ne!(7.77 / 100.0, 0.0777);
        assert_eq!(parse("7.77", b'.', true).unwrap().value, 0.0777);
        assert_eq!(parse("7.29%", b'.', true).unwrap().value, 0.0729);
    }

    #[test]
    fn thousands_must_be_in_groups() {
        for text in [
            "1,234,567.5",
            "1 234 567.5",
            "1'234'567.5",
            "12,34,567.5",
            "€1,234,567.50",
        ] {
            assert_eq!(value(text, b'.'), Some(1_234_567.5), "{text}");
        }
        assert_eq!(value("1.234.567,5 €", b','), Some(1_234_567.5));
        for text in [
            "0,123",
            "1,23",
            "1234,567",
            "1.2.3",
            "1.5,000",
            "1 2",
            "31.01.2001",
        ] {
            assert_eq!(value(text, b'.'), None, "{text}");
        }
    }

    #[test]
    fn words_and_infinities_are_no_numbers() {
        for text in [
            "inf",
            "-Infinity",
            "NaN",
            "1e999",
            "1.5x",
            "ca. 1",
            "--1",
            "(-1)",
            "5%%",
            "-",
        ] {
            assert!(!is_number(text), "{text}");
        }
    }

    #[test]
    fn three_digits_after_a_mark_settle_nothing() {
        assert_eq!(evidence("1,234"), Evidence::Doubtful(b','));
        assert_eq!(evidence("0,234"), Evidence::For(b','));
        assert_eq!(evidence("1,234.5"), Evidence::For(b'.'));
        assert_eq!(evidence("1234"), Evidence::Nothing);
    }
}
