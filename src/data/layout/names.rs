//! What a column's name says about it.

use crate::data::spec::Values;

/// A name's letters in lower case.
pub fn letters(name: &str) -> String {
    name.chars()
        .filter(|c| c.is_alphabetic())
        .flat_map(char::to_lowercase)
        .collect()
}

/// The position of `word` in a list with spaces between its words.
pub fn rank_in(list: &str, word: &str) -> Option<usize> {
    list.split(' ').position(|known| known == word)
}

pub fn is_date_name(name: &str) -> bool {
    const NAMES: &str = "date dates datetime time timestamp day week month quarter year period \
        yyyymm yyyymmdd ym yearmonth monthend eom dt caldt mthcaldt dlycaldt datadate tradedate \
        pricedate observationdate asofdate datum monat jahr fecha mes data mois 日期 日付 дата";
    rank_in(NAMES, &letters(name)).is_some()
}

pub fn is_counter_name(name: &str) -> bool {
    const NAMES: &str = "unnamed index indexlevel level idx id no nr n obs row rownames t x v";
    let numbered = name.len() <= 3 && name.ends_with(|c: char| c.is_ascii_digit() && c != '1');
    let name = letters(name);
    !numbered && (name.is_empty() || rank_in(NAMES, &name).is_some())
}

/// A word that heads a column of row labels, and never an asset.
pub fn is_label_name(name: &str) -> bool {
    const NAMES: &str = "name names code ticker symbol id index unnamed";
    rank_in(NAMES, &letters(name)).is_some()
}

/// How well a column of this name tells assets apart; lower is better. Tickers are reused and
/// changed, so permanent identifiers come first.
pub fn rank_as_identifier(name: &str) -> Option<usize> {
    const NAMES: &str = "asset permno lpermno permaticker secid permid figi gvkey isin sedol cusip \
        ticker tic symbol ric code stock security id name variable";
    rank_in(NAMES, &letters(name))
}

/// What a column measures of an asset's worth, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Measure {
    TotalReturn,
    TotalReturnIndex,
    AdjustedClose,
    /// Without dividends, but right across a split.
    PriceReturn,
    Close,
    /// The last trade, or a price with no further word.
    Price,
    /// With no further word, it may be of any kind and in any unit.
    Return,
}

/// Within a measure, too, the better name comes first.
const MEASURES: [(Measure, &str); 7] = [
    (
        Measure::TotalReturn,
        "ret mthret dlyret totalreturn totalreturns totret",
    ),
    (
        Measure::TotalReturnIndex,
        "totreturnindexgrossdvds totalreturnindexgrossdividends totalreturnindex \
         totreturnindexnetdvds totalreturnindexnetdividends",
    ),
    (Measure::AdjustedClose, "adjclose adjustedclose adjusted"),
    (Measure::PriceReturn, "retx mthretx dlyretx"),
    (Measure::Close, "close closelast closing dlyclose"),
    (Measure::Price, "last price prc dlyprc mthprc prccd prccm"),
    (Measure::Return, "return returns"),
];

/// The other fields that vendors send with a close.
const OTHER_FIELDS: &str = "open high low volume vol bid ask mid vwap wap turnover amount trades \
    transactions dollarvolume openint openinterest change chg changepercent pctchg prevclose \
    preclose previousclose ltp dividend dividends div divcash dividendamount exdividend split \
    splits stocksplits splitfactor splitratio splitcoefficient capitalgains repaired factor \
    bidlo askhi openprc numtrd cfacpr cfacshr prcod prchd prcld cshtrd dlyopen dlyhigh dlylow \
    dlyvol mthvol dlybid dlyask";

/// A field's letters, without Bloomberg's prefix or the word `price`.
pub fn field(name: &str) -> String {
    let name = letters(name);
    let name = name.strip_prefix("px").unwrap_or(&name);
    let shorter = name.strip_suffix("price").or(name.strip_prefix("price"));
    let shorter = shorter.filter(|rest| !rest.is_empty() && !rest.starts_with("return"));
    shorter.unwrap_or(name).to_owned()
}

