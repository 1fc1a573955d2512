//! The check of a file against its keys.

use super::node::Field;
use super::{Fault, Key, Node, Range, Shape, Value, choose_from};

/// Checks the name of every key, and the shape of every value on every axis.
pub fn check(file: &Node, keys: &[Key]) -> Result<(), Fault> {
    Checker { top: keys }.table(file, "the file", keys)
}

impl Key {
    /// Checks one value of this key.
    pub fn check(&self, node: &Node) -> Result<(), Fault> {
        Checker { top: &[] }.value(node, self, &self.shape)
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
            Shape::ByName(item) => {
                let mut fields = node.fields().iter();
                fields.try_for_each(|field| self.value(&field.node, key, item))
            }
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
    let found = node.quoted();
    let Key { name, help, .. } = key;
    let remedy = match (shape, &node.value) {
        (Shape::Table(_), Value::List(_)) => format!("write it once, as [{name}]"),
        (_, Value::List(_)) if !key.is_axis => format!("it cannot be swept. `{name}`: {help}"),
        _ => format!("`{name}`: {help}"),
    };
    let cause = format!("`{name}` must be {}, not {found}", shape.describe());
    node.fault(cause, remedy)
}
