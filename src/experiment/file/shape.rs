//! The values that a key takes, and the check of a file against its keys.

use super::node::Field;
use super::range::Range;
use super::{Fault, Node, Value, choose_from};
use crate::limits::MAX_NAME_LENGTH;
use crate::study::Span;

/// One key of one table.
#[derive(Clone, Debug)]
pub struct Key {
    pub name: &'static str,
    pub shape: Shape,
    pub help: String,
    /// Whether a list or a range may stand in for its value.
    pub is_axis: bool,
    pub is_required: bool,
}

/// Limits are inclusive.
#[derive(Clone, Debug)]
pub enum Shape {
    Text,
    /// Text that labels results.
    Name,
    /// Text or a number, as for the assets called `1`, `2`, ...
    Label,
    Flag,
    Count(u64, u64),
    Number(f64, f64),
    Choice(Vec<&'static str>),
    Span,
    /// A number for each asset named, and a `default`.
    ByAsset(f64, f64),
    /// One item may be written without the brackets.
    List(Box<Shape>),
    Table(Vec<Key>),
    /// The options of every solver. A method's are checked once its solver is known.
    Options(Vec<Key>),
    Either(Vec<Shape>),
}

/// Checks the name and the value of every key, so that reading them afterwards cannot fail.
pub fn check_file(file: &Node, keys: &[Key]) -> Result<(), Fault> {
    Checker { top: keys }.table(file, "the file", keys)
}

impl Key {
    /// Checks one value of a key that holds no table.
    pub fn check(&self, node: &Node) -> Result<(), Fault> {
        Checker { top: &[] }.value(node, self, &self.shape)
    }

    /// The keys of the table, or tables, under this one.
    fn inner(&self) -> &[Self] {
        self.shape.keys()
    }

    /// The keys under the one of `keys` called `name`.
    pub fn under<'a>(keys: &'a [Self], name: &str) -> &'a [Self] {
        let key = keys.iter().find(|key| key.name == name);
        key.map_or(&[], Self::inner)
    }

    /// The words that the key takes, if it takes nothing else.
    pub fn choices(&self) -> Option<&[&'static str]> {
        match &self.shape {
            Shape::Choice(words) => Some(words),
            _ => None,
        }
    }

    /// What the key takes, in words.
    pub fn takes(&self) -> String {
        self.shape.describe()
    }
}

impl Shape {
    fn keys(&self) -> &[Key] {
        match self {
            Self::Table(keys) | Self::Options(keys) => keys,
            Self::List(item) => item.keys(),
            _ => &[],
        }
    }

    fn describe(&self) -> String {
        let short = |number: f64| Node {
            place: 0..0,
            value: Value::Number(number),
        };
        match self {
            Self::Text => "text in quotes".into(),
            Self::Name => format!("one line of 1 to {MAX_NAME_LENGTH} characters in quotes"),
            Self::Label => "text or a number".into(),
            Self::Flag => "true or false".into(),
            Self::Count(min, max) if *max >= 1 << 60 => format!("a whole number from {min}"),
            Self::Count(min, max) => format!("a whole number from {min} to {max}"),
            Self::Number(min, max) if *max >= f64::MAX && *min <= f64::MIN => "a number".into(),
            Self::Number(min, max) => format!("a number from {} to {}", short(*min), short(*max)),
            Self::Choice(words) => format!("\"{}\"", words.join("\" or \"")),
            Self::Span => "a number of periods, or a span such as \"48 months\"".into(),
            Self::ByAsset(..) => "a table by asset name".into(),
            Self::List(item) => format!("a list, each item {}", item.describe()),
            Self::Table(_) | Self::Options(_) => "a table".into(),
            Self::Either(shapes) => {
                let each: Vec<String> = shapes.iter().map(Self::describe).collect();
                each.join(", or ")
            }
        }
    }

    /// Whether `node` is of this kind, whatever is wrong inside it.
    fn admits(&self, node: &Node) -> bool {
        let count = |min, max| node.as_count().is_some_and(|n| min <= n && n <= max);
        match (self, &node.value) {
            (Self::Name, Value::Text(text)) => {
                (1..=MAX_NAME_LENGTH).contains(&text.chars().count())
                    && !text.trim().is_empty()
                    && !text.contains(char::is_control)
            }
            (Self::Text | Self::Label | Self::Choice(_), Value::Text(_))
            | (Self::Label, Value::Integer(_) | Value::Number(_))
            | (Self::Flag, Value::Flag(_))
            | (Self::ByAsset(..) | Self::Table(_) | Self::Options(_), Value::Table(_))
            | (Self::List(_), Value::List(_)) => true,
            (Self::List(item), _) => item.admits(node),
            (Self::Count(min, max), _) => count(*min, *max),
            (Self::Number(min, max), _) => node.as_number().is_some_and(|x| *min <= x && x <= *max),
            (Self::Span, _) => node.to_string().parse::<Span>().is_ok(),
            (Self::Either(shapes), _) => shapes.iter().any(|shape| shape.admits(node)),
            _ => false,
        }
    }
}

