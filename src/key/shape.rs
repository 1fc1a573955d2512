//! A key, and the values that it takes.

use super::{Node, Value};
use crate::limits::MAX_NAME_LENGTH;

/// One key of one table.
#[derive(Clone, Debug)]
pub struct Key {
    pub name: &'static str,
    pub shape: Shape,
    pub help: &'static str,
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
    /// Periods or a calendar span, as the function decides.
    Span(fn(&str) -> bool),
    /// A number for each asset named, and a `default`.
    ByAsset(f64, f64),
    /// A table whose keys are names of the user's choosing, each with a value of this shape.
    ByName(Box<Shape>),
    /// One item may be written without the brackets.
    List(Box<Shape>),
    Table(Vec<Key>),
    /// The options of every solver. A method's are checked once its solver is known.
    Options(Vec<Key>),
    Either(Vec<Shape>),
}

/// Bounds a weight or a coefficient, well short of where squaring it would lose the rest.
pub const LARGE: f64 = 1e6;
/// A count of assets or of periods.
pub const POSITIVE: Shape = Shape::Count(1, u32::MAX as u64);

impl Key {
    pub fn named(self, name: &'static str, help: &'static str) -> Self {
        Self { name, help, ..self }
    }

    /// The keys of the table, or tables, under this one.
    pub(super) fn inner(&self) -> &[Self] {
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

    /// Whether it takes a table by asset name.
    pub fn is_by_asset(&self) -> bool {
        matches!(&self.shape, Shape::Either(shapes) if shapes.iter().any(|shape| matches!(shape, Shape::ByAsset(..))))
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

    pub(super) fn describe(&self) -> String {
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
            Self::Span(_) => "a number of periods, or a span such as \"48 months\"".into(),
            Self::ByAsset(..) => "a table by asset name".into(),
            Self::ByName(item) => format!("a table of names, each {}", item.describe()),
            Self::List(item) => format!("a list, each item {}", item.describe()),
            Self::Table(_) | Self::Options(_) => "a table".into(),
            Self::Either(shapes) => {
                let each: Vec<String> = shapes.iter().map(Self::describe).collect();
                each.join(", or ")
            }
        }
    }

    /// Whether `node` is of this kind, whatever is wrong inside it.
    pub(super) fn admits(&self, node: &Node) -> bool {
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
            | (
                Self::ByAsset(..) | Self::ByName(_) | Self::Table(_) | Self::Options(_),
                Value::Table(_),
            )
            | (Self::List(_), Value::List(_)) => true,
            (Self::List(item), _) => item.admits(node),
            (Self::Count(min, max), _) => count(*min, *max),
            (Self::Number(min, max), _) => node.as_number().is_some_and(|x| *min <= x && x <= *max),
            (Self::Span(is_span), _) => is_span(&node.to_string()),
            (Self::Either(shapes), _) => shapes.iter().any(|shape| shape.admits(node)),
            _ => false,
        }
    }
}