/// A field without its word for adjusted or unadjusted, and whether it is adjusted.
fn without_adjustment(field: &str) -> (&str, bool) {
    const WORDS: [(&str, bool); 5] = [
        ("unadjusted", false),
        ("unadj", false),
        ("raw", false),
        ("adjusted", true),
        ("adj", true),
    ];
    let strip = |&(word, is_adjusted): &(&str, bool)| {
        let rest = field.strip_prefix(word).or(field.strip_suffix(word))?;
        Some((rest, is_adjusted))
    };
    WORDS.iter().find_map(strip).unwrap_or((field, false))
}

/// What a column of this name measures, and its rank among the names for that; lower is better.
pub fn measure(name: &str) -> Option<(Measure, usize)> {
    let listed = |field: &str| {
        let mut measures = MEASURES.iter();
        measures.find_map(|&(measure, names)| Some((measure, rank_in(names, field)?)))
    };
    let field = field(name);
    listed(&field).or_else(|| {
        let (rest, is_adjusted) = without_adjustment(&field);
        // `adj_price` has lost its last word already.
        let rest = if field == "adj" && letters(name) != field {
            "price"
        } else {
            rest
        };
        let (plain, rank) = listed(rest)?;
        let measure = if is_adjusted {
            Measure::AdjustedClose
        } else {
            plain
        };
        // After every name that is listed, and a close before a price.
        let rank = 100 * plain as usize + rank;
        matches!(plain, Measure::Close | Measure::Price).then_some((measure, rank))
    })
}

impl Measure {
    pub fn is_level(self) -> bool {
        !matches!(self, Self::TotalReturn | Self::PriceReturn | Self::Return)
    }

    /// Whether the key `values` leaves room for this measure.
    pub fn fits(self, values: Option<Values>) -> bool {
        values.is_none_or(|values| self.is_level() == (values == Values::Prices))
    }
}

pub fn is_close(name: &str) -> bool {
    let measure = measure(name);
    matches!(measure, Some((Measure::AdjustedClose | Measure::Close, _)))
}

/// Whether it is a field of quotes that is no measure of worth, such as a high or a volume.
pub fn is_other_field(name: &str) -> bool {
    rank_in(OTHER_FIELDS, without_adjustment(&field(name)).0).is_some()
}

/// Whether it is any known field of quotes.
pub fn is_field(name: &str) -> bool {
    measure(name).is_some() || is_other_field(name)
}

/// Whether most of the names are the plainest fields of quotes, a close or a last price among them.
pub fn are_plain_quotes(names: &[&str]) -> bool {
    const CLOSES: &str = "adjclose adjustedclose adjusted close closelast";
    const OTHERS: &str = "last open high low volume dividends stocksplits capitalgains repaired";
    let count = |list| {
        names
            .iter()
            .filter(|name| rank_in(list, &field(name)).is_some())
            .count()
    };
    let has_close = count(CLOSES) > 0 || (names.len() > 1 && count("last") > 0);
    has_close && 2 * (count(CLOSES) + count(OTHERS)) > names.len()
}

#[cfg(test)]
mod tests {
    use super::Measure::*;
    use super::*;

    #[test]
    fn a_name_is_known_in_any_spelling() {
        for (names, expected) in [
            ("RET,MthRet,Total Return", Some(TotalReturn)),
            ("TOT_RETURN_INDEX_GROSS_DVDS", Some(TotalReturnIndex)),
            (
                "Adj Close**,closeadj,5. adjusted close,adj_price,PRC_ADJ,Adjusted Closing Price",
                Some(AdjustedClose),
            ),
            ("Close/Last,closeunadj,Close Price,raw_close", Some(Close)),
            ("PX_LAST,Last Price,Price", Some(Price)),
            ("adjHigh,adj_factor,BETA_ADJ,ret_adj,ADJ,Prev Close", None),
        ] {
            for name in names.split(',') {
                assert_eq!(measure(name).map(|found| found.0), expected, "{name}");
            }
        }
    }
}