struct Checker<'a> {
    top: &'a [Key],
}

impl Checker<'_> {
    fn table(&self, table: &Node, title: &str, keys: &[Key]) -> Result<(), Fault> {
        for field in table.fields() {
            match keys.iter().find(|key| key.name == field.name) {
                Some(key) if key.is_axis => self.axis(&field.node, key)?,
                Some(key) => self.value(&field.node, key, &key.shape)?,
                None => return Err(self.unknown(field, title, keys)),
            }
        }
        let is_missing = |key: &&Key| key.is_required && table.list(key.name).is_empty();
        match keys.iter().find(is_missing) {
            Some(key) => Err(table.fault(
                format!("{title} needs `{}`", key.name),
                format!("add `{}`: {}", key.name, key.help),
            )),
            None => Ok(()),
        }
    }

    fn axis(&self, node: &Node, key: &Key) -> Result<(), Fault> {
        for item in node.items() {
            let range = match key.shape {
                Shape::Options(_) => None,
                _ => Range::of(item)?,
            };
            match range {
                // Its values rise evenly, so these three speak for all.
                Some(range) => [0, 1.min(range.len - 1), range.len - 1]
                    .into_iter()
                    .try_for_each(|index| self.value(&range.get(index), key, &key.shape))?,
                None => self.value(item, key, &key.shape)?,
            }
        }
        Ok(())
    }

    fn value(&self, node: &Node, key: &Key, shape: &Shape) -> Result<(), Fault> {
        if !shape.admits(node) {
            return Err(mismatch(node, key, shape));
        }
        match shape {
            Shape::Choice(words) => match node.as_text().filter(|word| !words.contains(word)) {
                Some(word) => {
                    let cause = format!("`{word}` is not a choice of `{}`", key.name);
                    Err(node.fault(cause, choose_from(word, words)))
                }
                None => Ok(()),
            },
            Shape::ByAsset(min, max) => node.fields().iter().try_for_each(|field| {
                if let Some(inner) = field.node.fields().first() {
                    let name = format!("{}.{}", field.name, inner.name);
                    let cause = format!("`{name}` reads as a table inside `{}`", key.name);
                    let remedy = format!("put an asset's name in quotes: \"{name}\"");
                    return Err(Fault::new(field.place.clone(), cause, remedy));
                }
                self.value(&field.node, key, &Shape::Number(*min, *max))
            }),
            Shape::List(item) => {
                let mut items = node.items().iter();
                items.try_for_each(|node| self.value(node, key, item))
            }
            Shape::Table(keys) => self.table(node, &format!("`{}`", key.name), keys),
            Shape::Either(shapes) => match shapes.iter().find(|shape| shape.admits(node)) {
                Some(shape) => self.value(node, key, shape),
                None => Ok(()),
            },
            _ => Ok(()),
        }
    }

    fn unknown(&self, field: &Field, title: &str, keys: &[Key]) -> Fault {
        let name = field.name.as_str();
        let names: Vec<&str> = keys.iter().map(|key| key.name).collect();
        let remedy = if self.top.iter().any(|key| key.name == name) {
            format!("`{name}` belongs at the top of the file, above the first [table]")
        } else if let Some(home) = home_of(name, keys).or_else(|| home_of(name, self.top)) {
            format!("`{name}` belongs in `{home}`")
        } else {
            choose_from(name, &names)
        };
        let cause = format!("unknown key `{name}` in {title}");
        Fault::new(field.place.clone(), cause, remedy)
    }
}

/// The path to the table under `keys` that has a key called `name`, unless several have one.
fn home_of(name: &str, keys: &[Key]) -> Option<String> {
    let mut homes = keys.iter().filter_map(|key| {
        if key.inner().iter().any(|inner| inner.name == name) {
            return Some(key.name.to_owned());
        }
        Some(format!("{}.{}", key.name, home_of(name, key.inner())?))
    });
    homes.next().filter(|_| homes.next().is_none())
}

fn mismatch(node: &Node, key: &Key, shape: &Shape) -> Fault {
    let found = match &node.value {
        Value::Text(text) => format!("{:?}", text.chars().take(60).collect::<String>()),
        Value::List(_) => "a list".into(),
        Value::Table(_) => "a table".into(),
        _ => node.to_string(),
    };
    let Key { name, help, .. } = key;
    let remedy = match (shape, &node.value) {
        (Shape::Table(_), Value::List(_)) => format!("write it once, as [{name}]"),
        (_, Value::List(_)) if !key.is_axis => format!("it cannot be swept. `{name}`: {help}"),
        _ => format!("`{name}`: {help}"),
    };
    let cause = format!("`{name}` must be {}, not {found}", shape.describe());
    node.fault(cause, remedy)
}
