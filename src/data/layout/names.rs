//! What a column's name says about it.

/// A name's letters in lower case.
pub fn letters(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_alphabetic())
        .flat_map(char::to_lowercase)
        .collect()
}

pub fn is_date_name(name: &str) -> bool {
    const NAMES: &str = "date dates datetime time timestamp day week month quarter year period \
        yyyymm yyyymmdd ym yearmonth monthend eom dt caldt mthcaldt dlycaldt datadate tradedate \
        pricedate observationdate asofdate datum monat jahr fecha mes data mois 日期 日付 дата";
    let name = letters(name);
    NAMES.split(' ').any(|known| known == name)
}

pub fn is_counter_name(name: &str) -> bool {
    const NAMES: &str = "unnamed index indexlevel level idx id no nr n obs row rownames t x v";
    let numbered = name.len() <= 3 && name.ends_with(|c: char| c.is_ascii_digit() && c != '1');
    let name = letters(name);
    !numbered && (name.is_empty() || NAMES.split(' ').any(|known| known == name))
}

/// A word that heads a column of row labels, and never an asset.
pub fn is_label_name(name: &str) -> bool {
    const NAMES: &str = "name names code ticker symbol id index unnamed";
    let name = letters(name);
    NAMES.split(' ').any(|known| known == name)
}

/// The fields that are a closing price, best first.
pub const CLOSES: &[&str] = &[
    "adjclose",
    "adjustedclose",
    "adjusted",
    "close",
    "closelast",
];

/// A field's letters, without Bloomberg's prefix or the word `price`.
pub fn field(name: &str) -> String {
    let name = letters(name);
    let name = name.strip_prefix("px").unwrap_or(&name);
    name.strip_suffix("price")
        .filter(|rest| !rest.is_empty())
        .unwrap_or(name)
        .to_owned()
}

pub fn is_close(name: &str) -> bool {
    CLOSES.contains(&field(name).as_str())
}

/// Among one ticker's fields, `Last` and `Price` are the close too. Lower is better.
pub fn rank_as_close(name: &str) -> Option<usize> {
    let name = field(name);
    CLOSES
        .iter()
        .chain(&["last", "price"])
        .position(|close| *close == name)
}
